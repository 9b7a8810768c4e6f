mod distributions;
mod rates;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use desim_cli::save_page;
use desim_core::observations::{Column, Cycle, Table, Wording};
use desim_core::text::printable;
use desim_viz::web::{at_desktop, open_in_browser};
use serde_json::{Value, json};

use super::CommandResult;
use crate::input::{ReadingArgs, UnitArg};

/// With more, the column is more likely one of names or numbers than one of groups.
const MAX_GROUPS: usize = 50;

/// Fit distributions to a column of observations, or count a log's arrivals by the hour
#[derive(Debug, clap::Args)]
pub struct Args {
    /// A text file, CSV file or .xlsx workbook, or - for standard input
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    /// The column's heading, or its number from 1; DATE+TIME joins two, and `all` pools them
    #[arg(long)]
    column: Option<String>,
    /// Fit the durations from this column to that of --end
    #[arg(long, value_name = "COLUMN", requires = "end", conflicts_with_all = ["column", "gaps", "rates"])]
    start: Option<String>,
    /// The column at which each duration ends
    #[arg(long, value_name = "COLUMN", requires = "start")]
    end: Option<String>,
    /// The values are times of events: fit the gaps between them
    #[arg(long)]
    gaps: bool,
    /// The values are times of arrivals: count them by the hour of the day or of the week
    #[arg(long, value_name = "day|week", conflicts_with_all = ["gaps", "counts", "skip_zeros"])]
    rates: Option<Cycle>,
    /// The values are counts: fit Poisson, geometric, binomial and negative binomial
    #[arg(long)]
    counts: bool,
    /// Treat the rows of each text in this column on their own
    #[arg(long, value_name = "COLUMN")]
    by: Option<String>,
    /// Leave out the values that are 0
    #[arg(long)]
    skip_zeros: bool,
    #[command(flatten)]
    unit: UnitArg,
    /// Save the plots as a self-contained page
    #[arg(long, value_name = "OUT")]
    html: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: ReadingArgs,
}

/// The rows of one group, or of the whole file.
struct Group {
    /// `None` without `--by`.
    name: Option<String>,
    column: Column,
}

/// What has been made of the groups, in each form that can be asked for.
trait Findings {
    /// `notes` are those on the whole file.
    fn print(&self, notes: &[String], out: &mut dyn Write) -> std::io::Result<()>;

    /// One object for each group, each with its `notes`.
    fn json(&self) -> Vec<Value>;

    fn page(&self, title: &str, notes: &[String]) -> String;
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    let (mut column, groups, mut notes) = read(&args)?;
    notes.append(&mut column.notes);
    let (name, unit) = (column.name.clone(), column.unit);
    let findings: Box<dyn Findings> = match (args.rates, groups) {
        (Some(cycle), Some(groups)) => Box::new(rates::count(&groups, &column, cycle)?),
        (Some(cycle), None) => Box::new(rates::count(
            &[Group {
                name: None,
                column: column.clone(),
            }],
            &column,
            cycle,
        )?),
        (None, Some(groups)) => Box::new(distributions::fit(&args, groups)?),
        (None, None) => Box::new(distributions::fit(
            &args,
            vec![Group { name: None, column }],
        )?),
    };
    let file_name = args.file.file_name().unwrap_or_default().to_string_lossy();
    let page = || findings.page(name.as_deref().unwrap_or(&file_name), &notes);
    if let Some(path) = &args.html {
        save_page(path, &[&args.file], &page())?;
        desim_cli::say!("desim: wrote {}", path.display());
    } else if !args.json && at_desktop() {
        let draft = tempfile::Builder::new()
            .prefix("desim-fit-")
            .suffix(".html")
            .tempfile()?;
        let (mut file, path) = draft.keep()?;
        file.write_all(page().as_bytes())?;
        desim_cli::say!("desim: wrote {}", path.display());
        open_in_browser(path);
    }
    if args.json {
        let mut groups = findings.json();
        let mut all = match &args.by {
            Some(by) => json!({ "by": by, "groups": groups, "notes": [] }),
            None => groups.remove(0),
        };
        let own = all["notes"].as_array().cloned().unwrap_or_default();
        all["notes"] = notes.into_iter().map(Value::from).chain(own).collect();
        (all["column"], all["unit"]) = (json!(name), json!(unit.map(|unit| unit.name())));
        writeln!(out, "{all:#}")?;
    } else {
        findings.print(&notes, out)?;
    }
    Ok(ExitCode::SUCCESS)
}

type Read = (Column, Option<Vec<Group>>, Vec<String>);

/// The column that the flags ask for, its groups, and the notes on the file.
fn read(args: &Args) -> Result<Read, Box<dyn std::error::Error>> {
    let name = args.column.as_deref();
    // The header is the row that has this heading.
    let heading = name.or(args.start.as_deref()).or(args.by.as_deref());
    let options = args
        .reading
        .options(heading, args.unit.unit, Wording::Flags)?;
    let table = Table::read(&args.file, &options)?;
    let column = match args.start.as_ref().zip(args.end.as_ref()) {
        Some((start, end)) => table.durations(start, end)?,
        None if args.rates.is_some() => table.clock_times(name)?,
        None if args.gaps => table.times(name)?,
        None => table.numbers(name)?,
    };
    let Some(by) = &args.by else {
        return Ok((column, None, table.notes().to_vec()));
    };
    let groups = table.groups(by)?;
    if column.values.len() != table.len() {
        return Err("--by needs one column, not `all`".into());
    } else if groups.len() > MAX_GROUPS {
        let message = format!(
            "--by takes {MAX_GROUPS} groups at most, and `{by}` has {}",
            groups.len()
        );
        return Err(table.error(None, message).into());
    }
    let group = |(name, rows): (String, Vec<usize>)| Group {
        name: Some(if name.is_empty() {
            "(empty)".into()
        } else {
            name
        }),
        column: column.select(&rows),
    };
    let groups = groups.into_iter().map(group).collect();
    Ok((column, Some(groups), table.notes().to_vec()))
}

/// The lines that a group's part of the output begins with. The file's notes go with the first group.
fn print_head(
    index: usize,
    name: Option<&str>,
    summary: &str,
    [of_file, own]: [&[String]; 2],
    out: &mut dyn Write,
) -> std::io::Result<()> {
    let print_notes = |notes: &[String], out: &mut dyn Write| {
        notes
            .iter()
            .try_for_each(|note| writeln!(out, "Note: {note}."))
    };
    let Some(name) = name else {
        writeln!(out, "{summary}")?;
        return print_notes(&[of_file, own].concat(), out);
    };
    if index == 0 {
        print_notes(of_file, out)?;
    }
    let gap = if index == 0 && of_file.is_empty() {
        ""
    } else {
        "\n"
    };
    writeln!(out, "{gap}== {} ==\n{summary}", printable(name))?;
    print_notes(own, out)
}
