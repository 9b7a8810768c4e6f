//! The subcommands that read traces.

use std::io::Read;
use std::process::{Command, Stdio};

use tempfile::TempDir;

const TRACE: &str = r#"{"type":"header","format":"desim-trace","version":1}
{"type":"schedule","id":1,"t":0,"at":1,"process":"=a#1","event":"Say \"<b>\", twice"}
{"type":"execute","id":1,"t":1,"process":"=a#1","event":"Say \"<b>\", twice"}
{"type":"queue","t":1,"object":"desk","action":"grant","request":1,"process":"b#1"}
{"type":"level","t":1,"name":"busy","value":2}
{"type":"schedule","id":2,"t":1,"at":1.5,"process":"b#1","event":"Hear\u001b","cause":1,"file":"m.py","line":7}
{"type":"execute","id":2,"t":1.5,"process":"b#1","event":"Hear\u001b"}
{"type":"level","t":1.5,"name":"busy","value":0}
{"type":"end","t":3,"reason":"time"}
"#;

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap()).with("a.jsonl", TRACE)
    }

    fn with(self, name: &str, text: &str) -> Self {
        std::fs::write(self.0.path().join(name), text).unwrap();
        self
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_desim"));
        command.args(line.split(' ')).current_dir(&self.0);
        command
    }

    /// Checks the exit status, and returns standard output followed by standard error.
    fn run(&self, line: &str, status: i32) -> String {
        let output = self.command(line).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "{text}");
        text
    }
}

#[test]
fn check_tells_a_sound_trace_from_a_faulty_and_a_broken_one() {
    let folder = Folder::new()
        .with("faulty.jsonl", &TRACE.replace("\"t\":3", "\"t\":0"))
        .with("broken.jsonl", &TRACE.replace("\"value\":2", "\"value\":"));
    assert_eq!(
        folder.run("check a.jsonl", 0),
        "a.jsonl: no problems in 8 records\n"
    );
    assert_eq!(
        folder.run("check faulty.jsonl", 1),
        "faulty.jsonl:9: the clock goes back from 1.5 to 0\n1 problem\n"
    );
    assert!(
        folder
            .run("check broken.jsonl", 2)
            .starts_with("desim: broken.jsonl:5: ")
    );
    assert!(
        folder
            .run("check absent.jsonl", 2)
            .starts_with("desim: absent.jsonl: ")
    );
}

#[test]
fn why_prints_the_chain_with_control_characters_spelled_out() {
    let expected = r#"event 2: Hear\u{1b} of b#1 ran at 1.5
    at 1, Say "<b>", twice of =a#1 schedules Hear\u{1b} of b#1 for 1.5.
    m.py:7
caused by event 1: Say "<b>", twice of =a#1 ran at 1
    at 0, Say "<b>", twice of =a#1 is scheduled for 1.
"#;
    assert_eq!(Folder::new().run("why a.jsonl 2", 0), expected);
    assert_eq!(
        Folder::new().run("why a.jsonl 3", 2),
        "desim: a.jsonl has no event with id 3\n"
    );
}

#[test]
fn summary_averages_a_level_to_the_end_of_the_run() {
    let summary = Folder::new().run("summary a.jsonl", 0);
    let busy = summary
        .lines()
        .find(|line| line.starts_with("busy"))
        .unwrap();
    assert_eq!(
        busy.split_whitespace().collect::<Vec<_>>(),
        ["busy", "2", "0.5", "0.866", "0", "2"]
    );
}

#[test]
fn diff_names_the_first_line_where_runs_part() {
    let folder = Folder::new().with("b.jsonl", &TRACE.replace("1.5", "2.5"));
    assert_eq!(
        folder.run("diff a.jsonl a.jsonl", 0),
        "The runs are the same.\n"
    );
    let difference = folder.run("diff a.jsonl b.jsonl", 1);
    assert!(
        difference.contains("b.jsonl:6: t = 1") && difference.contains("at: 1.5 against 2.5"),
        "{difference}"
    );
}

#[test]
fn an_export_takes_the_long_and_the_short_name_of_each_unit() {
    let folder = Folder::new();
    for (names, first_event) in [
        (["microsecond", "us"], "1970-01-01T00:00:00.000001Z"),
        (["millisecond", "ms"], "1970-01-01T00:00:00.001000Z"),
        (["second", "s"], "1970-01-01T00:00:01.000000Z"),
        (["minute", "min"], "1970-01-01T00:01:00.000000Z"),
        (["hour", "h"], "1970-01-01T01:00:00.000000Z"),
        (["day", "d"], "1970-01-02T00:00:00.000000Z"),
        (["week", "wk"], "1970-01-08T00:00:00.000000Z"),
        (["nanosecond", "ns"], "1970-01-01T00:00:00.000000"),
    ] {
        for name in names {
            let csv = folder.run(&format!("export a.jsonl --to csv --unit {name}"), 0);
            assert!(csv.contains(first_event), "{name}: {csv}");
        }
    }
    folder.run("export a.jsonl --to csv --unit fortnight", 2);
}

