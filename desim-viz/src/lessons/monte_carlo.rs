//! Probabilities estimated by throwing dice.

use desim_core::random::{MersenneTwister, Normal, Univariate};
use serde_json::{Value, json};

use super::settings::{SEED, field};
use super::{Error, Input, Lesson, Settings};

pub(super) const LESSON: Lesson = Lesson {
    name: "monte-carlo",
    title: "Monte Carlo",
    about: "Estimate the chance to win at craps, or of each total of Galileo's three dice",
    fields: &[
        field(
            "game",
            "Game",
            Input::Choice(&["craps", "galileo"]),
            "craps",
            "Craps, or Galileo's three dice",
        ),
        field(
            "count",
            "Games",
            Input::Whole,
            "1000",
            "How many games to play",
        ),
        SEED,
    ],
    run,
    viewer: None,
};

/// Throws as R's `sample` does: three random bits a die, drawn again if they make 6 or 7.
fn throw(dice: usize, generator: &mut MersenneTwister) -> Vec<u32> {
    let bits = std::iter::repeat_with(|| (generator.uniform() * 65_536.0) as u32 % 8);
    bits.filter(|&face| face < 6)
        .map(|face| face + 1)
        .take(dice)
        .collect()
}

/// The chance that `dice` dice add up to `total`.
fn chance(dice: u32, total: u32) -> f64 {
    match dice {
        0 => f64::from(total == 0),
        _ => (1..=total.min(6))
            .map(|face| chance(dice - 1, total - face) / 6.0)
            .sum(),
    }
}

/// Whether the first throw wins, if it settles the game.
fn come_out(total: u32) -> Option<bool> {
    match total {
        7 | 11 => Some(true),
        2 | 3 | 12 => Some(false),
        _ => None,
    }
}

/// The throws of one game of craps, and 1 for a win or 0 for a loss.
fn craps(generator: &mut MersenneTwister) -> (Vec<Vec<u32>>, u32) {
    let mut throws = Vec::new();
    let mut total = || {
        throws.push(throw(2, generator));
        throws[throws.len() - 1].iter().sum::<u32>()
    };
    let point = total();
    let won = come_out(point).unwrap_or_else(|| {
        std::iter::repeat_with(total).find(|&t| t == point || t == 7) == Some(point)
    });
    (throws, won.into())
}

fn galileo(generator: &mut MersenneTwister) -> (Vec<Vec<u32>>, u32) {
    let dice = throw(3, generator);
    let total = dice.iter().sum();
    (vec![dice], total)
}

fn run(settings: &Settings) -> Result<Value, Error> {
    let is_craps = settings.text("game") == "craps";
    // Each outcome with its exact chance, and those whose estimates are followed game by game.
    let (outcomes, followed): (Vec<_>, &[u32]) = if is_craps {
        let made = |point| {
            come_out(point).map_or(
                chance(2, point) / (chance(2, point) + chance(2, 7)),
                f64::from,
            )
        };
        let win: f64 = (2..=12).map(|point| chance(2, point) * made(point)).sum();
        (vec![(0, 1.0 - win), (1, win)], &[1])
    } else {
        (
            (3..=18).map(|total| (total, chance(3, total))).collect(),
            &[9, 10],
        )
    };
    let play = if is_craps { craps } else { galileo };
    let count = settings.whole("count", 1..=20_000)?;
    let mut generator = MersenneTwister::new(settings.seed()?);
    let z = Normal::new(0.0, 1.0).quantile(0.975);
    let mut seen = [0.0; 19];
    let mut games = Vec::new();
    for n in (1..=count).map(|n| n as f64) {
        let (throws, outcome) = play(&mut generator);
        seen[outcome as usize] += 1.0;
        let estimates = followed.iter().map(|&outcome| {
            // Wilson's interval, which holds for few games too.
            let hits: f64 = seen[outcome as usize];
            let reach = z * (hits * (n - hits) / n + z * z / 4.0).sqrt();
            let [low, high] = [-reach, reach].map(|off| (hits + z * z / 2.0 + off) / (n + z * z));
            json!({ "value": hits / n, "low": low, "high": high })
        });
        games.push(json!({ "throws": throws, "outcome": outcome, "estimates": estimates.collect::<Vec<_>>() }));
    }
    let outcomes = outcomes.iter().map(|&(outcome, exact)| {
        json!({ "outcome": outcome, "exact": exact, "estimate": seen[outcome as usize] / count as f64 })
    });
    Ok(
        json!({ "game": settings.text("game"), "outcomes": outcomes.collect::<Vec<_>>(), "followed": followed, "games": games }),
    )
}
