//! Poisson arrivals whose rate varies over time.

use std::fmt;

use crate::random::{Exponential, Majorizer, MajorizerError, Stream, Trial};
use crate::wait::wait_until;
use crate::world::now;

/// A non-homogeneous Poisson process: candidates come at the majorizer's rate, and each is kept
/// with probability intensity / majorizer. It runs over the majorizer's range.
///
/// ```
/// use desim_core::prelude::*;
///
/// let mut sim = Simulation::with_seed(1);
/// let day = sim.spawn(async {
///     let bound = Majorizer::linear(&[(0.0, 0.0), (10.0, 20.0)]).unwrap();
///     let mut arrivals = Thinning::new(|t| 2.0 * t, bound, stream("arrivals")).unwrap();
///     let mut count = 0;
///     while arrivals.arrival().await.is_some() {
///         count += 1;
///     }
///     count
/// });
/// sim.run()?;
/// assert!((70..130).contains(&day.into_output().unwrap()));
/// # Ok::<(), Error>(())
/// ```
pub struct Thinning<F> {
    intensity: F,
    majorizer: Majorizer,
    gaps: Stream,
    heights: Stream,
    repeats: bool,
    /// Whole ranges gone by, and the majorizer's area used up in the present one.
    cycles: f64,
    area: f64,
    /// An arrival that is drawn and has not been awaited to its end.
    pending: Option<f64>,
}

impl<F: Fn(f64) -> f64> Thinning<F> {
    /// Checks at some thousands of points that `majorizer` lies on or above `intensity`.
    ///
    /// # Errors
    ///
    /// If the majorizer is too low at one of those points. The error has the place.
    pub fn new(intensity: F, majorizer: Majorizer, stream: Stream) -> Result<Self, MajorizerError> {
        majorizer.check(&intensity)?;
        let (gaps, heights) = (stream.clone(), stream);
        Ok(Self {
            intensity,
            majorizer,
            gaps,
            heights,
            repeats: false,
            cycles: 0.0,
            area: 0.0,
            pending: None,
        })
    }

    /// Decides on candidates with a second stream, and keeps the first for their times.
    #[must_use]
    pub fn heights_from(self, heights: Stream) -> Self {
        Self { heights, ..self }
    }

    /// Repeats the range without end, as for the same pattern every day. The intensity is asked
    /// only about times within the range.
    #[must_use]
    pub fn repeating(self) -> Self {
        Self {
            repeats: true,
            ..self
        }
    }

    /// The next candidate, kept or not; `None` once the range has ended.
    ///
    /// # Errors
    ///
    /// If the intensity at a candidate is above the majorizer, or is no rate.
    pub fn trial(&mut self) -> Result<Option<Trial>, MajorizerError> {
        let total = self.majorizer.area();
        self.area += self.gaps.draw(Exponential::rate(1.0));
        if self.area >= total {
            if !self.repeats {
                return Ok(None);
            }
            self.cycles += self.area.div_euclid(total);
            self.area %= total;
        }
        let mut trial = self
            .majorizer
            .trial(self.area, self.heights.uniform(), &self.intensity)?;
        let (start, end) = self.majorizer.range();
        trial.x += self.cycles * (end - start);
        Ok(Some(trial))
    }

    /// The time of the next arrival; `None` once the range has ended.
    ///
    /// # Errors
    ///
    /// If the intensity at a candidate is above the majorizer, or is no rate.
    pub fn next_time(&mut self) -> Result<Option<f64>, MajorizerError> {
        if let Some(time) = self.pending.take() {
            return Ok(Some(time));
        }
        while let Some(trial) = self.trial()? {
            if trial.is_accepted() {
                return Ok(Some(trial.x));
            }
        }
        Ok(None)
    }

    /// Waits for the next arrival and gives its time, or `None` at once if there are no more.
    ///
    /// Arrivals that fell while nobody was waiting are passed over. Dropping the future loses
    /// nothing: the next call waits for the same arrival.
    ///
    /// # Panics
    ///
    /// If a candidate finds the intensity above the majorizer, at a spike too narrow for
    /// [`Self::new`] to have seen. That ends the run with an error.
    pub async fn arrival(&mut self) -> Option<f64> {
        loop {
            let time = self
                .next_time()
                .unwrap_or_else(|error| panic!("thinning: {error}"))?;
            if time >= now() {
                self.pending = Some(time);
                wait_until(time).await;
                return self.pending.take();
            }
        }
    }
}

impl<F> fmt::Debug for Thinning<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Thinning")
            .field("majorizer", &self.majorizer)
            .finish_non_exhaustive()
    }
}
