use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use desim_cli::save_page;
use desim_core::explore::{Ending, Error, Exploration, Explorer, Holds, Interval, Score, Witness};
use desim_net::Plan;
use serde_json::{Map, Value, json};

use super::CommandResult;
use crate::animation::Animation;
use crate::model::ModelArgs;

/// Find every order in which the events of a network with bounded times can happen
///
/// Each order is a thread. Exits with 1 if a thread ends in a deadlock or a mistake.
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The time at which each thread ends [default: `until` in the file]
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    until: Option<f64>,
    /// Cut a thread off after this many timed events [default: 1000, and stop after 100 such threads]
    #[arg(long, value_name = "N")]
    max_events: Option<usize>,
    /// Stop after this many threads
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    max_threads: u64,
    /// Also try every order of simultaneous events
    #[arg(long)]
    all_ties: bool,
    /// Use plain interval arithmetic, which also finds orders that cannot happen
    #[arg(long)]
    plain: bool,
    /// Search level by level, and keep the likeliest N branches of each
    #[arg(long, value_name = "N")]
    breadth_first: Option<usize>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Save a page with the tree of threads
    #[arg(long, value_name = "PAGE")]
    html: Option<PathBuf>,
    /// Run the witness of thread K (from 0) under the viewer; DESIM_TRACE says where its trace goes
    #[arg(long, value_name = "K", conflicts_with_all = ["json", "html"])]
    replay: Option<usize>,
    /// With --replay, animate the network instead [default: FILE with .network.html]
    #[arg(long, value_name = "PAGE", require_equals = true, requires = "replay")]
    view: Option<Option<PathBuf>>,
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    let file = args.model.read()?;
    let plan = file.check()?.explorable();
    let plan = plan.map_err(|error| file.locate(error))?;
    let until = args.until.or(plan.until());
    if until.is_some_and(|time| time.is_nan() || time < 0.0) {
        return Err("--until must be a time from 0".into());
    } else if plan.is_endless() && until.is_none() && args.max_events.is_none() {
        return Err("the model would run for ever; give --until or --max-events".into());
    }
    let found = search(&args, &plan, until)?;
    if let Some(number) = args.replay {
        return replay(&args, &plan, &witness(&found, number)?, number, out);
    }
    if let Some(page) = &args.html {
        let html = desim_viz::exploration::page(plan.name(), &found);
        save_page(page, &[&args.model.file], &html)?;
    }
    match args.json {
        true => writeln!(out, "{:#}", to_json(&plan, until, &found))?,
        false => print(&plan, until, &found, out)?,
    }
    if args.plain {
        eprintln!("desim: with --plain, some of these threads may be impossible");
    }
    let is_bad = found.deadlocks().chain(found.failures()).next().is_some();
    Ok(ExitCode::from(u8::from(is_bad)))
}

fn search(args: &Args, plan: &Plan, until: Option<f64>) -> Result<Exploration, Error> {
    let mut explorer = Explorer::new().max_threads(args.max_threads);
    if let Some(time) = until {
        explorer = explorer.until(time);
    }
    if let Some(events) = args.max_events {
        explorer = explorer.max_events(events);
    }
    if let Some(cap) = args.breadth_first {
        explorer = explorer.breadth_first(cap, Score::Uniform);
    }
    if args.all_ties {
        explorer = explorer.all_tie_orders();
    }
    if args.plain {
        explorer = explorer.plain_intervals();
    }
    explorer.run_parallel(|| plan.process())
}

/// The bounds of each time that the threads have measured. An incomplete search has none.
fn bounds(plan: &Plan, found: &Exploration) -> Vec<(String, Interval)> {
    let nodes = plan.outline().iter().filter(|_| found.is_complete());
    let bounds = nodes.filter_map(|node| {
        let name = match node.kind {
            "processing" => format!("{}.waiting_time", node.name),
            "exit" => format!("{}.time_in_system", node.name),
            _ => return None,
        };
        let bounds = found.bounds(|thread| thread.output(&name))?;
        Some((name, bounds))
    });
    bounds.collect()
}

/// Whether each node that can turn objects away does.
fn losses<'a>(plan: &'a Plan, found: &Exploration) -> Vec<(&'a str, &'static str)> {
    let nodes = plan.outline().iter().filter(|node| node.can_turn_away);
    let losses = nodes.map(|node| {
        let check = format!("{}.lost", node.name);
        let how_often = match found.holds(|thread| thread.holds(&check).is_some()) {
            Holds::Always => "always",
            Holds::Sometimes => "sometimes",
            Holds::Never => "never",
            Holds::Unknown => "unknown",
        };
        (node.name.as_str(), how_often)
    });
    losses.collect()
}

