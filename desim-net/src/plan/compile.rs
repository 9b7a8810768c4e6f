//! Checks and numbers a network: its tables in turn, and in detail all but the nodes.

use std::collections::BTreeMap;
use std::sync::Arc;

use desim_core::text::printable;
use desim_core::time::TimeScale;

use super::names::Names;
use super::values::{count, required, times, timetable, whole_number};
use super::{EventPlan, Model, NodePlan, Plan, PoolPlan, Recurrence, TypePlan, graph, warnings};
use crate::error::{Mistakes, ensure};
use crate::model::{check_version, rules};
use crate::{Error, Event, Failures, Network, Pool, Run, Timetable};

const MAX_LINEAGE: usize = 32;

impl Network {
    /// Finds the mistakes in the network, or makes it ready to run.
    pub fn check(&self) -> Result<Plan, Error> {
        check_version(self.version)?;
        let mut model = Model {
            name: printable(self.name.as_deref().unwrap_or("Network")).into(),
            time_unit: printable(self.time_unit.as_deref().unwrap_or_default()).into(),
            scale: TimeScale::named(self.time_unit.as_deref().unwrap_or_default()),
            run: self.run.clone().unwrap_or_default(),
            names: Names::of(self)?,
            variables: self.variables.values().copied().collect(),
            ..Model::default()
        };
        check_run(&model.run)?;
        model.add_types(self)?;
        // After a mistake, a stand-in keeps the numbers of the others right.
        let mut mistakes = Mistakes::default();
        for (name, pool) in &self.resources {
            let plan = mistakes.keep(model.declared_pool(name, pool));
            model.pools.push(plan.unwrap_or_else(|| PoolPlan {
                path: format!("resources.{name}"),
                ..PoolPlan::default()
            }));
            mistakes.stop_if_many()?;
        }
        for node in self.nodes.values() {
            if mistakes.keep(model.add_node(node)).is_none() {
                model.nodes.push(NodePlan::Exit);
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
            warnings: warnings::all(&mut model),
            model: Arc::new(model),
            source: None,
            is_explorable: false,
            fingerprint: None,
        })
    }
}

fn check_run(run: &Run) -> Result<(), Error> {
    let (until, warmup) = (
        run.until.unwrap_or(f64::INFINITY),
        run.warmup.unwrap_or(0.0),
    );
    ensure(until > 0.0, "run.until", "must be above 0")?;
    ensure(
        (0.0..until).contains(&warmup),
        "run.warmup",
        "must be at least 0 and before `until`",
    )?;
    ensure(
        run.replications != Some(0),
        "run.replications",
        "must be at least 1",
    )?;
    ensure(
        run.max_objects != Some(0),
        "run.max_objects",
        "must be at least 1",
    )
}

impl Model {
    /// A pool without members of a type: all that a node's servers can be.
    pub(super) fn plain_pool(
        &mut self,
        path: &str,
        capacity: usize,
        shifts: &Option<Timetable>,
        failures: &Option<Failures>,
    ) -> Result<PoolPlan, Error> {
        let (_, name) = path.split_once('.').unwrap_or_default();
        let mut pool = PoolPlan {
            name: printable(name).into(),
            path: path.into(),
            capacity,
            ..PoolPlan::default()
        };
        if let Some(shifts) = shifts {
            let path = format!("{path}.shifts");
            let shifts = timetable(&path, shifts)?;
            for &(_, units) in shifts.steps() {
                whole_number(&path, units)?;
            }
            self.is_endless |= shifts.period().is_some();
            pool.shifts = Some(shifts);
        }
        if let Some(Failures { uptime, repair }) = failures {
            let path = format!("{path}.failures");
            let uptime = self.required_delay(&path, "uptime", uptime)?;
            ensure(
                uptime.mean() != Some(0.0),
                &path,
                "`uptime` must be above 0",
            )?;
            pool.failures = Some([uptime, self.required_delay(&path, "repair", repair)?]);
            (self.has_interruptions, self.is_endless) = (true, true);
        }
        Ok(pool)
    }

    fn declared_pool(&mut self, name: &str, spec: &Pool) -> Result<PoolPlan, Error> {
        let Pool {
            capacity,
            object_type,
            selection,
            shifts,
            failures,
        } = spec;
        let path = format!("resources.{name}");
        if shifts.is_none() {
            required(&path, "capacity", capacity)?;
        }
        let capacity = self.optional(&path, "capacity", capacity, Self::fixed_count)?;
        let capacity = count(&format!("{path}.capacity"), capacity.unwrap_or(0), 0)?;
        let object_type = self
            .names
            .types
            .optional(&path, "object_type", object_type)?;
        // Attributes and failures belong to a unit, so the units must be told apart.
        let has_members = object_type.is_some() || failures.is_some();
        Ok(PoolPlan {
            object_type,
            selection: (selection.map(|rule| rule.0)).or(has_members.then(Default::default)),
            ..self.plain_pool(&path, capacity, shifts, failures)?
        })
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
                    let slot = self.names.attributes.require(&path, key)?;
                    let value =
                        self.attribute_value(&format!("{path}.attributes.{key}"), slot, value)?;
                    attributes.entry(slot).or_insert(value);
                }
                next = self.names.types.optional(&path, "extends", &spec.extends)?;
            }
            self.types.push(TypePlan {
                lineage,
                attributes: attributes.into_iter().collect(),
            });
        }
        self.types.push(TypePlan {
            lineage: vec![specs.len()],
            attributes: Vec::new(),
        });
        Ok(())
    }

    fn add_event(&mut self, name: &str, spec: &Event) -> Result<(), Error> {
        let Event {
            at,
            every,
            first,
            set,
        } = spec;
        let path = format!("events.{name}");
        rules::check(rules::EVENT, &path, &spec.significant_keys())?;
        let recurrence = match (at, every) {
            (Some(at), None) => Recurrence::Times(times(&format!("{path}.at"), at.clone())?),
            (None, Some(gap)) => self.gaps(&path, "every", gap, first)?,
            _ => {
                return Err(Error::new(
                    &path,
                    "give either `at`, or `every` and perhaps `first`",
                ));
            }
        };
        self.note_recurrence(&path, &recurrence)?;
        let set = self.assignments(&path, set, false)?;
        self.events.push(EventPlan {
            name: printable(name).into(),
            path,
            recurrence,
            set,
        });
        Ok(())
    }
}
