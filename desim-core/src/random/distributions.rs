//! Probability distributions: what they have in common, and each family.

/// Defines a constructor that returns an error, and its twin that panics for use inline in models.
macro_rules! constructor {
    ($(#[$doc:meta])* $name:ident / $try_name:ident ($($arg:ident: f64),*) $body:block) => {
        constructor! {
            $(#[$doc])*
            $name / $try_name($($arg: impl $crate::Number),*) {
                $(let $arg = $crate::Number::to_f64($arg);)*
                $body
            }
        }
    };
    ($(#[$doc:meta])* $name:ident / $try_name:ident ($($arg:ident: $type:ty),*) $body:block) => {
        $(#[$doc])*
        ///
        /// # Panics
        ///
        #[doc = concat!("Where [`Self::", stringify!($try_name), "`] gives an error.")]
        #[inline]
        #[track_caller]
        pub fn $name($($arg: $type),*) -> Self {
            match Self::$try_name($($arg),*) {
                Ok(distribution) => distribution,
                Err(error) => error.raise(),
            }
        }

        #[doc = concat!("Like [`Self::", stringify!($name), "`], but a bad parameter is an error.")]
        ///
        /// # Errors
        ///
        /// If a parameter is not one that the distribution can have. The error names it.
        #[inline]
        pub fn $try_name($($arg: $type),*) -> Result<Self, $crate::random::ParameterError> $body
    };
}

/// Implements `Distribution` by inversion if the stream asks for it, and otherwise by `$fast`.
macro_rules! sampler {
    ($type:ty => $value:ty, |$this:ident, $rng:ident| $fast:expr) => {
        impl rand_distr::Distribution<$value> for $type {
            #[inline(always)]
            fn sample<R: rand::Rng + ?Sized>(&self, $rng: &mut R) -> $value {
                let $this = self;
                match $crate::random::stream::uniform_to_invert($rng) {
                    Some(u) => $crate::random::Univariate::quantile(self, u) as $value,
                    None => $fast,
                }
            }
        }
    };
}

/// Implements [`Univariate`] by handing every question to another distribution.
macro_rules! univariate_by {
    ($type:ty, |$this:ident| $inner:expr) => {
        univariate_by! {
            $type, $this, $inner;
            density(x) -> f64, ln_density(x) -> f64, tails(x) -> (f64, f64),
            inner_quantile(u) -> f64, support() -> (f64, f64), is_discrete() -> bool,
            mean() -> Option<f64>, variance() -> Option<f64>
        }
    };
    ($type:ty, $this:ident, $inner:expr; $($method:ident($($arg:ident)?) -> $result:ty),*) => {
        impl $crate::random::Univariate for $type {
            $(fn $method(&self $(, $arg: f64)?) -> $result {
                let $this = self;
                $inner.$method($($arg)?)
            })*
        }
    };
}

mod any;
mod beta;
mod bounded;
mod counts;
mod foreign;
mod gamma;
mod location;
mod parameter;
mod parse_error;
mod positive;
mod search;
mod special;
mod student;
mod tabled;
mod text;
mod truncated;

pub use any::AnyDistribution;
pub use beta::{Beta, FisherF};
pub use bounded::{Constant, Triangular, Uniform};
pub use counts::{Binomial, Geometric, NegBinomial, Poisson};
pub use gamma::{ChiSquare, Erlang, Gamma};
pub use location::{Cauchy, Logistic, Normal};
pub(super) use parameter::Check;
pub use parameter::ParameterError;
pub use parse_error::ParseError;
pub use positive::{Exponential, LogNormal, Weibull};
pub use student::StudentT;
pub(super) use tabled::total_weight;
pub use tabled::{Discrete, Empirical, Replay};
pub(crate) use text::{Argument, Family, Signature};
pub use truncated::Truncated;

/// The mathematics of a distribution of one real variable.
pub trait Univariate {
    /// The density at `x`, or the probability of `x` if the distribution is discrete.
    fn density(&self, x: f64) -> f64;

    /// `P(X <= x)` and `P(X > x)`, each accurate even where the other rounds to 1.
    fn tails(&self, x: f64) -> (f64, f64);

    /// The least and greatest possible values, which may be infinite.
    fn support(&self) -> (f64, f64);

    /// The mean, which may be infinite; `None` where there is none, as for Cauchy.
    fn mean(&self) -> Option<f64>;

    /// The variance, which may be infinite; `None` where there is none.
    fn variance(&self) -> Option<f64>;

    /// Whether all probability sits on separate points.
    fn is_discrete(&self) -> bool {
        false
    }

    /// The logarithm of [`Self::density`].
    fn ln_density(&self, x: f64) -> f64 {
        self.density(x).ln()
    }

    /// `P(X <= x)`.
    fn cdf(&self, x: f64) -> f64 {
        self.tails(x).0
    }

    /// The least `x` whose cdf reaches `u`. At 0 and 1 it gives the ends of the support.
    ///
    /// # Panics
    ///
    /// If `u` is not between 0 and 1.
    #[track_caller]
    fn quantile(&self, u: f64) -> f64 {
        assert!(
            (0.0..=1.0).contains(&u),
            "a quantile needs a probability from 0 to 1, not {u}"
        );
        let (least, greatest) = self.support();
        if u == 0.0 || least == greatest {
            least
        } else if u == 1.0 {
            greatest
        } else {
            self.inner_quantile(u).clamp(least, greatest)
        }
    }

    /// [`Self::quantile`] for `u` strictly between 0 and 1; implement this one and call that one.
    ///
    /// The default searches [`Self::tails`] in a bounded number of steps, over the whole numbers
    /// if the distribution is discrete.
    fn inner_quantile(&self, u: f64) -> f64 {
        if self.is_discrete() {
            search::whole(self, u)
        } else {
            search::real(self, u)
        }
    }
}
