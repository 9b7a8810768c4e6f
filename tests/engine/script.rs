//! Small simulations whose processes write a log, to be compared whole.

use std::cell::RefCell;
use std::sync::{Arc, Mutex};

pub use desim_core::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Map, Value};
use tracing::field::Field;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

thread_local!(static LOG: RefCell<Vec<String>> = RefCell::default());

/// Adds `"<time> <text>"` to the log.
pub fn log(text: impl std::fmt::Display) {
    LOG.with_borrow_mut(|log| log.push(format!("{} {text}", now())));
}

pub fn take_log() -> Vec<String> {
    LOG.take()
}

/// For a property test that is the same on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::with_cases(cases)
    }
}

/// Runs a process and what it spawns to the end, and returns the log.
#[track_caller]
pub fn script(process: impl Future + 'static) -> Vec<String> {
    let mut sim = Simulation::new();
    let main = sim.spawn(process);
    sim.run().unwrap();
    assert!(!main.is_alive(), "the script is stuck: {:?}", take_log());
    take_log()
}

/// Spawns a process at a time, with clones of some handles: `at!(3, [server] { ... })`.
macro_rules! at {
    ($time:expr, [$($handle:ident),*] $body:block) => {{
        $(let $handle = $handle.clone();)*
        spawn(Process::new(async move $body).at($time))
    }};
}

/// Spawns a process that makes `request` at `time`, logs its name when served, and holds for `duration`.
pub fn job(
    name: &'static str,
    time: impl desim_core::Number,
    request: impl Future + 'static,
    duration: i32,
) -> JoinHandle<()> {
    let process = async move {
        let _held = request.await;
        log(name);
        wait_for(duration).await;
    };
    spawn(Process::new(process).named(name).at(time))
}

/// The records that `run` emits, each with its fields and its `type`.
pub fn records(run: impl FnOnce()) -> Vec<Value> {
    let records = Arc::<Mutex<Vec<Value>>>::default();
    let subscriber = tracing_subscriber::registry().with(Collect(records.clone()));
    tracing::subscriber::with_default(subscriber, run);
    std::mem::take(&mut records.lock().unwrap())
}

/// Some fields of each record of a type, as one line.
pub fn lines(records: &[Value], kind: &str, fields: &[&str]) -> Vec<String> {
    let line = |record: &Value| {
        let values = fields.iter().filter_map(|field| record.get(field));
        let values: Vec<_> = values
            .map(|v| v.as_str().map_or(v.to_string(), String::from))
            .collect();
        values.join(" ")
    };
    records
        .iter()
        .filter(|r| r["type"] == kind)
        .map(line)
        .collect()
}

struct Collect(Arc<Mutex<Vec<Value>>>);

impl<S: tracing::Subscriber> Layer<S> for Collect {
    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        struct Fields(Map<String, Value>);
        impl tracing::field::Visit for Fields {
            fn record_debug(&mut self, field: &Field, value: &dyn std::fmt::Debug) {
                let text = format!("{value:?}");
                let text = text.strip_suffix(".0").unwrap_or(&text);
                let name = if field.name() == "message" {
                    "type"
                } else {
                    field.name()
                };
                self.0.insert(
                    name.into(),
                    serde_json::from_str(text).unwrap_or(text.into()),
                );
            }

            fn record_str(&mut self, field: &Field, value: &str) {
                match field.name() {
                    "json" => self
                        .0
                        .extend(serde_json::from_str::<Map<_, _>>(value).unwrap()),
                    name => drop(self.0.insert(name.into(), value.into())),
                }
            }
        }
        let mut fields = Fields(Map::new());
        event.record(&mut fields);
        fields.0.remove("sim");
        self.0.lock().unwrap().push(fields.0.into());
    }
}
