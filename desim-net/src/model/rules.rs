//! Which keys of a table need or exclude each other. The check and the schema both read these.

use crate::Error;

/// A rule applies only to keys that have a value other than their default.
pub(crate) enum KeyRule {
    /// The key needs one of the others.
    Needs(&'static str, &'static [&'static str]),
    Excludes(&'static str, &'static str),
}

use KeyRule::{Excludes, Needs};

pub(crate) const ENTRY: &[KeyRule] = &[
    Needs("first", &["interarrival"]),
    Needs("column", &["times_file"]),
    Needs("type_column", &["times_file"]),
    Needs("other_columns", &["times_file"]),
    Needs("attributes", &["times_file"]),
    Needs("sheet", &["times_file"]),
    Needs("decimal", &["times_file"]),
    Needs("dates", &["times_file"]),
    Needs("numbers", &["times_file"]),
    Needs("colons", &["times_file"]),
    Needs("lines", &["times_file"]),
    Needs("missing", &["times_file"]),
    Excludes("type_column", "from_pool"),
    Excludes("rate", "interarrival"),
    Excludes("times", "interarrival"),
    Excludes("times", "rate"),
    Excludes("times_file", "interarrival"),
    Excludes("times_file", "rate"),
    Excludes("times_file", "times"),
    Excludes("object_type", "from_pool"),
];

pub(crate) const PROCESSING: &[KeyRule] = &[
    Excludes("discipline", "priority"),
    Excludes("discipline", "preempt"),
    Needs("renege_to", &["patience", "batch_patience"]),
    Needs("overflow_to", &["queue_capacity"]),
    Needs("batch_timeout", &["batch_size"]),
    Needs("batch_max", &["batch_size"]),
    Needs("batch_patience", &["batch_size", "inputs"]),
    Excludes("inputs", "batch_size"),
    Excludes("separate", "outputs"),
    Excludes("separate", "inputs"),
];

pub(crate) const TIMETABLE: &[KeyRule] = &[
    Excludes("calendar", "steps"),
    Excludes("file", "steps"),
    Excludes("file", "calendar"),
    Excludes("count", "values"),
    Excludes("count", "per"),
    Needs("column", &["file"]),
    Needs("values", &["file"]),
    Needs("count", &["file"]),
    Needs("sheet", &["file"]),
    Needs("decimal", &["file"]),
    Needs("dates", &["file"]),
    Needs("numbers", &["file"]),
    Needs("colons", &["file"]),
    Needs("lines", &["file"]),
    Needs("missing", &["file"]),
];

pub(crate) const EVENT: &[KeyRule] = &[Needs("first", &["every"])];

/// Refuses the table at `path` if its `keys` break a rule.
pub(crate) fn check(rules: &[KeyRule], path: &str, keys: &[&str]) -> Result<(), Error> {
    let has = |key: &&str| keys.contains(key);
    for rule in rules {
        let (key, message) = match rule {
            Needs(key, others) if has(key) && !others.iter().any(has) => {
                (key, format!("`{key}` needs `{}`", others.join("` or `")))
            }
            Excludes(key, other) if has(key) && has(other) => {
                (key, format!("give either `{key}` or `{other}`"))
            }
            _ => continue,
        };
        return Err(Error::new(&format!("{path}.{key}"), message));
    }
    Ok(())
}

/// Whether the value of a key says more than leaving the key out would.
pub(crate) trait Significant {
    fn is_significant(&self, _key: &str) -> bool {
        true
    }
}

impl Significant for bool {
    fn is_significant(&self, _: &str) -> bool {
        *self
    }
}

impl<T> Significant for Vec<T> {
    fn is_significant(&self, _: &str) -> bool {
        !self.is_empty()
    }
}

impl Significant for super::value::Amounts {
    fn is_significant(&self, _: &str) -> bool {
        !self.0.is_empty()
    }
}

impl Significant for super::Discipline {
    fn is_significant(&self, _: &str) -> bool {
        *self != Self::Fifo
    }
}

impl Significant for super::Value {
    fn is_significant(&self, key: &str) -> bool {
        !(matches!(key, "first" | "priority") && self.is_zero())
    }
}

macro_rules! always_significant {
    ($($type:ty),*) => {$(impl Significant for $type {})*};
}
always_significant!(u32, u64, usize, f64, String, std::path::PathBuf);
always_significant!(super::Run, super::Timetable, super::Failures, super::Census);
always_significant!(
    super::value::Amount,
    super::value::Pairs,
    super::value::CalendarLines
);
always_significant!(super::value::Count, super::value::SelectionRule);
