//! Checks and numbers the nodes.

use std::collections::BTreeMap;

use desim_core::observations::{Observations, Options};

use super::compile::{MAX_COUNT, count, required, steps, times};
use super::{Activity, Entry, Model, Need, Node, Outline, Output, Processing, Recurrence, Rule};
use crate::error::ensure;
use crate::expression::Expr;
use crate::model::value::Source;
use crate::{Discipline, Error, Value, model};

type Successors = Vec<(usize, String)>;

impl Model {
    pub(super) fn add_node(&mut self, name: &str, spec: &model::Node) -> Result<(), Error> {
        let (path, mut successors) = (format!("nodes.{name}"), Vec::new());
        let (kind, node) = match spec {
            model::Node::Entry(spec) => {
                let entry = self.entry(&path, spec)?;
                successors.push((entry.next, String::new()));
                ("entry", Node::Entry(Box::new(entry)))
            }
            model::Node::Processing(spec) => {
                let node = self.processing(&path, name, spec)?;
                successors = self.ways_out(&node);
                ("processing", Node::Processing(Box::new(node)))
            }
            model::Node::Decide(spec) => {
                let rule = self.decide(&path, spec, &mut successors)?;
                (
                    "decide",
                    Node::Decide(rule, successors.iter().map(|way| way.0).collect()),
                )
            }
            model::Node::Exit(_) => ("exit", Node::Exit),
        };
        self.nodes.push(node);
        self.outline.push(Outline {
            name: name.into(),
            kind,
            successors,
        });
        Ok(())
    }

    fn next(&self, path: &str, next: &Option<String>) -> Result<usize, Error> {
        self.names
            .nodes
            .at(&format!("{path}.next"), required(path, "next", next)?)
    }

    fn optional(
        &mut self,
        path: &str,
        key: &str,
        value: &Option<Value>,
    ) -> Result<Option<Expr>, Error> {
        value
            .as_ref()
            .map(|value| self.value(&format!("{path}.{key}"), value))
            .transpose()
    }

    fn entry(&mut self, path: &str, spec: &model::Entry) -> Result<Entry, Error> {
        ensure(
            spec.first.is_none() || spec.interarrival.is_some(),
            path,
            "`first` needs `interarrival`",
        )?;
        let recurrence = match (
            &spec.interarrival,
            &spec.rate,
            &spec.times,
            &spec.times_file,
        ) {
            (Some(_), None, None, None) => {
                self.gaps(path, "interarrival", &spec.interarrival, spec.first)?
            }
            (None, Some(rate), None, None) => {
                let path = format!("{path}.rate");
                let rate = steps(&path, rate)?;
                let ends = rate
                    .steps
                    .iter()
                    .skip(1)
                    .map(|step| step.0)
                    .chain([f64::INFINITY]);
                ensure(
                    rate.steps
                        .iter()
                        .zip(ends)
                        .any(|(step, end)| step.1 > 0.0 && end > step.0),
                    &path,
                    "the rate is always 0",
                )?;
                Recurrence::Rate(rate, self.stream(&path))
            }
            (None, None, list, None) => Recurrence::Times(times(
                &format!("{path}.times"),
                list.clone().unwrap_or_default(),
            )?),
            (None, None, None, Some(file)) => {
                let path = format!("{path}.times_file");
                let options = Options {
                    column: spec.column.clone(),
                    ..Options::default()
                };
                let read =
                    Observations::read(file, &options).map_err(|error| Error::new(&path, error))?;
                ensure(
                    read.missing == 0,
                    &path,
                    format!("{} of its times are missing", read.missing),
                )?;
                Recurrence::Times(times(&path, read.values)?)
            }
            _ => {
                return Err(Error::new(
                    path,
                    "give only one of `interarrival`, `rate`, `times` and `times_file`",
                ));
            }
        };
        if spec.max_arrivals.is_none() {
            self.note_recurrence(path, &recurrence)?;
        }
        let pool = self
            .names
            .pools
            .optional(path, "from_pool", &spec.from_pool)?;
        ensure(
            pool.is_none() || spec.object_type.is_none(),
            path,
            "objects from a pool have the pool's `object_type`",
        )?;
        let object_type = self
            .names
            .types
            .optional(path, "object_type", &spec.object_type)?;
        Ok(Entry {
            recurrence,
            quantity: self
                .optional(path, "quantity", &spec.quantity)?
                .unwrap_or(Expr::Number(1.0)),
            max: spec.max_arrivals.unwrap_or(u64::MAX),
            object_type: object_type
                .or(pool.and_then(|pool| self.pools[pool].object_type))
                .unwrap_or(self.types.len() - 1),
            pool,
            next: self.next(path, &spec.next)?,
        })
    }

