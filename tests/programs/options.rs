//! A model's own options beside the standard flags.

use std::path::Path;
use std::process::ExitCode;

use desim_core::prelude::*;

use crate::{assert_says, run};

crate::suite! {
    programs: [long, alias, field, vary, help, short_help, version, two_shorts, own_help, same_struct],
    tests: [a_clash_is_named_whatever_the_arguments, names_that_only_look_taken_are_accepted],
}

/// A program whose model has these options.
macro_rules! program {
    ($name:ident, $(#[$attribute:meta])* $options:ident { $($fields:tt)* }) => {
        fn $name() -> ExitCode {
            #[derive(Clone, Debug, clap::Args)]
            $(#[$attribute])*
            struct $options { $($fields)* }
            let model = |options: $options| async move {
                println!("{options:?}");
                wait_for(1).await;
            };
            desim_cli::run_with(model, |experiment| experiment.replications(1))
        }
    };
}

program!(
    long,
    Options {
        #[arg(long, default_value_t = 60.0)]
        warmup: f64
    }
);
program!(
    alias,
    Options {
        #[arg(long, alias = "json")]
        machine: bool
    }
);
program!(field, Options { #[arg(long = "closing-time")] until: Option<f64> });
program!(
    vary,
    Options {
        #[arg(long)]
        vary: bool
    }
);
program!(help, Options { #[arg(long = "help")] assistants: Option<u8> });
program!(short_help, Options { #[arg(short)] hours: Option<u8> });
program!(version, #[command(version = "2")] Options { #[arg(short = 'V')] volume: Option<u8> });
program!(two_shorts, Options { #[arg(short)] servers: Option<u8>, #[arg(short)] speed: Option<u8> });
program!(
    own_help,
    #[command(disable_help_flag = true)]
    Options {
        #[arg(short)]
        hours: u8
    }
);
program!(
    same_struct,
    Flags {
        #[arg(long)]
        version: u8
    }
);

fn a_clash_is_named_whatever_the_arguments(folder: &Path) {
    for (program, option, other, name) in [
        ("long", "warmup", "the standard flag --warmup", "--warmup"),
        ("alias", "machine", "the standard flag --json", "--json"),
        ("field", "until", "the standard flag --until", "`until`"),
        ("vary", "vary", "the standard flag --vary", "--vary"),
        ("help", "assistants", "the standard flag --help", "--help"),
        ("short_help", "hours", "the standard flag --help", "-h"),
        ("version", "volume", "the standard flag --version", "-V"),
        ("two_shorts", "speed", "its option `servers`", "-s"),
    ] {
        let message = format!("option `{option}` clashes with {other}: both are named {name};");
        assert_says(&run(folder, program, 2), &message);
        assert_says(&run(folder, &format!("{program} --help"), 2), &message);
    }
}

fn names_that_only_look_taken_are_accepted(folder: &Path) {
    assert_says(&run(folder, "own_help -h 8", 0), "Options { hours: 8 }");
    let printed = run(folder, "same_struct --version 3 --seed 2", 0);
    assert_says(&printed, "Flags { version: 3 }");
}
