//! What `#[process]` says of a function: its flowchart, and the names of its events.

mod lookup;

pub use lookup::Registration;
pub(crate) use lookup::{function_name, is_exact, is_transparent, of_future};

/// A marker type that stands for a description.
pub trait Described {
    /// The description.
    fn description() -> &'static Description;
}

/// A function or async block under `#[process]`.
#[derive(Debug)]
pub struct Description {
    /// The function's name.
    pub name: &'static str,
    /// Its first line.
    pub line: u32,
    /// The type name of a marker declared in its body.
    pub marker: fn() -> &'static str,
    /// The members of its `model` record, as a JSON object.
    pub json: &'static str,
    /// Its start, then its awaits.
    pub sites: &'static [SiteNames],
    /// For each marked branch, its block and the number of its edge among those that leave it.
    pub ways: &'static [(u32, u32)],
    /// The places that give a variable a value.
    pub bindings: &'static [Binding],
    /// Whether a macro in it may await. Otherwise it always waits at one of its sites.
    pub may_hide_awaits: bool,
}

/// A place that gives a variable a value.
#[derive(Debug)]
pub struct Binding {
    /// The variable's name.
    pub name: &'static str,
    /// Its index among the variables of the description.
    pub variable: u32,
    /// The line of the binding.
    pub line: u32,
    /// Whether the variable has been declared before.
    pub is_assignment: bool,
    /// Whether it lies in a loop that only computes.
    pub is_in_loop: bool,
}

/// The names that an event can take when it begins at one site.
#[derive(Debug)]
pub struct SiteNames {
    /// The site's block in the flowchart.
    pub block: u32,
    /// The variable that holds the primitive that is awaited. It is empty if there is none.
    pub variable: &'static str,
    /// The likely name.
    pub forecast: &'static str,
    /// The likely name after a timeout or an interrupt.
    pub forecast_if_cut_short: &'static str,
    /// The name if the event passes no `event!`.
    pub derived: &'static str,
    /// The name if the process is woken but does not get past the await.
    pub still: &'static str,
    /// Whether the await goes on through a preemption and the grant after it.
    pub outlasts_preemption: bool,
    /// Whether some path from here has an `event!`.
    pub is_named: bool,
    /// Whether some path returns without one, so that a caller may give the name.
    pub may_return: bool,
    /// Whether the function's own text leaves only one name.
    pub is_certain: bool,
}
