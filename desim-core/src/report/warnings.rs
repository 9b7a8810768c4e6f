//! Signs that a run's figures are not what its author meant.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::format::brief;
use crate::world::World;

/// More objects of one name than this are taken for a mistake. A few are a row of like servers.
const MAX_NAMESAKES: usize = 10;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Warning {
    /// The same in every run that has this fault, so that an experiment can count them.
    pub topic: String,
    pub text: String,
}

pub(super) fn all(world: &World) -> Vec<Warning> {
    let mut warnings = lost_errors(world);
    warnings.extend(shared_names(world));
    warnings.extend(warmup(world));
    warnings
}

fn lost_errors(world: &World) -> Vec<Warning> {
    let by_kind = world.executor.untaken_errors().into_iter();
    let warnings = by_kind.map(|(kind, losses)| {
        let name = world.executor.process_types().all[kind as usize]
            .name
            .clone();
        let others = match losses.count - 1 {
            0 => String::new(),
            more => format!("; so did {more} more of its type"),
        };
        Warning {
            topic: format!("errors of {name}"),
            text: format!(
                "{}{others}; handle the error in the process, or await its handle",
                losses.first
            ),
        }
    });
    warnings.collect()
}

fn shared_names(world: &World) -> impl Iterator<Item = Warning> {
    let shared = world.registry.names_shared_by_more_than(MAX_NAMESAKES);
    shared.into_iter().map(|(name, kind, count)| {
        let remedy = match kind {
            "tally" | "counter" | "level" => format!("write `{kind}({name:?})`"),
            _ => format!("make the {kind} once and pass clones of it"),
        };
        Warning {
            topic: format!("name {name}"),
            text: format!(
                "{count} objects are named {name:?}, and each has figures of its own; \
                 to share one, {remedy}, or else give each its own name"
            ),
        }
    })
}

fn warmup(world: &World) -> Option<Warning> {
    let end = world.settings.warmup.filter(|&end| end > 0.0)?;
    let (now, last_event) = (world.now().internal(), world.executor.time_of_last_event());
    let fault = if now < end {
        let now = brief(now);
        format!("but the run has only reached t = {now}, so the figures are those of the warm-up")
    } else if now == end {
        "and so does the run: the figures cover no time".to_owned()
    } else if last_event < end {
        let last_event = brief(last_event);
        format!("but the last event was at t = {last_event}, so the figures cover no event")
    } else {
        return None;
    };
    Some(Warning {
        topic: "warm-up".into(),
        text: format!(
            "the warm-up lasts until t = {}, {fault}; shorten the warm-up or lengthen the run",
            brief(end)
        ),
    })
}

/// How many of a simulation's returned errors its owner has been warned of, through any report.
#[derive(Clone, Debug, Default)]
pub(crate) struct Told(Arc<AtomicU64>);

impl Told {
    pub fn up_to(&self, errors: u64) {
        self.0.fetch_max(errors, Relaxed);
    }

    /// The last resort for a program that never looks at a report's warnings.
    pub fn print_the_rest(&self, world: &World) {
        if self.0.load(Relaxed) < world.executor.errors_returned() {
            for warning in lost_errors(world) {
                // A closed standard error is no reason to panic.
                let _ = writeln!(std::io::stderr(), "Warning: {}", warning.text);
            }
        }
    }
}

/// It is no part of what a report says.
impl PartialEq for Told {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
