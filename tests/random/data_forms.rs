//! A table reads back the same in whatever form it is written, and damaged bytes never panic.

use desim_core::observations::{Cycle, Options, Rates, Table};
use desim_core::time::jiff::SignedDuration;
use desim_core::time::jiff::civil::{DateTime, date};
use desim_core::time::{TimeScale, Unit};
use proptest::prelude::*;

use crate::workbooks::{Cell, workbook};

const START: DateTime = date(2024, 2, 13).at(0, 0, 0, 0);

/// The seconds from [`START`] to an arrival, its duration in seconds, and a size in quarters.
type Row = (i64, Option<u32>, u32);

const DATES: [&str; 14] = [
    "%Y-%m-%dT%H:%M:%S",
    "%Y-%m-%d %H:%M:%S.000Z",
    "%Y/%m/%d %H:%M:%S",
    "%-m/%-d/%Y %-I:%M:%S %p",
    "%d/%m/%y %H:%M:%S",
    "%d.%m.%Y %H.%M.%S",
    "%-d %B %Y %H:%M:%S",
    "%d-%b-%y %I:%M:%S%P",
    "%a, %b %-d, %Y at %H:%M:%S",
    "%a %b %e %H:%M:%S %Y",
    "%Y%m%dT%H%M%S",
    "two columns",
    "unix",
    "excel",
];

#[derive(Clone, Debug)]
struct Form {
    date: usize,
    duration: usize,
    separator: char,
    has_decimal_comma: bool,
    quotes_all: bool,
    has_title: bool,
    line_end: &'static str,
    encoding: usize,
}

fn form() -> impl Strategy<Value = Form> {
    let (separators, ends) = (
        prop::sample::select(vec![',', ';', '\t', '|']),
        prop::sample::select(vec!["\n", "\r\n", "\r"]),
    );
    (
        0..DATES.len(),
        0..4_usize,
        separators,
        any::<[bool; 3]>(),
        ends,
        0..5_usize,
    )
        .prop_map(
            |(
                date,
                duration,
                separator,
                [has_decimal_comma, quotes_all, has_title],
                line_end,
                encoding,
            )| Form {
                date,
                duration,
                separator,
                has_decimal_comma,
                quotes_all,
                has_title,
                line_end,
                encoding,
            },
        )
}

/// The first row settles the order of day and month, and is no round number in any form.
fn rows() -> impl Strategy<Value = Vec<Row>> {
    let row = (
        0..90 * 86400_i64,
        prop::option::weighted(0.9, 0..200_000_u32),
        0..3000_u32,
    );
    prop::collection::vec(row, 0..12).prop_map(|rest| [vec![(3601, Some(61), 5)], rest].concat())
}

