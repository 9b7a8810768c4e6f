//! The entities that an interpreter tells of, and their stays at its places.

use std::num::NonZeroU32;
use std::rc::Rc;

use super::{Identity, Journal, VisitRow};
use crate::executor::Executor;
use crate::figures::Tap;

/// An index into a [`Slab`], plus 1.
pub(crate) type Key = NonZeroU32;

/// Its values are changed where they lie, and kept for reuse when they are removed. Moving them in and
/// out would cost as much as formatting their rows.
#[derive(Default)]
struct Slab<T> {
    /// Each with whether it is in use.
    entries: Vec<(T, bool)>,
    vacant: Vec<Key>,
}

impl<T: Default> Slab<T> {
    /// Takes an entry into use. The caller must set all its fields.
    #[inline(always)]
    fn insert(&mut self) -> (Key, &mut T) {
        let key = self.vacant.pop().unwrap_or_else(|| self.grow());
        let (value, is_used) = &mut self.entries[key.get() as usize - 1];
        *is_used = true;
        (key, value)
    }

    #[cold]
    fn grow(&mut self) -> Key {
        self.entries.push(Default::default());
        Key::new(self.entries.len() as u32).expect("fewer than 2³² are inside")
    }

    #[inline]
    fn get(&mut self, key: Key) -> &mut T {
        let (value, is_used) = &mut self.entries[key.get() as usize - 1];
        assert!(*is_used, "it has not been removed");
        value
    }

    #[inline]
    fn remove(&mut self, key: Key) -> &T {
        self.vacant.push(key);
        let (value, is_used) = &mut self.entries[key.get() as usize - 1];
        assert!(std::mem::take(is_used), "it is removed once");
        value
    }

    fn used(&self) -> impl Iterator<Item = &T> {
        self.entries.iter().filter(|one| one.1).map(|one| &one.0)
    }
}

#[derive(Default)]
pub(crate) struct Objects {
    /// Each with whether it has a row in the table of entities.
    entities: Slab<(Identity, bool)>,
    stays: Slab<Stay>,
    places: Vec<Place>,
}

#[derive(Default)]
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

    /// The caller must set all fields of the identity.
    #[inline]
    pub fn add_entity(&mut self, is_listed: bool) -> (Key, &mut Identity) {
        let (key, entity) = self.entities.insert();
        entity.1 = is_listed;
        (key, &mut entity.0)
    }

    #[inline]
    pub fn entity(&mut self, key: Key) -> &mut Identity {
        &mut self.entities.get(key).0
    }

    /// Gives it if it is to have a row.
    #[inline]
    pub fn remove_entity(&mut self, key: Key) -> Option<&Identity> {
        let (who, is_listed) = self.entities.remove(key);
        is_listed.then_some(who)
    }

    #[inline]
    pub fn arrive(&mut self, entity: Key, place: usize, now: f64) -> Key {
        let (key, stay) = self.stays.insert();
        stay.who.set_to(&self.entities.get(entity).0);
        (stay.place, stay.arrived) = (place, now);
        (stay.started, stay.has_started_in_warmup) = (None, false);
        key
    }

    /// For an entity that came before the run. If it `has_started` too, its wait is not counted.
    pub fn backdate(&mut self, key: Key, arrived: f64, has_started: bool) {
        let stay = self.stays.get(key);
        (stay.arrived, stay.started) = (arrived, has_started.then_some(arrived));
        stay.has_started_in_warmup = has_started;
    }

    pub(super) fn end_warmup(&mut self) {
        for (stay, _) in &mut self.stays.entries {
            stay.has_started_in_warmup = stay.started.is_some();
        }
    }

    pub(super) fn inside(&self) -> impl Iterator<Item = Identity> {
        let listed = self.entities.used().filter(|one| one.1);
        listed.map(|(who, _)| who.clone())
    }

    pub(super) fn write_open_stays(&self, journal: &Journal) {
        let mut open: Vec<&Stay> = self.stays.used().collect();
        open.sort_by(|a, b| {
            let (first, second) = ((&a.who.name, a.who.number), (&b.who.name, b.who.number));
            a.arrived.total_cmp(&b.arrived).then(first.cmp(&second))
        });
        for stay in open {
            journal.write_stay(stay, &self.places[stay.place], None, "inside");
        }
    }
}

impl Journal {
    #[inline]
    fn write_stay(&self, stay: &Stay, place: &Place, left: Option<f64>, outcome: &'static str) {
        let row = VisitRow {
            who: &stay.who,
            place: &place.name,
            arrived: stay.arrived,
            started: stay.started,
            left,
            outcome,
            is_warmup: stay.has_started_in_warmup || self.is_warming_up(),
        };
        self.write(|writer, attributes| writer.visit(&row, attributes));
    }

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
        let (objects, now) = (&mut *self.objects.borrow_mut(), executor.now().internal());
        let stay = objects.stays.remove(key);
        let place = &objects.places[stay.place];
        self.write_stay(stay, place, Some(now), outcome);
        if stay.started.is_some() {
            self.tell(&place.cycle_time, stay, now);
        }
    }

    #[inline(always)]
    fn tell(&self, taps: &[Rc<dyn Tap>], stay: &Stay, now: f64) {
        taps.iter().for_each(|tap| self.tell_tap(&**tap, stay, now));
    }

    #[inline(never)]
    fn tell_tap(&self, tap: &dyn Tap, stay: &Stay, now: f64) {
        self.about(stay.who.clone(), || tap.note(now, now - stay.arrived));
    }
}
