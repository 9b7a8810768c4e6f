//! Data files as other programs and people write them: each is read rightly, or refused by its line.

use desim_core::observations::{Cycle, Error, Observations, Options, Rates, Table};
use desim_core::time::Unit;

const SERVICE: [f64; 6] = [3.1, 4.2, 2.5, 6.1, 3.3, 2.2];

/// `settings` is as in `column=wait dates=day-first`.
fn options(settings: &str) -> Options {
    let pairs = settings
        .split_whitespace()
        .map(|pair| pair.split_once('=').unwrap());
    pairs.fold(
        Options::default().in_unit(Unit::Minute),
        |all, (name, value)| all.with(name, value).unwrap(),
    )
}

fn table(text: &str, settings: &str) -> Result<Table, Error> {
    Table::from_bytes(text.into(), &options(settings))
}

/// `above`, a row for each of [`SERVICE`], and `below`. In `row`, N is its number and V its value.
fn file(above: &str, row: &str, below: &str) -> String {
    let row = |(value, number): (f64, u32)| {
        row.replace('N', &number.to_string())
            .replace('V', &value.to_string())
            + "\n"
    };
    format!(
        "{above}{}{below}",
        String::from_iter(SERVICE.into_iter().zip(1..).map(row))
    )
}

#[test]
fn two_columns_of_date_times_count_from_one_midnight() {
    let log = "back,due\n2025-05-12 22:00,2025-05-13 05:00\n2025-05-13 01:00,2025-05-13 06:00\n";
    let read = |log: &str, columns: [&str; 2]| {
        let table = table(log, "").unwrap();
        columns.map(|name| table.times(Some(name)).unwrap().values)
    };
    assert_eq!(
        read(log, ["back", "due"]),
        [[1320.0, 1500.0], [1740.0, 1800.0]]
    );
    assert_eq!(read(log, ["due", "back"]), [[300.0, 360.0], [-120.0, 60.0]]);

    // The clocks go forward in this night, so only six hours pass.
    let zoned = "back,due\n2025-03-29T22:00+01:00,2025-03-30T05:00+02:00\n";
    assert_eq!(read(zoned, ["back", "due"]), [[1320.0], [1680.0]]);
}

#[test]
fn the_column_that_is_asked_for_is_read() {
    for (text, settings, note) in [
        (
            file("\"wait\" \"service\"\n", "\"N\" 1N.5 V", ""),
            "column=service",
            "",
        ),
        (
            file("\"wait\",\"service\"\n", "\"row N\",1N.5,V", ""),
            "column=service",
            "",
        ),
        (
            file("   wait  service\n", "N  1N.5  V", ""),
            "column=service",
            "",
        ),
        (
            file("stamp wait service\n", "2024-01-01 08:0N 1N.5 V", ""),
            "column=service",
            "",
        ),
        (
            file("date time wait service\n", "2024-01-01 08:0N 1N.5 V", ""),
            "column=service",
            "",
        ),
        (file("stamp service\n", "1/13/2024 8:0N PM V", ""), "", ""),
        (file("ticket,service\n", "# 10N,V", ""), "", ""),
        (
            file("# wait service\n", "1N V", "# the end\n"),
            "column=service",
            "as comments: line 8",
        ),
        (file(",0\n", "N,V", ""), "column=2", ""),
        (
            file(
                "Site,North\nObserver no,7\n\ncustomer,service\n",
                "cN,V",
                "",
            ),
            "column=service",
            "above the header: 2 lines",
        ),
        (
            file(
                "Site,North\nObserver no,7\n\ncustomer,service\n",
                "cN,V",
                "",
            ),
            "",
            "above the header: 2 lines",
        ),
        (
            file("rating,service\n", "GoodN,V", "").replace("Good6", "Average"),
            "",
            "not the `Average` of the others: line 7",
        ),
        (file("operation,service\n", "Total hip,V", ""), "", ""),
        (
            file("who,service\n", "cN,V", "\nSource: ward records\n"),
            "",
            "remarks below the data: line 9",
        ),
        (
            file("who,service\n", "cN,V", "Total,21.4\n"),
            "lines=1-7",
            "outside the lines that were asked for: line 8",
        ),
        (
            file("who,service\nc0,NA\n", "cN,V", "who,service\n"),
            "",
            "the header again: line 9",
        ),
        (
            file(
                "service,note\n",
                "V,\"two\nlines, and a \"\"quote\"\"\"",
                "",
            ),
            "",
            "",
        ),
        (file("service,note\n", "V,5\" tall", ""), "", ""),
        (file("id,service\n", "N,V min", ""), "", ""),
        (
            file("| who | service |\n|---|---|\n", "| cN | V |", ""),
            "",
            "",
        ),
        (file("ward,2023,2024\n", "cN,N,V", ""), "column=3", ""),
        (
            file("From,2024-01-01\nRows,6\nid,service\n", "N,V min", ""),
            "",
            "above the header: 2 lines",
        ),
        ("3.1 4.2 2.5 6.1\n3.3 2.2\n".into(), "column=all", ""),
    ] {
        let read = Observations::parse(&text, &options(settings))
            .unwrap_or_else(|error| panic!("{text}{error}"));
        let notes = read.notes.join("\n");
        assert!(
            read.values == SERVICE && notes.contains(note) && notes.is_empty() == note.is_empty(),
            "{text}{read:?}"
        );
    }
}

