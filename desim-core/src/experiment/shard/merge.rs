//! Putting the shards together again.

use std::collections::{BTreeMap, HashSet};

use super::Shard;
use super::file::Contents;
use crate::experiment::replication::NameLists;
use crate::experiment::{Error, Results};

/// Missing shards beyond this many are only counted.
const SHOWN: usize = 20;

impl Results {
    /// The results of a sharded experiment, from the name and text of each shard's file in any
    /// order. They are exactly those of a run on one machine. The error names every shard that is
    /// missing, unfinished, doubled or foreign.
    pub fn merge(
        files: impl IntoIterator<Item = Result<(String, String), Error>>,
    ) -> Result<Self, Error> {
        let (names, mut shards) = (NameLists::default(), Vec::new());
        for file in files {
            let (name, text) = file?;
            shards.push((Contents::read(&name, &text, &names)?, name));
        }
        shards.sort_by(|a, b| (a.0.header.shard.index, &a.1).cmp(&(b.0.header.shard.index, &b.1)));

        // The experiment is the one that most files agree on; the first, among equals.
        let mut experiments: Vec<(&Contents, usize)> = Vec::new();
        for (contents, _) in &shards {
            let agrees = |known: &&mut (&Contents, _)| {
                known.0.header.difference(&contents.header, false).is_none()
            };
            match experiments.iter_mut().find(agrees) {
                Some((_, files)) => *files += 1,
                None => experiments.push((contents, 1)),
            }
        }
        let usual = experiments.iter().rev().max_by_key(|(_, files)| files);
        let header = usual
            .ok_or(Error::Setting("there are no files to merge".into()))?
            .0
            .header
            .clone();

        let (mut problems, mut found, mut rows) = (Vec::new(), BTreeMap::new(), Vec::new());
        for (mut contents, name) in shards {
            let shard @ Shard { index, count } = contents.header.shard;
            if let Some(difference) = contents.header.difference(&header, false) {
                problems.push(format!("{name} is foreign: its {difference}"));
                continue;
            }
            if let Some(duplicate) = found.insert(index, name.clone()) {
                problems.push(format!("shard {shard} is doubled: {duplicate} and {name}"));
            }
            // A requeued task may overlap with its first attempt, and write the same row twice.
            let mut seen = HashSet::new();
            contents
                .rows
                .retain(|row| seen.insert((row.scenario, row.replication)));
            let (has, due) = (
                seen.len(),
                header.plan.runs().saturating_sub(index).div_ceil(count),
            );
            if (has as u64) < due {
                problems.push(format!(
                    "shard {shard} is unfinished: {name} has {has} of its {due} runs; run it again to resume"
                ));
            }
            rows.append(&mut contents.rows);
        }
        let count = header.shard.count;
        let missing = (0..count)
            .filter(|index| !found.contains_key(index))
            .take(SHOWN);
        problems.extend(missing.map(|index| format!("shard {index}/{count} is missing")));
        if let Some(more @ 1..) = (count - found.len() as u64).checked_sub(SHOWN as u64) {
            problems.push(format!("{more} more shards are missing"));
        }
        if problems.is_empty() {
            Ok(Self::new(header.plan, header.curves, rows))
        } else {
            Err(Error::Shards(problems))
        }
    }
}
