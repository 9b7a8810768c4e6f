//! Bytes that are put by: in memory while they are few, and then in a temporary file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;

const MAX_IN_MEMORY: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Spool {
    pub folder: Option<PathBuf>,
    /// The first bytes. All later ones are in the file.
    memory: Vec<u8>,
    file: Option<File>,
    length: u64,
    /// A run cannot be told that a write has failed, so the error waits for the first read.
    error: Option<io::Error>,
}

impl Spool {
    pub fn append(&mut self, bytes: &[u8]) -> Range<u64> {
        let start = self.length;
        // A page in a browser has no files.
        let has_room = self.memory.len() < MAX_IN_MEMORY || cfg!(target_family = "wasm");
        if has_room {
            self.memory.extend(bytes);
        } else if self.error.is_none() {
            self.error = self.append_to_file(bytes).err();
        }
        self.length += bytes.len() as u64;
        start..self.length
    }

    fn append_to_file(&mut self, bytes: &[u8]) -> io::Result<()> {
        let file = match (&mut self.file, &self.folder) {
            (Some(file), _) => file,
            (file, Some(folder)) => file.insert(tempfile::tempfile_in(folder)?),
            (file, None) => file.insert(tempfile::tempfile()?),
        };
        file.seek(SeekFrom::End(0))?;
        file.write_all(bytes)
    }

    /// Replaces the contents of `buffer` with what `append` gave `range` for.
    pub fn read(&mut self, range: &Range<u64>, buffer: &mut Vec<u8>) -> io::Result<()> {
        if let Some(error) = &self.error {
            let problem = format!("the temporary file of the rows could not be written: {error}");
            return Err(io::Error::new(error.kind(), problem));
        }
        buffer.resize((range.end - range.start) as usize, 0);
        match (
            range.start.checked_sub(self.memory.len() as u64),
            &mut self.file,
        ) {
            (Some(offset), Some(file)) => {
                file.seek(SeekFrom::Start(offset))?;
                file.read_exact(buffer)
            }
            _ => {
                buffer.copy_from_slice(&self.memory[range.start as usize..range.end as usize]);
                Ok(())
            }
        }
    }
}
