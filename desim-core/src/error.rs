//! Mistakes in a model.

use std::fmt;

use crate::time::TimeScale;

/// A mistake that ended a run, with the process, source line and time at which it happened.
///
/// `Debug` prints the same sentence as `Display`, so it reads well when `main` returns it.
#[derive(Clone, PartialEq)]
pub struct Error(Box<Details>);

#[derive(Clone, PartialEq)]
struct Details {
    kind: ErrorKind,
    time: f64,
    scale: TimeScale,
    process: Option<String>,
    place: Option<(String, u32)>,
}

/// What went wrong. After any but [`InvalidEnd`](Self::InvalidEnd) the simulation does not run on:
/// every further run returns the same error.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A delay was negative or NaN.
    InvalidDelay(f64),
    /// A range of delays was empty, infinite or below zero.
    InvalidRange(f64, f64),
    /// A process asked to wait until this time, which is past or NaN.
    InvalidTime(f64),
    /// A process panicked, with this message.
    Panic(String),
    /// The model's data were wrong in a way that only a run can show, as when recorded values run
    /// out or a network's expression gives a negative duration. It has the message.
    InvalidData(String),
    /// More than this many events ran without the clock moving.
    EndlessInstant(u64),
    /// A process awaited the result of the named one, which was cancelled.
    AwaitedCancelled(String),
    /// `run_until` was given this time, which is past or NaN.
    InvalidEnd(f64),
    /// A process returned an `Err` with this message, and nobody took it. That ends a run only under
    /// [`fail_on_lost_errors`](crate::Builder::fail_on_lost_errors), or in an experiment's first process.
    LostError(String),
}

impl Error {
    pub(crate) fn new(
        kind: ErrorKind,
        (time, scale): (f64, TimeScale),
        process: Option<String>,
        place: Option<(String, u32)>,
    ) -> Self {
        Self(Box::new(Details {
            kind,
            time,
            scale,
            process,
            place,
        }))
    }

    /// What went wrong, with the offending value.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.0.time
    }

    /// The process that was running, such as `entity#4`.
    pub fn process(&self) -> Option<&str> {
        self.0.process.as_deref()
    }

    /// The source file.
    pub fn file(&self) -> Option<&str> {
        self.0.place.as_ref().map(|(file, _)| file.as_str())
    }

    /// The source line.
    pub fn line(&self) -> Option<u32> {
        self.0.place.as_ref().map(|&(_, line)| line)
    }
}

impl fmt::Display for ErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::InvalidDelay(delay) if delay.is_nan() => f.write_str("the delay is NaN"),
            Self::InvalidDelay(delay) => write!(
                f,
                "the delay {delay} is negative; to treat that as no delay, write `.max(0.0)`"
            ),
            Self::InvalidRange(low, high) => write!(
                f,
                "the range {low}..={high} is no range of delays: it needs 0 <= start <= end < inf"
            ),
            Self::InvalidTime(time) => {
                write!(f, "cannot wait until {time}, which is not now or later")
            }
            Self::Panic(message) => write!(f, "panicked: {message}"),
            Self::InvalidData(message) => f.write_str(message),
            Self::EndlessInstant(events) => write!(
                f,
                "an endless loop of events: more than {events} ran and the clock has not moved; \
                 if that is meant, raise `Builder::max_events_per_instant`"
            ),
            Self::AwaitedCancelled(process) => write!(
                f,
                "awaited the result of {process}, which was cancelled; `try_join` allows for that"
            ),
            Self::InvalidEnd(time) => {
                write!(f, "cannot run until {time}, which is not now or later")
            }
            Self::LostError(message) => write!(f, "returned an error that nobody took: {message}"),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(process) = self.process() {
            write!(f, "{process} ")?;
        }
        write!(f, "at {}", self.0.scale.describe_time(self.time()))?;
        if let Some((file, line)) = &self.0.place {
            write!(f, " ({file}:{line})")?;
        }
        write!(f, ": {}", self.kind())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
