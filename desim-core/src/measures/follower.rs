//! Follows one tally or level for a measure, and deals its values out to groups.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use super::groups::{Group, MAX_GROUPS, Sample};
use super::statistic::{By, Kind};
use crate::figures::Tap;
use crate::time::{TimeScale, WEEKDAYS};
use crate::world::journal::Value;
use crate::world::{World, with_current};

/// When an observation counts as having happened.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Timing {
    /// It is a level, and each value counts for as long as it stands.
    Level,
    WhenRecorded,
    /// It is a duration that ends as it is recorded.
    WhenBegun,
    /// It is a sum of durations in an entity's life.
    WhenCreated,
}

/// What a group is known by. Hours sort as numbers.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Label {
    Hour(usize),
    Text(Rc<str>),
}

impl Label {
    pub fn text(&self, by: &By) -> String {
        match self {
            Self::Text(text) => text.to_string(),
            Self::Hour(hour) => hour_name(*hour, *by == By::HourOfWeek),
        }
    }
}

/// The name of an hour's group: `08:00` in a day, and `Mon 08:00` in a week.
pub(crate) fn hour_name(hour: usize, is_in_week: bool) -> String {
    let clock = format!("{:02}:00", hour % 24);
    if is_in_week {
        format!("{:.3} {clock}", WEEKDAYS[hour / 24])
    } else {
        clock
    }
}

#[derive(Clone)]
pub(super) struct Groups {
    pub whole: Group,
    pub parts: BTreeMap<Label, Group>,
}

pub(super) struct Follower {
    measure: Rc<str>,
    kind: Kind,
    by: Option<By>,
    timing: Timing,
    scale: TimeScale,
    groups: RefCell<Groups>,
    /// A level's present value, NaN if it has none, and since when it has stood.
    standing: Cell<(f64, f64)>,
    /// When statistics began.
    since: Cell<f64>,
}

impl Follower {
    pub fn new(
        world: &World,
        measure: &Rc<str>,
        kind: Kind,
        by: Option<By>,
        timing: Timing,
    ) -> Self {
        Self {
            measure: measure.clone(),
            groups: RefCell::new(Groups {
                whole: Group::new(&kind, timing == Timing::Level),
                parts: BTreeMap::new(),
            }),
            kind,
            by,
            timing,
            scale: world.time_scale(),
            standing: Cell::new((f64::NAN, 0.0)),
            since: Cell::new(world.executor.clock.reset_at.get()),
        }
    }

    pub fn timing(&self) -> Timing {
        self.timing
    }

    pub fn empty_group(&self) -> Group {
        Group::new(&self.kind, self.timing == Timing::Level)
    }

    pub fn reset(&self, now: f64) {
        self.since.set(now);
        let mut groups = self.groups.borrow_mut();
        (groups.whole, groups.parts) = (self.empty_group(), BTreeMap::new());
    }

    /// The groups as of `now`: a level includes the time since its last change.
    pub fn groups(&self, now: f64) -> Groups {
        let mut groups = self.groups.borrow().clone();
        self.add_stretch(&mut groups, now);
        groups
    }

    fn add_to(&self, groups: &mut Groups, label: Label, sample: Sample) {
        let group = (groups.parts.entry(label)).or_insert_with(|| self.empty_group());
        group.add(&self.kind, sample);
    }

    /// Adds the level's present value, for the time until `end`.
    fn add_stretch(&self, groups: &mut Groups, end: f64) {
        let (value, since) = self.standing.get();
        let mut time = since.max(self.since.get());
        if value.is_nan() || end <= time {
            return;
        }
        let sample = |weight| Sample {
            value,
            weight,
            slack: 0.0,
        };
        groups.whole.add(&self.kind, sample(end - time));
        let (Some(hours), Some(unit)) = (self.by.as_ref().and_then(By::hours), self.scale.unit())
        else {
            return;
        };
        // A stretch may span more days than could be walked through.
        let hour = 3600.0 / unit.seconds();
        let cycles = ((end - time) / (hour * hours as f64)).floor();
        if cycles >= 2.0 {
            (0..hours).for_each(|at| self.add_to(groups, Label::Hour(at), sample(cycles * hour)));
            time += cycles * hours as f64 * hour;
        }
        while time < end {
            let next = self.scale.next_whole_hour(time).filter(|&next| next > time);
            let next = next.map_or(end, |next| next.min(end));
            self.add_to(groups, self.hour_at(time, hours), sample(next - time));
            time = next;
        }
    }

    fn hour_at(&self, time: f64, hours: usize) -> Label {
        Label::Hour(self.scale.hour_of_week(time).unwrap_or(0) % hours)
    }

    fn label(&self, by: &By, time: f64, sample: Sample) -> Label {
        let subject = |world: Option<&World>| {
            let (world, journal) = world.and_then(|world| Some((world, world.journal()?)))?;
            let attribute = match by {
                By::Attribute(name) => journal.find_attribute(name),
                _ => None,
            };
            Some((journal.subject(&world.executor), attribute))
        };
        if let Some(hours) = by.hours() {
            let began = match self.timing {
                Timing::Level | Timing::WhenRecorded => time,
                Timing::WhenBegun => (time - sample.value + sample.slack).min(time),
                Timing::WhenCreated => with_current(subject).map_or(time, |(who, _)| who.created),
            };
            return self.hour_at(began, hours);
        }
        let text = with_current(subject).and_then(|(who, attribute)| match by {
            By::Type => Some(who.kind).filter(|kind| !kind.is_empty()),
            _ => match who.attribute(attribute?) {
                Value::Empty => None,
                Value::Number(number) => Some((number + 0.0).to_string().into()),
                Value::Text(text) => Some(text.clone()),
            },
        });
        Label::Text(text.unwrap_or_else(|| "none".into()))
    }

    /// Ends the run, unless that is ending already and only drops its processes.
    #[cold]
    fn refuse(&self, problem: &str) {
        with_current(|world| {
            if let Some(world) = world {
                let problem = format!("the measure `{}`: {problem}", self.measure);
                world.executor.fail_for_data(&problem);
            }
        });
    }
}

impl Tap for Follower {
    fn note(&self, time: f64, value: f64) {
        let groups = &mut *self.groups.borrow_mut();
        if self.timing == Timing::Level {
            if !value.is_nan() {
                self.add_stretch(groups, time);
            }
            self.standing.set((value, time));
        } else if !value.is_nan() {
            let is_duration = self.timing != Timing::WhenRecorded;
            let sample = Sample {
                value,
                weight: 1.0,
                slack: if is_duration {
                    4.0 * f64::EPSILON * time
                } else {
                    0.0
                },
            };
            groups.whole.add(&self.kind, sample);
            if let Some(by) = &self.by {
                self.add_to(groups, self.label(by, time, sample), sample);
            }
        }
        if groups.whole.has_too_many_values() {
            self.refuse(&format!(
                "its series takes over {MAX_GROUPS} different values; give it `bins` instead"
            ));
        } else if groups.parts.len() > MAX_GROUPS {
            self.refuse(&format!(
                "it has over {MAX_GROUPS} groups; split it by an attribute with fewer values"
            ));
        }
    }
}
