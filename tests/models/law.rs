//! The time-shared computer, the bank and the job shop.

use super::*;

const SIX_DECIMALS: f64 = 2e-6;

/// The uniform number that follows the state `z` of one of the book's streams.
fn uniform_after(z: u64) -> f64 {
    ((z * 630_360_016 % 2_147_483_647) >> 7 | 1) as f64 / 16_777_216.0
}

fn computer(terminals: u32, replication: u64, random: timeshared::textbook::Streams) -> Vec<f64> {
    let options = options(&format!("--terminals {terminals}"));
    let report = run(replication, timeshared::computer(options, random));
    figures(
        &report,
        &["response_time", "cpu.queue_length", "cpu.utilization"],
    )
}

#[test]
fn the_computer_reproduces_the_books_run() {
    let random = timeshared::textbook::Streams::new(true);
    for (terminals, expected) in [
        (10, [1.324385, 0.156472, 0.358277]),
        (20, [2.181994, 0.940745, 0.657592]),
        (30, [5.496996, 4.446868, 0.914324]),
        (40, [12.699131, 12.904581, 0.997542]),
        (50, [24.597456, 23.873492, 0.998142]),
        (60, [31.714202, 32.957745, 0.999809]),
        (70, [42.314915, 42.667253, 0.998712]),
        (80, [47.551995, 51.160174, 0.999952]),
    ] {
        assert_close(
            &computer(terminals, 0, random.clone()),
            &expected,
            SIX_DECIMALS,
        );
    }
    assert_eq!(
        [1, 2].map(|n| random.uniform(n)),
        [1850311082, 752732035].map(uniform_after)
    );
}

#[test]
fn the_computer_has_the_reference_means() {
    #[rustfmt::skip]
    let table = [
        (10, [(1.3281, 0.0022, 0.0708), (0.15254, 0.00064, 0.0208), (0.35271, 0.00046, 0.0148)]),
        (20, [(2.3320, 0.0066, 0.214), (1.0307, 0.0046, 0.149), (0.67770, 0.00077, 0.0250)]),
        (30, [(5.211, 0.020, 0.653), (4.262, 0.019, 0.599), (0.91769, 0.00063, 0.0202)]),
        (40, [(11.832, 0.040, 1.28), (11.839, 0.034, 1.11), (0.99369, 0.00015, 0.00491)]),
        (50, [(20.436, 0.050, 1.61), (21.463, 0.037, 1.20), (0.998727, 0.000038, 0.00124)]),
        (60, [(28.972, 0.057, 1.83), (31.192, 0.037, 1.19), (0.999186, 0.000026, 0.000828)]),
        (70, [(37.352, 0.064, 2.07), (40.916, 0.037, 1.19), (0.999373, 0.000019, 0.000628)]),
        (80, [(45.513, 0.071, 2.29), (50.620, 0.037, 1.20), (0.999487, 0.000016, 0.000518)]),
    ];
    for (terminals, expected) in table {
        assert_means(
            &format!("{terminals} terminals"),
            &expected,
            |replication| {
                computer(
                    terminals,
                    replication,
                    timeshared::textbook::Streams::new(false),
                )
            },
        );
    }
}

fn bank(tellers: u32, replication: u64, random: bank::textbook::Streams) -> Vec<f64> {
    let report = run(
        replication,
        bank::doors(options(&format!("--tellers {tellers}")), random),
    );
    let names = [
        "waiting",
        "delay",
        "delay.max",
        "delay.count",
        "jockey_moves",
    ];
    [figures(&report, &names), vec![report.time()]].concat()
}

#[test]
fn the_bank_reproduces_the_books_run() {
    let random = bank::textbook::Streams::new(true);
    #[rustfmt::skip]
    let table = [
        (4, [51.319283, 63.222883, 156.363149, 501.0, 170.0, 617.20785]),
        (5, [2.440993, 2.481498, 21.887385, 483.0, 135.0, 491.01476]),
        (6, [0.717989, 0.763757, 16.510255, 467.0, 123.0, 496.76843]),
        (7, [0.178679, 0.176180, 6.971238, 493.0, 63.0, 486.10484]),
    ];
    for (tellers, expected) in table {
        let found = bank(tellers, 0, random.clone());
        assert_close(&found[..5], &expected[..5], SIX_DECIMALS);
        // The end time is given to five decimals.
        assert_close(&found[5..], &expected[5..], 5e-6);
    }
    assert_eq!(
        [1, 2].map(|n| random.uniform(n)),
        [94817347, 1013786020].map(uniform_after)
    );
}

