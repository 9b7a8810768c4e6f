//! Checks a model's measures against the figures that its runs will have.

use std::collections::BTreeMap;

use desim_core::measures::{By, Statistic};
use desim_core::report::names::split_detail;
use desim_core::stats::Measure as Series;

use super::Model;
use crate::error::{Mistakes, ensure, unknown};
use crate::run::figures::figures_of;
use crate::{Error, Measure};

#[derive(Debug, Default)]
pub(crate) struct Measures {
    /// Each after those that it uses.
    pub stated: Vec<(String, Statistic)>,
    /// The variables that they use, which are then figures too.
    pub variables: Vec<usize>,
}

/// The name of a variable's figure.
pub(crate) fn variable_figure(name: &str) -> String {
    format!("variables.{name}")
}

impl Measure {
    fn is_share(&self) -> bool {
        let limits = [&self.at_most, &self.below, &self.at_least, &self.above];
        limits.iter().any(|limit| limit.is_some())
    }
}

/// What a name in a measure stands for.
enum Input {
    Constant(f64),
    Measure(String),
    /// With what follows its name, such as `.max`.
    Variable(usize, String),
    /// `None` for a number that is worked out at the end.
    Figure(Option<Series>),
}

impl Model {
    pub(super) fn add_measures(&mut self, specs: &BTreeMap<String, Measure>) -> Result<(), Error> {
        let (mut mistakes, mut open) = (Mistakes::default(), Vec::new());
        for (name, spec) in specs {
            open.extend(
                mistakes
                    .keep(self.measure(name, spec, specs))
                    .map(|one| (name, one)),
            );
            mistakes.stop_if_many()?;
        }
        mistakes.stop_if_any()?;
        while !open.is_empty() {
            let is_stated =
                |used: &String| self.measures.stated.iter().any(|(name, _)| name == used);
            let ready = open
                .iter()
                .position(|(_, (_, uses))| uses.iter().all(is_stated));
            let circle = || {
                Error::new(
                    &format!("measures.{}", open[0].0),
                    "measures use each other in a circle",
                )
            };
            let (name, (statistic, _)) = open.remove(ready.ok_or_else(circle)?);
            self.measures.stated.push((name.clone(), statistic));
        }
        Ok(())
    }

    /// Checks one measure. Gives its statistic, and the names of the other measures that it uses.
    fn measure(
        &mut self,
        name: &str,
        spec: &Measure,
        all: &BTreeMap<String, Measure>,
    ) -> Result<(Statistic, Vec<String>), Error> {
        let path = format!("measures.{name}");
        let is_taken = figures_of(self, name).is_some()
            || self.names.constant(name).is_some()
            || ["events", "variables"].contains(&name);
        ensure(
            !is_taken,
            &path,
            "a node, pool, object type, parameter or category has this name too",
        )?;
        ensure(
            !name.is_empty() && !name.contains('.'),
            &path,
            "a name must not be empty or have a dot",
        )?;
        let of = super::values::required(&path, "of", &spec.of)?;
        let (mut statistic, is_of_series) = self.statistic(&path, Statistic::of(of), spec)?;
        let by = spec
            .by
            .as_ref()
            .map(|by| self.split(&format!("{path}.by"), by))
            .transpose()?;
        let is_by_entity = matches!(by, Some(By::Type | By::Attribute(_)));

        let (path, mut uses) = (format!("{path}.of"), Vec::new());
        let wrong = |message: String| Error::new(&path, message);
        let is_parameter = |name: &str| {
            self.names.constant(name).is_some() || self.names.variables.get(name).is_some()
        };
        let names = statistic.names(&self.scale, &is_parameter);
        for used in names.map_err(wrong)? {
            let (input, has_detail) = self.input_named(&used, name, all).map_err(wrong)?;
            let series = match input {
                Input::Constant(value) if !is_of_series => {
                    statistic = statistic.with_constant(&used, value);
                    continue;
                }
                Input::Measure(other)
                    if !is_of_series
                        && (by.is_none() || other == used && all[&other].by == spec.by) =>
                {
                    uses.push(other);
                    continue;
                }
                Input::Variable(variable, detail) => {
                    let figure = variable_figure(&self.names.variables.shown[variable]) + &detail;
                    statistic = statistic.with_alias(&used, &figure);
                    self.measures.variables.push(variable);
                    Some(Series::Level)
                }
                Input::Figure(series) => series,
                Input::Constant(_) | Input::Measure(_) => None,
            };
            match series {
                Some(Series::Level) if is_by_entity => Err(format!(
                    "`{used}` is a level, which belongs to no one object; it can be split by `hour_of_day` or `hour_of_week`"
                )),
                Some(Series::Tally | Series::Level) if !(has_detail && is_of_series) => Ok(()),
                _ if is_of_series || by.is_some() => Err(format!(
                    "`{used}` is one number for the whole run; use a time or a level, such as `NODE.waiting_time`, \
                     its `.count`, or `POOL.in_use / POOL.capacity` for a utilization"
                )),
                _ => Ok(()),
            }
            .map_err(wrong)?;
        }
        if spec.is_share() {
            self.note_uncounted_reneging(&path, of);
        }
        if let Some(by) = by {
            statistic = statistic.by(by);
        }
        if let Some(unit) = &spec.unit {
            statistic = statistic.unit(unit);
        }
        Ok((statistic, uses))
    }

