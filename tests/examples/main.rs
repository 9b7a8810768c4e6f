//! Runs each example, and holds what it prints to the `.out` file beside it.
//!
//! The first line of that file is the command, where any arguments follow ` -- `.
//! `DESIM_ACCEPT_OUTPUT=1 cargo test --test examples` writes the rest anew.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

struct Example {
    name: String,
    source: PathBuf,
    program: PathBuf,
}

/// Asks Cargo, so that no example is missed or out of date. It is asked with the flags of this
/// test's own build, which has then done most of the work.
fn build_examples() -> Vec<Example> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args([
        "build",
        "--examples",
        "--message-format=json-render-diagnostics",
    ]);
    cargo.args(cfg!(feature = "constant-intervals").then_some("--all-features"));
    cargo.args((!cfg!(debug_assertions)).then_some("--release"));
    let built = cargo.output().unwrap();
    assert!(
        built.status.success(),
        "{}",
        String::from_utf8_lossy(&built.stderr)
    );
    let messages = serde_json::Deserializer::from_slice(&built.stdout).into_iter::<Value>();
    let example = |message: Value| {
        Some(Example {
            name: message["target"]["name"].as_str()?.into(),
            source: message["target"]["src_path"].as_str()?.into(),
            program: message["executable"].as_str()?.into(),
        })
    };
    messages.map(Result::unwrap).filter_map(example).collect()
}

/// The command, the standard output, the standard error, and the status if it is a failure.
fn transcript(example: &Example, arguments: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let mut program = Command::new(&example.program);
    for (name, _) in std::env::vars_os() {
        if name.to_string_lossy().starts_with("DESIM_") {
            program.env_remove(name);
        }
    }
    program
        .args(arguments.split_whitespace())
        .current_dir(&folder);
    let output = program.output().unwrap();
    let command = format!("$ cargo run --example {} -- {arguments}", example.name);
    let mut text = format!("{}\n", command.trim_end_matches(" -- "));
    text += &String::from_utf8_lossy(&[output.stdout, output.stderr].concat());
    if !output.status.success() {
        text += &format!("status {}\n", output.status.code().unwrap_or(-1));
    }
    text.replace("examples\\", "examples/")
}

#[test]
fn each_example_prints_what_stands_beside_it() {
    let examples = build_examples();
    assert!(examples.iter().any(|example| example.name == "queue"));
    let mut differences = String::new();
    for example in examples {
        let path = example.source.with_extension("out");
        let expected = fs::read_to_string(&path).unwrap_or_default();
        let command = expected.lines().next().unwrap_or_default();
        let found = transcript(&example, command.split_once(" -- ").unwrap_or_default().1);
        if std::env::var_os("DESIM_ACCEPT_OUTPUT").is_some() {
            fs::write(path, found).unwrap();
        } else if found != expected {
            differences += &format!(
                "{} has\n{expected}\nbut it prints\n{found}\n",
                path.display()
            );
        }
    }
    assert!(
        differences.is_empty(),
        "{differences}`DESIM_ACCEPT_OUTPUT=1 cargo test --test examples` accepts the new output"
    );
}
