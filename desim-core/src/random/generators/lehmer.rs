use crate::random::ParameterError;
use crate::random::distributions::Check;

/// Lehmer's generator, `x -> a x mod m`. It is for teaching: a model should use a stream.
///
/// ```
/// use desim_core::random::Lehmer;
///
/// let generator = Lehmer::new(14, 31, 1)?;
/// assert_eq!(generator.period(), 15);
/// assert_eq!(generator.take(3).collect::<Vec<_>>(), [14, 10, 16]);
/// # Ok::<(), desim_core::random::ParameterError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lehmer {
    multiplier: u64,
    modulus: u64,
    state: u64,
}

impl Lehmer {
    /// A generator in the state `seed`.
    ///
    /// The modulus is at most 2^32. The multiplier must share no factor with it, or the sequence
    /// need never come back to its seed and could stick at 0.
    ///
    /// # Errors
    ///
    /// If the modulus, the multiplier or the seed is not as said above.
    pub fn new(multiplier: u64, modulus: u64, seed: u64) -> Result<Self, ParameterError> {
        let check = Check("lehmer");
        let in_range = (2..=1 << 32).contains(&modulus);
        check.that(in_range, "modulus", modulus as f64, "from 2 to 2^32")?;
        for (name, value) in [("multiplier", multiplier), ("seed", seed)] {
            let below = (1..modulus).contains(&value);
            check.that(
                below,
                name,
                value as f64,
                "at least 1 and below the modulus",
            )?;
        }
        check.that(
            gcd(multiplier, modulus) == 1,
            "multiplier",
            multiplier as f64,
            "free of any factor of the modulus",
        )?;
        Ok(Self {
            multiplier,
            modulus,
            state: seed,
        })
    }

    /// The next state as a fraction of the modulus, strictly between 0 and 1.
    pub fn uniform(&mut self) -> f64 {
        self.step() as f64 / self.modulus as f64
    }

    /// The number of steps until the state comes round again, found without taking them.
    pub fn period(&self) -> u64 {
        // The period is the order of the multiplier, which divides Euler's totient.
        let modulus = self.modulus / gcd(self.state, self.modulus);
        let totient = primes_of(modulus)
            .iter()
            .fold(modulus, |n, p| n / p * (p - 1));
        let mut period = totient;
        for p in primes_of(totient) {
            while period % p == 0 && power(self.multiplier, period / p, modulus) == 1 {
                period /= p;
            }
        }
        period
    }

    /// The longest period that any multiplier and seed give with this modulus, which is Carmichael's
    /// function of it. That is m − 1 for a prime, but only m / 4 for a power of two from 8 up.
    pub fn longest_period(&self) -> u64 {
        let of_prime_power = |p: u64| {
            let mut power = p;
            while (self.modulus / power).is_multiple_of(p) {
                power *= p;
            }
            if p == 2 && power >= 8 {
                power / 4
            } else {
                power / p * (p - 1)
            }
        };
        let periods = primes_of(self.modulus).into_iter().map(of_prime_power);
        periods.fold(1, |multiple, one| multiple / gcd(multiple, one) * one)
    }

    fn step(&mut self) -> u64 {
        self.state = self.state * self.multiplier % self.modulus;
        self.state
    }
}

/// The states after the present one, without end.
impl Iterator for Lehmer {
    type Item = u64;

    fn next(&mut self) -> Option<u64> {
        Some(self.step())
    }
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

fn power(base: u64, exponent: u64, modulus: u64) -> u64 {
    (0..u64::BITS).rev().fold(1, |result, bit| {
        let factor = if exponent >> bit & 1 == 1 { base } else { 1 };
        result * result % modulus * factor % modulus
    })
}

fn primes_of(mut n: u64) -> Vec<u64> {
    let mut primes = Vec::new();
    for p in 2..=n.isqrt() {
        if n.is_multiple_of(p) {
            primes.push(p);
            while n.is_multiple_of(p) {
                n /= p;
            }
        }
    }
    if n > 1 {
        primes.push(n);
    }
    primes
}
