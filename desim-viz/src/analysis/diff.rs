//! The first point where two runs part.

use std::fmt;

use serde_json::Value;

use desim_core::text::counted;

use crate::printable::Printable;
use crate::trace::record::Kind;
use crate::{Error, Trace};

/// Fields that say where in the source something stands, which an edit moves without changing the
/// run.
const SOURCE_FIELDS: [&str; 4] = ["file", "line", "block", "after"];

/// The fields that two programs in different languages can be expected to share.
const PORTABLE_FIELDS: [&str; 3] = ["t", "process", "event"];

/// Where two traces first differ.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// How many of the compared records agree before it.
    pub agreed: usize,
    /// Each trace's name, line, time and sentence there, or that it has ended.
    pub sides: [String; 2],
    /// The fields that differ, each with its two values as JSON.
    pub fields: Vec<(String, [String; 2])>,
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let agreed = counted(self.agreed as u64, "equal record", "equal records");
        write!(f, "The runs part after {agreed}.")?;
        self.sides
            .iter()
            .try_for_each(|side| write!(f, "\n  {}", Printable(side)))?;
        self.fields.iter().try_for_each(|(name, [a, b])| {
            write!(f, "\n  {name}: {} against {}", Printable(a), Printable(b))
        })
    }
}

impl Trace {
    /// Compares two runs record by record, apart from places in the source, paths and variables.
    ///
    /// # Errors
    ///
    /// If a record cannot be read again from its file.
    pub fn first_difference(&self, other: &Self) -> Result<Option<Difference>, Error> {
        self.compare(other, false)
    }

    /// Compares just the time, process and name of the events that two runs executed.
    ///
    /// # Errors
    ///
    /// If a record cannot be read again from its file.
    pub fn first_different_event(&self, other: &Self) -> Result<Option<Difference>, Error> {
        self.compare(other, true)
    }

    fn compare(&self, other: &Self, events_only: bool) -> Result<Option<Difference>, Error> {
        let traces = [self, other];
        let mut steps = traces.map(|trace| {
            let is_compared = move |&step: &u32| {
                match trace.index.steps[step as usize].kind {
                    // An edit or another kind of build changes these, and leaves the run as it was.
                    Kind::Path | Kind::Value => false,
                    kind => !events_only || kind == Kind::Execute,
                }
            };
            (0..trace.len() as u32).filter(is_compared)
        });
        let mut agreed = 0;
        loop {
            let at = [steps[0].next(), steps[1].next()];
            let fields = match at {
                [None, None] => return Ok(None),
                [Some(a), Some(b)] if self.line(a)? == other.line(b)? => None,
                [Some(a), Some(b)] => {
                    let fields = differing([self.fields(a)?, other.fields(b)?], events_only);
                    Some(fields).filter(|fields| !fields.is_empty())
                }
                _ => Some(Vec::new()),
            };
            if let Some(fields) = fields {
                let sides = [self.side(at[0])?, other.side(at[1])?];
                return Ok(Some(Difference {
                    agreed,
                    sides,
                    fields,
                }));
            }
            agreed += 1;
        }
    }

    fn fields(&self, step: u32) -> Result<Value, Error> {
        self.with_record(step, |_, record| serde_json::json!(record))
    }

    fn side(&self, step: Option<u32>) -> Result<String, Error> {
        let Some(step) = step else {
            return Ok(format!("{} has ended", self.name));
        };
        let (line, t) = (self.index.line_of(step), self.index.steps[step as usize].t);
        Ok(format!(
            "{}:{line}: {}: {}",
            self.name,
            self.index.scale.describe_time(t),
            self.sentence(step)?
        ))
    }
}

fn differing([a, b]: [Value; 2], events_only: bool) -> Vec<(String, [String; 2])> {
    let names = [&a, &b]
        .into_iter()
        .filter_map(Value::as_object)
        .flat_map(|fields| fields.keys());
    let mut names: Vec<&str> = names.map(String::as_str).collect();
    names.sort_unstable();
    names.dedup();
    names.retain(|name| {
        if a["type"] != b["type"] {
            *name == "type"
        } else if events_only {
            PORTABLE_FIELDS.contains(name) && a[name] != b[name]
        } else {
            !SOURCE_FIELDS.contains(name) && !is_same(&a[name], &b[name])
        }
    });
    names
        .into_iter()
        .map(|name| (name.into(), [&a, &b].map(|side| side[name].to_string())))
        .collect()
}

/// Compares numbers by value: `==` tells 1 from 1.0, and under `arbitrary_precision` 1.5 from 1.50.
fn is_same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) if a.is_f64() || b.is_f64() => {
            a.as_f64() == b.as_f64()
        }
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b))
        }
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len()
                && a.iter()
                    .all(|(name, a)| b.get(name).is_some_and(|b| is_same(a, b)))
        }
        _ => a == b,
    }
}
