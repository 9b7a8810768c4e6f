//! The text form of each family: its names, its parameters, and how it is written back.

use std::fmt;
use std::ops::Range;

use super::foreign;
use super::parameter::Exact;
use super::{
    AnyDistribution, Beta, Binomial, Cauchy, Check, ChiSquare, Constant, Discrete, Empirical,
    Erlang, Exponential, FisherF, Gamma, Geometric, LogNormal, Logistic, NegBinomial, Normal,
    ParameterError, ParseError, Poisson, Replay, StudentT, Triangular, Truncated, Uniform, Weibull,
};
use crate::text::nearest;

/// A kind of distribution, such as `gamma`.
#[derive(Debug)]
pub(crate) struct Family {
    /// The proper name first, then others that are understood.
    names: &'static [&'static str],
    parameters: &'static [&'static str],
    /// How many parameters may go unnamed. The rest could be mistaken for one another.
    positional: usize,
    build: fn(&Call<'_>) -> Result<AnyDistribution, Fault>,
}

macro_rules! families {
    ($($($name:literal)|+ ($($first:ident),*; $($named:ident),*) |$call:ident| $build:expr;)*) => {
        &[$(Family {
            names: &[$($name),+],
            parameters: &[$(stringify!($first),)* $(stringify!($named),)*],
            positional: <[&str]>::len(&[$(stringify!($first)),*]),
            build: |$call| Ok($build.into()),
        }),*]
    };
}

const FAMILIES: &[Family] = families! {
    "beta" (shape1, shape2, ncp;) |c| Beta::try_noncentral(c.get("shape1")?, c.get("shape2")?, c.or("ncp", 0.0)?)?;
    "binomial" | "binom" (size, prob;) |c| Binomial::try_new(c.whole("size")?, c.get("prob")?)?;
    "cauchy" (location, scale;) |c| Cauchy::try_new(c.or("location", 0.0)?, c.or("scale", 1.0)?)?;
    "chisquare" | "chisq" | "chisquared" (df, ncp;) |c| ChiSquare::try_noncentral(c.get("df")?, c.or("ncp", 0.0)?)?;
    "constant" | "const" | "deterministic" (value;) |c| Constant::try_new(c.get("value")?)?;
    "discrete" (values, weights; prob) |c| Discrete::try_new(c.list("values")?, c.list(c.either("weights", "prob")?)?)?;
    "empirical" (values; interpolate) |c| {
        let observed = Empirical::try_new(c.list("values")?)?;
        if c.flag("interpolate")? { observed.interpolated() } else { observed }
    };
    "erlang" (k; mean, rate, shape) |c| {
        let k = c.whole(c.either("k", "shape")?)?;
        match c.either("mean", "rate")? {
            "mean" => Erlang::try_mean(k, c.get("mean")?)?,
            _ => Erlang::try_rate(k, c.get("rate")?)?,
        }
    };
    "exponential" | "exp" (; mean, rate) |c| match c.either("mean", "rate")? {
        "mean" => Exponential::try_mean(c.get("mean")?)?,
        _ => Exponential::try_rate(c.get("rate")?)?,
    };
    "f" | "fd" | "fisherf" (df1, df2, ncp;) |c| FisherF::try_noncentral(c.get("df1")?, c.get("df2")?, c.or("ncp", 0.0)?)?;
    "gamma" (shape; scale, rate) |c| {
        let scale = if c.find("rate").is_some() {
            1.0 / Check("gamma").positive("rate", c.get(c.either("scale", "rate")?)?)?
        } else {
            c.or("scale", 1.0)?
        };
        Gamma::try_new(c.get("shape")?, scale)?
    };
    "geometric" | "geom" (prob;) |c| Geometric::try_new(c.get("prob")?)?;
    "logistic" | "logis" (location, scale;) |c| Logistic::try_new(c.or("location", 0.0)?, c.or("scale", 1.0)?)?;
    "lognormal" | "lnorm" (meanlog, sdlog; mean, sd) |c| if c.find("mean").or(c.find("sd")).is_some() {
        c.either("mean", "meanlog").and(c.either("sd", "sdlog"))?;
        LogNormal::try_mean_sd(c.get("mean")?, c.get("sd")?)?
    } else {
        LogNormal::try_new(c.or("meanlog", 0.0)?, c.or("sdlog", 1.0)?)?
    };
    "negbinomial" | "nbinom" | "negativebinomial" (size, prob; mu) |c| match c.either("prob", "mu")? {
        "prob" => NegBinomial::try_new(c.get("size")?, c.get("prob")?)?,
        _ => NegBinomial::try_mean(c.get("size")?, c.get("mu")?)?,
    };
    "normal" | "norm" | "gaussian" (mean, sd;) |c| Normal::try_new(c.or("mean", 0.0)?, c.or("sd", 1.0)?)?;
    "poisson" | "pois" (lambda; mean) |c| Poisson::try_new(c.get(c.either("lambda", "mean")?)?)?;
    "replay" (values; cycle) |c| {
        let recorded = Replay::try_new(c.list("values")?)?;
        if c.flag("cycle")? { recorded.cycle() } else { recorded }
    };
    "t" | "studentt" | "student" (df, ncp;) |c| StudentT::try_noncentral(c.get("df")?, c.or("ncp", 0.0)?)?;
    "triangular" | "triangle" (min, mode, max;) |c| Triangular::try_new(c.get("min")?, c.get("mode")?, c.get("max")?)?;
    "truncated" | "trunc" (min, max;) |c| Truncated::try_new(c.base()?, c.or("min", f64::NEG_INFINITY)?, c.or("max", f64::INFINITY)?)?;
    "uniform" | "unif" (min, max;) |c| Uniform::try_new(c.or("min", 0.0)?, c.or("max", 1.0)?)?;
    "weibull" (shape, scale;) |c| Weibull::try_new(c.get("shape")?, c.or("scale", 1.0)?)?;
};

