//! Where in the user's source something happens.

use std::panic::Location;

/// A line of the user's source, as `#[track_caller]` gives it.
pub(crate) type Place = &'static Location<'static>;
