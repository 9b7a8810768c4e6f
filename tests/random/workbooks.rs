//! Workbooks: their sheets, their dates and their limits.

use std::io::{Cursor, Write};

use desim_core::observations::{Error, Options, Table};
use desim_core::time::Unit;

#[derive(Clone)]
pub enum Cell {
    Text(String),
    Number(f64),
    /// Days, in the format of a date with a time.
    Date(f64),
    /// Days, in the format `[h]:mm:ss`.
    Duration(f64),
}

use Cell::{Date, Duration, Number};

fn text(text: &str) -> Cell {
    Cell::Text(text.into())
}

fn sheet_xml(rows: &[Vec<Cell>]) -> String {
    let cell = |cell: &Cell| match cell {
        Cell::Text(text) => format!("<c t='inlineStr'><is><t>{text}</t></is></c>"),
        Number(number) => format!("<c><v>{number}</v></c>"),
        Date(days) => format!("<c s='1'><v>{days}</v></c>"),
        Duration(days) => format!("<c s='2'><v>{days}</v></c>"),
    };
    String::from_iter(
        rows.iter()
            .map(|row| format!("<row>{}</row>", String::from_iter(row.iter().map(cell)))),
    )
}

/// The least that is read as a workbook, with these names and contents of sheets.
fn packed(sheets: &[(&str, String)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, xml: &str| {
        archive
            .start_file(
                name,
                zip::write::SimpleFileOptions::default().compression_level(Some(2)),
            )
            .unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    };
    let link = |id: usize, kind: &str, target: &str| {
        let kind =
            format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!("<Relationship Id='r{id}' Type='{kind}' Target='{target}'/>")
    };
    let (mut names, mut links) = (String::new(), String::new());
    for (number, (name, rows)) in sheets.iter().enumerate() {
        names += &format!("<sheet name='{name}' r:id='r{number}'/>");
        links += &link(number, "worksheet", &format!("worksheets/{number}.xml"));
        add(
            &format!("xl/worksheets/{number}.xml"),
            &format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        );
    }
    add(
        "_rels/.rels",
        &format!(
            "<Relationships>{}</Relationships>",
            link(0, "officeDocument", "xl/workbook.xml")
        ),
    );
    add(
        "xl/workbook.xml",
        &format!("<workbook><sheets>{names}</sheets></workbook>"),
    );
    add(
        "xl/_rels/workbook.xml.rels",
        &format!("<Relationships>{links}</Relationships>"),
    );
    add(
        "xl/styles.xml",
        "<styleSheet><cellXfs><xf numFmtId='0'/><xf numFmtId='22'/><xf numFmtId='46'/></cellXfs></styleSheet>",
    );
    archive.finish().unwrap().into_inner()
}

pub fn workbook(sheets: &[(&str, Vec<Vec<Cell>>)]) -> Vec<u8> {
    packed(&Vec::from_iter(
        sheets.iter().map(|(name, rows)| (*name, sheet_xml(rows))),
    ))
}

fn read(bytes: &[u8], sheet: Option<&str>) -> Result<Table, Error> {
    let options = Options::default().in_unit(Unit::Minute);
    Table::from_bytes(
        bytes.into(),
        &sheet
            .into_iter()
            .try_fold(options, |all, name| all.with("sheet", name))?,
    )
}

#[test]
fn cells_keep_what_their_formats_make_of_them() {
    let rows = vec![
        vec![text("Visits, \"made up")],
        Vec::new(),
        ["came", "at", "took", "size"].map(text).into(),
        vec![Date(45363.0), Date(1.0 / 3.0), Duration(1.5), Number(1.234)],
        vec![
            Date(45363.0 + 1.0 / 3.0),
            Date(0.5),
            Date(1.0 / 96.0),
            text("x"),
        ],
        vec![
            Date(45363.99999999999),
            Date(0.99),
            Duration(0.0),
            Number(0.0),
        ],
    ];
    let table = read(&workbook(&[("Log", rows)]), None).unwrap();
    assert_eq!(
        table.times(Some("came")).unwrap().values,
        [0.0, 480.0, 1440.0]
    );
    assert_eq!(
        table.times(Some("at")).unwrap().values,
        [480.0, 720.0, 1425.6]
    );
    assert_eq!(
        table.numbers(Some("took")).unwrap().values,
        [2160.0, 15.0, 0.0]
    );
    assert_eq!(
        table.numbers(Some("size")).unwrap_err().to_string(),
        "line 5: `x` is not a number"
    );
}

#[test]
fn text_among_real_dates_is_refused() {
    // Where Excel takes day-first text for month-first, it converts only the dates up to the 12th.
    let rows = vec![vec![Date(45629.5)], vec![text("13/03/2024 08:00")]];
    let error = read(&workbook(&[("Log", rows)]), None)
        .unwrap()
        .times(None)
        .unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("line 2: `13/03/2024 08:00` is text among real dates")
    );
}

#[test]
fn a_sheet_is_named_unless_only_one_has_data() {
    let [about, one, two] =
        [text("Made up"), Number(1.0), Number(2.0)].map(|cell| vec![vec![cell]]);
    let first = |table: Table| table.numbers(None).unwrap().values[0];
    let single = read(
        &workbook(&[("About", about.clone()), ("One", one.clone())]),
        None,
    )
    .unwrap();
    assert_eq!(
        single.notes(),
        ["the sheet `One` is read, as no other has data"]
    );
    let several = workbook(&[("About", about), ("One", one), ("Two", two)]);
    assert!(
        read(&several, None)
            .unwrap_err()
            .message
            .contains("the sheets `One`, `Two`; choose one")
    );
    assert_eq!(
        ["two", "2"].map(|name| first(read(&several, Some(name)).unwrap())),
        [2.0, 1.0]
    );
    assert!(
        read(&several, Some("Three"))
            .unwrap_err()
            .message
            .contains("there are `About`, `One`, `Two`")
    );
}

#[test]
fn a_workbook_that_would_fill_the_memory_is_refused() {
    let mut bomb = packed(&[("Log", " ".repeat(17 << 20))]);
    assert!(
        read(&bomb, None)
            .unwrap_err()
            .message
            .contains("would unpack to 17 MiB")
    );

    // The same, with a sheet that claims to have 100 bytes.
    let directory = bomb
        .windows(4)
        .position(|bytes| bytes == b"PK\x01\x02")
        .unwrap();
    for place in [22, directory + 24] {
        bomb[place..place + 4].copy_from_slice(&100_u32.to_le_bytes());
    }
    assert!(read(&bomb, None).unwrap_err().message.contains("damaged"));

    // Only the cells that it has take room, however far apart they are.
    let corners = "<row r='1'><c r='A1'><v>1</v></c></row><row r='1048576'><c r='XFD1048576'><v>2</v></c></row>";
    assert_eq!(
        read(&packed(&[("Log", corners.into())]), None)
            .unwrap()
            .len(),
        2
    );
}

#[test]
fn damaged_cells_never_panic() {
    for cell in [
        "<c r='A0'><v>1</v></c>",
        "<c r='ZZZZZZZZZZZZZZ99999999999'><v>1</v></c>",
        "<c r='B1'><v>1</v></c><c r='A1'><v>1</v></c>",
        "<c t='s'><v>7</v></c>",
        "<c s='1'><v>1e308</v></c><c s='1'><v>NaN</v></c><c s='2'><v>-1e308</v></c>",
        "<c s='99'><v>x</v>",
    ] {
        let table = read(&packed(&[("Log", format!("<row>{cell}</row>"))]), None);
        let _ = table.map(|table| (table.numbers(None), table.times(None)));
    }
}
