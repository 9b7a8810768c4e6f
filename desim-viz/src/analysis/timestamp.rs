//! Dates for the event log.

/// The time in UTC so many seconds after the start of 1970, as in RFC 3339 and to the microsecond.
/// `None` beyond the years ±9999.
pub(super) fn timestamp(seconds: f64) -> Option<String> {
    let micros = (seconds * 1e6).round() as i64;
    let (seconds, micros) = (micros.div_euclid(1_000_000), micros.rem_euclid(1_000_000));
    let (year, month, day) = date(seconds.div_euclid(86_400));
    let second = seconds.rem_euclid(86_400);
    let (hour, minute, second) = (second / 3600, second / 60 % 60, second % 60);
    let year = match year {
        0..=9999 => format!("{year:04}"),
        -9999..0 => format!("{year:07}"),
        _ => return None,
    };
    Some(format!(
        "{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{micros:06}Z"
    ))
}

/// The Gregorian year, month and day, so many days after 1 January 1970.
fn date(days: i64) -> (i64, i64, i64) {
    // Years are counted from March, so that a leap day is the last of its year and of its cycles.
    const DAYS_TO_MARCH_2000: i64 = 11_017;
    const DAYS_IN_400_YEARS: i64 = 146_097;
    let days = days - DAYS_TO_MARCH_2000;
    let mut year = 2000 + 400 * days.div_euclid(DAYS_IN_400_YEARS);
    let mut days = days.rem_euclid(DAYS_IN_400_YEARS);
    for (years, length, most) in [(100, 36_524, 3), (4, 1461, 24), (1, 365, 3)] {
        let cycles = (days / length).min(most);
        year += cycles * years;
        days -= cycles * length;
    }
    let mut month = 3;
    for length in [31, 30, 31, 30, 31, 31, 30, 31, 30, 31, 31] {
        if days < length {
            break;
        }
        days -= length;
        month += 1;
    }
    (year + (month - 1) / 12, (month - 1) % 12 + 1, days + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_day_of_a_thousand_years_follows_the_one_before() {
        assert_eq!(date(0), (1970, 1, 1));
        for days in -150_000..220_000 {
            let (year, month, day) = date(days);
            let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
            let length = match month {
                2 => 28 + i64::from(is_leap),
                4 | 6 | 9 | 11 => 30,
                _ => 31,
            };
            let next = match (month, day == length) {
                (12, true) => (year + 1, 1, 1),
                (_, true) => (year, month + 1, 1),
                (_, false) => (year, month, day + 1),
            };
            assert_eq!(date(days + 1), next);
        }
    }

    #[test]
    fn times_are_written_to_the_microsecond() {
        for (seconds, expected) in [
            (1e9 + 0.25, Some("2001-09-09T01:46:40.250000Z")),
            (-1e-6, Some("1969-12-31T23:59:59.999999Z")),
            (-62_167_219_201.0, Some("-000001-12-31T23:59:59.000000Z")),
            (253_402_300_800.0, None),
            (f64::INFINITY, None),
        ] {
            assert_eq!(timestamp(seconds).as_deref(), expected);
        }
    }
}
