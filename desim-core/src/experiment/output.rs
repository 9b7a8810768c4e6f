//! Results for a reader, for a program and for a page.

mod csv;
mod json;
mod layout;
mod page;
mod pick;
mod remarks;
mod text;

use super::{Estimate, Results};
use crate::format::brief;
use crate::text::counted;

impl Results {
    /// One sentence on how the experiment was run.
    pub fn description(&self) -> String {
        let plan = &self.plan;
        let (runs, scenarios) = (self.rows.len(), plan.scenarios.len());
        let all_runs = counted(runs, "run", "runs");
        let mut text = match self.planned {
            _ if self.choice.is_some() => format!(
                "{all_runs} of {}",
                counted(scenarios, "scenario", "scenarios")
            ),
            Some(planned) if scenarios == 1 => format!("{runs} of {}", self.counted_runs(planned)),
            Some(planned) => {
                let planned = self.counted_runs(planned);
                format!("{all_runs}, of {planned} in each of {scenarios} scenarios,")
            }
            None => self.counted_runs(plan.replications),
        };
        if self.is_unfinished() {
            text = format!("UNFINISHED: {text}");
        }
        if plan.is_antithetic {
            text += " in antithetic pairs";
        }
        if let Some(end) = plan.until {
            text += &format!(" to {}", self.time_text(end));
        }
        if let Some(&warmup) = plan.warmups.first().filter(|_| self.has_one_warmup())
            && warmup > 0.0
        {
            text += &format!(", counted from {}", self.time_text(warmup));
        }
        let confidence = plan.confidence_in_percent();
        format!(
            "{}, seed {}, {confidence}% intervals",
            text.trim_end_matches(','),
            plan.seed
        )
    }

    /// The model's name, if it has been [given](super::Experiment::titled).
    pub fn title(&self) -> Option<&str> {
        Some(self.plan.title.as_str()).filter(|title| !title.is_empty())
    }

    fn has_one_warmup(&self) -> bool {
        self.plan.warmups.windows(2).all(|pair| pair[0] == pair[1])
    }

    fn time_text(&self, time: f64) -> String {
        let start = if self.scale.has_start() { "" } else { "t = " };
        format!("{start}{}", self.scale.format_time(time))
    }
}

/// An estimate to the digits that its interval bears out, as in `31.3 ± 1.1`.
fn rounded(
    Estimate {
        mean, half_width, ..
    }: Estimate,
) -> String {
    // Runs that differ by rounding alone have no spread worth showing.
    if half_width.is_nan() || half_width <= 1e-12 * mean.abs() {
        return brief(mean);
    }
    match (1.0 - half_width.log10().floor()).max(0.0) as usize {
        places @ ..=6 if mean.abs() < 1e15 => format!("{mean:.places$} ± {half_width:.places$}"),
        _ => format!("{} ± {half_width:.1e}", brief(mean)),
    }
}

/// Whether the interval of a difference in a figure with this estimate does not cover 0.
fn is_clear(difference: Estimate, own: Estimate) -> bool {
    difference.mean.abs() > difference.half_width.max(1e-12 * own.mean.abs())
        && difference.count > 1
}
