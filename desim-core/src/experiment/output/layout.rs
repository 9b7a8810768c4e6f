//! Which figures a reader is shown first, and in which tables. Print and page share this.

use std::collections::HashSet;

use crate::experiment::Results;
use crate::figures::Role;
use crate::time::WEEKDAYS;

/// Objects of one kind, with a row for each.
pub(super) struct Table {
    pub title: &'static str,
    pub objects: Vec<String>,
    /// The figures that any of them has and that are not always 0.
    pub columns: Vec<&'static str>,
}

/// A table's title, a figure that tells an object of its kind, and its columns. An object is in
/// the first table that fits it. Those of a kind without a title are in none.
const KINDS: [(&str, &str, &[&str]); 8] = [
    (
        "Nodes",
        "cycle_time",
        &[
            "utilization",
            "queue_length",
            "waiting_time",
            "blocked_time",
            "out",
            "lost",
        ],
    ),
    (
        "Resources",
        "holding_time",
        &[
            "utilization",
            "queue_length",
            "waiting_time",
            "served",
            "abandoned",
            "balked",
        ],
    ),
    (
        "Stores",
        "items",
        &["items", "stay_time", "get_waiting_time", "put_waiting_time"],
    ),
    (
        "Containers",
        "get_queue_length",
        &["level", "get_waiting_time", "put_waiting_time"],
    ),
    (
        "Exits and types",
        "total_wait",
        &["time_in_system", "total_wait", "out", "lost", "inside"],
    ),
    (
        "Other lines",
        "abandon_time",
        &["value", "queue_length", "waiting_time", "served"],
    ),
    (
        "Processes",
        "spawned",
        &["finished", "cancelled", "alive", "lost_errors"],
    ),
    ("", "throughput", &[]),
];

const COUNTS: [&str; 5] = ["lost", "abandoned", "balked", "out", "finished"];
/// In how many scenarios a figure is looked at, to tell whether it differs between them.
const MAX_PROBED: usize = 20;

pub(super) struct Layout {
    /// The model's own figures, each with its parts.
    pub own: Vec<(String, Vec<String>)>,
    pub tables: Vec<Table>,
}

impl Results {
    /// The objects that have a figure of this name.
    pub(in crate::experiment) fn owners_of<'a>(
        &'a self,
        figure: &'a str,
    ) -> impl Iterator<Item = &'a str> {
        let names = self
            .figures()
            .iter()
            .filter(|name| self.part_of(name).is_none());
        names.filter_map(move |name| name.strip_suffix(figure)?.strip_suffix('.'))
    }

    pub(super) fn layout(&self) -> Layout {
        let (mut placed, mut tables) = (HashSet::new(), Vec::new());
        for (title, mark, columns) in KINDS {
            let is_used =
                |object: &str, column: &str| self.is_ever_nonzero(&format!("{object}.{column}"));
            let mut objects =
                Vec::from_iter(self.owners_of(mark).filter(|object| placed.insert(*object)));
            if title == "Processes" {
                // A source or a machine lives for ever, and the first process merely sets up.
                let has_many = |object: &str| {
                    (self.column(0, &format!("{object}.spawned")).iter()).any(|count| *count > 1.0)
                };
                objects.retain(|object| {
                    is_used(object, "lost_errors")
                        || has_many(object)
                            && (is_used(object, "finished") || is_used(object, "cancelled"))
                });
            } else if title == "Other lines" {
                objects.retain(|object| columns.iter().any(|column| is_used(object, column)));
            }
            let is_shown = |column: &&str| {
                let is_usual = ["utilization", "queue_length", "waiting_time"].contains(column)
                    && title != "Other lines";
                (objects.iter()).any(|object| {
                    is_used(object, column) || is_usual && self.has(&format!("{object}.{column}"))
                })
            };
            let columns = Vec::from_iter(columns.iter().copied().filter(is_shown));
            if !columns.is_empty() {
                let objects = objects.into_iter().map(String::from).collect();
                tables.push(Table {
                    title,
                    objects,
                    columns,
                });
            }
        }

        let is_placed = |name: &str| {
            name.match_indices('.')
                .any(|(dot, _)| placed.contains(&name[..dot]))
        };
        let mut own: Vec<(String, Vec<String>)> = Vec::new();
        for name in self
            .figures()
            .iter()
            .filter(|name| self.series_of(name).is_none())
        {
            match self.part_of(name) {
                Some((about, part)) if !part.is_empty() => {
                    let whole = own.iter_mut().find(|(whole, _)| *whole == about.name);
                    whole
                        .into_iter()
                        .for_each(|(_, parts)| parts.push(name.clone()));
                }
                None if is_placed(name) => {}
                _ => own.push((name.clone(), Vec::new())),
            }
        }
        for (whole, parts) in &mut own {
            parts.sort_by_cached_key(|part| natural_order(&part[whole.len()..]));
        }
        Layout { own, tables }
    }

    /// The figures by which scenarios are compared, the most telling first.
    pub(super) fn leading_figures(&self, layout: &Layout) -> Vec<String> {
        let mut figures = Vec::from_iter(layout.own.iter().map(|(name, _)| name.clone()));
        let exits = self.about.iter().filter(|about| about.role == Role::Exit);
        figures.extend(exits.map(|exit| format!("{}.time_in_system", exit.name)));
        for column in [
            "waiting_time",
            "lost",
            "abandoned",
            "balked",
            "utilization",
            "items",
            "level",
            "out",
            "finished",
        ] {
            let tables = layout
                .tables
                .iter()
                .filter(|table| table.columns.contains(&column));
            let objects = tables.flat_map(|table| &table.objects);
            figures.extend(objects.map(|object| format!("{object}.{column}")));
        }
        let mut seen = HashSet::new();
        figures.retain(|name| {
            seen.insert(name.clone())
                && (self.part_of(name).is_some() || self.is_ever_nonzero(name))
        });
        // Counts over runs of different lengths cannot be compared.
        let is_count = |name: &str| {
            COUNTS.iter().any(|count| {
                name.strip_suffix(count)
                    .is_some_and(|owner| owner.ends_with('.'))
            })
        };
        figures.retain(|name| {
            self.has_one_warmup() || self.part_of(name).is_some() || !is_count(name)
        });
        let differs = |name: &str| {
            let mut others = (1..self.scenarios().len()).rev().take(MAX_PROBED);
            others.any(|other| {
                self.difference(other, 0, name)
                    .is_some_and(|by| by.mean != 0.0)
            })
        };
        figures.sort_by_cached_key(|name| self.part_of(name).is_none() && !differs(name));
        figures
    }
}

/// Sorts `is_2` before `is_10`, `below_5` before `5_to_9` before `from_9`, and Monday before Friday.
fn natural_order(name: &str) -> Vec<(i64, String)> {
    let piece = |text: &str| match (
        text.parse::<f64>(),
        WEEKDAYS.iter().position(|day| day[..3] == *text),
    ) {
        (Ok(number), _) if number.is_finite() => ((number * 1e3) as i64, String::new()),
        (_, Some(day)) => (day as i64, String::new()),
        // A measure's bins and values are listed before the groups that it is split into.
        _ if text == "below" || text == "is" => (i64::MIN, String::new()),
        _ if text == "from" => (i64::MAX - 1, String::new()),
        _ => (i64::MAX, text.into()),
    };
    name.split(['.', '_', ' ', ':']).map(piece).collect()
}
