//! Running jobs on all cores.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::plan::{Job, Plan};
use super::replication::{KnownColumns, Row};
use super::{Error, Experiment};
use crate::simulation::STACK_SIZE;

/// A panic in one run is reported as its failure, so a poisoned lock is still usable.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What the runs of one call have in common.
#[derive(Default)]
pub(super) struct Work {
    pub columns: KnownColumns,
    pub done: AtomicU64,
}

impl Experiment<'_> {
    pub(super) fn in_thread_pool<R: Send>(
        &self,
        work: impl FnOnce() -> Result<R, Error> + Send,
    ) -> Result<R, Error> {
        // A page in a browser has no threads, so rayon has to work on the caller's.
        if cfg!(target_family = "wasm") {
            // This fails only if it has been done before.
            #[cfg(target_family = "wasm")]
            let _ = rayon::ThreadPoolBuilder::new()
                .num_threads(1)
                .use_current_thread()
                .build_global();
            return work();
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0));
        let pool = pool.stack_size(STACK_SIZE).build();
        let pool =
            pool.map_err(|error| Error::Setting(format!("cannot start threads: {error}")))?;
        pool.install(work)
    }

    pub(super) fn is_halted(&self) -> bool {
        (self.halt.as_ref()).is_some_and(|halt| halt.load(Ordering::Relaxed))
    }

    /// Runs jobs in parallel, and gives what `keep` makes of their rows, in the order of the jobs.
    /// `planned` is the number of runs that will be done after these.
    ///
    /// After a halt it gives those before the first that was cut short. Taking all that had finished
    /// would favour the short runs.
    pub(super) fn run_jobs<T: Send>(
        &self,
        plan: &Plan,
        jobs: impl Iterator<Item = Job> + Send,
        (work, planned): (&Work, u64),
        keep: impl Fn(Row) -> Result<Option<T>, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        // Jobs are taken one at a time, since runs differ in length and there may be too many to list.
        let (jobs, kept) = (Mutex::new(jobs.zip(0..)), Mutex::new(Vec::new()));
        let (failure, first_cut) = (OnceLock::new(), AtomicU64::new(u64::MAX));
        let next = || lock(&jobs).next().filter(|_| failure.get().is_none());
        let take_jobs = || {
            while let Some((job, order)) = next() {
                let builder = self.builder(job.0, job.1);
                let run = || self.replicate(builder, job, plan.warmups[job.0], &work.columns);
                let Some(row) = (!self.is_halted()).then(run).filter(|_| !self.is_halted()) else {
                    first_cut.fetch_min(order, Ordering::Relaxed);
                    return;
                };
                (self.progress)(work.done.fetch_add(1, Ordering::Relaxed) + 1, planned);
                match keep(row) {
                    Ok(Some(one)) => lock(&kept).push((order, one)),
                    Ok(None) => {}
                    Err(error) => drop(failure.set(error)),
                }
            }
        };
        rayon::scope(|scope| {
            (1..rayon::current_num_threads()).for_each(|_| scope.spawn(|_| take_jobs()));
            take_jobs();
        });
        let mut kept = std::mem::take(&mut *lock(&kept));
        kept.retain(|(order, _)| *order < first_cut.load(Ordering::Relaxed));
        kept.sort_unstable_by_key(|(order, _)| *order);
        let kept = kept.into_iter().map(|(_, one)| one).collect();
        failure.into_inner().map_or(Ok(kept), Err)
    }

    /// [`run_jobs`](Self::run_jobs), for the rows themselves.
    pub(super) fn run_rows(
        &self,
        plan: &Plan,
        jobs: impl Iterator<Item = Job> + Send,
        progress: (&Work, u64),
    ) -> Result<Vec<Row>, Error> {
        self.run_jobs(plan, jobs, progress, |row| Ok(Some(row)))
    }
}
