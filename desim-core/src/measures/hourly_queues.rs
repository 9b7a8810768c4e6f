//! The length of queues by the hour of the day, which a page of results draws unasked.

use std::cell::RefCell;
use std::rc::Rc;

use super::By;
use super::follower::{Follower, Label, Timing};
use super::statistic::Kind;
use crate::figures::Measure;
use crate::world::{Measuring, Reportable, World};

/// Following a queue slows its changes, and nobody looks at more plots than these.
const MAX_QUEUES: usize = 30;

#[derive(Default)]
pub(crate) struct HourlyQueues(RefCell<Vec<(String, Rc<Follower>)>>);

/// Follows the first queues that are named, if the unit of time is an hour or less.
pub(crate) fn follow_queues_by_hour(world: &World) -> Rc<HourlyQueues> {
    let queues = Rc::<HourlyQueues>::default();
    world.add_measure(queues.clone());
    queues
}

impl HourlyQueues {
    /// Each queue's name, and its mean length in each hour; NaN in one that the run has not seen.
    pub fn means(&self, now: f64) -> Vec<(String, Vec<f64>)> {
        let of_queue = |(name, follower): &(String, Rc<Follower>)| {
            let groups = follower.groups(now).parts;
            let mean = |hour| groups.get(&Label::Hour(hour)).map(|one| one.summary.mean());
            let means = (0..24).map(|hour| mean(hour).unwrap_or(f64::NAN));
            (name.clone(), means.collect())
        };
        self.0.borrow().iter().map(of_queue).collect()
    }
}

impl Measuring for HourlyQueues {
    fn meet(&self, world: &World, primitive: &dyn Reportable) {
        let (object, mut queues) = (primitive.object(), self.0.borrow_mut());
        let has_hours = (world.time_scale().unit()).is_some_and(|unit| unit.seconds() <= 3600.0);
        let mut figures = object.layout().iter();
        let index = figures.position(|&figure| figure == ("queue_length", Measure::Level));
        // A state or a trigger has a line too, which is seldom what a study is about.
        let is_a_place = ["resource", "statistics"].contains(&object.kind);
        if let Some(index) = index.filter(|_| has_hours && is_a_place && queues.len() < MAX_QUEUES)
        {
            let (name, by) = (object.name(), Some(By::HourOfDay));
            let follower = Rc::new(Follower::new(
                world,
                &name,
                Kind::Formula,
                by,
                Timing::Level,
            ));
            if primitive.add_tap(index, follower.clone()) {
                queues.push((format!("{name}.queue_length"), follower));
            }
        }
    }

    fn reset(&self, now: f64) {
        (self.0.borrow().iter()).for_each(|(_, follower)| follower.reset(now));
    }
}
