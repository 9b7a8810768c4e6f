//! Ctrl-C in a live run of a program that has a handler of its own.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, ChildStderr, ExitCode, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};

use desim_core::prelude::*;

use crate::{assert_says, command};

crate::suite! {
    programs: [handler_first, recorder_first, deaf_model, short_run],
    tests: [
        a_model_that_heeds_its_own_handler_ends_in_its_own_way,
        a_model_that_ignores_its_own_handler_is_stopped,
        the_viewer_of_a_finished_run_ends_beside_an_own_handler,
    ],
}

static IS_CLOSING: AtomicBool = AtomicBool::new(false);

fn set_handler() {
    ctrlc::set_handler(|| IS_CLOSING.store(true, Ordering::Relaxed)).unwrap();
}

fn run_while(goes_on: fn() -> bool) -> ExitCode {
    let mut sim = Simulation::new();
    sim.spawn(async move {
        while goes_on() {
            wait_for(1).await;
        }
    });
    sim.run().unwrap();
    ExitCode::from(7)
}

fn handler_first() -> ExitCode {
    set_handler();
    let _viz = desim_viz::from_env().unwrap();
    run_while(|| !IS_CLOSING.load(Ordering::Relaxed))
}

fn recorder_first() -> ExitCode {
    let _viz = desim_viz::from_env().unwrap();
    set_handler();
    run_while(|| !IS_CLOSING.load(Ordering::Relaxed))
}

fn deaf_model() -> ExitCode {
    set_handler();
    let _viz = desim_viz::from_env().unwrap();
    run_while(|| true)
}

fn short_run() -> ExitCode {
    let _viz = desim_viz::from_env().unwrap();
    set_handler();
    run_while(|| false)
}

struct Live {
    program: Child,
    errors: BufReader<ChildStderr>,
}

impl Live {
    /// Returns the program with the address of its viewer.
    fn start(folder: &Path, name: &str) -> (Self, String) {
        let mut command = command(folder, &format!("DESIM_TRACE=live {name}"));
        let mut program = command.stderr(Stdio::piped()).spawn().unwrap();
        let errors = BufReader::new(program.stderr.take().unwrap());
        let mut live = Self { program, errors };
        let line = live.next_line();
        let address = line
            .split(' ')
            .find_map(|word| word.strip_prefix("http://"));
        (live, address.expect(&line).to_owned())
    }

    fn next_line(&mut self) -> String {
        let mut line = String::new();
        self.errors.read_line(&mut line).unwrap();
        line
    }

    /// Sends Ctrl-C, and returns the exit status.
    fn interrupt(&mut self) -> Option<i32> {
        let id = rustix::process::Pid::from_child(&self.program);
        rustix::process::kill_process(id, rustix::process::Signal::INT).unwrap();
        self.program.wait().unwrap().code()
    }
}

fn a_model_that_heeds_its_own_handler_ends_in_its_own_way(folder: &Path) {
    for program in ["handler_first", "recorder_first"] {
        let (mut live, _) = Live::start(folder, program);
        assert_eq!((live.interrupt(), &*live.next_line()), (Some(7), ""));
    }
}

fn a_model_that_ignores_its_own_handler_is_stopped(folder: &Path) {
    let (mut live, _) = Live::start(folder, "deaf_model");
    assert_eq!(live.interrupt(), Some(130));
    assert_says(&live.next_line(), "stopped at t = ");
}

fn the_viewer_of_a_finished_run_ends_beside_an_own_handler(folder: &Path) {
    let (mut live, address) = Live::start(folder, "short_run");
    let (host, token) = address.split_once('/').unwrap();
    let (mut viewer, body) = (TcpStream::connect(host).unwrap(), r#"[{"ask":"run"}]"#);
    let head = format!("Host: {host}\r\nContent-Length: {}", body.len());
    write!(viewer, "POST /{token}ask HTTP/1.1\r\n{head}\r\n\r\n{body}").unwrap();
    viewer.read_to_end(&mut Vec::new()).unwrap();
    assert_says(&live.next_line(), "the run is over");
    assert_eq!(live.interrupt(), Some(7));
}
