//! The arguments that name a model file and change its keys.

use std::error::Error;
use std::path::PathBuf;

use desim_cli::{Variation, expand_range};
use desim_net::ModelFile;

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct ModelArgs {
    /// The model, in TOML or JSON
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub file: PathBuf,
    /// Change a key, such as nodes.desk.servers=2; `run` compares several values, as in =1,2,3 or =1..5
    #[arg(long, value_name = "PATH=VALUE")]
    set: Vec<String>,
}

impl ModelArgs {
    /// Records `run` in a page that opens on the scene, by default beside the model, and opens that.
    pub fn show_scene<R>(
        &self,
        plan: &desim_net::Plan,
        page: Option<&std::path::Path>,
        run: impl FnOnce() -> R,
    ) -> Result<R, Box<dyn std::error::Error>> {
        let (result, html) = desim_viz::opening::scene_page(&self.file, run)?;
        let page = page.map_or(self.file.with_extension("network.html"), PathBuf::from);
        let inputs = [std::slice::from_ref(&self.file), plan.data_files()].concat();
        desim_cli::save_page(&page, &inputs, &html)?;
        desim_cli::say!("desim: wrote {}", page.display());
        desim_viz::web::open_in_browser(page);
        Ok(result)
    }

    /// The file with its keys changed.
    pub fn read(&self) -> Result<ModelFile, Box<dyn Error>> {
        let (file, sweeps) = self.read_with_sweeps()?;
        match sweeps.first() {
            Some((path, _)) => Err(format!("--set {path}: give one value").into()),
            None => Ok(file),
        }
    }

    /// The same, but a key with several values is left to the caller.
    pub fn read_with_sweeps(&self) -> Result<(ModelFile, Vec<Variation>), Box<dyn Error>> {
        desim_viz::set_model_file(&self.file);
        let (mut file, mut sweeps) = (ModelFile::read(&self.file)?, Vec::new());
        for setting in &self.set {
            let parts = setting.split_once('=');
            let (path, values) = parts.ok_or(format!("--set {setting}: give PATH=VALUE"))?;
            let values: Result<Vec<_>, _> =
                alternatives(values).into_iter().map(expand_range).collect();
            let values = values
                .map_err(|problem| format!("--set {path}: {problem}"))?
                .concat();
            match &values[..] {
                [value] => file.set(path.trim(), value)?,
                _ => sweeps.push((path.trim().into(), values)),
            }
        }
        Ok((file, sweeps))
    }
}

/// Splits at the commas that are outside brackets and double quotes.
fn alternatives(text: &str) -> Vec<&str> {
    let (mut depth, mut is_quoted) = (0, false);
    let is_separator = |c| {
        is_quoted ^= c == '"';
        if !is_quoted {
            depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        }
        c == ',' && depth == 0 && !is_quoted
    };
    text.split(is_separator).map(str::trim).collect()
}