#[test]
fn what_would_give_a_wrong_figure_is_refused() {
    for (text, settings, wanted) in [
        (
            file("service,note\n", "V,ok", "5.1,\"VIP\n4.4,ok\n"),
            "",
            "line 8: a quote opens here",
        ),
        (
            file("service,note\n", "V,ok", "5.1,\"VIP\n4.4,ok\n8.0,5\"\n"),
            "",
            "line 8: a quote opens here",
        ),
        (
            file("who,service\n", "cN,V", "Grand Total,21.4\n"),
            "",
            "line 8: this row sums up",
        ),
        (
            file("who,service\n", "cN,V", "Average,3.57\n"),
            "",
            "line 8: this row sums up",
        ),
        (
            file(
                "who,service\n",
                "cN,V",
                ",\nTotal,21.4\nMean,3.57\nStd dev,1.42\n",
            ),
            "",
            "line 9: this row sums up",
        ),
        (
            file("service\n", "V", "21.4\n"),
            "",
            "line 8: this row sums up",
        ),
        (
            file("who,service\n", "cN,V", "Subtotal,21.4\nc7,1\n"),
            "",
            "line 8: this row sums up",
        ),
        (
            file("who,service\nA,<1\n", "cN,V", ""),
            "",
            "line 2: `<1` is not a number",
        ),
        (
            file("who,service\nc1,unknown\n", "cN,V", ""),
            "",
            "line 2: `unknown` is not a number",
        ),
        (
            file("id,time,time\n", "N,1N,V", ""),
            "column=time",
            "several columns have the heading `time` (2 time, 3 time)",
        ),
        (
            file("id,service\n", "N,V,ok", ""),
            "column=service",
            "line 2: there are 3 cells, but 2 in the header",
        ),
        (
            file("wait,service\n", "N,1N,V", ""),
            "column=service",
            "line 2: there are 3 cells, but 2 in the header",
        ),
        (
            file("who,wait,service\n", "1N,V", ""),
            "column=wait",
            "line 2: there are 2 cells, but 3 in the header",
        ),
        (
            file("a wait service\n", "c 1N V", "c 4\n"),
            "column=wait",
            "line 8: there are 2 cells",
        ),
        (
            file("who,service,note\n", "cN,V,", "c7,1,234,\n"),
            "",
            "line 8: there are 4 cells",
        ),
        (
            file("patient,came\n", "N,le N mars", ""),
            "",
            "they look like ids",
        ),
        (
            file("who,came\n", "N7,N mars 08:00", ""),
            "",
            "times in a form that is not read",
        ),
        (
            file("took\n", "N:30", ""),
            "",
            "line 2: `1:30` could be hours and minutes, or minutes and seconds",
        ),
        (
            file("took\n", "V min", "5\n"),
            "",
            "line 8: `5` has no unit",
        ),
        (
            file("who,service\nA,long\n", "cN,V", ""),
            "",
            "line 2: `long` is not a number; if this row is the header",
        ),
        (
            file("who,service\n", "cN,V", "Somme,21.4\n"),
            "",
            "line 8: this row sums up",
        ),
        (
            file("who,service\n", "cN,V", "\n,3.57\n"),
            "",
            "line 9: this row sums up",
        ),
        (file("order,who\n", "1N7,c", ""), "", "they look like ids"),
        (
            file("", "V N", ""),
            "",
            "or pool them with `.with(\"column\", \"all\")`",
        ),
    ] {
        let error = Observations::parse(&text, &options(settings))
            .map(|read| read.values)
            .expect_err(&text);
        assert!(error.to_string().contains(wanted), "{text}{error}");
    }
}

