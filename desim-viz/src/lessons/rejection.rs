//! Acceptance-rejection and thinning: points thrown under a majorizer, kept if under the function.

use desim_core::random::{AcceptReject, Majorizer, MajorizerError, Thinning, Trial};
use serde_json::{Value, json};

use super::formula::Formula;
use super::settings::{SEED, field};
use super::{Error, Input, Lesson, Settings};
use crate::chart::{Bins, graph};

const MAX_TRIALS: usize = 50_000;
const MAJORIZER_HELP: &str = "auto, a height, steps(end: height, ...) or linear(x: height, ...)";
const DENSITY: &str = "12 x^2 (1 - x)";
const INTENSITY: &str = "2 (5 - sin(t / 0.955) - 4 cos(t / 3.82))";

pub(super) const ACCEPT_REJECT: Lesson = Lesson {
    name: "accept-reject",
    title: "Acceptance-rejection",
    about: "Make variates of any density by throwing points under a majorizer",
    fields: &[
        field(
            "density",
            "Density f(x)",
            Input::Text(&[DENSITY, "2 x", "1 + sin(4 pi x)"]),
            DENSITY,
            "A formula in x; its area need not be 1",
        ),
        field(
            "from",
            "From x",
            Input::Number,
            "0",
            "Where the density begins",
        ),
        field("to", "To x", Input::Number, "1", "Where the density ends"),
        field(
            "majorizer",
            "Majorizer",
            Input::Text(&[
                "auto",
                "3",
                "steps(0.3: 1, 0.83: 2, 1: 1.5)",
                "linear(0: 0, 0.6: 1.9, 0.85: 1.9, 1: 0)",
            ]),
            "auto",
            MAJORIZER_HELP,
        ),
        field(
            "count",
            "Variates",
            Input::Whole,
            "100",
            "How many variates to accept",
        ),
        SEED,
    ],
    run: accept_reject,
    viewer: None,
};

pub(super) const THINNING: Lesson = Lesson {
    name: "thinning",
    title: "Thinning",
    about: "Make arrivals whose rate varies over time by thinning faster ones",
    fields: &[
        field(
            "intensity",
            "Intensity λ(t)",
            Input::Text(&[INTENSITY, "t / 2", "3 + 9 (t > 11) (t < 14)"]),
            INTENSITY,
            "The arrival rate, as a formula in t",
        ),
        field(
            "from",
            "From time",
            Input::Number,
            "0",
            "When arrivals begin",
        ),
        field("to", "To time", Input::Number, "24", "When arrivals end"),
        field(
            "majorizer",
            "Majorizer",
            Input::Text(&[
                "auto",
                "25",
                "steps(8: 13, 18: 20, 24: 11)",
                "linear(0: 4, 10: 21, 14: 21, 24: 5)",
            ]),
            "auto",
            MAJORIZER_HELP,
        ),
        SEED,
    ],
    run: thinning,
    viewer: None,
};

/// The student's function and its majorizer.
struct Setup {
    /// The field that holds the function.
    field: &'static str,
    function: Formula,
    majorizer: Majorizer,
}

impl Setup {
    /// An automatic majorizer looks at the function at `points` points.
    fn read(
        settings: &Settings,
        field: &'static str,
        variable: &str,
        points: usize,
    ) -> Result<Self, Error> {
        let function = Formula::parse(settings.text(field), variable)
            .map_err(|error| Error::new(field, error))?;
        let (from, to) = (settings.number("from")?, settings.number("to")?);
        if to <= from {
            return Err(Error::new("to", format!("must be above {from}")));
        }
        let text = settings.text("majorizer").to_lowercase();
        let table = |shape| text.strip_prefix(shape).map(corners).transpose();
        let majorizer = if text == "auto" {
            Majorizer::above(|x| function.at(x), from..=to, points)
        } else if let Some(steps) = table("steps")? {
            Majorizer::steps(from, &steps)
        } else if let Some(corners) = table("linear")? {
            Majorizer::linear(&corners)
        } else {
            let height = Formula::constant(&text)
                .map_err(|_| Error::new("majorizer", format!("must be {MAJORIZER_HELP}")))?;
            Majorizer::constant(from..=to, height)
        };
        let majorizer = majorizer.map_err(|error| error_at_field(field, error))?;
        let (start, end) = majorizer.range();
        if (start, end) != (from, to) {
            return Err(Error::new(
                "majorizer",
                format!("must run from {from} to {to}, not from {start} to {end}"),
            ));
        }
        Ok(Self {
            field,
            function,
            majorizer,
        })
    }

