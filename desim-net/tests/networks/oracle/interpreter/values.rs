//! Expressions, attributes and types.

use super::super::model::{ByName, Value, Variant};
use super::{Id, Run};

impl<'m> Run<'m> {
    pub(super) fn work_out(&self, value: &Value, id: Option<Id>) -> i64 {
        self.evaluate(&value.text, &value.path, id)
    }

    pub(super) fn work_out_or(&self, value: &Option<Value>, id: Option<Id>, default: i64) -> i64 {
        value.as_ref().map_or(default, |one| self.work_out(one, id))
    }

    /// The operators have spaces around them, and there are no brackets but those of a draw.
    fn evaluate(&self, text: &str, path: &str, id: Option<Id>) -> i64 {
        let part = |text| self.evaluate(text, path, id);
        if let Some((left, right)) = text.split_once(" == ") {
            (part(left) == part(right)).into()
        } else if let Some((left, right)) = text.split_once(" + ") {
            part(left) + part(right)
        } else if let Some((left, right)) = text.split_once(" % ") {
            part(left) % part(right)
        } else if let Some(limit) = text.strip_prefix("floor(uniform(0, ") {
            let limit = part(limit.trim_end_matches(')'));
            (self.streams.get(path).uniform() * limit as f64) as i64
        } else {
            text.parse().unwrap_or_else(|_| self.look_up(text, id))
        }
    }

    fn look_up(&self, name: &str, id: Option<Id>) -> i64 {
        if let Some((owner, figure)) = name.split_once('.') {
            return match figure {
                "queue_length" => self.stations[owner].queue_length,
                "inside" => self.stations[owner].inside(),
                "in_use" => self.pools[owner].in_use(),
                "available" => self.pools[owner].free(),
                _ => panic!("the oracle does not know {name}"),
            } as i64;
        }
        let attribute = id.and_then(|id| self.objects[id].attributes.get(name));
        let named = self.model.parameters.get(name).or(self.variables.get(name));
        match name {
            "now" => self.now,
            _ => named.or(attribute).copied().unwrap_or(0),
        }
    }

    /// 35 and 39.
    pub(super) fn assign(&mut self, set: &'m ByName<Value>, id: Option<Id>) {
        let values = Vec::from_iter(set.values().map(|value| self.work_out(value, id)));
        for (name, value) in set.keys().zip(values) {
            if let Some((pool, _)) = name.split_once('.') {
                self.set_capacity(pool, value as usize);
            } else if let Some(variable) = self.variables.get_mut(name.as_str()) {
                *variable = value;
            } else {
                for one in self.with_parts(id.expect("an event sets no attribute")) {
                    self.objects[one].attributes.insert(name, value);
                }
            }
        }
    }

    /// 39. A new object has no old type, so it works out all its attributes.
    pub(super) fn change_type(&mut self, id: Id, kind: &'m str) {
        let old = std::mem::replace(&mut self.objects[id].kind, kind);
        for (name, value) in self.model.attributes(kind) {
            if old.is_empty() || !self.model.attributes(old).contains_key(name) {
                let value = self.work_out(value, Some(id));
                self.objects[id].attributes.insert(name, value);
            }
        }
    }

    pub(super) fn variant(&self, id: Id, node: &str) -> Option<&'m Variant> {
        let variants = &self.node(node).variants;
        let mut lineage = self.model.lineage(self.objects[id].kind);
        lineage.find_map(|kind| variants.get(kind))
    }
}
