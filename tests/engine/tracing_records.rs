//! What the core tells a subscriber.

use std::sync::{Arc, Mutex};

use crate::script::*;

#[process]
async fn entity(server: Resource) {
    event!("Arrive");
    let _held = server.acquire().await;
    event!("Start service");
    tracing::info!("serving");
    wait_for(3).await;
    event!("Depart");
}

fn two_entities() -> Simulation {
    let (sim, server) = (Simulation::new(), Resource::new(1).named("server"));
    drop([(); 2].map(|()| sim.spawn(entity(server.clone()))));
    sim
}

#[test]
fn each_event_is_scheduled_by_its_cause_and_then_executed() {
    let all = records(|| drop(two_entities().run()));
    assert_eq!(
        lines(
            &all,
            "schedule",
            &["id", "at", "process", "event", "via", "cause"]
        ),
        [
            "1 0 entity#1 Arrive spawn",
            "2 0 entity#2 Arrive spawn",
            "3 0 entity#1 Start service grant 1",
            "4 3 entity#1 Depart delay 3",
            "5 3 entity#2 Start service grant 4",
            "6 6 entity#2 Depart delay 5",
        ]
    );
    assert_eq!(
        lines(&all, "execute", &["id", "t"]),
        ["1 0", "2 0", "3 0", "4 3", "5 3", "6 6"]
    );
}

#[test]
fn a_subscriber_that_comes_late_is_told_of_the_pending_events() {
    let mut sim = two_entities();
    let all = records(|| drop(sim.run()));
    assert_eq!(
        lines(&all, "schedule", &["id", "event"])[..2],
        ["1 Arrive", "2 Arrive"]
    );
}

#[test]
fn stepping_leaves_the_same_trace_as_running() {
    let stepped = records(|| {
        let mut sim = two_entities();
        while sim.step().unwrap().reason() == Reason::Stepped {}
    });
    assert_eq!(stepped, records(|| drop(two_entities().run())));
}

#[test]
fn the_stock_subscriber_stamps_a_models_logs() {
    #[derive(Clone, Default)]
    struct Text(Arc<Mutex<Vec<u8>>>);
    impl std::io::Write for Text {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.0.lock().unwrap().write(bytes)
        }
        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let (text, format) = (
        Text::default(),
        tracing_subscriber::fmt().without_time().with_target(false),
    );
    let sink = text.clone();
    let subscriber = format
        .with_ansi(false)
        .with_writer(move || sink.clone())
        .finish();
    tracing::subscriber::with_default(subscriber, || drop(two_entities().run()));
    assert_eq!(
        String::from_utf8_lossy(&text.0.lock().unwrap()),
        " INFO event{t=0.0 process=entity#1}: serving\n INFO event{t=3.0 process=entity#2}: serving\n"
    );
}

#[test]
fn two_requests_of_one_process_are_paired_with_their_grants() {
    let all = records(|| {
        script(async {
            let servers = Resource::new(0);
            drop(
                [(4, 1), (6, 2)]
                    .map(|(time, count)| at!(time, [servers] { servers.set_capacity(count) })),
            );
            let ask = async |time| (wait_until(time).await, servers.acquire().await);
            futures::join!(ask(1), ask(2))
        });
    });
    let steps = lines(&all, "queue", &["t", "action", "request", "wait"]);
    assert_eq!(
        steps[..4],
        ["1 join 1", "2 join 2", "4 grant 1 3", "6 grant 2 4"]
    );
}

#[test]
fn every_primitive_shows() {
    let all = records(|| {
        script(async {
            let (store, tank) = (
                Store::new().named("store"),
                Container::new(5, 5).named("tank"),
            );
            let (state, bell) = (State::new(1).named("state"), Trigger::new().named("bell"));
            store.put(()).await;
            store.get().await;
            tank.get(2).await;
            state.until_eq(1).await;
            let _ = timeout(1, wait_for(&bell)).await;
            Level::new(4).named("level");
            Tally::new().named("tally").record(8);
        });
    });
    let steps = lines(&all, "queue", &["object", "wants", "action"]);
    let ends: Vec<_> = steps.iter().skip(1).step_by(2).collect();
    let expected = [
        "store put grant",
        "store get grant",
        "tank get grant",
        "state until grant",
        "bell trigger leave",
    ];
    assert_eq!(ends, expected);
    assert_eq!(lines(&all, "item", &["action"]), ["put", "take"]);
    assert_eq!(lines(&all, "state", &["value"]), ["1"]);
    assert_eq!(
        lines(&all, "object", &["object"]),
        ["store", "tank", "state", "bell", "level", "tally"]
    );
    assert!(lines(&all, "level", &["name", "value"]).contains(&"tank.level 3".into()));
    assert!(lines(&all, "observe", &["name", "value"]).contains(&"tally 8".into()));
}

#[test]
fn a_draw_is_recorded_with_its_stream_and_value() {
    let drawn = std::rc::Rc::new(std::cell::Cell::new(0.0));
    let all = records(|| {
        let drawn = drawn.clone();
        script(async move {
            wait_for(2).await;
            drawn.set(stream("gaps").draw(Exponential::mean(3.0)));
            stream("letter").draw(rand::distr::Uniform::new('a', 'z').unwrap());
        });
    });
    assert_eq!(
        lines(&all, "draw", &["t", "stream", "cause"]),
        ["2 gaps 2", "2 letter 2"]
    );
    let of_type = |kind| all.iter().filter(move |record| record["type"] == kind);
    let values: Vec<_> = of_type("draw").map(|draw| draw["value"].as_f64()).collect();
    assert_eq!(values, [Some(drawn.get()), None]);
    let process = &of_type("execute").next().unwrap()["process"];
    assert!(of_type("draw").all(|draw| draw["process"] == *process));
}

#[test]
fn the_trace_is_whole_up_to_a_panic() {
    let all = records(|| {
        let mut sim = Simulation::new();
        sim.spawn(
            Process::callback(|| {
                spawn(async {});
                panic!("a \"b\"")
            })
            .named("faulty"),
        );
        sim.run().unwrap_err();
    });
    let types: Vec<_> = all
        .iter()
        .map(|record| record["type"].as_str().unwrap())
        .collect();
    assert_eq!(types, ["schedule", "execute", "schedule", "error"]);
    assert_eq!(
        lines(&all, "error", &["process", "cause", "message"]),
        ["faulty#1 1 panicked: a \"b\""]
    );
}

/// Which thread reaches a call site first matters only in a fresh program, so this test runs itself alone in one.
#[test]
fn a_thread_without_a_subscriber_does_not_silence_a_recording() {
    if std::env::var_os("DESIM_TEST_ALONE").is_none() {
        let mut alone = std::process::Command::new(std::env::current_exe().unwrap());
        let output = alone
            .arg("does_not_silence")
            .env("DESIM_TEST_ALONE", "1")
            .output()
            .unwrap();
        return assert!(
            String::from_utf8_lossy(&output.stdout).contains("1 passed"),
            "{output:?}"
        );
    }
    let all = records(|| {
        std::thread::spawn(|| drop(two_entities().run()))
            .join()
            .unwrap();
        two_entities().run().unwrap();
    });
    assert_eq!(
        ["schedule", "execute", "queue"].map(|kind| lines(&all, kind, &[]).len()),
        [6, 6, 6]
    );
}
