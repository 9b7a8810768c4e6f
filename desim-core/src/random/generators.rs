//! Generators of uniform numbers besides the default.

/// Makes a `rand` generator of a type, given how it makes 32 random bits.
macro_rules! rng_from_words {
    ($generator:ty, $word:expr) => {
        impl rand::TryRng for $generator {
            type Error = std::convert::Infallible;

            fn try_next_u32(&mut self) -> Result<u32, Self::Error> {
                Ok($word(self))
            }

            fn try_next_u64(&mut self) -> Result<u64, Self::Error> {
                Ok(u64::from($word(self)) << 32 | u64::from($word(self)))
            }

            fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Self::Error> {
                rand::rand_core::utils::fill_bytes_via_next_word(bytes, || self.try_next_u32())
            }
        }
    };
}

mod lehmer;
mod mersenne;
mod mrg32k3a;

pub use lehmer::Lehmer;
pub use mersenne::MersenneTwister;
pub use mrg32k3a::Mrg32k3a;

/// One step of SplitMix64: a bijection that spreads every input bit over the output.
pub(super) const fn mix(x: u64) -> u64 {
    let x = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

/// The middle of one of 2^52 equal cells of (0, 1), so that `1 - u` is exact and never 0.
#[inline]
pub(super) fn open_unit(bits: u64) -> f64 {
    ((bits >> 12) as f64 + 0.5) * f64::EPSILON
}