/// What is wrong with a call, the parameter to point at, and whether it is only its value.
struct Fault(&'static str, String, bool);

impl From<ParameterError> for Fault {
    fn from(error: ParameterError) -> Self {
        Self(error.parameter, error.to_string(), true)
    }
}

/// An argument as it is written.
#[derive(Clone, Debug)]
pub(crate) struct Argument {
    pub name: Option<String>,
    /// Its positions among the values of all arguments. A number is a list of one.
    pub values: Range<usize>,
    pub span: Range<usize>,
}

/// The arguments of a family, matched to its parameters. It builds a distribution from their values.
#[derive(Clone, Debug)]
pub(crate) struct Signature {
    family: &'static Family,
    arguments: Vec<(&'static str, Argument)>,
    span: Range<usize>,
}

/// A signature with values.
struct Call<'a> {
    signature: &'a Signature,
    base: Option<AnyDistribution>,
    values: &'a [f64],
}

impl Signature {
    pub fn new(
        family: &'static Family,
        mut arguments: Vec<Argument>,
        span: Range<usize>,
    ) -> Result<Self, ParseError> {
        let (name, parameters) = (family.name(), family.parameters);
        let mut call = Self {
            family,
            arguments: Vec::new(),
            span,
        };
        if family.positional == 1 && family.is_tabled() {
            // `replay(1, 2, 3)` stands for `replay([1, 2, 3])`.
            arguments.dedup_by(|next, first| {
                let joins = next.name.is_none() && first.name.is_none();
                if joins {
                    first.values.end = next.values.end;
                    first.span.end = next.span.end;
                }
                joins
            });
        }
        // As in R, unnamed arguments fill the parameters that no name has taken.
        arguments.sort_by_key(|argument| argument.name.is_none());
        for argument in arguments {
            let error = |message| ParseError::new(argument.span.clone(), message);
            let mut known = parameters.iter().copied();
            let parameter = if let Some(given) = &argument.name {
                known.find(|p| p == given).ok_or_else(|| ParseError {
                    suggestion: nearest(given, parameters.iter().copied()),
                    ..error(format!(
                        "{name} has no parameter `{given}` (it takes {})",
                        parameters.join(", ")
                    ))
                })?
            } else {
                let free = known
                    .take(family.positional)
                    .find(|p| call.find(p).is_none());
                free.ok_or_else(|| match &parameters[family.positional..] {
                    [a, b, ..] => error(format!(
                        "{name}: say what this number is, as in `{a} = ...` or `{b} = ...`"
                    )),
                    _ => error(format!(
                        "{name} has too many arguments (it takes {})",
                        parameters.join(", ")
                    )),
                })?
            };
            if call.find(parameter).is_some() {
                return Err(error(format!("{name}: `{parameter}` is given twice")));
            }
            call.arguments.push((parameter, argument));
        }
        Ok(call)
    }

    pub fn family(&self) -> &'static Family {
        self.family
    }

    /// `base` is the distribution that comes first in a family that [has one](Family::has_base).
    pub fn build(
        &self,
        base: Option<AnyDistribution>,
        values: &[f64],
    ) -> Result<AnyDistribution, ParseError> {
        let call = Call {
            signature: self,
            base,
            values,
        };
        (self.family.build)(&call).map_err(|Fault(parameter, message, is_out_of_range)| {
            let span = self.find(parameter).map_or(&self.span, |given| &given.span);
            ParseError {
                is_out_of_range,
                ..ParseError::new(span.clone(), message)
            }
        })
    }

    fn find(&self, name: &str) -> Option<&Argument> {
        self.arguments
            .iter()
            .find(|given| given.0 == name)
            .map(|given| &given.1)
    }
}

