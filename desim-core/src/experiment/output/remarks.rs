//! Notes, warnings and errors, each told once however many runs or scenarios have it.

use std::collections::HashMap;

use crate::experiment::{Failure, Results};
use crate::text::{counted, printable};
use crate::time::WEEKDAYS;

/// Beyond this many, remarks of one sort are only counted.
const SHOWN: usize = 10;

/// A message without what changes from run to run: times, values and the numbers of processes. A
/// place in the source and a name such as `desk2` stay.
fn shape(message: &str) -> String {
    let words = message.split(|c: char| c.is_whitespace() || "#(),".contains(c));
    let is_kept = |word: &&str| {
        let is_number = word
            .trim_start_matches('-')
            .starts_with(|c: char| c.is_ascii_digit());
        !is_number && !WEEKDAYS.iter().any(|day| day[..3] == **word)
    };
    words.filter(is_kept).collect()
}

/// Groups the items whose texts have one shape: the first of each, and their count.
fn alike<T>(items: impl IntoIterator<Item = T>, text: impl Fn(&T) -> &str) -> Vec<(T, usize)> {
    let (mut groups, mut places) = (Vec::<(T, usize)>::new(), HashMap::new());
    for item in items {
        let place = *places.entry(shape(text(&item))).or_insert(groups.len());
        match groups.get_mut(place) {
            Some((_, count)) => *count += 1,
            None => groups.push((item, 1)),
        }
    }
    groups
}

fn shortened(mut lines: Vec<String>, what: &str) -> Vec<String> {
    if let Some(more @ 2..) = lines.len().checked_sub(SHOWN) {
        lines.truncate(SHOWN);
        lines.push(format!("{more} more {what} are in the JSON"));
    }
    lines
}

impl Results {
    /// What a selection has picked, and with what guarantee.
    #[doc(hidden)]
    pub fn choice_message(&self) -> Option<String> {
        let choice = self.choice.as_ref()?;
        Some(choice.best.as_ref().map_or(choice.refusal.clone(), |best| {
            format!(
                "Best: {}\n{}",
                printable(&best.name),
                printable(&best.guarantee).replace(". ", ".\n")
            )
        }))
    }

    /// The failures, with those that differ only in their numbers as one message.
    #[doc(hidden)]
    pub fn failure_messages(&self) -> Vec<String> {
        let message = |(first, count): (Failure, usize)| match count - 1 {
            0 => first.to_string(),
            more => format!("{first}\n  {more} more failed in the same way"),
        };
        let groups = alike(self.failures(), |failure| &failure.error);
        shortened(
            groups.into_iter().map(message).collect(),
            "kinds of failure",
        )
    }

    /// The warnings, with those that several scenarios have as one message. After a selection they
    /// are those of the best.
    #[doc(hidden)]
    pub fn warning_messages(&self) -> Vec<String> {
        let scenarios = match self.best() {
            Some(best) => best.scenario..best.scenario + 1,
            None => 0..self.scenarios().len(),
        };
        let message = |((scenario, warning), count): ((usize, String), usize)| match (
            printable(self.scenarios()[scenario].name()),
            count - 1,
        ) {
            (name, _) if name.is_empty() => warning,
            (name, 0) => format!("{name}: {warning}"),
            (name, more) => {
                let more = counted(more, "more scenario", "more scenarios");
                format!("{name}: {warning} (and alike in {more})")
            }
        };
        let warnings = self.warnings_of(scenarios);
        let groups = alike(warnings, |(_, warning)| warning);
        let own = shortened(groups.into_iter().map(message).collect(), "warnings");
        [self.general_warnings(), own].concat()
    }

    /// Says which of these figures are undefined in some runs of these scenarios.
    pub(super) fn few_runs_note(&self, scenarios: &[usize], figures: &[String]) -> Option<String> {
        let mut short = Vec::new();
        for &scenario in scenarios {
            let runs = self
                .rows_of(scenario)
                .iter()
                .filter(|row| row.error.is_none())
                .count();
            for figure in figures {
                let defined = self
                    .column(scenario, figure)
                    .iter()
                    .filter(|value| !value.is_nan())
                    .count();
                if (1..runs).contains(&defined) {
                    short.push((
                        defined as f64 / runs as f64,
                        scenario,
                        figure,
                        format!("{defined} of {runs}"),
                    ));
                }
            }
        }
        short.sort_by(|a, b| a.0.total_cmp(&b.0));
        let item = |(_, scenario, figure, share): &(f64, usize, &String, String)| match self
            .scenarios()[*scenario]
            .name()
        {
            "" => format!("{figure} on {share}"),
            name => format!("{figure} on {share} in {name}"),
        };
        let listed = Vec::from_iter(short.iter().take(3).map(item)).join("; ");
        let more = short
            .len()
            .checked_sub(4)
            .map(|more| format!("; and {} more", more + 1));
        let text = format!(
            "Rests on only some of the runs, as the others leave it undefined: {listed}{}.",
            more.unwrap_or_default()
        );
        (!short.is_empty()).then(|| printable(&text).into())
    }

    /// Whether a figure is undefined in some of a scenario's runs that did not fail.
    pub(super) fn rests_on_few_runs(&self, scenario: usize, figure: &str) -> bool {
        let values = self.column(scenario, figure);
        let mut runs = self.rows_of(scenario).iter().zip(&values);
        runs.any(|(row, value)| row.error.is_none() && value.is_nan())
            && values.iter().any(|value| !value.is_nan())
    }
}
