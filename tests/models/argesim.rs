//! C22 and the supply chain after C14.

use super::*;

/// Mean and longest wait, mean and greatest queue length, and the last departure.
fn c22(flags: &str, replication: u64) -> (Vec<f64>, Report, c22::Log) {
    let (report, log) = run_for_output(replication, c22::benchmark(options(flags)));
    let mut found = figures(
        &report,
        &["wait", "wait.max", "waiting.value", "waiting.value.max"],
    );
    found.push(report.time());
    (found, report, log.unwrap())
}

fn waits_by_class(report: &Report) -> Vec<f64> {
    let of =
        |statistic| (1..=5).filter_map(move |n| report.get(&format!("class {n} wait.{statistic}")));
    of("mean").chain(of("max")).collect()
}

#[test]
fn deterministic_c22_has_the_reference_figures_and_departures() {
    for (flags, expected, last_departures) in [
        (
            "",
            [6.70, 13.5, 5.677966, 12.0, 118.0],
            "95.5: 79, 82; 97: 80; 98.5: 85; 100: 83, 87; 101.5: 84; 103: 86; 104.5: 88, 91; 106: 89; 107.5: 90; 109: 92, 95; 110.5: 93; 112: 94; 113.5: 96, 98; 115: 97; 116.5: 99; 118: 100",
        ),
        (
            "--arrivals-first",
            [6.70, 13.5, 5.677966, 12.0, 118.0],
            "95.5: 79, 83; 97: 80; 98.5: 82; 100: 84, 87; 101.5: 85; 103: 86; 104.5: 88, 91; 106: 89; 107.5: 90; 109: 92, 94; 110.5: 93; 112: 95; 113.5: 96, 97; 115: 98; 116.5: 99; 118: 100",
        ),
        (
            "--policy jockeying",
            [6.00, 13.5, 5.150215, 11.0, 116.5],
            "95.5: 81; 96.5: 82; 97.5: 83; 98.5: 84; 100: 85; 101: 86; 102: 88; 103: 89; 104.5: 87; 105.5: 90; 106.5: 92; 107.5: 93; 109: 91; 110: 94; 111: 95; 112: 98; 113.5: 96; 114.5: 97; 115.5: 99; 116.5: 100",
        ),
        (
            "--policy reneging",
            [5.87, 9.0, 5.171806, 9.0, 113.5],
            "91: 78, 80; 92.5: 79; 94: 81; 95.5: 82, 83; 97: 84; 98.5: 85; 100: 87, 89; 101.5: 88; 103: 90; 104.5: 91, 92; 106: 93; 107.5: 94; 109: 96, 98; 110.5: 97; 112: 99; 113.5: 100",
        ),
        (
            "--policy classing",
            [56.25, 125.5, 26.470588, 54.0, 212.5],
            "176.5: 56, 61, 71; 181: 76, 86; 185.5: 81, 96; 190: 60, 65, 70, 90; 194.5: 75, 85, 100; 199: 80, 95; 203.5: 79, 84, 89; 208: 94; 212.5: 99",
        ),
    ] {
        let (found, _, mut log) = c22(flags, 0);
        assert_close(&found, &expected, 5e-7);
        log.departures.sort_by(|a, b| a.partial_cmp(b).unwrap());
        let instants = log.departures.chunk_by(|a, b| a.0 == b.0).map(|together| {
            let entities: Vec<String> = together.iter().map(|d| d.1.to_string()).collect();
            format!("{}: {}", together[0].0, entities.join(", "))
        });
        let all = instants.collect::<Vec<_>>().join("; ");
        assert!(all.ends_with(last_departures), "{flags}: {all}");
    }
}

