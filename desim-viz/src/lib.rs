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
//! [`Trace`] reads a trace file from any program, and checks, explains and exports it.
//! [`experiment`] and [`exploration`] make pages of replications and of an exploration.

mod analysis;
#[cfg(feature = "command-pages")]
mod chart;
mod diagram;
pub mod experiment;
pub mod exploration;
mod printable;
mod recorder;
mod scene;
mod session;
mod trace;
mod view;

pub use analysis::{Cause, Difference, Problem, Summary};
pub use diagram::Diagram;
pub use recorder::{Recorder, Recording, from_env, from_env_or};
pub use trace::{Error, Trace};
pub use view::PAGE_LIMIT;

// The rest is public only for `desim-cli`, which depends on this exact version. It may change in
// any release.
#[cfg(feature = "command-pages")]
#[doc(hidden)]
pub mod fit;
#[cfg(feature = "command-pages")]
#[doc(hidden)]
pub mod lessons;
#[cfg(feature = "command-pages")]
#[doc(hidden)]
pub mod opening;
#[doc(hidden)]
pub mod web;
#[doc(hidden)]
pub use recorder::Replay;
#[doc(hidden)]
pub use scene::set_model_file;
#[doc(hidden)]
pub use session::Session;
