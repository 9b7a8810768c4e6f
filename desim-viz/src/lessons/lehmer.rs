//! Lehmer's generator, one period of it.

use desim_core::random::Lehmer;
use serde_json::{Value, json};

use super::settings::field;
use super::{Error, Input, Lesson, Settings};

/// A longer period is shown in part.
const MAX_STATES: u64 = 2000;

pub(super) const LESSON: Lesson = Lesson {
    name: "lehmer",
    title: "Lehmer generator",
    about: "Follow x -> a x mod m round its cycle",
    fields: &[
        field(
            "multiplier",
            "Multiplier a",
            Input::Whole,
            "13",
            "The multiplier a",
        ),
        field(
            "modulus",
            "Modulus m",
            Input::Whole,
            "31",
            "The modulus m, best a prime",
        ),
        field(
            "seed",
            "Seed",
            Input::Whole,
            "1",
            "The first state, from 1 to m - 1",
        ),
    ],
    run,
    viewer: None,
};

fn run(settings: &Settings) -> Result<Value, Error> {
    let [multiplier, modulus, seed] =
        ["multiplier", "modulus", "seed"].map(|name| settings.whole(name, 1..=1 << 32));
    let (multiplier, modulus, seed) = (multiplier?, modulus?, seed?);
    let generator = Lehmer::new(multiplier, modulus, seed).map_err(|error| {
        Error::new(
            error.parameter,
            format!("must be {}, not {}", error.expected, error.value),
        )
    })?;
    let (period, longest) = (generator.period(), generator.longest_period());
    let mut before = seed;
    let states = generator
        .take(period.min(MAX_STATES) as usize)
        .map(|state| {
            // As text, since it can be beyond the whole numbers of JavaScript.
            let product = (multiplier * std::mem::replace(&mut before, state)).to_string();
            json!({ "product": product, "state": state, "u": state as f64 / modulus as f64 })
        });
    Ok(json!({
        "multiplier": multiplier, "modulus": modulus, "seed": seed, "period": period, "longest_period": longest,
        "full_period": period == modulus - 1, "states": states.collect::<Vec<_>>(),
    }))
}
