//! Putting the shards together again.

use std::collections::BTreeMap;
use std::io::BufRead;

use super::Shard;
use super::file::{Contents, Header, Reader};
use crate::experiment::replication::KnownColumns;
use crate::experiment::{Error, Results, Tables};
use crate::text::counted;

/// Missing shards beyond this many are only counted.
const SHOWN: usize = 20;

impl Results {
    /// The results of a sharded experiment, from the name and text of each shard's file in any
    /// order. They are exactly those of a run on one machine. [`Merge`] has further options.
    ///
    /// # Errors
    ///
    /// If a file is damaged. Otherwise the error names every shard that is missing, unfinished,
    /// doubled or foreign.
    pub fn merge(
        files: impl IntoIterator<Item = Result<(String, String), Error>>,
    ) -> Result<Self, Error> {
        let files = files.into_iter();
        Merge::new()
            .read(files.map(|file| file.map(|(name, text)| (name, std::io::Cursor::new(text)))))
    }
}

/// [`Results::merge`] with options, and for files that are too large to hold in memory.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Merge {
    tables: Option<Tables>,
    allows_unfinished: bool,
}

impl Merge {
    /// As [`Results::merge`].
    pub fn new() -> Self {
        Self::default()
    }

    /// Fills `tables` with the rows that the shards have kept.
    pub fn tables(mut self, tables: &Tables) -> Self {
        self.tables = Some(tables.clone());
        self
    }

    /// Takes what there is, though shards are missing or unfinished. The results then
    /// [say so](Results::is_unfinished).
    pub fn allowing_unfinished(mut self) -> Self {
        self.allows_unfinished = true;
        self
    }

    /// Reads each shard's file, which comes with its name.
    ///
    /// # Errors
    ///
    /// As [`Results::merge`], and if a shard was run without one of the tables.
    pub fn read(
        &self,
        files: impl IntoIterator<Item = Result<(String, impl BufRead), Error>>,
    ) -> Result<Results, Error> {
        let reader = Reader {
            columns: &KnownColumns::default(),
            tables: self.tables.as_ref(),
            takes_open_line: true,
        };
        let mut shards = Vec::new();
        for file in files {
            let (name, input) = file?;
            shards.push((reader.read(&name, input)?, name));
        }
        shards.sort_by(|a, b| (a.0.header.shard.index, &a.1).cmp(&(b.0.header.shard.index, &b.1)));
        let header = usual_header(&shards)?;

        let (mut problems, mut found, mut rows) = (Vec::new(), BTreeMap::new(), Vec::new());
        for (mut contents, name) in shards {
            let shard @ Shard { index, .. } = contents.header.shard;
            if let Some(difference) = contents.header.difference(&header, false) {
                problems.push(format!("{name} is foreign: its {difference}"));
                continue;
            }
            if let Some(duplicate) = found.insert(index, name.clone()) {
                problems.push(format!("shard {shard} is doubled: {duplicate} and {name}"));
            }
            let (has, due) = (
                contents.rows.len() as u64,
                shard.share_of(header.plan.runs()),
            );
            if has < due && !self.allows_unfinished {
                let due = counted(due, "run", "runs");
                problems.push(format!("shard {shard} is unfinished: {name} has {has} of its {due}; run it again to resume"
                ));
            }
            if let Some(tables) = &self.tables
                && contents.rows.iter().any(|row| row.chunks.is_none())
            {
                let tables = tables.names().join(" and ");
                problems.push(format!(
                    "shard {shard} has no rows of {tables}; run it again with those tables, which adds them to {name}"
                ));
            }
            rows.append(&mut contents.rows);
        }
        let count = header.shard.count;
        if !self.allows_unfinished {
            let missing = (0..count).filter(|index| !found.contains_key(index));
            problems.extend(
                missing
                    .take(SHOWN)
                    .map(|index| format!("shard {index}/{count} is missing")),
            );
            if let Some(more @ 1..) = (count - found.len() as u64).checked_sub(SHOWN as u64) {
                problems.push(counted(more, "more shard is", "more shards are") + " missing");
            }
        }
        if !problems.is_empty() {
            return Err(Error::Shards(problems));
        }
        if let Some(tables) = &self.tables {
            rows.iter_mut().for_each(|row| row.commit_to(tables));
        }
        let is_unfinished = (rows.len() as u64) < header.plan.runs();
        let mut results = Results::new(header.plan, header.curves, rows);
        if is_unfinished {
            results.mark_as_unfinished();
        }
        Ok(results)
    }
}

/// The header of the experiment that most files agree on, with the most replications that any of
/// them has.
fn usual_header(shards: &[(Contents, String)]) -> Result<Header, Error> {
    let mut experiments: Vec<(Header, usize)> = Vec::new();
    for (Contents { header, .. }, _) in shards {
        let agrees = |known: &&mut (Header, _)| known.0.difference(header, false).is_none();
        match experiments.iter_mut().find(agrees) {
            Some((known, files)) => {
                known.plan.replications = known.plan.replications.max(header.plan.replications);
                *files += 1;
            }
            None => experiments.push((header.clone(), 1)),
        }
    }
    // On a tie the first experiment wins, which takes `rev` since `max_by_key` prefers the last.
    let usual = experiments
        .into_iter()
        .rev()
        .max_by_key(|(_, files)| *files);
    (usual.map(|(header, _)| header)).ok_or(Error::Setting("there are no files to merge".into()))
}
