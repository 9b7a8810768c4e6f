//! Whether the explorer can try every case of a model.

use desim_core::random::{AnyDistribution, Univariate};

use super::{Activity, Model, Node, Processing, Recurrence};
use crate::expression::Expr;
use crate::{Discipline, Error};

/// The most values of a discrete distribution, each of which is a branch.
const MAX_OUTCOMES: usize = 64;

/// The values of a discrete distribution with their chances, if there are few enough.
pub(crate) fn outcomes(distribution: &AnyDistribution) -> Option<Vec<(f64, f64)>> {
    let (mut value, last) = distribution.support();
    // A replay has an order, which a choice among its values would lose.
    let is_replay = matches!(distribution, AnyDistribution::Replay(_));
    if !distribution.is_discrete() || !last.is_finite() || is_replay {
        return None;
    }
    let mut all = vec![(value, distribution.density(value))];
    while value < last {
        let next = match distribution {
            AnyDistribution::Binomial(_) => value + 1.0,
            _ => distribution.quantile((distribution.cdf(value) + 1e-12).min(1.0)),
        };
        if all.len() == MAX_OUTCOMES || next <= value {
            return None;
        }
        value = next;
        all.push((value, distribution.density(value)));
    }
    // A value too rare for the quantiles to find would be a case that is never tried.
    let sum: f64 = all.iter().map(|outcome| outcome.1).sum();
    ((sum - 1.0).abs() < 1e-13).then_some(all)
}

/// Whether an expression has a range of values. `may_range` says if it is in a place for one.
fn has_range(expression: &Expr, may_range: bool) -> Result<bool, String> {
    let all = |parts: &[Expr], may_range| {
        (parts.iter()).try_fold(false, |has, part| {
            Ok::<_, String>(has_range(part, may_range)? | has)
        })
    };
    let (name, is_bounded) = match expression {
        Expr::Draw(distribution, _) if outcomes(distribution).is_some() => return Ok(false),
        Expr::Draw(distribution, _) => {
            use AnyDistribution::{Beta, Triangular, Uniform};
            let is_bounded = matches!(distribution, Uniform(_) | Triangular(_) | Beta(_));
            (distribution.to_string(), is_bounded)
        }
        Expr::Family(family) => {
            all(&family.parameters, false)?;
            let name = family.name().to_lowercase();
            let is_bounded = name.starts_with("unif") || name.starts_with("triang");
            (name, is_bounded)
        }
        Expr::Binary(operator, sides) => {
            return all(&sides[..], may_range && operator.is_arithmetic());
        }
        Expr::Unary(_, operand) => return has_range(operand, false),
        Expr::If(parts) => return all(&parts[..1], false).and(all(&parts[1..], may_range)),
        _ => return Ok(false),
    };
    let name = name.split('(').next().unwrap_or_default();
    match (is_bounded, may_range) {
        (true, true) => Ok(true),
        (true, false) => Err(format!(
            "the explorer varies `{name}` only as a time, under + - * /; here use `discrete`"
        )),
        (false, _) => Err(format!(
            "the explorer needs bounds, and cannot take them from `{name}`; use `uniform`, \
             `triangular`, or `discrete` with up to {MAX_OUTCOMES} values"
        )),
    }
}

/// Refuses whatever the explorer could not cover.
pub(super) fn check(model: &Model) -> Result<(), Error> {
    let (mut errors, mut ranged) = (Vec::new(), Vec::new());
    for (key, value, is_time) in &model.random_values {
        match has_range(value, *is_time) {
            Ok(has) => ranged.extend(has.then_some(key)),
            Err(message) => errors.push(Error::new(key, message)),
        }
    }
    let interrupts = |key: String| {
        let message = format!(
            "the explorer cannot resume interrupted work while a time has a range, as `{}` does",
            ranged.first()?
        );
        Some(Error::new(&key, message))
    };
    for pool in model.pools.iter().filter(|pool| pool.failures.is_some()) {
        errors.extend(interrupts(format!("{}.failures", pool.path())));
    }
    for pool in model
        .pools
        .iter()
        .filter(|pool| pool.selection == Some(desim_core::Selection::Random))
    {
        let message = "the explorer cannot try each choice of `random`; use another rule";
        errors.push(Error::new(&format!("{}.selection", pool.path()), message));
    }
    let sorts_ranges = |node: &Processing| {
        let has_range = |activity: &Activity| ranged.contains(&&activity.duration.key);
        node.discipline == Discipline::Shortest && node.activities().any(has_range)
    };
    for (node, outline) in model.nodes.iter().zip(&model.outline) {
        let key = |key| format!("nodes.{}.{key}", outline.name);
        match node {
            Node::Entry(entry) if matches!(entry.recurrence, Recurrence::Rate(..)) => {
                let message = "the explorer needs bounds, and Poisson arrivals have none; give \
                               `interarrival` as `uniform`, or `times`";
                errors.push(Error::new(&key("rate"), message));
            }
            Node::Processing(node) if node.preempts => errors.extend(interrupts(key("preempt"))),
            Node::Processing(node) if sorts_ranges(node) => {
                let message = "the explorer cannot sort durations that have a range";
                errors.push(Error::new(&key("discipline"), message));
            }
            _ => {}
        }
    }
    Error::all(errors)
}
