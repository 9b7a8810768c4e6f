//! What the explorer is told, and what is done differently under it.

use std::cell::{Cell, RefCell};

use desim_core::explore::{Moment, check, choose_by_chance};
use desim_core::prelude::*;
use desim_core::{ErrorKind, refuse_data};

use super::{Net, Object};
use crate::Plan;
use crate::plan::bounded::outcomes;

/// The explorer's time for one event grows with the square of this, and the orders with its factorial.
const MAX_UNCERTAIN_ACTIVITIES: usize = 100;

const TOO_MANY: &str = "too many orders to explore";

impl Plan {
    /// Whether a thread failed for a limit of the explorer, and not for a mistake in the model.
    #[doc(hidden)]
    pub fn is_beyond_explorer(error: &Error) -> bool {
        matches!(error.kind(), ErrorKind::InvalidData(message) if message.starts_with(TOO_MANY))
    }
}

#[derive(Default)]
pub(super) struct Explored {
    /// The instants at which the clock has been read.
    moments: RefCell<Vec<Moment>>,
    uncertain_activities: Cell<usize>,
}

impl Net {
    /// The time, for figures only. An exploration has no single time, so there it is the number of a
    /// moment, which keeps the order of instants and leads back to them.
    #[inline]
    pub(super) fn clock(&self) -> f64 {
        self.explored
            .as_ref()
            .map_or_else(now, Explored::note_moment)
    }

    /// The same for a time that lies `span` before the start. It is negative in an exploration too.
    pub(super) fn clock_before(&self, span: f64) -> f64 {
        let now = self.clock();
        match self.explored {
            Some(_) if span > 0.0 => -span,
            _ => now - span,
        }
    }

    /// Names the present event in the explorer's thread.
    #[inline]
    pub(super) fn mark(&self, label: impl FnOnce() -> String) {
        if self.explored.is_some() {
            mark(label());
        }
    }

    /// Gives the explorer the time that has passed since the clock read `since`.
    #[inline]
    pub(super) fn output_elapsed(&self, node: usize, figure: &str, since: f64) {
        if let Some(explored) = &self.explored {
            explored.output(self.name(node), figure, since);
        }
    }

    /// Tells the explorer that a node has turned an object away.
    pub(super) fn note_loss(&self, object: &Object, node: usize) {
        if self.explored.is_some() {
            mark(format!("{} turns #{} away", self.name(node), object.number));
            check(&format!("{}.lost", self.name(node)), true);
        }
    }

    /// Counts an activity whose duration is a range as begun, or as ended.
    #[cold]
    pub(super) fn count_uncertain_activity(&self, node: usize, change: isize) {
        let Some(Explored {
            uncertain_activities: count,
            ..
        }) = &self.explored
        else {
            return;
        };
        count.update(|count| count.saturating_add_signed(change));
        if count.get() > MAX_UNCERTAIN_ACTIVITIES {
            refuse_data(format!(
                "{TOO_MANY}: with one more at `{}`, over {MAX_UNCERTAIN_ACTIVITIES} activities \
                 of uncertain length are under way at once; explore with fewer objects or servers",
                self.name(node)
            ));
        }
    }
}

impl Explored {
    #[cold]
    fn note_moment(&self) -> f64 {
        let mut moments = self.moments.borrow_mut();
        moments.push(Moment::now());
        (moments.len() - 1) as f64
    }

    #[cold]
    fn output(&self, node: &str, figure: &str, since: f64) {
        // A time before the start counts from the first moment, which with a census is at 0.
        let moment = self.moments.borrow()[since.max(0.0) as usize];
        moment.output_elapsed_plus(&format!("{node}.{figure}"), (-since).max(0.0));
    }
}

/// Branches on the values of a discrete distribution.
#[cold]
pub(super) fn choose_outcome(distribution: &AnyDistribution) -> f64 {
    // A range whose parameters vary may have shrunk to a point.
    let point = || vec![(distribution.support().0, 1.0)];
    let (values, chances): (Vec<f64>, Vec<f64>) = outcomes(distribution)
        .unwrap_or_else(point)
        .into_iter()
        .unzip();
    values[choose_by_chance(&chances)]
}
