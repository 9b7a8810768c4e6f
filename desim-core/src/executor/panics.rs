//! Learns where a process panicked. The payload of a panic has its message but not its place.

use std::any::Any;
use std::cell::Cell;
use std::panic;
use std::sync::Once;

use super::with_current;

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

/// The file and line of this thread's latest panic in a simulation.
pub(super) fn take_place() -> Option<(String, u32)> {
    LAST_PLACE.take()
}

pub(crate) fn message(payload: &(dyn Any + Send)) -> String {
    let text = (payload.downcast_ref::<&str>().copied())
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str));
    text.unwrap_or("a value that is not text").to_owned()
}
