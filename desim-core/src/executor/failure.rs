//! How a mistake in a model ends the run. A panic is caught and becomes an error too. Its payload has
//! the message but not the place, so a panic hook learns that.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use super::{Executor, ProcessId, with_executor};
use crate::error::{Error, ErrorKind};
use crate::place::Place;

thread_local! {
    static LAST_PLACE: Cell<Option<(String, u32)>> = const { Cell::new(None) };
    static IS_QUIET: Cell<bool> = const { Cell::new(false) };
}

/// Runs code of the model that the run itself would not have run, such as a `Debug`. If it panics,
/// nothing is printed and the run goes on.
pub(crate) fn quietly<R>(run: impl FnOnce() -> R) -> Option<R> {
    let was_quiet = IS_QUIET.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(run));
    IS_QUIET.set(was_quiet);
    result.ok()
}

pub(crate) fn is_quiet() -> bool {
    IS_QUIET.get()
}

impl Executor {
    /// Ends the run with a mistake of the running process, once its event is over.
    #[cold]
    pub fn fail(&self, kind: ErrorKind, place: Place) {
        self.fail_at(kind, Some((place.file().to_owned(), place.line())));
    }

    /// As [`refuse_data`], for code that must not unwind.
    #[cold]
    pub fn fail_for_data(&self, message: &str) {
        let message = crate::text::printable(message).into();
        self.fail_at(ErrorKind::InvalidData(message), None);
    }

    fn fail_at(&self, kind: ErrorKind, place: Option<(String, u32)>) {
        let process = self.name_of(self.running());
        self.fail_with(self.error_now(kind, process, place));
    }

    pub fn error_now(
        &self,
        kind: ErrorKind,
        process: Option<String>,
        place: Option<(String, u32)>,
    ) -> Error {
        Error::new(kind, (self.clock.now(), self.clock.scale()), process, place)
    }

    /// Only the first error is kept.
    pub(super) fn fail_with(&self, error: Error) {
        self.error.borrow_mut().get_or_insert(error);
        self.stop();
    }

    pub(super) fn has_failed(&self) -> bool {
        self.error.borrow().is_some()
    }

    pub(super) fn check_for_failure(&self) -> Result<(), Error> {
        self.error.borrow().clone().map_or(Ok(()), Err)
    }

    /// `None`, and the run has failed, if `run` panics.
    pub(super) fn catch_panic<R>(&self, run: impl FnOnce() -> R) -> Option<R> {
        let payload = match panic::catch_unwind(AssertUnwindSafe(run)) {
            Ok(result) => return Some(result),
            Err(payload) => payload,
        };
        let (kind, place) = cause(payload.as_ref());
        self.fail_at(kind, place);
        self.observe(|observer| observer.event_panicked());
        None
    }
}

/// Puts a hook in front of the program's own, which still runs.
pub(super) fn install_panic_hook() {
    static ONCE: Once = Once::new();
    if std::thread::panicking() {
        return;
    }
    ONCE.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if is_quiet() {
                return;
            }
            if with_executor(|executor| executor.is_some()) {
                let place = info.location().map(|at| (at.file().to_owned(), at.line()));
                let _ = LAST_PLACE.try_with(|last| last.set(place));
            }
            previous(info);
        }));
    });
}

/// Ends the run with [`ErrorKind::InvalidData`], for a mistake in a model's data rather than its code.
/// Unlike a panic it prints nothing, and the error has no source line.
///
/// ```
/// let mut sim = desim_core::Simulation::new();
/// sim.spawn(async { desim_core::refuse_data("row 3 has no time".into()) });
/// assert!(sim.run().unwrap_err().to_string().ends_with("row 3 has no time"));
/// ```
///
/// # Panics
///
/// Outside a process, where no run would catch it.
#[cold]
#[track_caller]
pub fn refuse_data(message: String) -> ! {
    let is_in_process =
        with_executor(|executor| executor.is_some_and(|e| e.running() != ProcessId::NONE));
    if is_in_process && cfg!(panic = "unwind") {
        panic::resume_unwind(Box::new(ErrorKind::InvalidData(message)))
    }
    panic!("{message}")
}

/// What made a process unwind, with the file and line if it was a panic.
fn cause(payload: &(dyn Any + Send)) -> (ErrorKind, Option<(String, u32)>) {
    let place = LAST_PLACE.take();
    match payload.downcast_ref::<ErrorKind>() {
        Some(kind) => (kind.clone(), None),
        None => (ErrorKind::Panic(panic_message(payload)), place),
    }
}

pub(crate) fn panic_message(payload: &(dyn Any + Send)) -> String {
    let text = (payload.downcast_ref::<&str>().copied())
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str));
    text.unwrap_or("a value that is not text").to_owned()
}
