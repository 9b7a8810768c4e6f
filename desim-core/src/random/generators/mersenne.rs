const WORDS: usize = 624;

/// The Mersenne Twister MT19937, seeded as R's `set.seed` seeds it, to reproduce results from R.
///
/// ```
/// use desim_core::random::MersenneTwister;
///
/// // In R: set.seed(1); runif(1)
/// assert!((MersenneTwister::new(1).uniform() - 0.2655087).abs() < 1e-7);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MersenneTwister {
    state: Box<[u32; WORDS]>,
    next: usize,
}

impl MersenneTwister {
    /// The state after R's `set.seed(seed)`.
    pub fn new(seed: u32) -> Self {
        let mut word = seed;
        let mut scramble = || {
            word = word.wrapping_mul(69_069).wrapping_add(1);
            word
        };
        for _ in 0..51 {
            scramble();
        }
        Self {
            state: Box::new(std::array::from_fn(|_| scramble())),
            next: 0,
        }
    }

    /// The next number, strictly between 0 and 1.
    pub fn uniform(&mut self) -> f64 {
        f64::from(self.word()).max(0.5) / 4_294_967_296.0
    }

    fn word(&mut self) -> u32 {
        let (i, after) = (self.next, (self.next + 1) % WORDS);
        let joined = self.state[i] & 0x8000_0000 | self.state[after] & 0x7fff_ffff;
        let twist = if joined & 1 == 1 { 0x9908_b0df } else { 0 };
        let mut y = self.state[(i + 397) % WORDS] ^ joined >> 1 ^ twist;
        self.state[i] = y;
        self.next = after;
        y ^= y >> 11;
        y ^= y << 7 & 0x9d2c_5680;
        y ^= y << 15 & 0xefc6_0000;
        y ^ y >> 18
    }
}

rng_from_words!(MersenneTwister, MersenneTwister::word);