#[test]
fn exports_keep_names_as_text() {
    let folder = Folder::new();
    let csv = folder.run("export a.jsonl --to csv --unit minute", 0);
    let rows = [
        r#"'=a#1,"Say ""<b>"", twice",1970-01-01T00:01:00.000000Z,(none),'=a,1,1,"#,
        "b#1,Hear\u{1b},1970-01-01T00:01:30.000000Z,desk,b,1.5,2,1",
    ];
    assert_eq!(csv.lines().skip(1).collect::<Vec<_>>(), rows);
    assert!(
        folder
            .run("export a.jsonl --to dot", 0)
            .contains(r#"[label="Say \"<b>\", twice\n(=a)"]"#)
    );
    let svg = folder.run("export a.jsonl --to svg", 0);
    assert!(svg.contains("&lt;b&gt;") && !svg.contains("<b>") && !svg.contains('\u{1b}'));

    folder.run("export a.jsonl -o a.json", 0);
    let json: serde_json::Value = serde_json::from_str(&folder.read("a.json")).unwrap();
    let events = json["traceEvents"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|event| event["ph"] != "M");
    let events: Vec<_> = events
        .map(|e| {
            format!(
                "{}{}",
                e["ph"].as_str().unwrap(),
                e["ts"].as_f64().unwrap() / 1e6
            )
        })
        .collect();
    assert_eq!(events, ["X1", "s1", "C1", "X1.5", "f1.5", "C1.5"]);
}

#[test]
fn a_failed_export_loses_no_file() {
    let folder = Folder::new().with("old.svg", "old");
    assert!(
        folder
            .run("export a.jsonl -o old.svg --flowchart b", 2)
            .contains("no flowchart of \"b\"")
    );
    assert!(
        folder
            .run("view a.jsonl --html a.jsonl", 2)
            .contains("is the file that is being read")
    );
    assert_eq!(
        [folder.read("old.svg"), folder.read("a.jsonl")],
        ["old", TRACE]
    );
    assert_eq!(folder.0.path().read_dir().unwrap().count(), 2);
}

#[test]
fn an_export_overwrites_no_description_and_none_of_its_sources() {
    let description = r#"{"name":"b","file":"b.svg"}"#;
    let folder = Folder::new()
        .with("model.json", description)
        .with("b.svg", "source");
    for line in [
        "export a.jsonl -o model.json",
        "export a.jsonl -o b.svg",
        "view a.jsonl --html model.json",
    ] {
        folder.run(&format!("{line} -d model.json"), 2);
    }
    assert_eq!(
        [folder.read("model.json"), folder.read("b.svg")],
        [description, "source"]
    );
}

#[test]
fn a_networks_window_has_the_events_and_values_of_its_whole_trace() {
    let folder = Folder::new().with("works.toml", WORKS);
    let report = folder.record_network();
    let mut command = folder.command("run works.toml --csv");
    let output = command
        .env("DESIM_TRACE", "part.jsonl")
        .env("DESIM_TRACE_WINDOW", "200..")
        .output()
        .unwrap();
    assert_eq!(String::from_utf8(output.stdout).unwrap(), report);
    let [whole, part] = ["works.jsonl", "part.jsonl"].map(|name| {
        let text = folder.read(name);
        let records = text
            .lines()
            .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
        let late = records.filter(|one| {
            one["t"].as_f64() >= Some(200.0) && (one["type"] == "execute" || one["type"] == "value")
        });
        Vec::from_iter(late.map(|one| {
            ["t", "process", "event", "name", "value"].map(|field| one[field].to_string())
        }))
    });
    assert!(whole.iter().any(|record| record[3] == "\"rank\""));
    assert_eq!(part, whole);
    assert!(folder.run("check part.jsonl", 0).contains("no problems"));
}

#[test]
fn a_long_trace_is_too_much_for_a_page_and_a_closed_pipe_is_quiet() {
    let event = "{\"type\":\"execute\",\"id\":1,\"t\":3,\"process\":\"p\",\"event\":\"A\"}\n";
    let folder = Folder::new().with(
        "long.jsonl",
        &(TRACE.to_owned() + &event.repeat(desim_viz::PAGE_LIMIT)),
    );
    assert!(
        folder
            .run("view long.jsonl --html long.html", 2)
            .contains("run `desim view long.jsonl`")
    );

    for (line, status) in [("export long.jsonl --to csv", 0), ("check long.jsonl", 1)] {
        let mut child = folder
            .command(line)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(
            (output.status.code(), &output.stderr[..]),
            (Some(status), &b""[..])
        );
    }
}

#[test]
fn a_program_that_cannot_start_is_named() {
    assert!(
        Folder::new()
            .run("view --live -- ./absent", 2)
            .starts_with("desim: cannot start ./absent: ")
    );
}

#[test]
fn completions_know_the_subcommands() {
    assert!(
        Folder::new()
            .run("completions bash", 0)
            .contains("--flowchart")
    );
}

/// Whole-number times, so that ties are common, and every kind of wait.
const WORKS: &str = r#"time_unit = "hours"
run = { until = 300, replications = 1 }
object_types = { Part = { attributes = { rank = "discrete([1, 2, 3], [1, 1, 1])" } }, Kit = {} }
events.tick = { every = 70, set = { "cut.servers" = 2 } }
[resources]
jigs = { capacity = 4, selection = "cyclic", failures = { uptime = "9 + poisson(30)", repair = 3 } }
crew = { shifts = { steps = [[0, 2], [12, 1]], every = 20 } }
[nodes]
door = { type = "entry", object_type = "Part", interarrival = "poisson(2)", next = "cut" }
break = { type = "entry", from_pool = "crew", interarrival = 45, next = "pack" }
cut = { type = "processing", servers = 1, hold = { jigs = 1 }, priority = "rank", preempt = true, queue_capacity = 2, patience = 6, output_capacity = 1, duration = "1 + poisson(1)", next = "oven" }
oven = { type = "processing", servers = 1, batch_size = 2, batch_max = 3, batch_timeout = 5, batch_patience = "poisson(6)", queue_capacity = 2, separate = true, release = ["jigs"], failures = { uptime = 33, repair = 4 }, duration = 6, next = "pack" }
pack = { type = "processing", resources = { crew = 1 }, queue_capacity = 0, outputs = [{ object_type = "Kit", quantity = 2 }], duration = 2, next = "out" }
out = { type = "exit" }
"#;

impl Folder {
    /// Runs `works.toml` with a trace in `works.jsonl`, and gives the report.
    fn record_network(&self) -> String {
        let mut command = self.command("run works.toml --csv");
        let output = command.env("DESIM_TRACE", "works.jsonl").output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    }
}

#[test]
fn a_network_gives_the_same_figures_with_a_trace_and_without() {
    for seed in 0..8 {
        let model = WORKS.replace("until =", &format!("seed = {seed}, until ="));
        // Gaps so uneven that many round to 0 take the entry's fast path and its exception.
        let gap = ["poisson(2)", "gamma(0.02, scale = 100)"][seed % 2];
        let model = model.replace(
            "interarrival = \"poisson(2)",
            &format!("interarrival = \"{gap}"),
        );
        let folder = Folder::new().with("works.toml", &model);
        let plan = desim_net::ModelFile::parse("works.toml", &model)
            .unwrap()
            .check()
            .unwrap();
        let ((), untraced) = plan.experiment().replay(0, 0, || ()).unwrap();
        assert_eq!(folder.record_network(), untraced.unwrap().1.to_csv());
    }
}

#[test]
fn the_trace_of_a_network_speaks_of_the_model_alone() {
    let folder = Folder::new().with("works.toml", WORKS);
    folder.record_network();
    assert!(folder.run("check works.jsonl", 0).contains("no problems"));
    let text = folder.read("works.jsonl");
    assert!(!text.contains(".rs\""));
    let records = text
        .lines()
        .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let records = Vec::from_iter(records);
    let all = |kind: &'static str| records.iter().filter(move |record| record["type"] == kind);
    let events = |process: &str| {
        let own = all("execute").filter(|record| record["process"] == process);
        Vec::from_iter(own.map(|record| record["event"].as_str().unwrap()))
    };
    assert_eq!(events("Part#1")[..2], ["Arrive at door", "Start at cut"]);
    assert_eq!(events("Kit#1"), ["Come out at pack", "Depart at out"]);
    for event in [
        "Stop at cut",
        "Resume at oven",
        "Renege at cut",
        "Turn away at cut",
        "Enter at oven",
        "Fail at jigs",
    ] {
        assert!(
            all("execute").any(|record| record["event"] == event),
            "{event}"
        );
    }
    for queue in [
        "jigs",
        "crew",
        "cut.servers",
        "cut.places",
        "cut.output",
        "oven.batch",
    ] {
        assert!(
            all("queue").any(|record| record["object"] == queue),
            "{queue}"
        );
    }
    let granted = all("schedule")
        .find(|record| record["via"] == "grant" && record["event"] == "Start at pack");
    let why = folder.run(&format!("why works.jsonl {}", granted.unwrap()["id"]), 0);
    assert!(
        why.contains("crew") && why.contains("works.toml:13  pack = {"),
        "{why}"
    );
    // The second break is at 45 hours.
    assert!(
        folder
            .run("export works.jsonl --to csv", 0)
            .contains("Create at break,1970-01-02T21:00:00")
    );
    assert!(
        folder
            .run("export works.jsonl --flowchart Part --to dot", 0)
            .contains("oven: gather 2")
    );
}
