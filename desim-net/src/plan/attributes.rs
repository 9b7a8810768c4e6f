//! Finds attributes that are read where they have not been set, and so are 0.
//!
//! It is a data-flow analysis. For each node and each type that can come to it, it keeps the
//! attributes that have been set on every path there, and shrinks those sets until none changes.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use desim_core::expression::Values;
use desim_core::random::AnyDistribution;

use super::names::Term;
use super::{Activity, Formula, Model, NodePlan, ProcessingPlan, Recurrence, Rule, Target};
use crate::Error;

/// The analysis ends early after copying this many attributes. What it has found by then is true.
const MAX_WORK: usize = 5_000_000;

/// The attributes that are known to be set. `None` where the analysis cannot tell, and keeps quiet.
type Known = Option<BTreeSet<usize>>;

pub(super) fn warnings(model: &Model) -> Vec<Error> {
    let mut analysis = Analysis {
        model,
        known: HashMap::new(),
        open: BTreeSet::new(),
        found: BTreeMap::new(),
        work: 0,
    };
    analysis.check_values_without_objects();
    for (node, entry) in model.entries() {
        // Rust code can give any attribute to what it pushes in.
        let is_pushed = matches!(&entry.recurrence, Recurrence::Times(times) if times.is_empty());
        for &object_type in entry.object_types() {
            let mut known = (!is_pushed).then(|| entry.records.slots.iter().copied().collect());
            analysis.add_attributes(&mut known, object_type, model.no_type());
            analysis.take_link([node, entry.next], object_type, &known);
        }
    }
    for (node, object_type) in model.census.origins() {
        let mut known = Some(model.census.records.slots.iter().copied().collect());
        analysis.add_attributes(&mut known, object_type, model.no_type());
        analysis.send(node, object_type, &known);
    }
    for object_type in model.pools.iter().filter_map(|pool| pool.object_type) {
        analysis.add_attributes(&mut Some(BTreeSet::new()), object_type, model.no_type());
    }
    while let Some((node, object_type)) = analysis
        .open
        .pop_first()
        .filter(|_| analysis.work < MAX_WORK)
    {
        analysis.pass(node, object_type);
    }
    let found = analysis.found.into_iter();
    found
        .map(|((path, _), message)| Error::new(&path, message))
        .collect()
}

struct Analysis<'a> {
    model: &'a Model,
    /// By node and type.
    known: HashMap<(usize, usize), Known>,
    /// Those that have changed since they were last passed on.
    open: BTreeSet<(usize, usize)>,
    /// One message for each key and attribute.
    found: BTreeMap<(String, usize), String>,
    work: usize,
}

/// Evaluates a condition that asks only for the object's type.
struct OfType<'a>(&'a Model, usize);

impl Values for OfType<'_> {
    fn variable(&self, index: usize) -> f64 {
        let Self(model, object_type) = *self;
        let lineage = &model.types[object_type].lineage;
        f64::from(matches!(model.terms[index], Term::Is(wanted) if lineage.contains(&wanted)))
    }

    fn draw(&self, _: &AnyDistribution) -> f64 {
        f64::NAN
    }
}

