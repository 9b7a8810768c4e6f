//! Rule 9: a mistake ends the run with an error that names process, line, time and value.

use desim_core::ErrorKind;

use crate::script::*;

/// The error of a process called `model` that makes its mistake at time 2.
fn error_of(mistake: impl Future + 'static) -> Error {
    let mut sim = Simulation::builder().max_events_per_instant(1000).build();
    sim.spawn(Process::new(mistake).named("model").at(2));
    let error = sim.run().unwrap_err();
    assert_eq!(
        sim.run_until(9).unwrap_err().to_string(),
        error.to_string(),
        "a failed model does not run on"
    );
    assert_eq!(
        (error.process(), error.time()),
        (Some("model#1"), 2.0),
        "{error}"
    );
    error
}

#[track_caller]
fn assert_fails(mistake: impl Future + 'static, words: &str) {
    let (error, here) = (error_of(mistake), std::panic::Location::caller());
    assert!(error.to_string().contains(words), "{error}");
    assert_eq!(
        (error.file(), error.line()),
        (Some(here.file()), Some(here.line())),
        "{error}"
    );
}

#[test]
#[rustfmt::skip]
fn each_mistake_is_named_with_its_line_and_value() {
    assert_fails(wait_for(-1), "the delay -1 is negative");
    assert_fails(wait_for(f64::NAN), "the delay is NaN");
    assert_fails(wait_for(8.0..=3.0), "8..=3");
    assert_fails(wait_until(1.5), "cannot wait until 1.5");
    assert_fails(timeout(-2.5, wait_for(1)), "-2.5");
    assert_fails(async { schedule(-4, || ()).await }, "-4");
    assert_fails(async { panic!("out of {}", "stock") }, "panicked: out of stock");
    assert_fails(async { Container::new(5, 0).get(6).await }, "cannot get 6");
    assert_fails(async { Store::<u8>::bounded(2).get_many(3).await }, "cannot get 3 items");
    assert_fails(async { Tally::new().named("sizes").record(f64::NAN) }, "sizes got NaN");
    assert_fails(async { Resource::new(1).acquire().priority(f64::NAN).await }, "NaN");
    assert_fails(async { Resource::new(1).acquire().await.work(-3).await }, "-3");
    assert_fails(async { loop { wait_for(0).await } }, "endless loop");
    assert_fails(async { loop { trigger(&Trigger::new()).await } }, "endless loop");
    assert_fails(async { let other = spawn(async {}); other.cancel(); other.await }, "cancelled");
}

#[test]
fn a_delay_too_small_to_move_the_clock_is_an_endless_loop_too() {
    let error = error_of(async {
        loop {
            wait_for(1e-20).await;
        }
    });
    assert_eq!(*error.kind(), ErrorKind::EndlessInstant(1000));
}

#[test]
fn a_process_that_is_alone_is_stopped_failed_and_counted_like_any() {
    #[process]
    async fn alone(delay: f64, store: Store<()>) {
        for round in 0.. {
            wait_for(delay).await;
            store.try_put(()).unwrap();
            store.get().await;
            if round == 7 && delay > 0.0 {
                stop();
            }
        }
    }
    let mut sim = Simulation::new();
    sim.spawn(alone(1.0, Store::new()));
    let mut run = |until| {
        sim.run_until(until)
            .map(|end| (end.time(), end.events()))
            .unwrap()
    };
    assert_eq!(
        [run(3.5), run(20.0), run(20.0)],
        [(3.5, 7), (8.0, 17), (20.0, 41)]
    );
    assert_eq!(
        *error_of(alone(0.0, Store::new())).kind(),
        ErrorKind::EndlessInstant(1000)
    );
}

#[test]
fn many_processes_at_one_instant_are_no_endless_loop() {
    let mut sim = Simulation::builder().max_events_per_instant(1000).build();
    for _ in 0..20_000 {
        sim.spawn(wait_for(0));
    }
    assert_eq!(sim.run().unwrap().events(), 40_000);
}

#[test]
fn running_backwards_is_refused_and_does_no_harm() {
    let mut sim = Simulation::new();
    sim.run_until(5).unwrap();
    assert_eq!(
        *sim.run_until(4).unwrap_err().kind(),
        ErrorKind::InvalidEnd(4.0)
    );
    assert!(sim.run_until(f64::NAN).is_err());
    assert_eq!(sim.run_until(6).unwrap().time(), 6.0);
}

#[test]
#[should_panic(expected = "`now` at tests/engine/errors.rs")]
fn a_call_outside_a_simulation_says_so() {
    now();
}

#[test]
#[should_panic(expected = "was used outside a simulation")]
fn a_wait_on_another_executor_says_so() {
    futures::FutureExt::now_or_never(wait_for(1));
}

#[test]
fn a_handle_of_another_simulation_is_refused_by_name() {
    let (mut first, server) = (Simulation::new(), Resource::new(2).named("server"));
    first.spawn(server.acquire());
    first.run().unwrap();
    let error = error_of(server.acquire()).to_string();
    assert!(
        error.contains("resource server, used at tests/engine/errors.rs"),
        "{error}"
    );
}

#[test]
fn recorded_values_that_run_out_are_an_error_and_no_panic() {
    let error = error_of(async {
        let recorded = Replay::new(&[1.0]);
        stream("gaps").draw(&recorded) + stream("gaps").draw(&recorded)
    });
    let message = "replay: stream `gaps` has used up its one recorded value";
    assert_eq!(*error.kind(), ErrorKind::InvalidData(message.into()));
    assert_eq!(error.to_string(), format!("model#1 at t = 2: {message}"));
}
