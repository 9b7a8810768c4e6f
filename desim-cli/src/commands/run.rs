use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::{Mutex, PoisonError};

use desim_cli::{Flags, fail_run, say};
use desim_core::experiment::{Experiment, Scenario};
use desim_net::{ModelFile, Plan};

use super::CommandResult;
use crate::model::ModelArgs;

/// A sweep's warnings beyond this many are only counted.
const SHOWN_WARNINGS: usize = 10;

/// Run a processing network from a model file
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Show one run as a moving scene, in a page [default: FILE with .network.html]
    #[arg(long, value_name = "PAGE", require_equals = true)]
    view: Option<Option<PathBuf>>,
    #[command(flatten)]
    flags: Flags,
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    let (file, sweeps) = args.model.read_with_sweeps()?;
    let designs = args.flags.designs(&sweeps, file.parameters())?;
    let plans = designs
        .listed
        .iter()
        .map(|scenario| plan_of(&file, scenario));
    let plans: Vec<Plan> = plans.collect::<Result<_, _>>()?;
    let (plan, is_sweep) = (&plans[0], plans.len() > 1 || designs.is_searched());
    crate::input::print_notes(plan);
    print_warnings(
        designs
            .listed
            .iter()
            .zip(&plans)
            .filter(|_| !designs.is_searched()),
    );

    let has_end = plan.until().is_some() || args.flags.has_until();
    let is_endless = !has_end && plans.iter().any(Plan::is_endless);
    if let Some(page) = &args.view {
        if is_sweep {
            return Err("--view shows one scenario; give each --set one value".into());
        }
        return view(&args, plan, is_endless, page.as_deref());
    } else if is_endless {
        return Err("the model would run for ever; give --until, or `until` under [run]".into());
    }
    // The description tells shards of different models apart, and of one that has been edited.
    let prints = plans.iter().filter_map(Plan::fingerprint);
    let print = prints.fold(0_u64, |all, one| all.wrapping_mul(31).wrapping_add(one));
    let description = format!("{} ({print:016x})", plan.name());

    // A search asks for scenarios that are not listed.
    let names = designs
        .listed
        .iter()
        .map(|scenario| scenario.name().to_owned());
    let known = Mutex::new(HashMap::<_, _>::from_iter(
        names.zip(plans.iter().cloned().map(Ok)),
    ));
    let experiment = Experiment::over(designs.listed.clone(), |scenario| {
        let mut known = known.lock().unwrap_or_else(PoisonError::into_inner);
        let plan =
            (known.entry(scenario.name().into())).or_insert_with(|| plan_of(&file, scenario));
        plan.clone()
            .unwrap_or_else(|problem| fail_run(problem))
            .process()
    });
    // A scenario that does not set a parameter has the file's value, which the first may have changed.
    let constants = if is_sweep {
        file.parameters()
    } else {
        Vec::new()
    };
    let experiment = plan
        .configure(experiment.knowing(constants))
        .described(description);
    let data = plans
        .iter()
        .flat_map(|plan| plan.data_files().iter().cloned());
    let flags = args.flags.reading(data.chain([args.model.file]));
    let exact = if is_sweep { Vec::new() } else { plan.exact() };
    flags.with_exact(exact).run_to(experiment, &designs, out)
}

fn plan_of(file: &ModelFile, scenario: &Scenario) -> Result<Plan, String> {
    let mut file = file.clone();
    let wrong = |problem: String| match scenario.name() {
        "" => problem,
        name => format!("in the scenario {name:?}: {problem}"),
    };
    for (path, value) in scenario.parameters() {
        if ["run", "time_unit"].contains(&path.split('.').next().unwrap_or_default()) {
            return Err(format!(
                "--set {path}: scenarios share the `run` table and the unit of time"
            ));
        }
        file.set(path, value)
            .map_err(|error| wrong(error.to_string()))?;
    }
    file.check().map_err(|error| wrong(error.to_string()))
}

fn print_warnings<'a>(plans: impl Iterator<Item = (&'a Scenario, &'a Plan)>) {
    let mut lines = plans.flat_map(|(scenario, plan)| {
        plan.warnings().iter().map(|warning| match scenario.name() {
            "" => (false, format!("warning: {warning}")),
            name => (true, format!("warning ({name}): {warning}")),
        })
    });
    let (mut shown, mut hidden) = (0, 0);
    for (is_of_sweep, line) in &mut lines {
        if is_of_sweep && shown >= SHOWN_WARNINGS {
            hidden += 1;
        } else {
            shown += 1;
            say!("{line}");
        }
    }
    if hidden > 0 {
        say!("warning: there are {hidden} more, in this and other scenarios");
    }
}

fn view(args: &Args, plan: &Plan, is_endless: bool, page: Option<&Path>) -> CommandResult {
    let mut experiment = args.flags.apply(plan.experiment())?.warmup(0.0);
    if is_endless {
        // An experiment needs an end. Most often the page is full long before.
        experiment = experiment.until(1e6);
    }
    let replication = args.flags.replication().unwrap_or(0);
    let ((), run) = args
        .model
        .show_scene(plan, page, || experiment.replay(0, replication, || ()))??;
    let failed = run
        .inspect_err(|failure| say!("desim: {}", failure.error))
        .is_err();
    Ok(ExitCode::from(u8::from(failed)))
}
