//! The text of a trace. It stays on disk, so that the index is all that memory holds.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, SeekFrom, Write};

const SPILL_AT: usize = 16 << 20;

#[derive(Debug, Default)]
pub(crate) struct Lines {
    /// The reader and its position.
    file: Option<RefCell<(BufReader<File>, u64)>>,
    in_file: u64,
    /// Appended text that follows the file's.
    recent: Vec<u8>,
}

impl Lines {
    /// Lines that are read back from the user's own UTF-8 file.
    pub fn of(file: File) -> Self {
        let file = Some(RefCell::new((BufReader::new(file), u64::MAX)));
        Self {
            file,
            in_file: u64::MAX,
            recent: Vec::new(),
        }
    }

    /// Keeps a line that cannot be read again from its source, and returns its offset.
    pub fn append(&mut self, line: &[u8]) -> io::Result<u64> {
        // A page in a browser has no disk to spill to.
        if self.recent.len() > SPILL_AT && !cfg!(target_family = "wasm") {
            let (reader, position) = match &mut self.file {
                Some(file) => file.get_mut(),
                None => {
                    let file = BufReader::new(tempfile::tempfile()?);
                    self.file.insert(RefCell::new((file, 0))).get_mut()
                }
            };
            *position = u64::MAX;
            reader.seek(SeekFrom::End(0))?;
            reader.get_mut().write_all(&self.recent)?;
            self.in_file += self.recent.len() as u64;
            self.recent.clear();
        }
        let offset = self.in_file + self.recent.len() as u64;
        self.recent.extend_from_slice(line.trim_ascii());
        self.recent.push(b'\n');
        Ok(offset)
    }

    pub fn get(&self, offset: u64) -> io::Result<String> {
        let mut line = String::new();
        match &self.file {
            Some(file) if offset < self.in_file => {
                let (reader, position) = &mut *file.borrow_mut();
                match std::mem::replace(position, u64::MAX) {
                    u64::MAX => {
                        reader.seek(SeekFrom::Start(offset))?;
                    }
                    // Unlike `seek`, this keeps the buffer if the line is in it.
                    from => reader.seek_relative(offset as i64 - from as i64)?,
                }
                *position = offset + reader.read_line(&mut line)? as u64;
            }
            _ => {
                (&self.recent[(offset - self.in_file) as usize..]).read_line(&mut line)?;
            }
        }
        Ok(line)
    }
}
