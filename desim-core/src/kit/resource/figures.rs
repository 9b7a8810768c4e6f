//! What a resource tells the report, the trace and the diagnosis.

use super::claims::{ClaimStatus, ResourceState, SharedResource};
use crate::executor::ProcessId;
use crate::figures::{Figure, Layout};
use crate::primitive::line::Key;
use crate::primitive::queue::{FIGURES, QUEUE_LENGTH, layout};
use crate::trace::is_traced;
use crate::world::journal::Journal;
use crate::world::object::{Object, Reportable};
use crate::world::{OpenWait, World};

pub(super) const LAYOUT: Layout = layout!("";
    "in_use": Level, "capacity": Level, "down": Level, "holding_time": Tally,
    "completed": Count, "balked": Count, "preempted": Count, "aborted": Count, "moved": Count
);
pub(super) const IN_USE: usize = FIGURES;
const CAPACITY: usize = FIGURES + 1;
const DOWN: usize = FIGURES + 2;
pub(super) const HOLDING_TIME: usize = FIGURES + 3;
pub(super) const COMPLETED: usize = FIGURES + 4;
pub(super) const BALKED: usize = FIGURES + 5;
pub(super) const PREEMPTED: usize = FIGURES + 6;
pub(super) const ABORTED: usize = FIGURES + 7;
pub(super) const MOVED: usize = FIGURES + 8;

impl ResourceState {
    #[inline(never)]
    fn publish(&self, world: &World, object: &Object) {
        let levels = [
            (CAPACITY, self.capacity),
            (DOWN, self.down),
            (IN_USE, self.in_use),
            (QUEUE_LENGTH, self.queue.line.len()),
        ];
        if is_traced() || !object.is_measured() {
            return object.set_levels(world, levels.map(|(index, value)| (index, value as f64)));
        }
        object.measure(|figures| {
            levels
                .into_iter()
                .for_each(|(index, value)| figures.set_level(index, value))
        });
    }
}

impl Reportable for SharedResource {
    fn object(&self) -> &Object {
        &self.object
    }

    fn publish_levels(&self, world: &World) {
        self.state.borrow().publish(world, &self.object);
    }

    fn derive_figures(&self, figures: &mut Vec<(String, Figure)>, now: f64) {
        let state = self.state.borrow();
        let utilization = figures[IN_USE].1.value() / figures[CAPACITY].1.value();
        let claims = state.queue.line.all();
        let inside = claims.filter(|(_, request)| request.data.status != ClaimStatus::Out);
        figures.push(("inside".into(), Figure::Count(inside.count() as u64)));
        figures.push(("utilization".into(), Figure::Value(utilization)));
        // The headline first, then the series, then the counts.
        figures.sort_by_key(|(_, figure)| match figure {
            Figure::Value(_) => 0,
            Figure::Series(_) => 1,
            Figure::Count(_) => 2,
        });
        figures.extend(state.pool.iter().flat_map(|pool| pool.figures(now)));
    }

    fn reset_statistics(&self, now: f64) {
        let mut state = self.state.borrow_mut();
        if let Some(pool) = &mut state.pool {
            pool.reset_statistics(now);
        }
        self.object.at_home(|world| {
            if (world.and_then(World::journal)).is_some_and(|one| one.is_ending_warmup.get()) {
                state.mark_served_as_warmup();
            }
        });
    }

    fn write_open_visits(&self, world: &World, journal: &Journal) {
        (self.state.borrow()).write_open_visits(world, journal, &self.object);
    }

    fn restate(&self, world: &World) {
        let state = self.state.borrow();
        let mut holders = state.holders();
        holders.sort_by_key(|&key| state.queue.line[key].number);
        for key in holders {
            state.queue.restate_grant(world, &self.object, key);
        }
        state.queue.restate(world, &self.object);
    }

    fn open_waits(&self) -> Vec<OpenWait> {
        let (state, name) = (self.state.borrow(), self.object.name());
        state.queue.open_waits(|request| {
            let units = request.data.units;
            let wanted = match units {
                1 => name.to_string(),
                _ => format!("{units} units of {name}"),
            };
            match (state.capacity, state.down) {
                (capacity, _) if units > capacity => format!("{wanted} (capacity {capacity})"),
                (_, 0) => wanted,
                (capacity, down) => format!("{wanted} ({down} of {capacity} failed)"),
            }
        })
    }

    fn holders(&self) -> Vec<ProcessId> {
        let state = self.state.borrow();
        let process = |&key: &Key| state.queue.line[key].caller.process;
        state.holders().iter().map(process).collect()
    }
}
