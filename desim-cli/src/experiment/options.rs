//! A model's own options, in each scenario.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, FromArgMatches};
use desim_core::experiment::Scenario;

use super::designs::{Variation, expand_range};

/// The command line of a program with options of its own.
pub(super) struct CommandLine {
    /// With the standard flags.
    command: Command,
    /// The id and the long name, if it has one, of each of the model's options.
    own: Vec<(String, Option<String>)>,
    pub matches: ArgMatches,
}

pub(super) fn vary_flag() -> Arg {
    let flag = Arg::new("vary").long("vary").value_name("OPTION=A,B,C");
    let help = "Make a scenario of each value of a model's option, or of a range such as 1..5; several make a grid";
    flag.action(ArgAction::Append)
        .help(help)
        .help_heading("Scenarios")
}

impl CommandLine {
    /// `own` has the model's options alone. Bad usage ends the program.
    pub fn parse(own: &Command, mut command: Command) -> Self {
        let name = |option: &Arg| {
            (
                option.get_id().to_string(),
                option.get_long().map(String::from),
            )
        };
        let own = Vec::from_iter(own.get_arguments().map(name));
        let matches = command.clone().get_matches();
        // A switch takes no value from a user, but a scenario must be able to turn it either way.
        command = command.mut_args(|option| {
            let is_own = own.iter().any(|(id, _)| option.get_id() == id);
            let (if_given, otherwise) = match option.get_action() {
                ArgAction::SetTrue if is_own => ("true", "false"),
                ArgAction::SetFalse if is_own => ("false", "true"),
                _ => return option,
            };
            let option = option
                .action(ArgAction::Set)
                .num_args(0..=1)
                .require_equals(true);
            option
                .required(false)
                .default_missing_value(if_given)
                .default_value(otherwise)
        });
        Self {
            command,
            own,
            matches,
        }
    }

    fn long_names(&self) -> Vec<&str> {
        self.own
            .iter()
            .filter_map(|(_, long)| long.as_deref())
            .collect()
    }

    pub fn variations(&self) -> Result<Vec<Variation>, String> {
        let variation = |text: &String| {
            let parts = text
                .split_once('=')
                .filter(|(option, _)| self.long_names().contains(option));
            let (option, values) = parts.ok_or_else(|| {
                let own = self.long_names().join(", ");
                format!("--vary {text}: give one of the model's options and its values, as OPTION=A,B,C; its options are {own}")
            })?;
            let values: Result<Vec<_>, _> =
                values.split(',').map(str::trim).map(expand_range).collect();
            Ok((
                option.into(),
                values
                    .map_err(|problem| format!("--vary {option}: {problem}"))?
                    .concat(),
            ))
        };
        self.matches
            .get_many("vary")
            .into_iter()
            .flatten()
            .map(variation)
            .collect()
    }

    /// The command line with the scenario's values at its end.
    pub fn options<O: FromArgMatches>(&self, scenario: &Scenario) -> Result<O, String> {
        if scenario.parameters().is_empty() {
            return O::from_arg_matches(&self.matches).map_err(|error| error.to_string());
        }
        let (mut arguments, known) = (Vec::from_iter(std::env::args_os()), self.long_names());
        let wrong = |problem: &str| format!("in the scenario {:?}: {problem}", scenario.name());
        for (name, value) in scenario.parameters() {
            // A file of scenarios is likely to spell an option as its field is spelled.
            let option = known
                .iter()
                .find(|long| **long == name || long.replace('-', "_") == *name);
            let option = option.ok_or_else(|| {
                wrong(&format!(
                    "the model has no option `{name}`; it has {}",
                    known.join(", ")
                ))
            })?;
            arguments.push(OsString::from(format!("--{option}={value}")));
        }
        let matches = self.command.clone().try_get_matches_from(arguments);
        matches
            .and_then(|matches| O::from_arg_matches(&matches))
            .map_err(|error| {
                let text = error.to_string();
                wrong(
                    text.lines()
                        .next()
                        .unwrap_or_default()
                        .trim_start_matches("error: "),
                )
            })
    }

    /// The values of the model's options as they were given, or their defaults.
    fn values(&self) -> impl Iterator<Item = (&Option<String>, &std::ffi::OsStr)> {
        self.own.iter().flat_map(|(id, long)| {
            let values = self.matches.try_get_raw(id).ok().flatten();
            values.into_iter().flatten().map(move |value| (long, value))
        })
    }

    /// The model's options that are numbers or booleans, which formulas can use.
    pub fn constants(&self) -> Vec<(String, f64)> {
        let constant = |(long, value): (&Option<String>, &std::ffi::OsStr)| {
            let text = value.to_str()?;
            Some((
                long.clone()?,
                text.parse()
                    .ok()
                    .or(text.parse::<bool>().ok().map(f64::from))?,
            ))
        };
        self.values().filter_map(constant).collect()
    }

    /// The files that the options name in any of these scenarios, which the model may well read.
    pub fn files(&self, scenarios: &[Scenario]) -> Vec<PathBuf> {
        let varied = scenarios
            .iter()
            .flat_map(Scenario::parameters)
            .map(|(_, value)| value.as_ref());
        let mut paths = Vec::from_iter(
            self.values()
                .map(|(_, value)| value)
                .chain(varied)
                .map(PathBuf::from),
        );
        paths.sort();
        paths.dedup();
        paths.retain(|path| path.is_file());
        paths
    }
}
