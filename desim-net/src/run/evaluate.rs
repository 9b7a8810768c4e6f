//! Works out formulas during a run.

use std::fmt;

use desim_core::expression::Values;
use desim_core::prelude::*;
use desim_core::random::Truncated;
use desim_core::refuse_data;
use desim_core::text::printable;

use super::exploring::choose_outcome;
use super::timing::Span;
use super::{Net, Object};
use crate::plan::names::Term;
use crate::plan::{Formula, MAX_COUNT, Target};

/// How often an expression is drawn for a time longer than what has been spent of it.
const MAX_REDRAWS: usize = 10_000;

/// What a closure in a [`Value`](crate::Value) can see.
pub struct Context<'a> {
    net: &'a Net,
    object: Option<&'a Object>,
    stream: usize,
}

impl Context<'_> {
    /// An attribute of the object, a variable, or a name such as `desk.queue_length`.
    ///
    /// # Panics
    ///
    /// If the name is unknown. That ends the run with an error.
    #[track_caller]
    pub fn get(&self, name: &str) -> f64 {
        // A closure would hide the caller's line.
        match self.net.look_up(name, self.object) {
            Ok(value) => value,
            Err(message) => panic!("{message}"),
        }
    }

    /// The random stream of this value alone.
    pub fn stream(&self) -> &Stream {
        self.net.stream(self.stream)
    }

    fn read(&self, term: &Term) -> f64 {
        let Self { net, object, .. } = *self;
        match *term {
            Term::Constant(number) => number,
            Term::Code(ref code) => (code.0)(self),
            Term::Now => now(),
            Term::TimeOfDay => net.model.scale.time_of_day(now()).unwrap_or(f64::NAN),
            Term::Weekday => {
                (net.model.scale.hour_of_week(now())).map_or(f64::NAN, |hour| (hour / 24) as f64)
            }
            Term::Attribute(slot) => object.map_or(0.0, |object| object.attributes[slot]),
            Term::Variable(slot) => net.variables[slot].get(),
            Term::Member(pool, slot) => {
                let Some(unit) = object.and_then(|object| object.unit_of(pool)) else {
                    let pool = &net.model.pools[pool].name;
                    refuse_data(format!(
                        "an attribute of `{pool}` is used where the object holds none of that pool"
                    ));
                };
                net.member(pool, unit)[slot]
            }
            Term::Is(wanted) => {
                let is_wanted = |object: &Object| {
                    net.model.types[object.object_type]
                        .lineage
                        .contains(&wanted)
                };
                object.is_some_and(is_wanted).into()
            }
            Term::QueueLength(node) => net.nodes[node].flow.queue_length(),
            Term::Inside(node) => net.nodes[node].flow.inside() as f64,
            Term::InUse(pool) => net.pools[pool].resource.in_use() as f64,
            Term::Available(pool) => net.pools[pool].resource.available() as f64,
            Term::Capacity(pool) => net.pools[pool].resource.capacity() as f64,
        }
    }
}

impl fmt::Debug for Context<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").finish_non_exhaustive()
    }
}

/// Private, so that the trait is no part of what a closure sees.
struct Environment<'a>(Context<'a>);

impl Values for Environment<'_> {
    fn variable(&self, index: usize) -> f64 {
        self.0.read(&self.0.net.model.terms[index])
    }

    #[inline]
    fn draw(&self, distribution: &AnyDistribution) -> f64 {
        match self.0.net.explored {
            None => self.0.stream().draw(distribution),
            Some(_) => choose_outcome(distribution),
        }
    }
}

impl Net {
    pub(super) fn look_up(&self, name: &str, object: Option<&Object>) -> Result<f64, String> {
        let term = self.model.names.term(name)?;
        // No name stands for a closure or a draw, so the stream is never used.
        Ok(Context {
            net: self,
            object,
            stream: 0,
        }
        .read(&term))
    }

    #[inline]
    fn environment<'a>(&'a self, formula: &Formula, object: Option<&'a Object>) -> Environment<'a> {
        Environment(Context {
            net: self,
            object,
            stream: formula.stream,
        })
    }

    /// Ends the run for the value that a formula has come to.
    #[cold]
    pub(super) fn refuse(&self, formula: &Formula, problem: fmt::Arguments<'_>) -> ! {
        refuse_data(format!(
            "`{}`{problem}",
            printable(&self.model.streams[formula.stream])
        ))
    }

    #[inline(always)]
    pub(super) fn evaluate(&self, formula: &Formula, object: Option<&Object>) -> f64 {
        // Most times are a single draw, which needs no environment and cannot fail.
        match formula.expression.as_distribution() {
            Some(distribution) if self.explored.is_none() => {
                self.stream(formula.stream).draw(distribution)
            }
            _ => self.evaluate_tree(formula, object),
        }
    }

    #[inline(never)]
    fn evaluate_tree(&self, formula: &Formula, object: Option<&Object>) -> f64 {
        let value = formula
            .expression
            .evaluate(&self.environment(formula, object));
        value.unwrap_or_else(|error| self.refuse(formula, format_args!(": {error}")))
    }

