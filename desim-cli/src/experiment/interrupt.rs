//! Ctrl-C during an experiment.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// The exit status of a program that Ctrl-C has ended.
pub(super) const INTERRUPTED: u8 = 130;

/// A page in a browser has no Ctrl-C.
#[cfg(target_family = "wasm")]
pub(super) fn flag() -> Arc<AtomicBool> {
    Arc::default()
}

/// A flag that Ctrl-C sets. A second Ctrl-C ends the program, as does one after the flag is dropped.
/// A program that has a handler of its own keeps that, and the flag is never set.
#[cfg(not(target_family = "wasm"))]
pub(super) fn flag() -> Arc<AtomicBool> {
    use std::sync::atomic::Ordering::Relaxed;
    use std::sync::{Mutex, Once, PoisonError, Weak};

    static HALT: Mutex<Weak<AtomicBool>> = Mutex::new(Weak::new());
    static HANDLER: Once = Once::new();
    let lock = || HALT.lock().unwrap_or_else(PoisonError::into_inner);
    let halt = Arc::<AtomicBool>::default();
    *lock() = Arc::downgrade(&halt);
    HANDLER.call_once(|| {
        let _ = ctrlc::try_set_handler(move || {
            if lock().upgrade().is_none_or(|halt| halt.swap(true, Relaxed)) {
                std::process::exit(INTERRUPTED.into());
            }
        });
    });
    halt
}
