//! Records one run on the calling thread, whatever subscriber the program has.

use std::path::Path;
use std::sync::Arc;

use tracing::Dispatch;
use tracing::dispatcher::{self, DefaultGuard};

use super::layer::TraceSubscriber;
use super::{Recorder, Recording, delivery, env};
use crate::Error;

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
    pub fn open(default: Option<&Path>) -> Result<Self, Error> {
        let recording = env::recorder_or(default)?.map(Recorder::take_over_or_start);
        Ok(Self {
            recording: recording.transpose()?.unwrap_or_default(),
            subscriber: None,
        })
    }

    /// Records this thread from now on. Its present subscriber goes on getting what it wants.
    pub fn begin(&mut self) {
        if let Some(sink) = self.recording.sink.clone() {
            let next = Some(dispatcher::get_default(Dispatch::clone));
            self.recording.share_call_sites();
            let subscriber = Dispatch::new(TraceSubscriber { sink, next });
            self.subscriber = Some(dispatcher::set_default(&subscriber));
        }
    }

    /// As [`Recording::finish`].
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
