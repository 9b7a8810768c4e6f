//! What the runs' reports warn of, and errors that fail a replication.

use super::*;

#[process]
async fn patient(cell: &'static str) -> Result<(), Box<dyn std::error::Error>> {
    wait_for(cell.parse::<f64>()?).await;
    Ok(())
}

/// Some runs meet a number with a decimal comma.
async fn clinic() {
    loop {
        wait_for(stream("gaps").draw(Exponential::mean(2))).await;
        let is_wrong = stream("cells").chance(0.1);
        spawn(patient(if is_wrong { "1,0" } else { "1.0" }));
    }
}

#[test]
fn lost_errors_are_counted_and_warned_of_and_with_the_option_fail_their_runs() {
    let results = Experiment::new(clinic).until(15).run().unwrap();
    let lost = results.values(0, "patient.lost_errors").unwrap();
    let hit = Vec::from_iter((0..10).filter(|&run| lost[run as usize] != 0.0));
    assert!((1..10).contains(&hit.len()) && results.failures().is_empty());
    let [warning] = &results.warnings()[..] else {
        panic!("there is one warning")
    };
    let (count, first) = (hit.len(), hit[0]);
    let start = format!("in {count} of 10 replications, first in number {first}: patient#");
    assert!(warning.starts_with(&start) && warning.contains("invalid float literal"));

    let strict = Experiment::new(clinic).until(15).fail_on_lost_errors();
    let failures = strict.run().unwrap().failures();
    assert_eq!(Vec::from_iter(failures.iter().map(|f| f.replication)), hit);
    assert!(warning.contains(&failures[0].error));
}

#[test]
fn shards_keep_the_warnings_and_must_agree_on_the_option() {
    let folder = tempfile::tempdir().unwrap();
    let file_of = |experiment: &Experiment<'_>, index, name: &str| {
        let (shard, path) = (Shard::new(index, 2)?, folder.path().join(name));
        experiment.run_shard(shard, &path)?;
        Ok((name.to_owned(), std::fs::read_to_string(path).unwrap()))
    };
    let experiment = Experiment::new(clinic).until(100);
    let merged = Results::merge([file_of(&experiment, 1, "b"), file_of(&experiment, 0, "a")]);
    let warnings = merged.unwrap().warnings();
    assert!(warnings[0].contains("nobody took"));
    assert_eq!(warnings, experiment.run().unwrap().warnings());

    let lenient = file_of(&experiment, 0, "a");
    let mixed = Results::merge([lenient, file_of(&experiment.fail_on_lost_errors(), 1, "c")]);
    assert!(
        mixed
            .unwrap_err()
            .to_string()
            .contains("fail_on_lost_errors is true")
    );
}

#[test]
fn an_error_of_the_first_process_fails_the_replication() {
    let experiment = Experiment::new(|| patient("soon"));
    let results = experiment.run().unwrap();
    let failures = results.failures();
    assert_eq!((failures.len(), results.warnings().len()), (10, 0));
    let error = &failures[0].error;
    assert!(error.starts_with("patient#1 at t = 0 (") && error.ends_with("invalid float literal"));
    let (_, replayed) = experiment.replay(0, 0, || ()).unwrap();
    assert_eq!(replayed.unwrap_err(), failures[0]);
}

#[test]
fn with_the_option_an_error_that_is_still_in_its_handle_at_the_end_fails_too() {
    let model = || async {
        let _kept = spawn(patient("soon"));
        wait_for(99).await;
    };
    let strict = || Experiment::new(model).until(10).fail_on_lost_errors();
    assert_eq!(strict().run().unwrap().failures().len(), 10);
    assert_eq!(strict().batch_means(5).run().unwrap().failures().len(), 1);
}

#[test]
fn a_tally_for_each_entity_and_a_run_that_is_all_warm_up_draw_warnings() {
    let model = || async {
        for _ in 0..20 {
            wait_for(0.0..1.0).await;
            spawn(async { Tally::new().named("time").record(now()) });
        }
    };
    let experiment = || Experiment::new(model).until(100).warmup(50);
    for experiment in [experiment(), experiment().batch_means(4)] {
        let warnings = experiment.run().unwrap().warnings();
        assert!(
            warnings[0].contains("20 objects are named \"time\""),
            "{warnings:?}"
        );
        assert!(
            warnings[1].contains("the warm-up lasts until t = 50"),
            "{warnings:?}"
        );
    }
}

#[test]
fn a_thousand_failures_of_one_kind_are_one_message() {
    let model = || async {
        wait_for(0.0..1.0).await;
        match desim_core::experiment::replication() {
            7 => wait_for(f64::NAN).await,
            _ => wait_for(-now()).await,
        }
    };
    let results = Experiment::new(model).replications(1001).run().unwrap();
    let text = results.to_string();
    assert_eq!(
        (results.failures().len(), text.matches("Error:").count()),
        (1001, 2),
        "{text}"
    );
    assert!(text.contains("999 more failed in the same way"));
}
