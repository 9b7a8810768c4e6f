//! A queue with one server or several: its settings, and its run as numbers.

mod journal;
mod model;
mod theory;

use std::rc::Rc;

use desim_core::expression::{Meaning, Scope};
use desim_core::random::{AnyDistribution, Exponential, Univariate};
use desim_core::time::{TimeError, TimeScale};
use desim_core::{Selection, Simulation};
use serde_json::{Value, json};
use tracing_subscriber::Registry;
use tracing_subscriber::layer::SubscriberExt;

use super::settings::{SEED, field, like_simed};
use super::{Error, Input, Lesson, Settings};
use crate::Recorder;
use crate::chart::Chart;
use journal::Journal;

/// Every step is kept for the page, so a run has to be short.
const MAX_ARRIVALS: u64 = 10_000;
/// When the run ends if nothing else is said.
const DEFAULT_END: f64 = 40.0;

const TIMES: Input = Input::Text(&[
    "exponential(mean = 1)",
    "uniform(min = 0, max = 2)",
    "constant(0.9)",
    "erlang(k = 4, mean = 0.9)",
    "triangular(min = 0.2, mode = 0.5, max = 2)",
    "lognormal(mean = 0.9, sd = 1.5)",
    "replay(1, 0.5, 2, 0.2, 1.3)",
]);
const RULES: Input = Input::Choice(&[
    "least-recently-used",
    "least-used",
    "cyclic",
    "in-order",
    "random",
]);

pub(super) const LESSON: Lesson = Lesson {
    name: "queue",
    title: "Queue",
    about: "Watch a queue with one server or several, event by event",
    fields: &[
        field(
            "interarrival",
            "Interarrival time",
            TIMES,
            "exponential(rate = 1)",
            "The distribution of the time between arrivals",
        ),
        field(
            "service",
            "Service time",
            TIMES,
            "",
            "The distribution of service times; by default exponential, with mean 0.9 a server",
        )
        .if_empty("exponential, mean 0.9 a server"),
        field(
            "servers",
            "Servers",
            Input::Whole,
            "1",
            "The number of servers",
        ),
        field(
            "capacity",
            "Room for",
            Input::Whole,
            "",
            "The most customers in the system; others are turned away",
        )
        .if_empty("any"),
        field(
            "selection",
            "Choice of idle server",
            RULES,
            "least-recently-used",
            "Which idle server an arrival takes",
        ),
        field(
            "until",
            "Stop at time",
            Input::Number,
            "",
            "Stop at this time; 40 if nothing else ends the run",
        )
        .if_empty("automatic"),
        field(
            "unit",
            "Unit of time",
            Input::Choice(&["none", "ms", "s", "min", "h", "d", "week"]),
            "none",
            "The unit of all times, with which any can be written as in `90 s`",
        ),
        SEED,
        field(
            "arrivals",
            "Arrivals",
            Input::Whole,
            "",
            "Let no more than this many arrive",
        )
        .if_empty("no limit"),
        field(
            "departures",
            "Departures",
            Input::Whole,
            "",
            "Stop at this departure",
        )
        .if_empty("no limit"),
    ],
    run,
    viewer: Some(viewer),
};

/// What is simulated.
struct QueueSpec {
    interarrival: AnyDistribution,
    service: AnyDistribution,
    servers: usize,
    selection: Selection,
    capacity: Option<u64>,
    until: f64,
    arrivals: Option<u64>,
    departures: Option<u64>,
    seed: u32,
    scale: TimeScale,
}

impl QueueSpec {
    fn read(settings: &Settings) -> Result<Self, Error> {
        let servers = settings.whole("servers", 1..=24)? as usize;
        let scale = (settings.parse("unit")).map_or_else(|_| TimeScale::default(), TimeScale::new);
        let interarrival = times(settings, "interarrival", &scale)?;
        let service = match settings.given("service") {
            Some(_) => times(settings, "service", &scale)?,
            None => Exponential::mean((9 * servers) as f64 / 10.0).into(),
        };
        let recorded = [&interarrival, &service].map(|times| match times {
            AnyDistribution::Replay(replay) if !replay.cycles() => {
                Some(replay.values().len() as u64)
            }
            _ => None,
        });
        let limit = |name| settings.optional_whole(name, 1..=MAX_ARRIVALS);
        let arrivals = recorded
            .into_iter()
            .chain([limit("arrivals")?])
            .flatten()
            .min();
        let departures = limit("departures")?;
        let until = match settings.given("until") {
            Some(text) => match scale.parse_time(text) {
                Ok(time) if time.is_finite() => time,
                Err(TimeError::NeedsUnit(_)) => return Err(Error::new("until", needs_unit(text))),
                _ => settings.number("until")?,
            },
            None if arrivals.or(departures).is_some() => f64::INFINITY,
            None => DEFAULT_END,
        };
        if until <= 0.0 {
            return Err(Error::new(
                "until",
                format!("must be positive, not {until}"),
            ));
        }
        let selection = match settings.text("selection") {
            "least-used" => Selection::LeastUsed,
            "cyclic" => Selection::Cyclic,
            "in-order" => Selection::InOrder,
            "random" => Selection::Random,
            _ => Selection::LeastRecentlyUsed,
        };
        let (capacity, seed) = (limit("capacity")?, settings.seed()?);
        Ok(Self {
            interarrival,
            service,
            servers,
            selection,
            capacity,
            until,
            arrivals,
            departures,
            seed,
            scale,
        })
    }

