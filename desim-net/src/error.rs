//! A mistake in a model, and where it is.

use std::fmt;
use std::ops::Range;

use desim_core::text::{nearest, printable};

/// A mistake in a model, or a warning about it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// The key at fault, such as `nodes.desk.next`. Empty if it is the whole model.
    pub path: String,
    /// What is wrong.
    pub message: String,
    /// The place in the file, as `file:line:column`, or the `--set` that gave the value.
    pub place: Option<String>,
    /// The offending line, with marks beneath it.
    pub excerpt: Option<String>,
    /// Further mistakes that were found with this one. They print after it.
    pub others: Vec<Error>,
}

/// The most mistakes that are told at once.
const MAX_ERRORS: usize = 20;

impl Error {
    pub(crate) fn new(path: &str, message: impl ToString) -> Self {
        Self {
            path: path.into(),
            message: message.to_string(),
            ..Self::default()
        }
    }

    /// The first of `errors` with the rest as its `others`, if there are any.
    pub(crate) fn all(mut errors: Vec<Self>) -> Result<(), Self> {
        let mut all: Vec<Self> = Vec::new();
        for error in &mut errors {
            let others = std::mem::take(&mut error.others);
            for error in [std::mem::take(error)].into_iter().chain(others) {
                if all.len() < MAX_ERRORS && !all.contains(&error) {
                    all.push(error);
                }
            }
        }
        let mut all = all.into_iter();
        let Some(first) = all.next() else {
            return Ok(());
        };
        let others = all.collect();
        Err(Self { others, ..first })
    }

    pub(crate) fn with_place(mut self, file: &str, text: &str, span: Range<usize>) -> Self {
        let (before, after) = text.split_at_checked(span.start).unwrap_or((text, ""));
        let line = before.matches('\n').count() + 1;
        let head = before.rsplit('\n').next().unwrap_or("");
        let tail = after.lines().next().unwrap_or("");
        let column = head.chars().count();
        // A file may be one long line.
        let shown = column.min(60);
        let excerpt: String = (head
            .chars()
            .skip(column - shown)
            .chain(tail.chars().take(100)))
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
        let width = tail
            .char_indices()
            .take(100)
            .take_while(|(offset, _)| *offset < span.len())
            .count();
        self.place = Some(format!("{file}:{line}:{}", column + 1));
        self.excerpt = Some(format!(
            "  {excerpt}\n  {}{}",
            " ".repeat(shown),
            "^".repeat(width.max(1))
        ));
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for part in self
            .place
            .iter()
            .chain([&self.path])
            .filter(|part| !part.is_empty())
        {
            write!(f, "{}: ", printable(part))?;
        }
        f.write_str(&printable(&self.message))?;
        (self.excerpt.iter()).try_for_each(|excerpt| write!(f, "\n{excerpt}"))?;
        (self.others.iter()).try_for_each(|other| write!(f, "\n{other}"))
    }
}

impl std::error::Error for Error {}

/// Says that `name` is unknown, and suggests the nearest of `known` or lists them.
pub(crate) fn unknown(
    kind: &str,
    name: &str,
    known: impl IntoIterator<Item = impl AsRef<str>>,
) -> String {
    let known: Vec<String> = known.into_iter().map(|one| one.as_ref().into()).collect();
    let name: String = name.chars().take(80).collect();
    let hint = match nearest(&name, known.iter().map(String::as_str)) {
        Some(one) => format!("did you mean `{one}`?"),
        None if known.is_empty() => "none is declared".into(),
        None => format!(
            "the choices include {}",
            known[..known.len().min(24)].join(", ")
        ),
    };
    format!("unknown {kind} `{name}`; {hint}")
}

pub(crate) fn ensure(holds: bool, path: &str, message: impl ToString) -> Result<(), Error> {
    if holds {
        Ok(())
    } else {
        Err(Error::new(path, message))
    }
}

/// Keeps the mistakes of parts that do not depend on each other, to tell them together.
#[derive(Default)]
pub(crate) struct Mistakes(Vec<Error>);

impl Mistakes {
    pub fn keep<T>(&mut self, result: Result<T, Error>) -> Option<T> {
        result.map_err(|error| self.0.push(error)).ok()
    }

    /// Stops the check if there are so many that nobody would read on.
    pub fn stop_if_many(&mut self) -> Result<(), Error> {
        if self.0.len() < MAX_ERRORS {
            return Ok(());
        }
        self.stop_if_any()
    }

    pub fn stop_if_any(&mut self) -> Result<(), Error> {
        Error::all(std::mem::take(&mut self.0))
    }
}
