//! Turns a sheet of an `.xlsx` workbook into text, so that it is read like any other file.
//!
//! Each row becomes the line of its number. Dates become ISO text, and times `h:mm:ss`.

use std::fmt::Write;
use std::io::Cursor;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use super::cells::Kind;
use super::document::{Document, MAX_BYTES, too_large};
use super::rows::{MAX_COLUMNS, SHEET_SEPARATOR};
use super::{Decimal, Error, Options, quoted};

/// The most that a workbook may unpack to, in all.
const MAX_UNPACKED: u64 = 1 << 30;

/// The most for the parts that are kept in memory, which are all but the sheets.
const MAX_KEPT: u64 = 128 << 20;

/// Sheets pack to about a tenth. Beyond [`SMALL`], one that packs far better is no real data.
const MAX_RATIO: u64 = 200;
const SMALL: u64 = 16 << 20;

/// The rows of a sheet in Excel.
const MAX_ROWS: u32 = 1 << 20;

/// So many cells are enough to tell a sheet of data from one of remarks.
const CELLS_TO_JUDGE: usize = 2000;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn read(bytes: &[u8], options: &Options) -> Result<Document, Error> {
    check_size(bytes, options)?;
    let mut workbook =
        Workbook::new(Cursor::new(bytes)).map_err(|error| damaged(error, options))?;
    let (name, count) = choose_sheet(&mut workbook, options)?;
    let is_choice = count > 1 && options.sheet.is_none();
    let note =
        is_choice.then(|| format!("the sheet {} is read, as no other has data", quoted(&name)));
    Ok(Document {
        text: sheet_as_text(&mut workbook, &name, options)?,
        is_sheet: true,
        notes: note.into_iter().collect(),
    })
}

fn damaged(error: impl ToString, options: &Options) -> Error {
    let error = error.to_string();
    options.error(
        None,
        format!("it is no .xlsx workbook, or a damaged one ({error:.100})"),
    )
}

/// Goes by the sizes that the parts declare, since unpacking a part stops at that size.
fn check_size(bytes: &[u8], options: &Options) -> Result<(), Error> {
    let mut archive =
        zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(error, options))?;
    let (mut all, mut kept) = (0_u64, 0_u64);
    for index in 0..archive.len() {
        let part = archive
            .by_index_raw(index)
            .map_err(|error| damaged(error, options))?;
        all = all.saturating_add(part.size());
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        let is_unread = |folder| name.contains(folder) && !name.ends_with(".rels");
        let is_shared = name.ends_with("sharedstrings.xml") || name.ends_with("styles.xml");
        if is_shared
            || !["worksheets/", "media/", "pivotcache/"]
                .into_iter()
                .any(is_unread)
        {
            kept = kept.saturating_add(part.size());
        }
    }
    let limit = if all > MAX_UNPACKED {
        format!("{} MiB", MAX_UNPACKED >> 20)
    } else if all > SMALL.max(MAX_RATIO * bytes.len() as u64) {
        format!("{MAX_RATIO} times its size")
    } else if kept > MAX_KEPT {
        format!("{} MiB of texts and styles", MAX_KEPT >> 20)
    } else {
        return Ok(());
    };
    let message = format!(
        "the workbook would unpack to {} MiB, and may to {limit} at most; save the sheet as CSV",
        all >> 20
    );
    Err(options.error(None, message))
}

/// The name of the sheet to read, and how many there are.
fn choose_sheet(workbook: &mut Workbook<'_>, options: &Options) -> Result<(String, usize), Error> {
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let listed =
        |names: &[&str]| Vec::from_iter(names.iter().take(12).map(|name| quoted(name))).join(", ");
    let names = Vec::from_iter(sheets.iter().map(|sheet| sheet.name.as_str()));
    if let Some(wanted) = &options.sheet {
        let is_wanted = |name: &&&str| name.trim().to_lowercase() == wanted.trim().to_lowercase();
        let by_number = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        let name = names
            .iter()
            .find(is_wanted)
            .or_else(by_number)
            .ok_or_else(|| {
                let message = format!(
                    "there is no sheet {}; there are {}",
                    quoted(wanted),
                    listed(&names)
                );
                options.error(None, message)
            })?;
        return Ok((name.to_string(), names.len()));
    }
    let mut with_data = Vec::new();
    for sheet in sheets
        .iter()
        .filter(|sheet| sheet.visible == SheetVisible::Visible)
        .take(100)
    {
        if names.len() == 1
            || has_data(workbook, &sheet.name).map_err(|error| damaged(error, options))?
        {
            with_data.push(sheet.name.as_str());
        }
    }
    let choices = if with_data.is_empty() {
        &names
    } else {
        &with_data
    };
    match choices[..] {
        [] => Err(options.error(None, "the workbook has no sheet")),
        [only] => Ok((only.into(), names.len())),
        [first, ..] => {
            let (all, advice) = (listed(choices), options.advice("sheet", first));
            Err(options.error(
                None,
                format!("the workbook has the sheets {all}; choose one, as with {advice}"),
            ))
        }
    }
}

