//! The arguments that say how to read a trace, a data file or a distribution.

use std::path::{Path, PathBuf};

use clap::ValueHint;
use desim_core::expression::{Meaning, Scope};
use desim_core::observations::{self, Options, Recording, Table, Wording};
use desim_core::random::{AnyDistribution, ParseError};
use desim_core::time::{TimeScale, Unit};
use desim_net::Plan;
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

    /// The files that are read, which no output may replace.
    pub fn inputs(&self, trace: &Trace) -> Vec<PathBuf> {
        self.description.inputs(&self.file, trace)
    }
}

impl DescriptionArg {
    /// The trace's `file`, the description, and the source files that the description names.
    pub fn inputs(&self, file: &Path, trace: &Trace) -> Vec<PathBuf> {
        let described = self.description.iter().flat_map(|path| {
            let sources = trace
                .source_files()
                .map(|source| path.with_file_name(source));
            sources.chain([path.clone()])
        });
        described.chain([file.to_owned()]).collect()
    }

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
        desim_cli::say!("desim: {notice}");
    }
}

macro_rules! reading_args {
    ([$(($name:ident, $placeholder:literal, $about:literal $(, $values:tt)?),)*]) => {
        /// A flag for each thing that a data file may leave in doubt.
        #[derive(Debug, clap::Args)]
        #[command(next_help_heading = "Reading the file", about = None, long_about = None)]
        pub struct ReadingArgs {$(
            #[arg(long, value_name = $placeholder, help = str::trim_end_matches($about, '.'))]
            $(#[arg(value_parser = $values, hide_possible_values = true)])?
            $name: Option<String>,
        )*}

        impl ReadingArgs {
            fn flags(&self) -> Vec<(&str, &Option<String>)> {
                vec![$((stringify!($name), &self.$name)),*]
            }
        }
    };
}

desim_core::__with_reading_options!(reading_args);

impl ReadingArgs {
    pub fn options(
        &self,
        column: Option<&str>,
        unit: Option<Unit>,
        wording: Wording,
    ) -> Result<Options, observations::Error> {
        let mut options = Options::new(column.map(String::from), None).worded(wording);
        for (name, value) in self.flags() {
            if let Some(value) = value {
                options = options.with(name, value)?;
            }
        }
        Ok(unit.into_iter().fold(options, Options::in_unit))
    }
}

#[derive(Debug, clap::Args)]
pub struct UnitArg {
    /// The unit that times come out in: s, min, h, d or week
    #[arg(long)]
    pub unit: Option<Unit>,
}

#[derive(Debug, clap::Args)]
pub struct DistributionArgs {
    /// The distribution, such as "gamma(shape = 4, scale = 2)" or "empirical(file = 'log.csv')"
    #[arg(value_name = "DIST")]
    text: String,
    #[command(flatten)]
    unit: UnitArg,
}

impl DistributionArgs {
    pub fn parse(&self) -> Result<AnyDistribution, ParseError> {
        AnyDistribution::parse_with(&self.text, &mut &self.unit)
    }
}

/// A distribution on the command line has no names, but may have units and a data file.
impl Scope for &UnitArg {
    fn meaning(&mut self, name: &str) -> Result<Meaning, String> {
        Err(format!("expected a number at `{name:.12}`"))
    }

    fn time_scale(&self) -> TimeScale {
        self.unit.map_or_else(TimeScale::default, TimeScale::new)
    }

    fn needs_unit(&self, text: &str) -> String {
        format!("`{text}` needs the unit that times come out in, such as `--unit min`")
    }

    fn distribution_from_file(
        &mut self,
        family: &'static str,
        arguments: Vec<(String, String)>,
    ) -> Result<AnyDistribution, String> {
        let options = self
            .unit
            .into_iter()
            .fold(Options::default(), Options::in_unit);
        let recording = Recording::new(family, arguments, options)?;
        let table =
            Table::read(&recording.file, &recording.options).map_err(|error| error.to_string())?;
        let read =
            recording.distribution(&table, &|word| Err(format!("`{word:.40}` is not a number")));
        let (distribution, notes) = read.map_err(|error| error.to_string())?;
        notes
            .iter()
            .for_each(|note| desim_cli::say!("desim: {}: {note}", recording.file));
        Ok(distribution)
    }
}

/// Prints a model's notes to standard error, such as what its data files gave.
pub fn print_notes(plan: &Plan) {
    plan.notes()
        .iter()
        .for_each(|note| desim_cli::say!("note: {note}"));
}
