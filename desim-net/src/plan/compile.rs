//! Checks and numbers everything but the nodes.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::names::Names;
use super::{
    Delay, Event, MAX_COUNT, Model, Node, Plan, Pool, Recurrence, Steps, Target, Type, graph, loads,
};
use crate::error::{Mistakes, ensure, unknown};
use crate::expression::{self, Expr};
use crate::model::value::Source;
use crate::{Error, Failures, Network, Selection, Timetable, Value};

const MAX_LINEAGE: usize = 32;

impl Network {
    /// Finds the mistakes in the network, or makes it ready to run.
    pub fn check(&self) -> Result<Plan, Error> {
        ensure(
            self.version.is_none_or(|version| version == 1),
            "version",
            "this desim reads version 1 of the format",
        )?;
        let mut model = Model {
            name: self.name.clone().unwrap_or("Network".into()),
            time_unit: self.time_unit.clone().unwrap_or_default(),
            run: self.run.clone().unwrap_or_default(),
            names: Names::of(self)?,
            variables: self.variables.values().copied().collect(),
            ..Model::default()
        };
        let (until, warmup) = (
            model.run.until.unwrap_or(f64::INFINITY),
            model.run.warmup.unwrap_or(0.0),
        );
        ensure(until > 0.0, "run.until", "must be above 0")?;
        ensure(
            (0.0..until).contains(&warmup),
            "run.warmup",
            "must be at least 0 and before `until`",
        )?;
        ensure(
            model.run.replications != Some(0),
            "run.replications",
            "must be at least 1",
        )?;
        model.add_types(self)?;
        // A stand-in keeps the numbers of the others right.
        let mut mistakes = Mistakes::default();
        for (name, pool) in &self.resources {
            if mistakes.keep(model.add_pool(name, pool)).is_none() {
                let name = name.clone();
                model.pools.push(Pool {
                    name,
                    ..Pool::default()
                });
            }
            mistakes.stop_if_many()?;
        }
        for (name, node) in &self.nodes {
            if mistakes.keep(model.add_node(name, node)).is_none() {
                model.nodes.push(Node::Exit);
            }
            mistakes.stop_if_many()?;
        }
        for (name, event) in &self.events {
            mistakes.keep(model.add_event(name, event));
            mistakes.stop_if_many()?;
        }
        mistakes.stop_if_any()?;
        graph::check(&mut model)?;
        Ok(Plan {
            warnings: loads::overloads(&model),
            model: Arc::new(model),
            is_explorable: false,
            fingerprint: None,
        })
    }
}

pub(super) fn required<'a, T>(path: &str, key: &str, value: &'a Option<T>) -> Result<&'a T, Error> {
    value
        .as_ref()
        .ok_or_else(|| Error::new(path, format!("`{key}` is missing")))
}

pub(super) fn count(path: &str, value: usize, least: usize) -> Result<usize, Error> {
    ensure(
        (least..=MAX_COUNT).contains(&value),
        path,
        format!("must be from {least} to {MAX_COUNT}"),
    )
    .map(|()| value)
}

pub(super) fn whole_number(path: &str, value: f64) -> Result<usize, Error> {
    let is_whole = value >= 0.0 && value.fract() == 0.0;
    ensure(is_whole, path, format!("{value} is no whole number from 0"))?;
    count(path, value as usize, 0)
}

pub(super) fn times(path: &str, times: Vec<f64>) -> Result<Vec<f64>, Error> {
    let mut last = 0.0;
    for (index, &time) in times.iter().enumerate() {
        if !(time >= last && time.is_finite()) {
            return Err(Error::new(
                path,
                format!(
                    "times must not fall or be negative, but number {} is {time}",
                    index + 1
                ),
            ));
        }
        last = time;
    }
    Ok(times)
}

pub(super) fn steps(path: &str, timetable: &Timetable) -> Result<Steps, Error> {
    let mut steps = required(path, "steps", &timetable.steps)?.clone();
    let last = times(path, steps.iter().map(|step| step.0).collect())?.pop();
    ensure(last.is_some(), path, "give at least one step")?;
    ensure(
        steps.iter().all(|step| (0.0..f64::MAX).contains(&step.1)),
        path,
        "a value is negative",
    )?;
    ensure(
        timetable.every.is_none_or(|period| Some(period) > last),
        path,
        "`every` must be after the last step",
    )?;
    // A night shift is on duty on the first morning too.
    if timetable.every.is_some() && steps[0].0 > 0.0 {
        steps.insert(0, (0.0, steps[steps.len() - 1].1));
    }
    Ok(Steps {
        steps,
        period: timetable.every,
    })
}

