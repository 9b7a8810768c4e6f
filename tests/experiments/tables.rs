//! The tables of entities and visits, and a model's own.

use std::collections::HashMap;

use desim_core::experiment::{Merge, Tables, replication, scenario};
use desim_core::tables::{add_row, set_attribute};

use super::*;

fn csv(tables: &Tables, name: &str) -> String {
    let mut bytes = Vec::new();
    tables.write_csv(name, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// The entities and visits of one run.
fn tables_of<P: desim_core::IntoProcess>(model: fn() -> P, until: u32, warmup: u32) -> [String; 2] {
    let tables = Tables::new(["entities", "visits"]);
    let experiment = Experiment::new(model)
        .replications(1)
        .until(until)
        .warmup(warmup);
    assert_eq!(experiment.tables(&tables).run().unwrap().failures(), []);
    ["entities", "visits"].map(|name| csv(&tables, name))
}

/// The rows of a table that has no quotes, by their columns.
fn rows(csv: &str) -> Vec<HashMap<&str, &str>> {
    let headings = csv.lines().next().unwrap().split(',');
    let row = |line| headings.clone().zip(str::split(line, ',')).collect();
    csv.lines().skip(1).map(row).collect()
}

fn named(name: &'static str, at: u32, process: impl Future + 'static) -> ProcessRef {
    spawn(Process::new(process).named(name).at(at)).process()
}

#[test]
fn each_way_in_which_a_request_ends_has_its_row() {
    async fn model() {
        let [desk, other] = ["desk", "other"].map(|name| Resource::new(1).named(name));
        let request = desk.acquire().priority(1);
        named("slow", 0, async { request.await.work_resuming(6).await });
        let request = desk.acquire().priority(2);
        named("hasty", 1, async { timeout(1, request).await.is_ok() });
        let request = desk.acquire().priority(2).balk_at(0);
        named("shy", 1, async { request.await.is_ok() });
        let request = desk.acquire().preempt();
        named("urgent", 3, async { request.await.work(2).await.is_ok() });
        let request = desk.acquire().priority(2);
        named("mover", 4, async { request.await.work(9).await.is_ok() });
        let request = desk.acquire().priority(2);
        let victim = named("victim", 7, async { request.await.work(9).await.is_ok() });
        let request = Resource::new(1).acquire();
        named("unseen", 0, async { drop(request.await) });
        wait_for(6).await;
        desk.last_waiter().unwrap().move_to(&other);
        wait_for(3).await;
        let _down = desk.fail(1);
        victim.cancel();
        drop(desk.acquire().await);
    }
    let [entities, visits] = tables_of(model, 10, 0);
    let expected = "\
        scenario,replication,entity,type,place,arrived,started,left,outcome,warmup
        ,0,shy#1,shy,desk,1,,1,balked,false
        ,0,hasty#1,hasty,desk,1,,2,abandoned,false
        ,0,urgent#1,urgent,desk,3,3,5,completed,false
        ,0,mover#1,mover,desk,4,,6,moved,false
        ,0,slow#1,slow,desk,0,0,8,completed,false
        ,0,victim#1,victim,desk,7,8,9,aborted,false
        ,0,model#1,model,desk,9,,,inside,false
        ,0,mover#1,mover,other,4,6,,inside,false\n";
    assert_eq!(visits, expected.replace(' ', ""));
    for row in [
        ",0,slow#1,slow,0,8,finished,false\n",
        ",0,victim#1,victim,0,9,cancelled,false\n",
        ",0,mover#1,mover,0,,inside,false\n",
    ] {
        assert!(entities.contains(row), "{entities}");
    }
    assert_eq!(entities.lines().count(), 1 + 8);
}

#[test]
fn a_guard_that_is_passed_on_stays_the_visit_of_who_asked() {
    async fn model() {
        let request = Resource::new(1).named("desk").acquire();
        let mut guard = request.await;
        named("helper", 2, async move { guard.work(3).await.is_ok() });
    }
    let [_, visits] = tables_of(model, 10, 0);
    assert!(
        visits.ends_with("\n,0,model#1,model,desk,0,0,5,completed,false\n"),
        "{visits}"
    );
}

/// A busy desk on whole-number times, with every way of leaving it.
async fn crowd() {
    let desks = [2, 1].map(|size| Resource::new(size).named(format!("desk{size}")));
    loop {
        wait_for(stream("gaps").draw(Poisson::new(1.0))).await;
        spawn(visitor(desks.clone()));
    }
}

#[process]
async fn visitor([first, second]: [Resource; 2]) {
    let (arrived, kind) = (now(), (stream("kinds").uniform() * 5.0) as u8);
    let work = stream("work").draw(Poisson::new(2.5));
    set_attribute("kind", kind);
    match kind {
        0 => drop(
            first
                .acquire()
                .priority(-1)
                .preempt()
                .await
                .work(work)
                .await,
        ),
        1 => drop(
            acquire_any([first.acquire(), second.acquire()])
                .await
                .1
                .work(work)
                .await,
        ),
        2 => {
            let job = async { first.acquire().await.work_restarting(work).await };
            timeout(3, job).await.unwrap_or_default();
        }
        3 => drop(first.acquire().balk_at(1).await),
        _ => first.acquire().await.work_resuming(work).await,
    }
    tally("stay").record(now() - arrived);
}

#[test]
fn the_rows_after_the_warmup_add_up_to_the_report() {
    // The model may also end its warm-up by itself, between two events of one instant.
    for resets_itself in [false, true] {
        let tables = Tables::new(["entities", "visits"]);
        let model = || async move {
            spawn(crowd());
            wait_for(20).await;
            wait_for(0).await;
            if resets_itself {
                reset_statistics();
            }
        };
        let experiment =
            Experiment::new(model)
                .until(60)
                .warmup(if resets_itself { 0 } else { 20 });
        let results = experiment.replications(40).tables(&tables).run().unwrap();
        let [entities, visits] = ["entities", "visits"].map(|name| csv(&tables, name));
        let (entities, visits) = (rows(&entities), rows(&visits));
        for run in 0..40 {
            let figure = |name: &str| results.values(0, name).unwrap()[run];
            let counts = |row: &&HashMap<&str, &str>| {
                row["replication"] == run.to_string() && row["warmup"] == "false"
            };
            let mean = |rows: Vec<&HashMap<&str, &str>>, from: &str, to: &str| {
                let spans = rows.iter().filter_map(|row| {
                    Some(row[to].parse::<f64>().ok()? - row[from].parse::<f64>().ok()?)
                });
                spans.clone().sum::<f64>() / spans.count() as f64
            };
            let at_desk = Vec::from_iter(
                visits
                    .iter()
                    .filter(counts)
                    .filter(|row| row["place"] == "desk2"),
            );
            for outcome in ["abandoned", "balked", "moved"] {
                let count = at_desk
                    .iter()
                    .filter(|row| row["outcome"] == outcome)
                    .count();
                assert_eq!(
                    count as f64,
                    figure(&format!("desk2.{outcome}")),
                    "{outcome}"
                );
            }
            assert!(
                (mean(at_desk, "arrived", "started") - figure("desk2.waiting_time")).abs() < 1e-9
            );
            let visitors = entities
                .iter()
                .filter(counts)
                .filter(|row| row["type"] == "visitor");
            assert!((mean(visitors.collect(), "created", "ended") - figure("stay")).abs() < 1e-9);
        }
        assert!(
            visits
                .iter()
                .any(|row| row["warmup"] == "true" && row["outcome"] == "aborted")
        );
    }
}

#[test]
fn tables_change_no_figure_and_are_the_same_on_any_threads_and_from_shards() {
    let experiment = || {
        Experiment::over(Grid::new().vary("x", [1, 2]), |_| crowd())
            .until(3000)
            .replications(4)
    };
    let [one, two, merged] = [(); 3].map(|()| Tables::new(["entities", "visits"]));
    let results = experiment().threads(1).tables(&one).run().unwrap();
    assert_eq!(results.to_json(), experiment().run().unwrap().to_json());
    experiment().threads(2).tables(&two).run().unwrap();

    let folder = tempfile::tempdir().unwrap();
    let paths = ["a", "b", "c"].map(|name| folder.path().join(name));
    let merge = || {
        let open = |path| {
            Ok((
                "file".into(),
                std::io::BufReader::new(std::fs::File::open(path).unwrap()),
            ))
        };
        Merge::new().tables(&merged).read(paths.iter().map(open))
    };
    let run_shards = |experiment: Experiment<'_>| {
        for (index, path) in (0..).zip(&paths) {
            experiment
                .run_shard(Shard::new(index, 3).unwrap(), path)
                .unwrap();
        }
    };
    run_shards(experiment().replications(2));
    assert!(
        merge()
            .unwrap_err()
            .to_string()
            .contains("no rows of entities and visits")
    );
    run_shards(experiment().tables(&Tables::new(["entities", "visits"])));
    // A kill may leave rows without their replication.
    let text = std::fs::read_to_string(&paths[0]).unwrap();
    std::fs::write(&paths[0], &text[..text.trim_end().rfind('\n').unwrap() + 9]).unwrap();
    run_shards(experiment().tables(&Tables::new(["entities", "visits"])));
    assert_eq!(merge().unwrap().to_json(), results.to_json());

    for name in ["entities", "visits"] {
        let expected = csv(&one, name);
        assert!(expected.len() > 1 << 20, "the rows must spill to a file");
        assert!(csv(&two, name) == expected && csv(&merged, name) == expected);
    }
}

#[test]
fn columns_that_come_late_or_in_another_order_line_up_and_text_stays_text() {
    let tables = Tables::new(["entities", "orders"]);
    let model = |_: &Scenario| async {
        named("early", 0, async {});
        wait_for(1).await;
        let names = if replication() == 0 {
            ["type", "note"]
        } else {
            ["note", "size"]
        };
        for name in names {
            set_attribute(
                name,
                match name {
                    "note" => "=1+1, \"so\"\nit is",
                    "size" => "-2.5",
                    _ => "x",
                },
            );
        }
        add_row(
            "orders",
            &[(names[0], &scenario().get::<u8>("n")), ("time", &true)],
        );
        add_row("unkept", &[]);
    };
    let scenarios = [Scenario::new("a, b").with("n", 7)];
    Experiment::over(scenarios, model)
        .replications(2)
        .antithetic()
        .tables(&tables)
        .run()
        .unwrap();
    let entities = csv(&tables, "entities");
    let note = "\"'=1+1, \"\"so\"\"\nit is\"";
    assert!(entities.starts_with(
        "scenario,replication,entity,type,created,ended,outcome,warmup,type_,note,size\n"
    ));
    assert!(
        entities.contains("\"a, b\",0,early#1,early,0,0,finished,false,,,\n"),
        "{entities}"
    );
    assert!(
        entities.contains(&format!(",0,1,finished,false,x,{note},\n")),
        "{entities}"
    );
    assert!(
        entities.ends_with(&format!(",0,1,finished,false,,{note},-2.5\n")),
        "{entities}"
    );
    let orders = csv(&tables, "orders");
    assert!(
        orders.starts_with("scenario,replication,entity,time,warmup,type,time_,note\n\"a, b\",0,")
    );
    assert!(
        orders.contains("#1,1,false,7,true,\n") && orders.ends_with("#1,1,false,,true,7\n"),
        "{orders}"
    );
    assert_eq!(tables.own_tables(), ["orders", "unkept"]);
}

#[test]
fn names_and_attributes_of_every_length_are_written_whole() {
    fn texts() -> impl Iterator<Item = (String, String)> {
        (1..70).chain([5000]).flat_map(|len| {
            let plain: String = ('a'..='z').cycle().take(len).collect();
            let quoted = format!("\"{}", "\"\"".repeat(len));
            [(plain.clone(), plain), ("\"".repeat(len), quoted)]
        })
    }
    async fn model() {
        for (text, _) in texts() {
            let (desk, note) = (Resource::new(1).named(&text), text.clone());
            let visitor = async move {
                set_attribute("note", note);
                drop(desk.acquire().await);
            };
            spawn(Process::new(visitor).named(text)).await;
        }
    }
    let [entities, visits] = tables_of(model, 1, 0);
    for (text, start) in texts() {
        let end = if text == start { "" } else { "\"" };
        let (name, cell) = (format!("{start}#1{end}"), format!("{start}{end}"));
        let entity = format!(",0,{name},{cell},0,0,finished,false,{cell}\n");
        assert!(entities.contains(&entity), "{entity}");
        let visit = format!(",0,{name},{cell},{cell},");
        assert!(visits.contains(&visit), "{visit}");
    }
}

#[test]
fn runs_that_are_no_part_of_the_results_have_no_rows() {
    let tables = Tables::new(["entities"]);
    let model = || async {
        spawn(queue(0.5));
        wait_for(if replication() == 1 { -1 } else { 1 }).await;
    };
    let experiment = Experiment::new(model)
        .until(50)
        .replications(3)
        .automatic_warmup(None);
    assert_eq!(
        experiment.tables(&tables).run().unwrap().failures().len(),
        1
    );
    let text = csv(&tables, "entities");
    let mut runs = Vec::from_iter(rows(&text).iter().map(|row| row["replication"]));
    runs.dedup();
    assert_eq!(runs, ["0", "2"]);
}

#[test]
fn a_simulation_of_its_own_has_the_same_rows() {
    let (tables, mut sim) = (Tables::new(["visits"]), Simulation::with_seed(1));
    tables.follow(&sim);
    sim.spawn(crowd());
    sim.run_until(30).unwrap();
    drop(sim);
    assert_eq!(csv(&tables, "visits"), tables_of(crowd, 30, 0)[1]);
}
