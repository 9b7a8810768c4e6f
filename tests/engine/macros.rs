//! `#[process]` and `event!`: what they describe, and that the function runs as it would without.

use futures::{FutureExt, select_biased};
use serde_json::Value;

use crate::script::*;

fn traced(process: impl Future + 'static) -> Vec<Value> {
    records(|| drop(script(process)))
}

fn executed(records: &[Value]) -> Vec<String> {
    lines(records, "execute", &["event", "model"])
}

/// The edges of the first description, between the texts of their blocks.
fn flowchart(records: &[Value]) -> Vec<String> {
    let model = records
        .iter()
        .find(|record| record["type"] == "model")
        .unwrap();
    let text = |id: &Value| {
        model["blocks"][id.as_u64().unwrap() as usize]["text"]
            .as_str()
            .unwrap()
    };
    let edge = |edge: &Value| {
        let label = edge["label"].as_str().unwrap_or_default();
        format!("{} -{label}> {}", text(&edge["from"]), text(&edge["to"]))
    };
    let mut edges: Vec<_> = model["edges"]
        .as_array()
        .unwrap()
        .iter()
        .map(edge)
        .collect();
    edges.sort();
    edges
}

#[test]
fn loops_and_jumps_are_drawn_and_run() {
    #[process]
    #[expect(clippy::never_loop, reason = "every kind of jump is wanted")]
    async fn jumps() {
        'outer: for i in 0..3 {
            while now() < 9.0 {
                wait_for(1).await;
                if i == 0 {
                    continue 'outer;
                } else if i == 1 {
                    break;
                }
                loop {
                    settle().await;
                    if i == 2 {
                        return log("out");
                    }
                }
            }
        }
    }
    assert_eq!(script(jumps()), ["3 out"]);
    assert_eq!(
        flowchart(&traced(jumps())),
        [
            "for i in 0..3 -done> end",
            "for i in 0..3 -next> now() < 9.0",
            "i == 0 -no> i == 1",
            "i == 0 -yes> for i in 0..3",
            "i == 1 -no> settle()",
            "i == 1 -yes> for i in 0..3",
            "i == 2 -no> settle()",
            "i == 2 -yes> end",
            "jumps -> for i in 0..3",
            "now() < 9.0 -no> for i in 0..3",
            "now() < 9.0 -yes> wait_for(1)",
            "settle() -> i == 2",
            "wait_for(1) -> i == 0",
        ]
    );
}

#[test]
fn match_let_else_and_the_question_mark_are_decisions() {
    #[process]
    async fn choices(order: Option<u8>, desk: Resource) -> Result<(), TimedOut> {
        let Some(size) = order else { return Ok(()) };
        let _held = timeout(1, desk.acquire()).await?;
        match size {
            0 => {}
            n if n < 5 => wait_for(n).await,
            _ => log("large"),
        }
        Ok(())
    }
    assert_eq!(
        flowchart(&traced(choices(Some(2), Resource::new(1)))),
        [
            "choices -> order is Some(size)",
            "log(\"large\") -> release desk",
            "order is Some(size) -no> end",
            "order is Some(size) -yes> timeout(1, desk.acquire())",
            "release desk -> end",
            "result is ok -no> end",
            "result is ok -yes> size",
            "size -0> release desk",
            "size -_> log(\"large\")",
            "size -n if n < 5> wait_for(n)",
            "timeout(1, desk.acquire()) -> result is ok",
            "wait_for(n) -> release desk",
        ]
    );
}

#[test]
fn each_branch_of_a_race_has_its_own_name_from_the_moment_it_is_scheduled() {
    #[process]
    async fn caller(agents: Resource) {
        event!("Ring");
        match timeout(2, agents.acquire()).await {
            Ok(_agent) => event!("Talk"),
            Err(_) => event!("Hang up"),
        }
    }
    let answered = traced(caller(Resource::new(1)));
    assert_eq!(
        lines(&answered, "schedule", &["event"]),
        ["Ring", "Talk", "Hang up"]
    );
    assert_eq!(lines(&answered, "cancel", &["id"]), ["3"]);
    assert_eq!(executed(&answered), ["Ring", "Talk"]);
    assert_eq!(
        executed(&traced(caller(Resource::new(0)))),
        ["Ring", "Hang up"]
    );
}

