//! What a student can change, as text, and how a lesson reads it.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use desim_core::random::{Generator, Sampling, Streams};
use serde::{Deserialize, Serialize};

use super::formula::Formula;

/// One setting of a lesson: an option of the command and a control of the page.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Field {
    /// The option's name, without its dashes.
    pub name: &'static str,
    /// The control's label.
    pub label: &'static str,
    /// What sort of control it is.
    pub input: Input,
    /// Its value unless another is given. Empty means none, or one that follows from other fields.
    pub default: &'static str,
    /// What it means.
    pub help: &'static str,
    /// What an empty value stands for.
    pub placeholder: &'static str,
}

impl Field {
    pub(super) const fn if_empty(self, placeholder: &'static str) -> Self {
        Self {
            placeholder,
            ..self
        }
    }
}

/// What a [`Field`] takes.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(tag = "kind", content = "options", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Input {
    /// A whole number.
    Whole,
    /// Any number.
    Number,
    /// Free text, with examples to start from.
    Text(&'static [&'static str]),
    /// One of these words.
    Choice(&'static [&'static str]),
}

pub(super) const fn field(
    name: &'static str,
    label: &'static str,
    input: Input,
    default: &'static str,
    help: &'static str,
) -> Field {
    Field {
        name,
        label,
        input,
        default,
        help,
        placeholder: default,
    }
}

pub(super) const SEED: Field = field(
    "seed",
    "Seed",
    Input::Whole,
    "8675309",
    "The seed of the random numbers",
);

/// A setting that a lesson cannot run with.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, thiserror::Error)]
#[error("{field}: {message}")]
#[non_exhaustive]
pub struct Error {
    /// The name of the field at fault.
    pub field: String,
    /// What is wrong with it.
    pub message: String,
}

impl Error {
    pub(super) fn new(field: &str, message: impl Display) -> Self {
        Self {
            field: field.into(),
            message: message.to_string(),
        }
    }
}

/// The values of a lesson's fields, as the student wrote them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Settings(BTreeMap<String, String>);

impl Settings {
    /// Sets a field.
    #[must_use]
    pub fn with(mut self, field: &str, value: impl Display) -> Self {
        self.0.insert(field.into(), value.to_string());
        self
    }

    /// With the default of every field that is missing or empty.
    pub(super) fn completed(&self, fields: &[Field]) -> Result<Self, Error> {
        if let Some(name) = self
            .0
            .keys()
            .find(|name| fields.iter().all(|field| field.name != *name))
        {
            return Err(Error::new(name, "this lesson has no such setting"));
        }
        fields.iter().try_fold(Self::default(), |all, field| {
            let value = self.given(field.name).unwrap_or(field.default);
            match field.input {
                Input::Choice(words) => {
                    match words.iter().find(|word| word.eq_ignore_ascii_case(value)) {
                        Some(word) => Ok(all.with(field.name, word)),
                        None => Err(Error::new(
                            field.name,
                            format!("`{value}` is not one of {}", words.join(", ")),
                        )),
                    }
                }
                _ => Ok(all.with(field.name, value)),
            }
        })
    }

    pub(super) fn text(&self, name: &str) -> &str {
        self.0.get(name).map_or("", |value| value.trim())
    }

    pub(super) fn given(&self, name: &str) -> Option<&str> {
        Some(self.text(name)).filter(|value| !value.is_empty())
    }

    pub(super) fn parse<T: FromStr<Err: Display>>(&self, name: &str) -> Result<T, Error> {
        self.text(name)
            .parse()
            .map_err(|error| Error::new(name, error))
    }

    /// A number, which may be written as a formula such as `2 pi`.
    pub(super) fn number(&self, name: &str) -> Result<f64, Error> {
        Formula::constant(self.text(name)).map_err(|error| Error::new(name, error))
    }

    pub(super) fn whole(&self, name: &str, range: RangeInclusive<u64>) -> Result<u64, Error> {
        let (text, least, most) = (self.text(name), range.start(), range.end());
        let value = text.parse().ok().filter(|value| range.contains(value));
        value.ok_or_else(|| {
            Error::new(
                name,
                format!("must be a whole number from {least} to {most}, not `{text}`"),
            )
        })
    }

    pub(super) fn optional_whole(
        &self,
        name: &str,
        range: RangeInclusive<u64>,
    ) -> Result<Option<u64>, Error> {
        self.given(name)
            .map(|_| self.whole(name, range))
            .transpose()
    }

    pub(super) fn seed(&self) -> Result<u32, Error> {
        Ok(self.whole(SEED.name, 0..=u32::MAX.into())? as u32)
    }

    /// The seed's numbered streams, which are those of R's simEd.
    pub(super) fn streams(&self) -> Result<Streams, Error> {
        Ok(Streams::new(self.seed()?.into(), 0, like_simed()))
    }
}

pub(super) fn like_simed() -> Sampling {
    Sampling::default()
        .generator(Generator::Mrg32k3a)
        .inversion()
}
