//! Dates for the event log.

use desim_core::time::TimeScale;
use desim_core::time::jiff::SignedDuration;
use desim_core::time::jiff::civil::{DateTime, datetime};

pub(super) struct Calendar {
    start: DateTime,
    /// The start's offset from UTC. Without one, its clock times are written as those of UTC.
    zone: String,
}

impl Calendar {
    pub fn of(scale: &TimeScale) -> Self {
        let texts = scale.start_text().zip(scale.date_text(0.0));
        let zone = texts.and_then(|(full, bare)| Some(full.strip_prefix(&bare)?.to_owned()));
        Self {
            start: scale
                .date_at(0.0)
                .unwrap_or(datetime(1970, 1, 1, 0, 0, 0, 0)),
            zone: zone
                .filter(|zone| zone.starts_with(['+', '-']))
                .unwrap_or("Z".into()),
        }
    }

    /// The time so many seconds after the start, as in RFC 3339 and to the microsecond. `None`
    /// beyond the years ±9999.
    pub fn timestamp(&self, seconds: f64) -> Option<String> {
        let elapsed = SignedDuration::from_micros((seconds * 1e6).round() as i64);
        Some(format!(
            "{:.6}{}",
            self.start.checked_add(elapsed).ok()?,
            self.zone
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_written_to_the_microsecond() {
        for (seconds, expected) in [
            (1e9 + 0.25, Some("2001-09-09T01:46:40.250000Z")),
            (-1e-6, Some("1969-12-31T23:59:59.999999Z")),
            (-62_167_219_201.0, Some("-000001-12-31T23:59:59.000000Z")),
            (253_402_300_800.0, None),
            (f64::INFINITY, None),
        ] {
            let calendar = Calendar::of(&TimeScale::default());
            assert_eq!(calendar.timestamp(seconds).as_deref(), expected);
        }
    }

    #[test]
    fn a_start_date_keeps_its_offset() {
        let scale = "min since 2024-03-12T22:00+01:00".parse().unwrap();
        let written = Calendar::of(&scale).timestamp(7200.0).unwrap();
        assert_eq!(written, "2024-03-13T00:00:00.000000+01:00");
    }
}