impl Analysis<'_> {
    fn warn(&mut self, path: &str, attribute: usize, message: String) {
        self.found
            .entry((path.into(), attribute))
            .or_insert(message);
    }

    fn asks_type(&self, formula: &Formula) -> bool {
        (self.model.terms_of(formula)).any(|term| matches!(term, Term::Is(_)))
    }

    fn check_values_without_objects(&mut self) {
        let model = self.model;
        let recurrences = (model.entries().map(|(_, entry)| &entry.recurrence))
            .chain(model.events.iter().map(|event| &event.recurrence));
        let gaps = recurrences.flat_map(|recurrence| match recurrence {
            Recurrence::Gaps { first, gap } => vec![first, gap],
            Recurrence::Rate(..) | Recurrence::Times(_) => Vec::new(),
        });
        let formulas = gaps
            .chain(model.entries().flat_map(|(_, entry)| &entry.quantity))
            .chain(
                model
                    .pools
                    .iter()
                    .flat_map(|pool| pool.failures.iter().flatten()),
            )
            .chain(
                model
                    .events
                    .iter()
                    .flat_map(|event| &event.set)
                    .map(|set| &set.1),
            );
        for formula in formulas {
            for term in model.terms_of(formula) {
                if let Term::Attribute(attribute) = *term {
                    let name = &model.names.attributes.shown[attribute];
                    let message = format!(
                        "no object is at hand here, so the attribute `{name}` is 0; use a variable or parameter"
                    );
                    self.warn(&model.streams[formula.stream], attribute, message);
                }
            }
        }
    }

    /// Checks what a formula reads. It may count up the attribute `own` from 0.
    fn read(&mut self, formula: &Formula, known: &Known, object_type: usize, own: Option<usize>) {
        let model = self.model;
        let path = &model.streams[formula.stream];
        // Under `is`, an attribute may be read for only those types that have it.
        let known = known.as_ref().filter(|_| !self.asks_type(formula));
        for term in model.terms_of(formula) {
            match *term {
                Term::Attribute(attribute)
                    if own != Some(attribute)
                        && known.is_some_and(|set| !set.contains(&attribute)) =>
                {
                    self.warn(path, attribute, self.unset(attribute, object_type));
                }
                Term::Member(pool, attribute) if !self.members_may_have(pool, attribute) => {
                    let (pool, name) = (
                        &model.pools[pool].name,
                        &model.names.attributes.shown[attribute],
                    );
                    let message = format!(
                        "the members of `{pool}` never have `{name}`, so it is 0; give the pool an `object_type` that does"
                    );
                    self.warn(path, attribute, message);
                }
                _ => {}
            }
        }
    }

    fn members_may_have(&self, pool: usize, attribute: usize) -> bool {
        self.model.pools[pool]
            .object_type
            .is_some_and(|object_type| {
                self.model.types[object_type].attribute(attribute).is_some()
                    || self
                        .model
                        .entries()
                        .any(|(_, entry)| entry.pool == Some(pool))
            })
    }

    fn unset(&self, attribute: usize, object_type: usize) -> String {
        let (name, type_name) = (
            &self.model.names.attributes.shown[attribute],
            self.model.type_name(object_type),
        );
        if self.model.types[object_type].attribute(attribute).is_some() {
            format!(
                "`{name}` is read before it is set, so it is 0: attributes are worked out in the order of their names; rename one, or use a node's `set`"
            )
        } else if object_type == self.model.no_type() {
            format!(
                "`{name}` is never set for some objects that come here, so it is 0: they have no type; give their entry an `object_type` that has it"
            )
        } else {
            format!(
                "`{name}` is never set for some objects that come here, so it is 0; give it a first value under `object_types.{type_name}.attributes`"
            )
        }
    }

    /// Works out the attributes that `object_type` has and the type `was` lacks.
    fn add_attributes(&mut self, known: &mut Known, object_type: usize, was: usize) {
        let types = &self.model.types;
        for (attribute, formula) in &types[object_type].attributes {
            if types[was].attribute(*attribute).is_none() {
                self.read(formula, known, object_type, None);
                if let Some(known) = known {
                    known.insert(*attribute);
                }
            }
        }
    }

    fn take_link(&mut self, [from, to]: [usize; 2], object_type: usize, known: &Known) {
        if let Some(time) = self.model.travel.get(&(from, to)) {
            self.read(time, known, object_type, None);
        }
        self.send(to, object_type, known);
    }

    fn send(&mut self, node: usize, object_type: usize, known: &Known) {
        self.work += 1 + known.as_ref().map_or(0, BTreeSet::len);
        let before = self.known.get(&(node, object_type));
        let after = match (before, known) {
            (Some(Some(before)), Some(known)) => Some(before & known),
            (Some(before), None) => before.clone(),
            _ => known.clone(),
        };
        if before != Some(&after) {
            self.known.insert((node, object_type), after);
            self.open.insert((node, object_type));
        }
    }

    fn pass(&mut self, node: usize, object_type: usize) {
        let known = self.known[&(node, object_type)].clone();
        match &self.model.nodes[node] {
            NodePlan::Processing(plan) => self.pass_processing(node, plan, object_type, known),
            NodePlan::Decide(rule, ways) => self.pass_decide(node, rule, ways, object_type, known),
            NodePlan::Entry(_) | NodePlan::Exit => {}
        }
    }

    fn pass_decide(
        &mut self,
        node: usize,
        rule: &Rule,
        ways: &[usize],
        object_type: usize,
        mut known: Known,
    ) {
        for (index, &way) in ways.iter().enumerate() {
            let mut outcome = None;
            if let Some(formula) = rule.formulas().get(index) {
                self.read(formula, &known, object_type, None);
                let is_by_type = matches!(rule, Rule::Conditions(_))
                    && !formula.is_random()
                    && self
                        .model
                        .terms_of(formula)
                        .all(|term| matches!(term, Term::Is(_)));
                if is_by_type {
                    let value = formula
                        .expression
                        .evaluate(&OfType(self.model, object_type));
                    outcome = value.ok().map(|value| value != 0.0);
                } else if self.asks_type(formula) {
                    known = None;
                }
            }
            if outcome != Some(false) {
                self.take_link([node, way], object_type, &known);
            }
            if outcome == Some(true) {
                return;
            }
        }
    }

    fn pass_processing(
        &mut self,
        node: usize,
        plan: &ProcessingPlan,
        was: usize,
        mut known: Known,
    ) {
        let ProcessingPlan {
            overflow_to,
            renege_to,
            patience,
            batch_timeout,
            batch_patience,
            outputs,
            becomes,
            set,
            // `Model::activity` and `Model::input` read these.
            activity: _,
            variants: _,
            inputs: _,
            // These have no formula, and change neither an object nor its way.
            servers: _,
            preempts: _,
            discipline: _,
            queue_capacity: _,
            output_capacity: _,
            batch_max: _,
            separates: _,
            release: _,
        } = plan;
        for formula in batch_timeout.iter().chain(batch_patience) {
            self.read(formula, &known, was, None);
        }
        for &aside in overflow_to.iter().chain(renege_to) {
            self.take_link([node, aside], was, &known);
        }
        // An assembly has the type and attributes of a part from its first input.
        if plan.gathers() && self.model.input(plan, was) != Some(0) {
            return;
        }
        let Activity {
            duration,
            priority,
            next,
            needs: _,
            number: _,
        } = self.model.activity(plan, was);
        for formula in priority.iter().chain(patience).chain([duration]) {
            self.read(formula, &known, was, None);
        }
        let object_type = becomes.filter(|_| outputs.is_empty()).unwrap_or(was);
        self.change_type(&mut known, [was, object_type], node, "becomes");
        let attribute = |target| match target {
            Target::Attribute(attribute) => Some(attribute),
            Target::Variable(_) | Target::Capacity(_) => None,
        };
        for (target, formula) in set {
            self.read(formula, &known, object_type, attribute(*target));
        }
        if let Some(known) = &mut known {
            known.extend(set.iter().filter_map(|(target, _)| attribute(*target)));
        }
        if outputs.is_empty() {
            self.take_link([node, *next], object_type, &known);
        }
        for output in outputs {
            let (mut known, object_type) = (
                known.clone(),
                output.object_type.or(*becomes).unwrap_or(was),
            );
            let key = if output.object_type.is_some() {
                "outputs"
            } else {
                "becomes"
            };
            self.change_type(&mut known, [was, object_type], node, key);
            self.take_link([node, output.next.unwrap_or(*next)], object_type, &known);
        }
    }

    /// Updates what is known of an object whose type changes. Warns if both types give an attribute
    /// a value, since the old one stays.
    fn change_type(&mut self, known: &mut Known, [was, new]: [usize; 2], node: usize, key: &str) {
        let model = self.model;
        self.add_attributes(known, new, was);
        for (attribute, formula) in &model.types[new].attributes {
            let differs = (model.types[was].attribute(*attribute))
                .is_some_and(|old| old.text != formula.text);
            let mut targets = model.processing(node).set.iter().map(|set| set.0);
            if differs && !targets.any(|target| target == Target::Attribute(*attribute)) {
                let name = &model.names.attributes.shown[*attribute];
                let value = match formula.expression.as_constant() {
                    Some(_) if formula.text.parse::<f64>().is_ok() => formula.text.clone(),
                    _ => format!("{:?}", formula.text),
                };
                let message = format!(
                    "`{key}` leaves `{name}` as it was for `{}`; for the value of `{}`, add `set = {{ {name} = {value} }}`",
                    model.type_name(was),
                    model.type_name(new)
                );
                self.warn(
                    &format!("{}.{key}", model.node_path(node)),
                    *attribute,
                    message,
                );
            }
        }
    }
}
