//! Turns a network into a plan, table by table. The nodes have files of their own.

use std::collections::BTreeMap;
use std::sync::Arc;

use desim_core::text::printable;
use desim_core::time::TimeScale;

use super::census::CensusFile;
use super::data::Data;
use super::log::Log;
use super::names::Names;
use super::records::Declared;
use super::timetable::Values;
use super::values::{count, plain_constant, required, whole_number};
use super::{
    EventPlan, Model, NodePlan, Plan, PoolPlan, Recurrence, RunPlan, TypePlan, graph, warnings,
};
use crate::error::{Mistakes, ensure};
use crate::model::value::Amount;
use crate::model::{check_version, rules};
use crate::{Error, Event, Failures, Network, Node, Pool, Run, Timetable};

const MAX_LINEAGE: usize = 32;

impl Network {
    /// Finds the mistakes in the network, or makes it ready to run.
    ///
    /// # Errors
    ///
    /// The mistakes, such as an unknown name or an impossible value, each with the path of its key.
    pub fn check(&self) -> Result<Plan, Error> {
        check_version(self.version)?;
        let (run, mut mistakes) = (self.run.clone().unwrap_or_default(), Mistakes::default());
        let mut scale = TimeScale::named(self.time_unit.as_deref().unwrap_or_default());
        if let Some(start) = &run.start {
            scale = (scale.parse_start(start)).map_err(|error| Error::new("run.start", error))?;
        }
        // The files come first, since their columns are among the names.
        let mut data = Data {
            files: self.files.clone(),
            ..Data::default()
        };
        let declared = Declared::of(self);
        let mut logs = Vec::new();
        for (name, node) in &self.nodes {
            let Node::Entry(entry) = node else {
                logs.push(None);
                continue;
            };
            let log = Log::read(
                &format!("nodes.{name}"),
                entry,
                &declared,
                &scale,
                &mut data,
            );
            logs.push(mistakes.keep(log).flatten());
        }
        let read_census = |spec| CensusFile::read(spec, self, &declared, &scale, &mut data);
        let census = mistakes
            .keep(self.census.as_ref().map(read_census).transpose())
            .flatten();
        mistakes.stop_if_any()?;
        let records = (logs.iter().flatten().map(|log| &*log.records))
            .chain(census.iter().map(|file| &*file.records));
        let parameters = constants("parameters", &self.parameters, &scale)?;
        let mut model = Model {
            name: printable(self.name.as_deref().unwrap_or("Network")).into(),
            time_unit: printable(self.time_unit.as_deref().unwrap_or_default()).into(),
            parameters: parameters.clone().into_iter().collect(),
            names: Names::of(self, parameters, &Vec::from_iter(records))?,
            variables: constants("variables", &self.variables, &scale)?
                .into_values()
                .collect(),
            scale,
            data,
            ..Model::default()
        };
        model.run = model.run_plan(&run)?;
        model.add_types(self)?;
        // After a mistake, a stand-in keeps the numbers of the others right.
        for (name, pool) in &self.resources {
            let plan = mistakes.keep(model.declared_pool(name, pool));
            model.pools.push(plan.unwrap_or_else(|| PoolPlan {
                path: format!("resources.{name}"),
                ..PoolPlan::default()
            }));
            mistakes.stop_if_many()?;
        }
        for (node, log) in self.nodes.values().zip(logs) {
            if mistakes.keep(model.add_node(node, log)).is_none() {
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
        if let Some((spec, file)) = self.census.as_ref().zip(census) {
            model.add_census(spec, file)?;
        }
        graph::check(&mut model)?;
        model.data.files = Default::default();
        model.add_measures(&self.measures)?;
        Ok(Plan {
            warnings: warnings::all(&mut model),
            notes: std::mem::take(&mut model.data.notes),
            model: Arc::new(model),
            source: None,
            is_explorable: false,
            fingerprint: None,
        })
    }
}

/// The numbers of a table of parameters or variables.
fn constants(
    path: &str,
    table: &BTreeMap<String, Amount>,
    scale: &TimeScale,
) -> Result<BTreeMap<String, f64>, Error> {
    let number = |(name, amount): (&String, _)| {
        Ok((
            name.clone(),
            plain_constant(&format!("{path}.{name}"), amount, scale)?,
        ))
    };
    table.iter().map(number).collect()
}

fn check_run(run: &RunPlan) -> Result<(), Error> {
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
    fn run_plan(&mut self, run: &Run) -> Result<RunPlan, Error> {
        let plan = RunPlan {
            until: self.optional("run", "until", &run.until, Self::instant)?,
            warmup: self.optional("run", "warmup", &run.warmup, Self::instant)?,
            replications: run.replications,
            seed: run.seed,
            max_objects: run.max_objects,
        };
        check_run(&plan).map(|()| plan)
    }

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
            let shifts = self.timetable(&path, shifts, Values::Capacities)?;
            for units in shifts.values() {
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
            let counts_it =
                |&one: &usize| one == number || specs[one].1.includes_subtypes == Some(true);
            self.types.push(TypePlan {
                counted_in: lineage.iter().copied().filter(counts_it).collect(),
                lineage,
                attributes: attributes.into_iter().collect(),
            });
        }
        self.types.push(TypePlan {
            lineage: vec![specs.len()],
            counted_in: Vec::new(),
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
            (Some(at), None) => Recurrence::Times(self.times(&format!("{path}.at"), &at.0)?),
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
