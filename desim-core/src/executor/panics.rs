//! Turns the unwinding of a process into an error. The payload of a panic has its message but not
//! its place, so a hook learns that.

use std::any::Any;
use std::cell::Cell;
use std::panic;
use std::sync::Once;

use super::{ProcessId, with_current};
use crate::error::ErrorKind;

thread_local! {
    static LAST_PLACE: Cell<Option<(String, u32)>> = const { Cell::new(None) };
}

/// Puts a hook in front of the program's own, which still runs.
pub(super) fn install_hook() {
    static ONCE: Once = Once::new();
    if std::thread::panicking() {
        return;
    }
    ONCE.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if with_current(|world| world.is_some()) {
                let place = info.location().map(|at| (at.file().to_owned(), at.line()));
                let _ = LAST_PLACE.try_with(|last| last.set(place));
            }
            previous(info);
        }));
    });
}

/// Ends the run with [`ErrorKind::InvalidData`]. It unwinds without the panic hook, since the mistake
/// is not in Rust code and a backtrace would mislead. Where no run would catch that, it panics.
#[cold]
#[track_caller]
pub fn refuse_data(message: String) -> ! {
    let is_in_process = with_current(|world| world.is_some_and(|w| w.running() != ProcessId::NONE));
    if is_in_process && cfg!(panic = "unwind") {
        panic::resume_unwind(Box::new(ErrorKind::InvalidData(message)))
    }
    panic!("{message}")
}

/// What made a process unwind, with the file and line if it was a panic.
pub(super) fn cause(payload: &(dyn Any + Send)) -> (ErrorKind, Option<(String, u32)>) {
    let place = LAST_PLACE.take();
    match payload.downcast_ref::<ErrorKind>() {
        Some(kind) => (kind.clone(), None),
        None => (ErrorKind::Panic(message(payload)), place),
    }
}

pub(crate) fn message(payload: &(dyn Any + Send)) -> String {
    let text = (payload.downcast_ref::<&str>().copied())
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str));
    text.unwrap_or("a value that is not text").to_owned()
}
