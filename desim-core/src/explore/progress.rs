//! A count of threads on the terminal.

use std::io::IsTerminal;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// It shows once the search has taken a second. Dropping it clears the line.
pub(super) struct Progress {
    threads: AtomicU64,
    /// When to show it next, and whether it has been shown.
    display: Option<Mutex<(Instant, bool)>>,
}

impl Progress {
    pub fn new() -> Self {
        let first = (Instant::now() + Duration::from_secs(1), false);
        Self {
            threads: AtomicU64::new(0),
            display: std::io::stderr().is_terminal().then(|| Mutex::new(first)),
        }
    }

    pub fn count(&self) {
        let threads = self.threads.fetch_add(1, Relaxed) + 1;
        let display = self
            .display
            .as_ref()
            .and_then(|display| display.try_lock().ok());
        if let Some(mut display) = display.filter(|display| Instant::now() >= display.0) {
            eprint!("\r{threads} threads so far");
            *display = (Instant::now() + Duration::from_millis(200), true);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if (self
            .display
            .take()
            .and_then(|display| display.into_inner().ok()))
        .is_some_and(|d| d.1)
        {
            eprint!("\r{:40}\r", "");
        }
    }
}
