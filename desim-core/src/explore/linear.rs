//! With constants, a constraint has three unknowns, which takes linear programming.

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::history::{History, Solution};
use super::{Error, Interval};

/// The solver keeps to its constraints within a tenth of this.
const MIN_MARGIN: f64 = 1e-6;

/// Maximizes `time[to] - time[from]`, or without a goal the margin of the strict constraints.
fn maximize(
    history: &History,
    goal: Option<(usize, usize)>,
) -> Result<Option<(f64, Solution)>, Error> {
    let mut problem = Problem::new(OptimizationDirection::Maximize);
    let weight = |step| {
        goal.map_or(0.0, |(from, to)| {
            f64::from(step == to) - f64::from(step == from)
        })
    };
    let latest = |step| if step == 0 { 0.0 } else { f64::INFINITY };
    let times: Vec<_> = (0..=history.now)
        .map(|step| problem.add_var(weight(step), (0.0, latest(step))))
        .collect();
    let constants: Vec<_> = (history
        .constants
        .iter()
        .map(|c| problem.add_var(0.0, (c.lo(), c.hi()))))
    .collect();
    let margin = problem.add_var(1.0, (0.0, f64::from(goal.is_none())));
    for one in history.constraints() {
        let mut terms = vec![(times[one.to], 1.0), (times[one.from], -1.0)];
        terms.extend(one.constant.map(|(index, sign)| (constants[index], sign)));
        terms.extend(one.is_strict.then_some((margin, -1.0)));
        problem.add_constraint(&terms[..], ComparisonOp::Ge, one.least);
    }
    let solved = match problem.solve() {
        Err(microlp::Error::Infeasible) => return Ok(None),
        solved => solved.map_err(|error| Error::Solver(error.to_string()))?,
    };
    let solved =
        (solved.into_solution()).map_err(|_| Error::Solver("the solver gave up".into()))?;
    let values = |variables: &[_]| variables.iter().map(|&one| solved.var_value(one)).collect();
    let (times, constants) = (values(&times), values(&constants));
    Ok(Some((solved.objective(), Solution { times, constants })))
}

pub(super) fn bounds(history: &History, from: usize, to: usize) -> Result<Interval, Error> {
    let most =
        |from, to| Ok(maximize(history, Some((from, to)))?.map_or(f64::INFINITY, |found| found.0));
    Ok(Interval::between(-most(to, from)?, most(from, to)?))
}

pub(super) fn solve(history: &History) -> Result<Option<Solution>, Error> {
    let found = maximize(history, None)?.filter(|&(margin, _)| margin > MIN_MARGIN);
    Ok(found.map(|(_, solution)| solution))
}
