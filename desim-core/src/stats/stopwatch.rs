//! Adds up stretches of simulated time.

use crate::world::now;

/// Adds up the simulated time during which it runs, such as an entity's waits in many queues.
///
/// ```
/// # use desim_core::prelude::*;
/// # let mut sim = Simulation::new();
/// # let example = sim.spawn(async {
/// let mut waited = Stopwatch::new();
/// waited.time(wait_for(2)).await;
/// wait_for(10).await;
/// waited.resume();
/// wait_for(3).await;
/// assert_eq!(waited.elapsed(), 5.0);
/// # });
/// # sim.run().unwrap();
/// # assert!(example.into_output().is_some(), "the example hangs");
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stopwatch {
    total: f64,
    running_since: Option<f64>,
}

impl Stopwatch {
    /// A paused stopwatch at 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// A stopwatch that runs from now.
    #[track_caller]
    pub fn start() -> Self {
        Self {
            total: 0.0,
            running_since: Some(now()),
        }
    }

    /// Lets it run. Does nothing if it is running.
    #[track_caller]
    pub fn resume(&mut self) {
        self.running_since = self.running_since.or(Some(now()));
    }

    /// Stops it. Does nothing if it is paused.
    #[track_caller]
    pub fn pause(&mut self) {
        self.total = self.elapsed();
        self.running_since = None;
    }

    /// The time for which it has run in all.
    #[track_caller]
    pub fn elapsed(&self) -> f64 {
        match self.running_since {
            Some(since) => self.total + (now() - since),
            None => self.total,
        }
    }

    /// Runs while `future` is awaited, and pauses when that ends or is dropped.
    pub async fn time<F: IntoFuture>(&mut self, future: F) -> F::Output {
        struct Running<'a>(&'a mut Stopwatch);
        impl Drop for Running<'_> {
            fn drop(&mut self) {
                if crate::world::with_current(|world| world.is_some()) {
                    self.0.pause();
                }
            }
        }
        self.resume();
        let _running = Running(self);
        future.await
    }
}
