//! A number that may be drawn or worked out.

use std::fmt;
use std::sync::Arc;

use desim_core::random::AnyDistribution;
use serde::de::{Deserialize, Deserializer, Error};

use crate::Context;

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

#[cfg(test)]
impl schemars::JsonSchema for Value {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Value".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({ "type": ["number", "string", "boolean"] })
    }
}
