//! An `Err` that a process returns and nobody takes is counted and told.

use std::fmt::{Debug, Display};
use std::str::FromStr;

use desim_core::ErrorKind;

use crate::script::*;

const LINE: u32 = line!() + 1;
#[process]
async fn clerk(delay: u32) -> Result<u32, String> {
    wait_for(delay).await;
    Err(format!("no ink after {delay}"))
}

/// The report at time 10 of a process and what it spawns.
fn report_of(process: impl Future + 'static) -> Report {
    let mut sim = Simulation::new();
    sim.spawn(process);
    sim.run_until(10).unwrap();
    sim.report()
}

/// The message in the only warning.
#[track_caller]
fn message_of(process: impl Future + 'static) -> String {
    let [warning] = &report_of(process).warnings()[..] else {
        panic!("there is one warning")
    };
    let (_, rest) = warning.split_once("nobody took: ").unwrap();
    rest.split_once("; ").unwrap().0.to_owned()
}

#[test]
fn it_is_lost_whether_the_handle_goes_before_the_end_or_after_it_or_is_kept() {
    let report = report_of(async {
        spawn(clerk(3));
        let (late, _kept) = (spawn(clerk(1)), spawn(clerk(2)));
        wait_for(5).await;
        drop(late);
        wait_for(99).await;
    });
    let counts = ["finished", "lost_errors"].map(|name| report.get(&format!("clerk.{name}")));
    assert_eq!(counts, [Some(3.0); 2]);
    let warning = format!(
        "clerk#2 at t = 1 ({}:{LINE}): returned an error that nobody took: no ink after 1; \
         so did 2 more of its type; handle the error in the process, or await its handle",
        file!()
    );
    assert!(
        report
            .to_string()
            .ends_with(&format!("\n\nWarning: {warning}"))
    );
    let json: serde_json::Value = serde_json::from_str(&report.to_json()).unwrap();
    assert_eq!(json["warnings"], serde_json::json!([warning]));
}

#[test]
fn an_error_that_is_taken_is_not_lost() {
    #[process]
    async fn chief() -> Result<u32, String> {
        log(clerk(1).await.unwrap_err());
        log(spawn(clerk(2)).await.unwrap_err());
        let ended = spawn(clerk(0));
        wait_for(1).await;
        log(ended.try_join().await.unwrap().unwrap_err());
        spawn(clerk(1)).cancel();
        Ok(0)
    }
    let mut sim = Simulation::builder().fail_on_lost_errors().build();
    sim.spawn(chief());
    let outside = sim.spawn(clerk(9));
    sim.run().unwrap();
    assert_eq!(
        take_log(),
        ["1 no ink after 1", "3 no ink after 2", "4 no ink after 0"]
    );
    assert_eq!(sim.report().get("clerk.lost_errors"), Some(1.0));
    assert_eq!(outside.into_output(), Some(Err("no ink after 9".into())));
    assert_eq!(sim.report().get("clerk.lost_errors"), None);
    assert_eq!(sim.report().warnings(), [""; 0]);
}

#[test]
fn any_error_type_is_told_as_well_as_it_can_be() {
    #[derive(Debug)]
    struct Jam(#[expect(dead_code, reason = "it is only printed")] u8);
    struct Mute;
    #[process]
    async fn aliased() -> std::io::Result<()> {
        Err(std::io::Error::other("disk full"))?
    }
    #[process]
    async fn only_debug() -> Result<(), Jam> {
        Err(Jam(3))
    }
    #[process]
    async fn generic<T: FromStr<Err: Display>>(text: &str) -> Result<T, T::Err> {
        text.parse()
    }
    #[process]
    async fn unbounded<E>(error: E) -> Result<(), E> {
        Err(error)
    }
    #[process]
    async fn borrowing(text: &str) -> Result<impl Sized, &str> {
        Err::<Mute, _>(text)
    }
    #[process]
    async fn opaque() -> Result<(), impl Debug> {
        Err(Jam(4))
    }
    assert_eq!(message_of(aliased()), "disk full");
    assert_eq!(message_of(only_debug()), "Jam(3)");
    assert_eq!(
        message_of(generic::<u8>("x")),
        "invalid digit found in string"
    );
    assert!(message_of(unbounded(Mute)).ends_with("::Mute`"));
    assert_eq!(message_of(borrowing("static")), "static");
    assert_eq!(message_of(opaque()), "Jam(4)");
}

#[test]
fn it_is_seen_through_a_box_and_a_block_that_passes_it_on() {
    let boxed: std::pin::Pin<Box<dyn Future<Output = _>>> = Box::pin(clerk(1));
    assert_eq!(message_of(boxed), "no ink after 1");
    let passed_on = async {
        wait_for(1).await;
        clerk(2).await
    };
    assert_eq!(message_of(passed_on), "no ink after 2");
}

#[test]
fn the_warm_up_resets_the_count_but_not_the_warning() {
    let mut sim = Simulation::builder().warmup(2).build();
    sim.spawn(clerk(1));
    let _kept = sim.spawn(clerk(1));
    sim.spawn(clerk(3));
    sim.run().unwrap();
    assert_eq!(sim.report().get("clerk.lost_errors"), Some(1.0));
    assert!(sim.report().warnings()[0].contains("so did 2 more"));
}

#[test]
fn with_the_option_the_run_ends_as_soon_as_the_error_is_lost() {
    for (held_for, end) in [(0, 2.0), (5, 5.0)] {
        let mut sim = Simulation::builder().fail_on_lost_errors().build();
        sim.spawn(async move {
            let _handle = spawn(clerk(2));
            wait_for(held_for).await;
        });
        let error = sim.run_until(9).unwrap_err();
        assert_eq!(*error.kind(), ErrorKind::LostError("no ink after 2".into()));
        assert_eq!(
            (error.process(), error.time(), error.line(), sim.now()),
            (Some("clerk#1"), 2.0, Some(LINE), end)
        );
    }
}

#[test]
fn watching_adds_nothing_to_the_size_of_a_future() {
    async fn without(delay: u32) -> Result<u32, String> {
        wait_for(delay).await;
        Err(format!("no ink after {delay}"))
    }
    assert_eq!(size_of_val(&clerk(1)), size_of_val(&without(1)));
}
