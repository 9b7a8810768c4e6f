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
