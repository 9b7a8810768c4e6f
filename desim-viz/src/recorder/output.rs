//! Where the lines of a recording go.

use std::path::PathBuf;

use super::Recorder;
use super::destination::{Destination, Lock, PreviousFile, holds_something_else};
use super::spool::Spool;
use crate::printable::tell;
use crate::session::INTERRUPTED;
use crate::web::open_in_browser;
use crate::{Error, Session, Trace};

#[derive(Debug)]
pub(super) enum Output {
    Lines {
        path: PathBuf,
        file: Spool<Destination>,
        found: PreviousFile,
        _lock: Lock,
    },
    Page {
        path: PathBuf,
        file: Destination,
        found: PreviousFile,
        trace: Box<Trace>,
        _lock: Lock,
    },
    Live(Session),
}

impl Recorder {
    pub(super) fn is_page(&self) -> bool {
        let extension = self.path.as_ref().and_then(|path| path.extension());
        extension.is_some_and(|e| e.eq_ignore_ascii_case("html") || e.eq_ignore_ascii_case("htm"))
    }
}

impl Output {
    pub fn open(recorder: &Recorder) -> Result<Self, Error> {
        let Some(path) = recorder.path.clone() else {
            let trace = Trace::named("the live run").with_layout_of_run(None)?;
            let session = Session::start(trace, recorder.port, true)?;
            return Ok(Self::Live(session));
        };
        if recorder.announces && holds_something_else(&path) {
            return Err(Error::Refused(format!(
                "{} is neither a trace nor a page of desim, so it is not overwritten; set DESIM_TRACE to another file",
                path.display()
            )));
        }
        // A bad layout is refused before the file is touched.
        let trace = recorder
            .is_page()
            .then(|| Trace::named(path.display().to_string()).with_layout_of_run(Some(&path)))
            .transpose()?;
        let (file, found, _lock) = Destination::open(&path).map_err(Error::io(path.display()))?;
        Ok(if let Some(trace) = trace {
            Self::Page {
                trace: Box::new(trace),
                path,
                file,
                found,
                _lock,
            }
        } else {
            Self::Lines {
                file: Spool::new(file).map_err(Error::io(path.display()))?,
                path,
                found,
                _lock,
            }
        })
    }

    /// Comes before the first record.
    pub fn begin(&mut self) -> Result<(), Error> {
        if let Self::Live(session) = self {
            // This waits for the first record, so that the program can set its own handler first.
            session.catch_interrupt(|| std::process::exit(INTERRUPTED.into()));
            session.announce();
        }
        // Truncate an earlier trace now. If this run is killed, it must not be mistaken for this
        // run's.
        self.flush()
    }

    /// Whether writing would replace what the file held before.
    pub fn replaces_contents(&self) -> bool {
        matches!(self, Self::Lines { found, .. } | Self::Page { found, .. } if *found == PreviousFile::Contents)
    }

    /// Whether it is a device or a pipe, which only a write can show to be usable.
    pub fn is_special(&self) -> bool {
        matches!(
            self,
            Self::Lines {
                found: PreviousFile::Special,
                ..
            }
        )
    }

    /// Shows a page a line that it will not hold, so that its profile is of the whole run.
    pub fn pass_over(&mut self, line: &[u8]) {
        if let Self::Page { trace, .. } = self {
            trace.pass_over(line);
        }
    }

    /// Leaves the path as it was found.
    pub fn abandon(self) {
        if let Self::Lines { path, found, .. } | Self::Page { path, found, .. } = &self
            && *found == PreviousFile::Nothing
        {
            let _ = std::fs::remove_file(path);
        }
    }

    /// Ends a recording without records. It neither overwrites an earlier file nor waits for
    /// Ctrl-C.
    pub fn finish_empty(self) -> Result<(), Error> {
        if self.replaces_contents() || matches!(self, Self::Live(_)) {
            return Ok(());
        }
        self.finish(Vec::new(), false)
    }

    #[inline]
    pub fn write(&mut self, line: &[u8]) -> Result<(), Error> {
        match self {
            Self::Lines { path, file, .. } => {
                (file.write(line)).map_err(|error| Error::io(path.display())(error))
            }
            Self::Page { trace, .. } => trace.push(line),
            Self::Live(session) => {
                session.shared.push(line)?;
                if session.shared.begins_to_skip() {
                    desim_core::trace::review_window();
                }
                Ok(())
            }
        }
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        match self {
            Self::Lines { path, file, .. } => file.flush().map_err(Error::io(path.display())),
            Self::Page { .. } | Self::Live(_) => Ok(()),
        }
    }

    /// Tells a live viewer that no more will come.
    pub fn stop(&self, error: &Error) {
        if let Self::Live(session) = self {
            session.shared.end(Some(error.to_string()));
        }
    }

    pub fn finish(mut self, notices: Vec<String>, announces: bool) -> Result<(), Error> {
        self.flush()?;
        for notice in &notices {
            tell!("{notice}");
        }
        match self {
            Self::Lines { path, .. } if announces => {
                tell!("wrote {0}; open it with `desim view {0}`", path.display());
            }
            Self::Lines { .. } => {}
            Self::Page {
                path,
                file,
                mut trace,
                _lock,
                ..
            } => {
                trace.notices.extend(notices);
                let html = trace.to_html_of_any_size()?;
                file.replace(&path, html.as_bytes())
                    .map_err(Error::io(path.display()))?;
                if announces {
                    tell!("wrote {}; open it in a browser", path.display());
                    open_in_browser(std::path::absolute(&path).unwrap_or(path));
                }
            }
            Self::Live(session) => {
                if session.shared.end(notices.into_iter().next()) {
                    tell!("the run is over; the viewer stays until Ctrl-C");
                    session.wait();
                }
            }
        }
        Ok(())
    }
}
