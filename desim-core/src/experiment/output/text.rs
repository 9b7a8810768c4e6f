//! Results as tables for a terminal.

use std::fmt;

use super::layout::Layout;
use super::{is_clear, rounded};
use crate::experiment::Results;
use crate::experiment::choice::Choice;
use crate::experiment::results::Picked;
use crate::format::brief;
use crate::report::aligned;
use crate::report::names::with_unit;
use crate::text::{counted, printable};

/// The width within which scenarios are compared.
const WIDTH: usize = 132;
/// A measure with more parts than this has one line, which counts them.
const MAX_PARTS: usize = 24;
/// The scenarios that are shown after a selection.
const MAX_RANKED: usize = 12;
/// Marks a figure that rests on only some of the runs.
const FEW: &str = "†";

const OTHER_FIGURES: &str = "For other figures give --figures PATTERN, or --figures all.";

/// The paragraphs so far, and what their notes must cover.
struct Text<'a> {
    results: &'a Results,
    paragraphs: Vec<String>,
    scenarios: Vec<usize>,
    figures: Vec<String>,
    notes: Vec<String>,
}

/// Two lines of heading, and then a cell for each scenario.
type Column = Vec<String>;

fn width(column: &Column) -> usize {
    2 + column
        .iter()
        .map(|cell| cell.chars().count())
        .max()
        .unwrap_or(0)
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Text {
            results: self,
            paragraphs: vec![self.description()],
            scenarios: match &self.choice {
                Some(choice) if self.picked != Picked::All => {
                    choice.ranking.iter().copied().take(MAX_RANKED).collect()
                }
                _ => (0..self.scenarios().len()).collect(),
            },
            figures: Vec::new(),
            notes: Vec::new(),
        };
        text.paragraphs.extend(self.choice_message());
        match (&self.picked, self.scenarios().len()) {
            _ if self.figures().is_empty() => {}
            (Picked::All, _) => text.lists(&self.headline_figures()),
            (Picked::These(figures), 1) => text.lists(figures),
            (Picked::These(figures), _) => text.comparison(figures, true),
            (Picked::Usual, 1) => text.overview(&self.layout()),
            (Picked::Usual, _) => text.comparison(&self.leading_figures(&self.layout()), false),
        }
        let few = self.few_runs_note(&text.scenarios, &text.figures);
        text.notes.extend(few.map(|note| format!("{FEW} {note}")));
        text.paragraphs.push(text.notes.join("\n"));
        let warnings = self
            .warning_messages()
            .into_iter()
            .map(|line| format!("Warning: {line}"));
        let errors = self
            .failure_messages()
            .into_iter()
            .map(|line| format!("Error: {line}"));
        text.paragraphs
            .push(Vec::from_iter(warnings.chain(errors)).join("\n"));
        text.paragraphs.retain(|paragraph| !paragraph.is_empty());
        f.write_str(&text.paragraphs.join("\n\n"))
    }
}

