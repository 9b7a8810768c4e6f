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

use crate::experiment::plan::Job;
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

#[derive(Default)]
pub(super) struct Spool {
    pub folder: Option<PathBuf>,
    /// That of the first chunk. Later ones may bring more columns.
    pub heading: Option<String>,
    /// The runs that may yet append.
    pub running: Vec<Job>,
    /// By the number of the chunk.
    places: Vec<Place>,
    waiting: BTreeMap<(Job, usize), Buffer>,
    /// The buffers of whole chunks that have been written. Fresh memory would cost a page fault for each page.
    spare: Vec<Buffer>,
    waiting_bytes: usize,
    is_out_of_order: bool,
    /// Set once the file has been handed out, so that it must not grow.
    is_finished: bool,
    file: Option<File>,
    length: u64,
    /// A run cannot be told that a write has failed, so the error waits for the first read.
    error: Option<io::Error>,
}

impl Spool {
    /// Empties `rows`, and gives the number of the chunk.
    pub fn append(&mut self, job: Job, rows: &mut Buffer) -> usize {
        let (number, is_whole) = (self.places.len(), rows.len() >= CHUNK_BYTES);
        self.places.push(Place::Waiting(job));
        self.waiting_bytes += rows.len();
        // A small chunk is copied, so that it does not keep a large buffer.
        let chunk = if is_whole {
            std::mem::take(rows)
        } else {
            rows.copy_of_text()
        };
        self.waiting.insert((job, number), chunk);
        self.is_out_of_order |= self.waiting_bytes > MAX_WAITING;
        // A page in a browser has no files.
        let has_file = !cfg!(target_family = "wasm") && !self.is_finished;
        while has_file && self.waiting_bytes > MIN_WAITING && self.is_first_due() {
            self.write_first();
        }
        if is_whole {
            *rows = self.spare.pop().unwrap_or_default();
        }
        rows.truncate(0);
        number
    }

    fn is_first_due(&self) -> bool {
        let is_earliest = |(job, _): &(Job, usize)| self.running.iter().all(|other| job <= other);
        self.is_out_of_order || self.waiting.keys().next().is_some_and(is_earliest)
    }

    fn write_first(&mut self) {
        let Some(((_, number), bytes)) = self.waiting.pop_first() else {
            return;
        };
        if self.error.is_none() {
            self.error = self.write(bytes.as_bytes()).err();
        }
        self.places[number] = Place::InFile(self.length..self.length + bytes.len() as u64);
        self.length += bytes.len() as u64;
        self.waiting_bytes -= bytes.len();
        if bytes.len() >= CHUNK_BYTES && !self.running.is_empty() {
            self.spare.push(bytes);
        }
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            None => {
                let file =
                    (self.folder.as_ref()).map_or_else(tempfile::tempfile, tempfile::tempfile_in);
                let (file, heading) = (
                    self.file.insert(file?),
                    self.heading.get_or_insert_default(),
                );
                file.write_all(heading.as_bytes())?;
                self.length = heading.len() as u64;
                file
            }
        };
        file.seek(SeekFrom::End(0))?;
        file.write_all(bytes)
    }

    /// Replaces the contents of `buffer` with a chunk.
    pub fn read(&mut self, number: usize, buffer: &mut Vec<u8>) -> io::Result<()> {
        if let Some(error) = &self.error {
            let problem = format!("the temporary file of the rows could not be written: {error}");
            return Err(io::Error::new(error.kind(), problem));
        }
        match &self.places[number] {
            Place::Waiting(job) => self.waiting[&(*job, number)].as_bytes().clone_into(buffer),
            Place::InFile(range) => {
                let file = self.file.as_mut().expect("a chunk has been written to it");
                buffer.resize((range.end - range.start) as usize, 0);
                file.seek(SeekFrom::Start(range.start))?;
                file.read_exact(buffer)?;
            }
        }
        Ok(())
    }

    /// The file, if it holds just this heading and these chunks, in this order.
    pub fn finish(&mut self, heading: &str, numbers: impl Iterator<Item = usize>) -> Option<File> {
        if self.file.is_none() || self.is_finished || self.heading.as_deref() != Some(heading) {
            return None;
        }
        while !self.waiting.is_empty() {
            self.write_first();
        }
        let mut end = heading.len() as u64;
        for number in numbers {
            match &self.places[number] {
                Place::InFile(range) if range.start == end => end = range.end,
                _ => return None,
            }
        }
        self.is_finished = end == self.length && self.error.is_none();
        let file = self.file.as_ref().filter(|_| self.is_finished)?;
        file.try_clone().ok()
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
        let mut spool = Spool {
            heading: Some("h\n".into()),
            running: vec![(0, 1), (0, 0)],
            ..Spool::default()
        };
        let mut append = |run: u8| spool.append((0, run.into()), &mut rows(run, CHUNK));
        let (second, first): (Vec<_>, Vec<_>) = (0..count).map(|_| (append(1), append(0))).unzip();
        (spool, [first, second].concat())
    }

    #[test]
    fn runs_that_overlap_leave_the_finished_table_which_then_stays_as_it_is() {
        let (mut spool, numbers) = interleaved(5);
        let mut file = spool.finish("h\n", numbers.into_iter()).unwrap();
        spool.append((0, 0), &mut rows(2, 2 * MIN_WAITING));
        let mut found = Vec::new();
        file.rewind().unwrap();
        file.read_to_end(&mut found).unwrap();
        assert!(found == [&b"h\n"[..], &vec![0; 5 * CHUNK], &vec![1; 5 * CHUNK]].concat());
    }

    #[test]
    fn the_file_is_no_table_with_another_heading_or_with_other_chunks() {
        let (mut spool, numbers) = interleaved(5);
        assert!(spool.finish("g\n", numbers.iter().copied()).is_none());
        for wanted in [&numbers[1..], &numbers[..9]] {
            assert!(spool.finish("h\n", wanted.iter().copied()).is_none());
        }
    }

    #[test]
    fn long_runs_give_up_the_order_and_keep_their_chunks() {
        let count = MAX_WAITING / CHUNK + 2;
        let (mut spool, numbers) = interleaved(count);
        assert!(spool.waiting_bytes <= MIN_WAITING);
        assert!(spool.finish("h\n", numbers.iter().copied()).is_none());
        let mut bytes = Vec::new();
        for (index, number) in numbers.into_iter().enumerate() {
            spool.read(number, &mut bytes).unwrap();
            assert!(bytes == [u8::from(index >= count); CHUNK]);
        }
    }
}
