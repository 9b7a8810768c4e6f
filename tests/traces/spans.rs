//! Models that have `tracing` spans of their own.

use std::io::{Read, Seek};
use std::sync::Arc;

use desim_core::prelude::*;
use tracing::instrument::WithSubscriber;
use tracing::{Instrument, Level, info, info_span};
use tracing_attributes::instrument;
use tracing_subscriber::filter::LevelFilter;
use tracing_subscriber::fmt::{self, format::FmtSpan};
use tracing_subscriber::prelude::*;

use crate::read;
use crate::recording::{record, records};

#[process]
async fn plain() {
    event!("Arrive");
    info!("in");
    wait_for(3).await;
    event!("Depart");
    info!("out");
}

#[process]
#[instrument]
async fn below(id: u8) {
    event!("Arrive");
    info!("in");
    wait_for(3).await;
    event!("Depart");
    info!("out");
}

#[instrument]
#[process]
async fn above(id: u8) {
    info!("in");
    wait_for(3).await;
    info!("out");
}

fn run(process: impl Future<Output = ()> + 'static) {
    let mut sim = Simulation::new();
    sim.spawn(process);
    sim.run().unwrap();
}

/// The lines of the stock formatter, beside a second layer that wants other events and no spans.
fn console(span_events: FmtSpan, run: impl FnOnce()) -> Vec<String> {
    let file = Arc::new(tempfile::tempfile().unwrap());
    let format = || {
        fmt::layer()
            .without_time()
            .with_target(false)
            .with_level(false)
    };
    let console = format()
        .with_span_events(span_events)
        .with_writer(file.clone());
    let details = tracing_subscriber::filter::filter_fn(|site| *site.level() == Level::TRACE);
    let subscriber = tracing_subscriber::registry()
        .with(console.with_filter(LevelFilter::INFO))
        .with(fmt::layer().with_writer(std::io::sink).with_filter(details));
    // With one dispatcher, a test on another thread could turn a shared call site off.
    let _second = tracing::Dispatch::new(tracing::subscriber::NoSubscriber::new());
    tracing::subscriber::with_default(subscriber, run);
    let (mut file, mut text) = (&*file, String::new());
    file.rewind().unwrap();
    file.read_to_string(&mut text).unwrap();
    text.lines().map(String::from).collect()
}

fn logs(run: impl FnOnce()) -> Vec<String> {
    console(FmtSpan::NONE, run)
}

/// What a process logs that arrives at `start` in the spans `within`.
fn visit(within: &str, process: &str, start: f64) -> [String; 2] {
    [(start, "in"), (start + 3.0, "out")]
        .map(|(t, message)| format!("{within}event{{t={t:?} process={process}#1}}: {message}"))
}

#[test]
fn a_log_under_the_attribute_has_the_time_of_its_own_event() {
    assert_eq!(logs(|| run(below(7))), visit("below{id=7}:", "below", 0.0));
    assert_eq!(logs(|| run(above(7))), visit("above{id=7}:", "above", 0.0));
}

#[test]
fn a_span_made_before_the_run_does_not_hide_the_time() {
    let printed = logs(|| run(plain().instrument(info_span!("job"))));
    assert_eq!(printed, visit("job:", "plain", 0.0));
}

#[test]
fn a_child_keeps_the_spans_of_its_spawner_but_not_its_time_or_name() {
    let printed = logs(|| {
        let _day = info_span!("day").entered();
        run(async {
            wait_for(2).await;
            spawn(plain().instrument(info_span!("job"))).await;
        });
    });
    assert_eq!(printed, visit("day:job:", "plain", 2.0));

    let printed = logs(|| run(async { spawn(plain().in_current_span()).await }));
    assert_eq!(printed, visit("", "plain", 0.0));
}

#[test]
fn filters_hold_inside_a_span_and_the_span_closes() {
    #[instrument]
    async fn job() {
        wait_for(1).await;
        tracing::trace!("for the other layer");
        info!("first");
        info!("second");
    }
    let mut printed = console(FmtSpan::CLOSE, || run(job()));
    printed.retain(|line| !line.ends_with("}: close"));
    let stamped = |message| format!("job:event{{t=1.0 process=job#1}}: {message}");
    assert_eq!(
        printed,
        [&stamped("first"), &stamped("second"), "job: close"]
    );
}

#[test]
fn a_simulation_follows_a_change_of_subscriber() {
    let mut sim = Simulation::new();
    sim.spawn(async {
        for _ in 0..2 {
            wait_for(1).await;
            info_span!("job").in_scope(|| info!("tick"));
        }
    });
    for t in [1.0, 2.0] {
        let printed = logs(|| drop(sim.run_until(t)));
        let [line] = &printed[..] else {
            panic!("{printed:?}")
        };
        assert!(line.starts_with(&format!("job:event{{t={t:?} ")), "{line}");
    }
}

#[test]
fn a_wrapped_process_keeps_its_name_and_its_events() {
    let events = |run: fn()| {
        let text = record(|recorder| recorder, run);
        assert_eq!(read(&text).unwrap().problem_count(), 0);
        let describe =
            |r: serde_json::Value| format!("{} {} {}", r["process"], r["event"], r["model"]);
        Vec::from_iter(records(&text, "schedule").into_iter().map(describe))
    };
    let expected = |name| ["Arrive", "Depart"].map(|event| format!(r#""{name}#1" "{event}" null"#));
    for wrapped in [
        || run(plain().instrument(info_span!("job"))),
        || run(Box::pin(plain().in_current_span())),
        || {
            run(Box::pin(plain())
                .in_current_span()
                .with_current_subscriber())
        },
        || run(futures::FutureExt::fuse(plain())),
    ] {
        assert_eq!(events(wrapped), expected("plain"));
    }
    assert_eq!(events(|| run(below(1))), expected("below"));
    let of_above = events(|| run(above(1)));
    assert!(
        of_above
            .iter()
            .all(|event| event.starts_with(r#""above#1""#)),
        "{of_above:?}"
    );
}

#[test]
fn a_log_behind_a_check_of_its_level_is_recorded() {
    let careful = async {
        if tracing::enabled!(Level::DEBUG) {
            tracing::debug!("a costly detail");
        }
    };
    let text = record(|recorder| recorder, || run(careful));
    assert_eq!(records(&text, "log")[0]["message"], "a costly detail");
}
