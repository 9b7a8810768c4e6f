use std::io::Write;
use std::process::ExitCode;

use desim_core::random::{AnyDistribution, Univariate};

use super::CommandResult;
use super::sample::write_number;

/// Print a distribution's quantiles, one a line, at full precision
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The distribution, such as "gamma(shape = 4, scale = 2)"
    #[arg(value_name = "DIST")]
    distribution: AnyDistribution,
    /// Probabilities from 0 to 1
    #[arg(value_name = "U", required = true, allow_negative_numbers = true, value_parser = probability)]
    probabilities: Vec<f64>,
}

fn probability(text: &str) -> Result<f64, &'static str> {
    let u = text.parse().ok().filter(|u| (0.0..=1.0).contains(u));
    u.ok_or("a probability is a number from 0 to 1")
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    for u in args.probabilities {
        write_number(out, args.distribution.quantile(u))?;
    }
    Ok(ExitCode::SUCCESS)
}
