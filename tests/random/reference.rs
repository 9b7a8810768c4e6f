//! Reads the figures in `simed/`.

use std::collections::BTreeMap;

use desim_core::random::{Generator, Sampling, Stream, Streams};

pub const SEED: u64 = 8_675_309;

#[derive(Debug)]
pub struct Row(BTreeMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    pub fn optional(&self, column: &str) -> Option<f64> {
        let text = self.text(column);
        (!text.is_empty()).then(|| text.parse().unwrap())
    }

    pub fn number(&self, column: &str) -> f64 {
        self.optional(column).unwrap()
    }
}

pub fn rows(file: &str) -> Vec<Row> {
    let path = format!(
        "{}/tests/random/simed/{file}.csv",
        env!("CARGO_MANIFEST_DIR")
    );
    let text = std::fs::read_to_string(path).unwrap();
    let mut lines = text.lines().map(|line| line.split(',').map(String::from));
    let header = lines.next().unwrap();
    lines
        .map(|cells| Row(header.clone().zip(cells).collect()))
        .collect()
}

/// The values of one quantity of a worked example.
pub fn figures(example: &str, quantity: &str) -> Vec<f64> {
    let all = rows("paper_figures")
        .into_iter()
        .chain(rows("other_examples"));
    let wanted =
        all.filter(|row| row.text("example") == example && row.text("quantity") == quantity);
    let values: Vec<_> = wanted.map(|row| row.number("value")).collect();
    assert!(!values.is_empty(), "no figures for {example} {quantity}");
    values
}

pub fn is_close(found: f64, expected: f64, relative: f64) -> bool {
    found == expected || (found - expected).abs() <= relative * expected.abs()
}

#[track_caller]
pub fn assert_all_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (i, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!(
            (a - b).abs() <= 1e-10 * b.abs().max(1.0),
            "at {i}: {a} is not {b}"
        );
    }
}

pub fn like_simed() -> Sampling {
    Sampling::default()
        .generator(Generator::Mrg32k3a)
        .inversion()
}

pub fn stream_with(sampling: Sampling) -> Stream {
    Streams::new(SEED, 0, sampling).get("1")
}
