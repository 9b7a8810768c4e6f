//! Gathering, and what an activity makes (37 and 38).

use std::collections::BTreeMap;

use super::super::model::Output;
use super::{Id, Run, Step, Visit};

impl<'m> Run<'m> {
    /// Each input with its quantity.
    pub(super) fn inputs(&self, name: &str) -> BTreeMap<&'m str, usize> {
        let node = self.node(name);
        if node.inputs.is_empty() {
            return BTreeMap::from([("", node.batch_size.unwrap_or(1))]);
        }
        let inputs = node.inputs.iter();
        inputs.map(|(kind, &count)| (&**kind, count)).collect()
    }

    /// The input of the node that it visits to which the object belongs.
    pub(super) fn input_of(&self, id: Id) -> &'m str {
        let inputs = &self.node(self.objects[id].visit.node).inputs;
        let mut lineage = self.model.lineage(self.objects[id].kind);
        let input = lineage.find(|kind| inputs.contains_key(*kind));
        assert!(input.is_some() || inputs.is_empty(), "no input takes {id}");
        input.unwrap_or_default()
    }

    /// 37.
    pub(super) fn gather(&mut self, id: Id) {
        let (name, input) = (self.visit(id).node, self.input_of(id));
        let node = self.node(name);
        if let Some(batch) = self.station(name).open_batch
            && self.objects[batch].parts.len() < node.batch_max.unwrap_or(0)
        {
            self.report("Merge", id, name);
            self.objects[batch].parts.push(id);
            return;
        }
        let buffer = self.station(name).gathering.entry(input).or_default();
        buffer.push(id);
        if let (1, Some(timeout)) = (buffer.len(), &node.batch_timeout) {
            let ticket = self.schedule(self.rest_of(timeout, id), Step::BatchTimeout(name));
            self.station(name).batch_timeout = Some(ticket);
        }
        let gathered = |input| self.stations[name].gathering.get(input).map_or(0, Vec::len);
        let mut inputs = self.inputs(name).into_iter();
        if inputs.all(|(input, count)| gathered(input) >= count) {
            self.form_batch(name);
        } else if let Some(patience) = &node.batch_patience {
            let ticket = self.schedule(self.rest_of(patience, id), Step::BatchPatience(id));
            self.visit(id).patience = Some(ticket);
        }
    }

    fn cancel_batch_timeout(&mut self, name: &str) {
        let timeout = self.station(name).batch_timeout.take();
        self.cancel(timeout);
    }

    pub(super) fn renege_from_gathering(&mut self, id: Id) {
        let (name, input) = (self.visit(id).node, self.input_of(id));
        let buffer = self.station(name).gathering.get_mut(input).unwrap();
        buffer.retain(|&other| other != id);
        if buffer.is_empty() {
            self.cancel_batch_timeout(name);
        }
        self.renege(id);
    }

    pub(super) fn form_batch(&mut self, name: &'m str) {
        self.cancel_batch_timeout(name);
        let mut parts = Vec::new();
        for (input, count) in self.inputs(name) {
            let buffer = self.station(name).gathering.entry(input).or_default();
            parts.extend(buffer.drain(..count.min(buffer.len())));
        }
        for &part in &parts {
            self.report("Merge", part, name);
            let patience = self.visit(part).patience.take();
            self.cancel(patience);
        }
        let batch = self.copy_of(parts[0]);
        self.objects[batch].parts = parts;
        self.objects[batch].visit = Visit {
            node: name,
            serial: self.next_serial(),
            has_entered: true,
            formed_here: true,
            ..Visit::default()
        };
        self.report("Queue", batch, name);
        self.station(name).open_batch = Some(batch);
        self.schedule(0, Step::BatchAsks(batch));
    }

    fn copy_of(&mut self, id: Id) -> Id {
        self.new_object(self.objects[id].kind, self.objects[id].attributes.clone())
    }

    pub(super) fn batch_asks(&mut self, id: Id) {
        if self.ask_to_start(id) {
            self.begin_patience(id);
        }
    }

    /// 38. Returns each product with its next node, or none if the object goes on as it is.
    pub(super) fn make_products(&mut self, id: Id, next: &'m str) -> Vec<(Id, &'m str)> {
        let name = self.visit(id).node;
        let node = self.node(name);
        let mut products = Vec::new();
        let mut holders = vec![id];
        let outputs = match &node.outputs[..] {
            [] if !node.inputs.is_empty() => &[Output::PLAIN],
            outputs => outputs,
        };
        if !outputs.is_empty() {
            holders = self.with_parts(id);
            for output in outputs {
                for _ in 0..output.quantity.unwrap_or(1) {
                    let product = self.copy_of(id);
                    if let Some(kind) = output.object_type.as_ref().or(node.becomes.as_ref()) {
                        self.change_type(product, kind);
                    }
                    products.push((product, output.next.as_deref().unwrap_or(next)));
                }
            }
        } else if node.separate {
            let parts = std::mem::take(&mut self.objects[id].parts);
            products.extend(parts.into_iter().map(|part| (part, next)));
        }
        let Some(&(first, _)) = products.first() else {
            return products;
        };
        self.report("Merge", id, name);
        for &(product, _) in &products {
            self.report("End", product, name);
        }
        for holder in holders {
            let holds = std::mem::take(&mut self.objects[holder].holds);
            self.objects[first].holds.extend(holds);
        }
        self.end_object(id);
        products
    }
}
