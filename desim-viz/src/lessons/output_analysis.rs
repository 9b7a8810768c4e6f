//! Three lessons on reading a simulation's output: the coverage of intervals, the warm-up, and common
//! random numbers. All watch the waits of an M/M/1 queue, whose long-run mean is known.

use desim_core::experiment::{Estimate, mser};
use desim_core::random::{Exponential, Sampling, Streams};
use serde_json::{Value, json};

use super::settings::{SEED, field};
use super::{Error, Field, Input, Lesson, Settings};

/// The most customers over all the runs of a lesson, so that it answers while the student types.
const MAX_CUSTOMERS: u64 = 20_000_000;
/// The customers in a batch of MSER-5.
const BATCH: usize = 5;

const fn load(default: &'static str) -> Field {
    let help = "The mean service time, below 1. One customer arrives in a unit of time, on average";
    field("load", "Load", Input::Number, default, help)
}

const fn customers(default: &'static str) -> Field {
    field(
        "customers",
        "Customers a run",
        Input::Whole,
        default,
        "How many customers each run serves",
    )
}

const fn warm_up(default: &'static str) -> Field {
    field(
        "warmup",
        "Leave out first",
        Input::Whole,
        default,
        "How many customers of each run are left out",
    )
}

pub(super) const COVERAGE: Lesson = Lesson {
    name: "coverage",
    title: "Confidence intervals",
    about: "Count how often a 95% interval covers the true mean wait",
    fields: &[
        load("0.5"),
        field(
            "confidence",
            "Confidence",
            Input::Number,
            "0.95",
            "The level of the intervals",
        ),
        customers("400"),
        warm_up("50"),
        field(
            "runs",
            "Runs an interval",
            Input::Whole,
            "10",
            "How many runs make one interval",
        ),
        field(
            "count",
            "Intervals",
            Input::Whole,
            "100",
            "How many intervals to make",
        ),
        field(
            "observation",
            "One observation is",
            Input::Choice(&["a-run", "a-customer"]),
            "a-run",
            "A run's mean wait, or, wrongly, each customer's wait",
        ),
        SEED,
    ],
    run: coverage,
    viewer: None,
};

pub(super) const WARM_UP: Lesson = Lesson {
    name: "warm-up",
    title: "The warm-up",
    about: "See how a queue's start biases its mean wait, and where to cut it off",
    fields: &[
        load("0.8"),
        field(
            "backlog",
            "Work at start",
            Input::Number,
            "0",
            "How long the first customer has to wait",
        ),
        customers("200"),
        warm_up("100"),
        field(
            "runs",
            "Runs",
            Input::Whole,
            "400",
            "How many runs to average",
        ),
        SEED,
    ],
    run: warm_up_curve,
    viewer: None,
};

pub(super) const COMMON_NUMBERS: Lesson = Lesson {
    name: "common-numbers",
    title: "Common random numbers",
    about: "Compare two servers on the same customers, and on different ones",
    fields: &[
        field(
            "slow",
            "Load of A",
            Input::Number,
            "0.8",
            "The mean service time of server A, below 1",
        ),
        field(
            "fast",
            "Load of B",
            Input::Number,
            "0.78",
            "The mean service time of server B, below 1",
        ),
        customers("500"),
        warm_up("100"),
        field(
            "runs",
            "Pairs of runs",
            Input::Whole,
            "30",
            "How many runs of each server",
        ),
        SEED,
    ],
    run: common_numbers,
    viewer: None,
};

/// A queue with one server and an arrival rate of 1, and how it is watched.
struct Queue {
    load: f64,
    backlog: f64,
    customers: usize,
    warmup: usize,
    seed: u64,
}

impl Queue {
    /// `load` names the field with the mean service time. The lesson will make `runs` runs.
    fn read(settings: &Settings, load: &str, runs: u64) -> Result<Self, Error> {
        let customers = settings.whole("customers", 10..=100_000)?;
        if customers * runs > MAX_CUSTOMERS {
            let problem = format!(
                "{runs} runs of {customers} are more than the lesson's {MAX_CUSTOMERS} customers; ask for fewer"
            );
            return Err(Error::new("customers", problem));
        }
        Ok(Self {
            load: share(settings, load)?,
            backlog: 0.0,
            customers: customers as usize,
            warmup: settings.whole("warmup", 0..=customers - 2)? as usize,
            seed: settings.seed()?.into(),
        })
    }

    /// The mean wait in the long run.
    fn truth(&self) -> f64 {
        self.load * self.load / (1.0 - self.load)
    }

