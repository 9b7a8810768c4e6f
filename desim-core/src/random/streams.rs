//! The streams of one run, and the choices they share.

use std::cell::{OnceCell, RefCell};

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;

use super::Stream;
use super::generators::{Mrg32k3a, mix};

/// The source of a stream's uniform numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Generator {
    /// xoshiro256++, the fastest.
    #[default]
    Xoshiro,
    /// L'Ecuyer's MRG32k3a, whose streams provably do not overlap.
    ///
    /// A stream named by a number (`"1"`, `"2"`, ...) is the generator's stream of that number, as
    /// in R's simEd and rstream. Replication `r` takes substream `r + 1`.
    Mrg32k3a,
}

/// How a run turns its seed into variates. The default is the fastest way.
///
/// ```
/// use desim_core::random::{Generator, Sampling};
///
/// let like_simed = Sampling::default().generator(Generator::Mrg32k3a).inversion();
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sampling {
    generator: Generator,
    inversion: bool,
    antithetic: bool,
    numbers: Vec<(String, u32)>,
}

impl Sampling {
    /// Takes uniform numbers from `generator`.
    #[must_use]
    pub fn generator(self, generator: Generator) -> Self {
        Self { generator, ..self }
    }

    /// Makes each variate from exactly one uniform, through the quantile function.
    ///
    /// It is slower, but keeps streams in step between scenarios whose distributions differ.
    #[must_use]
    pub fn inversion(mut self) -> Self {
        self.inversion = true;
        self
    }

    /// Inverts `1 - u` in place of `u`: the mirror image of the run with [`Self::inversion`].
    #[must_use]
    pub fn antithetic(mut self) -> Self {
        self.antithetic = true;
        self.inversion()
    }

    /// Gives the stream `name` the sequence of the stream named by `number`, to match another
    /// program's numbered streams while the model keeps readable names.
    #[must_use]
    pub fn numbered(mut self, name: impl Into<String>, number: u32) -> Self {
        self.numbers.push((name.into(), number));
        self
    }

    pub(super) fn inverts(&self) -> bool {
        self.inversion
    }

    pub(super) fn is_antithetic(&self) -> bool {
        self.antithetic
    }
}

/// The streams of one run, each made when it is first asked for.
#[derive(Debug)]
pub struct Streams {
    seed: u64,
    replication: u64,
    sampling: Sampling,
    by_name: RefCell<FxHashMap<Box<str>, Stream>>,
    /// By [`shortcut`]: the first stream that had it.
    shortcuts: [OnceCell<Stream>; SHORTCUTS],
}

impl Streams {
    /// The streams of one replication of a seed.
    pub fn new(seed: u64, replication: u64, sampling: Sampling) -> Self {
        Self {
            seed,
            replication,
            sampling,
            by_name: RefCell::default(),
            shortcuts: [const { OnceCell::new() }; SHORTCUTS],
        }
    }

    /// The stream of that name, at the position where its last user left it.
    #[inline(always)]
    pub fn get(&self, name: &str) -> Stream {
        match self.shortcuts[shortcut(name)].get() {
            Some(stream) if stream.name() == name => stream.clone(),
            _ => self.look_up(name),
        }
    }

    #[inline(never)]
    fn look_up(&self, name: &str) -> Stream {
        let known = self.by_name.borrow().get(name).cloned();
        known.unwrap_or_else(|| self.create(name))
    }

    /// The names that have been asked for, in no order.
    pub(crate) fn names(&self) -> Vec<String> {
        self.by_name
            .borrow()
            .keys()
            .map(|name| name.to_string())
            .collect()
    }

    #[cold]
    fn create(&self, name: &str) -> Stream {
        let numbered = self.sampling.numbers.iter().rfind(|pair| pair.0 == name);
        let label = numbered.map_or_else(|| name.to_owned(), |pair| pair.1.to_string());
        let mut state = [0; 32];
        for (lane, bytes) in (1..).zip(state.chunks_exact_mut(8)) {
            let key = mix(mix(mix(lane) ^ self.seed) ^ self.replication);
            bytes.copy_from_slice(&hash(key, &label).to_le_bytes());
        }
        let mrg = (self.sampling.generator == Generator::Mrg32k3a).then(|| {
            let number = match label.parse::<u32>() {
                Ok(number) if number > 0 && number.to_string() == label => u64::from(number - 1),
                // The high bit keeps named streams clear of numbered ones.
                _ => hash(0, &label) >> 2 | 1 << 62,
            };
            Mrg32k3a::new(self.seed)
                .skip_streams(number)
                .skip_substreams(self.replication)
        });
        let xoshiro = Xoshiro256PlusPlus::from_seed(state);
        let stream = Stream::new(name, xoshiro, mrg, &self.sampling);
        self.by_name
            .borrow_mut()
            .insert(name.into(), stream.clone());
        self.shortcuts[shortcut(name)].get_or_init(|| stream.clone());
        stream
    }
}

const SHORTCUTS: usize = 128;

/// A hash so simple that the compiler works it out for a literal. `stream("service")` then costs
/// little more than a variable.
#[inline(always)]
fn shortcut(name: &str) -> usize {
    let byte = |index: usize| usize::from(name.as_bytes().get(index).copied().unwrap_or(0));
    let length = name.len();
    (29 * length + 11 * byte(0) + 5 * byte(length / 2) + byte(length.wrapping_sub(1))) % SHORTCUTS
}

/// Every published result rests on this function: it must never change.
fn hash(key: u64, name: &str) -> u64 {
    name.bytes()
        .fold(mix(key), |hash, byte| mix(hash ^ u64::from(byte)))
}
