//! The flag `--fail-on-lost-errors`.
//!
//! A program may have had an option of that name before the flag existed. It then keeps its option,
//! and goes without the flag.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, Error, FromArgMatches};

const LONG: &str = "fail-on-lost-errors";
/// No field of a model's options can have this name.
const ID: &str = "desim_cli::fail_on_lost_errors";

#[derive(Clone, Debug, Default)]
pub(super) struct FailOnLostErrors(pub bool);

impl Args for FailOnLostErrors {
    fn augment_args(command: Command) -> Command {
        // Deferred, since the program's own options may be added after the standard flags.
        command.defer(add_unless_taken)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

fn add_unless_taken(command: Command) -> Command {
    let has_same_name = |option: &Arg| {
        option.get_long() == Some(LONG)
            || option.get_all_aliases().unwrap_or_default().contains(&LONG)
    };
    if command.get_arguments().any(has_same_name) {
        return command;
    }
    let flag = Arg::new(ID).long(LONG).action(ArgAction::SetTrue);
    let help = "Fail a run in which a process returns an error that nobody takes";
    command.arg(flag.help(help).help_heading("Experiment"))
}

impl FromArgMatches for FailOnLostErrors {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        Ok(Self(matches!(matches.try_get_one(ID), Ok(Some(true)))))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        self.0 |= Self::from_arg_matches(matches)?.0;
        Ok(())
    }
}
