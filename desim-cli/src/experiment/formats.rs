//! The forms in which results are given.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use desim_core::experiment::{Error, Results};

use crate::CommandResult;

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

    /// Prints results, and saves their page unless that would overwrite one of `sources`.
    /// The status is a failure if a replication failed.
    pub fn write(
        &self,
        results: &Results,
        sources: &[PathBuf],
        out: &mut dyn Write,
    ) -> CommandResult {
        // Save the page before printing, which a closed pipe may cut short. Report a failure to
        // save it only after the results are printed.
        let saved = self.html.as_ref().map_or(Ok(()), |path| {
            let page = desim_viz::experiment::page(super::program(), results);
            crate::save_page(path, sources, &page)
        });
        let failures = results.failures();
        if self.json {
            let mut json = results.to_json();
            if !self.exact.is_empty() {
                json["exact"] = serde_json::Value::from_iter(self.exact.clone());
            }
            writeln!(out, "{json:#}")?;
        } else if self.csv {
            write!(out, "{}", results.to_csv())?;
            for warning in results.warnings() {
                eprintln!("Warning: {warning}");
            }
        } else {
            writeln!(out, "{results}")?;
            self.write_exact(|name| Some(results.get(name)?.to_string()), out)?;
        }
        out.flush()?;
        saved?;
        let Some(first) = failures.first() else {
            return Ok(ExitCode::SUCCESS);
        };
        // The table and the JSON list the failures, and CSV has no place for them.
        if self.csv && !self.json {
            eprintln!("Error: {first}");
        }
        let scenario = match first.scenario.as_str() {
            "" => String::new(),
            name => format!(" --scenario {name:?}"),
        };
        let (count, seed, number) = (failures.len(), first.seed, first.replication);
        eprintln!(
            "{count} failed. To watch the first, run the model with --seed {seed} --replay {number}{scenario}"
        );
        Ok(ExitCode::FAILURE)
    }
}

/// Reads the files of an experiment's shards, in whatever encoding they have been saved, and merges them.
pub fn merge_files(paths: &[PathBuf]) -> Result<Results, Error> {
    Results::merge(paths.iter().map(|path| {
        let text = std::fs::File::open(path).and_then(|file| {
            let mut bytes = Vec::new();
            std::io::copy(&mut desim_core::text::Decoder::new(file)?, &mut bytes)?;
            // A kill can cut a file in the middle of a character.
            Ok(String::from_utf8_lossy(&bytes).into_owned())
        });
        Ok((
            path.display().to_string(),
            text.map_err(|error| Error::Io(path.clone(), error))?,
        ))
    }))
}
