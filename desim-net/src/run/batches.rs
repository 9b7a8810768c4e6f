//! Objects that wait for others, to be batched or assembled.

use std::collections::VecDeque;
use std::rc::Rc;

use desim_core::prelude::*;
use desim_core::refuse_data;

use super::delays::{Span, pause};
use super::gridlock::Want;
use super::journey::{Stage, Traveller};
use super::{Net, Object, Step};
use crate::plan::Processing;

/// Objects, each with the time that it came.
pub(super) type Buffer = VecDeque<(Object, f64)>;

/// The objects that one activity works on, while they wait for its resources.
pub(super) struct Task {
    /// The mean of the times at which they came.
    pub since: f64,
    /// How many came from each buffer.
    pub counts: Vec<usize>,
}

impl Task {
    pub fn count(&self) -> u64 {
        self.counts.iter().sum::<usize>() as u64
    }
}

impl Net {
    /// The number of the buffer that an object joins.
    #[inline]
    pub(super) fn input(&self, node: usize, plan: &Processing, object: &Object) -> usize {
        if plan.inputs.is_empty() {
            return 0;
        }
        let input = self.model.input(plan, object.object_type);
        input.unwrap_or_else(|| {
            let (names, node) = (&self.model.names.types.all, self.name(node));
            let name = names.get(object.object_type).map_or("no type", |name| name);
            refuse_data(format!(
                "`{node}` has no input for an object of {name}; add it to `inputs`"
            ))
        })
    }

    /// Puts an object in its buffer, and starts a task if that completes one.
    pub(super) fn gather(self: &Rc<Self>, node: usize, plan: &Processing, object: Object) {
        let (input, site) = (self.input(node, plan, &object), &self.sites[node]);
        site.flow.add_to_queue(1.0);
        if plan.batch_timeout.is_none() {
            self.note_wait(&object, node, Want::Partners(node), 1, |holds| {
                holds.place(node, input, 1);
            });
        }
        let mut buffers = site.station.buffers.borrow_mut();
        let limit = (plan.batch_timeout.as_ref())
            .filter(|_| buffers[0].is_empty())
            .map(|limit| self.span(limit, Some(&object)));
        buffers[input].push_back((object, self.clock()));
        let mut inputs = buffers.iter().zip(&plan.inputs);
        let is_complete = inputs.all(|(buffer, input)| buffer.len() >= input.quantity);
        drop(buffers);
        if is_complete {
            self.form_task(node, plan);
        } else if let Some(limit) = limit {
            let timer = spawn(batch_timeout(self.clone(), node, limit));
            site.station.batch_timer.set(Some(timer));
        }
    }

    fn form_task(&self, node: usize, plan: &Processing) {
        let (station, now) = (&self.sites[node].station, self.clock());
        if let Some(timer) = station.batch_timer.take() {
            timer.cancel();
        }
        let (mut parts, mut counts, mut times) = (Vec::new(), Vec::new(), 0.0);
        for (buffer, input) in station.buffers.borrow_mut().iter_mut().zip(&plan.inputs) {
            let count = input.quantity.min(buffer.len());
            counts.push(count);
            for (mut part, since) in buffer.drain(..count) {
                part.waited += now - since;
                times += since;
                self.end_wait(&part);
                self.tell(&part, node, Step::Merge);
                parts.push(part);
            }
        }
        let since = times / parts.len() as f64;
        let batch = Object {
            number: self.next_number(),
            object_type: parts[0].object_type,
            born: parts.iter().map(|part| part.born).fold(now, f64::min),
            attributes: parts[0].attributes.clone(),
            parts,
            ..Object::default()
        };
        self.tell(&batch, node, Step::Queue);
        let mut at = Traveller::new(batch, node);
        (at.entered, at.is_queued) = (now, true);
        at.task = Some(Box::new(Task { since, counts }));
        self.make_ready(at, Stage::AskForResources);
    }
}

#[process]
async fn batch_timeout(net: Rc<Net>, node: usize, limit: Span) {
    pause(limit).await;
    // An object that comes at this instant still joins.
    settle().await;
    event!("Close batch");
    net.mark(|| format!("{} closes a batch", net.name(node)));
    net.sites[node].station.batch_timer.take();
    net.act(|| net.form_task(node, net.model.processing(node)));
}