    fn needs(
        &self,
        path: &str,
        wanted: &BTreeMap<String, usize>,
        is_kept: bool,
    ) -> Result<Vec<Need>, Error> {
        let need = |(name, &units): (&String, &usize)| {
            let path = format!("{path}.{name}");
            Ok(Need {
                pool: self.names.pools.at(&path, name)?,
                units: count(&path, units, 1)?,
                is_kept,
            })
        };
        wanted.iter().map(need).collect()
    }

    fn servers(
        &mut self,
        path: &str,
        name: &str,
        spec: &model::Processing,
    ) -> Result<Option<usize>, Error> {
        let capacity = match (spec.servers, &spec.shifts, &spec.failures) {
            (Some(servers), ..) => count(&format!("{path}.servers"), servers, 0)?,
            (None, Some(_), _) => 0,
            (None, None, Some(_)) => MAX_COUNT,
            (None, None, None) => return Ok(None),
        };
        let mut pool = self.plain_pool(path, capacity, &spec.shifts, &spec.failures)?;
        (pool.name, pool.owner) = (name.into(), Some(self.nodes.len()));
        self.pools.push(pool);
        Ok(Some(self.pools.len() - 1))
    }

    fn processing(
        &mut self,
        path: &str,
        name: &str,
        spec: &model::Processing,
    ) -> Result<Processing, Error> {
        let key = |key: &str| format!("{path}.{key}");
        let discipline = spec.discipline.unwrap_or_default();
        let is_ranked = spec.priority.is_some()
            || spec.preempt == Some(true)
            || spec.variants.values().any(|one| one.priority.is_some());
        for (holds, at, message) in [
            (
                discipline == Discipline::Fifo || !is_ranked,
                "discipline",
                "priorities and preemption need the discipline `fifo`",
            ),
            (
                spec.renege_to.is_none() || spec.patience.is_some(),
                "renege_to",
                "needs `patience`",
            ),
            (
                spec.overflow_to.is_none() || spec.queue_capacity.is_some(),
                "overflow_to",
                "needs `queue_capacity`",
            ),
            (
                spec.batch_timeout.is_none() || spec.batch_size.is_some(),
                "batch_timeout",
                "needs `batch_size`",
            ),
            (
                spec.batch_size.is_none() || spec.inputs.is_empty(),
                "inputs",
                "give either `batch_size` or `inputs`",
            ),
            (
                spec.outputs.is_none() || spec.separate != Some(true),
                "separate",
                "give either `separate` or `outputs`",
            ),
        ] {
            ensure(holds, &key(at), message)?;
        }
        let servers = self.servers(path, name, spec)?;
        let mut always = self.needs(&key("hold"), &spec.hold, true)?;
        always.extend(servers.map(|pool| Need {
            pool,
            units: 1,
            is_kept: false,
        }));
        let activity = Activity {
            duration: self.delay(path, "duration", &spec.duration)?,
            priority: self.optional(path, "priority", &spec.priority)?,
            needs: [
                self.needs(&key("resources"), &spec.resources, false)?,
                always.clone(),
            ]
            .concat(),
            next: self.next(path, &spec.next)?,
        };
        let mut variants = Vec::new();
        for (name, variant) in &spec.variants {
            let (path, mut own) = (key(&format!("variants.{name}")), activity.clone());
            if variant.duration.is_some() {
                own.duration = self.delay(&path, "duration", &variant.duration)?;
            }
            if !variant.resources.is_empty() {
                own.needs = [
                    self.needs(&format!("{path}.resources"), &variant.resources, false)?,
                    always.clone(),
                ]
                .concat();
            }
            own.priority = self
                .optional(&path, "priority", &variant.priority)?
                .or(own.priority);
            own.next = self
                .names
                .nodes
                .optional(&path, "next", &variant.next)?
                .unwrap_or(own.next);
            variants.push((self.names.types.at(&path, name)?, own));
        }
        let mut inputs = Vec::new();
        if let Some(size) = spec.batch_size {
            inputs.push((None, count(&key("batch_size"), size, 1)?));
        }
        for (name, &quantity) in &spec.inputs {
            let path = key(&format!("inputs.{name}"));
            inputs.push((
                Some(self.names.types.at(&path, name)?),
                count(&path, quantity, 1)?,
            ));
        }
        let has_room = inputs
            .iter()
            .all(|input| spec.queue_capacity.is_none_or(|places| places >= input.1));
        ensure(
            has_room,
            &key("queue_capacity"),
            "the queue is too small to gather what one activity needs",
        )?;
        let mut outputs = Vec::new();
        for (index, output) in spec.outputs.iter().flatten().enumerate() {
            let path = key(&format!("outputs.{index}"));
            outputs.push(Output {
                object_type: self.names.types.optional(
                    &path,
                    "object_type",
                    &output.object_type,
                )?,
                quantity: count(&format!("{path}.quantity"), output.quantity.unwrap_or(1), 1)?,
                next: self.names.nodes.optional(&path, "next", &output.next)?,
            });
        }
        if outputs.is_empty() && !spec.inputs.is_empty() {
            outputs.push(Output {
                object_type: None,
                quantity: 1,
                next: None,
            });
        }
        self.has_interruptions |= spec.preempt == Some(true);
        Ok(Processing {
            activity,
            variants,
            servers,
            discipline,
            inputs,
            outputs,
            preempts: spec.preempt == Some(true),
            queue_capacity: spec.queue_capacity,
            overflow_to: self
                .names
                .nodes
                .optional(path, "overflow_to", &spec.overflow_to)?,
            patience: self.optional(path, "patience", &spec.patience)?,
            renege_to: self
                .names
                .nodes
                .optional(path, "renege_to", &spec.renege_to)?,
            output_capacity: spec.output_capacity.filter(|&places| places > 0),
            batch_timeout: self.optional(path, "batch_timeout", &spec.batch_timeout)?,
            separates: spec.separate == Some(true),
            release: (spec.release.iter().flatten())
                .map(|pool| self.names.pools.at(&key("release"), pool))
                .collect::<Result<_, _>>()?,
            becomes: self.names.types.optional(path, "becomes", &spec.becomes)?,
            set: self.assignments(path, &spec.set)?,
        })
    }

