//! Catches Ctrl-C, alone or beside the program's own handler.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{INTERRUPTED, Session, Shared, State};

/// How long a run may go on after the program's own handler has been told of Ctrl-C.
const GRACE: Duration = Duration::from_secs(2);

impl Session {
    /// Makes Ctrl-C end [`Session::wait`]. During a live run, it also calls `stop`.
    ///
    /// A handler that the program has set already is called too. A live run is then let go instead,
    /// so that it can end in the program's own way.
    pub fn catch_interrupt(&self, stop: impl Fn() + Send + 'static) {
        let shared = Arc::clone(&self.shared);
        let caught = ctrlc::try_set_handler(move || {
            let mut state = shared.lock();
            // Nobody waits for a second Ctrl-C, so it does what it would do without us.
            if std::mem::replace(&mut state.is_interrupted, true) {
                std::process::exit(INTERRUPTED.into());
            }
            if state.is_live {
                state.tell_of_stop();
                stop();
            }
            shared.changed.notify_all();
        });
        if caught.is_err() {
            catch_beside_own_handler(Arc::clone(&self.shared));
        }
    }
}

/// `signal-hook` passes each signal on to the handler that it found in place.
#[cfg(unix)]
fn catch_beside_own_handler(shared: Arc<Shared>) {
    let Ok(mut signals) = signal_hook::iterator::Signals::new([signal_hook::consts::SIGINT]) else {
        return;
    };
    std::thread::spawn(move || {
        signals.forever().next();
        // The program's handler runs on another thread, and `main` may return as soon as we let go.
        std::thread::sleep(Duration::from_millis(100));
        shared.let_go();
    });
}

/// Windows calls only the latest handler, so the program keeps its own and has to exit from it.
#[cfg(not(unix))]
fn catch_beside_own_handler(_: Arc<Shared>) {}

impl Shared {
    #[cfg_attr(not(unix), expect(dead_code))]
    fn let_go(&self) {
        let mut state = self.lock();
        (state.is_interrupted, state.let_go_at) = (true, Some(Instant::now()));
        self.changed.notify_all();
    }
}

impl State {
    /// Ends the program if its own handler has left the run going.
    pub(super) fn exit_if_overdue(&self) {
        if self.let_go_at.is_some_and(|since| since.elapsed() > GRACE) {
            self.tell_of_stop();
            std::process::exit(INTERRUPTED.into());
        }
    }

    fn tell_of_stop(&self) {
        let t = self.trace.index.steps.last().map_or(0.0, |step| step.t);
        eprintln!("desim: stopped at t = {t}");
    }
}
