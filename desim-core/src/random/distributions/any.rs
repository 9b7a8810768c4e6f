//! A distribution whose family is chosen at run time.

use std::fmt;

use rand::Rng;
use rand_distr::Distribution;

use super::{
    Beta, Binomial, Cauchy, ChiSquare, Constant, Discrete, Empirical, Erlang, Exponential, Family,
    FisherF, Gamma, Geometric, LogNormal, Logistic, NegBinomial, Normal, Poisson, Replay, StudentT,
    Triangular, Truncated, Uniform, Univariate, Weibull,
};

macro_rules! any_of {
    ($($family:ident),*) => {
        /// Any of this crate's distributions. It parses from the text form and prints as it.
        ///
        /// ```
        /// use desim_core::random::{AnyDistribution, Univariate};
        ///
        /// let service: AnyDistribution = "Gamma(shape=4, rate=1/2)".parse()?;
        /// assert_eq!(service.mean(), Some(8.0));
        /// assert_eq!(service.to_string(), "gamma(shape = 4, scale = 2)");
        /// # Ok::<(), desim_core::random::ParseError>(())
        /// ```
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub enum AnyDistribution {
            $(#[doc = concat!("See [`", stringify!($family), "`].")] $family($family),)*
        }

        $(impl From<$family> for AnyDistribution {
            fn from(distribution: $family) -> Self {
                Self::$family(distribution)
            }
        }

        impl fmt::Display for $family {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                AnyDistribution::from(self.clone()).fmt(f)
            }
        })*

        impl AnyDistribution {
            /// The name of its family in the text form.
            pub(crate) fn family_name(&self) -> &'static str {
                let type_name = match self {
                    $(Self::$family(_) => stringify!($family),)*
                };
                Family::named(&type_name.to_lowercase()).map_or(type_name, Family::name)
            }

            fn family(&self) -> &dyn Univariate {
                match self {
                    $(Self::$family(d) => d,)*
                }
            }
        }

        impl Distribution<f64> for AnyDistribution {
            fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
                // Inlined here, each family would pay for the registers that the largest needs.
                #[inline(never)]
                fn sample_of<T, R: Rng + ?Sized>(family: &impl Distribution<T>, rng: &mut R) -> T {
                    family.sample(rng)
                }
                match self {
                    $(Self::$family(d) => sample_of(d, rng) as f64,)*
                }
            }
        }
    };
}

any_of!(
    Beta,
    Binomial,
    Cauchy,
    ChiSquare,
    Constant,
    Discrete,
    Empirical,
    Erlang,
    Exponential,
    FisherF,
    Gamma,
    Geometric,
    LogNormal,
    Logistic,
    NegBinomial,
    Normal,
    Poisson,
    Replay,
    StudentT,
    Triangular,
    Truncated,
    Uniform,
    Weibull
);

univariate_by!(AnyDistribution, |d| d.family());
