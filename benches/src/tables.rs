//! What is measured, printed as Markdown tables.

use desim_bench::workload::{Model, WORKLOADS, Workload};

use crate::measure::{Bench, Case, Failure, workload};

const RUST_PEERS: [&str; 3] = ["odem-rs", "simu-des", "simcore"];

pub fn header(columns: &[&str]) {
    println!("\n| {} |", columns.join(" | "));
    println!("|---|{}", "--:|".repeat(columns.len() - 1));
}

/// desim beside its peers: CPU time, and each peer's time over desim's.
pub fn peers(bench: &Bench) -> Result<(), Failure> {
    let others = ["heap loop", "odem-rs", "simu-des", "simcore", "SimPy"];
    header(&[&["Workload", "desim, ns"], &others[..], &["Best Rust peer"]].concat());
    let mut memory = String::new();
    for workload in WORKLOADS.into_iter().take(8) {
        let can_run = |engine: &&str| match workload.model {
            Model::Hold(_) => true,
            Model::JobShop => ["desim", "heap loop"].contains(engine),
            _ => *engine != "simcore",
        };
        let engines: Vec<_> = ["desim"]
            .into_iter()
            .chain(others)
            .filter(can_run)
            .collect();
        let cases: Vec<_> = engines
            .iter()
            .map(|&engine| Case { engine, workload })
            .collect();
        let results = bench.best(&cases)?;
        let of = |engine| Some(results[engines.iter().position(|&known| known == engine)?]);
        let ratio = |engine| Some(of(engine)?.nanoseconds / results[0].nanoseconds);

        let best_peer = RUST_PEERS.into_iter().filter_map(ratio).reduce(f64::min);
        let cells = others.map(ratio).into_iter().chain([best_peer]);
        let cells: Vec<_> = cells
            .map(|r| r.map_or(String::new(), |r| format!("{r:.2}×")))
            .collect();
        let (name, time) = (workload.name, results[0].nanoseconds);
        println!("| {name} | {time:.0} | {} |", cells.join(" | "));

        if let Model::Hold(processes @ 1_000_000) = workload.model {
            let bytes = (engines.iter().zip(&results)).map(|(engine, result)| {
                format!("{engine} {:.0}", result.peak_bytes / processes as f64)
            });
            memory = bytes.collect::<Vec<_>>().join(", ");
        }
    }
    println!("\nPeak bytes a process in hold-1,000,000: {memory}.");
    Ok(())
}

/// desim against itself: what a feature or a larger size costs.
pub fn costs(bench: &Bench) -> Result<(), Failure> {
    let case = |engine, name| workload(name).map(|workload| Case { engine, workload });
    let tenfold = |mut case: Case| {
        let Workload { size, .. } = &mut case.workload;
        *size *= 10;
        case
    };
    let (entity, renege) = (case("desim", "mm1-entity")?, case("desim", "renege")?);
    let hold = case("desim", "hold-10,000")?;
    let comparisons = [
        (
            "`#[process]`, mm1-entity",
            case("desim without macro", "mm1-entity")?,
            entity,
        ),
        (
            "`try_put` for `put(..).await`, mm1-server",
            case("desim", "mm1-server")?,
            case("desim try_put", "mm1-server")?,
        ),
        (
            "A named resource, mm1-entity",
            entity,
            case("desim named", "mm1-entity")?,
        ),
        (
            "No LTO, mm1-entity",
            entity,
            case("desim without LTO", "mm1-entity")?,
        ),
        (
            "No LTO, hold-10,000",
            hold,
            case("desim without LTO", "hold-10,000")?,
        ),
        (
            "Equal delays, hold-10,000",
            hold,
            case("desim equal", "hold-10,000")?,
        ),
        (
            "Bimodal delays, hold-10,000",
            hold,
            case("desim bimodal", "hold-10,000")?,
        ),
        (
            "Heavy-tailed delays, hold-10,000",
            hold,
            case("desim heavy-tailed", "hold-10,000")?,
        ),
        ("Ten times the customers, renege", renege, tenfold(renege)),
        (
            "Joining and leaving a line of 1,000,000, not 1,000",
            case("desim", "remove-1,000")?,
            case("desim", "remove-1,000,000")?,
        ),
        (
            "10,000,000 processes, not 1,000,000",
            case("desim", "hold-1,000,000")?,
            case("desim", "hold-10,000,000")?,
        ),
    ];
    header(&[
        "Change",
        "Before, ns",
        "After, ns",
        "Time each",
        "Peak memory",
    ]);
    for (change, before, after) in comparisons {
        let results = bench.best(&[before, after])?;
        let (before, after) = (results[0], results[1]);
        println!(
            "| {change} | {:.0} | {:.0} | {:.2}× | {:.2}× |",
            before.nanoseconds,
            after.nanoseconds,
            after.nanoseconds / before.nanoseconds,
            after.peak_bytes / before.peak_bytes
        );
    }
    Ok(())
}

/// The README's queue in Rust and as network files.
pub fn files(bench: &Bench) -> Result<(), Failure> {
    let forms = ["desim", "own servers", "a pool", "two pools"];
    let workload = workload("readme")?;
    let results = bench.best(&forms.map(|engine| Case { engine, workload }))?;
    header(&["The file has", "ns", "Over the Rust model"]);
    for (form, result) in forms.iter().zip(&results).skip(1) {
        let time = result.nanoseconds;
        println!(
            "| {form} | {time:.0} | {:.2}× |",
            time / results[0].nanoseconds
        );
    }
    Ok(())
}
