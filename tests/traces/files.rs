//! The file of a recording, and the event log.

use desim_viz::Recorder;
use tracing_subscriber::Registry;

use crate::{read, text_of};

#[test]
#[cfg(unix)]
fn a_second_writer_is_refused_until_the_first_has_finished() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["run.jsonl", "run.html"] {
        let start = || {
            Recorder::to(folder.path().join(name))
                .layer::<Registry>()
                .map(|both| both.1)
        };
        let first = start().unwrap();
        assert!(
            start()
                .unwrap_err()
                .to_string()
                .contains("another recording is writing it")
        );
        // Other tests run simulations meanwhile, which an empty recording may report as missed.
        let _ = first.finish();
        let _ = start().unwrap().finish();
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}

#[test]
fn the_event_log_goes_case_by_case_and_has_no_name_that_reads_as_missing() {
    let execute = |(id, (process, event))| {
        format!("{{'type':'execute','id':{id},'t':{id},'process':'{process}','event':'{event}'}}")
    };
    let lines: Vec<_> = (0..)
        .zip([("a#1", "NA"), ("a#2", "12"), ("a#1", "Nap")])
        .map(execute)
        .collect();
    let (trace, mut log) = (
        read(text_of(&Vec::from_iter(lines.iter().map(String::as_str)))).unwrap(),
        Vec::new(),
    );
    trace.write_csv(&mut log, 1.0).unwrap();
    let log = String::from_utf8(log).unwrap();
    let rows = log
        .lines()
        .skip(1)
        .map(|row| Vec::from_iter(row.split(',')));
    let rows: Vec<_> = rows
        .map(|cells| [cells[0], cells[1], cells[3]].join(" "))
        .collect();
    assert_eq!(rows, ["a#1 'NA (none)", "a#1 Nap (none)", "a#2 '12 (none)"]);
}

#[test]
fn a_programs_own_use_of_a_newer_type_or_field_is_ignored() {
    let text = text_of(&[
        "{'type':'path','t':0,'block':['a','b']}",
        "{'type':'total','sum':3}",
        "{'type':'execute','id':1,'t':0,'process':'p','event':'A','after':'lunch','min':[1]}",
        "{'type':'model','name':'p','variables':7,'paths':['/usr']}",
    ]);
    assert_eq!(read(text).unwrap().len(), 1);
}
