//! Checks and numbers the nodes. A processing node is left to `processing.rs`.

use desim_core::Steps;
use desim_core::text::printable;

use super::log::Log;
use super::records::RecordsPlan;
use super::timetable::Values;
use super::values::{required, whole_number};
use super::{EntryPlan, Model, NodePlan, Outline, Recurrence, Rule};
use crate::error::ensure;
use crate::model::rules;
use crate::model::value::Source;
use crate::{Branch, Decide, Entry, Error, Node, Value};

/// Nodes, each with the label of the way to it.
pub(super) type Successors = Vec<(usize, String)>;

impl Model {
    /// `log` is that of an entry with a `times_file`.
    pub(super) fn add_node(&mut self, spec: &Node, log: Option<Log>) -> Result<(), Error> {
        let number = self.nodes.len();
        let (path, mut can_turn_away) = (self.node_path(number), false);
        let (kind, successors, node) = match spec {
            Node::Entry(spec) => {
                let entry = Box::new(self.entry(&path, spec, log)?);
                (
                    "entry",
                    vec![(entry.next, String::new())],
                    NodePlan::Entry(entry),
                )
            }
            Node::Processing(spec) => {
                let node = Box::new(self.processing_node(&path, spec)?);
                can_turn_away = node.queue_capacity.is_some()
                    || node.patience.is_some()
                    || node.batch_patience.is_some();
                (
                    "processing",
                    self.ways_out(&node),
                    NodePlan::Processing(node),
                )
            }
            Node::Decide(spec) => {
                let (rule, successors) = self.decide(&path, spec)?;
                let ways = successors.iter().map(|way| way.0).collect();
                ("decide", successors, NodePlan::Decide(rule, ways))
            }
            Node::Exit(_) => ("exit", Vec::new(), NodePlan::Exit),
        };
        self.add_travel(number, spec, &successors)?;
        self.nodes.push(node);
        self.outline.push(Outline {
            name: self.names.nodes.shown[number].clone(),
            kind,
            successors,
            can_turn_away,
        });
        Ok(())
    }

    pub(super) fn next(&self, path: &str, next: &Option<String>) -> Result<usize, Error> {
        (self.names.nodes).require(&format!("{path}.next"), required(path, "next", next)?)
    }

    fn entry(&mut self, path: &str, spec: &Entry, log: Option<Log>) -> Result<EntryPlan, Error> {
        let Entry {
            first,
            interarrival,
            rate,
            times: list,
            quantity,
            max_arrivals,
            object_type,
            from_pool,
            next,
            // `add_travel` reads this.
            travel: _,
            // These keys were used to read `log`.
            times_file: _,
            column: _,
            type_column: _,
            other_columns: _,
            attributes: _,
            sheet: _,
            decimal: _,
            dates: _,
            numbers: _,
            colons: _,
            lines: _,
            missing: _,
        } = spec;
        let key = |key: &str| format!("{path}.{key}");
        rules::check(rules::ENTRY, path, &spec.significant_keys())?;
        let recurrence = if let Some(gap) = interarrival {
            self.gaps(path, "interarrival", gap, first)?
        } else if let Some(rate) = rate {
            let rate = self.timetable(&key("rate"), rate, Values::Rates)?;
            ensure(!is_always_zero(&rate), &key("rate"), "the rate is always 0")?;
            Recurrence::Rate(rate, self.stream(&key("rate")))
        } else if let Some(log) = &log {
            Recurrence::Times(log.times.clone())
        } else {
            Recurrence::Times(self.times(&key("times"), list.as_ref().map_or(&[], |list| &list.0))?)
        };
        if max_arrivals.is_none() {
            self.note_recurrence(path, &recurrence)?;
        }
        let pool = self.names.pools.optional(path, "from_pool", from_pool)?;
        let object_type = self
            .names
            .types
            .optional(path, "object_type", object_type)?;
        let quantity = self.optional(path, "quantity", quantity, Self::value)?;
        let fixed = quantity
            .as_ref()
            .and_then(|quantity| quantity.expression.as_constant());
        whole_number(&key("quantity"), fixed.unwrap_or(1.0))?;
        Ok(EntryPlan {
            recurrence,
            quantity: quantity.filter(|_| fixed != Some(1.0)),
            max: max_arrivals.unwrap_or(u64::MAX),
            object_type: object_type
                .or(pool.and_then(|pool| self.pools[pool].object_type))
                .unwrap_or(self.no_type()),
            pool,
            records: log.map_or_else(RecordsPlan::default, |log| {
                RecordsPlan::new(log.records, &self.names)
            }),
            next: self.next(path, next)?,
        })
    }

