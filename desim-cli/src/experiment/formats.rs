//! The forms in which results are given.

use std::fs::File;
use std::io::{BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use desim_core::experiment::{Error, Merge, Results};

use super::tables::TableFiles;
use crate::output::IgnoringClosedPipe;
use crate::{CommandResult, say};

/// The flags `--json`, `--csv` and `--html`.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(about = None, long_about = None)]
#[group(id = "desim_cli::Formats")]
pub struct Formats {
    /// Print the results as JSON
    #[arg(long)]
    pub(super) json: bool,
    /// Print the results as tidy CSV
    #[arg(long, conflicts_with = "json")]
    pub(super) csv: bool,
    /// Save a self-contained report with plots
    #[arg(long, value_name = "FILE")]
    pub(super) html: Option<PathBuf>,
    #[arg(skip)]
    pub(super) exact: Vec<(String, f64)>,
}

impl Formats {
    /// The figures that theory gives, each beside the simulated one.
    pub(super) fn write_exact(
        &self,
        simulated: impl Fn(&str) -> Option<String>,
        out: &mut dyn Write,
    ) -> std::io::Result<()> {
        let Some(width) = self.exact.iter().map(|(name, _)| name.len()).max() else {
            return Ok(());
        };
        writeln!(
            out,
            "\n{:width$}  {:>12}  simulated",
            "steady state", "exact"
        )?;
        self.exact.iter().try_for_each(|(name, value)| {
            writeln!(
                out,
                "{name:width$}  {value:12.6}  {}",
                simulated(name).unwrap_or_default()
            )
        })
    }

    /// The file of `--html`.
    pub fn page(&self) -> Option<&Path> {
        self.html.as_deref()
    }

    /// Whether nothing but the table in the terminal is asked for.
    pub(super) fn is_table(&self) -> bool {
        !self.json && !self.csv && self.html.is_none()
    }

    /// Prints the figures of `results` that match the `patterns`, and saves the page and the tables.
    /// The status is a failure if a replication failed, or a selection found nothing.
    ///
    /// # Errors
    ///
    /// If an output cannot be written.
    pub fn give(
        &self,
        mut results: Results,
        patterns: &[String],
        tables: Option<&TableFiles>,
        out: &mut dyn Write,
    ) -> CommandResult {
        // The runs may have taken hours, so if one output fails the others are still written.
        let picked = if patterns.is_empty() {
            Ok(())
        } else {
            results.pick(patterns)
        };
        let saved_page = self.html.as_ref().map_or(Ok(()), |path| {
            let title = results.title().unwrap_or(super::program());
            let page = desim_viz::experiment::page_with_exact(title, &results, &self.exact);
            crate::save_page(path, &[] as &[PathBuf], &page)
        });
        let saved_tables = tables.map_or(Ok(()), TableFiles::save);
        self.print(&results, &mut IgnoringClosedPipe(out))?;
        saved_page.and(saved_tables)?;
        picked?;

        let failures = results.failures();
        if let Some(first) = failures.first() {
            let scenario = match first.scenario.as_str() {
                "" => String::new(),
                name => format!(" --scenario {name:?}"),
            };
            let (count, seed, number) = (failures.len(), first.seed, first.replication);
            say!(
                "{count} failed. To watch the first, run the model with --seed {seed} --replay {number}{scenario}"
            );
        }
        Ok(ExitCode::from(u8::from(
            !failures.is_empty() || results.has_no_best(),
        )))
    }

    fn print(&self, results: &Results, out: &mut dyn Write) -> std::io::Result<()> {
        if self.json {
            results.write_json(&self.exact, &mut *out)?;
            writeln!(out)?;
        } else if self.csv {
            write!(out, "{}", results.to_csv())?;
            // The table and the JSON have these, and CSV has no place for them.
            results
                .choice_message()
                .iter()
                .for_each(|line| say!("{line}"));
            (results.warning_messages().iter()).for_each(|line| say!("Warning: {line}"));
            (results.failure_messages().iter()).for_each(|line| say!("Error: {line}"));
        } else {
            writeln!(out, "{results}")?;
            self.write_exact(|name| Some(results.get(name)?.to_string()), out)?;
        }
        out.flush()
    }
}

/// Reads the files of an experiment's shards, in whatever encoding they have been saved.
///
/// # Errors
///
/// If a file cannot be read, or the shards do not belong together.
pub fn merge_files(merge: &Merge, paths: &[PathBuf]) -> Result<Results, Error> {
    merge.read(paths.iter().map(|path| {
        let input = File::open(path).and_then(desim_core::text::Decoder::new);
        let input = input.map_err(|error| Error::Io(path.clone(), error))?;
        Ok((path.display().to_string(), BufReader::new(input)))
    }))
}
