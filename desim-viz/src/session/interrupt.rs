//! Catches Ctrl-C, alone or beside the program's own handler.

use std::sync::Arc;
use std::time::{Duration, Instant};

#[cfg(not(target_family = "wasm"))]
use ctrlc::try_set_handler;

use super::{INTERRUPTED, Session, Shared, State};
use crate::printable::tell;

/// How long a run may go on after the program's own handler has been told of Ctrl-C.
const GRACE: Duration = Duration::from_secs(2);

impl Session {
    /// Makes Ctrl-C end [`Session::wait`]. During a live run, it also calls `stop`.
    ///
    /// A handler that the program has set already is called too. A live run is then detached
    /// instead, so that it can end in the program's own way.
    pub fn catch_interrupt(&self, stop: impl Fn() + Send + 'static) {
        let shared = Arc::clone(&self.shared);
        let caught = try_set_handler(move || {
            let mut state = shared.lock();
            // A second Ctrl-C exits at once, as it would without a handler.
            if std::mem::replace(&mut state.is_interrupted, true) {
                std::process::exit(INTERRUPTED.into());
            }
            if state.is_live {
                state.report_stop();
                stop();
            }
            shared.changed.notify_all();
        });
        if caught.is_err() {
            catch_beside_own_handler(Arc::clone(&self.shared));
        }
    }
}

/// A page in a browser has no Ctrl-C.
#[cfg(target_family = "wasm")]
fn try_set_handler(_: impl Fn()) -> Result<(), ()> {
    Ok(())
}

/// `signal-hook` passes each signal on to the handler that it found in place.
#[cfg(unix)]
fn catch_beside_own_handler(shared: Arc<Shared>) {
    let Ok(mut signals) = signal_hook::iterator::Signals::new([signal_hook::consts::SIGINT]) else {
        return;
    };
    std::thread::spawn(move || {
        signals.forever().next();
        // Give the program's handler, on another thread, time to run: `main` may return once
        // detached.
        std::thread::sleep(Duration::from_millis(100));
        shared.detach();
    });
}

/// Windows calls only the latest handler, so the program keeps its own and has to exit from it.
#[cfg(not(unix))]
fn catch_beside_own_handler(_: Arc<Shared>) {}

impl Shared {
    #[cfg_attr(not(unix), expect(dead_code))]
    fn detach(&self) {
        let mut state = self.lock();
        (state.is_interrupted, state.detached_at) = (true, Some(Instant::now()));
        self.changed.notify_all();
    }
}

impl State {
    /// Ends the program if its own handler has left the run going.
    pub(super) fn exit_if_overdue(&self) {
        if self
            .detached_at
            .is_some_and(|since| since.elapsed() > GRACE)
        {
            self.report_stop();
            std::process::exit(INTERRUPTED.into());
        }
    }

    fn report_stop(&self) {
        let t = self.trace.index.steps.last().map_or(0.0, |step| step.t);
        tell!("stopped at t = {t}");
    }
}
