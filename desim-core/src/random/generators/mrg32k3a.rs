use super::mix;

const M1: u64 = 4_294_967_087;
const M2: u64 = 4_294_944_443;
const NORM: f64 = 2.328_306_549_295_728e-10;

type Matrix = [[u64; 3]; 3];

const MODULI: [u64; 2] = [M1, M2];
/// One step of each component, acting on its state from oldest to newest.
const STEP: [Matrix; 2] = [
    [[0, 1, 0], [0, 0, 1], [M1 - 810_728, 1_403_580, 0]],
    [[0, 1, 0], [0, 0, 1], [M2 - 1_370_589, 0, 527_612]],
];
const NEXT_SUBSTREAM: [Matrix; 2] = steps_by_power_of_two(76);
const NEXT_STREAM: [Matrix; 2] = steps_by_power_of_two(127);

/// L'Ecuyer's combined multiple recursive generator, with streams 2^127 steps apart and
/// substreams 2^76 apart.
///
/// ```
/// use desim_core::random::Mrg32k3a;
///
/// assert_eq!(Mrg32k3a::new(1).uniform(), 0.0003395772237870988);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mrg32k3a {
    state: [[u64; 3]; 2],
}

impl Mrg32k3a {
    /// The start of the first stream.
    ///
    /// A seed from 1 to 4,294,944,442 goes unchanged into all six state words, as is the custom.
    /// Any other is no valid state, and is hashed into one.
    pub fn new(seed: u64) -> Self {
        let mut state = [[seed; 3]; 2];
        if !(1..M2).contains(&seed) {
            let mut hash = seed;
            for word in state.as_flattened_mut() {
                hash = mix(hash);
                *word = 1 + hash % (M2 - 1);
            }
        }
        Self { state }
    }

    /// Moves `count` streams ahead.
    #[must_use]
    pub fn skip_streams(self, count: u64) -> Self {
        self.jump(NEXT_STREAM, count)
    }

    /// Moves `count` substreams ahead. A stream has 2^51 of them.
    #[must_use]
    pub fn skip_substreams(self, count: u64) -> Self {
        self.jump(NEXT_SUBSTREAM, count)
    }

    /// The next number, strictly between 0 and 1.
    pub fn uniform(&mut self) -> f64 {
        self.step() as f64 * NORM
    }

    /// A whole number from 1 to `M1`.
    fn step(&mut self) -> u64 {
        let [x, y] = self.state;
        let next_x = (1_403_580 * x[1] + 810_728 * (M1 - x[0])) % M1;
        let next_y = (527_612 * y[2] + 1_370_589 * (M2 - y[0])) % M2;
        self.state = [[x[1], x[2], next_x], [y[1], y[2], next_y]];
        if next_x > next_y {
            next_x - next_y
        } else {
            next_x + M1 - next_y
        }
    }

    fn jump(mut self, jumps: [Matrix; 2], count: u64) -> Self {
        for ((state, mut jump), modulus) in self.state.iter_mut().zip(jumps).zip(MODULI) {
            let mut left = count;
            while left > 0 {
                if left & 1 == 1 {
                    *state = jump.map(|row| dot(row, *state, modulus));
                }
                jump = square(jump, modulus);
                left >>= 1;
            }
        }
        self
    }
}

// The modulus is below 2^32 by five parts in a hundred million, so the bias in these bits is
// negligible.
rng_from_words!(Mrg32k3a, |g: &mut Mrg32k3a| (g.uniform() * 4_294_967_296.0)
    as u32);

const fn dot(a: [u64; 3], b: [u64; 3], modulus: u64) -> u64 {
    (a[0] * b[0] % modulus + a[1] * b[1] % modulus + a[2] * b[2] % modulus) % modulus
}

const fn square(m: Matrix, modulus: u64) -> Matrix {
    let mut product = m;
    let mut cell = 0;
    while cell < 9 {
        let (i, j) = (cell / 3, cell % 3);
        product[i][j] = dot(m[i], [m[0][j], m[1][j], m[2][j]], modulus);
        cell += 1;
    }
    product
}

const fn steps_by_power_of_two(mut exponent: u32) -> [Matrix; 2] {
    let mut jumps = STEP;
    while exponent > 0 {
        jumps = [square(jumps[0], M1), square(jumps[1], M2)];
        exponent -= 1;
    }
    jumps
}
