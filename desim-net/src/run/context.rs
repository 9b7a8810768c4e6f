//! Works out expressions during a run.

use std::fmt;

use desim_core::explore::choose_by_chance;
use desim_core::prelude::*;
use desim_core::refuse_data;

use super::delays::choose_outcome;
use super::objects::Purpose;
use super::{Net, Object};
use crate::expression::{Expr, Family, Scope};
use crate::plan::{MAX_COUNT, Rule, Target};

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
}

impl fmt::Debug for Context<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").finish_non_exhaustive()
    }
}

/// A number of objects or units.
pub(super) fn whole(value: f64, owner: &str) -> usize {
    if !(0.0..=MAX_COUNT as f64).contains(&value) {
        refuse_data(format!(
            "`{owner}` needs a count from 0 to {MAX_COUNT}, but got {value}"
        ));
    }
    value.round() as usize
}

impl Net {
    pub(super) fn look_up(&self, name: &str, object: Option<&Object>) -> Result<f64, String> {
        Ok(self.eval(&self.model.names.name(name)?, object))
    }

    #[inline(always)]
    pub(super) fn eval(&self, expression: &Expr, object: Option<&Object>) -> f64 {
        match expression {
            Expr::Draw(distribution, stream) => self.draw(distribution, *stream),
            _ => self.work_out(expression, object),
        }
    }

    fn draw(&self, distribution: &AnyDistribution, stream: usize) -> f64 {
        match self.explored {
            None => self.stream(stream).draw(distribution),
            Some(_) => choose_outcome(distribution),
        }
    }

    pub(super) fn distribution(&self, family: &Family, object: Option<&Object>) -> AnyDistribution {
        let distribution = family.with(|parameter| self.eval(parameter, object));
        let key = &self.model.streams[family.stream];
        distribution.unwrap_or_else(|error| refuse_data(format!("`{key}`: {error}")))
    }

    fn work_out(&self, expression: &Expr, object: Option<&Object>) -> f64 {
        let eval = |inner| self.work_out(inner, object);
        match expression {
            Expr::Number(number) => *number,
            Expr::Draw(distribution, stream) => self.draw(distribution, *stream),
            Expr::Family(family) => self.draw(&self.distribution(family, object), family.stream),
            Expr::Code(code, stream) => (code.0)(&Context {
                net: self,
                object,
                stream: *stream,
            }),
            Expr::Now => now(),
            Expr::Attribute(slot) => object.map_or(0.0, |object| object.attributes[*slot]),
            Expr::Variable(slot) => self.variables[*slot].get(),
            Expr::Member(pool, slot) => {
                let mut held = object.into_iter().flat_map(|object| object.held.iter());
                let Some(held) =
                    held.find(|held| held.pool == *pool && held.purpose != Purpose::Finished)
                else {
                    let pool = &self.model.pools[*pool].name;
                    refuse_data(format!(
                        "an attribute of `{pool}` is used where the object holds none of that pool"
                    ));
                };
                self.member(*pool, held.guard.server())[*slot]
            }
            Expr::Is(wanted) => object
                .is_some_and(|object| {
                    self.model.types[object.object_type]
                        .lineage
                        .contains(wanted)
                })
                .into(),
            Expr::QueueLength(node) => self.sites[*node].flow.queue_length(),
            Expr::Inside(node) => self.sites[*node].flow.inside() as f64,
            Expr::InUse(pool) => self.pools[*pool].resource.in_use() as f64,
            Expr::Available(pool) => self.pools[*pool].resource.available() as f64,
            Expr::Capacity(pool) => self.pools[*pool].resource.capacity() as f64,
            Expr::Unary(function, operand) => function(eval(operand)),
            Expr::Binary(operator, sides) => operator.apply(eval(&sides[0]), eval(&sides[1])),
            Expr::If(parts) => eval(&parts[if eval(&parts[0]) == 0.0 { 2 } else { 1 }]),
        }
    }

    /// Works out all values before it changes any, so that their order does not matter.
    pub(super) fn assign(&self, set: &[(Target, Expr)], mut object: Option<&mut Object>) {
        let values: Vec<f64> = set
            .iter()
            .map(|(_, value)| self.eval(value, object.as_deref()))
            .collect();
        for (&(target, _), value) in set.iter().zip(values) {
            match target {
                Target::Attribute(slot) => {
                    object.iter_mut().for_each(|object| object.set(slot, value))
                }
                Target::Variable(slot) => self.variables[slot].set(value),
                Target::Capacity(pool) => {
                    let capacity = whole(value, &self.model.pools[pool].name);
                    self.pools[pool].set_capacity(capacity);
                    self.start_failures(pool, capacity);
                }
            }
        }
    }

    pub(super) fn decide(
        &self,
        node: usize,
        rule: &Rule,
        ways: &[usize],
        object: &Object,
    ) -> usize {
        let found = match rule {
            Rule::Chance(chances, _) if self.explored.is_some() => Some(choose_by_chance(chances)),
            Rule::Chance(chances, stream) => {
                let mut rest = self.stream(*stream).uniform();
                chances.iter().position(|chance| {
                    rest -= chance;
                    rest < 0.0
                })
            }
            Rule::Conditions(all) => all
                .iter()
                .position(|one| self.eval(one, Some(object)) != 0.0),
            Rule::Shortest => {
                (0..ways.len()).min_by_key(|&way| self.sites[ways[way]].flow.inside())
            }
            Rule::Choose(choice) => {
                let name = self.name(node);
                let way = whole(self.eval(choice, Some(object)), name);
                if way >= ways.len() {
                    refuse_data(format!("`{name}` has no branch {way}; they count from 0"));
                }
                Some(way)
            }
        };
        ways[found.unwrap_or(ways.len() - 1)]
    }
}
