//! Lets the recorder say which stretch of a run it wants. The rest runs untraced, at full speed.

use std::sync::OnceLock;

use super::{Tracer, with_tracer};
use crate::executor::Executor;

/// The times of the events that are to be recorded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    /// If it is infinite, the run goes on untraced and asks again now and then.
    pub from: f64,
    /// Once it has passed, nothing more is recorded.
    pub to: f64,
}

impl Window {
    /// For a run that only has to tell its progress. It need not prepare for any records.
    pub const NEVER: Self = Self {
        from: f64::INFINITY,
        to: f64::NEG_INFINITY,
    };
}

impl Default for Window {
    fn default() -> Self {
        Self {
            from: f64::NEG_INFINITY,
            to: f64::INFINITY,
        }
    }
}

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// As in the records.
    pub sim: u64,
    /// The simulated time.
    pub t: f64,
    /// How many events have run.
    pub events: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Mode {
    #[default]
    Off,
    /// Untraced, with the window still ahead.
    Skipping,
    Recording,
}

static ASK: OnceLock<fn(Progress) -> Option<Window>> = OnceLock::new();

/// Has a simulation that could be recorded `ask` for its window, on its own thread: when it is
/// entered, every few thousand events before the window, and after [`review_window`]. `None` keeps
/// the window as it is. Only the first call counts.
pub fn on_progress(ask: fn(Progress) -> Option<Window>) {
    ASK.get_or_init(|| ask);
}

/// Makes the current simulation ask for its window when the present event ends.
pub fn review_window() {
    with_tracer(|_, executor| executor.pause(true));
}

impl Tracer {
    /// Asks for the window, and gives the mode that it calls for now.
    pub fn ask_for_window(&self, executor: &Executor) -> Mode {
        let progress = Progress {
            sim: executor.id.0.get().into(),
            t: executor.now().internal(),
            events: executor.events(),
        };
        if let Some(window) = ASK.get().and_then(|ask| ask(progress)) {
            self.window.set(window);
        }
        match self.window.get() {
            _ if self.is_past_window.get() => Mode::Off,
            window if progress.t < window.from => Mode::Skipping,
            _ => Mode::Recording,
        }
    }
}
