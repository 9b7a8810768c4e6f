//! Writing a primitive of your own: something that processes wait on, as they do on a
//! [`Resource`](crate::Resource) or a [`Store`](crate::Store).
//!
//! You write its [`Policy`], which says who may go on. [`Primitive`] does the rest: it keeps the
//! line, wakes and withdraws requests by the rules of execution, and shows them in the trace, the
//! report and the diagnosis of a deadlock. The example `barrier` in desim's repository is a whole model.
//!
//! ```
//! use desim_core::prelude::*;
//! use desim_core::primitive::{Policy, Primitive, Requests};
//!
//! /// Lets through as many as have been paid for.
//! struct Turnstile {
//!     credit: u32,
//! }
//!
//! impl Policy for Turnstile {
//!     type Request = ();
//!     const KIND: &'static str = "turnstile";
//!
//!     fn serve(&mut self, line: &mut Requests<'_, ()>) {
//!         while self.credit > 0 && line.grant_first().is_some() {
//!             self.credit -= 1;
//!         }
//!     }
//!
//!     fn take_back(&mut self, (): ()) {
//!         self.credit += 1;
//!     }
//! }
//!
//! let mut sim = Simulation::new();
//! let gate = Primitive::new(Turnstile { credit: 0 }).named("gate");
//! sim.spawn(gate.request(()));
//! sim.run_until(5)?;
//! gate.update(|turnstile| turnstile.credit += 1);
//! sim.run()?;
//! assert_eq!(sim.report().get("gate.waiting_time"), Some(5.0));
//! # Ok::<(), desim_core::Error>(())
//! ```

mod custom;
pub(crate) mod line;
pub(crate) mod queue;
pub(crate) mod tree;

pub use custom::{Policy, Primitive, Requests, Wait};
