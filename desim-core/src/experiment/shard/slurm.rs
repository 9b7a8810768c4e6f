//! Which shard a task of a Slurm job array is.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Shard;
use super::file::Header;
use crate::experiment::{Error, Experiment};

/// How many files are looked at, to find one of an earlier submission.
const MAX_FILES: usize = 1000;
const MAX_HEADER_BYTES: u64 = 64 << 20;

/// How the ids of an array's tasks map to shards. A result file keeps it for a later submission.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Array {
    first: u64,
    step: u64,
}

impl Array {
    fn shard_of(self, id: u64, count: u64) -> Option<Shard> {
        let offset = id.checked_sub(self.first)?;
        (offset.checked_rem(self.step)? == 0).then(|| Shard::new(offset / self.step, count).ok())?
    }
}

/// A shard, and the job array that it comes from if it does.
#[derive(Clone, Copy, Debug)]
pub struct Task {
    /// The shard.
    pub shard: Shard,
    pub(super) array: Option<Array>,
}

impl From<Shard> for Task {
    fn from(shard: Shard) -> Self {
        Self { shard, array: None }
    }
}

fn number(name: &str) -> Option<u64> {
    let text = std::env::var(format!("SLURM_ARRAY_TASK_{name}")).ok()?;
    text.trim().parse().ok()
}

impl Task {
    /// This task as a part of the array that was submitted; `None` outside one.
    pub(super) fn of_this_array() -> Result<Option<Self>, Error> {
        if std::env::var_os("SLURM_ARRAY_TASK_ID").is_none() {
            return Ok(None);
        }
        let evenly_spaced = || {
            let (first, count) = (number("MIN").unwrap_or(0), number("COUNT")?);
            let step = number("STEP").unwrap_or(1).max(1);
            let last = first.checked_add(count.checked_sub(1)?.checked_mul(step)?)?;
            let array = Array { first, step };
            let shard = array.shard_of(number("ID")?, count)?;
            let array = Some(array);
            number("MAX")
                .is_none_or(|max| max == last)
                .then_some(Self { shard, array })
        };
        let problem = "this job array is not an even range such as 0-9, so its tasks cannot tell \
                       their shards; give each `--shard I/N`";
        evenly_spaced()
            .map(Some)
            .ok_or(Error::Setting(problem.into()))
    }

    /// This task as a part of the array that wrote a file, if all the present tasks were in that.
    fn of_earlier_array(header: &Header) -> Option<Self> {
        let array = header.array.unwrap_or(Array { first: 0, step: 1 });
        let shard_of = |name| array.shard_of(number(name).or(number("ID"))?, header.shard.count);
        let shard = shard_of("MIN").and(shard_of("MAX")).and(shard_of("ID"))?;
        let array = Some(array);
        Some(Self { shard, array })
    }
}

fn header_of(path: &Path) -> Option<Header> {
    let (file, mut line) = (
        File::open(path).ok().filter(|_| path.is_file())?,
        String::new(),
    );
    BufReader::new(file.take(MAX_HEADER_BYTES))
        .read_line(&mut line)
        .ok()?;
    Header::parse(&line).ok()
}

impl Experiment<'_> {
    /// The task of a Slurm job array that this program is; `None` outside one. `path_of` gives the
    /// result file of each shard.
    ///
    /// To Slurm, some tasks that are submitted again are an array of their own. They are known by
    /// the files of the first submission.
    #[doc(hidden)]
    pub fn slurm_task(&self, path_of: impl Fn(u64) -> PathBuf) -> Result<Option<Task>, Error> {
        let present = Task::of_this_array();
        if matches!(present, Ok(None)) {
            return present;
        }
        let own = path_of(0);
        let mut paths = vec![own.clone()];
        if own != path_of(1) {
            paths.extend((1..MAX_FILES as u64).map(path_of));
        } else if !matches!(present, Ok(Some(task)) if task.shard.count > 1) {
            // Each task names its own file, so the others' are sought beside it.
            let folder = own.parent().filter(|folder| !folder.as_os_str().is_empty());
            let files = std::fs::read_dir(folder.unwrap_or(".".as_ref()))
                .into_iter()
                .flatten()
                .flatten();
            let alike = files
                .map(|file| file.path())
                .filter(|path| path.extension() == own.extension());
            paths.extend(alike.take(MAX_FILES));
            paths[1..].sort();
        }
        let is_this = |header: &Header| {
            (&header.plan.model, header.plan.seed) == (&self.plan.model, self.plan.seed)
        };
        let earlier = paths
            .iter()
            .filter_map(|path| header_of(path))
            .find(is_this);
        (earlier.as_ref().and_then(Task::of_earlier_array)).map_or(present, |task| Ok(Some(task)))
    }
}
