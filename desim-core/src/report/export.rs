//! The report as CSV and JSON.

use super::{Figure, Report, STATISTICS};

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
        let cell = |value: f64| match value.is_finite() {
            true => value.to_string(),
            false => String::new(),
        };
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
    #[cfg(feature = "json")]
    pub fn to_json(&self) -> String {
        use serde_json::{Map, json};
        let mut figures = Map::new();
        for (name, figure) in self.figures() {
            let mut entry = json!({ "kind": figure.kind(), "value": figure.value() });
            match figure {
                Figure::Count(count) => entry["value"] = json!(count),
                Figure::Value(_) => {}
                Figure::Series(summary) => {
                    for (name, statistic) in STATISTICS {
                        entry[name] = json!(statistic(summary));
                    }
                    entry["count"] = json!(summary.count());
                }
            }
            figures.insert(name, entry);
        }
        let report = json!({ "since": self.since, "time": self.time, "figures": figures });
        format!("{report:#}")
    }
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
