//! Checks after every step that the rules keep the promises at the top of their page.

use std::collections::BTreeMap;

use super::Run;

impl Run<'_> {
    /// What promise 1 allows each level to reach, even for no time at all.
    pub(super) fn limits(&self) -> BTreeMap<String, usize> {
        let mut limits = BTreeMap::new();
        for (name, station) in &self.stations {
            let places: Option<usize> = station.queues.values().map(|queue| queue.capacity).sum();
            limits.extend(places.map(|places| (format!("{name}.queue_length"), places)));
        }
        for (name, pool) in &self.pools {
            let level = if self.stations.contains_key(name) {
                "busy"
            } else {
                "in_use"
            };
            limits.insert(format!("{name}.{level}"), pool.greatest_capacity);
        }
        limits
    }

    pub(super) fn check_promises(&self) {
        for (name, station) in &self.stations {
            for places in station.queues.values().chain([&station.output_buffer]) {
                let capacity = places.capacity.unwrap_or(usize::MAX);
                assert!(places.taken <= capacity, "{name} is overfull");
                let is_idle = places.has_room() && !places.waiting.is_empty();
                assert!(!is_idle, "an object waits for a free place of {name}");
            }
            let places: usize = station.queues.values().map(|queue| queue.taken).sum();
            assert!(station.queue_length <= places, "{name} queues too many");
        }
        for name in self.pools.keys() {
            let ready = self.first_ready(name);
            assert!(ready.is_none(), "{ready:?} is ready, but waits");
            let claims = self.claims_on(name).into_iter();
            let claimed: usize = claims.map(|claim| self.claims[claim].need.units).sum();
            assert_eq!(
                claimed,
                self.pools[name].in_use(),
                "claims on {name} overlap"
            );
        }
        let is_instant_over = (self.agenda.keys().next()).is_none_or(|next| next.0 > self.now);
        if is_instant_over {
            self.check_that_work_has_its_units();
        }
    }

    /// Promises 1 and 5. Within an instant, a notice may still be on its way.
    fn check_that_work_has_its_units(&self) {
        for (name, station) in &self.stations {
            for &id in &station.working {
                let mut claims = self.claims_of(id).into_iter();
                let has_all = claims.all(|claim| !self.claims[claim].units.is_empty());
                assert!(has_all, "{id} works at {name} without one of its units");
            }
            if let Some(servers) = self.pools.get(name) {
                assert!(station.busy <= servers.in_use(), "{name} is too busy");
                let works_while_down = servers.is_node_down && !station.working.is_empty();
                assert!(!works_while_down, "{name} works while it is down");
            }
        }
    }
}
