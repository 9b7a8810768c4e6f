//! The executor, the macro and the modelling kit, as a model sees them.

#[macro_use]
mod script;

mod combinators;
mod conservation;
mod custom_primitives;
mod diagnosis;
mod errors;
mod fast_paths;
mod interrupts;
mod lifetimes;
mod lost_errors;
mod macros;
mod memory;
mod names;
mod ordering;
mod pitfalls;
mod queueing_theory;
mod reference_scheduler;
mod resources;
mod statistics;
mod stores;
mod ties;
mod toy_executor;
mod tracing_records;
mod values;
