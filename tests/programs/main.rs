//! Tests of whole programs: those that parse a command line, set the global subscriber or catch a
//! signal. The standard harness would take their arguments, so this is its own.

#[cfg(unix)]
mod interrupts;
mod lost_errors;
mod options;
mod replays;
mod subscribers;

use std::path::Path;
use std::process::{Command, ExitCode};

/// A module's `main` functions and its tests, by name.
struct Suite {
    programs: Named<fn() -> ExitCode>,
    tests: Named<fn(&Path)>,
}

type Named<T> = &'static [(&'static str, T)];

macro_rules! suite {
    (programs: [$($program:ident),* $(,)?], tests: [$($test:ident),* $(,)?] $(,)?) => {
        pub const SUITE: $crate::Suite = $crate::Suite {
            programs: &[$((stringify!($program), $program)),*],
            tests: &[$((stringify!($test), $test)),*],
        };
    };
}
use suite;

const SUITES: &[Suite] = &[
    #[cfg(unix)]
    interrupts::SUITE,
    lost_errors::SUITE,
    options::SUITE,
    replays::SUITE,
    subscribers::SUITE,
];
const PROGRAM: &str = "DESIM_TEST_PROGRAM";

fn main() -> ExitCode {
    if let Ok(wanted) = std::env::var(PROGRAM) {
        let mut programs = SUITES.iter().flat_map(|suite| suite.programs);
        let (_, program) = programs.find(|(name, _)| *name == wanted).unwrap();
        return program();
    }
    let filter = std::env::args()
        .nth(1)
        .filter(|word| !word.starts_with('-'));
    for (name, test) in SUITES.iter().flat_map(|suite| suite.tests) {
        if name.contains(filter.as_deref().unwrap_or_default()) {
            print!("test {name} ... ");
            test(tempfile::tempdir().unwrap().path());
            println!("ok");
        }
    }
    ExitCode::SUCCESS
}

/// The command for a line such as `DESIM_TRACE=run.jsonl program --replay 1`.
fn command(folder: &Path, line: &str) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.current_dir(folder).env_remove("DESIM_TRACE");
    let mut words = line.split(' ').peekable();
    while let Some(setting) = words.next_if(|word| word.contains('=')) {
        command.envs(setting.split_once('='));
    }
    command.env(PROGRAM, words.next().unwrap()).args(words);
    command
}

/// Runs a line, checks its exit status, and returns its standard output and then its errors.
#[track_caller]
fn run(folder: &Path, line: &str, status: i32) -> String {
    let output = command(folder, line).output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "{line}: {printed}");
    printed
}

#[track_caller]
fn assert_says(printed: &str, expected: &str) {
    assert!(printed.contains(expected), "no {expected:?} in: {printed}");
}
