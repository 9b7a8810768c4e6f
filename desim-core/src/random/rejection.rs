//! Variates of any bounded density, by acceptance-rejection.

use std::fmt;

use rand::{Rng, RngExt};
use rand_distr::{Distribution, Open01};

use super::stream::uniform_to_invert;
use super::{Majorizer, MajorizerError, Stream, Trial};

/// The distribution with a given density, sampled by throwing points under a majorizer until one
/// falls under the density. The density need not integrate to 1.
///
/// ```
/// use desim_core::random::{AcceptReject, Majorizer};
///
/// # let stream = desim_core::random::Streams::new(1, 0, Default::default()).get("x");
/// let bound = Majorizer::constant(0.0..=1.0, 1.8)?;
/// let beta = AcceptReject::new(|x| 12.0 * x * x * (1.0 - x), bound)?;
/// assert!(stream.draw(&beta) < 1.0);
/// # Ok::<(), desim_core::random::MajorizerError>(())
/// ```
///
/// # Panics
///
/// A draw panics if a trial finds the density above the majorizer, at a spike too narrow for
/// [`Self::new`] to have seen.
#[derive(Clone)]
pub struct AcceptReject<F> {
    density: F,
    majorizer: Majorizer,
}

impl<F: Fn(f64) -> f64> AcceptReject<F> {
    /// Checks at some thousands of points that `majorizer` lies on or above `density`.
    ///
    /// # Errors
    ///
    /// If the majorizer is too low at one of those points. The error has the place.
    pub fn new(density: F, majorizer: Majorizer) -> Result<Self, MajorizerError> {
        majorizer.check(&density)?;
        Ok(Self { density, majorizer })
    }

    /// Makes one trial, with one uniform from each stream.
    ///
    /// # Errors
    ///
    /// If the density at the trial is above the majorizer, or is no density.
    pub fn trial(&self, positions: &Stream, heights: &Stream) -> Result<Trial, MajorizerError> {
        self.trial_at(positions.uniform(), heights.uniform())
    }

    fn trial_at(&self, u: f64, v: f64) -> Result<Trial, MajorizerError> {
        self.majorizer
            .trial(u * self.majorizer.area(), v, &self.density)
    }
}

impl<F: Fn(f64) -> f64> Distribution<f64> for AcceptReject<F> {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let mut uniform = || uniform_to_invert(rng).unwrap_or_else(|| rng.sample(Open01));
        loop {
            match self.trial_at(uniform(), uniform()) {
                Ok(trial) if trial.is_accepted() => return trial.x,
                Ok(_) => {}
                Err(error) => panic!("acceptance-rejection: {error}"),
            }
        }
    }
}

impl<F> fmt::Debug for AcceptReject<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AcceptReject")
            .field("majorizer", &self.majorizer)
            .finish_non_exhaustive()
    }
}
