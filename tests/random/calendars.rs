//! Weekly calendars, against a minute-by-minute reading of their lines.

use desim_core::Steps;
use desim_core::prelude::*;
use desim_core::time::{Calendar, TimeScale, Unit};
use proptest::prelude::*;

const DAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

/// Days count from Monday, 1 January 2024, and times in half hours.
#[derive(Clone, Debug)]
struct Line {
    days: (i32, i32),
    is_dated: bool,
    times: (i32, i32),
    value: u32,
    is_exception: bool,
}

impl Line {
    fn text(&self) -> String {
        let [from, to] =
            [self.times.0, self.times.1].map(|time| format!("{}:{:02}", time / 2, time % 2 * 30));
        let (first, last) = (self.days.0, self.days.0 + self.days.1);
        if self.is_dated {
            format!(
                "2024-01-{:02}..2024-01-{:02} {from}-{to}",
                first + 1,
                last + 1
            )
        } else {
            format!(
                "{}-{} {from}-{to}",
                DAYS[first as usize % 7],
                DAYS[last as usize % 7]
            )
        }
    }

    fn covers(&self, time: i32) -> bool {
        let has_day = |day: i32| {
            (0..=self.days.1).contains(&if self.is_dated {
                day - self.days.0
            } else {
                (day - self.days.0).rem_euclid(7)
            })
        };
        let (day, time, (from, to)) = (time / 48, time % 48, self.times);
        if from < to {
            has_day(day) && (from..to).contains(&time)
        } else {
            has_day(day) && time >= from || has_day(day - 1) && time < to
        }
    }
}

fn line() -> impl Strategy<Value = Line> {
    let parts = (
        (0..20, 0..7),
        any::<bool>(),
        (0..48, 0..=48),
        0..4_u32,
        any::<bool>(),
    );
    parts.prop_map(|(days, is_dated, times, value, is_exception)| Line {
        days,
        is_dated,
        times,
        value,
        is_exception,
    })
}

proptest! {
    #![proptest_config(crate::seeded(1, 300))]

    #[test]
    fn a_calendar_has_the_value_that_its_lines_give(lines in prop::collection::vec(line(), 1..6), start in 0..14 * 48) {
        let add = |calendar: Calendar, line: &Line| {
            let add = if line.is_exception { Calendar::except } else { Calendar::during };
            add(calendar, &line.text(), line.value)
        };
        let scale = format!("h since 2024-01-{:02}T{:02}:{:02}", start / 48 + 1, start % 48 / 2, start % 2 * 30);
        let steps = Steps::from_calendar(&lines.iter().fold(Calendar::new().adding(), add), &scale.parse().unwrap()).unwrap();
        let (mut changes, mut value) = (steps.changes().peekable(), f64::NAN);
        for time in 0..8 * 7 * 48 {
            if let Some((_, new)) = changes.next_if(|change| change.0 == f64::from(time) / 2.0) {
                prop_assert_ne!(std::mem::replace(&mut value, new), new);
            }
            let open = || lines.iter().filter(|line| line.covers(start + time));
            let exception = open().filter(|line| line.is_exception).max_by_key(|line| line.is_dated);
            let wanted = exception.map_or(open().map(|line| line.value).sum(), |line| line.value);
            prop_assert_eq!(value, f64::from(wanted), "after {} half hours", time);
        }
    }
}

#[test]
fn arrivals_keep_to_the_dates_and_then_to_the_week() {
    let scale = TimeScale::new(Unit::Day).parse_start("2024-01-01").unwrap();
    let calendar = Calendar::new()
        .during("Mon", 100)
        .except("2024-01-08", 0)
        .except("2024-01-10", 500);
    let (rate, stream) = (
        Steps::from_calendar(&calendar, &scale).unwrap(),
        Simulation::new().stream("arrivals"),
    );
    let mut counts = std::collections::BTreeMap::new();
    for time in rate.arrivals(&stream).take_while(|&time| time < 36.0) {
        *counts.entry(time as u32).or_insert(0.0) += 1.0;
    }
    assert!(counts.keys().eq(&[0, 9, 14, 21, 28, 35]));
    assert!((430.0..570.0).contains(&counts[&9]) && (65.0..135.0).contains(&counts[&35]));

    // A gap of very many weeks is not walked through.
    let rare = Calendar::new().during("Mon", 1e-12).except("2024-01-08", 0);
    let first = Steps::from_calendar(&rare, &scale)
        .unwrap()
        .arrivals(&stream)
        .next()
        .unwrap();
    assert!(first > 1e9 && first % 7.0 <= 1.0);
}

#[test]
fn what_is_wrong_with_a_calendar_names_its_line() {
    let scale = TimeScale::new(Unit::Hour)
        .parse_start("2024-01-01")
        .unwrap();
    for (hours, value, wanted) in [
        ("Sun 23:00-09:00", 1.0, "it overlaps `08:00-17:00`"),
        ("Mon 18:00", 1.0, "a time needs an end"),
        ("Mo 18:00-19:00", 1.0, "expected days, times or both"),
        ("2024-02-30", 1.0, "there is no date 2024-02-30"),
        ("18:00-19:00", 0.5, "a whole number"),
        ("9999-01-01 18:00-19:00", 1.0, "too far after the start"),
    ] {
        let error = Shifts::from_calendar(
            &Calendar::new()
                .during("08:00-17:00", 1)
                .during(hours, value),
            &scale,
        )
        .unwrap_err();
        assert!(error.line == 1 && error.message.contains(wanted), "{error}");
    }
}
