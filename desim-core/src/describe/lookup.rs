//! How a spawned future is matched with its description.
//!
//! A future is opaque until it is polled, but its first event needs a name when it is scheduled. So
//! each description registers itself under the type name of an item in its function's body, which
//! begins with the type name of the future. Should that ever fail, only a name and a fast path are lost.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};

use super::Description;
use crate::place::Place;

/// A node in the linked list of all descriptions, which is built before `main` without allocating.
#[derive(Debug)]
pub struct Registration {
    description: &'static Description,
    next: OnceLock<Option<&'static Registration>>,
}

impl Registration {
    /// A node that is not yet in the list.
    pub const fn new(description: &'static Description) -> Self {
        let next = OnceLock::new();
        Self { description, next }
    }

    /// Adds it to the list, once: WebAssembly may run a constructor several times.
    pub fn link(&'static self) {
        self.next.get_or_init(|| Self::head().replace(self));
    }

    fn head() -> MutexGuard<'static, Option<&'static Self>> {
        static HEAD: Mutex<Option<&Registration>> = Mutex::new(None);
        HEAD.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Description {
    /// The type name of the future whose body holds the marker.
    fn body(&self) -> String {
        let path = without_generics((self.marker)());
        path.rsplit_once("::")
            .map_or("", |(body, _)| body)
            .to_owned()
    }

    /// The type name of the future that is spawned. It differs from that of the body if another
    /// attribute, such as `#[instrument]`, has moved a function's body into an async block.
    fn future(&self) -> String {
        const CLOSURE: &str = "::{{closure}}";
        let body = self.body();
        if self.is_block() {
            return body;
        }
        format!("{}{CLOSURE}", body.trim_end_matches(CLOSURE))
    }

    /// A block is named `function:line`.
    fn is_block(&self) -> bool {
        self.name.contains(':')
    }
}

static BY_FUTURE: LazyLock<HashMap<String, Vec<&'static Description>>> = LazyLock::new(|| {
    let mut all = HashMap::<_, Vec<_>>::new();
    let head = *Registration::head();
    for Registration { description, .. } in std::iter::successors(head, |node| *node.next.wait()) {
        all.entry(description.future())
            .or_default()
            .push(*description);
    }
    all
});

/// The description of the future with this type name, spawned at `place`.
pub(crate) fn of_future(type_name: &str, place: Place) -> Option<&'static Description> {
    let namesakes = BY_FUTURE.get(&without_generics(unwrapped(type_name)))?;
    // The async blocks of one function share a type name; the nearest one is meant.
    (namesakes.iter().copied()).min_by_key(|found| (found.line.abs_diff(place.line()), found.line))
}

/// Whether the future is of a described function, and no other future can have its description: it
/// has no namesake, no generic argument that could be itself, and nothing around its body.
pub(crate) fn is_exact(type_name: &str) -> bool {
    let found = BY_FUTURE.get(type_name).map(Vec::as_slice);
    matches!(found, Some([only]) if !only.is_block() && only.body() == type_name)
}

/// Whether polling a waiting future of this type is sure to reach a site before any other code.
pub(crate) fn is_transparent(type_name: &str) -> bool {
    is_exact(type_name) && !BY_FUTURE[type_name][0].may_hide_awaits
}

/// `entity` for `model::entity<u8>::{{closure}}`.
pub(crate) fn function_name(type_name: &str) -> String {
    let path = without_generics(unwrapped(type_name));
    let name = path.rsplit("::").find(|part| !part.starts_with('{'));
    match name {
        Some(name) if !path.starts_with("dyn ") => name.to_owned(),
        _ => "process".to_owned(),
    }
}

/// The future inside any wrappers that only pass its polls on, such as a box or a `tracing` span.
fn unwrapped(mut type_name: &str) -> &str {
    const WRAPPERS: [&str; 6] = [
        "::Pin",
        "::Box",
        "::Instrumented",
        "::WithDispatch",
        "::Fuse",
        "::AssertUnwindSafe",
    ];
    while let Some((outer, inner)) =
        (type_name.strip_suffix('>')).and_then(|name| name.split_once('<'))
        && WRAPPERS.iter().any(|wrapper| outer.ends_with(wrapper))
    {
        type_name = inner;
    }
    type_name
}

/// Drops generic arguments, but not the brackets of `<Type as Trait>`.
fn without_generics(type_name: &str) -> String {
    let mut plain = String::new();
    let (mut depth, mut previous) = (0, ' ');
    for c in type_name.chars() {
        match c {
            '<' if depth > 0 || previous.is_alphanumeric() || previous == '_' => depth += 1,
            '>' if depth > 0 && previous != '-' => depth -= 1,
            _ if depth == 0 => plain.push(c),
            _ => {}
        }
        previous = c;
    }
    plain
}
