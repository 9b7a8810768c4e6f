//! The arguments that say how to read a trace or a file of observations.

use std::path::{Path, PathBuf};

use clap::ValueHint;
use desim_core::observations::{Decimal, Observations, Options};
use desim_viz::{Error, Trace};

#[derive(Debug, clap::Args)]
pub struct TraceArgs {
    /// The trace, as JSON Lines; - reads standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    #[command(flatten)]
    description: DescriptionArg,
}

#[derive(Debug, clap::Args)]
pub struct DescriptionArg {
    /// Hand-written flowcharts and event graph for a program that writes none
    #[arg(long, short, value_name = "JSON", value_hint = ValueHint::FilePath)]
    description: Option<PathBuf>,
}

impl TraceArgs {
    pub fn open(&self) -> Result<Trace, Error> {
        self.description.open(&self.file)
    }

    pub fn path(&self) -> &Path {
        &self.file
    }
}

impl DescriptionArg {
    /// An empty trace that knows the description.
    pub fn empty(&self, name: String) -> Result<Trace, Error> {
        self.description
            .iter()
            .try_fold(Trace::named(name), Trace::described_by)
    }

    pub fn open(&self, path: &Path) -> Result<Trace, Error> {
        let trace = self.empty(path.display().to_string())?.read_file(path)?;
        print_notices(&trace);
        Ok(trace)
    }
}

pub fn print_notices(trace: &Trace) {
    for notice in trace.notices() {
        eprintln!("desim: {notice}");
    }
}

#[derive(Debug, clap::Args)]
pub struct DecimalMark {
    /// The decimal mark, where the file leaves it in doubt
    #[arg(long, value_parser = ["point", "comma"])]
    decimal: Option<String>,
}

impl DecimalMark {
    pub fn read(&self, file: &Path, column: Option<String>) -> std::io::Result<Observations> {
        let decimal = self.decimal.as_deref().map(|mark| {
            if mark == "comma" {
                Decimal::Comma
            } else {
                Decimal::Point
            }
        });
        Observations::read(file, &Options::new(column, decimal))
    }
}
