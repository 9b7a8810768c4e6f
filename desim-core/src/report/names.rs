//! What the name of a figure says about it.

use crate::figures::Summary;
use crate::time::TimeScale;

/// The tallies of desim's own that hold durations.
const DURATIONS: [&str; 9] = [
    "waiting_time",
    "abandon_time",
    "holding_time",
    "stay_time",
    "blocked_time",
    "cycle_time",
    "displaced_time",
    "time_in_system",
    "total_wait",
];

/// The name of a series and the statistic that is asked of it, as in `desk.waiting_time` and `p99.9`.
pub fn split_detail(name: &str) -> Option<(&str, &str)> {
    let splits = name.rmatch_indices('.').take(2);
    let mut splits = splits.map(|(dot, _)| (&name[..dot], &name[dot + 1..]));
    splits.find(|(_, detail)| Summary::has_detail(detail))
}

pub(crate) fn is_duration(name: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_, figure)| {
        let of_store = figure.strip_prefix("get_").or(figure.strip_prefix("put_"));
        DURATIONS.contains(&of_store.unwrap_or(figure))
    })
}

/// The unit of one of desim's own figures. It is empty for a count or a share.
pub(crate) fn unit_of(name: &str, scale: &TimeScale) -> String {
    let series = split_detail(name).filter(|(_, detail)| *detail != "count");
    if is_duration(name) || series.is_some_and(|(series, _)| is_duration(series)) {
        scale.name().into()
    } else if name.ends_with(".throughput") && !scale.name().is_empty() {
        format!("per {}", scale.name())
    } else {
        String::new()
    }
}

/// A type of process that a run never spawns is missing from its report, as is a count of no lost
/// errors. Such a figure is 0 in that run.
#[cfg(feature = "experiment")]
pub(crate) fn is_head_count(name: &str) -> bool {
    let ends = [
        ".spawned",
        ".finished",
        ".cancelled",
        ".alive",
        ".lost_errors",
    ];
    ends.iter().any(|end| name.ends_with(end))
}

/// A name with its unit in brackets, if it has one.
pub(crate) fn with_unit(name: &str, unit: &str) -> String {
    let name = crate::text::printable(name);
    match unit {
        "" => name.into(),
        unit => format!("{name} ({})", crate::text::printable(unit)),
    }
}
