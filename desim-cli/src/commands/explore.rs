mod findings;

use std::error::Error;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use desim_cli::save_page;
use desim_core::explore::{Ending, Explorer, Interval, Score, Witness};
use desim_core::time::TimeScale;
use desim_net::Plan;
use serde_json::{Map, Value, json};

use super::CommandResult;
use crate::input::print_notes;
use crate::model::ModelArgs;
use findings::{Findings, Trouble};

/// Find every order in which the events of a network with bounded times can happen
///
/// Each order is a thread. Exits with 1 if a thread ends in a deadlock or a mistake.
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The time at which each thread ends, such as 60, "2 h" or 17:00 [default: `until` in the file]
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    until: Option<String>,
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
    /// With --replay, open on the scene [default: FILE with .network.html]
    #[arg(long, value_name = "PAGE", require_equals = true, requires = "replay")]
    view: Option<Option<PathBuf>>,
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    let file = args.model.read()?;
    let plan = file.check()?.explorable();
    let plan = plan.map_err(|error| file.locate(error))?;
    print_notes(&plan);
    let until = args
        .until
        .as_ref()
        .map(|text| plan.time_scale().parse_time(text));
    let until = (until
        .transpose()
        .map_err(|error| format!("--until: {error}"))?)
    .or(plan.until());
    if until.is_some_and(|time| time.is_nan() || time < 0.0) {
        return Err("--until must be a time from 0".into());
    } else if plan.is_endless() && until.is_none() && args.max_events.is_none() {
        return Err("the model would run for ever; give --until or --max-events".into());
    }
    let found = Findings::of(
        &plan,
        explorer(&args, until),
        args.max_events,
        args.breadth_first.is_some(),
    )?;
    if let Some(number) = args.replay {
        let witness = found.thread(number)?.witness();
        let witness = witness.ok_or(format!(
            "thread {number} cannot happen, so it has no witness"
        ))?;
        return replay(&args, &plan, &witness, number, out);
    }
    if let Some(page) = &args.html {
        let shown = found.first_threads()?;
        if shown.threads().len() < found.count() {
            desim_cli::say!(
                "desim: the threads are long, so the page has the first {}",
                shown.threads().len()
            );
        }
        let html = desim_viz::exploration::page(plan.name(), &shown);
        save_page(
            page,
            &[std::slice::from_ref(&args.model.file), plan.data_files()].concat(),
            &html,
        )?;
    }
    if args.json {
        print_json(until, plan.time_scale(), &found, out)?;
    } else {
        print(until, plan.time_scale(), &found, out)?;
    }
    if args.plain {
        desim_cli::say!("desim: with --plain, some of these threads may be impossible");
    }
    let is_bad = found.troubled(Trouble::Deadlock).0 + found.troubled(Trouble::Mistake).0 > 0;
    Ok(ExitCode::from(u8::from(is_bad)))
}

fn explorer(args: &Args, until: Option<f64>) -> Explorer {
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
    explorer
}

fn print(
    until: Option<f64>,
    scale: &TimeScale,
    found: &Findings<'_>,
    out: &mut dyn Write,
) -> Result<(), Box<dyn Error>> {
    let (those, of_those) = if found.coverage.is_complete() {
        ("They", "")
    } else {
        ("Those found", " of those found")
    };
    if let Some(time) = until {
        write!(out, "Up to {}: ", scale.describe_time(time))?;
    }
    writeln!(out, "{}", found.coverage)?;
    let in_unit = |times: Interval| format!("{times} {}", scale.name()).trim_end().to_owned();
    writeln!(out, "{those} end within {}.", in_unit(found.end()))?;
    for (name, bounds) in found.bounds()? {
        writeln!(out, "  {name} is within {}", in_unit(bounds))?;
    }
    for (node, how_often) in found.losses() {
        writeln!(out, "  {node} turns an object away: {how_often}")?;
    }
    if found.troubled(Trouble::Deadlock).0 == 0 {
        writeln!(out, "No thread{of_those} ends in a deadlock.")?;
    }
    for (how, trouble) in [
        ("a deadlock", Trouble::Deadlock),
        ("a mistake", Trouble::Mistake),
    ] {
        if let (count, Some(number)) = found.troubled(trouble) {
            let thread = found.thread(number)?;
            writeln!(out, "\nThreads that end in {how}: {count}.")?;
            writeln!(out, "The shortest, which --replay {number} shows:")?;
            writeln!(out, "  {}", thread.labels().join(" → "))?;
            writeln!(out, "  {}", thread.ending())?;
        }
    }
    Ok(())
}

/// The threads come last, one a line, so that they need not all be in memory.
fn print_json(
    until: Option<f64>,
    scale: &TimeScale,
    found: &Findings<'_>,
    out: &mut dyn Write,
) -> Result<(), Box<dyn Error>> {
    let pair = |interval: Interval| json!([interval.lo(), interval.hi()]);
    let bounds = found.bounds()?.into_iter();
    let head = json!({
        "until": until,
        "time_unit": Some(scale.name()).filter(|name| !name.is_empty()),
        "complete": found.coverage.is_complete(),
        "gaps": found.coverage.gaps(),
        "end": pair(found.end()),
        "bounds": Map::from_iter(bounds.map(|(name, bounds)| (name, pair(bounds)))),
        "turns_away": Value::from_iter(found.losses()),
        "deadlocks": found.troubled(Trouble::Deadlock).0,
        "failures": found.troubled(Trouble::Mistake).0,
    });
    write!(
        out,
        "{},\n  \"threads\": [",
        format!("{head:#}").trim_end_matches("\n}")
    )?;
    let mut written = Ok(());
    found.visit_first(found.count(), &mut |number, thread| {
        let thread = json!({
            "number": number,
            "order": thread.labels(),
            "end": pair(thread.end()),
            "ending": thread.ending().to_string(),
            "deadlock": matches!(thread.ending(), Ending::Deadlock(_)),
        });
        if written.is_ok() {
            written = write!(out, "{}\n    {thread}", if number == 0 { "" } else { "," });
        }
    })?;
    written?;
    Ok(writeln!(out, "\n  ]\n}}")?)
}

fn replay(
    args: &Args,
    plan: &Plan,
    witness: &Witness,
    number: usize,
    out: &mut dyn Write,
) -> CommandResult {
    let run = match &args.view {
        Some(page) => args
            .model
            .show_scene(plan, page.as_deref(), || witness.replay(|| plan.process()))?,
        None => {
            let recording = desim_viz::from_env_or(format!("thread-{number}.html"))?;
            let run = witness.replay(|| plan.process());
            recording.finish()?;
            run
        }
    };
    match &run {
        Ok(outcome) => writeln!(out, "{outcome}")?,
        Err(error) => writeln!(out, "{error}")?,
    }
    let is_bad = run.map_or(true, |outcome| outcome.is_deadlock());
    Ok(ExitCode::from(u8::from(is_bad)))
}
