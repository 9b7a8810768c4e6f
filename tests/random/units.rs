//! Units of time and dates, in text, in expressions and in a simulation.

use std::time::Duration;

use desim_core::experiment::Experiment;
use desim_core::prelude::*;
use desim_core::time::jiff::civil::date;
use desim_core::time::{TimeError, TimeScale, Unit};
use desim_core::{now_as_date, set_time_scale, time_scale};

/// From a Tuesday at 22:00.
fn night() -> TimeScale {
    "min since 2024-03-12T22:00:00".parse().unwrap()
}

#[test]
fn spans_and_points_in_time_are_read() {
    let scale = night();
    for (text, minutes) in [
        ("90", 90.0),
        ("90 s", 1.5),
        ("2d", 2880.0),
        ("1.1 Hours", 66.0),
        ("1h30m", 90.0),
        ("00:03:30", 3.5),
    ] {
        assert_eq!(scale.parse_span(text), Ok(minutes), "{text}");
    }
    for (text, minutes) in [
        ("2 h", 120.0),
        ("22:00", 0.0),
        ("08:00", 600.0),
        ("11 pm", 60.0),
        ("Tue 21:00", 10020.0),
        ("Wednesday", 120.0),
        ("2024-03-12 21:30", -30.0),
        // The clocks of Europe went forward in this night, and the model's do not.
        ("2024-03-31T22:00", 19.0 * 1440.0),
    ] {
        assert_eq!(scale.parse_time(text), Ok(minutes), "{text}");
    }
    assert_eq!(
        scale.parse_span("1:30"),
        Err(TimeError::Ambiguous("1:30".into()))
    );
    assert_eq!(
        scale.parse_span("2 months"),
        Err(TimeError::UnknownUnit("months".into()))
    );
    assert!(matches!(
        scale.parse_time("Wed 2024-03-12"),
        Err(TimeError::NotADate(_))
    ));
    assert!(matches!(
        TimeScale::named("ticks").parse_span("2 d"),
        Err(TimeError::NeedsUnit(_))
    ));
    assert!(matches!(
        TimeScale::new(Unit::Hour).parse_time("2024-03-12"),
        Err(TimeError::NeedsStart(_))
    ));
}

#[test]
fn times_are_shown_and_a_scale_reads_back() {
    let scale = night();
    let shown = [690.0, 690.5, 10080.0, -1.0].map(|time| scale.format_time(time));
    assert_eq!(
        shown,
        [
            "Wed 09:30",
            "Wed 09:30:30",
            "Tue 2024-03-19 22:00",
            "Tue 2024-03-12 21:59"
        ]
    );
    assert_eq!(
        (scale.hour_of_day(690.0), scale.hour_of_week(690.0)),
        (Some(9), Some(57))
    );
    assert_eq!(
        [690.0, 720.0].map(|time| scale.next_whole_hour(time)),
        [Some(720.0), Some(780.0)]
    );
    assert_eq!(TimeScale::named("ticks").format_time(4.5), "4.5 ticks");
    assert_eq!(scale.format_time(1e300), "1.000e300 min");
    for text in [
        "",
        "ticks",
        "h",
        "d since 2024-03-12T00:00:00",
        "s since 2024-03-12T22:00:00-03:30",
    ] {
        assert_eq!(text.parse::<TimeScale>().unwrap().to_string(), text);
    }
}

#[test]
fn distributions_take_units_and_per_cent() {
    let mean =
        |text: &str| AnyDistribution::parse_in(text, &night()).map(|one| one.mean().unwrap());
    for (text, minutes) in [
        ("exponential(mean = 90 s)", 1.5),
        ("exponential(rate = 1 / 5 min)", 5.0),
        ("uniform(min = 1 min, max = 1 h 1 min)", 31.0),
        ("2 min(3, 4)", 6.0),
        ("binomial(10, 30%)", 3.0),
        ("30% * 10 + 7 % 4", 6.0),
        ("2024-03-13T00:00", 120.0),
    ] {
        assert_eq!(mean(text), Ok(minutes), "{text}");
    }
    assert!(
        "5 min"
            .parse::<AnyDistribution>()
            .unwrap_err()
            .message
            .contains("needs a unit")
    );
}

#[test]
fn other_tools_names_get_the_form_that_they_have_here() {
    for (text, advice) in [
        ("LOGN(5, 2)", "`lognormal(mean = m, sd = s)`"),
        ("triang(0.5, 1, 2)", "did you mean `triangular`?"),
        ("WEIB(2, 3)", "`weibull(shape = a, scale = b)`"),
        ("weibull_min(2)", "`weibull(shape = ..., scale = ...)`"),
    ] {
        let message = text.parse::<AnyDistribution>().unwrap_err().to_string();
        assert!(
            message.contains(advice) && !message.contains("logistic"),
            "{message}"
        );
    }
}

#[process]
async fn steps(count: u32, step: f64) {
    for _ in 0..count {
        wait_for(step).await;
    }
}

#[test]
fn only_a_simulation_with_a_unit_loses_its_rounding_errors() {
    let end = |builder: desim_core::Builder, step: f64| {
        let mut sim = builder.build();
        sim.spawn(steps(6000, step));
        sim.run().unwrap().time()
    };
    let in_hours = || Simulation::builder().time_unit(Unit::Hour);
    assert_eq!(end(in_hours(), 10.0 / 60.0), 1000.0);
    assert_ne!(end(Simulation::builder(), 10.0 / 60.0), 1000.0);
    // A delay far below a millisecond still counts.
    assert!((end(in_hours(), 1e-12) / 6e-9 - 1.0).abs() < 1e-9);
}

#[test]
fn waits_take_durations_and_the_clock_is_a_date() {
    let start = date(2024, 3, 12).at(22, 0, 0, 0);
    let model = || async {
        assert!(
            timeout(
                Duration::from_secs(1800),
                wait_for(Duration::from_secs(7200))
            )
            .await
            .is_err()
        );
        wait_until(time_scale().parse_time("09:30").unwrap()).await;
        tally("minute").record(now_as_date().minute());
        tally("now").record(now());
    };
    let results = Experiment::new(model)
        .start(start)
        .time_unit(Unit::Hour)
        .run()
        .unwrap();
    assert_eq!(
        ["minute", "now"].map(|name| results.get(name).unwrap().mean),
        [30.0, 11.5]
    );

    let mut sim = Simulation::new();
    sim.spawn(async { wait_for(Duration::from_secs(1)).await });
    assert!(
        sim.run()
            .unwrap_err()
            .to_string()
            .contains("needs the simulation to have a `time_unit`")
    );

    let mut sim = Simulation::new();
    sim.spawn(async {
        set_time_scale(night());
        wait_for(Duration::from_secs(3 * 3600)).await;
        wait_for(-1).await;
    });
    assert!(
        sim.run()
            .unwrap_err()
            .to_string()
            .contains("at t = 180 min (Wed 01:00)")
    );
}
