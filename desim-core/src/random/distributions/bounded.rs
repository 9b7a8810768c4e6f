//! Distributions on an interval, given by its ends.

use rand::RngExt;

use super::special::{ABOVE, BELOW};
use super::{Check, Univariate};

/// Always the same value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constant {
    pub(super) value: f64,
}

impl Constant {
    constructor! {
        /// Always `value`.
        new / try_new(value: f64) {
            Check("constant").finite("value", value)?;
            Ok(Self { value })
        }
    }
}

sampler!(Constant => f64, |d, rng| d.value);

impl Univariate for Constant {
    fn density(&self, x: f64) -> f64 {
        f64::from(x == self.value)
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        if x < self.value { BELOW } else { ABOVE }
    }

    fn support(&self) -> (f64, f64) {
        (self.value, self.value)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.value)
    }

    fn variance(&self) -> Option<f64> {
        Some(0.0)
    }

    fn is_discrete(&self) -> bool {
        true
    }
}

/// Every value in an interval is equally likely.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Uniform {
    pub(super) min: f64,
    pub(super) max: f64,
}

impl Uniform {
    constructor! {
        /// From `min` to `max`, which may be equal.
        new / try_new(min: f64, max: f64) {
            Check("uniform").interval(min, max)?;
            Ok(Self { min, max })
        }
    }
}

sampler!(Uniform => f64, |d, rng| d.inner_quantile(rng.random()));

impl Univariate for Uniform {
    fn density(&self, x: f64) -> f64 {
        if self.is_discrete() {
            f64::from(x == self.min)
        } else {
            f64::from(self.min <= x && x <= self.max) / (self.max - self.min)
        }
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        let width = self.max - self.min;
        if x >= self.max {
            ABOVE
        } else if x <= self.min {
            BELOW
        } else {
            ((x - self.min) / width, (self.max - x) / width)
        }
    }

    fn support(&self) -> (f64, f64) {
        (self.min, self.max)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.min.midpoint(self.max))
    }

    fn variance(&self) -> Option<f64> {
        Some((self.max - self.min).powi(2) / 12.0)
    }

    fn is_discrete(&self) -> bool {
        self.min == self.max
    }

    #[inline]
    fn inner_quantile(&self, u: f64) -> f64 {
        self.min + u * (self.max - self.min)
    }
}

/// The usual choice when only the least, likeliest and greatest values are known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Triangular {
    pub(super) min: f64,
    pub(super) mode: f64,
    pub(super) max: f64,
}

impl Triangular {
    constructor! {
        /// From `min` to `max`, with its peak at `mode`.
        new / try_new(min: f64, mode: f64, max: f64) {
            let check = Check("triangular");
            check.interval(min, max)?;
            check.that(max > min, "max", max, "above `min`")?;
            check.that(min <= mode && mode <= max, "mode", mode, "from `min` to `max`")?;
            Ok(Self { min, mode, max })
        }
    }
}

sampler!(Triangular => f64, |d, rng| d.inner_quantile(rng.random()));

impl Univariate for Triangular {
    fn density(&self, x: f64) -> f64 {
        let Self { min, mode, max } = *self;
        let height = if x < min || x > max {
            0.0
        } else if x < mode {
            (x - min) / (mode - min)
        } else if x > mode {
            (max - x) / (max - mode)
        } else {
            1.0
        };
        2.0 * height / (max - min)
    }

    fn tails(&self, x: f64) -> (f64, f64) {
        if x <= self.min {
            BELOW
        } else if x >= self.max {
            ABOVE
        } else if x <= self.mode {
            let lower = (x - self.min) * self.density(x) / 2.0;
            (lower, 1.0 - lower)
        } else {
            let upper = (self.max - x) * self.density(x) / 2.0;
            (1.0 - upper, upper)
        }
    }

    fn support(&self) -> (f64, f64) {
        (self.min, self.max)
    }

    fn mean(&self) -> Option<f64> {
        Some((self.min + self.mode + self.max) / 3.0)
    }

    fn variance(&self) -> Option<f64> {
        let (rise, fall) = (self.mode - self.min, self.max - self.mode);
        Some((rise * rise + rise * fall + fall * fall) / 18.0)
    }

    #[inline]
    fn inner_quantile(&self, u: f64) -> f64 {
        let width = self.max - self.min;
        let peak = (self.mode - self.min) / width;
        if u < peak {
            self.min + width * (u * peak).sqrt()
        } else {
            (self.max - width * ((1.0 - u) * (1.0 - peak)).sqrt()).max(self.mode)
        }
    }
}
