//! A distribution in bounded memory: the weight of each value, rounded to seven binary places.
//!
//! The top bits of a float are its exponent and leading digits, so finding the bin takes no
//! logarithm. Rounding is off by at most 1 part in 256, and whole numbers up to 256 are exact.

const DROPPED_BITS: u32 = 52 - 7;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Sketch {
    negative: Bins,
    zero: f64,
    positive: Bins,
}

/// Weights by magnitude, dense over the range that has been seen.
#[derive(Clone, Debug, Default, PartialEq)]
struct Bins {
    first: usize,
    weights: Vec<f64>,
}

/// `value` as the sketch sees it.
pub(super) fn rounded(value: f64) -> f64 {
    magnitude_of(bin_of(value.abs())).copysign(value)
}

#[inline]
fn bin_of(value: f64) -> usize {
    (value.to_bits().wrapping_add(1 << (DROPPED_BITS - 1)) >> DROPPED_BITS) as usize
}

fn magnitude_of(bin: usize) -> f64 {
    f64::from_bits((bin as u64) << DROPPED_BITS)
}

impl Sketch {
    #[inline]
    pub fn add(&mut self, value: f64, weight: f64) {
        // A negative value's bin is out of range here, and so is that of 0 unless it stands for 0.
        match self.positive.get_mut(bin_of(value)) {
            Some(total) => *total += weight,
            None if value == 0.0 => self.zero += weight,
            None => self.add_elsewhere(value, weight),
        }
    }

    #[inline(never)]
    fn add_elsewhere(&mut self, value: f64, weight: f64) {
        if value > 0.0 {
            self.positive.add(bin_of(value), weight);
        } else if value < 0.0 {
            self.negative.add(bin_of(-value), weight);
        } else {
            self.zero += weight;
        }
    }

    /// Starts to load a positive value's bin into the cache. It has no branch to guess wrong.
    #[inline]
    pub fn prefetch(&self, value: f64) {
        let Bins { first, weights } = &self.positive;
        let index = bin_of(value).wrapping_sub(*first).min(weights.len());
        crate::executor::prefetch(weights.as_ptr().wrapping_add(index), 1);
    }

    /// Rounded values with their weights, in rising order.
    pub fn iter(&self) -> impl Iterator<Item = (f64, f64)> {
        let negative = self.negative.iter().rev().map(|(v, weight)| (-v, weight));
        (negative.chain([(0.0, self.zero)]))
            .chain(self.positive.iter())
            .filter(|&(_, weight)| weight > 0.0)
    }
}

impl Bins {
    #[inline]
    fn get_mut(&mut self, bin: usize) -> Option<&mut f64> {
        self.weights.get_mut(bin.wrapping_sub(self.first))
    }

    fn add(&mut self, bin: usize, weight: f64) {
        match self.get_mut(bin) {
            Some(total) => *total += weight,
            None => self.grow_and_add(bin, weight),
        }
    }

    #[cold]
    fn grow_and_add(&mut self, bin: usize, weight: f64) {
        if self.weights.is_empty() {
            self.first = bin;
        }
        if bin < self.first {
            // Room to spare, so that falling values do not move the bins each time.
            let first = bin.saturating_sub(self.weights.len() / 4);
            self.weights.splice(..0, (first..self.first).map(|_| 0.0));
            self.first = first;
        } else {
            self.weights.resize(bin - self.first + 1, 0.0);
        }
        self.weights[bin - self.first] += weight;
    }

    fn iter(&self) -> impl DoubleEndedIterator<Item = (f64, f64)> {
        (self.weights.iter().enumerate()).map(|(i, &weight)| (magnitude_of(self.first + i), weight))
    }
}