#[test]
fn c22_makes_the_reference_moves() {
    #[rustfmt::skip]
    let expected = [
        (6.5, 6, 1, 2), (7.5, 7, 1, 3), (8.5, 8, 1, 4), (11.0, 10, 1, 2),
        (12.0, 11, 1, 3), (13.0, 12, 1, 4), (16.5, 16, 2, 3), (17.5, 17, 2, 4),
        (21.0, 20, 2, 3), (22.0, 21, 2, 4), (26.5, 26, 3, 4), (31.0, 30, 3, 4),
        (42.5, 42, 1, 2), (43.5, 43, 1, 3), (44.5, 44, 1, 4), (47.0, 46, 1, 2),
        (48.0, 47, 1, 3), (49.0, 48, 1, 4), (52.5, 52, 2, 3), (53.5, 53, 2, 4),
        (57.0, 56, 2, 3), (58.0, 57, 2, 4), (62.5, 62, 3, 4), (67.0, 66, 3, 4),
        (78.5, 78, 1, 2), (79.5, 79, 1, 3), (80.5, 80, 1, 4), (83.0, 82, 1, 2),
        (84.0, 83, 1, 3), (85.0, 84, 1, 4), (88.5, 88, 2, 3), (89.5, 89, 2, 4),
        (93.0, 92, 2, 3), (94.0, 93, 2, 4), (98.5, 98, 3, 4), (103.0, 100, 1, 4),
    ];
    assert_eq!(c22("--policy jockeying", 0).2.moves, expected);
}

#[test]
fn c22_loses_the_published_entities() {
    let expected = [(77.0, 68), (86.0, 77), (95.0, 86), (104.0, 95)];
    assert_eq!(c22("--policy reneging", 0).2.reneged, expected);
}

#[test]
fn c22_calls_the_classes_as_published() {
    let (_, report, log) = c22("--policy classing", 0);
    let expected = [
        66.8, 60.85, 41.85, 50.975, 60.775, 121.5, 104.0, 77.0, 120.0, 125.5,
    ];
    assert_close(&waits_by_class(&report), &expected, 1e-9);
    assert_eq!(
        log.calls,
        [
            (10.0, 5, 2),
            (14.5, 4, 3),
            (19.0, 3, 4),
            (28.0, 2, 6),
            (41.5, 1, 9),
            (55.0, 5, 9),
            (77.5, 4, 12),
            (100.0, 3, 16),
            (136.0, 2, 14),
            (167.5, 1, 11),
            (185.5, 5, 9),
            (199.0, 4, 5)
        ]
    );
}

#[test]
fn stochastic_c22_has_the_reference_means() {
    let table: [(&str, &[Estimate]); 5] = [
        (
            "",
            &[
                (34.41, 0.41, 11.3),
                (73.49, 0.73, 20.4),
                (30.04, 0.36, 9.93),
                (62.70, 0.63, 17.7),
                (573.02, 0.24, 6.77),
            ],
        ),
        (
            "--policy jockeying",
            &[
                (34.23, 0.42, 11.6),
                (72.38, 0.74, 20.8),
                (30.03, 0.37, 10.2),
                (62.47, 0.65, 18.1),
                (570.29, 0.23, 6.36),
                (125.03, 0.36, 10.2),
            ],
        ),
        (
            "--policy reneging",
            &[
                (5.04, 0.02, 0.49),
                (9.0, 0.0, 0.0),
                (4.97, 0.02, 0.68),
                (15.84, 0.07, 2.04),
                (510.06, 0.79, 22.0),
                (65.57, 0.53, 14.9),
            ],
        ),
        (
            "--policy classing",
            &[
                (144.15, 0.49, 13.8),
                (336.21, 1.07, 30.0),
                (93.40, 0.29, 8.20),
                (179.02, 0.60, 16.9),
                (771.41, 0.81, 22.6),
                (21.24, 0.07, 2.01),
                (143.98, 0.64, 17.8),
                (144.74, 0.64, 17.9),
                (144.77, 0.68, 18.9),
                (143.80, 0.68, 19.0),
                (142.77, 0.67, 18.6),
                (312.6, 1.2, 32.3),
                (313.9, 1.2, 32.9),
                (313.6, 1.2, 33.7),
                (311.8, 1.2, 34.1),
                (311.2, 1.2, 33.2),
            ],
        ),
        (
            "--lines 40 --entities 5000 --gap 0.1",
            &[
                (31.79, 0.39, 3.99),
                (70.80, 0.74, 7.59),
                (276.8, 3.4, 34.6),
                (562.5, 6.2, 63.5),
                (574.15, 0.21, 2.18),
            ],
        ),
    ];
    for (flags, expected) in table {
        assert_means(flags, expected, |replication| {
            let (mut found, report, log) = c22(&format!("--stochastic {flags}"), replication);
            let count = log.moves.len() + log.reneged.len() + log.calls.len();
            found.extend(flags.contains("policy").then_some(count as f64));
            found.extend(waits_by_class(&report));
            found
        });
    }
}

