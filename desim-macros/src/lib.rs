//! The `#[process]` and `event!` macros. Use them through `desim_core::prelude`.
