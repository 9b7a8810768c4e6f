//! Records a desim run and shows it in a browser.
//!
//! One line in `main` lets the environment variable `DESIM_TRACE` ask for a page (`run.html`), a
//! trace file (`run.jsonl`) or the live viewer (`live`):
//!
//! ```no_run
//! let _viz = desim_viz::from_env()?;
//! // Build and run the simulation.
//! # Ok::<(), desim_viz::Error>(())
//! ```
//!
//! [`Recorder`] does the same from code, and gives a `tracing` layer that composes with others.
//! [`Trace`] reads a trace file from any program, checks, explains and exports it; a [`Session`]
//! serves it to the viewer.

mod analysis;
mod diagram;
pub mod experiment;
pub mod exploration;
pub mod fit;
pub mod lessons;
pub mod network;
mod recorder;
mod session;
mod trace;
mod view;
pub mod web;

pub use analysis::{Cause, Difference, Problem, Summary};
pub use desim_core::{observations, text};
pub use diagram::Diagram;
pub use recorder::{Recorder, Recording, from_env, from_env_or};
pub use session::Session;
pub use trace::{Error, MAX_DEPTH, MAX_LINE, Trace};
pub use view::PAGE_LIMIT;
