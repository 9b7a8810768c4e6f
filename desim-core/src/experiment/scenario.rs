//! The cases that an experiment compares.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// A named case with its parameters.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scenario {
    name: String,
    parameters: Vec<(String, String)>,
}

impl Scenario {
    /// A scenario without parameters.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            parameters: Vec::new(),
        }
    }

    /// Adds a parameter. It is kept as text, which loses nothing of a number.
    pub fn with(mut self, parameter: impl Into<String>, value: impl ToString) -> Self {
        self.parameters.push((parameter.into(), value.to_string()));
        self
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its parameters, with their values as text.
    pub fn parameters(&self) -> &[(String, String)] {
        &self.parameters
    }

    /// The value of a parameter.
    ///
    /// # Panics
    ///
    /// If there is none of that name, or it is not a `T`.
    #[track_caller]
    pub fn get<T: FromStr>(&self, parameter: &str) -> T {
        let Some(text) = self.value_of(parameter) else {
            panic!(
                "the scenario {:?} has no parameter {parameter:?}",
                self.name
            );
        };
        let Ok(value) = text.parse() else {
            panic!(
                "{parameter} is {text:?}, which is no {}",
                std::any::type_name::<T>()
            );
        };
        value
    }

    pub(super) fn value_of(&self, parameter: &str) -> Option<&str> {
        let found = self.parameters.iter().rfind(|(name, _)| name == parameter);
        found.map(|(_, value)| value.as_str())
    }

    /// The same with one more parameter, which its name then shows.
    pub(super) fn varied(mut self, parameter: &str, value: &str) -> Self {
        let comma = if self.name.is_empty() { "" } else { ", " };
        self.name += &format!("{comma}{parameter}={value}");
        self.with(parameter, value)
    }

    /// The number that a name in a formula stands for: a parameter, or else one of `constants`.
    pub(super) fn number_of(&self, name: &str, constants: &[(String, f64)]) -> Option<f64> {
        match (self.parameters.iter()).rfind(|(parameter, _)| is_called(parameter, name)) {
            Some((_, value)) => number(value),
            None => (constants.iter().find(|one| is_called(&one.0, name))).map(|one| one.1),
        }
    }

    /// All those numbers, under each of their names.
    pub(super) fn numbers(&self, constants: &[(String, f64)]) -> Vec<(String, f64)> {
        let names =
            (self.parameters.iter().map(|one| &one.0)).chain(constants.iter().map(|one| &one.0));
        let names = names.flat_map(|name| [name.clone(), short_name(name)]);
        (names.filter_map(|name| Some((name.clone(), self.number_of(&name, constants)?)))).collect()
    }
}

/// A parameter's name as one word: `night_staff` for the option `night-staff`, and `rate` for a
/// network's `parameters.rate`.
fn short_name(parameter: &str) -> String {
    (parameter.strip_prefix("parameters.").unwrap_or(parameter)).replace('-', "_")
}

pub(super) fn is_called(parameter: &str, name: &str) -> bool {
    parameter == name || short_name(parameter) == name
}

/// A parameter's value in a formula.
pub(super) fn number(value: &str) -> Option<f64> {
    (value.parse().ok().filter(|number: &f64| number.is_finite()))
        .or(value.parse::<bool>().ok().map(f64::from))
}