fn print(
    plan: &Plan,
    until: Option<f64>,
    found: &Exploration,
    out: &mut dyn Write,
) -> std::io::Result<()> {
    if let Some(time) = until {
        write!(out, "Up to t = {time}: ")?;
    }
    writeln!(out, "{}", found.coverage())?;
    let those = if found.is_complete() {
        "They"
    } else {
        "Those found"
    };
    writeln!(out, "{those} end within {}.", found.end())?;
    for (name, bounds) in bounds(plan, found) {
        writeln!(out, "  {} is within {bounds}", name.escape_debug())?;
    }
    for (node, how_often) in losses(plan, found) {
        writeln!(
            out,
            "  {} turns an object away: {how_often}",
            node.escape_debug()
        )?;
    }
    let threads = || found.threads().iter().zip(0..);
    let deadlocks = threads().filter(|(one, _)| matches!(one.ending(), Ending::Deadlock(_)));
    let failures = threads().filter(|(one, _)| matches!(one.ending(), Ending::Failed(_)));
    let (deadlocks, failures) = (Vec::from_iter(deadlocks), Vec::from_iter(failures));
    if deadlocks.is_empty() {
        let of = if found.is_complete() {
            ""
        } else {
            " of those found"
        };
        writeln!(out, "No thread{of} ends in a deadlock.")?;
    }
    for (how, threads) in [("a deadlock", deadlocks), ("a mistake", failures)] {
        if let Some((thread, number)) = threads.iter().min_by_key(|one| one.0.steps().len()) {
            writeln!(out, "\nThreads that end in {how}: {}.", threads.len())?;
            writeln!(out, "The shortest, which --replay {number} shows:")?;
            writeln!(out, "  {}", thread.labels().join(" → "))?;
            writeln!(out, "  {}", thread.ending())?;
        }
    }
    Ok(())
}

fn to_json(plan: &Plan, until: Option<f64>, found: &Exploration) -> Value {
    let pair = |interval: Interval| json!([interval.lo(), interval.hi()]);
    let threads = found.threads().iter().zip(0..).map(|(thread, number)| {
        json!({
            "number": number,
            "order": thread.labels(),
            "end": pair(thread.end()),
            "ending": thread.ending().to_string(),
            "deadlock": matches!(thread.ending(), Ending::Deadlock(_)),
        })
    });
    let bounds = bounds(plan, found).into_iter();
    let losses = losses(plan, found).into_iter();
    json!({
        "until": until,
        "complete": found.is_complete(),
        "gaps": found.coverage().gaps(),
        "end": pair(found.end()),
        "bounds": Map::from_iter(bounds.map(|(name, bounds)| (name, pair(bounds)))),
        "turns_away": Value::from_iter(losses),
        "deadlocks": found.deadlocks().count(),
        "failures": found.failures().count(),
        "threads": Value::from_iter(threads),
    })
}

fn witness(found: &Exploration, number: usize) -> Result<Witness, String> {
    let count = found.threads().len();
    let missing = format!("there is no thread {number}; there are {count}, numbered from 0");
    let thread = found.threads().get(number).ok_or(missing)?;
    (thread.witness()).ok_or(format!(
        "thread {number} cannot happen, so it has no witness"
    ))
}

fn replay(
    args: &Args,
    plan: &Plan,
    witness: &Witness,
    number: usize,
    out: &mut dyn Write,
) -> CommandResult {
    let run = match &args.view {
        Some(page) => {
            let animation = Animation::default();
            let run = witness.replay(|| animation.process(plan));
            let run = run.map_err(|error| error.to_string());
            animation.save(plan, run.as_ref(), page.as_deref(), &args.model.file)?;
            run
        }
        None => {
            let recording = desim_viz::from_env_or(format!("thread-{number}.html"))?;
            let run = witness.replay(|| plan.process());
            recording.finish()?;
            run.map_err(|error| error.to_string())
        }
    };
    match &run {
        Ok(outcome) => writeln!(out, "{outcome}")?,
        Err(error) => writeln!(out, "{error}")?,
    }
    let is_bad = run.map_or(true, |outcome| outcome.is_deadlock());
    Ok(ExitCode::from(u8::from(is_bad)))
}