#[test]
fn durations_come_in_the_unit_that_is_asked_for() {
    for (text, settings, minutes) in [
        (
            "call,duration\n1,00:03:12\n2,00:01:45\n3,26:00:00\n",
            "",
            &[3.2, 1.75, 1560.0][..],
        ),
        (
            "service\n30 s\n4.5 min\n45 s\n1.5 h\n3 min\n0\n",
            "",
            &[0.5, 4.5, 0.75, 90.0, 3.0, 0.0],
        ),
        (
            "duration\n0 days 00:03:12\n1 days 00:07:30\nNaT\n",
            "",
            &[3.2, 1447.5],
        ),
        ("\"1 day, 0:00:30\"\n0:00:01.500000\n", "", &[1440.5, 0.025]),
        ("PT3M12S\nP1DT2H\n", "", &[3.2, 1560.0]),
        (
            "n;Dauer\n1;4,5 min\n2;1 h 30 min\n3;1 s\n",
            "column=Dauer lines=1-3",
            &[4.5, 90.0],
        ),
        ("1:30\n75:06\n", "colons=m:ss", &[1.5, 75.1]),
        ("took (h:mm)\n1:30\n", "", &[90.0]),
        ("wait_s\n90\n", "", &[1.5]),
        ("wait (s)\n90\n", "column=wait numbers=plain", &[90.0]),
        ("wait\n[h]\n1.5\n", "", &[90.0]),
        (
            "ward,n\nA,1\nA,1\nB,1\nB,1\nA,4\n",
            "",
            &[1.0, 1.0, 1.0, 1.0, 4.0],
        ),
        (
            "wait (s)\n3\n3\n3\n3\n6\n",
            "",
            &[0.05, 0.05, 0.05, 0.05, 0.1],
        ),
        ("arrival hour\n8\n", "", &[8.0]),
    ] {
        assert_eq!(
            Observations::parse(text, &options(settings)).map(|read| read.values),
            Ok(minutes.into()),
            "{text}"
        );
    }
}

fn gaps(text: &str, settings: &str) -> Result<Vec<f64>, Error> {
    let column = options(settings).column;
    Ok(table(text, settings)?
        .times(column.as_deref())?
        .gaps()?
        .values)
}

#[test]
fn times_give_their_gaps_and_ids_never_do() {
    let calls = "call_id,date,call_started,length\n1,2021-01-01,11:58:30 PM,863\n2,2021-01-02,12:01:00 AM,289\n";
    for (text, settings, minutes) in [
        (
            "id,arrival\n1,2024-01-01 08:28\n2,2024-01-01 07:44\n3,2024-01-02\n",
            "",
            &[44.0, 932.0][..],
        ),
        ("arrival\n30-03-2023 8.55\n30-03-2023 9.03\n", "", &[8.0]),
        (calls, "column=call_started", &[2.5]),
        (calls, "", &[2.5]),
        (
            "01/02/2024 08:00\n02/02/2024 08:00\n13/02/2024 08:00\n",
            "",
            &[1440.0, 15840.0],
        ),
        ("01/02/2024 08:00\n01/13/2024 08:00\n", "", &[15840.0]),
        ("01/02/2024\n02/02/2024\n", "dates=month-first", &[44640.0]),
        (
            "2024-03-31T01:50+01:00\n2024-03-31T03:10+02:00\n",
            "",
            &[20.0],
        ),
        ("ts\n1704094000000\n1704094120000\n", "", &[2.0]),
        ("ts\n20240229235900\n20240301000100\n", "", &[2.0]),
        ("t\n45000\n45001\n", "numbers=excel", &[1440.0]),
        ("t\n0855\n903\n", "numbers=clock", &[8.0]),
        (
            "date,at\n990101,23:00\n990102,23:30\n",
            "dates=year-first",
            &[1470.0],
        ),
        ("t\n36000.5\n50000.5\n", "", &[14000.0]),
    ] {
        assert_eq!(gaps(text, settings), Ok(minutes.into()), "{text}");
    }
    for (text, wanted) in [
        (
            "01/02/2024\n02/02/2024\n",
            "line 1: `01/02/2024` could be day-first or month-first; give `.with(\"dates\"",
        ),
        ("24-03-12\n24-03-13\n", "could be day-first or year-first"),
        (
            "13/02/2024\n02/13/2024\n",
            "line 2: `02/13/2024` is no date with day and month in the order",
        ),
        (
            "2023-02-28\n2023-02-29\n",
            "line 2: `2023-02-29` is a date that does not exist",
        ),
        (
            "t\n45000\n45001\n",
            "could have Excel's dates, or plain numbers",
        ),
        (
            "t\n08.55\n09.03\n",
            "could have times of day without colons",
        ),
        ("t\n0.354166667\n0.375\n", "could have fractions of a day"),
        (
            "day,at\n1,08:00\n2,09:00\n",
            "column `day` has no dates for the times of day",
        ),
        ("t\n\"Mar 12 08:00:01\"\n", "is not a number"),
        ("t\n23:50\n00:10\n", "line 3: this time of day is earlier"),
    ] {
        let error = gaps(text, "").expect_err(text).to_string();
        assert!(error.contains(wanted), "{error}");
    }
}

