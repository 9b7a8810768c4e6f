//! The file of a recording.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

/// A file that keeps its earlier contents until the first write. Opening it early reports a bad
/// path before a long run, and truncating it late keeps the earlier trace if the run never starts.
#[derive(Debug)]
pub(super) struct Destination {
    file: File,
    must_truncate: bool,
}

/// What was at a destination's path before it was opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum PreviousFile {
    Nothing,
    /// An empty file, a device or a pipe.
    Blank,
    Contents,
}

impl Destination {
    pub fn open(path: &Path) -> io::Result<(Self, PreviousFile)> {
        let existed = fs::symlink_metadata(path).is_ok();
        let file = (File::options().write(true).create(true).truncate(false)).open(path)?;
        let metadata = file.metadata()?;
        let must_truncate = metadata.is_file() && metadata.len() > 0;
        let found = match (must_truncate, existed) {
            (true, _) => PreviousFile::Contents,
            (false, true) => PreviousFile::Blank,
            (false, false) => PreviousFile::Nothing,
        };
        let destination = Self {
            file,
            must_truncate,
        };
        Ok((destination, found))
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.must_truncate {
            self.file.set_len(0)?;
            self.must_truncate = false;
        }
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
