//! Networks, through their files and their builder.

/// Tests that run a model to time 100 and compare its figures.
macro_rules! cases {
    ($($name:ident: $tables:literal, $nodes:literal => $($figure:literal = $value:expr),+;)*) => {$(
        #[test]
        fn $name() {
            let (_, report) = crate::run(&crate::plan($tables, $nodes).unwrap(), 100.0);
            $(let found = report.get($figure).expect($figure);
            assert!((found - f64::from($value)).abs() < 1e-9, "{} is {found}", $figure);)+
        }
    )*};
}

mod data;
mod exploration;
mod features;
mod gridlock;
mod interruptions;
mod limits;
mod measures;
mod mistakes;
mod oracle;
mod properties;
mod reference;
mod stored;
mod time;
mod travel;
mod warnings;

use desim_core::prelude::*;
use desim_net::{Error, ModelFile, Plan};

/// A model that has these tables, these nodes, and an exit `x`.
fn model_text(tables: &str, nodes: &str) -> String {
    let nodes = nodes
        .replace("E{", "{type='entry',")
        .replace("P{", "{type='processing',")
        .replace("D{", "{type='decide',");
    format!("{tables}\n[nodes]\nx={{type='exit'}}\n{nodes}")
}

fn plan(tables: &str, nodes: &str) -> Result<Plan, Error> {
    ModelFile::parse("m.toml", &model_text(tables, nodes))?.check()
}

fn run(plan: &Plan, until: f64) -> (Outcome, Report) {
    let mut sim = Simulation::with_seed(1);
    sim.enter(|| plan.start());
    (sim.run_until(until).unwrap(), sim.report())
}

/// The error that a run ends with.
fn failure(plan: &Plan) -> String {
    let mut sim = Simulation::with_seed(1);
    sim.enter(|| plan.start());
    sim.run().unwrap_err().to_string()
}
