use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::{Arc, Mutex};

use desim_cli::Flags;
use desim_core::experiment::{Experiment, Grid, Scenario};
use desim_net::{ModelFile, Plan};
use desim_viz::network::{Node, PAGE_STEPS};

use super::Outcome;

const MAX_SCENARIOS: usize = 10_000;

/// Run a processing network from a model file
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The model, in TOML or JSON
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    /// Change a key, such as nodes.desk.servers=2; several values, as in =1,2,3, are compared
    #[arg(long, value_name = "PATH=VALUE")]
    set: Vec<String>,
    /// Animate one run in a page, and open it [default: FILE with .network.html]
    #[arg(long, value_name = "PAGE", require_equals = true)]
    view: Option<Option<PathBuf>>,
    #[command(flatten)]
    flags: Flags,
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    let scenarios = scenarios(&ModelFile::read(&args.file)?, &args.set)?;
    for (scenario, plan) in &scenarios {
        let name = if scenarios.len() > 1 {
            format!(" ({})", scenario.name())
        } else {
            String::new()
        };
        plan.warnings()
            .iter()
            .for_each(|warning| eprintln!("warning{name}: {warning}"));
    }
    let (plan, is_sweep) = (&scenarios[0].1, scenarios.len() > 1);
    if let Some(page) = args.view {
        if is_sweep {
            return Err("--view shows one scenario; give each --set one value".into());
        }
        let page = page.unwrap_or(args.file.with_extension("network.html"));
        if page.canonicalize().ok() == Some(args.file.canonicalize()?) {
            return Err("the page would overwrite the model; choose another file".into());
        }
        return view(plan, &args.flags, &page);
    }
    if scenarios.iter().any(|(_, plan)| plan.is_endless())
        && plan.until().or(args.flags.until()).is_none()
    {
        return Err("the model would run for ever; give --until, or `until` under [run]".into());
    }
    // The description tells shards of different models apart.
    let description = [plan.name().to_owned()]
        .into_iter()
        .chain(args.set)
        .collect::<Vec<_>>()
        .join(" ");
    match is_sweep {
        true => args
            .flags
            .run_to(plan.compare(&scenarios).described(description), out),
        false => args
            .flags
            .with_exact(plan.exact())
            .run_to(plan.experiment().described(description), out),
    }
}

/// A plan for each combination of the values given with `--set`.
fn scenarios(
    file: &ModelFile,
    settings: &[String],
) -> Result<Vec<(Scenario, Plan)>, Box<dyn std::error::Error>> {
    let (mut file, mut grid, mut count) = (file.clone(), Grid::new(), 1);
    for setting in settings {
        let (path, values) = setting
            .split_once('=')
            .ok_or(format!("--set {setting}: give PATH=VALUE"))?;
        let (path, values) = (path.trim(), alternatives(values));
        count *= values.len();
        match values[..] {
            [value] => file.set(path, value)?,
            _ if path.starts_with("run") => {
                return Err(format!("--set {setting}: scenarios share the `run` table").into());
            }
            _ if count > MAX_SCENARIOS => {
                return Err(format!("a sweep may have {MAX_SCENARIOS} scenarios at most").into());
            }
            _ => grid = grid.vary(path, values),
        }
    }
    if count == 1 {
        return Ok(vec![(Scenario::new(""), file.check()?)]);
    }
    grid.into_iter()
        .map(|scenario| {
            let mut file = file.clone();
            for (path, value) in scenario.parameters() {
                file.set(path, value)?;
            }
            Ok((scenario, file.check()?))
        })
        .collect()
}

/// Splits at the commas that are outside brackets.
fn alternatives(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let is_separator = |c| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        c == ',' && depth == 0
    };
    text.split(is_separator).map(str::trim).collect()
}

fn view(plan: &Plan, flags: &Flags, page: &Path) -> Outcome {
    let steps = Arc::new(Mutex::new(Vec::new()));
    let model = || {
        let (plan, steps) = (plan.clone(), steps.clone());
        async move {
            plan.start().watch(move |step| {
                let mut steps = steps.lock().expect("one thread has it");
                steps.push(step);
                if steps.len() >= PAGE_STEPS {
                    desim_core::stop();
                }
            });
        }
    };
    let mut experiment = flags
        .apply(plan.configure(Experiment::new(model)))?
        .warmup(0.0);
    if plan.is_endless() && plan.until().or(flags.until()).is_none() {
        experiment = experiment.until(1e6);
    }
    let ((), run) = experiment.replay(0, flags.replication().unwrap_or(0), || ())?;
    let steps = steps.lock().expect("the run is over");
    let ending = match &run {
        Err(error) => error.to_string(),
        Ok((outcome, _)) if outcome.is_deadlock() => outcome.to_string(),
        Ok(_) if steps.len() >= PAGE_STEPS => {
            format!("The page holds the first {PAGE_STEPS} steps of the run.")
        }
        Ok(_) => "The run ends here.".into(),
    };
    let nodes: Vec<Node> = plan
        .outline()
        .iter()
        .map(|node| Node {
            name: &node.name,
            kind: node.kind,
            successors: &node.successors,
        })
        .collect();
    let html =
        desim_viz::network::page(plan.name(), plan.time_unit(), &nodes, &steps[..], &ending)?;
    std::fs::write(page, html)
        .map_err(|error| format!("cannot write {}: {error}", page.display()))?;
    eprintln!("desim: wrote {}", page.display());
    desim_viz::web::open_in_browser(page);
    run?;
    Ok(ExitCode::SUCCESS)
}
