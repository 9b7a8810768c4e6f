//! What other tools call their distributions, and how to write each here.
//!
//! These names are not simply accepted, because their parameters differ in order or in meaning.

/// Each name in lower case, with the advice for it.
const NAMES: &[(&[&str], &str)] = &[
    (
        &["logn"],
        "Arena's LOGN(m, s) is `lognormal(mean = m, sd = s)`",
    ),
    (
        &["lognorm", "lognormvariate", "lognrnd", "rlnorm"],
        "write `lognormal(meanlog = ..., sdlog = ...)`, or give the `mean` and `sd` of the variable itself",
    ),
    (
        &["tria"],
        "Arena's TRIA(a, b, c) is `triangular(min = a, mode = b, max = c)`",
    ),
    (
        &["triang", "tri", "rtriangle"],
        "write `triangular(min = ..., mode = ..., max = ...)`; SciPy's triang(c, loc, scale) has its mode at loc + c * scale",
    ),
    (
        &["expo", "exprnd"],
        "Arena's EXPO(m) is `exponential(mean = m)`",
    ),
    (
        &["expon", "negexp"],
        "write `exponential(mean = ...)`; SciPy's `scale` is the mean",
    ),
    (
        &["expovariate", "rexp"],
        "its argument is a rate, so write `exponential(rate = ...)`",
    ),
    (&["erla"], "Arena's ERLA(m, k) is `erlang(k, mean = k * m)`"),
    (
        &["gamm"],
        "Arena's GAMM(b, a) is `gamma(shape = a, scale = b)`",
    ),
    (
        &["gammavariate", "gamrnd", "rgamma"],
        "write `gamma(shape = ..., scale = ...)`",
    ),
    (
        &["weib"],
        "Arena's WEIB(b, a) is `weibull(shape = a, scale = b)`",
    ),
    (
        &["weibullmin", "weibullvariate", "wblrnd", "rweibull"],
        "write `weibull(shape = ..., scale = ...)`",
    ),
    (
        &["disc"],
        "Arena's DISC takes cumulative chances; write `discrete(values = [...], weights = [...])` with each value's own",
    ),
    (
        &["cont"],
        "the nearest to Arena's CONT is `empirical(values = [...], interpolate = true)`",
    ),
    (
        &["choice", "choices"],
        "write `discrete(values = [...], weights = [...])`",
    ),
    (
        &["gauss", "normalvariate", "normrnd", "rnorm"],
        "write `normal(mean = ..., sd = ...)`",
    ),
    (
        &["runif", "unifrnd", "rand", "random"],
        "write `uniform(min = ..., max = ...)`",
    ),
    (
        &["randint", "uniformdiscr"],
        "for a whole number from a to b, write `floor(uniform(a, b + 1))`",
    ),
    (
        &["bernoulli", "randomtrue"],
        "write `binomial(size = 1, prob = ...)`",
    ),
    (
        &["pert"],
        "write `min + (max - min) * beta(shape1, shape2)`, or use `triangular`",
    ),
];

/// How to write what another tool calls `name`.
pub(super) fn advice(name: &str) -> Option<&'static str> {
    let found = NAMES.iter().find(|(names, _)| names.contains(&name));
    found.map(|(_, advice)| *advice)
}
