//! Checks and numbers a network: its tables in turn, and in detail all but the nodes.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::names::Names;
use super::values::{count, required, times, whole_number};
use super::{Event, Model, Node, Plan, Pool, Recurrence, Steps, Type, graph, loads};
use crate::error::{Mistakes, ensure};
use crate::model::check_version;
use crate::{Error, Failures, Network, Selection, Timetable};

const MAX_LINEAGE: usize = 32;

impl Network {
    /// Finds the mistakes in the network, or makes it ready to run.
    pub fn check(&self) -> Result<Plan, Error> {
        check_version(self.version)?;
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
        for (number, node) in self.nodes.values().enumerate() {
            mistakes.keep(model.add_assignments(number, node));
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

impl Model {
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
            let shifts = Steps::new(&path, shifts)?;
            for &(_, units) in &shifts.steps {
                whole_number(&path, units)?;
            }
            self.is_endless |= shifts.period.is_some();
            pool.shifts = Some(shifts);
        }
        if let Some(failures) = failures {
            let path = format!("{path}.failures");
            let uptime = self.required_delay(&path, "uptime", &failures.uptime)?;
            ensure(
                uptime.value.mean() != Some(0.0),
                &path,
                "`uptime` must be above 0",
            )?;
            pool.failures = Some([
                uptime,
                self.required_delay(&path, "repair", &failures.repair)?,
            ]);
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
            (None, Some(gap)) => self.gaps(&path, "every", gap, &spec.first)?,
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
}