fn write(rows: &[Row], form: &Form) -> Vec<u8> {
    let number = |value: f64| {
        value
            .to_string()
            .replace('.', if form.has_decimal_comma { "," } else { "." })
    };
    let excel = |time: i64| 45335.0 + time as f64 / 86400.0;
    let is_split = DATES[form.date] == "two columns";
    let header = ["Größe", "took", "day", "came"].map(String::from);
    let mut lines = vec![Vec::from_iter(
        header.into_iter().filter(|name| is_split || name != "day"),
    )];
    for &(time, duration, size) in rows {
        let date = START + SignedDuration::from_secs(time);
        let duration = duration.map_or(String::new(), |all| match form.duration {
            0 => format!("{}:{:02}:{:02}", all / 3600, all / 60 % 60, all % 60),
            1 => format!(
                "{} days {:02}:{:02}:{:02}",
                all / 86400,
                all / 3600 % 24,
                all / 60 % 60,
                all % 60
            ),
            2 if all % 30 == 0 => format!("{} min", number(f64::from(all) / 60.0)),
            2 => format!("{all} s"),
            _ => format!("{}h {}min {}s", all / 3600, all / 60 % 60, all % 60),
        });
        let times = match DATES[form.date] {
            "two columns" => vec![
                date.strftime("%d/%m/%Y").to_string(),
                date.strftime("%-I:%M:%S %p").to_string(),
            ],
            "unix" => vec![(1_707_782_400 + time).to_string()],
            "excel" => vec![number(excel(time))],
            format => vec![date.strftime(format).to_string()],
        };
        lines.push([vec![number(f64::from(size) / 4.0), duration], times].concat());
    }
    if form.has_title {
        lines.splice(..0, [vec!["Visits of 2024".into()], Vec::new()]);
    }
    if form.encoding == 4 {
        let cell = |text: &String| match text.parse() {
            Ok(days) if DATES[form.date] == "excel" && days > 45000.0 => Cell::Date(days),
            Ok(number) if !form.has_decimal_comma => Cell::Number(number),
            _ => Cell::Text(text.clone()),
        };
        return workbook(&[(
            "Log",
            lines
                .iter()
                .map(|line| line.iter().map(cell).collect())
                .collect(),
        )]);
    }
    let cell = |text: &String| {
        if form.quotes_all || text.contains(form.separator) {
            format!("\"{text}\"")
        } else {
            text.clone()
        }
    };
    let line = |cells: &Vec<String>| {
        Vec::from_iter(cells.iter().map(cell)).join(&form.separator.to_string()) + form.line_end
    };
    let text = String::from_iter(lines.iter().map(line));
    match form.encoding {
        0 => text.into(),
        1 => format!("\u{feff}{text}").into(),
        2 => format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        _ => text.chars().map(|c| c as u8).collect(),
    }
}

/// Uses every way of reading, for its panics alone.
fn read_all(bytes: Vec<u8>) {
    let Ok(table) = Table::from_bytes(bytes, &Options::default().in_unit(Unit::Minute)) else {
        return;
    };
    for name in [
        None,
        Some("1"),
        Some("2"),
        Some("3"),
        Some("3+4"),
        Some("all"),
    ] {
        let _ = table.numbers(name).map(|column| column.observations());
        let _ = table
            .times(name)
            .map(|times| (Rates::count(&times, Cycle::Week), times.gaps()));
        let _ = (
            table.durations("3", name.unwrap_or("1")),
            table.groups(name.unwrap_or("1")),
        );
    }
}

proptest! {
    #![proptest_config(crate::seeded(2, ProptestConfig::default().cases))]

    #[test]
    fn a_table_reads_back_the_same(rows in rows(), form in form()) {
        let options = Options::default().in_scale(&TimeScale::new(Unit::Second).with_start(START));
        let table = Table::from_bytes(write(&rows, &form), &options)?;
        let (times, durations, sizes) = (table.times(Some("came"))?, table.numbers(Some("took"))?, table.numbers(Some("größe"))?);
        let read = (0..table.len()).map(|row| {
            (times.values[row], Some(durations.values[row]).filter(|value| !value.is_nan()), 4.0 * sizes.values[row])
        });
        let written = rows.iter().map(|row| (row.0 as f64, row.1.map(f64::from), f64::from(row.2)));
        prop_assert_eq!(Vec::from_iter(read), Vec::from_iter(written));
    }

    #[test]
    fn damaged_bytes_never_panic(
        rows in rows(),
        form in form(),
        damage in prop::collection::vec((any::<prop::sample::Index>(), 0..3, any::<u8>()), 1..6),
    ) {
        let mut bytes = write(&rows, &form);
        for (place, kind, byte) in damage {
            let place = place.index(bytes.len());
            match kind {
                0 => bytes[place] = byte,
                1 => bytes.insert(place, b"\"\n,;: -/.9#\xc3"[usize::from(byte) % 12]),
                _ => drop(bytes.drain(place + 1..(place + 1 + usize::from(byte) % 20).min(bytes.len()))),
            }
        }
        read_all(bytes);
    }

    #[test]
    fn odd_text_never_panics(text in "(\"|\n|\n|,|;| |\\\\|# |:|-|/|\\.|%|\\+|é|T|Z|PM|Mar|Total|min|1e308|0|1|12|2024|99999999999999999999|2024-03-12|08:00){0,40}") {
        read_all(text.into());
    }
}
