//! The upper bound under which acceptance-rejection and thinning make their trials.

use std::fmt;
use std::ops::RangeInclusive;

use super::ParameterError;
use super::distributions::Check;

/// The number of intervals at whose ends a majorizer is checked, shared among its pieces.
const CHECKS: usize = 4096;

/// A constant, piecewise-constant or piecewise-linear function that lies on or above another.
#[derive(Clone, Debug, PartialEq)]
pub struct Majorizer {
    pieces: Vec<Piece>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Piece {
    from: (f64, f64),
    to: (f64, f64),
    area_before: f64,
}

impl Piece {
    fn height(&self, x: f64) -> f64 {
        self.from.1 + (self.to.1 - self.from.1) * ((x - self.from.0) / (self.to.0 - self.from.0))
    }

    fn area_up_to(&self, x: f64) -> f64 {
        self.area_before + (x - self.from.0) * self.from.1.midpoint(self.height(x))
    }
}

/// One point thrown under a majorizer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// The candidate value or time.
    pub x: f64,
    /// The point's height: uniform from 0 to `bound`.
    pub height: f64,
    /// The density or intensity at `x`.
    pub target: f64,
    /// The majorizer at `x`.
    pub bound: f64,
}

impl Trial {
    /// Whether the point fell under the density or intensity.
    pub fn is_accepted(&self) -> bool {
        self.height <= self.target
    }
}

/// A majorizer that cannot serve for a function.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum MajorizerError {
    /// Its own numbers are wrong.
    Parameter(ParameterError),
    /// It lies below the function somewhere.
    #[non_exhaustive]
    TooLow {
        /// Where.
        x: f64,
        /// The function there.
        target: f64,
        /// The majorizer there.
        bound: f64,
    },
    /// The function is negative, infinite or undefined somewhere.
    #[non_exhaustive]
    BadFunction {
        /// Where.
        x: f64,
        /// The function there.
        target: f64,
    },
    /// The function is so far below it everywhere that no trial would be accepted.
    NothingAccepted,
}

impl From<ParameterError> for MajorizerError {
    fn from(error: ParameterError) -> Self {
        Self::Parameter(error)
    }
}

impl fmt::Display for MajorizerError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Parameter(error) => error.fmt(f),
            Self::TooLow { x, target, bound } => write!(
                f,
                "the majorizer does not majorize: at {} it is {}, below the function's {}",
                x as f32, bound as f32, target as f32
            ),
            Self::BadFunction { x, target } => {
                write!(
                    f,
                    "the function must be finite and not negative, but at {} it is {}",
                    x as f32, target as f32
                )
            }
            Self::NothingAccepted => f.write_str(
                "the function is 0, or under a millionth of the majorizer, nearly everywhere",
            ),
        }
    }
}

impl std::error::Error for MajorizerError {}

impl Majorizer {
    /// One height over the whole range.
    ///
    /// # Errors
    ///
    /// If the range is empty or out of order, or a height is negative or not finite.
    pub fn constant(range: RangeInclusive<f64>, height: f64) -> Result<Self, MajorizerError> {
        Self::steps(*range.start(), &[(*range.end(), height)])
    }

    /// A constant 1% above the greatest value of `function` at `points` evenly spaced points.
    ///
    /// # Errors
    ///
    /// If the range is empty or out of order, or a height is negative or not finite.
    pub fn above(
        function: impl Fn(f64) -> f64,
        range: RangeInclusive<f64>,
        points: usize,
    ) -> Result<Self, MajorizerError> {
        Self::constant(range.clone(), 1.0)?;
        let mut greatest = 0f64;
        for x in grid(*range.start(), *range.end(), points.max(2) - 1) {
            greatest = greatest.max(checked(x, function(x), f64::INFINITY)?);
        }
        if greatest == 0.0 {
            return Err(MajorizerError::NothingAccepted);
        }
        Self::constant(range, 1.01 * greatest)
    }

    /// Steps from `start` on. Each is `(end, height)`: the height holds up to that end.
    ///
    /// # Errors
    ///
    /// If the range is empty or out of order, or a height is negative or not finite.
    pub fn steps(start: f64, steps: &[(f64, f64)]) -> Result<Self, MajorizerError> {
        let starts = std::iter::once(start).chain(steps.iter().map(|step| step.0));
        Self::of_pieces(starts.zip(steps).map(|(x, &to)| ((x, to.1), to)))
    }

