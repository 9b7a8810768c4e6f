use desim_core::observations::{Decimal, Error, Observations, Options};

fn read(text: &str, column: Option<&str>, decimal: Option<Decimal>) -> Result<Observations, Error> {
    Observations::parse(text, &Options::new(column.map(String::from), decimal))
}

#[test]
fn a_column_reads_the_same_however_it_is_saved() {
    for (text, column) in [
        ("1.5\n20\n1234.25", None),
        ("time\r\n1.5\r\n\r\n20\r\n1234.25\r\n\r\n", None),
        ("time\r1.5\r20\r1234.25\r", None),
        (
            "Times, March 2024\n\ntime\n1.5\nNA\n20\n\"1,234.25\"\n",
            None,
        ),
        ("Zeit\n1,5\n20\n1.234,25\n", None),
        ("1,5\n20\n1234,25\n", None),
        ("n,time\n-,min\n1,1.5\n2,20\n3,1234.25", Some("time")),
        (
            "sep=;\nBericht;\nNr;Zeit\n1;1,5\n;\n2;20\n3;1 234,25\n",
            Some("zeit"),
        ),
        (
            "# a note\nwho,time\n\"Doe, J\",1.5\nRoe,20\nPoe, 1234.25\n",
            None,
        ),
        ("1\t1.5\n2\t20\n3\t1234.25\n", Some("2")),
        ("n   time\n1   1.5\n2   20\n3   1234.25\n", Some("time")),
    ] {
        assert_eq!(
            read(text, column, None).map(|data| data.values),
            Ok(vec![1.5, 20.0, 1234.25]),
            "{text:?}"
        );
    }
}

#[test]
fn what_is_wrong_or_in_doubt_is_refused_with_its_line() {
    for (text, message) in [
        ("", "there are no numbers"),
        ("time\n1\n\n2x\n3", "line 4: `2x` is not a number"),
        ("time\n#DIV/0!\n4", "line 2: `#DIV/0!` is not a number"),
        ("time\nabout 2.5\n4", "line 2: `about 2.5` is not a number"),
        ("1\n\x1b[2J\n3", "line 2: ` [2J` is not a number"),
        ("1.2.3\n4\n5", "line 1: `1.2.3` is not a number"),
        ("1,5\n2,5\n", "line 1: `1,5` could be one number or two"),
        (
            "time\n900\n1,200\n",
            "line 3: the mark in `1,200` could be for decimals or thousands",
        ),
        ("a,b\n1,2\n", "several columns hold numbers (1 a, 2 b)"),
        (
            "who,time\nA,1\nB,2\nTotal,3\n",
            "line 4: this row sums up the others",
        ),
    ] {
        let error = read(text, None, None)
            .map(|data| data.values)
            .unwrap_err()
            .to_string();
        assert!(error.contains(message), "{text:?}: {error}");
    }
}

#[test]
fn options_settle_the_doubt() {
    assert_eq!(
        read("1,5\n2,5\n", None, Some(Decimal::Comma))
            .unwrap()
            .values,
        [1.5, 2.5]
    );
    assert_eq!(
        read("1,5\n2,5\n", Some("1"), None).unwrap().values,
        [1.0, 2.0]
    );
    assert_eq!(
        read("time\n900\n1,200\n", None, Some(Decimal::Point))
            .unwrap()
            .values,
        [900.0, 1200.0]
    );
    let shifted = read("who,time\nA,1\nB,2,5\n", Some("time"), None).unwrap_err();
    assert_eq!(
        shifted.to_string(),
        "line 3: there are 3 cells, but 2 in the rows before"
    );
}

#[test]
fn times_become_gaps_unless_they_go_back() {
    let times = |text| read(text, None, None).unwrap();
    assert_eq!(times("2\n3\n7").gaps(None).unwrap().values, [1.0, 4.0]);
    assert_eq!(
        times("2\n3\n7").gaps(Some(0.0)).unwrap().values,
        [2.0, 1.0, 4.0]
    );
    assert_eq!(times("t\n2\n1").gaps(None).unwrap_err().line, Some(3));
}
