//! The file of a recording.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::path::Path;

use desim_core::text::Decoder;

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
    Empty,
    /// A device or a pipe.
    Special,
    Contents,
}

/// Keeps other recordings from a file, until this is dropped.
#[derive(Debug)]
pub(super) struct Lock(Option<File>);

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing would not do, since the writing thread may still have the file open.
        let _ = self.0.as_ref().map(File::unlock);
    }
}

impl Destination {
    pub fn open(path: &Path) -> io::Result<(Self, PreviousFile, Lock)> {
        let existed = fs::symlink_metadata(path).is_ok();
        let file = (File::options().write(true).create(true).truncate(false)).open(path)?;
        let metadata = file.metadata()?;
        // A lock on Windows would keep readers out too. A file system without locks is no fault.
        if cfg!(unix)
            && metadata.is_file()
            && matches!(file.try_lock(), Err(TryLockError::WouldBlock))
        {
            return Err(io::Error::other(
                "another recording is writing it; give each its own file",
            ));
        }
        let must_truncate = metadata.is_file() && metadata.len() > 0;
        let found = match existed {
            _ if must_truncate => PreviousFile::Contents,
            _ if !metadata.is_file() => PreviousFile::Special,
            true => PreviousFile::Empty,
            false => PreviousFile::Nothing,
        };
        let lock = Lock(cfg!(unix).then(|| file.try_clone()).transpose()?);
        Ok((
            Self {
                file,
                must_truncate,
            },
            found,
            lock,
        ))
    }

    /// Replaces the file at `path`, which is this one, whole or not at all.
    pub fn replace(mut self, path: &Path, contents: &[u8]) -> io::Result<()> {
        let metadata = self.file.metadata()?;
        // In a browser the files are in memory, where a write cannot fail halfway.
        if !metadata.is_file() || cfg!(target_family = "wasm") {
            return self.write_all(contents);
        }
        // A link stays, and its target is replaced.
        let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let mut draft = tempfile::NamedTempFile::new_in(target.parent().unwrap_or(Path::new(".")))?;
        draft.write_all(contents)?;
        draft.as_file().set_permissions(metadata.permissions())?;
        draft
            .persist(target)
            .map(drop)
            .map_err(|failure| failure.error)
    }
}

/// Whether there is a file with something in it other than a trace or one of our pages.
pub(super) fn holds_something_else(path: &Path) -> bool {
    if !fs::metadata(path).is_ok_and(|metadata| metadata.is_file() && metadata.len() > 0) {
        return false;
    }
    let mut start = Vec::new();
    let _ = File::open(path)
        .and_then(Decoder::new)
        .and_then(|text| text.take(1 << 16).read_to_end(&mut start));
    let start = String::from_utf8_lossy(&start);
    let first = start.trim_start().lines().next().unwrap_or_default();
    let is_trace = serde_json::from_str::<serde_json::Value>(first)
        .is_ok_and(|header| header["format"] == "desim-trace");
    let is_page = first == "<!doctype html>"
        && start.contains(r#"<script type="importmap">{"imports":{"desim/"#);
    !is_trace && !is_page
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
