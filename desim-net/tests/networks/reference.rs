//! The example files against Jackson's theorem and against Ciw 3.2.7.

use desim_net::{ModelFile, Plan};

fn example(name: &str) -> Plan {
    ModelFile::read(format!("../examples/networks/{name}.toml"))
        .unwrap()
        .check()
        .unwrap()
}

#[test]
fn jackson_networks_give_their_exact_figures() {
    let dmv = [
        ("reception.waiting_time", 1.0),
        ("reception.utilization", 0.5),
        ("cases.queue_length", 0.801282),
        ("clerks.utilization", 0.625),
        ("exit.time_in_system", 6.102564),
    ];
    let rework = [
        ("machine.waiting_time", 0.888889),
        ("inspect.waiting_time", 3.2),
        ("repair.waiting_time", 2.5),
        ("exit.throughput", 0.8),
        ("exit.time_in_system", 9.861111),
    ];
    for (plan, known) in [(example("dmv"), dmv), (example("rework"), rework)] {
        let (exact, results) = (plan.exact(), plan.experiment().run().unwrap());
        for (name, value) in known {
            assert!(
                exact
                    .iter()
                    .any(|one| one.0 == name && (one.1 - value).abs() < 1e-6),
                "{name}"
            );
        }
        for (name, value) in exact {
            let found = results.get(&name).unwrap();
            assert!(
                (found.mean - value).abs() < 2.0 * found.half_width,
                "{name}: {found}"
            );
        }
    }
}

#[test]
fn the_blocking_line_agrees_with_ciw() {
    let results = example("blocking").experiment().run().unwrap();
    for (name, mean, half_width) in [
        ("exit.time_in_system", 7.325, 0.028),
        ("exit.throughput", 0.7932, 0.0016),
    ] {
        let found = results.get(name).unwrap();
        assert!(
            (found.mean - mean).abs() < found.half_width + half_width,
            "{name}: {found}"
        );
    }
}

#[test]
fn the_other_examples_flow() {
    let starter = ModelFile::parse("starter", desim_net::STARTER)
        .unwrap()
        .check()
        .unwrap();
    for (plan, exit) in [
        (example("clinic"), "home.in"),
        (example("assembly"), "shipping.in"),
        (starter, "exit.in"),
    ] {
        assert!(plan.warnings().is_empty());
        assert!(
            crate::run(&plan, 1000.0).1.get(exit).unwrap() > 100.0,
            "{exit}"
        );
    }
}