fn chain(flags: &str, replication: u64) -> Report {
    run(replication, supply_chain::midnights(options(flags)))
}

#[test]
fn the_supply_chain_has_the_reference_means() {
    #[rustfmt::skip]
    let table = [
        ("a", [(58671.5, 5.4, 176.0), (226.16, 0.41, 13.3), (260.37, 0.50, 16.2), (52440.0, 0.0, 0.0), (6231.5, 5.4, 176.0)]),
        ("a-sold", [(33338.0, 44.0, 1434.0), (226.16, 0.41, 13.3), (147.67, 0.20, 6.50), (29972.0, 43.0, 1388.0), (3365.9, 3.9, 127.0)]),
        ("b", [(32506.0, 43.0, 1378.0), (226.16, 0.41, 13.3), (143.97, 0.18, 5.95), (29972.0, 43.0, 1388.0), (2533.84, 0.41, 13.3)]),
        ("c", [(26192.0, 34.0, 1097.0), (226.16, 0.41, 13.3), (116.01, 0.15, 4.86), (23658.0, 34.0, 1106.0), (2533.84, 0.41, 13.3)]),
        ("c --fixed-opening", [(26672.0, 34.0, 1097.0), (226.16, 0.41, 13.3), (118.14, 0.15, 4.95), (24138.0, 34.0, 1106.0), (2533.84, 0.41, 13.3)]),
    ];
    for (strategy, expected) in table {
        assert_means(strategy, &expected, |replication| {
            let report = chain(&format!("--strategy {strategy}"), replication);
            let parts = figures(&report, &["transport_cost", "storage_cost"]);
            [&supply_chain::outputs(&report)[..], &parts].concat()
        });
    }
}

#[test]
fn ordering_on_demand_stores_what_was_not_sold() {
    let found = figures(
        &chain("--strategy b", 0),
        &["storage_cost", "delivered", "missed"],
    );
    assert_eq!((found[0], found[2]), (2760.0 - found[1], 0.0));
}

#[test]
fn unmet_demand_is_never_delivered_but_raises_the_next_order() {
    let [ample, short] = ["10", "0"].map(|n| chain(&format!("--opening-order {n}"), 0));
    let [ample, short] = [ample, short].map(|report| figures(&report, &["delivered", "missed"]));
    // With no opening stock, only orders for what was missed can have brought anything in.
    assert!(short[0] > 0.0 && short[1] > 0.0);
    assert_eq!(short[0] + short[1], ample[0] + ample[1]);
}

#[test]
fn an_order_is_filled_whole_or_tried_again() {
    // A factory makes some 50 of a product in the 30 days: never 1000, and 20 only after the opening.
    let transport = |order| {
        let flags = format!("--production 8640 --opening-order {order}");
        let report = chain(&flags, 0);
        (
            report.get("distributor 1.items.max").unwrap(),
            report.get("transport_cost").unwrap(),
        )
    };
    assert_eq!(transport(1000), transport(0));
    assert!(transport(20).0 > transport(0).0 + 20.0);
}
