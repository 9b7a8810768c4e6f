//! Reads each kind of file in a project that turns on features of `serde_json`.

use desim_core::experiment::{Results, Shard};
use desim_net::{ModelFile, Network};
use desim_viz::Trace;

fn network(times: &str, servers: &str) -> String {
    format!(
        r#"{{"run": {{"until": 9.5}}, "nodes": {{
            "door": {{"type": "entry", "times": {times}, "next": "desk"}},
            "desk": {{"type": "processing", "duration": 0.25, "servers": {servers}, "next": "out"}},
            "out": {{"type": "exit"}}
        }}}}"#
    )
}

fn trace(time: &str, size: &str) -> Result<Trace, desim_viz::Error> {
    let text = format!(
        r#"{{"type":"header","format":"desim-trace","version":1.0}}
        {{"type":"log","t":{time},"message":"a \"box\"","fields":{{"size":{size}}}}}"#
    );
    Trace::read("run", text.as_bytes())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let difference = trace("2.5e-3", "1.50")?.first_difference(&trace("0.0025", "1.5")?)?;
    assert!(difference.is_none(), "{difference:?}");
    assert!(trace("1e999", "1").is_err());

    let check = |text: String| ModelFile::parse("m.json", &text)?.check();
    let plan = check(network("[0.50, 1e0]", "1"))?;
    let respelled = check(network("[5e-1, 1]", "1.0"))?;
    assert_eq!(plan.fingerprint(), respelled.fingerprint());
    serde_json::from_str::<Network>(&network("[0.50]", "1"))?.check()?;
    for (times, servers, message) in [("[1]", "2.5", "whole number"), ("[1e999]", "1", "finite")] {
        let error = check(network(times, servers)).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }

    let experiment = plan.experiment().replications(3);
    experiment.run_shard(Shard::WHOLE, "shard.jsonl".as_ref())?;
    let again = experiment.run_shard(Shard::WHOLE, "shard.jsonl".as_ref())?;
    assert_eq!(again.resumed, 3);
    let stored = std::fs::read_to_string("shard.jsonl")?;
    let merged = Results::merge([Ok(("shard".to_owned(), stored))])?;
    assert_eq!(merged.to_json(), experiment.run()?.to_json());
    Ok(())
}
