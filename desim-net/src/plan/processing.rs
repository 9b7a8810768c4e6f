//! Checks and numbers a processing node.

use std::collections::BTreeMap;

use super::nodes::Successors;
use super::values::count;
use super::{Activity, Input, MAX_COUNT, Model, Need, NodePlan, OutputPlan, ProcessingPlan};
use crate::error::ensure;
use crate::model::rules;
use crate::{Discipline, Error, Node, Output, Processing, Variant};

impl Model {
    pub(super) fn processing_node(
        &mut self,
        path: &str,
        spec: &Processing,
    ) -> Result<ProcessingPlan, Error> {
        let Processing {
            preempt,
            discipline,
            queue_capacity,
            overflow_to,
            patience,
            renege_to,
            output_capacity,
            batch_timeout,
            batch_max,
            batch_patience,
            separate,
            release,
            becomes,
            // The methods below read these.
            servers: _,
            shifts: _,
            failures: _,
            duration: _,
            priority: _,
            resources: _,
            hold: _,
            next: _,
            variants: _,
            batch_size: _,
            inputs: _,
            outputs: _,
            set: _,
            travel: _,
        } = spec;
        let key = |key: &str| format!("{path}.{key}");
        rules::check(rules::PROCESSING, path, &spec.significant_keys())?;
        let servers = self.servers(path, spec)?;
        let (activity, variants) = self.activities(path, spec, servers)?;
        let plan = ProcessingPlan {
            activity,
            variants,
            servers,
            preempts: *preempt == Some(true),
            discipline: discipline.unwrap_or_default(),
            queue_capacity: self.optional(
                path,
                "queue_capacity",
                queue_capacity,
                Self::fixed_count,
            )?,
            overflow_to: self
                .names
                .nodes
                .optional(path, "overflow_to", overflow_to)?,
            patience: self.optional(path, "patience", patience, Self::delay)?,
            renege_to: self.names.nodes.optional(path, "renege_to", renege_to)?,
            output_capacity: output_capacity.filter(|&places| places > 0),
            inputs: self.inputs(path, spec)?,
            batch_timeout: self.optional(path, "batch_timeout", batch_timeout, Self::delay)?,
            batch_max: (batch_max
                .map(|most| count(&key("batch_max"), most, spec.batch_size.unwrap_or(1))))
            .transpose()?,
            batch_patience: self.optional(path, "batch_patience", batch_patience, Self::delay)?,
            separates: *separate == Some(true),
            outputs: self.outputs(path, spec)?,
            release: (release.iter().flatten())
                .map(|pool| self.names.pools.require(&key("release"), pool))
                .collect::<Result<_, _>>()?,
            becomes: self.names.types.optional(path, "becomes", becomes)?,
            set: Vec::new(),
        };
        ensure(
            plan.discipline == Discipline::Fifo
                || plan.activities().all(|one| one.priority.is_none()),
            &key("discipline"),
            "priorities need the discipline `fifo`",
        )?;
        let mut quantities = plan.inputs.iter().map(|input| input.quantity);
        ensure(
            quantities.all(|quantity| plan.queue_capacity.is_none_or(|places| places >= quantity)),
            &key("queue_capacity"),
            "the queue is too small to gather what one activity needs",
        )?;
        self.has_interruptions |= plan.preempts;
        Ok(plan)
    }

