use std::io::{self, Write};
use std::process::ExitCode;

use desim_core::random::{AnyDistribution, Generator, Sampling, Streams};
use desim_core::text::counted;

use super::CommandResult;
use crate::input::DistributionArgs;

/// Print random variates of a distribution, one a line
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    distribution: DistributionArgs,
    /// How many [default: 10, or all of a recording]
    #[arg(short = 'n', long)]
    count: Option<usize>,
    /// The seed
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The replication, which for mrg32k3a is the substream counted from 0
    #[arg(long, default_value_t = 0)]
    replication: u64,
    /// The stream's name, which for mrg32k3a may be its number
    #[arg(long, default_value = "1")]
    stream: String,
    /// The source of uniform numbers
    #[arg(long, default_value = "xoshiro", value_parser = ["xoshiro", "mrg32k3a"])]
    generator: String,
    /// Make each variate from one uniform, through the quantile function
    #[arg(long)]
    inversion: bool,
    /// Invert 1 - u in place of u
    #[arg(long)]
    antithetic: bool,
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    let distribution = args.distribution.parse()?;
    let recorded = match &distribution {
        AnyDistribution::Replay(replay) if !replay.cycles() => Some(replay.values().len()),
        _ => None,
    };
    let count = args.count.or(recorded).unwrap_or(10);
    if let Some(recorded) = recorded.filter(|&recorded| recorded < count) {
        let values = counted(recorded, "recorded value", "recorded values");
        return Err(
            format!("it has only {values}; add `cycle = true` to start again at the end").into(),
        );
    }
    let mut sampling = Sampling::default();
    if args.generator == "mrg32k3a" {
        sampling = sampling.generator(Generator::Mrg32k3a);
    }
    if args.inversion {
        sampling = sampling.inversion();
    }
    if args.antithetic {
        sampling = sampling.antithetic();
    }
    let stream = Streams::new(args.seed, args.replication, sampling).get(&args.stream);
    for _ in 0..count {
        write_number(out, stream.draw(&distribution))?;
    }
    Ok(ExitCode::SUCCESS)
}

/// Writes a line with the fewest digits that read back as the same number.
pub(super) fn write_number(out: &mut dyn Write, x: f64) -> io::Result<()> {
    let text = format!("{:?}", x + 0.0);
    writeln!(out, "{}", text.strip_suffix(".0").unwrap_or(&text))
}
