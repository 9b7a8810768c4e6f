//! Figures that are worked out when a report is taken.

use std::rc::Rc;

use crate::object::{self, Object, Primitive};
use crate::report::Figure;

struct Derived<F> {
    object: Object,
    value: F,
}

impl<F: Fn(f64) -> f64 + 'static> Primitive for Derived<F> {
    fn object(&self) -> &Object {
        &self.object
    }

    fn derive_figures(&self, figures: &mut Vec<(String, Figure)>, now: f64) {
        let since = self
            .object
            .at_home(|world| world.map_or(0.0, |world| world.clock.reset_at.get()));
        figures.push((String::new(), Figure::Value((self.value)(now - since))));
    }
}

/// Adds a figure to the reports of the running simulation, such as a throughput. Each report calls
/// `value` with the time that has passed since statistics began.
///
/// # Panics
///
/// Outside a process or [`Simulation::enter`](crate::Simulation::enter).
#[track_caller]
pub fn derived(name: impl AsRef<str>, value: impl Fn(f64) -> f64 + 'static) {
    let figure = Rc::new(Derived {
        object: Object::new("figure", &[]),
        value,
    });
    object::set_name(&figure, name.as_ref());
    assert!(
        figure.object.home().is_some(),
        "`derived` was called outside a simulation"
    );
}