    fn simulate(self) -> Result<(Rc<Self>, Value), Error> {
        let sampling = like_simed()
            .numbered("interarrival", 1)
            .numbered("service", 2)
            .numbered("server.selection", self.servers as u32 + 1);
        let mut sim = Simulation::builder()
            .seed(self.seed.into())
            .sampling(sampling)
            .time_scale(self.scale.clone())
            .build();
        let spec = Rc::new(self);
        let journal = Rc::new(Journal::new(spec.servers));
        sim.enter(|| journal.open());
        sim.spawn(model::source(model::Shop::new(
            spec.clone(),
            journal.clone(),
        )));
        let outcome = if spec.until.is_finite() {
            sim.run_until(spec.until)
        } else {
            sim.run()
        };
        outcome.map_err(|error| Error::new("service", error))?;
        if journal.arrivals() > MAX_ARRIVALS {
            return Err(Error::new(
                "until",
                format!("the lesson takes at most {MAX_ARRIVALS} arrivals; stop it sooner"),
            ));
        }
        Ok((spec, sim.enter(|| journal.close())))
    }
}

fn needs_unit(text: &str) -> String {
    format!("`{text}` needs the lesson to have a unit of time; set `unit`, as with `--unit min`")
}

/// The scope of a distribution of times, which has no names.
struct Times<'a>(&'a TimeScale);

impl Scope for Times<'_> {
    fn meaning(&mut self, name: &str) -> Result<Meaning, String> {
        Err(format!("expected a number at `{name:.12}`"))
    }

    fn time_scale(&self) -> TimeScale {
        self.0.clone()
    }

    fn needs_unit(&self, text: &str) -> String {
        needs_unit(text)
    }
}

fn times(settings: &Settings, name: &str, scale: &TimeScale) -> Result<AnyDistribution, Error> {
    let times = AnyDistribution::parse_with(settings.text(name), &mut Times(scale));
    let times = times.map_err(|error| Error::new(name, error))?;
    // The generator gives nothing below 2e-10, so a normal far above 0 is safe.
    if times.quantile(1e-10) < 0.0 {
        return Err(Error::new(
            name,
            "a time cannot be negative, and this distribution can",
        ));
    }
    if !times.quantile(1.0 - 1e-10).is_finite() {
        return Err(Error::new(
            name,
            "this distribution gives times too large for a number",
        ));
    }
    Ok(times)
}

fn run(settings: &Settings) -> Result<Value, Error> {
    let (spec, mut result) = QueueSpec::read(settings)?.simulate()?;
    let chart = |times: &AnyDistribution| Chart::new(times, 0);
    result["charts"] =
        json!({ "interarrival": chart(&spec.interarrival), "service": chart(&spec.service) });
    result["theory"] = json!(theory::steady_state(&spec));
    result["limits"] = json!({
        "servers": spec.servers, "capacity": spec.capacity, "until": spec.until,
        "arrivals": spec.arrivals, "departures": spec.departures,
    });
    Ok(result)
}

fn viewer(settings: &Settings) -> Result<String, Error> {
    let spec = QueueSpec::read(settings)?;
    let record = || -> Result<String, Box<dyn std::error::Error>> {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("queue.html");
        let (layer, recording) = Recorder::to(&path).layer()?;
        let run =
            tracing::subscriber::with_default(Registry::default().with(layer), || spec.simulate());
        recording.finish()?;
        run?;
        Ok(std::fs::read_to_string(path)?)
    };
    record().map_err(|error| Error::new("viewer", error))
}
