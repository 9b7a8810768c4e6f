//! Failures and repairs.

use std::fmt;
use std::rc::Rc;

use super::Resource;
use super::claims::{ResourceState, SharedResource};
use super::pool::OutageId;
use crate::world::World;
use crate::world::object::{self, Object};

/// Units that have failed. Dropping it is the repair.
///
/// It counts for as long as it is held: through any change of capacity, and on top of other outages.
#[must_use = "dropping the outage repairs the resource at once: keep it, as in `let _down = ...`"]
pub struct Outage {
    resource: Rc<SharedResource>,
    scope: Scope,
}

#[derive(Clone, Copy)]
enum Scope {
    /// Whichever units there are. A pool keeps track of the servers.
    Units(usize, Option<OutageId>),
    Server(usize),
}

impl Resource {
    /// Takes `units` out of service until the outage is dropped: idle ones first, then those of the
    /// least urgent holders, who are displaced as by a preemption. For a stop that lets the present
    /// job finish, acquire the units with an urgent priority instead.
    ///
    /// Units that the resource does not have yet fail as they come, so `fail(usize::MAX)` stops it
    /// whatever its capacity.
    ///
    /// ```
    /// # use desim_core::prelude::*;
    /// #[process]
    /// async fn breakdowns(machine: Resource) {
    ///     loop {
    ///         wait_for(stream("uptime").draw(Exponential::mean(300.0))).await;
    ///         let _down = machine.fail(1);
    ///         wait_for(30).await;
    ///     }
    /// }
    /// ```
    #[track_caller]
    #[doc(alias("breakdown", "downtime"))]
    pub fn fail(&self, units: usize) -> Outage {
        self.begin_outage(|state, world, object| {
            state.failed += units as u128;
            let id = state.pool.as_mut().map(|pool| pool.fail(units));
            state.count_down();
            state.displace(world, object, units);
            Scope::Units(units, id)
        })
    }

    /// Takes one server of a [pool](Self::pool) out of service until the outage is dropped, and
    /// displaces whoever holds it. Outages of one server may overlap.
    ///
    /// # Panics
    ///
    /// If this is no pool, or has no such server.
    #[track_caller]
    pub fn fail_server(&self, server: usize) -> Outage {
        let count = self.0.state.borrow().pool.as_ref().map(|pool| pool.len());
        assert!(
            server < count.unwrap_or(0),
            "{} has no server {server}: servers are those of a `Resource::pool`, numbered from 0",
            self.0.object.name()
        );
        self.begin_outage(|state, world, object| {
            if let Some(pool) = &mut state.pool {
                let (holder, was_covered) = (pool.holder(server), pool.fail_server(server));
                state.count_down();
                if let Some((world, holder)) = world.zip(holder) {
                    state.evict(world, object, holder, None);
                } else if was_covered {
                    // The outage of `fail` that was on this server needs another.
                    state.displace(world, object, 1);
                }
            }
            Scope::Server(server)
        })
    }

    #[track_caller]
    fn begin_outage(
        &self,
        begin: impl FnOnce(&mut ResourceState, Option<&World>, &Object) -> Scope,
    ) -> Outage {
        object::change(&self.0, |world| {
            let mut state = self.0.state.borrow_mut();
            state.allow_displacement();
            let scope = begin(&mut state, world, &self.0.object);
            drop(state);
            self.0.serve(world);
            let resource = self.0.clone();
            Outage { resource, scope }
        })
    }
}

impl ResourceState {
    /// Brings `down` up to date, after a change to the capacity or the outages.
    pub fn count_down(&mut self) {
        let servers = self.pool.as_ref().map_or(0, |pool| pool.failed_by_number());
        self.down =
            (self.failed + servers as u128).min((self.capacity + self.overtime) as u128) as usize;
    }

    /// Displaces the holders of up to `units` that are in use beyond the working ones. Any others
    /// beyond those were sent off by a lower capacity, and may finish.
    fn displace(&mut self, world: Option<&World>, object: &Object, units: usize) {
        let Some(world) = world else { return };
        let to_keep = self.working().max(self.in_use.saturating_sub(units));
        while self.in_use > to_keep {
            let victim = self.next_victim(None).expect("units are in use");
            self.evict(world, object, victim, None);
        }
    }
}

impl Drop for Outage {
    fn drop(&mut self) {
        let mut state = self.resource.state.borrow_mut();
        if let Scope::Units(units, _) = self.scope {
            state.failed -= units as u128;
        }
        match (&mut state.pool, self.scope) {
            (Some(pool), Scope::Units(_, Some(id))) => pool.repair(id),
            (Some(pool), Scope::Server(server)) => pool.repair_server(server),
            _ => {}
        }
        state.count_down();
        drop(state);
        (self.resource.object).at_home(|world| self.resource.serve(world));
    }
}

impl fmt::Debug for Outage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = match self.scope {
            Scope::Units(units, _) => units,
            Scope::Server(_) => 1,
        };
        f.debug_struct("Outage")
            .field("resource", &self.resource.object.name())
            .field("units", &units)
            .finish()
    }
}