    /// Adds a node's `set`. All nodes must be there first, since it may name the servers of any.
    pub(super) fn add_assignments(&mut self, node: usize, spec: &Node) -> Result<(), Error> {
        if let (Node::Processing(spec), NodePlan::Processing(_)) = (spec, &self.nodes[node]) {
            let set = self.assignments(&self.node_path(node), &spec.set, true)?;
            if let NodePlan::Processing(plan) = &mut self.nodes[node] {
                plan.set = set;
            }
        }
        Ok(())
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
                pool: self.names.pools.require(&path, name)?,
                units: count(&path, units, 1)?,
                is_kept,
            })
        };
        wanted.iter().map(need).collect()
    }

    fn servers(&mut self, path: &str, spec: &Processing) -> Result<Option<usize>, Error> {
        let servers = self.optional(path, "servers", &spec.servers, Self::fixed_count)?;
        let capacity = match (servers, &spec.shifts, &spec.failures) {
            (Some(servers), ..) => count(&format!("{path}.servers"), servers, 0)?,
            (None, Some(_), _) => 0,
            (None, None, Some(_)) => MAX_COUNT,
            (None, None, None) => return Ok(None),
        };
        let mut pool = self.plain_pool(path, capacity, &spec.shifts, &spec.failures)?;
        pool.owner = Some(self.nodes.len());
        pool.is_unlimited = servers.is_none() && spec.shifts.is_none();
        self.pools.push(pool);
        Ok(Some(self.pools.len() - 1))
    }

    /// The node's own activity, and its variants by object type.
    fn activities(
        &mut self,
        path: &str,
        spec: &Processing,
        servers: Option<usize>,
    ) -> Result<(Activity, Vec<(usize, Activity)>), Error> {
        let key = |key: &str| format!("{path}.{key}");
        let mut always = self.needs(&key("hold"), &spec.hold, true)?;
        always.extend(servers.map(|pool| Need {
            pool,
            units: 1,
            is_kept: false,
        }));
        let mut activity = Activity {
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
        for (
            name,
            Variant {
                duration,
                priority,
                next,
                resources,
            },
        ) in &spec.variants
        {
            let (path, mut own) = (key(&format!("variants.{name}")), activity.clone());
            own.number = variants.len() + 1;
            own.duration = self
                .optional(&path, "duration", duration, Self::delay)?
                .unwrap_or(own.duration);
            if !resources.is_empty() {
                own.needs = self.needs(&format!("{path}.resources"), resources, false)?;
                own.needs.extend(&always);
            }
            own.priority = self
                .optional(&path, "priority", priority, Self::value)?
                .or(own.priority);
            own.next = self
                .names
                .nodes
                .optional(&path, "next", next)?
                .unwrap_or(own.next);
            variants.push((self.names.types.require(&path, name)?, own));
        }
        for one in variants
            .iter_mut()
            .map(|variant| &mut variant.1)
            .chain([&mut activity])
        {
            one.priority
                .take_if(|priority| priority.expression.as_constant() == Some(0.0));
        }
        Ok((activity, variants))
    }

    fn inputs(&self, path: &str, spec: &Processing) -> Result<Vec<Input>, Error> {
        let mut inputs = Vec::new();
        if let Some(size) = spec.batch_size {
            inputs.push(Input {
                object_type: None,
                quantity: count(&format!("{path}.batch_size"), size, 1)?,
            });
        }
        for (name, &quantity) in &spec.inputs {
            let path = format!("{path}.inputs.{name}");
            inputs.push(Input {
                object_type: Some(self.names.types.require(&path, name)?),
                quantity: count(&path, quantity, 1)?,
            });
        }
        Ok(inputs)
    }

    fn outputs(&self, path: &str, spec: &Processing) -> Result<Vec<OutputPlan>, Error> {
        let mut outputs = Vec::new();
        for (
            index,
            Output {
                object_type,
                quantity,
                next,
            },
        ) in spec.outputs.iter().flatten().enumerate()
        {
            let path = format!("{path}.outputs.{index}");
            outputs.push(OutputPlan {
                object_type: self
                    .names
                    .types
                    .optional(&path, "object_type", object_type)?,
                quantity: count(&format!("{path}.quantity"), quantity.unwrap_or(1), 1)?,
                next: self.names.nodes.optional(&path, "next", next)?,
            });
        }
        if outputs.is_empty() && !spec.inputs.is_empty() {
            outputs.push(OutputPlan {
                object_type: None,
                quantity: 1,
                next: None,
            });
        }
        Ok(outputs)
    }

    pub(super) fn ways_out(&self, node: &ProcessingPlan) -> Successors {
        let type_name = |number: usize| self.type_name(number).to_owned();
        let mut ways = vec![(node.activity.next, String::new())];
        let variants = (node.variants.iter()).filter(|(_, own)| own.next != node.activity.next);
        ways.extend(variants.map(|(number, own)| (own.next, type_name(*number))));
        for output in &node.outputs {
            let label = output.object_type.map(type_name).unwrap_or_default();
            ways.extend(output.next.map(|next| (next, label)));
        }
        ways.extend(node.overflow_to.map(|next| (next, "full".into())));
        ways.extend(node.renege_to.map(|next| (next, "reneges".into())));
        ways
    }
}
