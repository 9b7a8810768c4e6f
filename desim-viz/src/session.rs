//! Serves a trace to the viewer, and holds a live run back until the viewer wants more of it.

mod foreign;
mod interrupt;

use std::process::ExitCode;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde_json::json;

use crate::printable::tell;
use crate::trace::record::Kind;
use crate::view::{self, Filter, Matcher, Query};
use crate::web::{Request, Response, Server, open_in_browser};
use crate::{Error, Trace};

/// How long a `run` waits for the program before it answers that the run goes on.
const RUN_TIMEOUT: Duration = Duration::from_millis(100);
const MAX_QUESTIONS: usize = 256;
/// A run to a time goes on untraced once it has made this many steps.
const STEPS_BEFORE_SKIPPING: usize = 10_000;
/// The share of those steps' time by which tracing resumes early, so that the goal has a past.
const LEAD: f64 = 0.25;

/// Where a live run is to stop. It also stops at an error or a deadlock.
#[derive(Debug, Deserialize)]
struct Goal {
    step: Option<usize>,
    #[serde(default)]
    any: Vec<Filter>,
    /// How many steps there were when it was set.
    #[serde(skip)]
    set_at: usize,
    /// The time up to which the run goes untraced.
    #[serde(skip)]
    skips_to: Option<f64>,
}

#[derive(Debug, Deserialize)]
#[serde(tag = "ask", rename_all = "lowercase")]
enum Question {
    Status,
    Run(Goal),
    /// Waits for a run that has not reached its goal, for at most `RUN_TIMEOUT`.
    Wait,
    Pause,
    #[serde(untagged)]
    Query(Query),
}

#[derive(Debug)]
struct State {
    trace: Trace,
    /// The program may add more.
    is_live: bool,
    /// The program runs while this is `Some`, and is paused otherwise.
    goal: Option<Goal>,
    is_interrupted: bool,
    /// When Ctrl-C detached the run from the viewer. That happens if the program has its own
    /// handler.
    detached_at: Option<Instant>,
}

#[derive(Debug)]
pub(crate) struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

/// The viewer, served on this machine's loopback address until this is dropped.
#[derive(Debug)]
pub struct Session {
    pub(crate) shared: Arc<Shared>,
    server: Server,
}

impl Session {
    /// Serves a finished trace, of any size. Port 0 picks a free one.
    ///
    /// # Errors
    ///
    /// If the port cannot be opened.
    pub fn serve(trace: Trace, port: u16) -> Result<Self, Error> {
        Self::start(trace, port, false)
    }

    pub(crate) fn start(trace: Trace, port: u16, is_live: bool) -> Result<Self, Error> {
        let goal = is_live.then(|| Goal {
            step: Some(0),
            any: Vec::new(),
            set_at: 0,
            skips_to: None,
        });
        let state = Mutex::new(State {
            trace,
            is_live,
            goal,
            is_interrupted: false,
            detached_at: None,
        });
        let shared = Arc::new(Shared {
            state,
            changed: Condvar::new(),
        });
        let served = Arc::clone(&shared);
        let server = Server::start(port, move |request| served.respond(request));
        Ok(Self {
            shared,
            server: server.map_err(Error::io("the viewer's server"))?,
        })
    }

    /// The viewer's address, which holds its secret token.
    pub fn url(&self) -> String {
        self.server.url()
    }

    /// Prints the address on standard error, and opens it at a desktop.
    pub fn announce(&self) {
        tell!("the viewer is at {} (Ctrl-C ends it)", self.url());
        open_in_browser(self.url());
    }

    /// Blocks until Ctrl-C. Returns status 130 if that cut a live run short.
    pub fn wait(&self) -> ExitCode {
        let state = self
            .shared
            .wait_while(self.shared.lock(), |state| !state.is_interrupted);
        if state.is_live {
            INTERRUPTED.into()
        } else {
            ExitCode::SUCCESS
        }
    }
}