impl Call<'_> {
    fn find(&self, name: &str) -> Option<&Argument> {
        self.signature.find(name)
    }

    fn check(&self) -> Check {
        Check(self.signature.family.name())
    }

    fn base(&self) -> Result<AnyDistribution, Fault> {
        (self.base.clone()).ok_or_else(|| self.fault("distribution", "is missing"))
    }

    fn fault(&self, name: &'static str, problem: &str) -> Fault {
        Fault(
            name,
            format!("{}: `{name}` {problem}", self.check().0),
            false,
        )
    }

    fn list(&self, name: &'static str) -> Result<&[f64], Fault> {
        let argument = self
            .find(name)
            .ok_or_else(|| self.fault(name, "is missing"))?;
        Ok(&self.values[argument.values.clone()])
    }

    fn get(&self, name: &'static str) -> Result<f64, Fault> {
        match self.list(name)? {
            &[value] => Ok(value),
            _ => Err(self.fault(name, "must be one number, not a list")),
        }
    }

    fn or(&self, name: &'static str, default: f64) -> Result<f64, Fault> {
        self.find(name).map_or(Ok(default), |_| self.get(name))
    }

    fn flag(&self, name: &'static str) -> Result<bool, Fault> {
        let value = self.or(name, 0.0)?;
        self.check()
            .that(value == 0.0 || value == 1.0, name, value, "true or false")?;
        Ok(value == 1.0)
    }

    fn whole<T: TryFrom<u64>>(&self, name: &'static str) -> Result<T, Fault> {
        let value = self.get(name)?;
        self.check().that(
            value >= 0.0 && value.fract() == 0.0,
            name,
            value,
            "a whole number",
        )?;
        T::try_from(value as u64).map_err(|_| self.fault(name, "is too large"))
    }

    /// Which of two alternatives was given.
    fn either(&self, a: &'static str, b: &'static str) -> Result<&'static str, Fault> {
        match (self.find(a), self.find(b)) {
            (Some(_), None) => Ok(a),
            (None, Some(_)) => Ok(b),
            (None, None) => Err(self.fault(a, &format!("or `{b}` is missing"))),
            (Some(_), Some(_)) => Err(self.fault(b, &format!("and `{a}` cannot both be given"))),
        }
    }
}

impl Family {
    /// `name` is in lower case.
    pub fn named(name: &str) -> Option<&'static Self> {
        FAMILIES.iter().find(|family| family.names.contains(&name))
    }

    pub fn name(&self) -> &'static str {
        self.names[0]
    }

    /// Whether its values can come from a data file.
    pub fn is_tabled(&self) -> bool {
        self.parameters[0] == "values"
    }

    /// Whether its first argument is another distribution.
    pub fn has_base(&self) -> bool {
        self.name() == "truncated"
    }

    /// The error for a name that is no family's, nor one of the `functions` that it might be.
    pub fn unknown(name: &str, span: Range<usize>, functions: &[&'static str]) -> ParseError {
        let mut error = ParseError::new(span, format!("there is no distribution `{name}`"));
        if let Some(advice) = foreign::advice(name) {
            error.message += &format!("; {advice}");
            // The family is the first word that the advice quotes.
            let quoted = advice.split(['`', '(']).find_map(Self::named);
            error.suggestion = quoted
                .map(Self::name)
                .filter(|family| family.starts_with(name));
            return error;
        }
        let families = FAMILIES.iter().flat_map(|family| family.names);
        let near = nearest(name, families.chain(functions).copied());
        error.suggestion = near.map(|near| Self::named(near).map_or(near, Self::name));
        if error.suggestion.is_none() {
            let all: Vec<_> = FAMILIES.iter().map(Self::name).collect();
            error.message += &format!("; there are {}", all.join(", "));
            if !functions.is_empty() {
                error.message += &format!(", and the functions {}", functions.join(", "));
            }
        }
        error
    }
}