#[test]
fn columns_stay_in_step_and_every_row_is_counted() {
    let text =
        "ward,in,out\nA,08:00,08:30\nB,23:50,00:10\nA,09:00,\nA,10:00,09:59\nB,11:00,11:00\n";
    let table = table(text, "").unwrap();
    let stays = table.durations("in", "out").unwrap();
    assert_eq!(
        stays.select(&table.groups("ward").unwrap()["B"]).values,
        [20.0, 0.0]
    );
    assert_eq!(stays.clone().complete_rows().unwrap_err().line, Some(4));
    let mut read = stays.observations();
    assert_eq!(
        (read.remove_zeros(), read.missing, &read.values[..]),
        (1, 1, &[30.0, 20.0][..])
    );
    let lines = Vec::from_iter(
        read.notes
            .iter()
            .map(|note| note.rsplit_once(": ").unwrap().1),
    );
    assert_eq!(lines, ["line 3", "line 4", "line 5", "line 6"]);
}

#[test]
fn rates_are_over_the_hours_that_the_log_covers() {
    // From Friday 22:00 to Monday 23:00, across a change of the clocks.
    let text = "2024-03-29T22:10+01:00\n2024-03-29T22:50+01:00\n2024-04-01T08:00+02:00\n2024-04-01T22:59+02:00\n";
    let times = table(text, "").unwrap().clock_times(None).unwrap();
    let by_day = Rates::count(&times, Cycle::Day).unwrap();
    assert_eq!(
        [8, 22, 23].map(|hour| by_day.per_hour()[hour]),
        [1.0 / 3.0, 0.75, 0.0]
    );
    assert_eq!(
        by_day.notes,
        [
            "days without any arrival count as open, and lower the rates: 2, the first being 2024-03-30"
        ]
    );
    let by_week = Rates::count(&times, Cycle::Week).unwrap();
    assert_eq!(
        (by_week.per_hour()[118], &*by_week.hours(118)),
        (2.0, "Fri 22:00-23:00")
    );
    assert_eq!(
        by_week.notes,
        ["the log does not cover 95 of the 168 hours, which get the rate 0"]
    );
}

#[test]
fn windows_1252_is_read_and_other_bytes_are_named() {
    let table = Table::from_bytes(
        b"name,\x80 Geb\xfchr\nM\xfcller,3.1\n".into(),
        &Options::default(),
    )
    .unwrap();
    assert_eq!(table.numbers(Some("€ gebühr")).unwrap().values, [3.1]);
    assert_eq!(
        table.notes(),
        ["line 1 is not UTF-8, so it is read as Windows-1252"]
    );
    for (bytes, wanted) in [
        (&b"\xd0\xcf\x11\xe0"[..], ".xls"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"1\n22\n\0", "line 3: this is not text"),
    ] {
        assert!(
            Table::from_bytes(bytes.into(), &Options::default())
                .unwrap_err()
                .to_string()
                .contains(wanted)
        );
    }
}

#[test]
fn a_file_beyond_the_limit_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(1 << 33).unwrap();
    let error = Table::read(file.path(), &Options::default()).unwrap_err();
    assert!(
        error
            .to_string()
            .ends_with("a data file may have 256 MiB at most")
    );
}
