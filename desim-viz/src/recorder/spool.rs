//! Formats records and writes them on a second thread, so that the run waits for neither.

use std::io::{self, Write};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};

use super::records::Encoder;
use super::tape::Tape;

const BATCH: usize = 1 << 18;
/// With this many batches unwritten, the run waits for the disk.
const MAX_PENDING: usize = 8;
/// In a browser the run writes each batch itself.
const HAS_THREADS: bool = !cfg!(target_family = "wasm");

/// Dropping it loses what has not been flushed.
#[derive(Debug)]
pub(super) struct Spool<W> {
    file: Arc<Mutex<(W, Encoder)>>,
    /// After adding to it, call `send_if_full`.
    pub batch: Tape,
    pending: usize,
    full: Sender<Tape>,
    written: Receiver<io::Result<Tape>>,
}

impl<W: Write + Send + 'static> Spool<W> {
    pub fn new(file: W) -> io::Result<Self> {
        let file = Arc::new(Mutex::new((file, Encoder::new())));
        let ((full, to_write), (done, written)) = (channel::<Tape>(), channel());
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
            batch: Tape::default(),
            pending: 0,
            full,
            written,
        })
    }

    pub fn write(&mut self, line: &[u8]) -> io::Result<()> {
        self.batch.add_line(line);
        self.send_if_full()
    }

    /// Sends the batch to the writing thread if it is full. An error may be that of an earlier
    /// batch.
    #[inline]
    pub fn send_if_full(&mut self) -> io::Result<()> {
        if self.batch.size() < BATCH {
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
            _ => Tape::default(),
        };
        self.pending += 1;
        // If the thread has ended, `receive_written` will return its error.
        let _ = self.full.send(std::mem::replace(&mut self.batch, empty));
        Ok(())
    }

    fn receive_written(&mut self) -> io::Result<Tape> {
        self.pending -= 1;
        self.written.recv().map_err(io::Error::other)?
    }
}

fn write_out(file: &Mutex<(impl Write, Encoder)>, batch: &mut Tape) -> io::Result<()> {
    let (file, encoder) = &mut *file.lock().unwrap_or_else(PoisonError::into_inner);
    file.write_all(encoder.encode(batch))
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
                assert!(spool.file.lock().unwrap().0 == expected.as_bytes());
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
