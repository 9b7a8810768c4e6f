//! Answers a served page's questions.

use std::fmt::Write;
use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::json;

use super::{Filter, Matcher};
use crate::trace::index::Role;
use crate::trace::record::Number;
use crate::{Error, Trace};

const MAX_ROWS: usize = 1000;
/// The most rows in each part of the answer to `Stretch`.
const MAX_STRETCH: u32 = 200_000;
const MAX_GROUPS: usize = 200;
/// The groups of one role share this many rows, but each gets at least `MIN_SHARE`.
const SHARED_ROWS: usize = 96;
const MIN_SHARE: usize = 4;

#[derive(Debug, Deserialize)]
#[serde(tag = "ask", rename_all = "lowercase")]
pub(crate) enum Query {
    Outline,
    Profile,
    Row {
        step: u32,
    },
    /// The records in force at a step, grouped. With a process, its own, and its variables too.
    State {
        step: u32,
        process: Option<String>,
        limit: usize,
    },
    /// The earliest steps, or the latest, that pass any of the filters, among those from `first` to `last`.
    Find {
        any: Vec<Filter>,
        first: Option<u32>,
        last: Option<u32>,
        #[serde(default)]
        backward: bool,
        limit: usize,
    },
    /// The event at `step` or that caused it, its cause, and so on: each execute and its schedule.
    Causes {
        step: u32,
        limit: usize,
    },
    /// The steps from `first` on, for the scene to replay. With `restate`, the records that are in
    /// force before them come first.
    Stretch {
        first: u32,
        count: u32,
        restate: bool,
    },
    Skyline {
        name: String,
        since: Number,
        step: u32,
    },
}

impl Trace {
    /// Returns the answer as JSON text.
    pub(crate) fn answer(&self, query: &Query) -> Result<String, Error> {
        match *query {
            Query::Outline => Ok(self.outline().to_string()),
            Query::Profile => Ok(self.drawn_profile().to_string()),
            Query::Row { step } => self.row(step),
            Query::State {
                step,
                ref process,
                limit,
            } => self.state(step, process.as_deref(), limit),
            Query::Find {
                ref any,
                first,
                last,
                backward,
                limit,
            } => {
                let end = last
                    .map_or(u32::MAX, |last| last.saturating_add(1))
                    .min(self.len() as u32);
                self.find(any, first.unwrap_or(0)..end, backward, limit)
            }
            Query::Causes { step, limit } => self.rows(self.causes(step).take(limit.min(MAX_ROWS))),
            Query::Stretch {
                first,
                count,
                restate,
            } => {
                let end = first
                    .saturating_add(count.min(MAX_STRETCH))
                    .min(self.len() as u32);
                let before = first.checked_sub(1).filter(|_| restate && first < end);
                let in_force = before
                    .into_iter()
                    .flat_map(|step| self.index.validity.in_force(step));
                let mut steps = Vec::from_iter(in_force.take(MAX_STRETCH as usize));
                steps.sort_unstable();
                self.rows(steps.into_iter().chain(first..end))
            }
            Query::Skyline {
                ref name,
                since,
                step,
            } => {
                let figures = &self.index.figures;
                let figure = figures.find(name).map(|id| &figures.all[id as usize]);
                let points = figure.map(|figure| figure.skyline(since.0, step, &self.index.steps));
                Ok(json!(points.unwrap_or_default()).to_string())
            }
        }
    }

    fn rows(&self, steps: impl IntoIterator<Item = u32>) -> Result<String, Error> {
        let rows: Result<Vec<_>, _> = steps.into_iter().map(|step| self.row(step)).collect();
        Ok(format!("[{}]", rows?.join(",")))
    }

    fn state(&self, at: u32, process: Option<&str>, limit: usize) -> Result<String, Error> {
        let index = &self.index;
        let process = process.map(|name| index.processes.find(name));
        let mut groups: FxHashMap<(Role, u32), Vec<u32>> = FxHashMap::default();
        for number in index.validity.in_force(at) {
            let step = &index.steps[number as usize];
            if let Some(role) = step
                .role
                .filter(|&role| process.map_or(role != Role::Value, |p| p == Some(step.process)))
            {
                groups.entry((role, step.group())).or_default().push(number);
            }
        }
        let mut groups: Vec<_> = groups.into_iter().collect();
        groups.sort_unstable_by_key(|&((role, group), _)| (role as u8, group));

        let order = |a: &u32, b: &u32| {
            let [first, second] = [a, b].map(|&step| &index.steps[step as usize]);
            first
                .key
                .total_cmp(&second.key)
                .then((first.rank, a).cmp(&(second.rank, b)))
        };
        let mut answer = String::from("[");
        for of_role in groups.chunk_by_mut(|a, b| a.0.0 == b.0.0) {
            let share = (SHARED_ROWS / of_role.len()).max(MIN_SHARE);
            for ((role, group), steps) in of_role.iter_mut().take(MAX_GROUPS) {
                let count = steps.len();
                // Of those who are parked, the page needs only the place and the count.
                let limit = limit.min(if *role == Role::Parked { 1 } else { share });
                if count > limit {
                    steps.select_nth_unstable_by(limit, order);
                    steps.truncate(limit);
                }
                steps.sort_unstable_by(order);
                let (role, rows) = (json!(role), self.rows(steps.iter().copied())?);
                let _ = write!(
                    answer,
                    r#"{{"role":{role},"group":{group},"count":{count},"rows":{rows}}},"#
                );
            }
        }
        Ok(answer.trim_end_matches(',').to_owned() + "]")
    }

    /// `next` in the answer is where to go on, if the search stopped before the trace's end.
    fn find(
        &self,
        any: &[Filter],
        mut left: Range<u32>,
        backward: bool,
        limit: usize,
    ) -> Result<String, Error> {
        let matchers: Vec<_> = any
            .iter()
            .map(|filter| Matcher::new(self, filter))
            .collect();
        // A slow search reports back now and then, so that stepping stays quick.
        let budget = matchers.iter().map(Matcher::budget).min().unwrap_or(0);
        let mut next = || {
            if backward {
                left.next_back()
            } else {
                left.next()
            }
        };
        let mut found = Vec::new();
        for step in std::iter::from_fn(&mut next).take(budget) {
            for matcher in &matchers {
                if matcher.matches(step)? {
                    found.push(step);
                    break;
                }
            }
            if found.len() >= limit.min(MAX_ROWS) {
                break;
            }
        }
        Ok(format!(
            r#"{{"rows":{},"next":{}}}"#,
            self.rows(found)?,
            json!(next())
        ))
    }
}
