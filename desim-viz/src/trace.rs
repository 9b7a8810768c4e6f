//! Reads and indexes traces, as the manual's *The trace format* defines them.
//!
//! A *step* is a record of something that happens: all but `header`, `model`, `object` and unknown
//! types. Steps are counted from 0.

pub(crate) mod changes;
pub(crate) mod description;
mod error;
pub(crate) mod figure;
pub(crate) mod flat;
pub(crate) mod graph;
pub(crate) mod index;
mod lines;
pub(crate) mod paths;
pub(crate) mod reader;
pub(crate) mod record;
pub(crate) mod route;
mod rules;
pub(crate) mod sentence;
mod validity;
pub(crate) mod variables;

pub use error::Error;

use index::{Index, Step};
use lines::Lines;
use record::{Id, Kind, Record};

/// An indexed trace. Its text stays on disk.
///
/// ```no_run
/// let trace = desim_viz::Trace::open("run.jsonl")?;
/// println!("{}", trace.summary());
/// # Ok::<(), desim_viz::Error>(())
/// ```
#[derive(Debug)]
pub struct Trace {
    pub(crate) name: String,
    pub(crate) index: Index,
    pub(crate) notices: Vec<String>,
    pub(crate) scene: crate::scene::Scene,
    title: Option<String>,
    time_unit: Option<String>,
    lines: Lines,
    line_count: u64,
    has_header: bool,
    /// Whether the header says so.
    pub(crate) holds_a_part: bool,
}

impl Trace {
    /// An empty trace, which errors call `name`.
    #[doc(hidden)]
    pub fn named(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            index: Index::default(),
            notices: Vec::new(),
            scene: Default::default(),
            title: None,
            time_unit: None,
            lines: Lines::default(),
            line_count: 0,
            has_header: false,
            holds_a_part: false,
        }
    }

    /// The number of steps.
    pub fn len(&self) -> usize {
        self.index.steps.len()
    }

    /// Whether nothing happens in the trace.
    pub fn is_empty(&self) -> bool {
        self.index.steps.is_empty()
    }

    /// What a reader should know, such as that the trace is cut off.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    pub(crate) fn title(&self) -> &str {
        let file = || self.name.rsplit(['/', '\\']).next().unwrap_or_default();
        let of_model = self.descriptions().find_map(|one| one.title.as_deref());
        of_model.or(self.title.as_deref()).unwrap_or_else(file)
    }

    /// The unit of time, if the model states one, as it is written there.
    pub fn time_unit(&self) -> Option<&str> {
        self.time_unit.as_deref()
    }

    /// The files that its descriptions name.
    #[doc(hidden)]
    pub fn source_files(&self) -> impl Iterator<Item = &str> {
        self.descriptions().filter_map(|one| one.file.as_deref())
    }

    pub(crate) fn descriptions(&self) -> impl Iterator<Item = &description::Description> {
        (self.index.graph.models.iter()).filter_map(|model| model.description.as_ref())
    }

    pub(crate) fn line(&self, step: u32) -> Result<String, Error> {
        let missing = || Error::Refused(format!("{} has no step {step}", self.name));
        let step = self.index.get(step).ok_or_else(missing)?;
        self.lines.get(step.offset).map_err(Error::io(&self.name))
    }

    /// Reads a step's record back from the text.
    pub(crate) fn with_record<R>(
        &self,
        step: u32,
        read: impl FnOnce(&Step, Record) -> R,
    ) -> Result<R, Error> {
        let (name, line) = (&self.name, self.line(step)?);
        let step = &self.index.steps[step as usize];
        let is_same = |record: &Record| {
            record.record_type == step.kind
                && (self.index.is_partial || record.t.is_some_and(|t| t.0 == step.t))
        };
        match Record::parse(line.trim_ascii()) {
            Ok(mut record) if is_same(&record) => {
                record.line = self.line_of_need(step, &record).or(record.line);
                Ok(read(step, record))
            }
            _ => Err(Error::Refused(format!(
                "{name} has changed since it was opened; open it again"
            ))),
        }
    }

    /// For one resource of a joint request, the line of the source that asks for that one.
    fn line_of_need(&self, step: &Step, record: &Record) -> Option<Id> {
        let joint = record.line.filter(|_| step.kind == Kind::Queue)?;
        let process = self.index.processes.all.get(step.process as usize)?;
        let description = self.index.graph.description(process.model)?;
        (description.line_of_need(joint.0, record.object.as_deref()?)).map(Id)
    }

    pub(crate) fn sentence(&self, step: u32) -> Result<String, Error> {
        self.with_record(step, |_, record| {
            sentence::sentence(&self.index, step, &record)
        })
    }
}
