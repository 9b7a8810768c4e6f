use std::error::Error;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use desim_cli::Flags;
use desim_core::experiment::{Experiment, Grid, Scenario};
use desim_net::Plan;

use super::CommandResult;
use crate::animation::Animation;
use crate::model::ModelArgs;

const MAX_SCENARIOS: usize = 10_000;

/// Run a processing network from a model file
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Animate one run in a page, and open it [default: FILE with .network.html]
    #[arg(long, value_name = "PAGE", require_equals = true)]
    view: Option<Option<PathBuf>>,
    #[command(flatten)]
    flags: Flags,
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    let scenarios = scenarios(&args.model)?;
    let (plan, is_sweep) = (&scenarios[0].1, scenarios.len() > 1);
    crate::input::print_notes(plan);
    for (scenario, plan) in &scenarios {
        for warning in plan.warnings() {
            match is_sweep {
                true => eprintln!("warning ({}): {warning}", scenario.name()),
                false => eprintln!("warning: {warning}"),
            }
        }
    }
    let has_end = plan.until().or(args.flags.until()).is_some();
    let is_endless = !has_end && scenarios.iter().any(|(_, plan)| plan.is_endless());
    if let Some(page) = &args.view {
        if is_sweep {
            return Err("--view shows one scenario; give each --set one value".into());
        }
        return view(&args, plan, is_endless, page.as_deref());
    } else if is_endless {
        return Err("the model would run for ever; give --until, or `until` under [run]".into());
    }
    // The description tells shards of different models apart, and of one that has been edited.
    let prints = scenarios.iter().filter_map(|(_, plan)| plan.fingerprint());
    let print = prints.fold(0_u64, |all, one| all.wrapping_mul(31).wrapping_add(one));
    let description = format!("{} ({print:016x})", plan.name());
    let (experiment, exact) = match is_sweep {
        true => (plan.compare(&scenarios), Vec::new()),
        false => (plan.experiment(), plan.exact()),
    };
    let flags = args.flags.with_exact(exact).reading(&args.model.file);
    flags.run_to(experiment.described(description), out)
}

/// A plan for each combination of the values given with `--set`.
fn scenarios(model: &ModelArgs) -> Result<Vec<(Scenario, Plan)>, Box<dyn Error>> {
    let (file, sweeps) = model.read_with_sweeps()?;
    if sweeps.is_empty() {
        return Ok(vec![(Scenario::new(""), file.check()?)]);
    }
    let (mut grid, mut count) = (Grid::new(), 1);
    for (path, values) in sweeps {
        count *= values.len();
        if path.split('.').next() == Some("run") {
            return Err(format!("--set {path}: scenarios share the `run` table").into());
        } else if count > MAX_SCENARIOS {
            return Err(format!("a sweep may have {MAX_SCENARIOS} scenarios at most").into());
        }
        grid = grid.vary(path, values);
    }
    let plan = |scenario: Scenario| {
        let mut file = file.clone();
        for (path, value) in scenario.parameters() {
            file.set(path, value)?;
        }
        Ok((scenario, file.check()?))
    };
    grid.into_iter().map(plan).collect()
}

fn view(args: &Args, plan: &Plan, is_endless: bool, page: Option<&Path>) -> CommandResult {
    let animation = Animation::default();
    let experiment = plan.configure(Experiment::new(|| animation.process(plan)));
    let mut experiment = args.flags.apply(experiment)?.warmup(0.0);
    if is_endless {
        // Shifts and failures take no steps, so the page alone might never fill.
        experiment = experiment.until(1e6);
    }
    let ((), run) = experiment.replay(0, args.flags.replication().unwrap_or(0), || ())?;
    let run = run
        .map(|(outcome, _)| outcome)
        .map_err(|failure| failure.error);
    animation.save(plan, run.as_ref(), page, &args.model.file)?;
    let failed = run
        .inspect_err(|error| eprintln!("desim: {error}"))
        .is_err();
    Ok(ExitCode::from(u8::from(failed)))
}