    /// Each customer's wait, by Lindley's recursion: it is the wait of the one before, plus that one's
    /// service, less the gap between them, and at least 0.
    fn waits(&self, replication: u64) -> Vec<f64> {
        let streams = Streams::new(self.seed, replication, Sampling::default());
        let (gaps, services) = (streams.get("interarrival"), streams.get("service"));
        let (gap, service) = (Exponential::mean(1.0), Exponential::mean(self.load));
        let next = |wait: &f64| Some((wait + services.draw(service) - gaps.draw(gap)).max(0.0));
        let waits = std::iter::successors(Some(self.backlog), next);
        waits.take(self.customers).collect()
    }

    fn waits_after_warmup(&self, replication: u64) -> Vec<f64> {
        self.waits(replication).split_off(self.warmup)
    }
}

fn share(settings: &Settings, name: &str) -> Result<f64, Error> {
    let value = settings.number(name)?;
    if (0.001..=0.999).contains(&value) {
        Ok(value)
    } else {
        Err(Error::new(
            name,
            format!("must be from 0.001 to 0.999, not {value}"),
        ))
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The estimate after the first value, the first two, and so on.
fn growing_estimates(values: &[f64]) -> Vec<Estimate> {
    let estimate = Estimate::at_level(0.95);
    (1..=values.len())
        .map(|count| estimate(&values[..count]))
        .collect()
}

fn coverage(settings: &Settings) -> Result<Value, Error> {
    let (runs, count) = (
        settings.whole("runs", 2..=100)?,
        settings.whole("count", 1..=1000)?,
    );
    let (queue, confidence) = (
        Queue::read(settings, "load", runs * count)?,
        share(settings, "confidence")?,
    );
    let is_by_customer = settings.text("observation") == "a-customer";
    let estimate = Estimate::at_level(confidence);
    let interval = |number: u64| {
        let waits =
            Vec::from_iter((0..runs).map(|run| queue.waits_after_warmup(number * runs + run)));
        let means = Vec::from_iter(waits.iter().map(|waits| mean(waits)));
        let found = if is_by_customer {
            estimate(&waits.concat())
        } else {
            estimate(&means)
        };
        json!({
            "runs": means, "mean": found.mean, "half_width": found.half_width,
            "covers": found.covers(queue.truth()),
        })
    };
    Ok(json!({
        "truth": queue.truth(), "confidence": confidence, "by_customer": is_by_customer,
        "intervals": Value::from_iter((0..count).map(interval)),
    }))
}

fn warm_up_curve(settings: &Settings) -> Result<Value, Error> {
    let count = settings.whole("runs", 2..=500)?;
    // Every batch of every run goes to the page.
    settings.whole("customers", 10..=3000)?;
    let queue = Queue {
        backlog: settings.number("backlog")?,
        ..Queue::read(settings, "load", count)?
    };
    if !(0.0..=1e6).contains(&queue.backlog) {
        return Err(Error::new(
            "backlog",
            format!("must be from 0 to 1000000, not {}", queue.backlog),
        ));
    }
    let mut sums = vec![0.0; queue.customers.div_ceil(BATCH)];
    let (mut runs, mut whole, mut cut) = (Vec::new(), Vec::new(), Vec::new());
    for run in 0..count {
        let waits = queue.waits(run);
        let batches = Vec::from_iter(waits.chunks(BATCH).map(mean));
        sums.iter_mut()
            .zip(&batches)
            .for_each(|(sum, batch)| *sum += batch);
        let average = Vec::from_iter(sums.iter().map(|sum| sum / (run + 1) as f64));
        runs.push(json!({ "waits": batches, "average": average, "mser": BATCH * mser(&average) }));
        whole.push(mean(&waits));
        cut.push(mean(&waits[queue.warmup..]));
    }
    Ok(json!({
        "truth": queue.truth(), "customers": queue.customers, "warmup": queue.warmup, "batch": BATCH,
        "runs": runs, "whole": growing_estimates(&whole), "cut": growing_estimates(&cut),
    }))
}

fn common_numbers(settings: &Settings) -> Result<Value, Error> {
    let runs = settings.whole("runs", 2..=500)?;
    let (a, b) = (
        Queue::read(settings, "slow", 3 * runs)?,
        Queue::read(settings, "fast", 3 * runs)?,
    );
    let means = |queue: &Queue, first: u64| {
        Vec::from_iter((first..first + runs).map(|run| mean(&queue.waits_after_warmup(run))))
    };
    let of_a = means(&a, 0);
    let compared_with = |of_b: Vec<f64>| {
        let differences = Vec::from_iter(of_a.iter().zip(&of_b).map(|(a, b)| a - b));
        json!({ "a": of_a, "b": of_b, "differences": differences, "estimates": growing_estimates(&differences) })
    };
    Ok(json!({
        "truth": a.truth() - b.truth(),
        "common": compared_with(means(&b, 0)),
        // These replications are beyond any that A can have.
        "independent": compared_with(means(&b, 1 << 32)),
    }))
}
