//! Checks and numbers a processing node.

use std::collections::BTreeMap;

use super::nodes::Successors;
use super::values::count;
use super::{Activity, Input, MAX_COUNT, Model, Need, Node, Output, Processing};
use crate::error::ensure;
use crate::{Discipline, Error, model};

impl Model {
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
        pool.is_unlimited = spec.servers.is_none() && spec.shifts.is_none();
        self.pools.push(pool);
        Ok(Some(self.pools.len() - 1))
    }

    pub(super) fn processing_node(
        &mut self,
        path: &str,
        name: &str,
        spec: &model::Processing,
    ) -> Result<Processing, Error> {
        let key = |key: &str| format!("{path}.{key}");
        check_keys_fit(path, spec)?;
        let servers = self.servers(path, name, spec)?;
        let (activity, variants) = self.activities(path, spec, servers)?;
        self.has_interruptions |= spec.preempt == Some(true);
        Ok(Processing {
            is_self_contained: false,
            has_effects: spec.becomes.is_some()
                || spec.separate.is_some()
                || spec.release.is_some()
                || spec.outputs.is_some()
                || !spec.inputs.is_empty()
                || !spec.set.is_empty(),
            activity,
            variants: variants.into(),
            servers,
            discipline: spec.discipline.unwrap_or_default(),
            inputs: self.inputs(path, spec)?.into(),
            outputs: self.outputs(path, spec)?,
            preempts: spec.preempt == Some(true),
            queue_capacity: spec.queue_capacity,
            overflow_to: self
                .names
                .nodes
                .optional(path, "overflow_to", &spec.overflow_to)?,
            patience: self.optional(path, "patience", &spec.patience, Self::delay)?,
            renege_to: self
                .names
                .nodes
                .optional(path, "renege_to", &spec.renege_to)?,
            output_capacity: spec.output_capacity.filter(|&places| places > 0),
            batch_timeout: self.optional(
                path,
                "batch_timeout",
                &spec.batch_timeout,
                Self::delay,
            )?,
            separates: spec.separate == Some(true),
            release: (spec.release.iter().flatten())
                .map(|pool| self.names.pools.at(&key("release"), pool))
                .collect::<Result<_, _>>()?,
            becomes: self.names.types.optional(path, "becomes", &spec.becomes)?,
            set: Vec::new(),
        })
    }

    /// It comes after all nodes, since it may name the servers of any.
    pub(super) fn add_assignments(&mut self, node: usize, spec: &model::Node) -> Result<(), Error> {
        if let (model::Node::Processing(spec), Node::Processing(_)) = (spec, &self.nodes[node]) {
            let path = format!("nodes.{}", self.names.nodes.all[node]);
            let set = self.assignments(&path, &spec.set)?;
            if let Node::Processing(plan) = &mut self.nodes[node] {
                plan.set = set;
            }
        }
        Ok(())
    }

    /// The node's own activity, and its variants by object type.
    fn activities(
        &mut self,
        path: &str,
        spec: &model::Processing,
        servers: Option<usize>,
    ) -> Result<(Activity, Vec<(usize, Activity)>), Error> {
        let key = |key: &str| format!("{path}.{key}");
        let mut always = self.needs(&key("hold"), &spec.hold, true)?;
        always.extend(servers.map(|pool| Need {
            pool,
            units: 1,
            is_kept: false,
        }));
        let activity = Activity {
            number: 0,
            duration: self.required_delay(path, "duration", &spec.duration)?,
            priority: self.optional(path, "priority", &spec.priority, Self::value)?,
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
            own.number = variants.len() + 1;
            own.duration = self
                .optional(&path, "duration", &variant.duration, Self::delay)?
                .unwrap_or(own.duration);
            if !variant.resources.is_empty() {
                own.needs = [
                    self.needs(&format!("{path}.resources"), &variant.resources, false)?,
                    always.clone(),
                ]
                .concat();
            }
            own.priority = self
                .optional(&path, "priority", &variant.priority, Self::value)?
                .or(own.priority);
            own.next = self
                .names
                .nodes
                .optional(&path, "next", &variant.next)?
                .unwrap_or(own.next);
            variants.push((self.names.types.at(&path, name)?, own));
        }
        Ok((activity, variants))
    }

    fn inputs(&self, path: &str, spec: &model::Processing) -> Result<Vec<Input>, Error> {
        let key = |key: &str| format!("{path}.{key}");
        let mut inputs = Vec::new();
        if let Some(size) = spec.batch_size {
            inputs.push(Input {
                object_type: None,
                quantity: count(&key("batch_size"), size, 1)?,
            });
        }
        for (name, &quantity) in &spec.inputs {
            let path = key(&format!("inputs.{name}"));
            inputs.push(Input {
                object_type: Some(self.names.types.at(&path, name)?),
                quantity: count(&path, quantity, 1)?,
            });
        }
        let has_room = inputs.iter().all(|input| {
            spec.queue_capacity
                .is_none_or(|places| places >= input.quantity)
        });
        ensure(
            has_room,
            &key("queue_capacity"),
            "the queue is too small to gather what one activity needs",
        )?;
        Ok(inputs)
    }

    fn outputs(&self, path: &str, spec: &model::Processing) -> Result<Vec<Output>, Error> {
        let mut outputs = Vec::new();
        for (index, output) in spec.outputs.iter().flatten().enumerate() {
            let path = format!("{path}.outputs.{index}");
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
        Ok(outputs)
    }

    pub(super) fn ways_out(&self, node: &Processing) -> Successors {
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
}

/// Refuses keys that need another, or exclude one.
fn check_keys_fit(path: &str, spec: &model::Processing) -> Result<(), Error> {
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
        (
            spec.inputs.is_empty() || spec.separate != Some(true),
            "separate",
            "an assembly does not come apart; give either `separate` or `inputs`",
        ),
    ] {
        ensure(holds, &format!("{path}.{at}"), message)?;
    }
    Ok(())
}
