//! What a search of a network has found.
//!
//! Ten thousand long threads would fill the memory, so only a few bytes are kept of each. Whatever
//! needs more has the explorer walk the threads again.

use std::error::Error;

use desim_core::explore::{Coverage, Ending, Exploration, Explorer, Interval, Thread};
use desim_net::Plan;

/// About as many steps as 100 MB hold.
const MAX_STEPS_IN_MEMORY: usize = 200_000;

pub struct Findings<'a> {
    plan: &'a Plan,
    explorer: Explorer,
    max_events: usize,
    is_breadth_first: bool,
    pub coverage: Coverage,
    summaries: Vec<Summary>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Trouble {
    Deadlock,
    Mistake,
}

struct Summary {
    end: Interval,
    steps: usize,
    trouble: Option<Trouble>,
    /// For each node that can turn objects away, whether it did.
    losses: Vec<bool>,
}

fn losing_nodes(plan: &Plan) -> impl Iterator<Item = &str> {
    let nodes = plan.outline().iter().filter(|node| node.can_turn_away);
    nodes.map(|node| node.name.as_str())
}

impl<'a> Findings<'a> {
    /// `max_events` and `is_breadth_first` are as `explorer` has them.
    pub fn of(
        plan: &'a Plan,
        explorer: Explorer,
        max_events: Option<usize>,
        is_breadth_first: bool,
    ) -> Result<Self, Box<dyn Error>> {
        let checks = Vec::from_iter(losing_nodes(plan).map(|node| format!("{node}.lost")));
        let summarize = |thread: Thread| {
            let trouble = match thread.ending() {
                Ending::Failed(error) if Plan::is_beyond_explorer(error) => {
                    return Err(error.kind().to_string());
                }
                Ending::Failed(_) => Some(Trouble::Mistake),
                Ending::Deadlock(_) => Some(Trouble::Deadlock),
                _ => None,
            };
            Ok(Summary {
                end: thread.end(),
                steps: thread.steps().len(),
                trouble,
                losses: checks
                    .iter()
                    .map(|check| thread.holds(check).is_some())
                    .collect(),
            })
        };
        let (summaries, coverage) = explorer.map_parallel(|| plan.process(), summarize)?;
        Ok(Self {
            plan,
            explorer,
            max_events: max_events.unwrap_or(Explorer::DEFAULT_MAX_EVENTS),
            is_breadth_first,
            coverage,
            summaries: summaries.into_iter().collect::<Result<_, _>>()?,
        })
    }

    pub fn count(&self) -> usize {
        self.summaries.len()
    }

    pub fn end(&self) -> Interval {
        let ends = self.summaries.iter().map(|summary| summary.end);
        ends.reduce(Interval::hull).unwrap_or(Interval::from(0))
    }

    /// How many threads end in this trouble, and the number of the shortest.
    pub fn troubled(&self, trouble: Trouble) -> (usize, Option<usize>) {
        let threads =
            (self.summaries.iter().enumerate()).filter(|(_, one)| one.trouble == Some(trouble));
        let shortest = threads.clone().min_by_key(|(_, one)| one.steps);
        (threads.count(), shortest.map(|(number, _)| number))
    }

    /// Whether each node that can turn objects away does.
    pub fn losses(&self) -> Vec<(&'a str, &'static str)> {
        let how_often = |index: usize| {
            let some = |loses: bool| self.summaries.iter().any(|one| one.losses[index] == loses);
            match (some(true), some(false), self.coverage.is_complete()) {
                (true, true, _) => "sometimes",
                (true, false, true) => "always",
                (false, true, true) => "never",
                _ => "unknown",
            }
        };
        losing_nodes(self.plan).zip((0..).map(how_often)).collect()
    }

    /// The bounds of each time that the threads have measured. An incomplete search has none.
    pub fn bounds(&self) -> Result<Vec<(String, Interval)>, Box<dyn Error>> {
        if !self.coverage.is_complete() {
            return Ok(Vec::new());
        }
        let names = self
            .plan
            .outline()
            .iter()
            .filter_map(|node| match node.kind {
                "processing" => Some(format!("{}.waiting_time", node.name)),
                "exit" => Some(format!("{}.time_in_system", node.name)),
                _ => None,
            });
        let names = Vec::from_iter(names);
        let outputs = |thread: Thread| Vec::from_iter(names.iter().map(|name| thread.output(name)));
        let (threads, _) = self
            .explorer
            .map_parallel(|| self.plan.process(), outputs)?;
        let hull = |index: usize| {
            threads
                .iter()
                .filter_map(|outputs| outputs[index])
                .reduce(Interval::hull)
        };
        let bounds = names.iter().enumerate();
        Ok(bounds
            .filter_map(|(index, name)| Some((name.clone(), hull(index)?)))
            .collect())
    }

    /// An explorer that finds just the first `count` threads. A breadth-first search must be repeated
    /// whole, since its threads are numbered afterwards.
    fn limited_to(&self, count: usize) -> Explorer {
        if self.is_breadth_first || count == self.count() {
            return self.explorer.clone();
        }
        // With a bound on events given, a thread that is cut off counts as one, like any other.
        (self.explorer.clone().max_events(self.max_events)).max_threads(count as u64)
    }

    /// Hands over the first `count` threads with their numbers.
    pub fn visit_first(
        &self,
        count: usize,
        visit: &mut dyn FnMut(usize, &Thread),
    ) -> Result<(), Box<dyn Error>> {
        let (explorer, mut number) = (self.limited_to(count), 0);
        let mut visit_next = |thread: &Thread| {
            visit(number, thread);
            number += 1;
        };
        if self.is_breadth_first {
            let all = explorer.run(|| self.plan.process())?;
            all.threads().iter().take(count).for_each(visit_next);
        } else {
            explorer.for_each(|| self.plan.process(), |thread| visit_next(&thread))?;
        }
        Ok(())
    }

    pub fn thread(&self, wanted: usize) -> Result<Thread, Box<dyn Error>> {
        let mut found = None;
        if wanted < self.count() {
            self.visit_first(wanted + 1, &mut |number, thread| {
                if number == wanted {
                    found = Some(thread.clone());
                }
            })?;
        }
        let missing = format!(
            "there is no thread {wanted}; there are {}, numbered from 0",
            self.count()
        );
        Ok(found.ok_or(missing)?)
    }

    /// As many of the threads as fit in memory.
    pub fn first_threads(&self) -> Result<Exploration, Box<dyn Error>> {
        let totals = self.summaries.iter().scan(0, |total, summary| {
            *total += summary.steps;
            Some(*total)
        });
        let count = totals
            .take_while(|&total| total <= MAX_STEPS_IN_MEMORY)
            .count();
        Ok(self.limited_to(count.max(1)).run(|| self.plan.process())?)
    }
}