impl Text<'_> {
    fn mark(&self, scenario: usize, figure: &str) -> &'static str {
        if self.results.rests_on_few_runs(scenario, figure) {
            FEW
        } else {
            ""
        }
    }

    fn cell(&self, scenario: usize, figure: &str) -> String {
        let estimate = self.results.get_in(scenario, figure);
        (estimate.map(|estimate| format!("{}{}", self.mark(scenario, figure), rounded(estimate))))
            .unwrap_or_default()
    }

    fn label(&self, figure: &str) -> String {
        with_unit(figure, &self.results.unit_of(figure))
    }

    /// For one scenario: the model's own figures, and a row for each object.
    fn overview(&mut self, Layout { own, tables }: &Layout) {
        let mut rows = vec![vec!["Measures".into(), "mean".into()]];
        for (whole, parts) in own {
            rows.push(vec![
                format!("  {}", self.label(whole)),
                self.cell(0, whole),
            ]);
            self.figures.push(whole.clone());
            if parts.len() > MAX_PARTS {
                rows.push(vec![format!("    and {} parts", parts.len())]);
                continue;
            }
            for part in parts {
                rows.push(vec![
                    format!("    {}", printable(&part[whole.len() + 1..])),
                    self.cell(0, part),
                ]);
            }
            self.figures.extend_from_slice(parts);
        }
        if !own.is_empty() {
            self.paragraphs.push(aligned(&rows));
        }
        for table in tables {
            let heading =
                |column: &&str| with_unit(column, &self.results.unit_of(&format!(".{column}")));
            let mut rows = vec![
                [table.title.into()]
                    .into_iter()
                    .chain(table.columns.iter().map(heading))
                    .collect(),
            ];
            for object in &table.objects {
                let figures = Vec::from_iter(
                    table
                        .columns
                        .iter()
                        .map(|column| format!("{object}.{column}")),
                );
                let cells = figures.iter().map(|figure| self.cell(0, figure));
                rows.push(
                    [format!("  {}", printable(object))]
                        .into_iter()
                        .chain(cells)
                        .collect(),
                );
                self.figures.extend(figures);
            }
            self.paragraphs.push(aligned(&rows));
        }
        self.notes.push(OTHER_FIGURES.into());
    }

    /// For each scenario, a line for each figure.
    fn lists(&mut self, figures: &[String]) {
        let results = self.results;
        for &scenario in &self.scenarios {
            let mut title = printable(results.scenarios()[scenario].name()).to_string();
            if !results.has_one_warmup() {
                title += &format!(" from {}", results.time_text(results.warmup(scenario)));
            }
            let mut rows = vec![
                [title.as_str(), "mean", "±", "sd"]
                    .map(String::from)
                    .to_vec(),
            ];
            if scenario > 0 {
                rows[0].extend(["difference", "±", ""].map(String::from));
            }
            for figure in figures {
                let is_shown =
                    |own: &super::Estimate| own.count > 0 || results.picked != Picked::All;
                let Some(own) = results.get_in(scenario, figure).filter(is_shown) else {
                    continue;
                };
                // Runs that differ by rounding alone have no spread worth showing.
                let shown = |x: f64| {
                    brief(if x.abs() < 1e-12 * own.mean.abs() {
                        0.0
                    } else {
                        x
                    })
                };
                let mut row = vec![format!(
                    "  {}{}",
                    self.label(figure),
                    self.mark(scenario, figure)
                )];
                row.extend([own.mean, own.half_width, own.sd].map(shown));
                if let Some(by) = results
                    .difference(scenario, 0, figure)
                    .filter(|_| scenario > 0)
                {
                    let mark = if is_clear(by, own) { "*" } else { "" };
                    row.extend([shown(by.mean), shown(by.half_width), mark.into()]);
                }
                rows.push(row);
            }
            self.paragraphs.push(aligned(&rows));
        }
        self.figures = figures.to_vec();
        if self.scenarios.len() > 1 {
            self.notes.push(
                "* The interval of the paired difference from the first scenario does not cover 0."
                    .into(),
            );
        }
    }

    fn column(&self, above: &str, below: &str, cell: impl Fn(usize) -> String) -> Column {
        let headings = [above, below].map(|heading| printable(heading).into());
        headings
            .into_iter()
            .chain(self.scenarios.iter().map(|&scenario| cell(scenario)))
            .collect()
    }

    fn figure_column(&self, figure: &str) -> Column {
        let results = self.results;
        let owner = figure
            .split_once('.')
            .filter(|_| results.part_of(figure).is_none());
        let (above, below) = owner.unwrap_or(("", figure));
        self.column(
            above,
            &with_unit(below, &results.unit_of(figure)),
            |scenario| {
                let difference = results
                    .difference(scenario, 0, figure)
                    .filter(|_| results.choice.is_none());
                let is_marked = difference
                    .zip(results.get_in(scenario, figure))
                    .is_some_and(|(by, own)| is_clear(by, own));
                self.cell(scenario, figure) + if is_marked { "*" } else { " " }
            },
        )
    }

    /// What a selection went by, and what it made of each scenario.
    fn choice_columns(&self, choice: &Choice) -> Vec<Column> {
        let results = self.results;
        let mut columns =
            Vec::from_iter(choice.formulas.iter().enumerate().map(|(index, formula)| {
                self.column("", &self.label(formula), |scenario| {
                    rounded(choice.verdicts[scenario].1[index])
                })
            }));
        columns.push(self.column("", "runs", |scenario| {
            results.rows_of(scenario).len().to_string()
        }));
        columns.push(self.column("", "verdict", |scenario| {
            choice.verdicts[scenario].0.word().into()
        }));
        columns
    }

    /// A row for each scenario. Unless `shows_all`, it has as many of the figures as fit.
    fn comparison(&mut self, figures: &[String], shows_all: bool) {
        let results = self.results;
        let names = self.column("", "Scenario", |scenario| {
            printable(results.scenarios()[scenario].name()).into()
        });
        let mut blocks = vec![vec![names.clone()]];
        if !results.has_one_warmup() {
            let heading = with_unit("warm-up", results.scale.name());
            blocks[0].push(self.column("", &heading, |scenario| brief(results.warmup(scenario))));
        }
        blocks[0].extend(
            results
                .choice
                .iter()
                .flat_map(|choice| self.choice_columns(choice)),
        );
        let is_new = |figure: &&String| {
            results
                .choice
                .as_ref()
                .is_none_or(|choice| !choice.formulas.contains(figure))
        };

        for (index, figure) in figures.iter().filter(is_new).enumerate() {
            let mut columns = vec![self.figure_column(figure)];
            if results.choice.is_none() && (index == 0 || shows_all && figures.len() <= 3) {
                columns.push(self.column("difference", "from the first", |scenario| {
                    let difference = results
                        .difference(scenario, 0, figure)
                        .filter(|_| scenario > 0);
                    difference.map(rounded).unwrap_or_default()
                }));
            }
            let block = blocks.last_mut().expect("there is a first");
            if index == 0 || block.iter().chain(&columns).map(width).sum::<usize>() <= WIDTH {
                block.append(&mut columns);
            } else if shows_all {
                blocks.push([vec![names.clone()], columns].concat());
            } else {
                break;
            }
            self.figures.push(figure.clone());
        }
        for block in blocks {
            let row =
                |index: usize| Vec::from_iter(block.iter().map(|column| column[index].clone()));
            let rows = (0..names.len())
                .map(row)
                .filter(|row| row.iter().any(|cell| !cell.is_empty()));
            self.paragraphs.push(aligned(&Vec::from_iter(rows)));
        }
        self.notes.extend(match results.scenarios().len() - self.scenarios.len() {
            _ if results.choice.is_none() => Some("* Differs from the first scenario: the interval of the paired difference does not cover 0.".into()),
            0 => None,
            more => Some(counted(more, "more scenario is", "more scenarios are") + " in the JSON and the CSV."),
        });
        if !shows_all {
            self.notes.push(OTHER_FIGURES.into());
        }
    }
}
