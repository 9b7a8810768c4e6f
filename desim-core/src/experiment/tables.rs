//! Tables with a row for each entity, each visit, or whatever a model writes.
//!
//! Runs write their rows as CSV to a spool, in chunks and in any order. The columns of a table are
//! known only when all runs are over, since a process can set a new attribute at any time. So the
//! table itself is put together last, from the chunks of the runs that count.

mod assembly;
mod cells;
mod spool;
mod writer;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use super::plan::Job;
use super::threads::lock;
use crate::format::buffer::Buffer;
use crate::simulation::Simulation;
use spool::Spool;
use writer::RunWriter;

/// Keeps tables of an experiment's runs: `entities`, `visits`, or those that the model
/// [writes itself](crate::tables::add_row). The manual's page on tables has their columns.
///
/// Rows wait in a temporary file, so memory does not grow with them. Clones share the rows.
///
/// ```
/// use desim_core::experiment::{Experiment, Tables};
/// use desim_core::prelude::*;
///
/// #[process]
/// async fn customer() {
///     wait_for(3).await;
/// }
///
/// let (tables, mut csv) = (Tables::new(["entities"]), Vec::new());
/// Experiment::new(customer).replications(2).tables(&tables).run()?;
/// tables.write_csv("entities", &mut csv)?;
/// assert_eq!(
///     String::from_utf8(csv)?,
///     "scenario,replication,entity,type,created,ended,outcome,warmup\n\
///      ,0,customer#1,customer,0,3,finished,false\n\
///      ,1,customer#1,customer,0,3,finished,false\n"
/// );
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Tables(Arc<Store>);

struct Store {
    names: Vec<String>,
    /// By the index of the table.
    spools: Vec<Spool>,
    runs: Mutex<BTreeMap<Job, Vec<Chunk>>>,
    /// The names of all tables that the model has written rows of, kept or not.
    written: Mutex<BTreeSet<String>>,
}

/// Some rows of one table and run.
#[derive(Clone, Debug)]
pub(super) struct Chunk {
    /// Its index among the names of the tables.
    table: usize,
    /// Its number in that table's spool.
    number: usize,
    /// Those after the fixed ones.
    pub columns: Arc<[String]>,
    /// Set if the model has reset its statistics since, so that these rows are of the warm-up.
    pub is_warmup: bool,
}

/// Gets the chunks of a run when its simulation is dropped.
pub(super) type Draft = Arc<Mutex<Vec<Chunk>>>;

impl Tables {
    /// Keeps the tables of these names.
    pub fn new(names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let names = Vec::from_iter(names.into_iter().map(Into::into));
        Self(Arc::new(Store {
            spools: names.iter().map(|_| Spool::default()).collect(),
            names,
            runs: Mutex::default(),
            written: Mutex::default(),
        }))
    }

    /// Puts the temporary files in `folder`. The system's own may be small, or be held in memory.
    #[must_use]
    pub fn spooled_in(self, folder: impl Into<PathBuf>) -> Self {
        let folder = folder.into();
        (self.0.spools.iter()).for_each(|spool| spool.set_folder(folder.clone()));
        self
    }

    /// Keeps the rows of a simulation that is no part of an experiment. Call it before anything is
    /// spawned. The rows are here once the simulation has been dropped.
    pub fn follow(&self, sim: &Simulation) {
        let replication = sim.world.settings.replication;
        let (tables, job) = (self.clone(), (0, replication));
        self.start(sim, "", job, move |chunks| {
            lock(&tables.0.runs).entry(job).or_default().extend(chunks);
        });
    }

    /// The names of the model's own tables that the runs have written to, whether kept or not.
    pub fn own_tables(&self) -> Vec<String> {
        lock(&self.0.written).iter().cloned().collect()
    }

    /// Writes a table: by scenario, then by replication, and within a run as the rows ended. Runs
    /// that failed have no rows, since they are no part of the results.
    ///
    /// # Errors
    ///
    /// If no table of this name is kept, or `out` or the temporary file could not be written.
    pub fn write_csv(&self, table: &str, mut out: impl io::Write) -> io::Result<()> {
        let unknown = || io::Error::other(format!("the table `{table}` is not kept"));
        let (index, runs) = (
            self.index_of(table).ok_or_else(unknown)?,
            lock(&self.0.runs),
        );
        let chunks = runs.values().flatten().filter(|chunk| chunk.table == index);
        assembly::write(table, chunks, &self.0.spools[index], &mut out)
    }

    /// The temporary file, if it holds just what [`write_csv`](Self::write_csv) would write.
    #[doc(hidden)]
    pub fn finished_file(&self, table: &str) -> Option<File> {
        let (index, runs) = (self.index_of(table)?, lock(&self.0.runs));
        let chunks = runs.values().flatten().filter(|chunk| chunk.table == index);
        assembly::finished_file(table, chunks, &self.0.spools[index])
    }

    /// Moves some rows of a run to their table's spool.
    fn chunk(&self, table: usize, job: Job, columns: Arc<[String]>, csv: &mut Buffer) -> Chunk {
        let spool = &self.0.spools[table];
        (spool.heading).get_or_init(|| assembly::heading(&self.0.names[table], &columns));
        Chunk {
            table,
            number: spool.append(job, csv),
            columns,
            is_warmup: false,
        }
    }

    pub(super) fn names(&self) -> &[String] {
        &self.0.names
    }

    fn index_of(&self, table: &str) -> Option<usize> {
        self.0.names.iter().position(|name| name == table)
    }

    /// Has a run write its rows. They count only once they are [committed](Self::commit).
    pub(super) fn draft(&self, sim: &Simulation, scenario: &str, job: Job) -> Draft {
        let draft = Draft::default();
        let filled = draft.clone();
        self.start(sim, scenario, job, move |chunks| *lock(&filled) = chunks);
        draft
    }

    fn start(
        &self,
        sim: &Simulation,
        scenario: &str,
        job: Job,
        finish: impl FnOnce(Vec<Chunk>) + 'static,
    ) {
        let world = &sim.world;
        let writer = RunWriter::new(self.clone(), scenario, job, Box::new(finish));
        let has_warmup = world.settings.warmup.is_some_and(|end| end > 0.0);
        world.open_journal().write_to(Box::new(writer), has_warmup);
        if self.index_of("entities").is_some() {
            world.executor.report_lives();
        }
    }

    /// A replication that is run again replaces its rows.
    pub(super) fn commit(&self, job: Job, chunks: Vec<Chunk>) {
        lock(&self.0.runs).insert(job, chunks);
    }

    /// The name of a chunk's table, and its rows.
    pub(super) fn read(&self, chunk: &Chunk) -> io::Result<(&str, String)> {
        let mut bytes = Vec::new();
        self.0.spools[chunk.table].read(chunk.number, &mut bytes)?;
        let text = String::from_utf8(bytes).map_err(io::Error::other)?;
        Ok((&self.0.names[chunk.table], text))
    }

    /// Takes in rows from a result file, if their table is kept.
    pub(super) fn add(
        &self,
        table: &str,
        columns: Vec<String>,
        is_warmup: bool,
        csv: &str,
    ) -> Option<Chunk> {
        lock(&self.0.written).extend(assembly::is_own(table).then(|| table.to_owned()));
        let mut rows = Buffer::default();
        rows.push_str(csv);
        // No other run has to go first, so any job will do.
        let chunk = self.chunk(self.index_of(table)?, (0, 0), columns.into(), &mut rows);
        Some(Chunk { is_warmup, ..chunk })
    }
}

impl fmt::Debug for Tables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Tables").field(&self.0.names).finish()
    }
}
