//! Records one run on the calling thread, whatever subscriber the program has.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

use desim_core::trace::Progress;
use tracing::Dispatch;
use tracing::dispatcher::{self, DefaultGuard};

use super::layer::TraceSubscriber;
use super::{Recorder, Recording, delivery, env};
use crate::{Error, PAGE_LIMIT};

/// Reaches the end of a long run by making it twice. The first run finds out, untraced, when the
/// last events are; the second is untraced up to there.
#[derive(Debug)]
pub(super) enum Rerun {
    Impossible,
    Possible,
    /// The first run, with the latest points that it has passed.
    Scouting(VecDeque<Progress>),
    /// The second, which is recorded from this time.
    Recording(f64),
}

impl Rerun {
    /// Stops recording once so many records are left out that a second run is the quicker way.
    #[inline]
    pub fn gives_up(&mut self, left_out: u64) -> bool {
        let gives_up = matches!(self, Self::Possible) && left_out > 2 * PAGE_LIMIT as u64;
        if gives_up {
            *self = Self::Scouting(VecDeque::new());
        }
        gives_up
    }

    /// The time from which to record, if the last `records` of the run are wanted.
    pub fn first_time(&mut self, at: Progress, records: usize) -> f64 {
        match self {
            Self::Impossible | Self::Possible => f64::NEG_INFINITY,
            Self::Recording(from) => *from,
            Self::Scouting(passed) => {
                // Each event has at least a schedule, an execute and a wait or an exit.
                let is_early_enough =
                    |point: &Progress| at.events - point.events >= records as u64 / 3;
                passed.push_back(at);
                while passed.get(1).is_some_and(is_early_enough) {
                    passed.pop_front();
                }
                f64::INFINITY
            }
        }
    }

    /// Goes on to the second run, if one is needed.
    pub fn begin(&mut self) -> bool {
        let Self::Scouting(passed) = self else {
            return false;
        };
        // Without a point, the run has ended in the event in which recording was given up.
        let Some(first) = passed.front() else {
            return false;
        };
        *self = Self::Recording(first.t);
        true
    }
}

/// The recording of a replay. Dropping it before it finishes abandons it.
#[derive(Debug)]
pub struct Replay {
    recording: Recording,
    subscriber: Option<DefaultGuard>,
}

impl Replay {
    /// Opens what `DESIM_TRACE` names, or else `default`, but records nothing yet.
    ///
    /// If the program has a recording of that destination already, the replay takes it over. So
    /// there is one writer, and it does not take a pilot run for the run that was asked for.
    ///
    /// # Errors
    ///
    /// If the destination cannot be opened.
    pub fn open(default: Option<&Path>) -> Result<Self, Error> {
        let recording = env::recorder_or(default)?.map(Recorder::take_over_or_start);
        Ok(Self {
            recording: recording.transpose()?.unwrap_or_default(),
            subscriber: None,
        })
    }

    /// Records `run`, which must call its argument just before it makes the simulation. If only the
    /// end of a long run can be kept, `run` is called again to record that, so it must do the same
    /// each time. Returns what it returned first, and the second time if there was one.
    pub fn repeatable<R>(&mut self, mut run: impl FnMut(&mut dyn FnMut()) -> R) -> (R, Option<R>) {
        let sink = self.recording.sink.clone();
        if let Some(sink) = &sink {
            sink.allow_rerun();
        }
        let first = run(&mut || self.begin());
        self.subscriber = None;
        // The program's own subscriber has had the logs once.
        let second = sink
            .filter(|sink| sink.begin_rerun())
            .map(|_| run(&mut || self.install(None)));
        (first, second)
    }

    /// Records this thread from now on. Its present subscriber goes on getting what it wants.
    pub fn begin(&mut self) {
        self.install(Some(dispatcher::get_default(Dispatch::clone)));
    }

    fn install(&mut self, next: Option<Dispatch>) {
        if let Some(sink) = self.recording.sink.clone() {
            self.recording.share_call_sites();
            let subscriber = Dispatch::new(TraceSubscriber { sink, next });
            self.subscriber = Some(dispatcher::set_default(&subscriber));
        }
    }

    /// As [`Recording::finish`].
    ///
    /// # Errors
    ///
    /// If the trace could not be written whole.
    pub fn finish(mut self) -> Result<(), Error> {
        self.subscriber = None;
        self.recording.complete()
    }
}

impl Drop for Replay {
    fn drop(&mut self) {
        self.recording.abandon();
    }
}

impl Recorder {
    fn take_over_or_start(self) -> Result<Recording, Error> {
        let sinks = delivery::sinks();
        let mut with_same_path = sinks.iter().filter(|sink| sink.path == self.path);
        match with_same_path.find_map(|sink| sink.take_over()) {
            Some(sink) => Ok(self.recording(Arc::new(sink))),
            None => Ok(self.start()?.1),
        }
    }
}