    /// Gathers trials until `next` gives none.
    fn report(
        &self,
        mut next: impl FnMut() -> Result<Option<Trial>, MajorizerError>,
    ) -> Result<Value, Error> {
        let mut trials = Vec::new();
        while let Some(trial) = next().map_err(|error| error_at_field(self.field, error))? {
            if trials.len() == MAX_TRIALS {
                let advice = format!(
                    "the lesson would take over {MAX_TRIALS} trials; lower the majorizer or ask for less"
                );
                return Err(Error::new("majorizer", advice));
            }
            trials.push(trial);
        }
        let accepted: Vec<_> = trials
            .iter()
            .filter(|trial| trial.is_accepted())
            .map(|trial| trial.x)
            .collect();
        let (from, to) = self.majorizer.range();
        let bins = Bins::even(from, to, accepted.len(), false);
        let width = (to - from) / 4000.0;
        let area: f64 = (0..4000)
            .map(|i| width * self.function.at(from + width * (f64::from(i) + 0.5)))
            .sum();
        let mut count = 0;
        let trials = trials.iter().map(|trial| {
            count += u32::from(trial.is_accepted());
            json!({
                "x": trial.x, "height": trial.height, "target": trial.target, "bound": trial.bound,
                "accepted": trial.is_accepted(), "accepted_so_far": count, "bin": bins.find(trial.x),
            })
        });
        Ok(json!({
            "range": [from, to], "function": graph(from, to, |x| self.function.at(x)), "area": area,
            "majorizer": self.majorizer.corners().collect::<Vec<_>>(), "acceptance": area / self.majorizer.area(),
            "trials": trials.collect::<Vec<_>>(), "accepted": accepted, "bins": bins,
        }))
    }
}

fn error_at_field(function: &str, error: MajorizerError) -> Error {
    match error {
        MajorizerError::Parameter(bad) => Error::new(
            "majorizer",
            format!(
                "its {} must be {}, not {}",
                bad.parameter, bad.expected, bad.value
            ),
        ),
        MajorizerError::TooLow { .. } => Error::new("majorizer", error),
        _ => Error::new(function, error),
    }
}

/// Reads `(x: height, ...)`.
fn corners(text: &str) -> Result<Vec<(f64, f64)>, Error> {
    let corner = |pair: &str| {
        let (x, height) = pair
            .split_once(':')
            .ok_or_else(|| format!("expected `x: height` at `{}`", pair.trim()))?;
        Ok((Formula::constant(x)?, Formula::constant(height)?))
    };
    let inner = text
        .trim()
        .strip_prefix('(')
        .and_then(|text| text.strip_suffix(')'));
    let corners = inner
        .ok_or_else(|| format!("must be {MAJORIZER_HELP}"))
        .and_then(|inner| inner.split(',').map(corner).collect());
    corners.map_err(|error: String| Error::new("majorizer", error))
}

fn accept_reject(settings: &Settings) -> Result<Value, Error> {
    let setup = Setup::read(settings, "density", "x", 400)?;
    let sampler = AcceptReject::new(|x| setup.function.at(x), setup.majorizer.clone())
        .map_err(|error| error_at_field(setup.field, error))?;
    let (streams, mut wanted) = (settings.streams()?, settings.whole("count", 1..=10_000)?);
    setup.report(|| {
        let trial = (wanted > 0)
            .then(|| sampler.trial(&streams.get("1"), &streams.get("2")))
            .transpose()?;
        wanted -= u64::from(trial.is_some_and(|trial| trial.is_accepted()));
        Ok(trial)
    })
}

fn thinning(settings: &Settings) -> Result<Value, Error> {
    let setup = Setup::read(settings, "intensity", "t", 500)?;
    let streams = settings.streams()?;
    let mut arrivals = Thinning::new(
        |t| setup.function.at(t),
        setup.majorizer.clone(),
        streams.get("1"),
    )
    .map_err(|error| error_at_field(setup.field, error))?
    .heights_from(streams.get("2"));
    setup.report(|| arrivals.trial())
}
