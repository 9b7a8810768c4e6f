//! Picks steps: for search, for the panels and for breakpoints.

use serde::Deserialize;

use super::condition::Term;
use crate::trace::index::{NONE, Step};
use crate::trace::record::{Kind, Number};
use crate::{Error, Trace};

/// A step passes if it meets every condition that is given.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Filter {
    types: Vec<Kind>,
    /// One process, or all of a type.
    process: Option<String>,
    /// The execution of an event of this name.
    event: Option<String>,
    /// A figure reaches or passes a value, from either side.
    crossing: Option<(String, Number)>,
    /// The clock reads this or more.
    pub time: Option<Number>,
    tie: bool,
    problem: bool,
    /// The step's sentence holds this, in any case.
    text: Option<String>,
    /// This holds for the step's process. Unless `types` or `text` picks the steps, it is tested
    /// wherever its truth can change. With `event`, that is anywhere within the event.
    test: Option<Term>,
    /// The step does not merely restate what was in force after a gap.
    fresh: bool,
}

/// A filter with its names looked up once.
pub(crate) struct Matcher<'a> {
    trace: &'a Trace,
    filter: &'a Filter,
    process: Option<u32>,
    model: Option<u32>,
    figure: Option<u32>,
    text: Option<String>,
}

impl<'a> Matcher<'a> {
    pub fn new(trace: &'a Trace, filter: &'a Filter) -> Self {
        let (index, process) = (&trace.index, filter.process.as_deref());
        Self {
            trace,
            filter,
            process: process.and_then(|name| index.processes.find(name)),
            model: process.and_then(|name| index.graph.find_model(name)),
            figure: filter
                .crossing
                .as_ref()
                .and_then(|(name, _)| index.figures.find(name)),
            text: filter.text.as_ref().map(|text| text.to_lowercase()),
        }
    }

    /// How many steps can be matched in a moment. Reading records back is far slower than the index.
    pub fn budget(&self) -> usize {
        match (&self.text, &self.filter.test) {
            (Some(_), _) => 20_000,
            (None, Some(_)) => 200_000,
            (None, None) => usize::MAX,
        }
    }

    pub fn matches(&self, number: u32) -> Result<bool, Error> {
        let (index, filter) = (&self.trace.index, self.filter);
        let step = &index.steps[number as usize];
        let is_event = |name: &String| {
            let within = index.get(step.cause).filter(|_| filter.test.is_some());
            let event = Some(step)
                .filter(|step| step.kind == Kind::Execute)
                .or(within);
            event.is_some_and(|event| index.graph.nodes[event.subject as usize].name == *name)
        };
        let passes = (filter.types.is_empty() || filter.types.contains(&step.kind))
            && (filter.process.is_none() || self.is_process(step.process))
            && filter.event.as_ref().is_none_or(is_event)
            && filter
                .crossing
                .as_ref()
                .is_none_or(|&(_, value)| self.crosses(step, value.0))
            && filter.time.is_none_or(|time| step.t >= time.0)
            && !(filter.fresh && index.is_restated(number))
            && (!filter.tie || index.findings.tie(number).is_some())
            && (!filter.problem || index.findings.problem(number).is_some());
        let is_picked =
            !filter.types.is_empty() || self.text.is_some() || filter.crossing.is_some();
        let passes = match &filter.test {
            Some(test) if passes => {
                (is_picked || test.is_affected_by(self.trace, step))
                    && test.holds(self.trace, number)?
            }
            _ => passes,
        };
        match &self.text {
            Some(text) if passes => Ok(self.trace.sentence(number)?.to_lowercase().contains(text)),
            _ => Ok(passes),
        }
    }

    fn is_process(&self, process: u32) -> bool {
        let model = || self.trace.index.processes.all[process as usize].model;
        process != NONE
            && (self.process == Some(process) || self.model.is_some_and(|m| m == model()))
    }

    fn crosses(&self, step: &Step, value: f64) -> bool {
        if !matches!(step.kind, Kind::Level | Kind::Observe) || self.figure != Some(step.subject) {
            return false;
        }
        let (before, after) = (
            self.trace.index.get(step.link).map_or(0.0, |s| s.value()),
            step.value(),
        );
        before < value && value <= after || before > value && value >= after
    }
}
