//! The variables of each process: which `value` record holds for each, at any step.

use rustc_hash::FxHashMap;

use super::index::{Index, NONE, NameTable, Role, Step};
use super::record::{Record, text, whole};

/// A value that is in force.
#[derive(Clone, Copy, Debug)]
struct Open {
    step: u32,
    model: u32,
    name: u32,
    /// Its index in the description, which tells apart variables of one name.
    variable: Option<u64>,
}

#[derive(Debug, Default)]
pub(crate) struct Variables {
    pub names: NameTable<()>,
    /// By process and name.
    steps: FxHashMap<(u32, u32), Vec<u32>>,
    /// By process.
    open: FxHashMap<u32, Vec<Open>>,
}

impl Index {
    pub(super) fn set_variable(&mut self, record: &Record, step: &mut Step, now: u32) {
        let (model, variable) = (self.model_of(record, step.process), whole(&record.variable));
        let (text, is_declaration) = (text(&record.name), text(&record.how) != "assign");
        let (Variables { names, steps, open }, validity) =
            (&mut self.variables, &mut self.validity);
        let name = names.number(text, || ());
        let open = open.entry(step.process).or_default();
        open.retain(|earlier| {
            let is_same = earlier.name == name && earlier.variable == variable;
            let is_field = || {
                let rest = names
                    .name(earlier.name)
                    .trim_start_matches('*')
                    .strip_prefix(text);
                earlier.name != name
                    && rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
            };
            // When a loop comes to a `let` again, the variables after it are those of the last round.
            let is_later = is_declaration && earlier.variable > variable;
            let ends = earlier.model == model && (is_same || is_later || is_field());
            if ends {
                validity.end(earlier.step, now);
            }
            if ends && is_same {
                step.link = earlier.step;
            }
            !ends
        });
        open.push(Open {
            step: now,
            model,
            name,
            variable,
        });
        steps.entry((step.process, name)).or_default().push(now);
        (step.subject, step.role) = (name, Some(Role::Value));
    }

    /// Ends the variables whose scope does not hold the block at which the process now waits.
    pub(super) fn leave_scopes(
        &mut self,
        process: u32,
        (model, block): (u32, Option<u64>),
        now: u32,
    ) {
        let (Some(description), Some(block)) = (self.graph.description(model), block) else {
            return;
        };
        let is_outside = |open: &Open| {
            let declared = open
                .variable
                .and_then(|index| description.variables.get(index as usize));
            open.model == model
                && declared.is_some_and(|scope| !(scope.from..scope.to).contains(&block))
        };
        let open = self.variables.open.get_mut(&process);
        for ended in open
            .into_iter()
            .flat_map(|open| open.extract_if(.., |open| is_outside(open)))
        {
            self.validity.end(ended.step, now);
        }
    }

    /// Ends the variables of a sub-process, if `block` is the call that it has returned to.
    pub(super) fn leave_call(
        &mut self,
        process: u32,
        (model, block): (u32, Option<u64>),
        now: u32,
    ) {
        let call = block.and_then(|block| self.graph.description(model)?.block(block));
        let callee = call.and_then(|call| self.graph.find_model(call.target.as_ref()?));
        let open = callee.and_then(|_| self.variables.open.get_mut(&process));
        for ended in open
            .into_iter()
            .flat_map(|open| open.extract_if(.., |open| Some(open.model) == callee))
        {
            self.validity.end(ended.step, now);
        }
    }

    pub(super) fn end_variables(&mut self, process: u32, now: u32) {
        for ended in self.variables.open.remove(&process).unwrap_or_default() {
            self.validity.end(ended.step, now);
        }
    }

    /// The step that gave the variable its value at step `at`. Of two of one name, that is the inner.
    pub fn variable_at(&self, process: u32, name: u32, at: u32) -> Option<u32> {
        /// How many values an inner variable may have had for the outer to be found behind it.
        const DEPTH: usize = 256;
        let steps = self
            .variables
            .steps
            .get(&(process, name))
            .filter(|_| process != NONE)?;
        let earlier = steps[..steps.partition_point(|&step| step <= at)]
            .iter()
            .copied();
        earlier
            .rev()
            .take(DEPTH)
            .find(|&step| self.validity.until(step) > at)
    }
}
