//! The chunks of one table: in memory while they are few, and then in a temporary file.
//!
//! Writing costs as much as all the rest of keeping a table. So the file starts with a heading, and
//! chunks wait a while in memory for those of earlier runs. Mostly the file is then the finished table,
//! and need not be copied.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Mutex, OnceLock};

use crate::experiment::plan::Job;
use crate::experiment::threads::lock;
use crate::format::buffer::Buffer;

/// A run appends its rows once it has this many bytes of them, and when it ends.
pub(super) const CHUNK_BYTES: usize = 1 << 18;
/// So many bytes always stay in memory.
const MIN_WAITING: usize = 1 << 20;
/// With more than this waiting for an earlier run, the order is given up.
const MAX_WAITING: usize = 16 << 20;

enum Place {
    Waiting(Job),
    InFile(Range<u64>),
}

/// The file has a lock of its own, so that runs go on appending while one of them writes. Whoever
/// needs both locks takes the file's first. While that is held, each chunk is at its [`Place`].
#[derive(Default)]
pub(super) struct Spool {
    /// That of the first chunk. Later ones may bring more columns.
    pub heading: OnceLock<String>,
    disk: Mutex<Disk>,
    chunks: Mutex<Chunks>,
}

#[derive(Default)]
struct Chunks {
    /// The runs that may yet append.
    running: Vec<Job>,
    /// By the number of the chunk.
    places: Vec<Place>,
    waiting: BTreeMap<(Job, usize), Buffer>,
    /// The buffers of whole chunks that have been written. Fresh memory would cost a page fault for each page.
    spare: Vec<Buffer>,
    waiting_bytes: usize,
    is_out_of_order: bool,
}

#[derive(Default)]
struct Disk {
    folder: Option<PathBuf>,
    file: Option<File>,
    length: u64,
    /// Set once the file has been handed out, so that it must not grow.
    is_finished: bool,
    /// A run cannot be told that a write has failed, so the error waits for the first read.
    error: Option<io::Error>,
}

impl Spool {
    pub fn set_folder(&self, folder: PathBuf) {
        lock(&self.disk).folder = Some(folder);
    }

    pub fn begin_run(&self, job: Job) {
        lock(&self.chunks).running.push(job);
    }

    pub fn end_run(&self, job: Job) {
        lock(&self.chunks).running.retain(|other| *other != job);
    }

    /// Empties `rows`, and gives the number of the chunk.
    pub fn append(&self, job: Job, rows: &mut Buffer) -> usize {
        let mut chunks = lock(&self.chunks);
        let (number, is_full) = (chunks.add(job, rows), chunks.waiting_bytes > MAX_WAITING);
        drop(chunks);
        // Only a full spool makes a run wait for another one that is writing.
        let disk = if is_full {
            Some(lock(&self.disk))
        } else {
            self.disk.try_lock().ok()
        };
        // A page in a browser has no files.
        let has_file = !cfg!(target_family = "wasm");
        if let Some(mut disk) = disk.filter(|disk| has_file && !disk.is_finished) {
            self.write_while(&mut disk, Chunks::is_first_due);
        }
        number
    }

    /// Moves the first waiting chunk to the file for as long as it `is_due`.
    fn write_while(&self, disk: &mut Disk, is_due: fn(&mut Chunks) -> bool) {
        let mut chunks = lock(&self.chunks);
        while is_due(&mut chunks)
            && let Some(((_, number), bytes)) = chunks.waiting.pop_first()
        {
            drop(chunks);
            let heading = self.heading.get_or_init(String::new);
            let range = disk.append(heading, bytes.as_bytes());
            chunks = lock(&self.chunks);
            chunks.places[number] = Place::InFile(range);
            chunks.waiting_bytes -= bytes.len();
            if bytes.len() >= CHUNK_BYTES && !chunks.running.is_empty() {
                chunks.spare.push(bytes);
            }
        }
    }

    /// Replaces the contents of `buffer` with a chunk.
    pub fn read(&self, number: usize, buffer: &mut Vec<u8>) -> io::Result<()> {
        let (mut disk, chunks) = (lock(&self.disk), lock(&self.chunks));
        if let Some(error) = &disk.error {
            let problem = format!("the temporary file of the rows could not be written: {error}");
            return Err(io::Error::new(error.kind(), problem));
        }
        match &chunks.places[number] {
            Place::Waiting(job) => chunks.waiting[&(*job, number)]
                .as_bytes()
                .clone_into(buffer),
            Place::InFile(range) => {
                let file = disk.file.as_mut().expect("a chunk has been written to it");
                buffer.resize((range.end - range.start) as usize, 0);
                file.seek(SeekFrom::Start(range.start))?;
                file.read_exact(buffer)?;
            }
        }
        Ok(())
    }

    /// The file, if it holds just this heading and these chunks, in this order.
    pub fn finish(&self, heading: &str, numbers: impl Iterator<Item = usize>) -> Option<File> {
        let mut disk = lock(&self.disk);
        if disk.file.is_none() || disk.is_finished || self.heading.get()? != heading {
            return None;
        }
        self.write_while(&mut disk, |_| true);
        let (chunks, mut end) = (lock(&self.chunks), heading.len() as u64);
        for number in numbers {
            match &chunks.places[number] {
                Place::InFile(range) if range.start == end => end = range.end,
                _ => return None,
            }
        }
        disk.is_finished = end == disk.length && disk.error.is_none();
        let file = disk.file.as_ref().filter(|_| disk.is_finished)?;
        file.try_clone().ok()
    }
}