    fn decide(&mut self, path: &str, spec: &Decide) -> Result<(Rule, Successors), Error> {
        let Decide {
            branches,
            choose,
            shortest_queue,
            per_server,
            travel: _,
        } = spec;
        let per_server = *per_server == Some(true);
        let message = "`per_server` needs `shortest_queue`";
        ensure(
            !per_server || shortest_queue.is_some(),
            &format!("{path}.per_server"),
            message,
        )?;
        match (branches, shortest_queue) {
            (Some(branches), None) if !branches.is_empty() => self.branches(path, branches, choose),
            (None, Some(names)) if !names.is_empty() && choose.is_none() => {
                let path = format!("{path}.shortest_queue");
                let way =
                    |name: &String| Ok((self.names.nodes.require(&path, name)?, String::new()));
                let ways = names.iter().map(way).collect::<Result<_, Error>>()?;
                Ok((Rule::Shortest { per_server }, ways))
            }
            _ => Err(Error::new(
                path,
                "give either `branches` or `shortest_queue`, and not empty",
            )),
        }
    }

    fn branches(
        &mut self,
        path: &str,
        branches: &[Branch],
        choose: &Option<Value>,
    ) -> Result<(Rule, Successors), Error> {
        let list = format!("{path}.branches");
        let (mut conditions, mut chances, mut ways) = (Vec::new(), Vec::new(), Vec::new());
        for (
            index,
            Branch {
                probability,
                condition,
                next,
            },
        ) in branches.iter().enumerate()
        {
            let path = format!("{list}.{index}");
            let probability = self.optional(&path, "probability", probability, Self::constant)?;
            let is_valid = probability.is_none_or(|p| (0.0..=1.0).contains(&p));
            ensure(is_valid, &path, "a probability is from 0 to 1")?;
            chances.extend(probability);
            conditions.extend(self.optional(&path, "condition", condition, Self::value)?);
            let label = match (condition, probability) {
                (Some(Value(Source::Text(text))), _) => printable(text).into(),
                (_, Some(probability)) => probability.to_string(),
                (None, None) if choose.is_none() => {
                    let message = "only the last branch may lack a probability or condition";
                    ensure(index + 1 == branches.len(), &path, message)?;
                    "else".into()
                }
                _ => String::new(),
            };
            ways.push((self.next(&path, next)?, label));
        }
        let rules = [
            !chances.is_empty(),
            !conditions.is_empty(),
            choose.is_some(),
        ];
        let message = "use only one of probabilities, conditions and `choose`";
        ensure(rules.iter().filter(|is| **is).count() <= 1, &list, message)?;
        if let Some(choice) = self.optional(path, "choose", choose, Self::value)? {
            return Ok((Rule::Choose(choice), ways));
        } else if !conditions.is_empty() {
            let message = "add a last branch without a condition, for the rest";
            ensure(conditions.len() < branches.len(), &list, message)?;
            return Ok((Rule::Conditions(conditions), ways));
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
        Ok((Rule::Chance(chances, self.stream(&list)), ways))
    }
}

/// Whether no value above 0 ever holds for a while.
fn is_always_zero(rates: &Steps) -> bool {
    let is_idle = |pair: &[(f64, f64)]| pair[0].1 == 0.0 || pair[0].0 == pair[1].0;
    rates.mean() == 0.0 && rates.steps().windows(2).all(is_idle)
}
