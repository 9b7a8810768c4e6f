//! Shard files: resuming and merging.

use std::fs;

use super::*;

fn experiment() -> Experiment<'static> {
    of_two_queues().until(60).replications(4)
}

fn shard_text(experiment: &Experiment<'_>, shard: &str) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    experiment
        .run_shard(shard.parse().unwrap(), file.path())
        .unwrap();
    fs::read_to_string(file).unwrap()
}

fn merge(texts: &[&str]) -> Result<Results, Error> {
    Results::merge(
        texts
            .iter()
            .zip('a'..)
            .map(|(text, name)| Ok((name.into(), text.to_string()))),
    )
}

#[test]
fn shards_merge_in_any_order_to_the_figures_of_one_machine() {
    let experiment = experiment().automatic_warmup(None).antithetic();
    let [a, b, c] = ["0/3", "1/3", "2/3"].map(|shard| shard_text(&experiment, shard));
    let expected = experiment.run().unwrap();
    for order in [[&a, &b, &c], [&c, &a, &b]] {
        let merged = merge(&order.map(String::as_str)).unwrap();
        assert_eq!(
            (merged.to_json(), merged.to_string()),
            (expected.to_json(), expected.to_string())
        );
    }
}

#[test]
fn a_file_cut_anywhere_resumes_and_keeps_its_whole_lines() {
    let (experiment, file) = (
        experiment().threads(1),
        tempfile::NamedTempFile::new().unwrap(),
    );
    let whole = shard_text(&experiment, "0/1");
    let line_ends = whole.match_indices('\n').flat_map(|(at, _)| [at, at + 1]);
    for cut in (0..whole.len()).step_by(997).chain(line_ends) {
        fs::write(&file, &whole[..cut]).unwrap();
        let resumed = experiment
            .run_shard(Shard::WHOLE, file.path())
            .unwrap()
            .resumed;
        assert_eq!(
            resumed,
            whole[..cut].matches('\n').count().saturating_sub(1)
        );
        assert_eq!(fs::read_to_string(&file).unwrap(), whole, "cut at {cut}");
    }
}

#[test]
fn a_file_of_anything_else_is_refused_and_left_alone() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (text, words) in [
        ("my notes".to_owned(), "not a desim result file"),
        (shard_text(&experiment().seed(9), "0/2"), "seed is 9, not 1"),
        (shard_text(&experiment(), "1/2"), "shard is 1, not 0"),
    ] {
        fs::write(&file, &text).unwrap();
        let error = experiment()
            .run_shard("0/2".parse().unwrap(), file.path())
            .unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
        assert_eq!(fs::read_to_string(&file).unwrap(), text);
    }
}

#[test]
fn merging_names_missing_doubled_unfinished_and_foreign_shards() {
    let [first, second] = ["0/4", "1/4"].map(|shard| shard_text(&experiment(), shard));
    let foreign = shard_text(&experiment().described("other"), "2/4");
    let Err(Error::Shards(problems)) =
        merge(&[&foreign, &first, &first, &second[..second.len() - 9]])
    else {
        panic!("the shards were merged");
    };
    let expected = [
        "shard 0/4 is doubled: b and c",
        "shard 1/4 is unfinished: d has 1 of its 2 runs; run it again to resume",
        "a is foreign: its model is \"other\", not \"\"",
        "shard 2/4 is missing",
        "shard 3/4 is missing",
    ];
    assert_eq!(problems, expected);
}

#[test]
fn a_damaged_file_is_refused_with_its_line() {
    let whole = shard_text(&experiment().threads(1), "0/1");
    for (from, to, words) in [
        (
            "\"version\":1",
            "\"version\":2",
            "a:1: the file has version 2",
        ),
        ("\"count\":1", "\"count\":0", "a:1: there is no shard 0/0"),
        (
            "\"replications\":4",
            "\"replications\":99999999999",
            "a:1: an experiment cannot have",
        ),
        (
            "\"replication\":1,",
            "\"replication\":77,",
            "a:4: replication 77",
        ),
        ("\"replication\":2,", "oops", "a:6: broken line"),
    ] {
        let error = merge(&[&whole.replacen(from, to, 1)])
            .unwrap_err()
            .to_string();
        assert!(error.starts_with(words), "{error}");
    }
}

#[test]
fn a_stored_file_of_version_1_opens() {
    let results = merge(&[include_str!("stored/results-1.jsonl")]).unwrap();
    assert_eq!(results.scenarios()[1].name(), "servers=2");
    assert_eq!(results.values(1, "server.capacity"), Some(vec![2.0, 2.0]));
}

#[test]
fn a_file_is_extended_to_more_replications_and_never_shrinks() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let run = |count| (experiment().replications(count)).run_shard(Shard::WHOLE, file.path());
    run(4).unwrap();
    let before = fs::read_to_string(&file).unwrap();
    assert_eq!(run(7).unwrap().resumed, 8);
    let after = fs::read_to_string(&file).unwrap();
    assert!(after.starts_with(&before));
    let expected = experiment().replications(7).run().unwrap();
    assert_eq!(merge(&[&after]).unwrap().to_json(), expected.to_json());
    assert!(
        run(5)
            .unwrap_err()
            .to_string()
            .contains("ask for 7 or more")
    );
    assert_eq!(fs::read_to_string(&file).unwrap(), after);
}

#[test]
fn unfinished_files_are_summarized_only_on_request_and_say_so() {
    let text = shard_text(&experiment(), "1/3");
    assert!(merge(&[&text]).is_err());
    let merge = desim_core::experiment::Merge::new().allowing_unfinished();
    let results = merge.read([Ok(("a".into(), text.as_bytes()))]).unwrap();
    assert!(
        results
            .to_string()
            .starts_with("UNFINISHED: 3 runs, of 4 replications")
    );
    assert_eq!(results.to_json()["unfinished"], true);
    // The shard has replications 0 and 3 of the second scenario, and 2 of the first.
    let whole = experiment().run().unwrap().values(1, WAIT).unwrap();
    assert_eq!(
        results.get_in(1, WAIT).unwrap().mean,
        whole[0] + (whole[3] - whole[0]) / 2.0
    );
    assert_eq!(results.difference(1, 0, WAIT).unwrap().count, 0);
}

#[test]
fn a_halt_keeps_the_runs_before_the_first_that_it_cuts_short() {
    use std::sync::atomic::{AtomicBool, Ordering};
    let halt = std::sync::Arc::new(AtomicBool::new(false));
    let model = || async {
        // Replication 5 never ends, while the other thread goes on to later ones.
        while desim_core::experiment::replication() == 5 {
            wait_for(1).await;
        }
        tally("x").record(1);
    };
    let experiment = Experiment::new(model)
        .replications(1_000_000_000)
        .threads(2);
    let experiment = experiment.on_progress(|done, _| halt.store(done >= 20, Ordering::Relaxed));
    let results = experiment.halt_on(halt.clone()).run().unwrap();
    assert!(results.is_unfinished() && results.replications() == 5);
    assert!(
        results
            .description()
            .starts_with("UNFINISHED: 5 of 1000000000 replications")
    );
}
