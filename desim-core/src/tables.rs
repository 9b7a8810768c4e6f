//! What a process can add to the tables of an experiment: attributes, and rows of its own.
//!
//! ```
//! use desim_core::prelude::*;
//! use desim_core::tables::{add_row, set_attribute};
//!
//! #[process]
//! async fn patient(is_urgent: bool) {
//!     set_attribute("urgency", if is_urgent { "high" } else { "low" });
//!     wait_for(5).await;
//!     add_row("tests", &[("kind", &"blood"), ("cost", &12.5)]);
//! }
//! ```
//!
//! Both do nothing unless a table or a [measure](crate::measures) wants them. `Tables` in the
//! module `experiment` keeps the rows, and the manual's page on tables has the columns.

#[doc(hidden)]
pub mod interpreter;

use std::fmt::Display;
use std::panic::Location;

use crate::executor::ProcessId;
use crate::world::journal::Value;
use crate::world::with_world;

/// Gives the running process an attribute, or a new value for one. It is a column of the tables of
/// entities and visits, and measures can be [split by it](crate::measures::By::Attribute).
///
/// # Panics
///
/// Outside a process.
#[inline]
#[track_caller]
pub fn set_attribute(name: &str, value: impl Display) {
    let place = Location::caller();
    with_world("set_attribute", place, |world| {
        assert!(
            world.executor.running() != ProcessId::NONE,
            "`set_attribute` at {place} was used outside a process"
        );
        if let Some(journal) = world.journal() {
            journal.set_attribute(&world.executor, name, value_of(&value));
        }
    });
}

/// Adds a row to a table of the model's own. Each cell is the name of a column and its value. The
/// row also gets the scenario, the replication, the running process and the time.
///
/// # Panics
///
/// If the table is called `entities` or `visits`, which are desim's own.
#[track_caller]
pub fn add_row(table: &str, cells: &[(&str, &dyn Display)]) {
    assert!(
        table != "entities" && table != "visits",
        "the table `{table}` is desim's own; give yours another name"
    );
    with_world("add_row", Location::caller(), |world| {
        let (Some(journal), executor) = (world.journal(), &world.executor) else {
            return;
        };
        let mut is_kept = false;
        journal.write(|writer, _| is_kept = writer.keeps(table));
        if is_kept {
            // Formatting runs the model's code, so nothing may be borrowed yet.
            let cells = Vec::from_iter(cells.iter().map(|&(name, value)| (name, value_of(value))));
            let by = journal.identity(executor, executor.running());
            let at = (executor.now().internal(), journal.is_warming_up());
            journal.write(|writer, _| writer.own_row(table, &by, at, &cells));
        }
    });
}

#[cold]
fn value_of(value: &dyn Display) -> Value {
    match value.to_string() {
        text if text.is_empty() => Value::Empty,
        text => Value::Text(text.into()),
    }
}