    /// As `evaluate`, for a value that NaN would pass for something.
    pub(super) fn number(&self, formula: &Formula, object: Option<&Object>) -> f64 {
        let value = self.evaluate(formula, object);
        if value.is_nan() {
            self.refuse(formula, format_args!(" came out as no number"));
        }
        value
    }

    /// A number of objects or units.
    pub(super) fn count(&self, formula: &Formula, value: f64) -> usize {
        if !(0.0..=MAX_COUNT as f64).contains(&value) {
            self.refuse(
                formula,
                format_args!(" needs a count from 0 to {MAX_COUNT}, but got {value}"),
            );
        }
        value.round() as usize
    }

    #[inline]
    pub(super) fn span(&self, formula: &Formula, object: Option<&Object>) -> Span {
        let span = match self.explored {
            None => Span::Exactly(self.evaluate(formula, object)),
            Some(_) => self.explored_span(formula, object),
        };
        let least = span.least();
        if !(0.0..).contains(&least) {
            let remedy = "bound it, as in truncated(normal(5, 2), min = 0) or max(0, ...)";
            self.refuse(formula, format_args!(" came out as {least}; {remedy}"));
        }
        span
    }

    /// What is left of a limit on a wait that began at `since`, which only a census puts before time 0.
    #[inline]
    pub(super) fn limit_since(&self, formula: &Formula, object: &Object, since: f64) -> Span {
        self.rest_of(formula, object, -since)
    }

    /// What is left of a time, given that it has already lasted for `spent` (rule 45).
    #[inline]
    pub(super) fn rest_of(&self, formula: &Formula, object: &Object, spent: f64) -> Span {
        if spent <= 0.0 {
            return self.span(formula, Some(object));
        }
        let rest = |time: f64| (time - spent).max(0.0);
        match self.span_beyond(formula, object, spent) {
            Span::Between(low, high) if high > spent => Span::Between(rest(low), rest(high)),
            span => Span::Exactly(rest(span.least())),
        }
    }

    /// A time that is longer than `spent`, if the formula can give one.
    #[cold]
    fn span_beyond(&self, formula: &Formula, object: &Object, spent: f64) -> Span {
        // A replay has its order, and the explorer takes the whole range.
        let is_replayed = formula
            .expression
            .draws()
            .iter()
            .any(|draw| draw.family == "replay");
        if self.explored.is_some() || is_replayed || !formula.is_random() {
            return self.span(formula, Some(object));
        }
        let longer = |whole: &AnyDistribution| {
            Truncated::try_new(whole.clone(), spent.next_up(), f64::INFINITY).ok()
        };
        let time = match formula.expression.as_distribution() {
            Some(whole) => longer(whole).map(|longer| self.stream(formula.stream).draw(longer)),
            None => (0..MAX_REDRAWS)
                .map(|_| self.evaluate(formula, Some(object)))
                .find(|&time| time > spent),
        };
        Span::Exactly(time.unwrap_or(spent))
    }

    #[cold]
    fn explored_span(&self, formula: &Formula, object: Option<&Object>) -> Span {
        match formula
            .expression
            .bounds(&self.environment(formula, object))
        {
            Ok((low, high)) if low < high => Span::Between(low, high),
            Ok((time, _)) => Span::Exactly(time),
            Err(error) => self.refuse(formula, format_args!(": {error}")),
        }
    }

    pub(super) fn set_attribute(
        &self,
        object: &mut Object,
        slot: usize,
        formula: &Formula,
        value: f64,
    ) {
        if let Err(message) = self.model.names.check_category(slot, value) {
            self.refuse(formula, format_args!(": {message}"));
        }
        object.attributes[slot] = value;
    }

    pub(super) fn set_variable(&self, variable: usize, value: f64) {
        self.variables[variable].set(value);
        if let Some(level) = &self.variable_levels[variable] {
            if !value.is_finite() {
                let name = &self.model.names.variables.shown[variable];
                refuse_data(format!(
                    "`{name}` is measured, so it cannot be set to {value}"
                ));
            }
            level.set(value);
        }
    }

    /// Works out all values before it changes any, so that their order does not matter.
    pub(super) fn assign(&self, set: &[(Target, Formula)], mut object: Option<&mut Object>) {
        let values = set
            .iter()
            .map(|(_, formula)| self.evaluate(formula, object.as_deref()));
        for ((target, formula), value) in set.iter().zip(Vec::from_iter(values)) {
            match (*target, &mut object) {
                (Target::Attribute(slot), Some(object)) => {
                    object
                        .for_each_within(&mut |one| self.set_attribute(one, slot, formula, value));
                }
                (Target::Attribute(_), None) => {}
                (Target::Variable(slot), _) => self.set_variable(slot, value),
                (Target::Capacity(pool), _) => {
                    let capacity = self.count(formula, value);
                    self.pools[pool].set_capacity(capacity);
                    self.start_failures(pool, capacity);
                }
            }
        }
    }
}