#[test]
fn a_wake_that_stays_in_its_await_does_not_take_the_next_name() {
    #[process]
    async fn job(machine: Resource) {
        event!("Queue");
        let mut held = machine.acquire().priority(1).await;
        event!("Work");
        held.work_resuming(5).await;
        event!("Done");
    }
    let all = traced(async {
        let machine = Resource::new(1);
        spawn(job(machine.clone()));
        wait_for(2).await;
        let _held = machine.acquire().preempt().await;
        wait_for(1).await;
    });
    let of_job = |kind, fields: &[&str]| {
        let own = all.iter().filter(|record| record["process"] == "job#1");
        lines(&own.cloned().collect::<Vec<_>>(), kind, fields)
    };
    assert_eq!(
        of_job("execute", &["t", "event", "block"]),
        [
            "0 Queue",
            "0 Work",
            "2 Still in held.work_resuming(5) 2",
            "3 Still in held.work_resuming(5) 2",
            "6 Done"
        ]
    );
    assert_eq!(
        of_job("schedule", &["via", "event"])[2..],
        [
            "delay Done",
            "preempt Still in held.work_resuming(5)",
            "grant Still in held.work_resuming(5)",
            "delay Done"
        ]
    );
}

#[test]
fn the_waits_of_a_plain_function_stay_in_its_call() {
    async fn errand() {
        wait_for(1).await;
        wait_for(1).await;
    }
    #[process]
    async fn runner() {
        event!("Leave");
        errand().await;
        event!("Return");
    }
    assert_eq!(
        executed(&traced(runner())),
        ["Leave", "Still in errand()", "Return"]
    );
}

#[test]
fn a_branch_that_is_cut_short_has_an_arc_with_its_reason() {
    #[process]
    async fn guest(desk: Resource) {
        event!("Arrive");
        let Ok(mut held) = desk.acquire().balk_at(3).await else {
            event!("Balk");
            return;
        };
        event!("Talk");
        if held.work(1).await.is_err() {
            event!("Displaced");
            return;
        }
        event!("Rest");
        match interruptible(wait_for(2)).await {
            Ok(()) => event!("Leave"),
            Err(_) => event!("Called"),
        }
    }
    let all = traced(guest(Resource::new(1)));
    let model = all.iter().find(|record| record["type"] == "model").unwrap();
    let arcs = model["arcs"].as_array().unwrap().iter();
    let arcs: Vec<_> = (arcs.filter(|arc| arc["via"] != "trigger"))
        .map(|arc| ["from", "via", "to"].map(|field| arc[field].as_str().unwrap()))
        .collect();
    assert_eq!(
        arcs,
        [
            ["Arrive", "wait", "Talk"],
            ["Arrive", "balk", "Balk"],
            ["Talk", "delay", "Rest"],
            ["Talk", "preempt", "Displaced"],
            ["Rest", "delay", "Leave"],
            ["Rest", "interrupt", "Called"],
        ]
    );
}

#[test]
fn the_arms_of_a_select_are_branches() {
    #[process]
    async fn racer() {
        event!("Start");
        select_biased! {
            () = wait_for(2) => event!("Slow"),
            () = wait_for(1).fuse() => {
                event!("Quick");
                wait_for(5).await;
            }
        }
    }
    let all = traced(racer());
    assert_eq!(executed(&all), ["Start", "Quick", "After 5"]);
    assert!(flowchart(&all).contains(&"select_biased! -wait_for(1)> wait_for(5)".into()));
}

#[test]
fn an_await_hidden_in_another_macro_runs_and_is_traced() {
    macro_rules! nap {
        ($time:expr) => {
            wait_for($time).await
        };
    }
    #[process]
    async fn sleeper() {
        event!("Lie down");
        nap!(1);
        event!("Turn over");
        assert_eq!(timeout(9, wait_for(2)).await, Ok(()));
        event!("Wake");
        nap!(3);
    }
    let all = traced(sleeper());
    assert_eq!(lines(&all, "execute", &["t"]), ["0", "1", "3", "6"]);
    assert_eq!(executed(&all)[..3], ["Lie down", "Turn over", "Wake"]);
    assert_eq!(
        lines(&all, "schedule", &["event"])[1..3],
        ["Turn over", "Wake"]
    );
}

