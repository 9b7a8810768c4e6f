//! What a resource tells the report, the trace and the diagnosis.

use super::station::{Books, Stage, Station};
use crate::diagnosis::OpenWait;
use crate::executor::{ProcessId, World, is_traced};
use crate::kit::line::Key;
use crate::kit::queue::{FIGURES, QUEUE_LENGTH, layout};
use crate::object::{Object, Primitive};
use crate::report::Figure;
use crate::stats::Layout;

pub(super) const LAYOUT: Layout = layout!("";
    "in_use": Level, "capacity": Level, "down": Level, "holding_time": Tally,
    "completed": Count, "balked": Count, "preempted": Count, "aborted": Count, "moved": Count
);
const IN_USE: usize = FIGURES;
const CAPACITY: usize = FIGURES + 1;
const DOWN: usize = FIGURES + 2;
pub(super) const HOLDING_TIME: usize = FIGURES + 3;
pub(super) const COMPLETED: usize = FIGURES + 4;
pub(super) const BALKED: usize = FIGURES + 5;
pub(super) const PREEMPTED: usize = FIGURES + 6;
pub(super) const ABORTED: usize = FIGURES + 7;
pub(super) const MOVED: usize = FIGURES + 8;

impl Books {
    /// Brings up to date the one level that a request has changed: the units in use if it was
    /// seated, and otherwise the length of the line.
    #[inline(always)]
    pub fn publish_request(&self, world: &World, object: &Object, is_seated: bool) {
        if is_traced() {
            self.publish(world, object);
        } else if object.is_measured() {
            match is_seated {
                true => measure::<IN_USE>(object, self.in_use),
                false => measure::<QUEUE_LENGTH>(object, self.queue.line.len()),
            }
        }
    }

    #[inline(never)]
    pub fn measure_release(&self, object: &Object, held_for: f64, in_use_before: usize) {
        object.with_figures(
            #[inline(always)]
            |figures| {
                figures.observe_and_count(HOLDING_TIME, held_for, COMPLETED);
                figures.measure_level(QUEUE_LENGTH, self.queue.line.len());
            },
        );
        if self.in_use != in_use_before {
            measure::<IN_USE>(object, self.in_use);
        }
    }

    #[inline(never)]
    fn publish(&self, world: &World, object: &Object) {
        let levels = [
            (CAPACITY, self.capacity),
            (DOWN, self.down),
            (IN_USE, self.in_use),
            (QUEUE_LENGTH, self.queue.line.len()),
        ];
        object.set_levels(world, levels.map(|(index, value)| (index, value as f64)));
    }
}

#[inline(never)]
fn measure<const LEVEL: usize>(object: &Object, value: usize) {
    object.with_figures(
        #[inline(always)]
        |figures| figures.measure_level(LEVEL, value),
    );
}

impl Primitive for Station {
    fn object(&self) -> &Object {
        &self.object
    }

    fn publish_levels(&self, world: &World) {
        self.books.borrow().publish(world, &self.object);
    }

    fn derive_figures(&self, figures: &mut Vec<(String, Figure)>, now: f64) {
        let books = self.books.borrow();
        let utilization = figures[IN_USE].1.value() / figures[CAPACITY].1.value();
        let claims = books.queue.line.all();
        let inside = claims.filter(|(_, request)| request.data.stage != Stage::Out);
        figures.push(("inside".into(), Figure::Count(inside.count() as u64)));
        figures.push(("utilization".into(), Figure::Value(utilization)));
        // The headline first, then the series, then the counts.
        figures.sort_by_key(|(_, figure)| match figure {
            Figure::Value(_) => 0,
            Figure::Series(_) => 1,
            Figure::Count(_) => 2,
        });
        figures.extend(books.pool.iter().flat_map(|pool| pool.figures(now)));
    }

    fn reset_statistics(&self, now: f64) {
        if let Some(pool) = &mut self.books.borrow_mut().pool {
            pool.reset_statistics(now);
        }
    }

    fn open_waits(&self) -> Vec<OpenWait> {
        let (books, name) = (self.books.borrow(), self.object.name());
        books.queue.open_waits(|request| {
            let units = request.data.units;
            let wanted = match units {
                1 => name.to_string(),
                _ => format!("{units} units of {name}"),
            };
            match (books.capacity, books.down) {
                (capacity, _) if units > capacity => format!("{wanted} (capacity {capacity})"),
                (_, 0) => wanted,
                (capacity, down) => format!("{wanted} ({down} of {capacity} failed)"),
            }
        })
    }

    fn holders(&self) -> Vec<ProcessId> {
        let books = self.books.borrow();
        let process = |&key: &Key| books.queue.line[key].caller.process;
        books.holders().iter().map(process).collect()
    }
}
