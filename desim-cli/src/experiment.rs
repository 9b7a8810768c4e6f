//! A model's `main`: the standard flags beside the model's own.

mod clash;
mod data;
mod designs;
mod flags;
mod formats;
mod interrupt;
mod options;
mod replay;
mod running;
mod tables;
mod yielding;

use std::collections::HashMap;
use std::fmt::Debug;
use std::process::ExitCode;

use clap::{Args, Command, FromArgMatches};
use desim_core::IntoProcess;
use desim_core::experiment::{Experiment, Scenario};

pub use data::{Data, Load};
pub use designs::{Designs, Variation, expand_range};
pub use flags::Flags;
pub use formats::{Formats, merge_files};
use options::{CommandLine, vary_flag};
pub use tables::{TableFiles, TableFlags};

/// Runs `model` as an experiment under the standard flags: ten replications unless they say otherwise.
///
/// The exit status is 0, or 1 if a replication failed, or 2 for bad usage.
pub fn run<P: IntoProcess>(model: impl Fn() -> P + Send + Sync) -> ExitCode {
    let matches = Flags::augment_args(Command::new(program()))
        .about(None)
        .get_matches();
    let flags = Flags::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    flags.run(
        Experiment::new(model)
            .described(program())
            .titled(program()),
    )
}

/// As [`run`], for a model with options of its own, which are a `clap` struct. `adjust` sets the
/// experiment's defaults and adds figures. The flag `--vary OPTION=A,B,C` makes a scenario of each value,
/// and `--scenarios FILE` lists scenarios by name. An option of the type [`Data`] loads a file once.
///
/// An option that is named like a standard flag such as `--seed` is refused, with status 2. The flags
/// for tables and for choosing give way to an option of their name instead.
pub fn run_with<O, P>(
    model: impl Fn(O) -> P + Send + Sync,
    adjust: impl FnOnce(Experiment<'_>) -> Experiment<'_>,
) -> ExitCode
where
    O: Args + Clone + Debug + Sync,
    P: IntoProcess,
{
    let own = O::augment_args(Command::new(program()));
    let standard = Flags::augment_args(Command::new("").arg(vary_flag()));
    crate::with_output(program(), |out| {
        clash::check(&own, &standard)?;
        let about = own.get_about().cloned().unwrap_or_default();
        let command = Flags::augment_args(own.clone().arg(vary_flag()));
        let line = CommandLine::parse(&own, command.about(about).args_override_self(true));
        let flags = Flags::from_arg_matches(&line.matches).unwrap_or_else(|error| error.exit());
        let designs = flags.designs(&line.variations()?, line.constants())?;

        let mut options = HashMap::<&str, O>::new();
        for scenario in &designs.listed {
            options.insert(scenario.name(), line.options(scenario)?);
        }
        let of_scenario = |scenario: &Scenario| match options.get(scenario.name()) {
            Some(listed) => model(listed.clone()),
            None => model(
                line.options(scenario)
                    .unwrap_or_else(|problem| fail_run(problem)),
            ),
        };
        let description = data::describe(&options[designs.listed[0].name()], options.values());
        let experiment = Experiment::over(designs.listed.clone(), of_scenario)
            .described(format!("{} {description}", program()))
            .titled(program())
            .knowing(line.constants());
        let flags = flags.reading(line.files(&designs.listed));
        flags.run_to(adjust(experiment), &designs, out)
    })
}

/// Fails the run that is being set up, for a scenario of a search that the model refuses.
pub fn fail_run(problem: String) -> ! {
    // Without unwinding, nothing would catch the problem and tell it.
    if cfg!(panic = "abort") {
        panic!("{problem}");
    }
    // Unlike a panic, this prints nothing.
    std::panic::resume_unwind(Box::new(problem))
}

/// The name by which this program was started.
fn program() -> &'static str {
    static NAME: std::sync::LazyLock<String> = std::sync::LazyLock::new(|| {
        let path = std::path::PathBuf::from(std::env::args_os().next().unwrap_or_default());
        path.file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into()
    });
    &NAME
}
