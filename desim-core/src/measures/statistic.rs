//! What a measure is to work out.

use super::Formula;
use crate::number::Number;
use crate::time::TimeScale;

/// What a [`measure`](super::measure) works out from a run's figures.
#[derive(Clone, Debug, PartialEq)]
#[must_use = "give it to `measure`"]
pub struct Statistic {
    pub(super) of: String,
    pub(super) kind: Kind,
    pub(super) by: Option<By>,
    pub(super) unit: Option<String>,
    pub(super) has_durations: bool,
    /// Names in the formula that stand for a number, or for a figure of another name.
    pub(super) constants: Vec<(String, f64)>,
    pub(super) aliases: Vec<(String, String)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    Formula,
    Share(Side, f64),
    /// From 0 to 100.
    Percentile(f64),
    /// The share of each value.
    Values,
    /// The share of each bin between these edges.
    Bins(Vec<f64>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Side {
    Below,
    AtMost,
    AtLeast,
    Above,
}

/// How a measure is split. Each group is a figure of its own, such as `wait.Emergency` or
/// `wait.08:00`, beside the whole.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum By {
    /// The type of the process or object that an observation is about.
    Type,
    /// The value of its attribute of this name. Those without it make the group `none`.
    Attribute(String),
    /// The hour on the clock, which needs a [unit of time](crate::Builder::time_unit).
    HourOfDay,
    /// The day of the week and the hour, as in `wait.Mon 08:00`.
    HourOfWeek,
}

impl By {
    /// [`By::Attribute`] of this name.
    pub fn attribute(name: impl Into<String>) -> Self {
        Self::Attribute(name.into())
    }

    /// How many hours its cycle has, if it goes by the clock.
    pub(super) fn hours(&self) -> Option<usize> {
        match self {
            Self::HourOfDay => Some(24),
            Self::HourOfWeek => Some(168),
            Self::Type | Self::Attribute(_) => None,
        }
    }
}

impl Statistic {
    /// A figure of the report, or a formula over figures such as `30 * nurses.capacity + desk.lost`.
    /// In an experiment it can also use the scenario's parameters.
    ///
    /// The methods that make a share, a percentile or a distribution need the name of one series.
    /// Of a tally they count observations, and of a level time. The latest of them holds.
    pub fn of(formula: impl Into<String>) -> Self {
        Self {
            of: formula.into(),
            kind: Kind::Formula,
            by: None,
            unit: None,
            has_durations: false,
            constants: Vec::new(),
            aliases: Vec::new(),
        }
    }

    fn with(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }

    /// The exact share that is at most `limit`.
    pub fn at_most(self, limit: impl Number) -> Self {
        self.with(Kind::Share(Side::AtMost, limit.to_f64()))
    }

    /// The exact share that is below `limit`.
    pub fn below(self, limit: impl Number) -> Self {
        self.with(Kind::Share(Side::Below, limit.to_f64()))
    }

    /// The exact share that is at least `limit`.
    pub fn at_least(self, limit: impl Number) -> Self {
        self.with(Kind::Share(Side::AtLeast, limit.to_f64()))
    }

    /// The exact share that is above `limit`.
    pub fn above(self, limit: impl Number) -> Self {
        self.with(Kind::Share(Side::Above, limit.to_f64()))
    }

    /// A percentile, from 0 to 100. It is as exact as [`Summary::quantile`](crate::stats::Summary::quantile).
    pub fn percentile(self, percent: impl Number) -> Self {
        self.with(Kind::Percentile(percent.to_f64()))
    }

    /// The mean, and the share of each value as a figure such as `NAME.is_3`. The series may take
    /// 1,000 different values.
    pub fn distribution(self) -> Self {
        self.with(Kind::Values)
    }

    /// The mean, and the share of each bin between rising `edges`, as figures such as
    /// `NAME.10_to_20`. A bin includes its lower edge.
    pub fn bins(self, edges: impl IntoIterator<Item = impl Number>) -> Self {
        self.with(Kind::Bins(edges.into_iter().map(Number::to_f64).collect()))
    }

    /// Also gives the measure for each group. A level can be split by the hour alone.
    pub fn by(self, groups: By) -> Self {
        let by = Some(groups);
        Self { by, ..self }
    }

    /// Says that a tally of the model's own holds durations, each recorded as it ends. They are then
    /// shown with the unit of time, and count in the hour in which they began. That is known already
    /// of desim's own figures, such as a `waiting_time`.
    pub fn durations(mut self) -> Self {
        self.has_durations = true;
        self
    }

    /// The unit to show it with, such as `£`.
    pub fn unit(self, unit: impl Into<String>) -> Self {
        let unit = Some(unit.into());
        Self { unit, ..self }
    }

    /// Lets a name in the formula stand for a number.
    #[doc(hidden)]
    pub fn with_constant(mut self, name: &str, value: f64) -> Self {
        self.constants.push((name.into(), value));
        self
    }

    /// Lets a name in the formula stand for a figure.
    #[doc(hidden)]
    pub fn with_alias(mut self, name: &str, figure: &str) -> Self {
        self.aliases.push((name.into(), figure.into()));
        self
    }

    /// The names in its formula, or what is wrong with that.
    #[doc(hidden)]
    pub fn names(
        &self,
        scale: &TimeScale,
        is_parameter: &dyn Fn(&str) -> bool,
    ) -> Result<Vec<String>, String> {
        Ok(self.formula(scale, is_parameter)?.names)
    }

    pub(super) fn formula(
        &self,
        scale: &TimeScale,
        is_parameter: &dyn Fn(&str) -> bool,
    ) -> Result<Formula, String> {
        let formula = Formula::parse_in_model(&self.of, scale, is_parameter)?;
        if self.kind != Kind::Formula && !formula.is_a_name {
            return Err(format!(
                "a share, a percentile or a distribution is of one tally or level, and `{}` is a formula",
                self.of
            ));
        }
        Ok(formula)
    }

    /// What is wrong with it, apart from its formula.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), String> {
        Err(match &self.kind {
            Kind::Share(_, limit) if !limit.is_finite() => format!("a limit cannot be {limit}"),
            Kind::Percentile(percent) if !(0.0..=100.0).contains(percent) => {
                format!("a percentile lies from 0 to 100, and {percent} does not")
            }
            Kind::Bins(edges)
                if edges.is_empty()
                    || !edges.is_sorted_by(|a, b| a < b)
                    || !edges.iter().all(|edge| edge.is_finite()) =>
            {
                "the edges of bins must be one or more rising numbers".into()
            }
            _ => return Ok(()),
        })
    }
}