impl Chunks {
    fn add(&mut self, job: Job, rows: &mut Buffer) -> usize {
        let number = self.places.len();
        self.places.push(Place::Waiting(job));
        self.waiting_bytes += rows.len();
        // A small chunk is copied, so that it does not keep a large buffer.
        let chunk = if rows.len() >= CHUNK_BYTES {
            std::mem::replace(rows, self.spare.pop().unwrap_or_default())
        } else {
            rows.copy_of_text()
        };
        self.waiting.insert((job, number), chunk);
        rows.truncate(0);
        number
    }

    fn is_first_due(&mut self) -> bool {
        let is_earliest = |(job, _): &(Job, usize)| self.running.iter().all(|other| job <= other);
        let is_next = self.waiting.keys().next().is_some_and(is_earliest);
        self.is_out_of_order |= !is_next && self.waiting_bytes > MAX_WAITING;
        self.waiting_bytes > MIN_WAITING && (is_next || self.is_out_of_order)
    }
}

impl Disk {
    /// Gives the place of `bytes` in the file, which begins with `heading`.
    fn append(&mut self, heading: &str, bytes: &[u8]) -> Range<u64> {
        if self.error.is_none() {
            self.error = self.write(heading, bytes).err();
        }
        self.length += bytes.len() as u64;
        self.length - bytes.len() as u64..self.length
    }

    fn write(&mut self, heading: &str, bytes: &[u8]) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            None => {
                let file =
                    (self.folder.as_ref()).map_or_else(tempfile::tempfile, tempfile::tempfile_in);
                let file = self.file.insert(file?);
                file.write_all(heading.as_bytes())?;
                self.length = heading.len() as u64;
                file
            }
        };
        file.seek(SeekFrom::End(0))?;
        file.write_all(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CHUNK: usize = MIN_WAITING / 3;

    fn rows(byte: u8, len: usize) -> Buffer {
        let mut rows = Buffer::default();
        rows.push_str(&char::from(byte).to_string().repeat(len));
        rows
    }

    /// Two runs take turns to append `count` chunks each. Gives the numbers of the chunks by run.
    fn interleaved(count: usize) -> (Spool, Vec<usize>) {
        let spool = Spool::default();
        spool.heading.get_or_init(|| "h\n".into());
        [(0, 1), (0, 0)]
            .into_iter()
            .for_each(|job| spool.begin_run(job));
        let append = |run: u8| spool.append((0, run.into()), &mut rows(run, CHUNK));
        let (second, first): (Vec<_>, Vec<_>) = (0..count).map(|_| (append(1), append(0))).unzip();
        (spool, [first, second].concat())
    }

    #[test]
    fn runs_that_overlap_leave_the_finished_table_which_then_stays_as_it_is() {
        let (spool, numbers) = interleaved(5);
        let mut file = spool.finish("h\n", numbers.into_iter()).unwrap();
        spool.append((0, 0), &mut rows(2, 2 * MIN_WAITING));
        let mut found = Vec::new();
        file.rewind().unwrap();
        file.read_to_end(&mut found).unwrap();
        assert!(found == [&b"h\n"[..], &vec![0; 5 * CHUNK], &vec![1; 5 * CHUNK]].concat());
    }

    #[test]
    fn the_file_is_no_table_with_another_heading_or_with_other_chunks() {
        let (spool, numbers) = interleaved(5);
        assert!(spool.finish("g\n", numbers.iter().copied()).is_none());
        for wanted in [&numbers[1..], &numbers[..9]] {
            assert!(spool.finish("h\n", wanted.iter().copied()).is_none());
        }
    }

    #[test]
    fn threads_append_and_read_while_others_write() {
        let spool = Spool::default();
        let run = |run: u8| {
            let (job, mut bytes) = ((0, run.into()), Vec::new());
            spool.begin_run(job);
            let append = |more| spool.append(job, &mut rows(run, CHUNK + more));
            for (more, number) in Vec::from_iter((0..30).map(append)).into_iter().enumerate() {
                spool.read(number, &mut bytes).unwrap();
                assert!(bytes == vec![run; CHUNK + more]);
            }
            spool.end_run(job);
        };
        std::thread::scope(|scope| (0..4).for_each(|index| drop(scope.spawn(move || run(index)))));
    }

    #[test]
    fn long_runs_give_up_the_order_and_keep_their_chunks() {
        let count = MAX_WAITING / CHUNK + 2;
        let (spool, numbers) = interleaved(count);
        assert!(lock(&spool.chunks).waiting_bytes <= MIN_WAITING);
        assert!(spool.finish("h\n", numbers.iter().copied()).is_none());
        let mut bytes = Vec::new();
        for (index, number) in numbers.into_iter().enumerate() {
            spool.read(number, &mut bytes).unwrap();
            assert!(bytes == [u8::from(index >= count); CHUNK]);
        }
    }
}
