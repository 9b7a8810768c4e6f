//! Fits distributions to each group's values.

use std::error::Error;
use std::io::{self, Write};

use desim_core::observations::Observations;
use desim_core::random::fit::{self, Fit, FitError};
use desim_core::text::counted;
use desim_core::time::TimeScale;
use desim_viz::fit::Sample;
use serde_json::{Value, json};

use super::{Args, Findings, Group, print_head};

pub struct Fitted {
    name: Option<String>,
    data: Observations,
    /// What the values are, such as ``gaps of column `came` ``.
    what: String,
    /// The same of a single value.
    what_one_is: String,
    /// Best first, or why there are none.
    fits: Result<Vec<Fit>, String>,
}

pub fn fit(args: &Args, groups: Vec<Group>) -> Result<Vec<Fitted>, Box<dyn Error>> {
    let all = groups.into_iter().map(|group| fit_group(args, group));
    let all = all.collect::<Result<Vec<_>, _>>()?;
    match all.first() {
        _ if all.iter().any(|one| one.fits.is_ok()) => Ok(all),
        Some(Fitted {
            what,
            fits: Err(why),
            ..
        }) => Err(format!("{}: {what}: {why}", args.file.display()).into()),
        _ => Err(format!("{}: there are no numbers in it", args.file.display()).into()),
    }
}

fn fit_group(args: &Args, Group { name, column }: Group) -> Result<Fitted, Box<dyn Error>> {
    let (source, is_dated) = (column.description().to_owned(), column.is_by_the_clock());
    let (noun, link, mut data) = match (args.gaps, &args.start) {
        (true, _) => ("gap", "of", column.gaps()?),
        (false, Some(_)) => ("duration", "from", column.observations()),
        (false, None) => ("observation", "of", column.observations()),
    };
    let zeros = if args.skip_zeros {
        data.remove_zeros()
    } else {
        0
    };
    if zeros > 0 {
        let share = 100.0 * zeros as f64 / (zeros + data.values.len()) as f64;
        data.notes.push(format!("the fit is of the other values, so a model needs a branch for the {share:.1}% that are 0"));
    }
    let fits = if args.counts {
        fit::counts(&data.values)
    } else {
        fit::continuous(&data.values)
    };
    let fits = match fits {
        Ok(fits) if fits.is_empty() => Err("no distribution suits them".into()),
        Err(error @ FitError::TooFew(_)) if data.missing > 0 => {
            let empty = counted(data.missing, "empty cell", "empty cells");
            Err(format!("{error}, besides {empty}"))
        }
        fits => fits.map_err(|error| error.to_string()),
    };
    if let Ok(fits) = &fits {
        data.notes
            .extend(hints(args, &data.values, &fits[0], is_dated));
    }
    Ok(Fitted {
        name,
        data,
        what: format!("{noun}s {link} {source}"),
        what_one_is: format!("{noun} {link} {source}"),
        fits,
    })
}

/// What the values suggest of the flags, and of the fit.
fn hints(
    args: &Args,
    values: &[f64],
    best: &Fit,
    is_dated: bool,
) -> impl Iterator<Item = String> + use<> {
    let count = |test: fn(f64) -> bool| values.iter().filter(|&&x| test(x)).count();
    let (zeros, negative) = (count(|x| x == 0.0), count(|x| x < 0.0));
    let sum: f64 = values.iter().sum();
    let is_plain = !args.gaps && args.start.is_none();
    let are_small_and_whole =
        count(|x| x.fract() == 0.0 && (0.0..50.0).contains(&x)) == values.len();
    // The 5% critical value of the K-S test. It is conservative for fitted parameters.
    let is_poor = best.ks * (values.len() as f64).sqrt() > 1.36;
    let remedy = if is_dated {
        "If the rate of arrivals varies, count them with --rates day"
    } else {
        "Consider the empirical distribution"
    };
    let values_are = |count: usize| counted(count, "value is", "values are");
    [
        (is_plain && values.is_sorted())
            .then(|| "the values only rise. If they are times of events, add --gaps".into()),
        (is_plain && are_small_and_whole && !args.counts)
            .then(|| "the values are whole. If they are counts, add --counts".into()),
        (args.gaps && values.len() >= 20 && values.iter().any(|&gap| 2.0 * gap > sum)).then(|| {
            "one gap is longer than all the others together, so a time may be wrong".into()
        }),
        (negative > 0).then(|| {
            format!(
                "{} negative, so these are no durations",
                values_are(negative)
            )
        }),
        (zeros > 0 && !args.counts).then(|| {
            format!(
                "{} 0, which rules out gamma, lognormal and Weibull; --skip-zeros leaves them out",
                values_are(zeros)
            )
        }),
        is_poor.then(|| format!("even the best fits poorly. {remedy}")),
    ]
    .into_iter()
    .flatten()
}

impl Fitted {
    fn mean(&self) -> f64 {
        self.data.values.iter().sum::<f64>() / self.data.values.len() as f64
    }

    fn summary(&self) -> String {
        let scale = self
            .data
            .unit
            .map_or_else(TimeScale::default, TimeScale::new);
        format!(
            "{}, with mean {}",
            counted(self.data.values.len(), &self.what_one_is, &self.what),
            scale.format_span(self.mean())
        )
    }
}

impl Findings for Vec<Fitted> {
    fn print(&self, notes: &[String], out: &mut dyn Write) -> io::Result<()> {
        for (index, one) in self.iter().enumerate() {
            print_head(
                index,
                one.name.as_deref(),
                &one.summary(),
                [notes, &one.data.notes],
                out,
            )?;
            let fits = match &one.fits {
                Ok(fits) => fits,
                Err(why) => {
                    writeln!(out, "Not fitted: {why}.")?;
                    continue;
                }
            };
            writeln!(out, "\n{:>10}  {:>6}  distribution", "AIC", "K-S")?;
            for fit in fits {
                writeln!(
                    out,
                    "{:>10.1}  {:>6.4}  {}",
                    fit.aic, fit.ks, fit.distribution
                )?;
            }
            let unit = one
                .data
                .unit
                .map_or(String::new(), |unit| format!(", in {unit}"));
            writeln!(out, "\nBest fit{unit}:\n{}", fits[0].distribution)?;
        }
        Ok(())
    }

    fn json(&self) -> Vec<Value> {
        let of_group = |one: &Fitted| {
            let fits = desim_viz::fit::to_json(one.fits.as_deref().unwrap_or_default());
            let Observations {
                values,
                missing,
                notes,
                ..
            } = &one.data;
            let mut all = json!({ "count": values.len(), "missing": missing, "mean": one.mean(), "notes": notes, "fits": fits });
            if let Some(name) = &one.name {
                (all["group"], all["error"]) = (json!(name), json!(one.fits.as_ref().err()));
            }
            all
        };
        self.iter().map(of_group).collect()
    }

    fn page(&self, title: &str, notes: &[String]) -> String {
        let mut notes = notes.to_vec();
        let mut samples = Vec::new();
        for one in self {
            match &one.fits {
                Ok(fits) => samples.push(Sample {
                    group: one.name.as_deref(),
                    summary: one.summary(),
                    notes: &one.data.notes,
                    observations: &one.data.values,
                    fits,
                }),
                Err(why) => notes.push(format!(
                    "{} is not fitted: {why}",
                    one.name.as_deref().unwrap_or(title)
                )),
            }
        }
        desim_viz::fit::page(title, self[0].data.unit, &notes, &samples)
    }
}
