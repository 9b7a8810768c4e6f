//! A model's `main`: the standard flags beside the model's own.

mod clash;
mod flags;
mod formats;
mod lost_errors;
mod replay;

use std::ffi::OsString;
use std::fmt::Debug;
use std::process::ExitCode;

use clap::{Arg, ArgAction, Args, Command, FromArgMatches};
use desim_core::IntoProcess;
use desim_core::experiment::{Experiment, Grid, Scenario};

pub use flags::Flags;
pub use formats::{Formats, merge_files};

/// Runs `model` as an experiment under the standard flags: ten replications unless they say otherwise.
///
/// The exit status is 0, or 1 if a replication failed, or 2 for bad usage.
pub fn run<P: IntoProcess>(model: impl Fn() -> P + Send + Sync) -> ExitCode {
    let matches = Flags::augment_args(Command::new(program()))
        .about(None)
        .get_matches();
    let flags = Flags::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    flags.run(Experiment::new(model).described(program()))
}

/// As [`run`], for a model with options of its own, which are a `clap` struct. `adjust` sets the
/// experiment's defaults and adds figures. The flag `--vary OPTION=A,B,C` makes a scenario of each value.
///
/// An option that is named like a standard flag is refused, with status 2.
pub fn run_with<O, P>(
    model: impl Fn(O) -> P + Send + Sync,
    adjust: impl FnOnce(Experiment<'_>) -> Experiment<'_>,
) -> ExitCode
where
    O: Args + Clone + Debug + Sync,
    P: IntoProcess,
{
    let vary = Arg::new("vary")
        .long("vary")
        .value_name("OPTION=A,B,C")
        .action(ArgAction::Append);
    let vary = vary.help("Make a scenario of each value of a model's option; several make a grid");
    let command = O::augment_args(Command::new(program()));
    let standard = Flags::augment_args(Command::new("").arg(&vary));
    if let Err(clash) = clash::check(&command, &standard) {
        return crate::with_output(program(), |_| Err(clash.into()));
    }
    let about = command.get_about().cloned().unwrap_or_default();
    let mut command = Flags::augment_args(command.arg(vary))
        .about(about)
        .args_override_self(true);
    let matches = command.get_matches_mut();
    let flags = Flags::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());

    let own = O::augment_args(Command::new(""));
    let own: Vec<&str> = own.get_arguments().filter_map(Arg::get_long).collect();
    let mut grid = Grid::new();
    for variation in matches.get_many::<String>("vary").into_iter().flatten() {
        let Some((option, values)) = variation
            .split_once('=')
            .filter(|(option, _)| own.contains(option))
        else {
            let problem = format!(
                "--vary {variation}: give one of the model's options and its values, as OPTION=A,B,C; its options are {}",
                own.join(", ")
            );
            command
                .error(clap::error::ErrorKind::InvalidValue, problem)
                .exit();
        };
        grid = grid.vary(option, values.split(',').map(str::trim));
    }
    // Each scenario's options are the command line with its own values at the end.
    let mut options_of = |scenario: &Scenario| {
        let own = scenario
            .parameters()
            .iter()
            .map(|(option, value)| format!("--{option}={value}"));
        let matches =
            command.try_get_matches_from_mut(std::env::args_os().chain(own.map(OsString::from)));
        (matches.and_then(|matches| O::from_arg_matches(&matches)))
            .unwrap_or_else(|error| error.exit())
    };
    let cases: Vec<(Scenario, O)> = grid
        .into_iter()
        .map(|case| (case.clone(), options_of(&case)))
        .collect();

    let experiment = Experiment::over(cases.iter().map(|case| case.0.clone()), |scenario| {
        let case = cases.iter().find(|case| case.0 == *scenario);
        model(case.expect("the scenarios are these").1.clone())
    });
    flags.run(adjust(experiment.described(format!(
        "{} {:?}",
        program(),
        cases[0].1
    ))))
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
