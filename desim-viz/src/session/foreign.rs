//! Drives a program in any language through the line protocol of `docs/foreign-programs.md`.

use std::io::{self, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, ExitCode, ExitStatus, Stdio};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread;
use std::time::Duration;

use super::{Session, Shared};
use crate::printable::tell;
use crate::trace::reader::next_line;
use crate::{Error, Trace};

const REPLY: &[u8] = b"{\"type\":\"continue\"}\n";

impl Session {
    /// Starts `command`, shows its run step by step in the viewer, and returns after Ctrl-C.
    ///
    /// `trace` is empty but for any descriptions. The status is a failure if the program failed.
    ///
    /// # Errors
    ///
    /// If the port cannot be opened or the command cannot be started, or it writes a line that is no
    /// record.
    pub fn drive(trace: Trace, port: u16, command: &mut Command) -> Result<ExitCode, Error> {
        let session = Self::start(trace, port, true)?;
        let name = command.get_program().to_string_lossy().into_owned();
        command
            .env("DESIM_LIVE", "1")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        // Its own process group keeps Ctrl-C from the program, which would print a traceback.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        let mut child = command
            .spawn()
            .map_err(Error::io(format!("cannot start {name}")))?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let child = Arc::new(Mutex::new(Program {
            child,
            status: None,
        }));

        let (shared, program) = (Arc::clone(&session.shared), Arc::clone(&child));
        let (report, outcome) = mpsc::channel();
        thread::spawn(move || {
            let relayed = pipes.map_or(Ok(()), |(input, output)| relay(&shared, input, output));
            if relayed.is_err() {
                stop(&program);
            }
            let failure = match (relayed, exit_of(&program)) {
                (Err(error), _) => Some(error.to_string()),
                (_, Err(error)) => Some(format!("{name}: {error}")),
                (_, Ok(status)) if !status.success() => Some(format!("{name} failed ({status})")),
                _ if shared.lock().trace.is_empty() => Some(format!("{name} wrote no trace")),
                _ => None,
            };
            let _ = report.send(failure.clone());
            let mut state = shared.lock();
            if let Some(failure) = failure.as_ref().filter(|_| !state.is_interrupted) {
                if state.trace.is_empty() {
                    // There is nothing to look at, so do not wait for Ctrl-C.
                    (state.is_interrupted, state.is_live) = (true, false);
                    return shared.changed.notify_all();
                }
                tell!("{failure}");
            }
            drop(state);
            shared.end(failure);
        });

        session.catch_interrupt(|| {});
        let is_starting =
            |state: &mut super::State| state.trace.is_empty() && !state.is_interrupted;
        let has_started = !session
            .shared
            .wait_while(session.shared.lock(), is_starting)
            .is_interrupted;
        if has_started {
            session.announce();
        }
        let status = session.wait();
        let failure = outcome.try_recv().ok().flatten();
        stop(&child);
        match failure {
            Some(failure) if !has_started => Err(Error::Refused(failure)),
            Some(_) => Ok(ExitCode::FAILURE),
            None => Ok(status),
        }
    }
}

fn relay(shared: &Shared, mut input: ChildStdin, output: ChildStdout) -> Result<(), Error> {
    // A program that never reads its replies must not block us once the pipe is full.
    let (reply, replies) = mpsc::channel();
    thread::spawn(move || replies.iter().try_for_each(|()| input.write_all(REPLY)));
    let (mut output, mut line) = (BufReader::new(output), Vec::new());
    while next_line(&mut output, &mut line).map_err(Error::io("the program's output"))? {
        let text = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line);
        if text.trim_ascii_start().starts_with(b"{") {
            shared.push(text)?;
            let _ = reply.send(());
        } else {
            // The program's own printing. A blank line keeps the line numbers right.
            let _ = io::stdout().write_all(text);
            shared.push(b"")?;
        }
    }
    Ok(())
}

struct Program {
    child: Child,
    /// Set once the child is reaped. Its id may then be reused, so it must not be signalled.
    status: Option<ExitStatus>,
}

/// Kills the whole process group, as the program may be a child of a shell or of `cargo run`.
fn stop(program: &Mutex<Program>) {
    let Program { child, status } = &mut *program.lock().unwrap_or_else(PoisonError::into_inner);
    if status.is_none() {
        #[cfg(unix)]
        {
            use rustix::process::{Pid, Signal, kill_process_group};
            let _ = kill_process_group(Pid::from_child(child), Signal::KILL);
        }
        *status = child.kill().and_then(|()| child.wait()).ok();
    }
}

/// Waits without holding the lock, so that Ctrl-C can still stop the program.
fn exit_of(program: &Mutex<Program>) -> io::Result<ExitStatus> {
    loop {
        let mut program = program.lock().unwrap_or_else(PoisonError::into_inner);
        program.status = program.child.try_wait()?;
        if let Some(status) = program.status {
            return Ok(status);
        }
        drop(program);
        thread::sleep(Duration::from_millis(10));
    }
}
