//! The `#[process]` and `event!` macros. Use them through `desim_core::prelude`.
//!
//! `#[process]` works in stages: `check` the signature, find what deserves `warnings`, `walk` the
//! body to build its `flowchart`, wrap each await, mark each branch and record `values`, divide the
//! flowchart into `events`, and `expand` all that into a description.

mod arms;
mod check;
mod comments;
mod events;
mod expand;
mod flowchart;
mod json;
mod marker;
mod probe;
mod reach;
mod source;
mod values;
mod walk;
mod warnings;

use proc_macro::TokenStream;

/// Describes an `async fn` to the trace: its flowchart, its events and its source.
///
/// The function runs as it would without the attribute, and keeps its signature. It may be generic,
/// a method, or awaited from another process, where it shows as a sub-process. Each async block in
/// it that awaits gets a description of its own. With no subscriber, each await costs a test or two
/// of a flag, and many take a shorter way than they could without it.
///
/// A trace tells which branches each event took. In a debug build, or with the feature `values` of
/// `desim-core`, it also has the function's arguments and variables, as `Debug` shows them. A comment
/// on the line above a statement or a condition becomes its label in the flowchart.
///
/// If the function is spawned and returns an `Err` that nobody takes from its handle, the report
/// counts that and warns of it.
///
/// An await inside another macro runs and is traced, and the macro shows as one block. The arms of
/// `select_biased!` show as branches.
///
/// It warns of a guard that is dropped at once or shadowed while held, a request that is never
/// awaited, an integer division that makes a delay or a distribution's parameter, and
/// `futures::select!` and `stream_select!`, which pick at random outside the simulation's seed.
/// `#[allow(deprecated)]` on the statement, or on the function, silences that.
#[proc_macro_attribute]
pub fn process(arguments: TokenStream, item: TokenStream) -> TokenStream {
    match check::function(arguments.into(), item.clone().into()) {
        Ok(function) => expand::function(function).into(),
        Err(error) => check::stand_in(item.into(), error).into(),
    }
}

/// Names the event whose code it opens: `event!("Start service");`.
///
/// An event is the code between two awaits, and takes the first name that it passes. After a race
/// each branch may have its own. Without one, the event is named after its await. The name is a
/// string literal, and the function must have `#[process]`.
#[proc_macro]
pub fn event(input: TokenStream) -> TokenStream {
    let expansion = marker::expand(input.into());
    expansion.unwrap_or_else(|e| e.to_compile_error()).into()
}
