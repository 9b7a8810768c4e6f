//! The entities that an interpreter tells of, and their stays at its places.

use std::num::NonZeroU32;
use std::rc::Rc;

use super::{Identity, Journal, VisitRow};
use crate::executor::Executor;
use crate::figures::Tap;

/// An index into a [`Slab`], plus 1.
pub(crate) type Key = NonZeroU32;

struct Slab<T> {
    entries: Vec<Option<T>>,
    vacant: Vec<Key>,
}

impl<T> Default for Slab<T> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            vacant: Vec::new(),
        }
    }
}

impl<T> Slab<T> {
    #[inline]
    fn insert(&mut self, value: T) -> Key {
        let key = self.vacant.pop().unwrap_or_else(|| {
            self.entries.push(None);
            Key::new(self.entries.len() as u32).expect("fewer than 2³² are inside")
        });
        *self.entry(key) = Some(value);
        key
    }

    #[inline]
    fn entry(&mut self, key: Key) -> &mut Option<T> {
        &mut self.entries[key.get() as usize - 1]
    }

    #[inline]
    fn get(&mut self, key: Key) -> &mut T {
        self.entry(key).as_mut().expect("it has not been removed")
    }

    #[inline]
    fn remove(&mut self, key: Key) -> T {
        self.vacant.push(key);
        self.entry(key).take().expect("it is removed once")
    }
}

#[derive(Default)]
pub(crate) struct Objects {
    /// Each with whether it has a row in the table of entities.
    entities: Slab<(Identity, bool)>,
    stays: Slab<Stay>,
    places: Vec<Place>,
}

struct Stay {
    /// As it was when it came.
    who: Identity,
    place: usize,
    arrived: f64,
    started: Option<f64>,
    has_started_in_warmup: bool,
}

/// A node's own figures have one value for a whole batch. Measures need that of each object, so
/// they get these two from the stays.
struct Place {
    name: Rc<str>,
    waiting_time: Vec<Rc<dyn Tap>>,
    cycle_time: Vec<Rc<dyn Tap>>,
}

impl Objects {
    pub fn add_place(&mut self, name: &str) -> usize {
        self.places.push(Place {
            name: name.into(),
            waiting_time: Vec::new(),
            cycle_time: Vec::new(),
        });
        self.places.len() - 1
    }

    /// The taps of a figure that comes from stays, if this is one.
    pub fn taps_of(&mut self, place: &str, figure: &str) -> Option<&mut Vec<Rc<dyn Tap>>> {
        let place = self.places.iter_mut().find(|one| *one.name == *place)?;
        match figure {
            "waiting_time" => Some(&mut place.waiting_time),
            "cycle_time" => Some(&mut place.cycle_time),
            _ => None,
        }
    }

    #[inline]
    pub fn add_entity(&mut self, who: Identity, is_listed: bool) -> Key {
        self.entities.insert((who, is_listed))
    }

    #[inline]
    pub fn entity(&mut self, key: Key) -> &mut Identity {
        &mut self.entities.get(key).0
    }

    /// Gives it back if it is to have a row.
    #[inline]
    pub fn remove_entity(&mut self, key: Key) -> Option<Identity> {
        let (who, is_listed) = self.entities.remove(key);
        is_listed.then_some(who)
    }

    #[inline]
    pub fn arrive(&mut self, entity: Key, place: usize, now: f64) -> Key {
        let who = self.entity(entity).clone();
        self.stays.insert(Stay {
            who,
            place,
            arrived: now,
            started: None,
            has_started_in_warmup: false,
        })
    }

    /// For an entity that came before the run. If it `has_started` too, its wait is not counted.
    pub fn backdate(&mut self, key: Key, arrived: f64, has_started: bool) {
        let stay = self.stays.get(key);
        (stay.arrived, stay.started) = (arrived, has_started.then_some(arrived));
        stay.has_started_in_warmup = has_started;
    }

    pub(super) fn end_warmup(&mut self) {
        for stay in self.stays.entries.iter_mut().flatten() {
            stay.has_started_in_warmup = stay.started.is_some();
        }
    }

    pub(super) fn inside(&self) -> impl Iterator<Item = Identity> {
        let listed = self.entities.entries.iter().flatten().filter(|one| one.1);
        listed.map(|(who, _)| who.clone())
    }

    pub(super) fn write_open_stays(&self, journal: &Journal) {
        let mut open: Vec<&Stay> = self.stays.entries.iter().flatten().collect();
        open.sort_by(|a, b| {
            let (first, second) = ((&a.who.name, a.who.number), (&b.who.name, b.who.number));
            a.arrived.total_cmp(&b.arrived).then(first.cmp(&second))
        });
        for stay in open {
            self.write(journal, stay, None, "inside");
        }
    }

    #[inline]
    fn write(&self, journal: &Journal, stay: &Stay, left: Option<f64>, outcome: &'static str) {
        let row = VisitRow {
            who: &stay.who,
            place: &self.places[stay.place].name,
            arrived: stay.arrived,
            started: stay.started,
            left,
            outcome,
            is_warmup: stay.has_started_in_warmup || journal.is_warming_up(),
        };
        journal.write(|writer, attributes| writer.visit(&row, attributes));
    }
}

impl Journal {
    /// Only the first start counts: work that resumes has started before.
    #[inline]
    pub fn start_stay(&self, executor: &Executor, key: Key) {
        let (objects, now) = (&mut *self.objects.borrow_mut(), executor.now().internal());
        let stay = objects.stays.get(key);
        if stay.started.is_none() {
            stay.started = Some(now);
            self.tell(&objects.places[stay.place].waiting_time, stay, now);
        }
    }

    #[inline]
    pub fn end_stay(&self, executor: &Executor, key: Key, outcome: &'static str) {
        let (mut objects, now) = (self.objects.borrow_mut(), executor.now().internal());
        let stay = objects.stays.remove(key);
        objects.write(self, &stay, Some(now), outcome);
        if stay.started.is_some() {
            self.tell(&objects.places[stay.place].cycle_time, &stay, now);
        }
    }

    #[inline]
    fn tell(&self, taps: &[Rc<dyn Tap>], stay: &Stay, now: f64) {
        for tap in taps {
            self.about(stay.who.clone(), || tap.note(now, now - stay.arrived));
        }
    }
}