impl Model {
    /// Each key draws from a stream of its own, so that scenarios share their random numbers.
    pub(super) fn stream(&mut self, path: &str) -> usize {
        self.streams.push(path.into());
        self.streams.len() - 1
    }

    pub(super) fn value(&mut self, path: &str, value: &Value) -> Result<Expr, Error> {
        self.expression(path, value, false)
    }

    fn expression(&mut self, path: &str, value: &Value, is_time: bool) -> Result<Expr, Error> {
        let stream = self.stream(path);
        let expression = match &value.0 {
            Source::Number(number) => Expr::Number(*number),
            Source::Code(code) => Expr::Code(code.clone(), stream),
            Source::Text(text) => expression::parse(text, &self.names, stream)
                .map_err(|message| Error::new(path, message))?,
        };
        ensure(
            expression.mean().is_none_or(f64::is_finite),
            path,
            "must be finite",
        )?;
        if expression.is_random() {
            (self.random_values).push((path.into(), expression.clone(), is_time));
        }
        Ok(expression)
    }

    pub(super) fn delay(
        &mut self,
        path: &str,
        key: &str,
        value: &Option<Value>,
    ) -> Result<Delay, Error> {
        let (value, key) = (required(path, key, value)?, format!("{path}.{key}"));
        let value = self.expression(&key, value, true)?;
        let is_negative = value.mean().is_some_and(|mean| mean < 0.0);
        ensure(!is_negative, &key, "a time cannot be negative")?;
        Ok(Delay { value, key })
    }

    pub(super) fn optional_delay(
        &mut self,
        path: &str,
        key: &str,
        value: &Option<Value>,
    ) -> Result<Option<Delay>, Error> {
        (value.is_some().then(|| self.delay(path, key, value))).transpose()
    }

    pub(super) fn gaps(
        &mut self,
        path: &str,
        key: &str,
        gap: &Option<Value>,
        first: &Option<Value>,
    ) -> Result<Recurrence, Error> {
        Ok(Recurrence::Gaps {
            first: self.delay(path, "first", &first.clone().or(Some(0.0.into())))?,
            gap: self.delay(path, key, gap)?,
        })
    }

    pub(super) fn assignments(
        &mut self,
        path: &str,
        set: &BTreeMap<String, Value>,
    ) -> Result<Vec<(Target, Expr)>, Error> {
        let mut all = Vec::new();
        for (name, value) in set {
            let path = format!("{path}.set.{name}");
            let key = |pool: &Pool| {
                format!(
                    "{}.{}",
                    pool.name,
                    pool.owner.map_or("capacity", |_| "servers")
                )
            };
            let target = (self.names.variables.get(name).map(Target::Variable))
                .or(self
                    .names
                    .attributes
                    .get(name)
                    .filter(|_| path.starts_with("nodes"))
                    .map(Target::Attribute))
                .or_else(|| {
                    self.pools
                        .iter()
                        .position(|pool| key(pool) == *name)
                        .map(Target::Capacity)
                });
            let Some(target) = target else {
                let known = self
                    .pools
                    .iter()
                    .map(key)
                    .chain(self.names.variables.all.clone());
                return Err(Error::new(
                    &path,
                    unknown("variable or capacity", name, known),
                ));
            };
            let value = self.value(&path, value)?;
            if let Target::Capacity(pool) = target {
                let most = match value {
                    Expr::Number(units) => whole_number(&path, units)?,
                    _ => MAX_COUNT,
                };
                let pool = &mut self.pools[pool];
                pool.most_set = pool.most_set.max(Some(most));
            }
            all.push((target, value));
        }
        Ok(all)
    }

    /// A pool without members of a type: all that a node's servers can be.
    pub(super) fn plain_pool(
        &mut self,
        path: &str,
        capacity: usize,
        shifts: &Option<Timetable>,
        failures: &Option<Failures>,
    ) -> Result<Pool, Error> {
        let mut pool = Pool {
            capacity,
            ..Pool::default()
        };
        if let Some(shifts) = shifts {
            let path = format!("{path}.shifts");
            let shifts = steps(&path, shifts)?;
            for &(_, units) in &shifts.steps {
                whole_number(&path, units)?;
            }
            self.is_endless |= shifts.period.is_some();
            pool.shifts = Some(shifts);
        }
        if let Some(failures) = failures {
            let path = format!("{path}.failures");
            let uptime = self.delay(&path, "uptime", &failures.uptime)?;
            ensure(
                uptime.value.mean() != Some(0.0),
                &path,
                "`uptime` must be above 0",
            )?;
            pool.failures = Some([uptime, self.delay(&path, "repair", &failures.repair)?]);
            (self.has_interruptions, self.is_endless) = (true, true);
        }
        Ok(pool)
    }

