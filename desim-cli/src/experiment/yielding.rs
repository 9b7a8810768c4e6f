//! Standard flags that give way to a program's own options.
//!
//! A program may have had an option called `--within`, say, before that became a standard flag. It
//! then keeps its option, and goes without the flag.

use std::ops::Deref;

use clap::{Arg, ArgMatches, Args, Command, Error, FromArgMatches};

/// The flags of `T`, whose ids must be such that no field of a program's options can have them.
#[derive(Clone, Debug, Default)]
pub(super) struct Yielding<T>(T);

impl<T> Deref for Yielding<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Args> Args for Yielding<T> {
    fn augment_args(command: Command) -> Command {
        // Deferred, since the program's own options may be added after the standard flags.
        command.defer(add_unless_taken::<T>)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

fn add_unless_taken<T: Args>(command: Command) -> Command {
    let flags = T::augment_args(Command::new(""));
    flags
        .get_arguments()
        .cloned()
        .fold(command, |command, flag| {
            let long = flag.get_long().unwrap_or_default();
            let has_same_name = |option: &Arg| {
                option.get_long() == Some(long)
                    || option.get_all_aliases().unwrap_or_default().contains(&long)
            };
            if command.get_arguments().any(has_same_name) {
                // The flag is renamed and hidden rather than removed, since `clap` panics on
                // reading one that it lacks.
                let unused: &'static str = format!("desim-{long}").leak();
                command.arg(flag.long(unused).hide(true))
            } else {
                command.arg(flag)
            }
        })
}

impl<T: FromArgMatches> FromArgMatches for Yielding<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        T::from_arg_matches(matches).map(Self)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        self.0.update_from_arg_matches(matches)
    }
}
