//! Scenarios from every combination of some parameters' values.

use super::scenario::{is_called, number};
use super::{Error, Scenario};
use crate::measures::Formula;
use crate::time::TimeScale;

/// More combinations than this are not gone through, even to find the few that meet the conditions.
const MAX_COMBINATIONS: f64 = 5e7;

/// A scenario for every combination of some parameters' values, named like `servers=2, gap=0.5`.
///
/// ```
/// use desim_core::experiment::Grid;
///
/// let grid = Grid::new().vary("day", 1..=3).vary("night", 1..=3).subject_to("day + night == 3")?;
/// let names: Vec<String> = grid.into_iter().map(|one| one.name().into()).collect();
/// assert_eq!(names, ["day=1, night=2", "day=2, night=1"]);
/// # Ok::<(), desim_core::experiment::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Grid {
    bases: Vec<Scenario>,
    axes: Vec<Axis>,
    conditions: Vec<Condition>,
    constants: Vec<(String, f64)>,
}

#[derive(Clone, Debug)]
struct Axis {
    parameter: String,
    values: Vec<String>,
    /// NaN for a value that is no number.
    numbers: Vec<f64>,
}

#[derive(Clone, Debug)]
struct Condition {
    formula: Formula,
    /// For each of its names: the index in a [`Point`] that decides it, and its number for each value there.
    inputs: Vec<(usize, Vec<f64>)>,
}

/// The index of a base scenario, and then that of each parameter's value.
pub(super) type Point = Vec<usize>;

impl Grid {
    /// One scenario without parameters.
    pub fn new() -> Self {
        Self::of([Scenario::new("")])
    }

    /// These scenarios, to vary further.
    pub fn of(scenarios: impl IntoIterator<Item = Scenario>) -> Self {
        Self {
            bases: scenarios.into_iter().collect(),
            axes: Vec::new(),
            conditions: Vec::new(),
            constants: Vec::new(),
        }
    }

    /// Repeats the scenarios so far for each of `values`.
    pub fn vary<V: ToString>(
        mut self,
        parameter: &str,
        values: impl IntoIterator<Item = V>,
    ) -> Self {
        let values: Vec<String> = values.into_iter().map(|value| value.to_string()).collect();
        self.axes.push(Axis {
            parameter: parameter.into(),
            numbers: values
                .iter()
                .map(|value| number(value).unwrap_or(f64::NAN))
                .collect(),
            values,
        });
        self
    }

    /// Keeps the combinations that meet a condition on the parameters so far, such as `day + night <= 8`.
    ///
    /// # Errors
    ///
    /// If it cannot be read, or has a name that is no parameter with numbers for values.
    pub fn subject_to(mut self, condition: &str) -> Result<Self, Error> {
        let formula = Formula::parse(condition, &TimeScale::default()).map_err(Error::Setting)?;
        let input = |name: &String| {
            let problem = format!(
                "in `{condition}`, `{name}` is no parameter with a number in every scenario"
            );
            self.input(name).ok_or(Error::Setting(problem))
        };
        let inputs = formula.names.iter().map(input).collect::<Result<_, _>>()?;
        self.conditions.push(Condition { formula, inputs });
        Ok(self)
    }

    /// Gives the numbers that conditions can use where no scenario sets them.
    #[doc(hidden)]
    pub fn knowing(self, constants: Vec<(String, f64)>) -> Self {
        Self { constants, ..self }
    }

    /// Whether a condition is on parameters alone.
    #[doc(hidden)]
    pub fn can_decide(&self, condition: &str) -> bool {
        let formula = Formula::parse(condition, &TimeScale::default());
        formula.is_ok_and(|formula| formula.names.iter().all(|name| self.input(name).is_some()))
    }

    fn input(&self, name: &str) -> Option<(usize, Vec<f64>)> {
        let (index, numbers) = match self
            .axes
            .iter()
            .rposition(|axis| is_called(&axis.parameter, name))
        {
            Some(axis) => (axis + 1, self.axes[axis].numbers.clone()),
            None => {
                let in_base =
                    |base: &Scenario| base.number_of(name, &self.constants).unwrap_or(f64::NAN);
                (0, self.bases.iter().map(in_base).collect())
            }
        };
        (!numbers.iter().any(|number| number.is_nan())).then_some((index, numbers))
    }

    /// How many values each index of a point has.
    pub(super) fn sizes(&self) -> Vec<usize> {
        let of_axes = self.axes.iter().map(|axis| axis.values.len());
        std::iter::once(self.bases.len()).chain(of_axes).collect()
    }

    /// The number of combinations, counting those that the conditions rule out.
    pub(super) fn combinations(&self) -> f64 {
        self.sizes().iter().map(|&size| size as f64).product()
    }

    pub(super) fn broken_conditions(&self, point: &[usize]) -> usize {
        let is_broken = |Condition { formula, inputs }: &&Condition| {
            let truth = formula.evaluate(|name| inputs[name].1[point[inputs[name].0]]);
            truth == 0.0 || truth.is_nan()
        };
        self.conditions.iter().filter(is_broken).count()
    }

    pub(super) fn scenario_at(&self, point: &[usize]) -> Scenario {
        let settings = self.axes.iter().zip(&point[1..]);
        settings.fold(self.bases[point[0]].clone(), |scenario, (axis, &index)| {
            scenario.varied(&axis.parameter, &axis.values[index])
        })
    }

    /// The last parameter changes fastest.
    fn scenarios(&self) -> impl Iterator<Item = Scenario> {
        let sizes = self.sizes();
        let mut next = (!sizes.contains(&0)).then(|| vec![0; sizes.len()]);
        std::iter::from_fn(move || {
            loop {
                let point = next.as_mut()?;
                let found = (self.broken_conditions(point) == 0).then(|| self.scenario_at(point));
                match (0..sizes.len()).rfind(|&index| point[index] + 1 < sizes[index]) {
                    Some(index) => {
                        point[index] += 1;
                        point[index + 1..].fill(0);
                    }
                    None => next = None,
                }
                if found.is_some() {
                    return found;
                }
            }
        })
    }

    /// Its scenarios, unless there are more than `limit` or too many combinations to go through.
    pub fn list(&self, limit: usize) -> Option<Vec<Scenario>> {
        let is_small = self.combinations() <= MAX_COMBINATIONS;
        let scenarios =
            is_small.then(|| Vec::from_iter(self.scenarios().take(limit.saturating_add(1))))?;
        (scenarios.len() <= limit).then_some(scenarios)
    }
}

impl Default for Grid {
    fn default() -> Self {
        Self::new()
    }
}

impl IntoIterator for Grid {
    type Item = Scenario;
    type IntoIter = std::vec::IntoIter<Scenario>;

    fn into_iter(self) -> Self::IntoIter {
        Vec::from_iter(self.scenarios()).into_iter()
    }
}
