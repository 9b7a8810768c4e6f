//! One stream of random numbers, and how a distribution finds the stream it is drawn from.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::convert::Infallible;
use std::fmt;
use std::rc::Rc;

use rand::rand_core::utils::fill_bytes_via_next_word;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, TryRng};
use rand_distr::Distribution;

use super::generators::{Mrg32k3a, open_unit};
use super::{Sampling, Univariate};
use crate::number::as_number;

/// A named source of random numbers. Clones share one position in the sequence.
///
/// The sequence depends on the run's seed, its replication number and the name alone, so that
/// drawing more from one stream never moves another. A stream is also a [`rand`] generator.
#[derive(Clone)]
pub struct Stream(Rc<StreamState>);

/// The fields that the fast path reads come first, so that they share a cache line.
#[repr(C)]
struct StreamState {
    xoshiro: RefCell<Xoshiro256PlusPlus>,
    /// No option is on, so a draw can go straight to `xoshiro`.
    plain: bool,
    inverts: bool,
    antithetic: bool,
    /// Takes the place of `xoshiro` when present.
    mrg: Option<RefCell<Mrg32k3a>>,
    replayed: Cell<usize>,
    name: Rc<str>,
}

impl Stream {
    pub(super) fn new(
        name: &str,
        xoshiro: Xoshiro256PlusPlus,
        mrg: Option<Mrg32k3a>,
        sampling: &Sampling,
    ) -> Self {
        Self(Rc::new(StreamState {
            xoshiro: RefCell::new(xoshiro),
            plain: mrg.is_none() && !sampling.inverts(),
            inverts: sampling.inverts(),
            antithetic: sampling.is_antithetic(),
            mrg: mrg.map(RefCell::new),
            replayed: Cell::new(0),
            name: name.into(),
        }))
    }

    /// The name the stream was asked for by.
    #[inline]
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Draws one value from a distribution of this crate or of [`rand_distr`].
    ///
    /// This crate's distributions follow the run's [`Sampling`]. Others always use their own
    /// algorithm, on this stream's bits.
    #[inline(always)]
    pub fn draw<T: 'static>(&self, distribution: impl Distribution<T>) -> T {
        // The fast path makes no call after the draw, so the value is not spilled from its
        // register.
        if self.0.plain && !crate::trace::is_traced() {
            return distribution.sample(&mut FastPath(self));
        }
        self.draw_slow(distribution)
    }

    #[cold]
    #[inline(never)]
    fn draw_slow<T: 'static>(&self, distribution: impl Distribution<T>) -> T {
        let value = if self.0.plain {
            distribution.sample(&mut FastPath(self))
        } else {
            distribution.sample(&mut self.clone())
        };
        self.trace(&value);
        value
    }

    fn trace(&self, value: &dyn Any) {
        if crate::trace::is_traced() {
            crate::trace::draw(&self.0.name, as_number(value));
        }
    }

    /// The next uniform number, strictly between 0 and 1. An antithetic stream gives `1 - u`.
    pub fn uniform(&self) -> f64 {
        let u = match &self.0.mrg {
            Some(mrg) => mrg.borrow_mut().uniform(),
            None => open_unit(self.0.xoshiro.borrow_mut().next_u64()),
        };
        if self.0.antithetic { 1.0 - u } else { u }
    }

    /// Draws by inversion whatever the run's [`Sampling`]: gives the uniform and its variate.
    pub fn invert(&self, distribution: &(impl Univariate + ?Sized)) -> (f64, f64) {
        let u = self.uniform();
        let x = distribution.quantile(u);
        self.trace(&x);
        (u, x)
    }

    /// Counts a recorded value as used, and says how many were used before it.
    pub(super) fn next_replayed(&self) -> usize {
        self.0.replayed.replace(self.0.replayed.get() + 1)
    }

    fn bits(&self) -> u64 {
        let bits = match &self.0.mrg {
            Some(mrg) => mrg.borrow_mut().next_u64(),
            None => self.0.xoshiro.borrow_mut().next_u64(),
        };
        if self.0.antithetic { !bits } else { bits }
    }

    fn fill(&self, bytes: &mut [u8]) -> Result<(), Infallible> {
        if bytes.is_empty() {
            ANNOUNCED.set(Some(self.clone()));
        }
        fill_bytes_via_next_word(bytes, || Ok(self.bits()))
    }

    /// The stream that `rng` draws from, if it is one.
    ///
    /// `Distribution::sample` sees only an opaque generator, but inversion and replay need the
    /// stream. So this asks for zero bytes. Other generators ignore that, and a stream puts
    /// itself in `ANNOUNCED`.
    pub(super) fn of_generator<R: Rng + ?Sized>(rng: &mut R) -> Option<Self> {
        ANNOUNCED.set(None);
        rng.fill_bytes(&mut []);
        ANNOUNCED.take()
    }
}

thread_local! {
    static ANNOUNCED: Cell<Option<Stream>> = const { Cell::new(None) };
}

/// The next uniform, if `rng` is a stream that samples by inversion.
#[inline]
pub(super) fn uniform_to_invert<R: Rng + ?Sized>(rng: &mut R) -> Option<f64> {
    // This folds to a constant, so the fast path has no code for inversion.
    if typeid::of::<R>() == typeid::of::<FastPath<'_>>() {
        return None;
    }
    let stream = Stream::of_generator(rng)?;
    stream.0.inverts.then(|| stream.uniform())
}

impl fmt::Debug for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Stream").field(&self.name()).finish()
    }
}

impl TryRng for Stream {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.bits() >> 32) as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.bits())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.fill(bytes)
    }
}

/// The generator of the fast path: a stream that is known to have no option on.
struct FastPath<'a>(&'a Stream);

impl TryRng for FastPath<'_> {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.0.xoshiro.borrow_mut().try_next_u32()
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.0.xoshiro.borrow_mut().try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.fill(bytes)
    }
}
