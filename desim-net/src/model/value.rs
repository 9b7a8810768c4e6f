//! The values of keys: numbers that may be drawn or worked out, counts and selection rules.

use std::fmt;
use std::sync::Arc;

use desim_core::random::AnyDistribution;
use serde::de::{Deserialize, Deserializer, Error};

use crate::error::unknown;
use crate::{Context, Selection};

/// A number, the text of a distribution or an expression, or a closure.
#[derive(Clone, Debug)]
pub struct Value(pub(crate) Source);

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Number(f64),
    Text(String),
    Code(Code),
}

#[derive(Clone)]
pub(crate) struct Code(pub Arc<dyn Fn(&Context<'_>) -> f64 + Send + Sync>);

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("closure")
    }
}

impl Value {
    /// Calls `closure` each time that the value is needed. As a condition, 0 is false.
    pub fn from_fn(closure: impl Fn(&Context<'_>) -> f64 + Send + Sync + 'static) -> Self {
        Self(Source::Code(Code(Arc::new(closure))))
    }

    pub(crate) fn is_zero(&self) -> bool {
        match &self.0 {
            Source::Number(number) => *number == 0.0,
            Source::Text(text) => text == "0",
            Source::Code(_) => false,
        }
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self(Source::Number(number))
    }
}

impl From<i32> for Value {
    fn from(number: i32) -> Self {
        f64::from(number).into()
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self(Source::Text(text))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self(Source::Text(text.into()))
    }
}

impl From<AnyDistribution> for Value {
    fn from(distribution: AnyDistribution) -> Self {
        Self(Source::Text(distribution.to_string()))
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match serde_json::Value::deserialize(deserializer)? {
            serde_json::Value::String(text) => Ok(Self(Source::Text(text))),
            serde_json::Value::Bool(truth) => Ok(f64::from(truth).into()),
            other => (other.as_f64().map(Self::from)).ok_or(Error::custom(
                "give a finite number, or a distribution or expression in quotes",
            )),
        }
    }
}

/// A whole number, or an expression of parameters that gives one.
#[derive(Clone, Debug)]
pub(crate) struct Count(pub Value);

impl From<usize> for Count {
    fn from(count: usize) -> Self {
        Self((count as f64).into())
    }
}

impl<'de> Deserialize<'de> for Count {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match serde_json::Value::deserialize(deserializer)? {
            serde_json::Value::String(text) => Ok(Self(text.into())),
            other => (other.as_f64().map(|number| Self(number.into()))).ok_or(Error::custom(
                "give a whole number, or an expression of parameters in quotes",
            )),
        }
    }
}

/// A number that is fixed before the run. As text it may have a unit, and use parameters.
#[derive(Clone, Debug)]
pub(crate) struct Amount(pub Value);

impl Amount {
    pub fn text(&self) -> Option<&str> {
        match &self.0.0 {
            Source::Text(text) => Some(text),
            Source::Number(_) | Source::Code(_) => None,
        }
    }
}

impl From<f64> for Amount {
    fn from(number: f64) -> Self {
        Self(number.into())
    }
}

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match serde_json::Value::deserialize(deserializer)? {
            serde_json::Value::String(text) => Ok(Self(text.into())),
            other => (other.as_f64().map(Self::from)).ok_or(Error::custom(
                "give a finite number, or one with its unit in quotes",
            )),
        }
    }
}

// The builder takes plain numbers for these three, so each needs a name of its own.

#[derive(Clone, Debug, serde::Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(inline))]
#[serde(transparent)]
pub(crate) struct Amounts(pub Vec<Amount>);

#[derive(Clone, Debug, serde::Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(inline))]
#[serde(transparent)]
pub(crate) struct Pairs(pub Vec<(Amount, Amount)>);

#[derive(Clone, Debug, serde::Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(inline))]
#[serde(transparent)]
pub(crate) struct CalendarLines(pub Vec<(String, Amount)>);

impl From<Vec<(f64, f64)>> for Pairs {
    fn from(pairs: Vec<(f64, f64)>) -> Self {
        Self(
            pairs
                .into_iter()
                .map(|(a, b)| (a.into(), b.into()))
                .collect(),
        )
    }
}

/// A rule of the core, which has the one list of them and of their names.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SelectionRule(pub desim_core::Selection);

impl From<Selection> for SelectionRule {
    fn from(selection: Selection) -> Self {
        // The builder's enum has its variants in the order of that list.
        Self(desim_core::Selection::NAMED[selection as usize].1)
    }
}

impl<'de> Deserialize<'de> for SelectionRule {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (name, rules) = (
            String::deserialize(deserializer)?,
            desim_core::Selection::NAMED,
        );
        match rules.iter().find(|rule| rule.0 == name) {
            Some(rule) => Ok(Self(rule.1)),
            None => Err(Error::custom(unknown(
                "choice",
                &name,
                rules.iter().map(|rule| rule.0),
            ))),
        }
    }
}

#[cfg(test)]
#[test]
fn the_builder_and_a_file_mean_the_same_rule_by_a_name() {
    for &(name, rule) in desim_core::Selection::NAMED {
        let of_builder: Selection = serde_json::from_value(name.into()).unwrap();
        assert_eq!(SelectionRule::from(of_builder).0, rule);
    }
}
