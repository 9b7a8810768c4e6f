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
    /// `mean`, `sd`, `min`, `p50`, `p95`, `p99` and `max`. What is undefined is empty. If the
    /// simulation has a unit of time, a last column gives each figure's `unit`.
    pub fn to_csv(&self) -> String {
        let columns = STATISTICS.join(",");
        let has_units = !self.scale.name().is_empty();
        let last = if has_units { ",unit" } else { "" };
        let mut csv = format!("name,kind,value,{columns}{last}\n");
        let units = self.sections.iter().flat_map(|section| {
            (section.figures.iter()).map(|(part, _)| section.unit(part, &self.scale))
        });
        let cell = |value: f64| finite(value).unwrap_or_default();
        for ((name, figure), unit) in self.figures().zip(units) {
            let statistics = STATISTICS.map(|name| match figure {
                Figure::Series(summary) => summary.detail(name).map(cell).unwrap_or_default(),
                _ => String::new(),
            });
            let (name, kind, value) = (csv_cell(&name), figure.kind(), cell(figure.value()));
            csv += &format!("{name},{kind},{value},{}", statistics.join(","));
            if has_units {
                csv += &format!(",{}", csv_cell(&unit));
            }
            csv.push('\n');
        }
        csv
    }

    /// An object with `since`, `time`, and `figures`, which maps each name to its `kind`, its `value`
    /// and, for a series, the statistics of [`to_csv`](Self::to_csv). What is undefined is `null`.
    /// If there are [warnings](Self::warnings), `warnings` lists them. `time_unit` and `start` are
    /// there if the simulation has them.
    pub fn to_json(&self) -> String {
        let number = |value: f64| finite(value).unwrap_or("null".into());
        let entries = self.figures().map(|(name, figure)| {
            let (name, kind, value) = (json_string(&name), figure.kind(), number(figure.value()));
            let mut entry = format!("\n    {name}: {{\"kind\": \"{kind}\", \"value\": {value}");
            if let Figure::Series(summary) = figure {
                for name in STATISTICS {
                    let value = number(summary.detail(name).unwrap_or(f64::NAN));
                    entry += &format!(", \"{name}\": {value}");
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
        let unit = Some(self.scale.name().to_owned()).filter(|name| !name.is_empty());
        let member = |(name, text): (&str, Option<String>)| {
            Some(format!("\n  \"{name}\": {},", json_string(&text?)))
        };
        let scale = [("time_unit", unit), ("start", self.scale.start_text())];
        let scale: String = scale.into_iter().filter_map(member).collect();
        format!(
            "{{\n  \"since\": {since},\n  \"time\": {time},{scale}{warnings}\n  \"figures\": {{{entries}\n  }}\n}}"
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
