//! What a report says of a section beyond its numbers, so that results can be laid out for a reader.

/// A section whose meaning does not follow from the names of its figures.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "experiment", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct About {
    pub name: String,
    pub role: Role,
    /// Empty if it is not known.
    #[cfg_attr(
        feature = "experiment",
        serde(default, skip_serializing_if = "String::is_empty")
    )]
    pub unit: String,
    /// 24 or 168, for a measure that is split by the hour.
    #[cfg_attr(
        feature = "experiment",
        serde(default, skip_serializing_if = "Option::is_none")
    )]
    pub hours: Option<usize>,
    /// The value of a group that a run has not seen, where that is defined: a count is then 0.
    #[cfg_attr(
        feature = "experiment",
        serde(default, skip_serializing_if = "Option::is_none")
    )]
    pub if_empty: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "experiment",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub(crate) enum Role {
    /// A measure from 0 to 1.
    Share,
    /// A measure with the share of each value or bin.
    Distribution,
    /// A tally, level or counter of the model's own.
    Collector,
    /// Where objects leave a network.
    Exit,
    /// Any other measure, or a figure that an experiment adds.
    #[cfg_attr(feature = "experiment", serde(other))]
    Measure,
}

impl About {
    pub fn new(name: &str, role: Role) -> Self {
        Self {
            name: name.into(),
            role,
            unit: String::new(),
            hours: None,
            if_empty: None,
        }
    }

    /// Whether its parts are groups, values or bins.
    #[cfg(feature = "experiment")]
    pub fn is_measure(&self) -> bool {
        !matches!(self.role, Role::Collector | Role::Exit)
    }

    /// The parts of a distribution are shares, and have no unit.
    pub fn unit_of(&self, part: &str) -> &str {
        if self.is_share(part) { "" } else { &self.unit }
    }

    /// Whether its figure `part` lies from 0 to 1.
    pub fn is_share(&self, part: &str) -> bool {
        let is_bin = ["is_", "below_", "from_", "_to_"]
            .iter()
            .any(|word| part.contains(word));
        self.role == Role::Share || self.role == Role::Distribution && is_bin
    }

    /// The value of its figure `part` in a run that does not have that. `get` gives another part.
    pub fn if_absent(&self, part: &str, get: impl FnOnce(&str) -> Option<f64>) -> f64 {
        let group = part.rsplit_once(".is_").map(|(group, _)| group);
        match group.or(part.starts_with("is_").then_some("")) {
            // A value that a group never took has a share of 0.
            Some(group) if self.role == Role::Distribution => {
                get(group).map_or(f64::NAN, |mean| if mean.is_nan() { mean } else { 0.0 })
            }
            _ => self.if_empty.unwrap_or(f64::NAN),
        }
    }
}
