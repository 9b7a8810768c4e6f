//! Failures and repairs.

use std::fmt;
use std::rc::Rc;

use super::Resource;
use super::station::{Books, Station};
use crate::executor::World;
use crate::object;

/// Units that have failed. Dropping it is the repair.
#[must_use = "dropping the outage repairs the resource at once: keep it, as in `let _down = ...`"]
pub struct Outage {
    station: Rc<Station>,
    units: usize,
    /// In a pool, which ones.
    servers: Vec<usize>,
}

impl Resource {
    /// Takes `units` out of service until the outage is dropped: idle ones first, then those of the
    /// least urgent holders, who are displaced as by a preemption. For a stop that lets the present
    /// job finish, acquire the units with an urgent priority instead.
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
    pub fn fail(&self, units: usize) -> Outage {
        let books = self.0.books.borrow();
        let servers = books.pool.as_ref().map(|pool| {
            let holders = books.holders_by_weakness().into_iter();
            let busy = holders.filter_map(|key| books.claim(key).rare.as_ref());
            let busy = busy.flat_map(|rare| rare.servers.iter().copied());
            pool.idle().chain(busy).take(units).collect()
        });
        // More than there are would only make the sums overflow.
        let units = units.min(books.capacity.max(books.in_use));
        drop(books);
        self.begin_outage(units, servers.unwrap_or_default())
    }

    /// Takes one server of a [pool](Self::pool) out of service until the outage is dropped, and
    /// displaces whoever holds it. Outages of one server may overlap.
    ///
    /// # Panics
    ///
    /// If this is no pool, or has no such server.
    #[track_caller]
    pub fn fail_server(&self, server: usize) -> Outage {
        let count = self.0.books.borrow().pool.as_ref().map(|pool| pool.len());
        assert!(
            server < count.unwrap_or(0),
            "{} has no server {server}: servers are those of a `Resource::pool`, numbered from 0",
            self.0.object.name()
        );
        self.begin_outage(1, vec![server])
    }

    #[track_caller]
    fn begin_outage(&self, units: usize, servers: Vec<usize>) -> Outage {
        object::change(&self.0, |world| {
            let outage = Outage {
                station: self.0.clone(),
                units,
                servers,
            };
            let mut books = self.0.books.borrow_mut();
            books.allow_displacement();
            outage.apply(&mut books, 1);
            world.inspect(|world| outage.displace(&mut books, world));
            drop(books);
            self.0.serve(world);
            outage
        })
    }
}

impl Outage {
    fn apply(&self, books: &mut Books, sign: i32) {
        books.down = match &mut books.pool {
            Some(pool) => {
                (self.servers.iter()).for_each(|&server| pool.change_outages(server, sign));
                pool.down()
            }
            None if sign > 0 => books.down + self.units,
            None => books.down - self.units,
        };
    }

    fn displace(&self, books: &mut Books, world: &World) {
        let excess = (books.in_use + books.down).saturating_sub(books.capacity);
        let mut to_clear = excess.min(self.units);
        for key in books.holders_by_weakness() {
            let claim = books.claim(key);
            let is_hit = match &claim.rare {
                Some(rare) if books.pool.is_some() => {
                    (rare.servers.iter()).any(|server| self.servers.contains(server))
                }
                _ => to_clear > 0 && claim.units > 0,
            };
            if is_hit {
                to_clear = to_clear.saturating_sub(claim.units);
                books.evict(world, &self.station.object, key, None);
            }
        }
    }
}

impl Drop for Outage {
    fn drop(&mut self) {
        self.apply(&mut self.station.books.borrow_mut(), -1);
        (self.station.object).at_home(|world| self.station.serve(world));
    }
}

impl fmt::Debug for Outage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outage")
            .field("resource", &self.station.object.name())
            .field("units", &self.units)
            .finish()
    }
}
