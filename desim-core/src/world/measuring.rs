//! How a model's own measures are tied into a run. The module `measures` has the measures themselves.

use std::any::Any;
use std::rc::Rc;

use super::{Reportable, World};
use crate::figures::About;

pub(crate) trait Measuring: Any {
    /// Hears of each object that is in the report, and may tap its series.
    fn meet(&self, world: &World, primitive: &dyn Reportable);

    fn reset(&self, now: f64);

    /// Its section of a report, if it has one.
    fn figures(&self, _world: &World, _known: &dyn Known) -> Option<Measured> {
        None
    }
}

/// The figures that a report has so far.
pub(crate) trait Known {
    fn get(&self, name: &str) -> Option<f64>;
    fn names(&self) -> Vec<String>;
}

pub(crate) struct Measured {
    pub about: About,
    /// The whole under an empty name, and then its parts.
    pub figures: Vec<(String, f64)>,
    pub problem: Option<String>,
}

impl World {
    pub fn add_measure(&self, measure: Rc<dyn Measuring>) {
        self.measures.borrow_mut().push(measure.clone());
        for primitive in self.registry.named() {
            primitive.update_figures();
            measure.meet(self, &*primitive);
        }
    }

    /// In the order in which they were added.
    pub fn measures(&self) -> Vec<Rc<dyn Measuring>> {
        self.measures.borrow().clone()
    }

    pub fn measures_of_type<M: Measuring>(&self) -> Vec<Rc<M>> {
        let measures = self.measures().into_iter();
        (measures.filter_map(|measure| (measure as Rc<dyn Any>).downcast().ok())).collect()
    }

    pub(super) fn keep_for_report(&self, primitive: &Rc<dyn Reportable>) {
        self.registry.keep_for_report(primitive);
        for measure in self.measures() {
            measure.meet(self, &**primitive);
        }
    }
}