/// Whether a sheet has any value, or more than one column.
fn has_data(workbook: &mut Workbook<'_>, name: &str) -> Result<bool, XlsxError> {
    let (mut cells, mut first_column) = (workbook.worksheet_cells_reader(name)?, None);
    for _ in 0..CELLS_TO_JUDGE {
        let Some(cell) = cells.next_cell()? else {
            break;
        };
        let mut text = String::new();
        write_cell(&mut text, cell.get_value(), None);
        let column = cell.get_position().1;
        if !text.is_empty()
            && (Kind::of(&text).is_value() || *first_column.get_or_insert(column) != column)
        {
            return Ok(true);
        }
    }
    Ok(false)
}

fn sheet_as_text(
    workbook: &mut Workbook<'_>,
    name: &str,
    options: &Options,
) -> Result<String, Error> {
    let mut cells =
        (workbook.worksheet_cells_reader(name)).map_err(|error| damaged(error, options))?;
    let (mut text, mut previous) = (String::new(), None);
    while let Some(cell) = cells.next_cell().map_err(|error| damaged(error, options))? {
        let place @ (row, column) = cell.get_position();
        if *cell.get_value() == DataRef::Empty {
            continue;
        } else if Some(place) <= previous || row >= MAX_ROWS || column as usize >= MAX_COLUMNS {
            return Err(damaged("a cell is out of place", options));
        }
        let (last_row, last_column) = previous.replace(place).unwrap_or((0, 0));
        let from_column = if row == last_row { last_column } else { 0 };
        text.extend((last_row..row).map(|_| '\n'));
        text.extend((from_column..column).map(|_| char::from(SHEET_SEPARATOR)));
        write_cell(&mut text, cell.get_value(), options.decimal);
        if text.len() > MAX_BYTES {
            return Err(too_large(options));
        }
    }
    Ok(text)
}

/// A number gets the decimal mark that the options give, which is meant for the cells of text.
fn write_cell(text: &mut String, value: &DataRef<'_>, decimal: Option<Decimal>) {
    let own = match value {
        DataRef::SharedString(own) => *own,
        DataRef::String(own) | DataRef::DateTimeIso(own) | DataRef::DurationIso(own) => own,
        _ => "",
    };
    text.extend(own.chars().map(|c| if c.is_control() { ' ' } else { c }));
    // Writing to a string cannot fail.
    let _ = match value {
        DataRef::Float(number) if decimal == Some(Decimal::Comma) => {
            text.write_str(&number.to_string().replace('.', ","))
        }
        DataRef::Float(number) => write!(text, "{number}"),
        DataRef::Int(number) => write!(text, "{number}"),
        DataRef::Bool(truth) => write!(text, "{truth}"),
        DataRef::Error(error) => write!(text, "{error}"),
        DataRef::DateTime(date) => write_date(text, date),
        _ => Ok(()),
    };
}

fn write_date(text: &mut String, date: &ExcelDateTime) -> std::fmt::Result {
    let days = date.as_f64();
    // A day in 1900 is a duration that has the format of a clock time.
    if date.is_duration() || days < 366.0 {
        let (sign, all) = (
            if days < 0.0 { "-" } else { "" },
            (days.abs() * 86400e3).round() as u64,
        );
        let (hours, minutes, seconds) = (all / 3_600_000, all / 60_000 % 60, all / 1000 % 60);
        return write!(
            text,
            "{sign}{hours}:{minutes:02}:{seconds:02}.{:03}",
            all % 1000
        );
    }
    let (year, month, day, hour, minute, second, millisecond) = date.to_ymd_hms_milli();
    write!(text, "{year:04}-{month:02}-{day:02}")?;
    if days.fract() != 0.0 {
        write!(text, " {hour:02}:{minute:02}:{second:02}")?;
    }
    if millisecond != 0 {
        write!(text, ".{millisecond:03}")?;
    }
    Ok(())
}
