//! A model's own options beside the standard flags.

use std::path::Path;
use std::process::ExitCode;

use desim_core::prelude::*;

use crate::{assert_says, run};

crate::suite! {
    programs: [long, alias, field, vary, help, short_help, version, two_shorts, own_help, same_struct, taken_names, loads],
    tests: [a_clash_is_named_whatever_the_arguments, names_that_only_look_taken_are_accepted, some_flags_give_way_to_options, data_is_loaded_once, shards_agree_on_the_data_of_every_scenario],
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

program!(
    taken_names,
    Options {
        #[arg(long)]
        entities: u8,
        #[arg(long = "reach")]
        within: u8
    }
);

fn some_flags_give_way_to_options(folder: &Path) {
    let printed = run(
        folder,
        "taken_names --entities 3 --reach 4 --visits v.csv",
        0,
    );
    assert_says(&printed, "Options { entities: 3, within: 4 }");
    assert!(folder.join("v.csv").exists() && !folder.join("3").exists());
}

struct Delay(f64);

impl desim_cli::Load for Delay {
    fn load(path: &Path) -> Result<Self, Box<dyn std::error::Error>> {
        println!("loading");
        Ok(Self(std::fs::read_to_string(path)?.parse()?))
    }
}

fn loads() -> ExitCode {
    #[derive(Clone, Debug, clap::Args)]
    struct Options {
        #[arg(long, default_value = "delay.txt")]
        delay: desim_cli::Data<Delay>,
        #[arg(long, default_value_t = 1.0)]
        factor: f64,
    }
    let model =
        |options: Options| async move { tally("x").record(options.delay.0 * options.factor) };
    desim_cli::run_with(model, |experiment| experiment)
}

fn data_is_loaded_once(folder: &Path) {
    assert_says(&run(folder, "loads --help", 0), "--delay");
    let printed = run(folder, "loads", 2);
    assert_eq!(printed.matches("delay.txt").count(), 1, "{printed}");
    std::fs::write(folder.join("delay.txt"), "7").unwrap();
    let printed = run(folder, "loads --vary factor=1..3 --csv --out r.jsonl", 0);
    assert_eq!(printed.matches("loading").count(), 1);
    assert_says(&printed, "factor=3,3,x,21,");
    assert_says(
        &run(folder, "loads --entities delay.txt", 2),
        "is being read",
    );
    std::fs::write(folder.join("delay.txt"), "8").unwrap();
    assert_says(
        &run(folder, "loads --vary factor=1..3 --out r.jsonl", 2),
        "another experiment",
    );
}

fn shards_agree_on_the_data_of_every_scenario(folder: &Path) {
    let line = "loads --vary delay=delay.txt,other.txt --out r.jsonl";
    std::fs::write(folder.join("delay.txt"), "7").unwrap();
    std::fs::write(folder.join("other.txt"), "8").unwrap();
    run(folder, line, 0);
    assert_says(&run(folder, line, 0), "had 20 runs already");
    std::fs::write(folder.join("other.txt"), "9").unwrap();
    assert_says(&run(folder, line, 2), "another experiment");
}
