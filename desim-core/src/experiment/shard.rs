//! One machine's share of an experiment, kept in a file that survives being killed.

mod file;
mod merge;

use std::collections::HashSet;
use std::fmt;
use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::str::FromStr;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::plan::Job;
use super::replication::{NameLists, Row};
use super::{Error, Experiment};
use file::{Contents, Header};

/// How often the file is synced to disk. A killed program loses no line; a machine that crashes
/// loses at most those of this interval.
const SYNC_EVERY: Duration = Duration::from_secs(1);

/// Part `index` of `count`, written `I/N` with I from 0. Runs are dealt out to the shards in turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    index: u64,
    count: u64,
}

impl Shard {
    /// The whole experiment as one shard.
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// Part `index` of `count`.
    pub fn new(index: u64, count: u64) -> Result<Self, Error> {
        let problem = || format!("there is no shard {index}/{count}: shards count from 0 to N - 1");
        (index < count)
            .then_some(Self { index, count })
            .ok_or_else(|| Error::Setting(problem()))
    }

    /// The shard of this task of a Slurm job array; `None` outside one.
    pub fn from_slurm() -> Result<Option<Self>, Error> {
        let variable = |name| std::env::var(format!("SLURM_ARRAY_TASK_{name}")).ok();
        if variable("ID").is_none() {
            return Ok(None);
        }
        let number = |name| variable(name)?.trim().parse::<u64>().ok();
        let evenly_spaced = || {
            let (first, count) = (number("MIN").unwrap_or(0), number("COUNT")?);
            let step = number("STEP").unwrap_or(1).max(1);
            let last = first.checked_add(count.checked_sub(1)?.checked_mul(step)?)?;
            let index = number("ID")?.checked_sub(first)? / step;
            Self::new(index, count)
                .ok()
                .filter(|_| number("MAX").is_none_or(|max| max == last))
        };
        let problem = "this job array is not an even range such as 0-9, so its tasks cannot tell \
                       their shards; give each `--shard I/N`";
        evenly_spaced()
            .map(Some)
            .ok_or(Error::Setting(problem.into()))
    }

    /// Its number, from 0.
    pub fn index(self) -> u64 {
        self.index
    }

    /// The number of shards.
    pub fn count(self) -> u64 {
        self.count
    }

    fn has(self, (scenario, replication): Job, scenarios: usize) -> bool {
        (replication * scenarios as u64 + scenario as u64) % self.count == self.index
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let numbers = text.split_once('/');
        match numbers.map(|(index, count)| (index.trim().parse(), count.trim().parse())) {
            Some((Ok(index), Ok(count))) => Self::new(index, count),
            _ => Err(Error::Setting(format!(
                "{text:?} is no shard: write I/N, such as 0/4"
            ))),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// What a shard's file holds after [`Experiment::run_shard`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ShardRun {
    /// The replications that it had before.
    pub resumed: usize,
    /// The replications that failed, then or now.
    pub failed: usize,
}

impl Experiment<'_> {
    /// Runs a shard's replications and appends each to the file at `path` as it finishes. Those
    /// that the file has already are not run again, so a killed run resumes. A file of anything
    /// else is refused and left as it is.
    ///
    /// [`Results::merge`](super::Results::merge) makes the results from the files.
    pub fn run_shard(&self, shard: Shard, path: &Path) -> Result<ShardRun, Error> {
        if self.precision.is_some() || self.plan.is_batched {
            let problem = "a result file takes a fixed number of replications, so no precision or batch means";
            return Err(Error::Setting(problem.into()));
        }
        self.in_thread_pool(|| {
            let ((plan, curves), names) = (self.prepare()?, NameLists::default());
            let header = Header::new(plan.clone(), curves, shard);
            let (file, earlier) = resume(path, &header, &names)?;
            let done: HashSet<Job> = earlier
                .iter()
                .map(|row| (row.scenario, row.replication))
                .collect();
            let is_due = |job: &Job| shard.has(*job, plan.scenarios.len()) && !done.contains(job);
            let jobs: Vec<Job> = plan.jobs().filter(is_due).collect();

            let (synced, failed) = (Mutex::new(Instant::now()), |error| {
                Error::Io(path.into(), error)
            });
            let planned = (done.len() + jobs.len()) as u64;
            let failures = self.run_jobs(&plan, &jobs, planned, &names, |row| {
                let line = file::line_of(&row);
                let mut synced = synced.lock().unwrap_or_else(PoisonError::into_inner);
                (&file).write_all(line.as_bytes()).map_err(failed)?;
                if synced.elapsed() > SYNC_EVERY {
                    file.sync_data().map_err(failed)?;
                    *synced = Instant::now();
                }
                Ok(row.error.is_some())
            })?;
            file.sync_data().map_err(failed)?;
            let failures = failures
                .into_iter()
                .chain(earlier.iter().map(|row| row.error.is_some()));
            Ok(ShardRun {
                resumed: done.len(),
                failed: failures.filter(|&has_failed| has_failed).count(),
            })
        })
    }
}

/// Opens a shard's file for appending, without the line that a kill may have cut short.
fn resume(path: &Path, header: &Header, names: &NameLists) -> Result<(File, Vec<Row>), Error> {
    let (failed, name) = (
        |error| Error::Io(path.into(), error),
        path.display().to_string(),
    );
    let mut file = File::options()
        .read(true)
        .write(true)
        .create(true)
        .truncate(false)
        .open(path)
        .map_err(failed)?;
    if !file.metadata().map_err(failed)?.is_file() {
        return Err(failed(io::Error::other(
            "results need a regular file, to resume from",
        )));
    }
    // Where the file system has no locks, we go on without.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        return Err(failed(io::Error::other(
            "another run is writing this file; give each shard its own",
        )));
    }
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).map_err(failed)?;

    let first_line = header.line();
    if first_line.as_bytes().starts_with(&bytes) {
        file.write_all(&first_line.as_bytes()[bytes.len()..])
            .map_err(failed)?;
        return Ok((file, Vec::new()));
    }
    let whole = bytes
        .iter()
        .rposition(|&byte| byte == b'\n')
        .map_or(bytes.len(), |end| end + 1);
    let contents = Contents::read(&name, &String::from_utf8_lossy(&bytes[..whole]), names)?;
    if let Some(difference) = contents.header.difference(header, true) {
        let problem =
            format!("it holds another experiment ({difference}); remove it or choose another file");
        return Err(Error::File {
            name,
            line: 1,
            problem,
        });
    }
    file.set_len(whole as u64).map_err(failed)?;
    file.seek(io::SeekFrom::End(0)).map_err(failed)?;
    if !bytes[..whole].ends_with(b"\n") {
        file.write_all(b"\n").map_err(failed)?;
    }
    Ok((file, contents.rows))
}
