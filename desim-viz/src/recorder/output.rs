//! Where the lines of a recording go.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use super::Recorder;
use super::spool::Spool;
use crate::session::INTERRUPTED;
use crate::web::open_in_browser;
use crate::{Error, Session, Trace};

#[derive(Debug)]
pub(super) enum Output {
    Lines {
        path: PathBuf,
        file: Spool<File>,
    },
    Page {
        path: PathBuf,
        file: File,
        trace: Box<Trace>,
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
    /// Creates the file now, so that a bad path is reported before a long run and not after it.
    pub fn open(recorder: &Recorder) -> Result<Self, Error> {
        let Some(path) = recorder.path.clone() else {
            let session = Session::start(Trace::named("the live run"), recorder.port, true)?;
            session.catch_interrupt(|| std::process::exit(INTERRUPTED.into()));
            session.announce();
            return Ok(Self::Live(session));
        };
        let file = File::create(&path).map_err(Error::io(path.display()))?;
        Ok(if recorder.is_page() {
            Self::Page {
                trace: Box::new(Trace::named(path.display().to_string())),
                path,
                file,
            }
        } else {
            Self::Lines {
                file: Spool::new(file).map_err(Error::io(path.display()))?,
                path,
            }
        })
    }

    pub fn write(&mut self, line: &[u8]) -> Result<(), Error> {
        match self {
            Self::Lines { path, file } => {
                (file.write(line)).map_err(|error| Error::io(path.display())(error))
            }
            Self::Page { trace, .. } => trace.push(line),
            Self::Live(session) => session.shared.push(line),
        }
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        match self {
            Self::Lines { path, file } => file.flush().map_err(Error::io(path.display())),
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
        notices
            .iter()
            .for_each(|notice| eprintln!("desim: {notice}"));
        match self {
            Self::Lines { path, .. } if announces => {
                eprintln!(
                    "desim: wrote {0}; open it with `desim view {0}`",
                    path.display()
                );
            }
            Self::Lines { .. } => {}
            Self::Page {
                path,
                mut file,
                mut trace,
            } => {
                trace.notices.extend(notices);
                let html = trace.to_html_of_any_size()?;
                file.write_all(html.as_bytes())
                    .map_err(Error::io(path.display()))?;
                if announces {
                    eprintln!("desim: wrote {}; open it in a browser", path.display());
                    open_in_browser(std::path::absolute(&path).unwrap_or(path));
                }
            }
            Self::Live(session) => {
                session.shared.end(notices.into_iter().next());
                eprintln!("desim: the run is over; the viewer stays until Ctrl-C");
                session.wait();
            }
        }
        Ok(())
    }
}