#[test]
fn the_bank_has_the_reference_means() {
    #[rustfmt::skip]
    let table = [
        (4, [(30.51, 0.13, 13.4), (35.59, 0.16, 16.2), (97.33, 0.32, 32.4), (480.01, 0.22, 22.0), (174.61, 0.14, 14.6), (555.62, 0.31, 31.7)]),
        (5, [(5.244, 0.040, 4.05), (5.359, 0.040, 4.05), (35.27, 0.13, 13.5), (479.79, 0.21, 21.9), (155.60, 0.24, 24.0), (495.65, 0.10, 10.3)]),
        (6, [(1.1846, 0.0076, 0.780), (1.1957, 0.0074, 0.754), (18.747, 0.075, 7.66), (480.13, 0.21, 21.9), (108.77, 0.23, 23.6), (490.463, 0.062, 6.33)]),
        (7, [(0.3717, 0.0025, 0.259), (0.3749, 0.0025, 0.252), (10.876, 0.051, 5.25), (479.92, 0.21, 21.9), (65.98, 0.19, 19.7), (489.688, 0.058, 5.92)]),
    ];
    for (tellers, expected) in table {
        assert_means(&format!("{tellers} tellers"), &expected, |replication| {
            bank(tellers, replication, bank::textbook::Streams::new(false))
        });
    }
}

/// The four total delays, then queue length, utilization and delay at each station.
fn shop(flags: &str, replication: u64, random: jobshop::textbook::Streams) -> Vec<f64> {
    let report = run(replication, jobshop::arrivals(options(flags), random));
    let mut found = jobshop::total_delays(&report).to_vec();
    for station in 1..=5 {
        for figure in ["queue_length", "utilization", "waiting_time"] {
            found.extend(report.get(&format!("station {station}.{figure}")));
        }
    }
    found
}

#[test]
fn the_job_shop_reproduces_the_books_run() {
    let random = jobshop::textbook::Streams::new(true);
    let expected = [
        17.791637, 9.042559, 23.690838, 14.596938, 9.497250, 0.952533, 2.360859, 28.320681,
        0.988985, 14.088942, 0.699060, 0.720750, 0.173857, 18.167025, 0.969309, 6.490424, 1.909019,
        0.801023, 0.950437,
    ];
    assert_close(&shop("", 0, random.clone()), &expected, SIX_DECIMALS);
    let states = [56607851, 106222285, 657478933];
    assert_eq!(
        [1, 2, 3].map(|n| random.uniform(n)),
        states.map(uniform_after)
    );
}

#[test]
fn the_standard_job_shop_has_the_reference_means() {
    let expected = [
        (21.94, 0.34, 10.9),
        (10.64, 0.13, 4.30),
        (29.22, 0.37, 11.9),
        (17.74, 0.20, 6.46),
        (12.45, 0.14, 4.41),
        (0.95510, 0.00031, 0.0101),
        (3.119, 0.034, 1.09),
        (35.52, 0.68, 22.0),
        (0.98081, 0.00036, 0.0117),
        (17.71, 0.33, 10.8),
        (0.7207, 0.0020, 0.0655),
        (0.71996, 0.00024, 0.00775),
        (0.18105, 0.00049, 0.0157),
        (20.58, 0.34, 11.1),
        (0.96761, 0.00037, 0.0120),
        (7.35, 0.12, 3.90),
        (1.8427, 0.0072, 0.231),
        (0.79173, 0.00037, 0.0119),
        (0.9300, 0.0035, 0.112),
    ];
    assert_means("standard", &expected, |replication| {
        shop("", replication, jobshop::textbook::Streams::new(false))
    });
}

#[test]
fn the_larger_job_shop_has_the_reference_means() {
    let expected = [
        (1.9994, 0.0086, 0.196),
        (0.7712, 0.0026, 0.0597),
        (2.3085, 0.0087, 0.198),
        (1.4471, 0.0049, 0.111),
        (0.8360, 0.0035, 0.0803),
        (0.71950, 0.00036, 0.00833),
        (0.20897, 0.00083, 0.0190),
        (0.6508, 0.0034, 0.0775),
        (0.65969, 0.00047, 0.0108),
        (0.3252, 0.0016, 0.0364),
        (0.8787, 0.0038, 0.0874),
        (0.72418, 0.00037, 0.00838),
        (0.21970, 0.00091, 0.0208),
        (0.9853, 0.0051, 0.117),
        (0.72951, 0.00043, 0.00970),
        (0.3517, 0.0017, 0.0395),
        (2.439, 0.015, 0.346),
        (0.79899, 0.00057, 0.0129),
        (1.2196, 0.0072, 0.164),
    ];
    assert_means("larger", &expected, |replication| {
        shop(
            "--machines 4 3 4 4 1",
            replication,
            jobshop::textbook::Streams::new(false),
        )
    });
}

#[test]
fn the_jobs_own_waits_add_up_to_the_delays_of_their_tasks() {
    let random = jobshop::textbook::Streams::new(false);
    let report = run(
        0,
        jobshop::arrivals(options("--machines 4 3 4 4 1"), random),
    );
    for kind in 1..=3 {
        let figure = |name: &str| report.get(&format!("type {kind} {name}")).unwrap();
        let of_unfinished = figure("delay.total") - figure("total wait.total");
        // Some twenty of 11,700 jobs are unfinished.
        let share = of_unfinished / figure("delay.total");
        assert!((-1e-9..0.01).contains(&share), "{share}");
        assert!(figure("total wait.max") > figure("delay.max"));
    }
}