    /// Straight lines through the `(x, height)` points.
    ///
    /// # Errors
    ///
    /// If the range is empty or out of order, or a height is negative or not finite.
    pub fn linear(points: &[(f64, f64)]) -> Result<Self, MajorizerError> {
        Self::of_pieces(points.windows(2).map(|pair| (pair[0], pair[1])))
    }

    fn of_pieces(
        ends: impl Iterator<Item = ((f64, f64), (f64, f64))>,
    ) -> Result<Self, MajorizerError> {
        let check = Check("majorizer");
        let (mut pieces, mut area_before) = (Vec::new(), 0.0);
        for (from, to) in ends {
            for (x, height) in [from, to] {
                check.finite("x", x)?;
                check.non_negative("height", height)?;
            }
            check.that(to.0 > from.0, "x", to.0, "greater than the one before")?;
            let piece = Piece {
                from,
                to,
                area_before,
            };
            area_before = piece.area_up_to(to.0);
            pieces.push(piece);
        }
        check.positive("area", area_before)?;
        Ok(Self { pieces })
    }

    /// Where it begins and ends.
    pub fn range(&self) -> (f64, f64) {
        (
            self.pieces[0].from.0,
            self.pieces[self.pieces.len() - 1].to.0,
        )
    }

    /// The area under it.
    pub fn area(&self) -> f64 {
        self.area_up_to(f64::INFINITY)
    }

    /// The corners of its graph, from left to right.
    pub fn corners(&self) -> impl Iterator<Item = (f64, f64)> {
        self.pieces.iter().flat_map(|piece| [piece.from, piece.to])
    }

    pub(super) fn area_up_to(&self, x: f64) -> f64 {
        let (start, end) = self.range();
        let x = x.clamp(start, end);
        self.pieces[self.pieces.partition_point(|piece| piece.to.0 < x)].area_up_to(x)
    }

    /// Refuses a function that rises above it, or under which hardly a trial would fall.
    pub(crate) fn check(&self, function: impl Fn(f64) -> f64) -> Result<(), MajorizerError> {
        let intervals = (CHECKS / self.pieces.len()).max(16);
        let mut area = 0.0;
        for piece in &self.pieces {
            // Just inside the ends, so that the function may jump where the majorizer does.
            let (from, to) = (piece.from.0, piece.to.0);
            let margin = (to - from) * 1e-9;
            for x in grid(from + margin, to - margin, intervals) {
                area += checked(x, function(x), piece.height(x))? * (to - from)
                    / (intervals + 1) as f64;
            }
        }
        if area / self.area() < 1e-6 {
            return Err(MajorizerError::NothingAccepted);
        }
        Ok(())
    }

    /// Throws a point at the place that has `area` to its left, at the fraction `v` of the height.
    pub(crate) fn trial(
        &self,
        area: f64,
        v: f64,
        function: impl Fn(f64) -> f64,
    ) -> Result<Trial, MajorizerError> {
        let piece = &self.pieces[self
            .pieces
            .partition_point(|piece| piece.area_before < area)
            .max(1)
            - 1];
        let (left, base) = (area - piece.area_before, piece.from.1);
        let slope = (piece.to.1 - base) / (piece.to.0 - piece.from.0);
        // This form of the quadratic's root holds for a slope of 0 too.
        let run = 2.0 * left / (base + (base * base + 2.0 * slope * left).max(0.0).sqrt());
        let x = (piece.from.0 + run).min(piece.to.0);
        let bound = piece.height(x);
        let target = checked(x, function(x), bound)?;
        Ok(Trial {
            x,
            height: v * bound,
            target,
            bound,
        })
    }
}

fn grid(from: f64, to: f64, intervals: usize) -> impl Iterator<Item = f64> {
    (0..=intervals).map(move |i| (from + (to - from) * i as f64 / intervals as f64).min(to))
}

fn checked(x: f64, target: f64, bound: f64) -> Result<f64, MajorizerError> {
    if !(0.0..=f64::MAX).contains(&target) {
        Err(MajorizerError::BadFunction { x, target })
    } else if target - bound > 1e-12 * bound.max(1e-3) {
        Err(MajorizerError::TooLow { x, target, bound })
    } else {
        Ok(target)
    }
}
