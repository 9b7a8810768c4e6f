//! What a holder of several resources needs to stop and resume its work by itself: requests that are
//! made again, go to the front or cannot be displaced, and overtime that outlasts a preemption.

use std::panic::Location;

use super::claims::ResourceState;
use super::{Acquire, Guard, Resource};
use crate::primitive::line::{Key, Rank};
use crate::world::World;

impl Guard {
    /// A new request for the same units with the same priority, which stands ahead of its equals who
    /// came after this one. Unlike [`regain`](Self::regain), it can be a part of an
    /// [`acquire_all`](super::acquire_all). The guard keeps any units that it has, but not its seniority.
    ///
    /// ```
    /// # use desim_core::prelude::*;
    /// let mut sim = Simulation::new();
    /// let desk = Resource::new(1);
    /// let later = desk.acquire();
    /// let first = sim.spawn(async move {
    ///     let mut guard = desk.acquire().await;
    ///     wait_for(1).await;
    ///     let (again, outage) = (guard.renewal(), desk.fail(1));
    ///     schedule(2, || drop(outage));
    ///     drop(again.await);
    ///     now()
    /// });
    /// sim.spawn(async { later.await.work(9).await });
    /// sim.run().unwrap();
    /// assert_eq!(first.into_output(), Some(3.0));
    /// ```
    #[track_caller]
    pub fn renewal(&mut self) -> Acquire {
        let mut request = self.resource().acquire().units(self.units());
        let line = &mut self.resource.state.borrow_mut().queue.line;
        let options = request.0.options();
        options.rank = line.rank(self.key);
        options.extras().turn = Some(line.take_turn(self.key));
        request
    }
}

impl Acquire {
    /// Stands at the front of the line, for work that was interrupted. Such requests go by seniority.
    /// Its priority still says whom it can displace and who can displace it, and a request that could
    /// do that may pass it.
    #[track_caller]
    pub fn at_front(mut self) -> Self {
        self.0.options().extras().is_at_front = true;
        self
    }

    /// Once granted, no request can preempt it. A failure still takes its units.
    #[track_caller]
    pub fn protected(mut self) -> Self {
        self.0.options().extras().is_protected = true;
        self
    }

    /// Whether it would be granted without a wait if it were made now, by preemption if need be. An
    /// [`acquire_all`](super::acquire_all) would be if this holds for each of its requests.
    pub fn is_ready(&self) -> bool {
        self.0.operation.would_be_open()
    }

    /// Takes the units within the present event, if it is [ready](Self::is_ready) and enough are free.
    /// Otherwise it gives the request back, which has not been made.
    ///
    /// # Errors
    ///
    /// The request itself, if it would have to wait.
    #[inline]
    #[track_caller]
    pub fn try_now(mut self) -> Result<Guard, Self> {
        match self.0.options().try_take(Location::caller()) {
            Some(guard) => Ok(guard),
            None => Err(self),
        }
    }
}

impl Resource {
    /// Changes what a preemption does while holders finish after a cut in capacity. Normally it
    /// displaces them down to the capacity. With this it displaces only as many as it needs, and the
    /// units in overtime stay on duty for those to [come back](Guard::renewal) to. They go off duty
    /// when the capacity is next set, or at a release while no renewed request is in line.
    pub fn keeping_overtime(self) -> Self {
        self.0.state.borrow_mut().keeps_overtime = true;
        self
    }

    /// The units that are on duty and have not failed, whether held or not.
    pub fn working(&self) -> usize {
        self.0.state.borrow().working()
    }
}

impl ResourceState {
    /// The rank by which a claim displaces and is displaced.
    pub fn urgency(&self, key: Key) -> Rank {
        self.claim(key).urgency(self.queue.line.rank(key))
    }

    /// Before a preemption, puts units on duty until none is in overtime.
    pub fn keep_overtime(&mut self, world: &World) {
        while self.keeps_overtime && self.in_use > self.working() {
            self.set_overtime(self.overtime + self.in_use - self.working(), Some(world));
        }
    }

    #[cold]
    pub fn end_overtime_unless_wanted(&mut self, world: Option<&World>) {
        let is_renewal = |key| (self.claim(key).extras.as_ref()).is_some_and(|one| one.is_renewal);
        if !self.queue.line.keys().any(is_renewal) {
            self.set_overtime(0, world);
        }
    }

    /// Also brings the servers and the count of failed units up to date with the capacity.
    pub fn set_overtime(&mut self, units: usize, world: Option<&World>) {
        self.overtime = units;
        if let Some(pool) = &mut self.pool {
            let now = world.map_or(0.0, |world| world.now().internal());
            pool.set_on_duty(self.capacity + units, now);
        }
        self.count_down();
    }
}