    fn add_pool(&mut self, name: &str, spec: &crate::Pool) -> Result<(), Error> {
        use desim_core::Selection as Core;
        let path = format!("resources.{name}");
        let capacity = match spec.shifts {
            Some(_) => spec.capacity.unwrap_or(0),
            None => *required(&path, "capacity", &spec.capacity)?,
        };
        count(&format!("{path}.capacity"), capacity, 0)?;
        let mut pool = self.plain_pool(&path, capacity, &spec.shifts, &spec.failures)?;
        pool.name = name.into();
        pool.can_be_taken_away = pool.failures.is_some();
        pool.object_type = self
            .names
            .types
            .optional(&path, "object_type", &spec.object_type)?;
        let selection = spec
            .selection
            .or(pool.object_type.map(|_| Selection::InOrder));
        pool.selection = selection.map(|selection| match selection {
            Selection::InOrder => Core::InOrder,
            Selection::LeastRecentlyUsed => Core::LeastRecentlyUsed,
            Selection::LeastUsed => Core::LeastUsed,
            Selection::Cyclic => Core::Cyclic,
            Selection::Random => Core::Random,
        });
        self.pools.push(pool);
        Ok(())
    }

    fn add_types(&mut self, network: &Network) -> Result<(), Error> {
        let specs: Vec<_> = network.object_types.iter().collect();
        for (number, (name, _)) in specs.iter().enumerate() {
            let (mut lineage, mut attributes) = (Vec::new(), BTreeMap::new());
            let mut next = Some(number);
            while let Some(ancestor) = next {
                let message =
                    format!("a type cannot extend itself or have over {MAX_LINEAGE} ancestors");
                ensure(
                    lineage.len() <= MAX_LINEAGE,
                    &format!("object_types.{name}.extends"),
                    message,
                )?;
                lineage.push(ancestor);
                let (path, spec) = (
                    format!("object_types.{}", specs[ancestor].0),
                    specs[ancestor].1,
                );
                for (key, value) in &spec.attributes {
                    let slot = self.names.attributes.at(&path, key)?;
                    let value = self.value(&format!("{path}.attributes.{key}"), value)?;
                    attributes.entry(slot).or_insert(value);
                }
                next = self.names.types.optional(&path, "extends", &spec.extends)?;
            }
            self.types.push(Type {
                lineage,
                attributes: attributes.into_iter().collect(),
            });
        }
        // The last type is that of objects without one.
        self.types.push(Type {
            lineage: vec![specs.len()],
            attributes: Vec::new(),
        });
        Ok(())
    }

    fn add_event(&mut self, name: &str, spec: &crate::Event) -> Result<(), Error> {
        let path = format!("events.{name}");
        let recurrence = match (&spec.at, &spec.every) {
            (Some(at), None) if spec.first.is_none() => {
                Recurrence::Times(times(&format!("{path}.at"), at.clone())?)
            }
            (None, Some(_)) => self.gaps(&path, "every", &spec.every, &spec.first)?,
            _ => {
                return Err(Error::new(
                    &path,
                    "give either `at`, or `every` and perhaps `first`",
                ));
            }
        };
        self.note_recurrence(&path, &recurrence)?;
        let set = self.assignments(&path, &spec.set)?;
        self.events.push(Event {
            name: name.into(),
            recurrence,
            set,
        });
        Ok(())
    }

    /// For a recurrence that has no maximum.
    pub(super) fn note_recurrence(
        &mut self,
        path: &str,
        recurrence: &Recurrence,
    ) -> Result<(), Error> {
        self.is_endless |= match recurrence {
            Recurrence::Gaps { gap, .. } => {
                ensure(
                    gap.value.mean() != Some(0.0),
                    path,
                    "it recurs for ever at one instant; give a time above 0",
                )?;
                true
            }
            Recurrence::Rate(rate, _) => {
                rate.period.is_some() || rate.steps.last().is_some_and(|step| step.1 > 0.0)
            }
            Recurrence::Times(_) => false,
        };
        Ok(())
    }
}
