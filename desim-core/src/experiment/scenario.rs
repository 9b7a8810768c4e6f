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
        let Some((_, text)) = self.parameters.iter().rfind(|(name, _)| name == parameter) else {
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
}

/// A scenario for every combination of some parameters' values, named like `servers=2, gap=0.5`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Grid(Vec<Scenario>);

impl Grid {
    /// One scenario without parameters.
    pub fn new() -> Self {
        Self(vec![Scenario::new("")])
    }

    /// Repeats the scenarios so far for each of `values`.
    pub fn vary<V: ToString>(self, parameter: &str, values: impl IntoIterator<Item = V>) -> Self {
        let values: Vec<String> = values.into_iter().map(|value| value.to_string()).collect();
        let combine = |scenario: &Scenario, value: &String| {
            let mut combined = scenario.clone().with(parameter, value);
            let comma = if scenario.name.is_empty() { "" } else { ", " };
            combined.name += &format!("{comma}{parameter}={value}");
            combined
        };
        let each_value = |scenario| values.iter().map(move |value| combine(scenario, value));
        Self(self.0.iter().flat_map(each_value).collect())
    }
}

impl Default for Grid {
    fn default() -> Self {
        Self::new()
    }
}

impl IntoIterator for Grid {
    type Item = Scenario;
    type IntoIter = std::vec::IntoIter<Scenario>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
