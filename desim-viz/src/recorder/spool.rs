//! Writes lines on a second thread, so that the run does not wait for the operating system.

use std::io::{self, Write};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};

const BATCH: usize = 1 << 18;
/// With this many batches unwritten, the run waits for the disk.
const MAX_PENDING: usize = 8;
/// In a browser the run writes each batch itself.
const HAS_THREADS: bool = !cfg!(target_family = "wasm");

/// Dropping it loses what has not been flushed.
#[derive(Debug)]
pub(super) struct Spool<W> {
    file: Arc<Mutex<W>>,
    batch: Vec<u8>,
    pending: usize,
    full: Sender<Vec<u8>>,
    written: Receiver<io::Result<Vec<u8>>>,
}

impl<W: Write + Send + 'static> Spool<W> {
    pub fn new(file: W) -> io::Result<Self> {
        let file = Arc::new(Mutex::new(file));
        let ((full, to_write), (done, written)) = (channel::<Vec<u8>>(), channel());
        let shared = Arc::clone(&file);
        let thread = std::thread::Builder::new().name("desim-trace".into());
        let write_batches = move || {
            for mut batch in to_write {
                let result = write_out(&shared, &mut batch);
                // Stop at the first failure: later batches would leave a hole in the file.
                let has_failed = result.is_err();
                if done.send(result.map(|()| batch)).is_err() || has_failed {
                    return;
                }
            }
        };
        if HAS_THREADS {
            thread.spawn(write_batches)?;
        }
        Ok(Self {
            file,
            batch: Vec::new(),
            pending: 0,
            full,
            written,
        })
    }

    /// An error may be that of an earlier batch.
    #[inline]
    pub fn write(&mut self, line: &[u8]) -> io::Result<()> {
        self.batch.extend_from_slice(line);
        if self.batch.len() < BATCH {
            return Ok(());
        }
        self.send_batch()
    }

    /// Returns once every line has been passed to the operating system.
    pub fn flush(&mut self) -> io::Result<()> {
        while self.pending > 0 {
            self.receive_written()?;
        }
        write_out(&self.file, &mut self.batch)
    }

    #[cold]
    fn send_batch(&mut self) -> io::Result<()> {
        if !HAS_THREADS {
            return self.flush();
        }
        let empty = match self.pending {
            MAX_PENDING => self.receive_written()?,
            _ => Vec::new(),
        };
        self.pending += 1;
        // If the thread has ended, `receive_written` will return its error.
        let _ = self.full.send(std::mem::replace(&mut self.batch, empty));
        Ok(())
    }

    fn receive_written(&mut self) -> io::Result<Vec<u8>> {
        self.pending -= 1;
        self.written.recv().map_err(io::Error::other)?
    }
}

fn write_out(file: &Mutex<impl Write>, batch: &mut Vec<u8>) -> io::Result<()> {
    let written = (file.lock().unwrap_or_else(PoisonError::into_inner)).write_all(batch);
    batch.clear();
    written
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, ErrorKind};

    use super::{BATCH, MAX_PENDING, Spool};

    const LINES: usize = 2 * MAX_PENDING * BATCH / 1000;

    #[test]
    fn lines_keep_their_order_through_batches_and_flushes() {
        let (mut spool, mut expected) = (Spool::new(Vec::new()).unwrap(), String::new());
        for number in 0..LINES {
            let line = format!("{number:999}\n");
            spool.write(line.as_bytes()).unwrap();
            expected += &line;
            if number == 400 || number == LINES - 1 {
                spool.flush().unwrap();
                assert!(*spool.file.lock().unwrap() == expected.as_bytes());
            }
        }
    }

    #[test]
    fn a_disk_that_fills_at_any_point_is_an_error() {
        for room in [0, BATCH, LINES * 1000 - BATCH, LINES * 1000 - 1] {
            let disk = Cursor::new(vec![0; room].into_boxed_slice());
            let mut spool = Spool::new(disk).unwrap();
            let written = (0..LINES).try_for_each(|_| spool.write(&[b'x'; 1000]));
            let error = written.and_then(|()| spool.flush()).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::WriteZero);
        }
    }
}
