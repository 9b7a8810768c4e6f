use std::io::Write;
use std::process::ExitCode;

use desim_core::random::Univariate;

use super::CommandResult;
use super::sample::write_number;
use crate::input::DistributionArgs;

/// Print a distribution's quantiles, one a line, at full precision
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    distribution: DistributionArgs,
    /// Probabilities from 0 to 1, or such as 95%
    #[arg(value_name = "U", required = true, allow_negative_numbers = true, value_parser = probability)]
    probabilities: Vec<f64>,
}

fn probability(text: &str) -> Result<f64, &'static str> {
    let number =
        (text.strip_suffix('%')).map_or(text.into(), |share| format!("{}e-2", share.trim()));
    let u = number.parse().ok().filter(|u| (0.0..=1.0).contains(u));
    u.ok_or("a probability is a number from 0 to 1, or from 0% to 100%")
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    let distribution = args.distribution.parse()?;
    for u in args.probabilities {
        write_number(out, distribution.quantile(u))?;
    }
    Ok(ExitCode::SUCCESS)
}
