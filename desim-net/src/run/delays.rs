//! Delays, which are ranges under the explorer, and what else the explorer is told.

use std::cell::RefCell;

use desim_core::explore::{Moment, check, choose_by_chance};
use desim_core::prelude::*;
use desim_core::refuse_data;

use super::{Net, Object};
use crate::expression::Expr;
use crate::plan::Delay;
use crate::plan::bounded::outcomes;

/// How long something takes.
#[derive(Clone, Copy)]
pub(super) enum Span {
    Exactly(f64),
    Between(f64, f64),
}

impl Span {
    pub fn least(self) -> f64 {
        let (Self::Exactly(least) | Self::Between(least, _)) = self;
        least
    }
}

#[process]
pub(super) async fn pause(span: Span) {
    match span {
        Span::Exactly(time) => wait_for(time).await,
        Span::Between(low, high) => wait_for(low..=high).await,
    }
}

/// The instants that have been read from the clock in an exploration.
#[derive(Default)]
pub(super) struct Moments(RefCell<Vec<Moment>>);

impl Net {
    /// The time, for figures only. An exploration has no single time, so there it is the number of a
    /// moment, which keeps the order of instants and leads back to them.
    #[inline(always)]
    pub(super) fn clock(&self) -> f64 {
        match &self.explored {
            None => now(),
            Some(moments) => moments.note(),
        }
    }

    #[inline]
    pub(super) fn span(&self, delay: &Delay, object: Option<&Object>) -> Span {
        let span = match self.explored {
            None => Span::Exactly(self.eval(&delay.value, object)),
            Some(_) => match self.range(&delay.value, object) {
                (low, high) if low < high => Span::Between(low, high),
                (time, _) => Span::Exactly(time),
            },
        };
        if !(0.0..).contains(&span.least()) {
            let (key, least) = (&delay.key, span.least());
            refuse_data(format!(
                "`{key}` came out as {least}; bound it, as in max(0, ...)"
            ));
        }
        span
    }

    /// All that an expression can come to. Each draw is independent, so the bounds are tight.
    #[cold]
    fn range(&self, expression: &Expr, object: Option<&Object>) -> (f64, f64) {
        let of = |distribution: &AnyDistribution| match outcomes(distribution) {
            Some(_) => (choose_outcome(distribution), None),
            None => (distribution.support().0, Some(distribution.support().1)),
        };
        let (low, high) = match expression {
            Expr::Draw(distribution, _) => of(distribution),
            Expr::Family(family) => of(&self.distribution(family, object)),
            Expr::If(parts) => {
                let is_true = self.eval(&parts[0], object) != 0.0;
                return self.range(&parts[if is_true { 1 } else { 2 }], object);
            }
            Expr::Binary(operator, sides) if operator.is_arithmetic() => {
                let (left, right) = (self.range(&sides[0], object), self.range(&sides[1], object));
                return operator.range(left, right);
            }
            _ => (self.eval(expression, object), None),
        };
        (low, high.unwrap_or(low))
    }

    /// Names the present event in the explorer's thread.
    #[inline]
    pub(super) fn mark(&self, label: impl FnOnce() -> String) {
        if self.explored.is_some() {
            mark(label());
        }
    }

    /// Gives the explorer the time that has passed since the clock read `since`.
    #[inline]
    pub(super) fn output_elapsed(&self, node: usize, figure: &str, since: f64) {
        if let Some(moments) = &self.explored {
            moments.output(self.name(node), figure, since);
        }
    }

    /// Tells the explorer that a node has turned an object away.
    pub(super) fn note_loss(&self, object: &Object, node: usize) {
        if self.explored.is_some() {
            mark(format!("{} turns #{} away", self.name(node), object.number));
            check(&format!("{}.lost", self.name(node)), true);
        }
    }
}

impl Moments {
    #[cold]
    fn note(&self) -> f64 {
        let mut moments = self.0.borrow_mut();
        moments.push(Moment::now());
        (moments.len() - 1) as f64
    }

    #[cold]
    fn output(&self, node: &str, figure: &str, since: f64) {
        self.0.borrow()[since as usize].output_elapsed(&format!("{node}.{figure}"));
    }
}

/// Branches on the values of a discrete distribution.
#[cold]
pub(super) fn choose_outcome(distribution: &AnyDistribution) -> f64 {
    let outcomes = outcomes(distribution).expect("the plan was checked for the explorer");
    let (values, chances): (Vec<f64>, Vec<f64>) = outcomes.into_iter().unzip();
    values[choose_by_chance(&chances)]
}
