//! What a program prints, and its exit status, when a process returns an error that nobody takes.

use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use desim_core::experiment::Experiment;
use desim_core::prelude::*;

use crate::{assert_says, run};

crate::suite! {
    programs: [clinic, no_timetable, own_option, own_parser, no_experiment],
    tests: [
        a_lost_error_warns_and_with_the_flag_fails,
        an_error_of_the_first_process_fails,
        an_option_with_the_name_of_the_flag_stays_the_programs_own,
        a_program_that_never_reads_the_warnings_is_told_once,
    ],
}

#[process]
async fn patient() -> Result<(), std::num::ParseFloatError> {
    wait_for("1,0".parse::<f64>()?).await;
    Ok(())
}

async fn door() {
    wait_for(1.0..2.0).await;
    spawn(patient());
}

fn clinic() -> ExitCode {
    desim_cli::run(door)
}

fn no_timetable() -> ExitCode {
    #[process]
    async fn model() -> std::io::Result<()> {
        wait_for(std::fs::read("timetable.csv")?.len()).await;
        Ok(())
    }
    desim_cli::run(model)
}

#[derive(Clone, Debug, clap::Args)]
struct Options {
    #[arg(long)]
    fail_on_lost_errors: u8,
}

fn own_option() -> ExitCode {
    let model = |options: Options| {
        println!("{options:?}");
        door()
    };
    desim_cli::run_with(model, |experiment| experiment)
}

fn own_parser() -> ExitCode {
    #[derive(Parser)]
    struct Line {
        #[command(flatten)]
        flags: desim_cli::Flags,
        #[command(flatten)]
        options: Options,
    }
    let line = Line::parse();
    println!("{:?}", line.options);
    line.flags.run(Experiment::new(door))
}

/// Two simulations, of which only the second has its report printed.
fn no_experiment() -> ExitCode {
    for start in [1, 2] {
        let mut sim = Simulation::new();
        sim.spawn(Process::new(patient()).at(start));
        sim.run().unwrap();
        match start {
            1 => println!("{:?}", sim.report().get("patient.finished")),
            _ => println!("{}", sim.report()),
        }
    }
    ExitCode::SUCCESS
}

const MESSAGE: &str = "returned an error that nobody took: invalid float literal";

fn a_lost_error_warns_and_with_the_flag_fails(folder: &Path) {
    for runs in ["--replications 1", "--replications 3"] {
        for format in ["", " --csv", " --json"] {
            let line = format!("clinic {runs}{format}");
            assert_eq!(run(folder, &line, 0).matches(MESSAGE).count(), 1, "{line}");
            assert_says(
                &run(folder, &format!("{line} --fail-on-lost-errors"), 1),
                MESSAGE,
            );
        }
    }
    assert_says(&run(folder, "clinic --help", 0), "--fail-on-lost-errors");
}

fn an_error_of_the_first_process_fails(folder: &Path) {
    let printed = run(folder, "no_timetable", 1);
    assert_says(&printed, "replication 0 of seed 1 failed: model#1 at t = 0");
    assert_says(&printed, "(os error 2)");
    assert!(!printed.contains("Warning"), "{printed}");
}

fn an_option_with_the_name_of_the_flag_stays_the_programs_own(folder: &Path) {
    for program in ["own_option", "own_parser"] {
        let printed = run(folder, &format!("{program} --fail-on-lost-errors 3"), 0);
        assert_says(&printed, "Options { fail_on_lost_errors: 3 }");
    }
}

fn a_program_that_never_reads_the_warnings_is_told_once(folder: &Path) {
    let printed = run(folder, "no_experiment", 0);
    for time in [1, 2] {
        let warning = format!("Warning: patient#1 at t = {time} ");
        assert_eq!(printed.matches(&warning).count(), 1, "{printed}");
    }
}