/// The shell's exit status for Ctrl-C.
pub(crate) const INTERRUPTED: u8 = 130;

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while<'a>(
        &self,
        state: MutexGuard<'a, State>,
        condition: impl FnMut(&mut State) -> bool,
    ) -> MutexGuard<'a, State> {
        self.changed
            .wait_while(state, condition)
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds a line of a live run, and returns when the viewer wants the next.
    pub fn push(&self, line: &[u8]) -> Result<(), Error> {
        let mut state = self.lock();
        state.exit_if_overdue();
        let step = state.trace.len();
        state.trace.push(line)?;
        // The state is whole only once all that was in force before a gap has been restated.
        if state.trace.index.restated > 0 {
            return Ok(());
        }
        if state.trace.len() > step && state.has_reached_goal(step as u32) {
            state.goal = None;
            self.changed.notify_all();
        }
        drop(self.wait_while(state, |state| {
            state.goal.is_none() && state.is_live && state.detached_at.is_none()
        }));
        Ok(())
    }

    /// Whether the run should now go on untraced, because it is far from the time that it is to reach.
    pub fn begins_to_skip(&self) -> bool {
        let State { trace, goal, .. } = &mut *self.lock();
        let Some(goal) = goal
            .as_mut()
            .filter(|goal| trace.len() >= goal.set_at + STEPS_BEFORE_SKIPPING)
        else {
            return false;
        };
        let ([only], None, None) = (&goal.any[..], goal.step, goal.skips_to) else {
            return false;
        };
        let [began, now] = [goal.set_at, trace.len() - 1].map(|step| trace.index.steps[step].t);
        goal.skips_to = (only.time)
            .map(|time| time.0 - LEAD * (now - began))
            .filter(|&to| to > now);
        goal.skips_to.is_some()
    }

    /// The time up to which the run may go untraced. Pausing takes that back.
    pub fn skips_to(&self) -> f64 {
        let state = self.lock();
        state.exit_if_overdue();
        (state.goal.as_ref().and_then(|goal| goal.skips_to)).unwrap_or(f64::NEG_INFINITY)
    }

    /// The live run is over. The page shows `notice`. False if Ctrl-C came first.
    pub fn end(&self, notice: Option<String>) -> bool {
        let mut state = self.lock();
        if !state.is_interrupted {
            (state.is_live, state.goal) = (false, None);
            state.trace.notices.extend(notice);
            self.changed.notify_all();
        }
        !state.is_interrupted
    }

    fn respond(&self, request: &Request) -> Response {
        match (&*request.method, &*request.path) {
            ("GET", "") => Response::html(view::page(self.lock().trace.title(), "null")),
            ("POST", "ask") => match serde_json::from_slice::<Vec<Question>>(&request.body) {
                Ok(questions) if questions.len() > MAX_QUESTIONS => {
                    Response::error(413, "too many questions")
                }
                Ok(questions) => match questions
                    .into_iter()
                    .map(|question| self.answer(question))
                    .collect::<Result<Vec<_>, _>>()
                {
                    Ok(answers) => Response::json(format!("[{}]", answers.join(","))),
                    Err(error) => Response::error(409, error.to_string()),
                },
                Err(error) => Response::error(400, format!("bad question: {error}")),
            },
            _ => Response::error(404, "there is no such page"),
        }
    }

    fn answer(&self, question: Question) -> Result<String, Error> {
        let mut state = self.lock();
        let waits = matches!(question, Question::Run(_) | Question::Wait);
        match question {
            Question::Query(query) => return state.trace.answer(&query),
            Question::Run(goal)
                if state.is_live && goal.step.is_none_or(|s| s >= state.trace.len()) =>
            {
                state.goal = Some(Goal {
                    set_at: state.trace.len(),
                    ..goal
                });
                self.changed.notify_all();
            }
            Question::Pause if !state.trace.is_empty() => {
                state.goal = None;
                self.changed.notify_all();
            }
            _ => {}
        }
        if waits {
            let waited = self
                .changed
                .wait_timeout_while(state, RUN_TIMEOUT, |s| s.goal.is_some());
            state = waited.unwrap_or_else(PoisonError::into_inner).0;
        }
        let mut status = json!(state.trace.status());
        status["live"] = state.is_live.into();
        status["running"] = state.goal.is_some().into();
        Ok(status.to_string())
    }
}

impl State {
    fn has_reached_goal(&self, step: u32) -> bool {
        let Some(goal) = &self.goal else { return false };
        let findings = &self.trace.index.findings;
        let is_end = self.trace.index.steps[step as usize].kind == Kind::End;
        let matches = |filter| {
            Matcher::new(&self.trace, filter)
                .matches(step)
                .unwrap_or(true)
        };
        findings.error == Some(step)
            || is_end && findings.deadlock.is_some()
            || goal.step.is_some_and(|last| step as usize >= last)
            || goal.any.iter().any(matches)
    }
}
