//! What the commands for model files share.

use std::error::Error;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::{Arc, Mutex};

use desim_net::{Happening, ModelFile, Plan};
use desim_viz::network::{Node, PAGE_STEPS};

use super::CommandResult;
use crate::output::write_file;

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct ModelArgs {
    /// The model, in TOML or JSON
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub file: PathBuf,
    /// Change a key, such as nodes.desk.servers=2; `run` compares several values, as in =1,2,3
    #[arg(long, value_name = "PATH=VALUE")]
    set: Vec<String>,
}

/// A key, and the values to compare.
type Sweep<'a> = (&'a str, Vec<&'a str>);

impl ModelArgs {
    /// The file with its keys changed.
    pub fn read(&self) -> Result<ModelFile, Box<dyn Error>> {
        let (file, sweeps) = self.read_with_sweeps()?;
        match sweeps.first() {
            Some((path, _)) => Err(format!("--set {path}: give one value").into()),
            None => Ok(file),
        }
    }

    /// The same, but a key with several values is left to the caller.
    pub fn read_with_sweeps(&self) -> Result<(ModelFile, Vec<Sweep<'_>>), Box<dyn Error>> {
        let (mut file, mut sweeps) = (ModelFile::read(&self.file)?, Vec::new());
        for setting in &self.set {
            let parts = setting.split_once('=');
            let (path, values) = parts.ok_or(format!("--set {setting}: give PATH=VALUE"))?;
            let (path, values) = (path.trim(), alternatives(values));
            match values[..] {
                [value] => file.set(path, value)?,
                _ => sweeps.push((path, values)),
            }
        }
        Ok((file, sweeps))
    }
}

/// Splits at the commas that are outside brackets.
fn alternatives(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let is_separator = |c| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        c == ',' && depth == 0
    };
    text.split(is_separator).map(str::trim).collect()
}

/// The steps of one run, for the page that animates them.
#[derive(Default)]
pub struct Animation(Arc<Mutex<Vec<Happening>>>);

impl Animation {
    /// Starts the network, and stops the run when the page is full.
    pub fn process(&self, plan: &Plan) -> impl Future<Output = ()> + use<> {
        let (plan, steps) = (plan.clone(), self.0.clone());
        async move {
            plan.start().watch(move |step| {
                let mut steps = steps.lock().expect("one thread has it");
                steps.push(step);
                if steps.len() >= PAGE_STEPS {
                    desim_core::stop();
                }
            });
        }
    }

    /// Writes the page, by default beside the model, and opens it.
    pub fn save(
        &self,
        plan: &Plan,
        run: Result<&desim_core::Outcome, &String>,
        page: Option<&Path>,
        model: &Path,
    ) -> Result<(), Box<dyn Error>> {
        let steps = self.0.lock().expect("the run is over");
        let ending = match run {
            Err(error) => error.clone(),
            Ok(outcome) if outcome.is_deadlock() => outcome.to_string(),
            Ok(_) if steps.len() >= PAGE_STEPS => {
                format!("The page holds the first {PAGE_STEPS} steps of the run.")
            }
            Ok(_) => "The run ends here.".into(),
        };
        let nodes = Vec::from_iter(plan.outline().iter().map(|node| Node {
            name: &node.name,
            kind: node.kind,
            successors: &node.successors,
        }));
        let (title, unit) = (plan.name(), plan.time_unit());
        let html = desim_viz::network::page(title, unit, &nodes, &steps[..], &ending)?;
        let page = page.map_or(model.with_extension("network.html"), PathBuf::from);
        write_file(&page, model, |to| Ok(to.write_all(html.as_bytes())?))?;
        eprintln!("desim: wrote {}", page.display());
        desim_viz::web::open_in_browser(page);
        Ok(())
    }
}

/// A trace may be called `.json` too, but its first line is a record with a `type`.
pub fn is_model(path: &Path) -> bool {
    let has = |wanted| {
        path.extension()
            .is_some_and(|end| end.eq_ignore_ascii_case(wanted))
    };
    let starts_with_record = || {
        let mut start = Vec::new();
        desim_core::text::Decoder::new(std::fs::File::open(path).ok()?)
            .ok()?
            .take(1 << 16)
            .read_to_end(&mut start)
            .ok()?;
        let first: serde_json::Value =
            serde_json::from_slice(start.split(|&byte| byte == b'\n').next()?).ok()?;
        first.get("type").map(drop)
    };
    has("toml") || has("json") && starts_with_record().is_none()
}

pub fn check(path: &Path, out: &mut dyn Write) -> CommandResult {
    std::fs::File::open(path).map_err(|error| format!("{}: {error}", path.display()))?;
    match ModelFile::read(path).and_then(|file| file.check()) {
        Ok(plan) => {
            for warning in plan.warnings() {
                writeln!(out, "warning: {warning}")?;
            }
            writeln!(
                out,
                "{}: no mistakes in {} nodes",
                path.display(),
                plan.outline().len()
            )?;
            Ok(ExitCode::SUCCESS)
        }
        Err(error) => {
            let _ = writeln!(out, "{error}");
            Ok(ExitCode::FAILURE)
        }
    }
}
