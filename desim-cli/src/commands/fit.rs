use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use desim_cli::save_page;
use desim_core::observations::Observations;
use desim_core::random::fit::{self, Fit};
use desim_viz::web::{at_desktop, open_in_browser};

use super::CommandResult;
use crate::input::DecimalMark;

/// Fit distributions to a column of observations, and rank them
#[derive(Debug, clap::Args)]
pub struct Args {
    /// A text or CSV file, or - for standard input
    file: PathBuf,
    /// The column's heading, or its number from 1
    #[arg(long)]
    column: Option<String>,
    #[command(flatten)]
    mark: DecimalMark,
    /// The values are times of events: fit the gaps between them
    #[arg(long)]
    gaps: bool,
    /// The values are counts: fit Poisson, geometric, binomial and negative binomial
    #[arg(long)]
    counts: bool,
    /// Save the histogram and Q-Q plots as a self-contained page
    #[arg(long, value_name = "OUT")]
    html: Option<PathBuf>,
    /// Print the ranking as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    let in_file = |error: &dyn std::error::Error| format!("{}: {error}", args.file.display());
    let mut data = args.mark.read(&args.file, args.column)?;
    if args.gaps {
        data = data.gaps(None).map_err(|error| in_file(&error))?;
    }
    let fits = if args.counts {
        fit::counts(&data.values)
    } else {
        fit::continuous(&data.values)
    };
    let fits = fits.map_err(|error| in_file(&error))?;
    let best = fits
        .first()
        .ok_or("no distribution suits these observations")?;
    let file_name = args.file.file_name().unwrap_or_default().to_string_lossy();
    let page = || {
        desim_viz::fit::page(
            data.name.as_deref().unwrap_or(&file_name),
            &data.values,
            &fits,
        )
    };
    if let Some(path) = &args.html {
        save_page(path, &[&args.file], &page())?;
    } else if !args.json && at_desktop() {
        let (mut file, path) = tempfile::Builder::new()
            .prefix("desim-fit-")
            .suffix(".html")
            .tempfile()?
            .keep()?;
        file.write_all(page().as_bytes())?;
        open_in_browser(path);
    }
    if args.json {
        let fits = desim_viz::fit::to_json(&fits);
        let all = serde_json::json!({ "column": data.name, "count": data.values.len(), "missing": data.missing, "fits": fits });
        writeln!(out, "{all:#}")?;
        return Ok(ExitCode::SUCCESS);
    }
    let what = if args.gaps { "gaps" } else { "observations" };
    let name = data
        .name
        .as_ref()
        .map_or(String::new(), |name| format!(" of {}", name.escape_debug()));
    writeln!(out, "{} {what}{name}", data.values.len())?;
    for note in notes(&data, args.counts, best) {
        writeln!(out, "Note: {note}")?;
    }
    writeln!(out, "\n{:>10}  {:>6}  distribution", "AIC", "K-S")?;
    for fit in &fits {
        writeln!(
            out,
            "{:>10.1}  {:>6.4}  {}",
            fit.aic, fit.ks, fit.distribution
        )?;
    }
    writeln!(out, "\nBest fit:\n{}", best.distribution)?;
    Ok(ExitCode::SUCCESS)
}

fn notes(data: &Observations, counts: bool, best: &Fit) -> impl Iterator<Item = String> {
    let values = &data.values;
    let zeros = values.iter().filter(|&&x| x == 0.0).count();
    let small_and_whole = values
        .iter()
        .all(|&x| x.fract() == 0.0 && (0.0..50.0).contains(&x));
    [
        (data.missing > 0).then(|| format!("{} empty or NA cells were left out.", data.missing)),
        values
            .is_sorted()
            .then(|| "the values only rise. If they are times of events, add --gaps.".into()),
        (small_and_whole && !counts)
            .then(|| "the values are whole. If they are counts, add --counts.".into()),
        (zeros > 0 && !counts).then(|| {
            format!("{zeros} values are 0, which rules out gamma, lognormal and Weibull.")
        }),
        // The 5% critical value of the K-S test. It is conservative for fitted parameters.
        (best.ks * (values.len() as f64).sqrt() > 1.36)
            .then(|| "even the best fits poorly. Consider the empirical distribution.".into()),
    ]
    .into_iter()
    .flatten()
}