#[test]
fn generic_functions_and_methods_are_processes_and_sub_processes() {
    struct Desk<T>(T);
    impl<T: desim_core::Number> Desk<T> {
        #[process]
        async fn serve<'a>(&self, name: &'a str) -> &'a str {
            wait_for(self.0).await;
            event!("Stamp");
            wait_for(self.0).await;
            name
        }
    }
    trait Visitor {
        async fn visit<const N: usize>(self, _: impl Copy);
    }
    impl<T: desim_core::Number> Visitor for Desk<T> {
        #[process]
        async fn visit<const N: usize>(self, _: impl Copy) {
            event!("Enter");
            assert_eq!(self.serve(&String::from("me")).await, "me");
            event!("Leave");
        }
    }
    let all = traced(Desk(2u8).visit::<1>(()));
    assert_eq!(executed(&all), ["Enter", "Stamp serve", "Leave"]);
    assert_eq!(
        lines(&all, "schedule", &["process", "event"]),
        ["visit#1 Enter", "visit#1 Stamp", "visit#1 Leave"]
    );
}

#[test]
fn nested_async_blocks_have_their_own_descriptions() {
    #[process]
    async fn parent() {
        spawn(async {
            event!("First child");
        });
        spawn(async {
            event!("Second child");
        });
        let pause = async |time| wait_for(time).await;
        pause(1).await;
    }
    let (all, line) = (traced(parent()), line!());
    let names = lines(&all, "schedule", &["process", "event"]);
    let children = [
        format!("parent:{}#1 First child", line - 9),
        format!("parent:{}#1 Second child", line - 6),
    ];
    assert_eq!(names[1..3], children);
    assert_eq!(executed(&all)[3], format!("After time parent:{}", line - 3));
}

#[test]
fn a_process_without_the_macro_runs_under_a_derived_name() {
    async fn plain<T>(_: T) {
        wait_for(1).await;
    }
    let (all, line) = (traced(Box::pin(plain(Some(|| ())))), line!() - 2);
    let expected = [
        "plain#1 plain".to_owned(),
        format!("plain#1 plain after line {line}"),
    ];
    assert_eq!(lines(&all, "execute", &["process", "event"]), expected);
}

#[test]
fn the_description_has_the_source_with_its_comments() {
    #[process]
    pub(crate) async fn quoted<'a>(_first: &'a str, _second: &'a str) {
        // <b>é</b>
    }
    let (all, line) = (traced(quoted("", "")), line!() - 3);
    let source = "    pub(crate) async fn quoted<'a>(_first: &'a str, _second: &'a str) {\n        // <b>é</b>\n    }";
    assert_eq!(
        lines(&all, "model", &["file", "line", "source"]),
        [format!("{} {line} {source}", file!())]
    );
}

#[test]
fn a_function_made_by_another_macro_has_its_source_at_its_lines() {
    macro_rules! trade {
        ($name:ident) => {
            #[process]
            async fn $name() {
                wait_for(1).await; // Works.
            }
        };
    }
    let line = line!() - 5;
    trade!(baker);
    let [model] = &lines(&traced(baker()), "model", &["line", "source"])[..] else {
        panic!("there is one model")
    };
    let words: Vec<_> = model.lines().map(|line| line.replace(' ', "")).collect();
    let first = format!("{line}asyncfnbaker(){{");
    assert_eq!(words, [&first, "wait_for(1).await;//Works.", "}"]);
}

#[test]
fn the_macro_adds_nothing_to_the_size_of_a_future() {
    async fn without(server: Resource) {
        let _held = server.acquire().await;
        wait_for(1.0).await;
    }
    #[process]
    async fn with(server: Resource) {
        let _held = (server.acquire()).await;
        wait_for(1.0).await;
    }
    assert_eq!(
        size_of_val(&with(Resource::new(1))),
        size_of_val(&without(Resource::new(1)))
    );
}
