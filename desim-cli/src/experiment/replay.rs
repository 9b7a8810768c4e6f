//! A single replication, under the viewer.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use desim_core::experiment::{Experiment, Failure};
use desim_core::{Outcome, Report};

use super::{Formats, program};
use crate::{CommandResult, say};

type Run = Result<(Outcome, Report), Failure>;

/// One run on this thread, where the viewer can follow it, and its report.
pub(super) fn replay(
    experiment: &Experiment<'_>,
    scenario: Option<&str>,
    replication: Option<u64>,
    formats: &Formats,
    out: &mut dyn Write,
) -> CommandResult {
    let names: Vec<&str> = experiment
        .scenarios()
        .iter()
        .map(|one| one.name())
        .collect();
    let scenario = scenario.map_or(Ok(0), |wanted| {
        (names
            .iter()
            .position(|name| *name == wanted)
            .or(wanted.parse().ok()))
        .ok_or(format!(
            "there is no scenario {wanted:?}; there are {names:?}"
        ))
    })?;
    if replication.is_none() && !experiment.is_single_run() {
        say!("DESIM_TRACE is set, so only replication 0 runs; --replay picks another.");
    }
    let page = replication.map(|number| PathBuf::from(format!("replication-{number}.html")));
    let mut recording = desim_viz::Replay::open(page.as_deref())?;
    let ((), run) = match replication {
        None => experiment.replay(scenario, 0, || recording.begin())?,
        Some(number) => {
            let (first, second) =
                recording.repeatable(|begin| experiment.replay(scenario, number, begin));
            let (first, second) = (first?, second.transpose()?);
            let ending = |run: &Run| {
                run.as_ref()
                    .map(|(outcome, _)| outcome.time())
                    .map_err(|failure| failure.error.clone())
            };
            match second {
                Some(second) if ending(&second.1) != ending(&first.1) => say!(
                    "Warning: the trace ends with a second run of the replication, which went otherwise; the model depends on something outside its seed.",
                ),
                Some(_) => say!(
                    "The run is long, so it was made twice: once to find its end, and once to record that.",
                ),
                None => {}
            }
            first
        }
    };
    match &run {
        Ok((_, report)) if formats.json => writeln!(out, "{}", report.to_json())?,
        Ok((_, report)) if formats.csv => {
            write!(out, "{}", report.to_csv())?;
            for warning in report.warnings() {
                say!("Warning: {warning}");
            }
        }
        Ok((outcome, report)) => {
            writeln!(out, "{report}")?;
            for (name, value) in experiment.added_figures(report) {
                writeln!(out, "{name} = {}", (value * 1e6).round() / 1e6)?;
            }
            formats.write_exact(|name| Some(format!("{:.4}", report.get(name)?)), out)?;
            if outcome.is_deadlock() {
                writeln!(out, "\n{outcome}")?;
            }
        }
        Err(failure) => say!("{}: {}", program(), failure.error),
    }
    out.flush()?;
    recording.finish()?;
    Ok(ExitCode::from(u8::from(run.is_err())))
}
