//! The objects of one simulation, for its report and its diagnosis.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use rustc_hash::FxHashMap;

use super::Reportable;
use crate::outcome::Waiting;

/// The objects of one simulation.
#[derive(Default)]
pub(crate) struct Registry {
    /// Weak, so that an unnamed one is freed with its last handle.
    all: RefCell<Vec<Option<Weak<dyn Reportable>>>>,
    vacant: RefCell<Vec<u32>>,
    named: RefCell<Vec<Rc<dyn Reportable>>>,
    /// The indexes in `named` of those that were given each name.
    namesakes: RefCell<FxHashMap<Rc<str>, Vec<usize>>>,
    /// How many of each kind there have been.
    made: RefCell<Vec<(&'static str, u64)>>,
    last_number: Cell<u64>,
    pub deadlock_finders: RefCell<Vec<DeadlockFinder>>,
}

type DeadlockFinder = Rc<dyn Fn() -> Vec<Waiting>>;

impl Registry {
    /// A number for a request or an item.
    #[inline]
    pub fn next_number(&self) -> u64 {
        self.last_number.set(self.last_number.get() + 1);
        self.last_number.get()
    }

    /// Returns its index, and its number among the objects of its kind.
    pub(super) fn insert(&self, primitive: &Rc<dyn Reportable>) -> (u32, u64) {
        let mut all = self.all.borrow_mut();
        let index = self.vacant.borrow_mut().pop().unwrap_or_else(|| {
            all.push(None);
            all.len() as u32 - 1
        });
        all[index as usize] = Some(Rc::downgrade(primitive));

        let (mut made, kind) = (self.made.borrow_mut(), primitive.object().kind);
        let at = made.iter().position(|made| made.0 == kind);
        let at = at.unwrap_or_else(|| {
            made.push((kind, 0));
            made.len() - 1
        });
        made[at].1 += 1;
        (index, made[at].1)
    }

    pub(super) fn remove(&self, index: u32) {
        self.all.borrow_mut()[index as usize] = None;
        self.vacant.borrow_mut().push(index);
    }

    /// A second `server` becomes `server#2`, so that each row of the report has one meaning.
    pub(super) fn keep_for_report(&self, primitive: &Rc<dyn Reportable>) {
        let (object, mut namesakes) = (primitive.object(), self.namesakes.borrow_mut());
        let indexes = namesakes.entry(object.name()).or_default();
        indexes.push(self.named.borrow().len());
        if indexes.len() > 1 {
            let name = format!("{}#{}", object.name(), indexes.len());
            object.label(&name);
        }
        self.named.borrow_mut().push(primitive.clone());
    }

    /// The first primitive of this kind that was given this name.
    pub fn find<P: Reportable>(&self, kind: &str, name: &str) -> Option<Rc<P>> {
        let (named, namesakes) = (self.named.borrow(), self.namesakes.borrow());
        let namesakes = namesakes.get(name)?.iter().map(|&index| &named[index]);
        (namesakes.filter(|primitive| primitive.object().kind == kind))
            .find_map(|primitive| (primitive.clone() as Rc<dyn Any>).downcast().ok())
    }

    /// Each such name in alphabetical order, with the kind of its latest bearer and their number.
    pub fn names_shared_by_more_than(&self, limit: usize) -> Vec<(Rc<str>, &'static str, usize)> {
        let (named, mut shared) = (self.named.borrow(), Vec::new());
        for (name, indexes) in self.namesakes.borrow().iter() {
            if let Some(&latest) = indexes.last().filter(|_| indexes.len() > limit) {
                shared.push((name.clone(), named[latest].object().kind, indexes.len()));
            }
        }
        shared.sort();
        shared
    }

    pub fn all(&self) -> Vec<Rc<dyn Reportable>> {
        let all = self.all.borrow();
        all.iter().flatten().filter_map(Weak::upgrade).collect()
    }

    /// Whether the model has so many parts that the cache cannot hold their figures.
    pub fn is_crowded(&self) -> bool {
        self.named.borrow().len() > 100
    }

    pub fn named(&self) -> Vec<Rc<dyn Reportable>> {
        self.named.borrow().clone()
    }

    /// Those that were named after the first `count`.
    #[cfg(feature = "experiment")]
    pub fn named_after(&self, count: usize) -> Vec<Rc<dyn Reportable>> {
        self.named.borrow()[count..].to_vec()
    }

    pub fn reset(&self, now: f64) {
        for primitive in self.all() {
            if primitive.object().is_measured() {
                primitive.update_figures();
                primitive
                    .object()
                    .with_figures(|figures| figures.reset(now));
                primitive.reset_statistics(now);
            }
        }
    }
}
