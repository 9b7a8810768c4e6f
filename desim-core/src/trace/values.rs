//! The records of variables.

use std::cell::Cell;
use std::fmt::{self, Debug, Write};

use super::cues::RuntimeValue;
use super::tracer::{Tracer, record};
use super::{IS_TRACED, with_tracer};
use crate::describe::Description;
use crate::executor::{Executor, ProcessId, is_quiet, quietly};

/// The most bytes of a value. Stopping there also ends the `Debug` of a value that holds itself.
const MAX_LENGTH: usize = 200;

thread_local! {
    /// The variable that is being shown, until its `Debug` has written something.
    static VARIABLE: Cell<Option<&'static str>> = const { Cell::new(None) };
}

pub(crate) enum Shown<'a> {
    Value(&'a dyn Debug),
    Type(&'static str),
}

/// What a loop may do a million times in one event. Only the last time is recorded, just before
/// the next record of another kind.
pub(super) struct Deferred {
    function: &'static Description,
    what: Happening,
}

enum Happening {
    Region(u32),
    Value { binding: u32, text: Text },
}

enum Text {
    Value(String),
    Type(String),
}

/// Whether a `Debug` is being called for the trace.
pub(crate) fn is_showing() -> bool {
    is_quiet()
}

/// The name of the variable that is being shown, if the caller's `Debug` is that of its whole value.
pub(crate) fn take_shown_variable() -> Option<&'static str> {
    VARIABLE.take()
}

struct Bounded(String);

impl Write for Bounded {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        VARIABLE.set(None);
        let room = MAX_LENGTH.saturating_sub(self.0.len());
        if text.len() <= room {
            self.0 += text;
            return Ok(());
        }
        if self.0.len() <= MAX_LENGTH {
            self.0.extend(
                text.char_indices()
                    .take_while(|&(at, _)| at < room)
                    .map(|(_, c)| c),
            );
            self.0.push('…');
        }
        Err(fmt::Error)
    }
}

fn debug_text(variable: &'static str, value: &dyn Debug) -> String {
    let mut text = Bounded(String::with_capacity(32));
    // Whatever the model's `Debug` does is no part of the run, and leaves no records.
    IS_TRACED.set(false);
    VARIABLE.set(Some(variable));
    let has_returned = quietly(|| write!(text, "{value:?}")).is_some();
    VARIABLE.set(None);
    IS_TRACED.set(true);
    if has_returned || text.0.len() > MAX_LENGTH {
        text.0
    } else {
        "(its Debug panicked)".into()
    }
}

/// `Rc<Shop>` for `alloc::rc::Rc<model::Shop>`.
fn without_paths(type_name: &str) -> String {
    let mut short = Bounded(String::new());
    let mut parts = type_name.split("::").peekable();
    while let Some(part) = parts.next() {
        let is_in_name = |c: char| c.is_alphanumeric() || c == '_';
        let kept = match parts.peek() {
            Some(_) => part
                .trim_end_matches("{{closure}}")
                .trim_end_matches(is_in_name),
            None => part,
        };
        let _ = short.write_str(kept);
    }
    short.0
}

#[cold]
pub(crate) fn record_value(function: &'static Description, binding: u32, shown: Shown<'_>) {
    let place = &function.bindings[binding as usize];
    let text = match shown {
        Shown::Value(value) => Text::Value(debug_text(place.name, value)),
        Shown::Type(name) => Text::Type(without_paths(name)),
    };
    with_tracer(|tracer, executor| {
        if place.is_in_loop {
            tracer.defer(function, Happening::Value { binding, text });
        } else {
            tracer.value_record(executor, function, binding, text);
        }
    });
}

impl Tracer {
    pub(crate) fn entered_region(&self, function: &'static Description, region: u32) {
        self.defer(function, Happening::Region(region));
    }

    fn defer(&self, function: &'static Description, what: Happening) {
        let is_outdated = |earlier: &Deferred| {
            std::ptr::eq(earlier.function, function)
                && match (&earlier.what, &what) {
                    (Happening::Region(a), Happening::Region(b)) => a == b,
                    (Happening::Value { binding: a, .. }, Happening::Value { binding: b, .. }) => {
                        a == b
                    }
                    _ => false,
                }
        };
        if self.running_event().is_some() {
            let mut deferred = self.deferred.borrow_mut();
            deferred.retain(|earlier| !is_outdated(earlier));
            deferred.push(Deferred { function, what });
        }
    }

    #[inline]
    pub(super) fn emit_deferred(&self, executor: &Executor) {
        if !self.deferred.borrow().is_empty() {
            self.emit_deferred_slow(executor);
        }
    }

    #[cold]
    fn emit_deferred_slow(&self, executor: &Executor) {
        for Deferred { function, what } in self.deferred.take() {
            match what {
                Happening::Region(region) => self.region_record(executor, function, region),
                Happening::Value { binding, text } => {
                    self.value_record(executor, function, binding, text)
                }
            }
        }
    }

    fn value_record(
        &self,
        executor: &Executor,
        function: &'static Description,
        binding: u32,
        text: Text,
    ) {
        let (running, Some(cause)) = (executor.running(), self.running_event()) else {
            return;
        };
        let (model, process) = (
            self.model(executor, function, running),
            self.name(executor, running),
        );
        let place = &function.bindings[binding as usize];
        let (value, kind) = match text {
            Text::Value(value) => (Some(value), None),
            Text::Type(name) => (None, Some(name)),
        };
        record!(
            self,
            executor,
            "value",
            process = process.as_deref(),
            cause,
            name = place.name,
            value = value.as_deref(),
            kind = kind.as_deref(),
            how = place.is_assignment.then_some("assign"),
            model = model.as_deref(),
            variable = place.variable,
            line = place.line
        );
    }

    /// A value of a process whose type is defined at run time.
    pub(super) fn runtime_value_record(
        &self,
        executor: &Executor,
        of: ProcessId,
        value: RuntimeValue,
    ) {
        let (process, cause) = (self.name(executor, of), self.running_event());
        let RuntimeValue {
            name,
            number,
            category,
        } = value;
        let value = category.map_or_else(|| number.to_string(), |category| category.to_string());
        record!(
            self,
            executor,
            "value",
            process = process.as_deref(),
            cause,
            name = &*name,
            value = value.as_str()
        );
    }
}

#[cfg(test)]
mod tests {
    use super::without_paths;

    #[test]
    fn a_type_is_named_without_its_modules() {
        let long = "alloc::rc::Rc<(model::Shop, &[core::cell::Cell<u8>])>";
        assert_eq!(without_paths(long), "Rc<(Shop, &[Cell<u8>])>");
        assert_eq!(
            without_paths("model::job::{{closure}}::{{closure}}"),
            "{{closure}}"
        );
    }
}
