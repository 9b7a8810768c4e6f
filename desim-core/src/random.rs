//! Random streams and distributions.
//!
//! A [`Stream`] is a named source of randomness, and a distribution says what to make of it:
//!
//! ```
//! use desim_core::random::{Exponential, Sampling, Streams, Univariate};
//!
//! let streams = Streams::new(7, 0, Sampling::default());
//! let service = Exponential::mean(1.5);
//! assert!(streams.get("service").draw(service) >= 0.0);
//! assert_eq!(service.quantile(0.5), 1.5 * 2f64.ln());
//! ```
//!
//! Inside a process, `stream("service")` finds the stream in the run's own [`Streams`].

mod choose;
mod distributions;
pub mod fit;
mod generators;
mod majorizer;
mod rejection;
mod stream;
mod streams;

pub use distributions::*;
pub use generators::{Lehmer, MersenneTwister, Mrg32k3a};
pub use majorizer::{Majorizer, MajorizerError, Trial};
pub use rejection::AcceptReject;
pub use stream::Stream;
pub use streams::{Generator, Sampling, Streams};

pub use crate::kit::Thinning;
