//! Processing networks: entry, processing, decide and exit nodes, run as ordinary desim processes.
//!
//! A [`Network`] comes from a [`ModelFile`] or from its builder methods. [`Network::check`] turns it
//! into a [`Plan`], which any number of simulations can start. In desim's manual, *Processing networks* has the format,
//! and *Rules of networks* the rules, which comments cite by number.
//!
//! ```
//! use desim_core::prelude::*;
//! use desim_net::{Entry, Exit, Network, Processing};
//!
//! let plan = Network::new()
//!     .node("door", Entry::new().interarrival(1.0).max_arrivals(3).next("desk"))
//!     .node("desk", Processing::new().servers(1).duration(2.0).next("out"))
//!     .node("out", Exit::new())
//!     .check()?;
//! let mut sim = Simulation::new();
//! sim.enter(|| plan.start());
//! sim.run()?;
//! assert_eq!(sim.report().get("desk.waiting_time"), Some(1.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod file;
mod model;
mod plan;
mod run;

pub use error::Error;
pub use file::ModelFile;
pub use model::*;
pub use plan::{Outline, Plan};
pub use run::{Context, Happening, Running, Step};

/// The JSON Schema of a model file.
pub const SCHEMA: &str = include_str!("../network.schema.json");

/// A commented model file to start from.
pub const STARTER: &str = include_str!("../starter.toml");
