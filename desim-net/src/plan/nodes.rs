//! Checks and numbers the nodes, and in detail the entry and decide nodes.

use desim_core::observations::{Observations, Options};

use super::values::{required, times, whole_number};
use super::{Entry, Model, Node, Outline, Recurrence, Rule, Steps};
use crate::error::ensure;
use crate::expression::Expr;
use crate::model::value::Source;
use crate::{Error, Value, model};

pub(super) type Successors = Vec<(usize, String)>;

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
                let node = self.processing_node(&path, name, spec)?;
                successors = self.ways_out(&node);
                ("processing", Node::Processing(node))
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
        let can_turn_away = matches!(&node, Node::Processing(node) if node.queue_capacity.is_some() || node.patience.is_some());
        self.nodes.push(node);
        self.outline.push(Outline {
            name: name.into(),
            kind,
            successors,
            can_turn_away,
        });
        Ok(())
    }

    pub(super) fn next(&self, path: &str, next: &Option<String>) -> Result<usize, Error> {
        self.names
            .nodes
            .at(&format!("{path}.next"), required(path, "next", next)?)
    }

    fn entry(&mut self, path: &str, spec: &model::Entry) -> Result<Entry, Error> {
        ensure(
            spec.first.is_none() || spec.interarrival.is_some(),
            path,
            "`first` needs `interarrival`",
        )?;
        ensure(
            spec.column.is_none() || spec.times_file.is_some(),
            path,
            "`column` needs `times_file`",
        )?;
        let recurrence = match (
            &spec.interarrival,
            &spec.rate,
            &spec.times,
            &spec.times_file,
        ) {
            (Some(gap), None, None, None) => self.gaps(path, "interarrival", gap, &spec.first)?,
            (None, Some(rate), None, None) => {
                let path = format!("{path}.rate");
                let rate = Steps::new(&path, rate)?;
                ensure(!rate.is_always_zero(), &path, "the rate is always 0")?;
                Recurrence::Rate(rate, self.stream(&path))
            }
            (None, None, list, None) => Recurrence::Times(times(
                &format!("{path}.times"),
                list.clone().unwrap_or_default(),
            )?),
            (None, None, None, Some(file)) => {
                let path = format!("{path}.times_file");
                let options = Options::new(spec.column.clone(), None);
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
        let quantity = self.optional(path, "quantity", &spec.quantity, Self::value)?;
        if let Some(Expr::Number(quantity)) = quantity {
            whole_number(&format!("{path}.quantity"), quantity)?;
        }
        Ok(Entry {
            recurrence,
            quantity: quantity.filter(|quantity| !matches!(quantity, Expr::Number(1.0))),
            max: spec.max_arrivals.unwrap_or(u64::MAX),
            object_type: object_type
                .or(pool.and_then(|pool| self.pools[pool].object_type))
                .unwrap_or(self.types.len() - 1),
            pool,
            next: self.next(path, &spec.next)?,
        })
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
            conditions.extend(self.optional(&path, "condition", &branch.condition, Self::value)?);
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
        if let Some(choice) = self.optional(path, "choose", &spec.choose, Self::value)? {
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