impl fmt::Display for AnyDistribution {
    /// Writes the text form, which reads back as the same distribution.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn list(values: impl Iterator<Item = f64>) -> String {
            values
                .map(|x| Exact(x).to_string())
                .collect::<Vec<_>>()
                .join(", ")
        }
        let mut call = |name: &str, arguments: &[(&str, f64)]| {
            let shown = arguments
                .iter()
                .filter(|&&argument| argument != ("ncp", 0.0));
            let shown: Vec<_> = shown
                .map(|&(key, x)| format!("{key} = {}", Exact(x)))
                .collect();
            write!(f, "{name}({})", shown.join(", "))
        };
        match self {
            Self::Beta(d) => call(
                "beta",
                &[("shape1", d.shape1), ("shape2", d.shape2), ("ncp", d.ncp)],
            ),
            Self::Binomial(d) => call("binomial", &[("size", d.size as f64), ("prob", d.prob)]),
            Self::Cauchy(d) => call("cauchy", &[("location", d.location), ("scale", d.scale)]),
            Self::ChiSquare(d) => call("chisquare", &[("df", d.df), ("ncp", d.ncp)]),
            Self::Constant(d) => call("constant", &[("value", d.value)]),
            Self::Erlang(d) => call("erlang", &[("k", d.k.into()), ("mean", d.mean)]),
            Self::Exponential(d) => call(
                "exponential",
                &[d.rate.map_or(("mean", d.mean), |rate| ("rate", rate))],
            ),
            Self::FisherF(d) => call("f", &[("df1", d.df1), ("df2", d.df2), ("ncp", d.ncp)]),
            Self::Gamma(d) => call("gamma", &[("shape", d.shape), ("scale", d.scale)]),
            Self::Geometric(d) => call("geometric", &[("prob", d.prob)]),
            Self::LogNormal(d) => {
                call("lognormal", &[("meanlog", d.log.mean), ("sdlog", d.log.sd)])
            }
            Self::Logistic(d) => call("logistic", &[("location", d.location), ("scale", d.scale)]),
            Self::NegBinomial(d) => call(
                "negbinomial",
                &[
                    ("size", d.size),
                    d.mu.map_or(("prob", d.prob), |mu| ("mu", mu)),
                ],
            ),
            Self::Normal(d) => call("normal", &[("mean", d.mean), ("sd", d.sd)]),
            Self::Poisson(d) => call("poisson", &[("lambda", d.lambda)]),
            Self::StudentT(d) => call("t", &[("df", d.df), ("ncp", d.ncp)]),
            Self::Triangular(d) => call(
                "triangular",
                &[("min", d.min), ("mode", d.mode), ("max", d.max)],
            ),
            Self::Uniform(d) => call("uniform", &[("min", d.min), ("max", d.max)]),
            Self::Weibull(d) => call("weibull", &[("shape", d.shape), ("scale", d.scale)]),
            Self::Truncated(d) => {
                let (min, max) = (Exact(d.min), Exact(d.max));
                write!(f, "truncated({}, min = {min}, max = {max})", d.base)
            }
            Self::Discrete(d) => {
                let values = list(d.points.iter().map(|p| p.value));
                let weights = list(d.points.iter().map(|p| p.weight));
                write!(f, "discrete(values = [{values}], weights = [{weights}])")
            }
            Self::Empirical(d) => {
                let option = if d.interpolates {
                    ", interpolate = true"
                } else {
                    ""
                };
                write!(
                    f,
                    "empirical(values = [{}]{option})",
                    list(d.sorted.iter().copied())
                )
            }
            Self::Replay(d) => {
                let option = if d.cycles() { ", cycle = true" } else { "" };
                write!(
                    f,
                    "replay(values = [{}]{option})",
                    list(d.values().iter().copied())
                )
            }
        }
    }
}