    /// A share of the waits reads like a service level, but leaves out those who waited longest if
    /// they renege. So a note says so, where `figure` is the `waiting_time` of such a node or its pool.
    fn note_uncounted_reneging(&mut self, path: &str, figure: &str) {
        let Some(owner) = figure.trim().strip_suffix(".waiting_time") else {
            return;
        };
        let owner = owner.trim_matches(['\'', '"']);
        let (node, pool) = (self.names.nodes.get(owner), self.names.pools.get(owner));
        let reneging = self.processing_nodes().find(|(number, plan)| {
            if Some(*number) == node {
                plan.patience.is_some() || plan.batch_patience.is_some()
            } else {
                plan.patience.is_some() && plan.needs().any(|need| Some(need.pool) == pool)
            }
        });
        if let Some((number, _)) = reneging {
            let message = format!(
                "this is a share of those who are served; those who renege at `{}` are not in it",
                self.outline[number].name
            );
            self.data.notes.push(Error::new(path, message));
        }
    }

    /// Makes `whole` the share, percentile or distribution that `spec` asks for, and tells whether
    /// that needs a tally or a level.
    fn statistic(
        &mut self,
        path: &str,
        whole: Statistic,
        spec: &Measure,
    ) -> Result<(Statistic, bool), Error> {
        let mut kinds = Vec::new();
        type Share = fn(Statistic, f64) -> Statistic;
        let shares: [(_, _, Share); 4] = [
            ("at_most", &spec.at_most, Statistic::at_most),
            ("below", &spec.below, Statistic::below),
            ("at_least", &spec.at_least, Statistic::at_least),
            ("above", &spec.above, Statistic::above),
        ];
        for (key, limit, share) in shares {
            let limit = self.optional(path, key, limit, Self::fixed)?;
            kinds.extend(limit.map(|limit| (key, share(whole.clone(), limit))));
        }
        kinds.extend(
            spec.percentile
                .map(|percent| ("percentile", whole.clone().percentile(percent))),
        );
        kinds.extend(
            (spec.distribution == Some(true) && spec.bins.is_none())
                .then(|| ("distribution", whole.clone().distribution())),
        );
        if let Some(edges) = &spec.bins {
            let edge = |(index, edge)| self.fixed(&format!("{path}.bins.{index}"), edge);
            let edges: Vec<f64> = edges
                .iter()
                .enumerate()
                .map(edge)
                .collect::<Result<_, _>>()?;
            kinds.push(("bins", whole.clone().bins(edges)));
        }
        match &kinds[..] {
            [] => Ok((whole, false)),
            [(key, statistic)] => {
                statistic
                    .check()
                    .map_err(|message| Error::new(&format!("{path}.{key}"), message))?;
                Ok((statistic.clone(), true))
            }
            [(first, _), (second, _), ..] => Err(Error::new(
                &format!("{path}.{second}"),
                format!("`{second}` does not go with `{first}`; make two measures"),
            )),
        }
    }

    fn split(&self, path: &str, by: &str) -> Result<By, Error> {
        let attributes = &self.names.attributes;
        let split = match (attributes.get(by), by) {
            (Some(attribute), _) => return Ok(By::attribute(&attributes.shown[attribute])),
            (_, "type") => return Ok(By::Type),
            (_, "hour_of_day") => By::HourOfDay,
            (_, "hour_of_week") => By::HourOfWeek,
            _ => {
                let known = ["type", "hour_of_day", "hour_of_week"]
                    .into_iter()
                    .chain(attributes.keys.iter().map(String::as_str));
                return Err(Error::new(path, unknown("way to split", by, known)));
            }
        };
        ensure(
            self.scale.unit().is_some(),
            path,
            "hours need a `time_unit`, such as \"min\"",
        )
        .map(|()| split)
    }

    /// What a name stands for, and whether it ends in a statistic such as `.max`. `user` is the
    /// measure whose formula has the name. It may be named like a variable that it reads.
    fn input_named(
        &self,
        name: &str,
        user: &str,
        measures: &BTreeMap<String, Measure>,
    ) -> Result<(Input, bool), String> {
        let (owner, _) = name.split_once('.').unwrap_or((name, ""));
        let (series, detail) = split_detail(name)
            .map_or((name, String::new()), |(series, detail)| {
                (series, format!(".{detail}"))
            });
        let has_detail = !detail.is_empty();
        if let Some(variable) = self
            .names
            .variables
            .get(series.strip_prefix("variables.").unwrap_or(series))
        {
            return Ok((Input::Variable(variable, detail), has_detail));
        } else if let Some(value) = self.names.constant(name) {
            return Ok((Input::Constant(value), false));
        } else if measures.contains_key(owner) {
            return Ok((Input::Measure(owner.into()), false));
        }
        let Some(figures) = figures_of(self, owner) else {
            let names = &self.names;
            let known = [&names.nodes, &names.pools, &names.types, &names.variables]
                .into_iter()
                .flat_map(|list| &list.keys);
            let known = known.chain(measures.keys().filter(|other| *other != user));
            let quoted = names.quoted_form(measures[user].of.as_deref().unwrap_or_default());
            return Err(quoted.map_or_else(
                || {
                    unknown(
                        "node, pool, object type, variable, parameter or measure",
                        owner,
                        known,
                    )
                },
                |form| format!("put a name that is not one word in quotes, as in {form}"),
            ));
        };
        let find = |name: &str| {
            figures
                .iter()
                .find(|(figure, _)| name.get(owner.len() + 1..) == Some(figure))
        };
        match (find(name), find(series)) {
            (Some(&(_, kind)), _) => Ok((Input::Figure(kind), false)),
            (_, Some(&(_, kind @ Some(Series::Tally | Series::Level)))) => {
                Ok((Input::Figure(kind), true))
            }
            _ => Err(unknown(
                "figure",
                name,
                figures
                    .iter()
                    .map(|(figure, _)| format!("{owner}.{figure}")),
            )),
        }
    }
}