    fn ways_out(&self, node: &Processing) -> Successors {
        let type_name = |number: usize| self.names.types.all[number].clone();
        let mut ways = vec![(node.activity.next, String::new())];
        let variants = node
            .variants
            .iter()
            .filter(|(_, own)| own.next != node.activity.next);
        ways.extend(variants.map(|(number, own)| (own.next, type_name(*number))));
        ways.extend(node.outputs.iter().filter_map(|one| {
            Some((
                one.next?,
                one.object_type.map(type_name).unwrap_or_default(),
            ))
        }));
        ways.extend(node.overflow_to.map(|next| (next, "full".into())));
        ways.extend(node.renege_to.map(|next| (next, "reneges".into())));
        ways
    }

    fn decide(
        &mut self,
        path: &str,
        spec: &model::Decide,
        ways: &mut Successors,
    ) -> Result<Rule, Error> {
        let branches = match (&spec.branches, &spec.shortest_queue) {
            (Some(branches), None) if !branches.is_empty() => branches,
            (None, Some(names)) if !names.is_empty() && spec.choose.is_none() => {
                for name in names {
                    ways.push((
                        self.names
                            .nodes
                            .at(&format!("{path}.shortest_queue"), name)?,
                        String::new(),
                    ));
                }
                return Ok(Rule::Shortest);
            }
            _ => {
                return Err(Error::new(
                    path,
                    "give either `branches` or `shortest_queue`, and not empty",
                ));
            }
        };
        let (list, mut conditions, mut chances) =
            (format!("{path}.branches"), Vec::new(), Vec::new());
        for (index, branch) in branches.iter().enumerate() {
            let path = format!("{list}.{index}");
            ensure(
                branch.probability.is_none_or(|p| (0.0..=1.0).contains(&p)),
                &path,
                "a probability is from 0 to 1",
            )?;
            chances.extend(branch.probability);
            conditions.extend(self.optional(&path, "condition", &branch.condition)?);
            let label = match (&branch.condition, branch.probability) {
                (Some(Value(Source::Text(text))), _) => text.clone(),
                (_, Some(probability)) => probability.to_string(),
                (None, None) if spec.choose.is_none() => {
                    ensure(
                        index + 1 == branches.len(),
                        &path,
                        "only the last branch may lack a probability or condition",
                    )?;
                    "else".into()
                }
                _ => String::new(),
            };
            ways.push((self.next(&path, &branch.next)?, label));
        }
        let rules = [
            !chances.is_empty(),
            !conditions.is_empty(),
            spec.choose.is_some(),
        ];
        ensure(
            rules.iter().filter(|is| **is).count() <= 1,
            &list,
            "use only one of probabilities, conditions and `choose`",
        )?;
        if let Some(choice) = self.optional(path, "choose", &spec.choose)? {
            return Ok(Rule::Choose(choice));
        } else if !conditions.is_empty() {
            ensure(
                conditions.len() < branches.len(),
                &list,
                "add a last branch without a condition, for the rest",
            )?;
            return Ok(Rule::Conditions(conditions));
        }
        let sum: f64 = chances.iter().sum();
        if chances.len() < branches.len() {
            chances.push((1.0 - sum).max(0.0));
        }
        let message = format!(
            "the probabilities add up to {}, not 1; the last branch can omit its own and take the rest",
            (sum * 1e9).round() / 1e9
        );
        ensure(
            (chances.iter().sum::<f64>() - 1.0).abs() < 1e-9,
            &list,
            message,
        )?;
        Ok(Rule::Chance(chances, self.stream(&list)))
    }
}
