//! The chain of events that led to one.

use std::fmt;

use desim_core::time::TimeScale;

use crate::printable::Printable;
use crate::trace::index::NONE;
use crate::trace::record::{Kind, text};
use crate::trace::sentence::{moment, sentence, variable_value};
use crate::{Error, Trace};

/// An event in a chain of causes, and how it came to be scheduled.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cause {
    /// The event's id.
    pub id: u64,
    /// The event's name.
    pub event: String,
    /// Its process.
    pub process: String,
    /// When it ran. `None` if it was cancelled or is still pending.
    pub executed: Option<f64>,
    /// When it was scheduled, and the sentence that says why.
    pub scheduled: Option<(f64, String)>,
    /// The file and line of the call that it returns from, with that line's text if it is known.
    pub source: Option<String>,
    /// The variables of its process, as the event left them. One that the event changed has
    /// `(was …)` after its value, and one that it bound has `(new)`.
    pub values: Vec<(String, String)>,
    /// The branches that it took, each as a sentence.
    pub branches: Vec<String>,
    scale: TimeScale,
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let when = self.executed.map_or("never ran".into(), |t| {
            format!("ran at {}", moment(&self.scale, t))
        });
        let (event, process) = (Printable(&self.event), Printable(&self.process));
        write!(f, "event {}: {event} of {process} {when}", self.id)?;
        if let Some((t, why)) = &self.scheduled {
            write!(
                f,
                "\n    at {}, {}",
                moment(&self.scale, *t),
                Printable(why)
            )?;
        }
        let values = self
            .values
            .iter()
            .map(|(name, value)| format!("  {name} = {value}"));
        let mut lines = self
            .source
            .iter()
            .cloned()
            .chain(values)
            .chain(self.branches.iter().cloned());
        lines.try_for_each(|line| write!(f, "\n    {}", Printable(&line)))
    }
}

impl Trace {
    /// The step itself if it is an event's, and else its cause; then back through each execute's
    /// schedule and each schedule's cause.
    pub(crate) fn causes(&self, from: u32) -> impl Iterator<Item = u32> {
        let earlier = |&number: &u32| {
            let step = self.index.get(number)?;
            let back = if matches!(step.kind, Kind::Execute | Kind::Cancel) {
                step.link
            } else {
                step.cause
            };
            (back != NONE).then_some(back)
        };
        let is_event = |number: &u32| {
            matches!(
                self.index.steps[*number as usize].kind,
                Kind::Execute | Kind::Schedule
            )
        };
        std::iter::successors(self.index.get(from).map(|_| from), earlier).filter(is_event)
    }

    /// Event `id`, the event that scheduled it, and so on back to the start of the run.
    ///
    /// # Errors
    ///
    /// If the trace has no such event.
    pub fn why(&self, id: u64) -> Result<impl Iterator<Item = Result<Cause, Error>>, Error> {
        let unknown = || Error::Refused(format!("{} has no event with id {id}", self.name));
        let first = self.index.event(id).ok_or_else(unknown)?;
        let is_new = move |&step: &u32| {
            step == first || self.index.steps[step as usize].kind == Kind::Execute
        };
        Ok(self
            .causes(first)
            .filter(is_new)
            .map(|step| self.cause(step)))
    }

    fn cause(&self, at: u32) -> Result<Cause, Error> {
        let (mut cause, schedule) = self.with_record(at, |step, record| {
            let is_execute = step.kind == Kind::Execute;
            let cause = Cause {
                id: record.id.map_or(0, |id| id.0),
                event: text(&record.event).into(),
                process: text(&record.process).into(),
                executed: is_execute.then_some(step.t),
                scheduled: None,
                source: None,
                values: Vec::new(),
                branches: Vec::new(),
                scale: self.index.scale.clone(),
            };
            (cause, if is_execute { step.link } else { at })
        })?;
        if schedule != NONE {
            self.with_record(schedule, |_, record| {
                cause.scheduled = record
                    .t
                    .map(|t| (t.0, sentence(&self.index, schedule, &record)));
                cause.source = record.file.as_ref().zip(record.line).map(|(file, line)| {
                    let code = self.source_line(file, line.0).unwrap_or_default();
                    format!("{}:{}  {code}", &**file, line.0).trim_end().into()
                });
            })?;
        }
        if cause.executed.is_some() {
            self.add_values_and_branches(&mut cause, at)?;
        }
        Ok(cause)
    }

    /// `at` is the step at which the event is executed.
    fn add_values_and_branches(&self, cause: &mut Cause, at: u32) -> Result<(), Error> {
        /// An event with a long loop shows the first of them.
        const MAX_BRANCHES: usize = 8;
        let (index, process) = (&self.index, self.index.steps[at as usize].process);
        let names = 0..index.variables.names.all.len() as u32;
        let mut before =
            Vec::from_iter(names.filter_map(|name| index.variable_at(process, name, at)));
        before.sort_unstable();
        let mut latest = before.clone();
        let later = (at + 1..).zip(&index.steps[at as usize + 1..]);
        let own = later.take_while(|(_, step)| !matches!(step.kind, Kind::Execute | Kind::Gap));
        for (number, step) in own.filter(|(_, step)| step.cause == at && step.process == process) {
            if step.kind == Kind::Value {
                latest.retain(|&earlier| index.steps[earlier as usize].subject != step.subject);
                latest.push(number);
            } else if step.kind == Kind::Path && cause.branches.len() < MAX_BRANCHES {
                cause.branches.push(self.sentence(number)?);
            }
        }
        let value_of = |step| self.with_record(step, |_, record| variable_value(&record));
        for step in latest {
            let (name, mut value) = (index.steps[step as usize].subject, value_of(step)?);
            match before
                .iter()
                .find(|&&earlier| index.steps[earlier as usize].subject == name)
            {
                None => value += " (new)",
                Some(&earlier) if value_of(earlier)? != value => {
                    value += &format!(" (was {})", value_of(earlier)?)
                }
                Some(_) => {}
            }
            cause
                .values
                .push((index.variables.names.name(name).into(), value));
        }
        Ok(())
    }

    fn source_line(&self, file: &str, line: u64) -> Option<&str> {
        self.descriptions()
            .filter(|model| model.file.as_deref() == Some(file))
            .find_map(|model| {
                let offset = line.checked_sub(model.line.unwrap_or(1).into())?;
                Some(
                    model
                        .source
                        .as_ref()?
                        .lines()
                        .nth(usize::try_from(offset).ok()?)?
                        .trim(),
                )
            })
    }
}
