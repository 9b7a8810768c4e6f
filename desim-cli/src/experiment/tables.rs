//! The flags that ask for tables, and the files that those go to.

use std::error::Error;
use std::path::{Path, PathBuf};

use desim_core::experiment::Tables;

use crate::output::adopt_file;
use crate::{say, write_file};

/// The flags `--entities`, `--visits` and `--table`.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(about = None, long_about = None)]
#[group(skip)]
pub struct TableFlags {
    /// Write a row for each process, or each object of a network, as CSV
    #[arg(
        id = "desim_cli::entities",
        long = "entities",
        value_name = "FILE",
        help_heading = "Tables"
    )]
    entities: Option<PathBuf>,
    /// Write a row for each request to a named resource, or each stay at a node, as CSV
    #[arg(
        id = "desim_cli::visits",
        long = "visits",
        value_name = "FILE",
        help_heading = "Tables"
    )]
    visits: Option<PathBuf>,
    /// Write a table that the model fills with `add_row`, as CSV
    #[arg(
        id = "desim_cli::table",
        long = "table",
        value_name = "NAME=FILE",
        help_heading = "Tables"
    )]
    own: Vec<String>,
}

/// Tables that are being kept, each with its file.
#[derive(Debug)]
pub struct TableFiles {
    /// What the runs write to.
    pub tables: Tables,
    files: Vec<(String, PathBuf)>,
}

impl TableFlags {
    /// `None` if no table is asked for. `place` gives the file that a path on the command line means.
    ///
    /// # Errors
    ///
    /// If a table is asked for wrongly, or its file cannot be made.
    pub fn open(&self, place: impl Fn(&Path) -> PathBuf) -> Result<Option<TableFiles>, String> {
        let standard = [("entities", &self.entities), ("visits", &self.visits)].into_iter();
        let standard =
            standard.filter_map(|(name, path)| Some((name.to_owned(), place(path.as_ref()?))));
        let mut files = Vec::from_iter(standard);
        for text in &self.own {
            let parts = text
                .split_once('=')
                .filter(|(name, _)| files.iter().all(|(other, _)| other != name));
            let (name, path) = parts.ok_or(format!(
                "--table {text}: give NAME=FILE, once for each table"
            ))?;
            files.push((name.into(), place(path.as_ref())));
        }
        let Some((_, first)) = files.first() else {
            return Ok(None);
        };
        let mut tables = Tables::new(files.iter().map(|(name, _)| name));
        // The rows need room where the table will. A device such as /dev/stdout has none.
        if first
            .metadata()
            .ok()
            .is_none_or(|metadata| metadata.is_file())
            && !first.starts_with("/dev")
        {
            tables = tables.spooled_in(Path::new(".").join(first.with_file_name("")));
        }
        Ok(Some(TableFiles { tables, files }))
    }
}

impl TableFiles {
    /// The files.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(|(_, path)| path.as_path())
    }

    /// Writes every table that it can, and gives the first error.
    ///
    /// # Errors
    ///
    /// If a file cannot be written.
    pub fn save(&self) -> Result<(), Box<dyn Error>> {
        let written = self.tables.own_tables();
        let save = |(name, path): &(String, PathBuf)| {
            if !["entities", "visits"].contains(&name.as_str()) && !written.contains(name) {
                let others = if written.is_empty() {
                    "none".into()
                } else {
                    written.join(", ")
                };
                say!(
                    "Warning: no run wrote a row of the table `{name}`; the model's own tables are: {others}"
                );
            }
            if (self.tables.finished_file(name)).is_some_and(|file| adopt_file(&file, path)) {
                return Ok(());
            }
            write_file(path, &[] as &[PathBuf], |out| {
                Ok(self.tables.write_csv(name, out)?)
            })
        };
        Vec::from_iter(self.files.iter().map(save))
            .into_iter()
            .collect()
    }
}
