//! The settings of an experiment, and the runs that they call for.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::Scenario;
use crate::text::{counted, fingerprint_from};

/// A scenario's index and a replication's number.
pub(super) type Job = (usize, u64);

/// All that decides an experiment's results. Shards must agree on it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Plan {
    pub model: String,
    /// The model's name for a reader, on which shards need not agree.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub title: String,
    pub seed: u64,
    pub replications: u64,
    pub until: Option<f64>,
    /// By scenario.
    pub warmups: Vec<f64>,
    pub confidence: f64,
    pub sampling: String,
    #[serde(rename = "antithetic")]
    pub is_antithetic: bool,
    #[serde(rename = "independent")]
    pub is_independent: bool,
    #[serde(default, rename = "fail_on_lost_errors")]
    pub fails_on_lost_errors: bool,
    #[serde(skip)]
    pub is_batched: bool,
    pub scenarios: Vec<Scenario>,
}

impl Plan {
    pub fn new(scenarios: Vec<Scenario>) -> Self {
        Self {
            model: String::new(),
            title: String::new(),
            seed: 1,
            replications: 10,
            until: None,
            warmups: vec![0.0; scenarios.len()],
            confidence: 0.95,
            sampling: String::new(),
            is_antithetic: false,
            is_independent: false,
            fails_on_lost_errors: false,
            is_batched: false,
            scenarios,
        }
    }

    pub fn check(&self) -> Result<(), String> {
        let mut names = HashSet::new();
        let duplicate = self.scenarios.iter().find(|one| !names.insert(one.name()));
        Err(match duplicate {
            Some(duplicate) => format!("two scenarios are called {:?}", duplicate.name()),
            None if !(1..=1 << 32).contains(&self.runs()) => {
                let scenarios = counted(self.scenarios.len(), "scenario", "scenarios");
                let each = counted(self.replications, "replication", "replications");
                format!("an experiment cannot have {scenarios} of {each}")
            }
            None if !(self.confidence > 0.0 && self.confidence < 1.0) => {
                format!(
                    "a confidence level lies between 0 and 1, and {} does not",
                    self.confidence
                )
            }
            None if self.warmups.len() != self.scenarios.len() => {
                "there must be one warm-up for each scenario".into()
            }
            None => return Ok(()),
        })
    }

    pub fn set_replications(&mut self, count: u64) {
        self.replications = count.next_multiple_of(1 + u64::from(self.is_antithetic));
    }

    /// Without the rounding error of the product.
    pub fn confidence_in_percent(&self) -> f64 {
        (self.confidence * 1e6).round() / 1e4
    }

    pub fn runs(&self) -> u64 {
        (self.replications).saturating_mul(self.scenarios.len() as u64)
    }

    /// All scenarios of one replication come before the next replication.
    pub fn jobs(&self) -> impl Iterator<Item = Job> + use<> {
        let scenarios = self.scenarios.len();
        (0..self.replications).flat_map(move |number| (0..scenarios).map(move |s| (s, number)))
    }

    /// With independent scenarios, each has a seed of its own.
    pub fn seed_of(&self, scenario: usize) -> u64 {
        if self.is_independent {
            fingerprint_from(self.seed, self.scenarios[scenario].name().as_bytes())
        } else {
            self.seed
        }
    }
}
