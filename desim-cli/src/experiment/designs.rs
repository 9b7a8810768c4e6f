//! The scenarios that the flags call for: from lists, ranges and a file, under conditions.

use std::path::Path;

use desim_core::experiment::{Grid, Scenario};
use toml::de::{DeTable, DeValue};

pub(super) const MAX_SCENARIOS: usize = 10_000;
const MAX_RANGE: f64 = 1e6;
const MAX_FILE_BYTES: u64 = 4 << 20;

/// A parameter, and the values to compare.
pub type Variation = (String, Vec<String>);

/// The scenarios of an experiment.
#[derive(Debug)]
pub struct Designs {
    /// All of them, or one that stands for a grid that is to be searched.
    pub listed: Vec<Scenario>,
    pub(super) to_search: Option<Grid>,
    /// The conditions that only runs can decide.
    pub(super) conditions: Vec<String>,
}

impl Designs {
    /// Whether the model will be asked for scenarios that are not listed.
    pub fn is_searched(&self) -> bool {
        self.to_search.is_some()
    }
}

/// The values of one item in a list: those of a range such as `1..5` or `0.5..2:0.25`, which
/// includes both ends, or else the item itself.
///
/// # Errors
///
/// If the range is empty or has too many values.
pub fn expand_range(item: &str) -> Result<Vec<String>, String> {
    let numbers = item.split_once("..").and_then(|(first, rest)| {
        let rest = rest.strip_prefix('=').unwrap_or(rest);
        let (last, step) = rest.split_once(':').unwrap_or((rest, "1"));
        let texts = [first, last, step].map(str::trim);
        let is_decimal = |text: &str| text.chars().all(|c| c.is_ascii_digit() || ".-".contains(c));
        let [first, last, step] =
            texts.map(|text| text.parse::<f64>().ok().filter(|_| is_decimal(text)));
        let places = texts.map(|text| text.split_once('.').map_or(0, |(_, digits)| digits.len()));
        Some((first?, last?, step?, places.into_iter().max()?))
    });
    let Some((first, last, step, places)) = numbers else {
        return Ok(vec![item.into()]);
    };
    let steps = ((last - first) / step + 1e-9).floor();
    if step <= 0.0 || !(0.0..MAX_RANGE).contains(&steps) {
        return Err(format!(
            "the range {item} must rise, by a step above 0, through {MAX_RANGE} values at most"
        ));
    } else if places > 0 && !item.contains(':') {
        return Err(format!(
            "the range {item} is not of whole numbers, so give its step, as in {item}:0.1"
        ));
    }
    // Printing to the places that were written undoes the rounding of the sum.
    let value = |index| {
        format!("{:.places$}", first + f64::from(index) * step)
            .parse()
            .unwrap_or(f64::NAN)
            + 0.0
    };
    Ok((0..=steps as u32)
        .map(|index| value(index).to_string())
        .collect())
}

/// Reads a file of scenarios: in TOML, a table for each, with the parameters that it sets.
pub(super) fn read_scenarios(path: &Path) -> Result<Vec<Scenario>, String> {
    let name = path.display();
    let read = |file: std::fs::File| {
        desim_core::text::decode(std::io::Read::take(file, MAX_FILE_BYTES + 1))
    };
    let text =
        (std::fs::File::open(path).and_then(read)).map_err(|error| format!("{name}: {error}"))?;
    if text.len() as u64 > MAX_FILE_BYTES {
        return Err(format!(
            "{name}: a file of scenarios may have 4 MiB at most"
        ));
    }
    let at = |offset: usize, problem: &str| {
        let line = 1 + text.as_bytes()[..offset.min(text.len())]
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count();
        desim_core::text::printable(&format!("{name}:{line}: {problem}")).into_owned()
    };
    let tables = DeTable::parse(&text)
        .map_err(|error| at(error.span().map_or(0, |span| span.start), error.message()))?;
    // The first is the one that the others are compared with, so the file's order counts.
    let mut tables = Vec::from_iter(tables.get_ref());
    tables.sort_by_key(|(key, _)| key.span().start);
    let mut scenarios = Vec::new();
    for (key, value) in tables {
        let DeValue::Table(table) = value.get_ref() else {
            return Err(at(
                key.span().start,
                "a parameter needs a scenario; put it under a heading such as [today]",
            ));
        };
        scenarios.push(with_parameters(
            Scenario::new(key.get_ref().as_ref()),
            "",
            table,
            &text,
        ));
    }
    if scenarios.is_empty() {
        return Err(format!(
            "{name} has no scenario; give each a heading such as [today]"
        ));
    }
    Ok(scenarios)
}

/// Nested tables become dotted paths.
fn with_parameters(scenario: Scenario, prefix: &str, table: &DeTable<'_>, text: &str) -> Scenario {
    table.iter().fold(scenario, |scenario, (key, value)| {
        let (path, written) = (format!("{prefix}{}", key.get_ref()), &text[value.span()]);
        match value.get_ref() {
            // A table in braces is one value, such as a timetable, and replaces the whole of the old one.
            DeValue::Table(inner) if !written.starts_with('{') => {
                with_parameters(scenario, &(path + "."), inner, text)
            }
            DeValue::String(string) => scenario.with(path, string),
            DeValue::Integer(_) | DeValue::Float(_) => {
                scenario.with(path, written.replace('_', ""))
            }
            _ => scenario.with(path, written),
        }
    })
}

#[test]
fn a_range_includes_both_ends() {
    for (item, values) in [
        ("1..3", "1 2 3"),
        ("1..=2", "1 2"),
        ("-2..2:2", "-2 0 2"),
        ("0.1..0.4:0.1", "0.1 0.2 0.3 0.4"),
        ("1..6:2", "1 3 5"),
        ("../log.csv", "../log.csv"),
    ] {
        assert_eq!(expand_range(item).unwrap().join(" "), values);
    }
    for item in ["3..1", "1..2:0", "0.5..2", "1..9999999"] {
        assert!(expand_range(item).unwrap_err().contains(item));
    }
}
