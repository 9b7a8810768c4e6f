//! The report as CSV and JSON.

use super::{Figure, Report, STATISTICS};
use crate::format::json_string;

impl Figure {
    fn kind(&self) -> &'static str {
        match self {
            Self::Count(_) => "count",
            Self::Value(_) => "value",
            Self::Series(summary) if summary.is_time_weighted() => "level",
            Self::Series(_) => "tally",
        }
    }
}

impl Report {
    /// One row a figure, at full precision, with the columns `name`, `kind`, `value`, `count`,
    /// `mean`, `sd`, `min`, `p50`, `p95`, `p99` and `max`. What is undefined is empty.
    pub fn to_csv(&self) -> String {
        let columns = STATISTICS.map(|(name, _)| name).join(",");
        let mut csv = format!("name,kind,value,{columns}\n");
        let cell = |value: f64| finite(value).unwrap_or_default();
        for (name, figure) in self.figures() {
            let statistics = STATISTICS.map(|(_, statistic)| match figure {
                Figure::Series(summary) => cell(statistic(summary)),
                _ => String::new(),
            });
            let (name, kind, value) = (csv_cell(&name), figure.kind(), cell(figure.value()));
            csv += &format!("{name},{kind},{value},{}\n", statistics.join(","));
        }
        csv
    }

    /// An object with `since`, `time`, and `figures`, which maps each name to its `kind`, its `value`
    /// and, for a series, the statistics of [`to_csv`](Self::to_csv). What is undefined is `null`.
    /// If there are [warnings](Self::warnings), `warnings` lists them.
    pub fn to_json(&self) -> String {
        let number = |value: f64| finite(value).unwrap_or("null".into());
        let entries = self.figures().map(|(name, figure)| {
            let (name, kind, value) = (json_string(&name), figure.kind(), number(figure.value()));
            let mut entry = format!("\n    {name}: {{\"kind\": \"{kind}\", \"value\": {value}");
            if let Figure::Series(summary) = figure {
                for (name, statistic) in STATISTICS {
                    entry += &format!(", \"{name}\": {}", number(statistic(summary)));
                }
            }
            entry + "}"
        });
        let (since, time, entries) = (self.since, self.time, Vec::from_iter(entries).join(","));
        let mut warnings =
            Vec::from_iter(self.warnings().iter().map(|w| json_string(w))).join(", ");
        if !warnings.is_empty() {
            warnings = format!("\n  \"warnings\": [{warnings}],");
        }
        format!(
            "{{\n  \"since\": {since},\n  \"time\": {time},{warnings}\n  \"figures\": {{{entries}\n  }}\n}}"
        )
    }
}

/// The number at full precision, unless it is undefined or infinite.
pub(crate) fn finite(value: f64) -> Option<String> {
    value.is_finite().then(|| value.to_string())
}

/// Text as a CSV cell. What a spreadsheet would run as a formula gets a leading apostrophe.
pub fn csv_cell(text: &str) -> String {
    let is_formula = text.starts_with(['\t', '\r', '\n'])
        || (text.trim_start()).starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    let guard = if is_formula { "'" } else { "" };
    // A semicolon or tab separates cells in many locales, so it must not open a new one either.
    if text.contains([',', ';', '\t', '"', '\n', '\r']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}
