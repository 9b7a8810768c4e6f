//! One machine's share of an experiment, kept in a file that survives being killed.

mod file;
mod merge;
mod slurm;

use std::collections::HashSet;
use std::fmt;
use std::fs::{File, TryLockError};
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::str::FromStr;
use std::sync::Mutex;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

pub use merge::Merge;
pub use slurm::Task;

use super::plan::Job;
use super::replication::Row;
use super::threads::Work;
use super::threads::lock;
use super::{Error, Experiment};
use file::{Extension, Header, Reader};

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
    ///
    /// # Errors
    ///
    /// Unless `index` is below `count`.
    pub fn new(index: u64, count: u64) -> Result<Self, Error> {
        let problem = || format!("there is no shard {index}/{count}: shards count from 0 to N - 1");
        (index < count)
            .then_some(Self { index, count })
            .ok_or_else(|| Error::Setting(problem()))
    }

    /// The shard of this task of a Slurm job array; `None` outside one.
    ///
    /// # Errors
    ///
    /// If Slurm's variables do not tell which part of the array this task is.
    pub fn from_slurm() -> Result<Option<Self>, Error> {
        Ok(Task::of_this_array()?.map(|task| task.shard))
    }

    /// Its number, from 0.
    pub fn index(self) -> u64 {
        self.index
    }

    /// The number of shards.
    pub fn count(self) -> u64 {
        self.count
    }

    /// How many of an experiment's runs are its own.
    fn share_of(self, runs: u64) -> u64 {
        runs.saturating_sub(self.index).div_ceil(self.count)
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
    /// The replications that it still lacks, after a [halt](Experiment::halt_on).
    pub missing: u64,
}

impl Experiment<'_> {
    /// Runs a shard's replications and appends each to the file at `path` as it finishes. Those
    /// that the file has already are not run again, so a killed run resumes, and a finished one can
    /// be extended to more replications. The file also gets the rows of any [tables](Self::tables).
    ///
    /// [`Results::merge`](super::Results::merge) makes the results from the files.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run), and if the file cannot be written. A file of anything else is refused,
    /// and left as it is.
    pub fn run_shard(&self, shard: Shard, path: &Path) -> Result<ShardRun, Error> {
        self.run_task(shard.into(), path)
    }

    /// As [`run_shard`](Self::run_shard), and notes the task's job array in the file.
    #[doc(hidden)]
    pub fn run_task(&self, task: Task, path: &Path) -> Result<ShardRun, Error> {
        if !self.can_be_sharded() {
            let problem = "a result file takes a fixed number of replications, so no precision or batch means";
            return Err(Error::Setting(problem.into()));
        }
        // Whoever merges the files may want a page.
        let experiment = Self {
            plots_histograms: true,
            ..self.copy()
        };
        self.in_thread_pool(|| experiment.append_to(path, task))
    }

    fn append_to(&self, path: &Path, task: Task) -> Result<ShardRun, Error> {
        let ((plan, curves), work) = (self.prepare()?, Work::default());
        let (tables, failed) = (self.tables.as_ref(), |error| Error::Io(path.into(), error));
        let reader = Reader {
            columns: &work.columns,
            tables,
            takes_open_line: false,
        };
        let (file, mut earlier) = resume(path, &Header::new(plan.clone(), curves, task), &reader)?;
        // A replication without its rows is run again for them.
        earlier.retain(|row| tables.is_none() || row.chunks.is_some());
        let done: HashSet<Job> = earlier.iter().map(Row::job).collect();
        work.done.store(done.len() as u64, Ordering::Relaxed);

        let (synced, failures) = (Mutex::new(Instant::now()), Mutex::new(0));
        let count = |mut row: Row| {
            *lock(&failures) += usize::from(row.error.is_some());
            tables.into_iter().for_each(|tables| row.commit_to(tables));
        };
        earlier.into_iter().for_each(count);
        let is_due = |job: &Job| task.shard.has(*job, plan.scenarios.len()) && !done.contains(job);
        let planned = task.shard.share_of(plan.runs());
        self.run_jobs(&plan, plan.jobs().filter(is_due), (&work, planned), |row| {
            let mut synced = lock(&synced);
            file::write_row(&row, tables, &file).map_err(failed)?;
            if synced.elapsed() > SYNC_EVERY {
                file.sync_data().map_err(failed)?;
                *synced = Instant::now();
            }
            count(row);
            Ok(None::<()>)
        })?;
        file.sync_data().map_err(failed)?;
        Ok(ShardRun {
            resumed: done.len(),
            failed: *lock(&failures),
            missing: planned - work.done.load(Ordering::Relaxed),
        })
    }
}

/// Opens a shard's file for appending, without what a kill may have left of a replication.
fn resume(path: &Path, header: &Header, reader: &Reader<'_>) -> Result<(File, Vec<Row>), Error> {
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

    let (first_line, mut start) = (file::line(header), Vec::new());
    ((&file)
        .take(first_line.len() as u64 + 1)
        .read_to_end(&mut start))
    .map_err(failed)?;
    if let Some(rest) = first_line.as_bytes().strip_prefix(&start[..]) {
        file.write_all(rest).map_err(failed)?;
        return Ok((file, Vec::new()));
    }
    file.rewind().map_err(failed)?;
    let contents = reader.read(&name, BufReader::new(&file))?;
    let (has, wanted) = (contents.header.plan.replications, header.plan.replications);
    let problem = match contents.header.difference(header, true) {
        Some(difference) => Some(format!(
            "it holds another experiment ({difference}), and is left as it is; choose another file"
        )),
        None if has > wanted => Some(format!(
            "it is for {has} replications, and cannot shrink to {wanted}; ask for {has} or more, or choose another file"
        )),
        None => None,
    };
    if let Some(problem) = problem {
        return Err(Error::File {
            name,
            line: 1,
            problem,
        });
    }
    let mut append = || {
        let mut last = [0];
        file.set_len(contents.whole_length)?;
        file.seek(SeekFrom::End(-1))?;
        file.read_exact(&mut last)?;
        if last != *b"\n" {
            file.write_all(b"\n")?;
        }
        if wanted > has {
            file.write_all(
                file::line(&Extension {
                    replications: wanted,
                })
                .as_bytes(),
            )?;
        }
        Ok(())
    };
    append().map_err(failed)?;
    Ok((file, contents.rows))
}
