use desim_core::random::fit::{self, FitError};
use desim_core::random::{AnyDistribution, Sampling, Univariate};

use crate::reference::stream_with;

#[test]
fn the_true_family_ranks_first_and_is_at_least_as_likely_as_the_truth() {
    let stream = stream_with(Sampling::default());
    for text in [
        "gamma(shape = 3, scale = 2)",
        "weibull(shape = 2.5, scale = 700)",
        "lognormal(1, 0.8)",
        "normal(-1000000, 0.5)",
        "logistic(3, 2)",
        "triangular(1, 2, 7)",
        "beta(2, 0.7)",
        "negbinomial(size = 3, mu = 7)",
        "binomial(12, 0.6)",
    ] {
        let truth: AnyDistribution = text.parse().unwrap();
        let draws: Vec<f64> = (0..3000).map(|_| stream.draw(&truth)).collect();
        let fits = if truth.is_discrete() {
            fit::counts(&draws)
        } else {
            fit::continuous(&draws)
        };
        let best = &fits.unwrap()[0];
        assert_eq!(
            std::mem::discriminant(&best.distribution),
            std::mem::discriminant(&truth),
            "{text}: {best:?}"
        );
        let likelihood: f64 = draws.iter().map(|&x| truth.ln_density(x)).sum();
        assert!(
            best.log_likelihood >= likelihood && best.ks < 0.025,
            "{text}: {best:?}"
        );
    }
}

#[test]
fn the_figures_of_a_small_sample_are_those_worked_out_by_hand() {
    let fits = fit::continuous(&[1.0, 1.0, 2.0, 2.0, 4.0]).unwrap();
    let fit = fits
        .iter()
        .find(|fit| fit.distribution.to_string() == "exponential(mean = 2)")
        .unwrap();
    assert!((fit.aic - (12.0 + 10.0 * 2f64.ln())).abs() < 1e-12);
    assert!((fit.ks - (1.0 - (-0.5f64).exp())).abs() < 1e-12);
}

#[test]
fn what_cannot_be_fitted_is_refused() {
    assert_eq!(fit::continuous(&[1.0, 2.0]), Err(FitError::TooFew(2)));
    assert_eq!(fit::continuous(&[3.0; 9]), Err(FitError::AllEqual(3.0)));
    assert_eq!(
        fit::counts(&[1.0, 2.0, 2.5, 3.0, 4.0]),
        Err(FitError::NotACount(2.5))
    );
}
