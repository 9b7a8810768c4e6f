//! A lecturer's own model, which goes wrong on request.

use desim_core::prelude::*;

#[derive(Clone, Debug, clap::Args)]
struct Options {
    /// What goes wrong at time 3
    #[arg(long, default_value = "nothing", value_parser = ["nothing", "panic", "loop", "recursion"])]
    mishap: String,
}

#[process]
async fn clerk(options: Options) {
    wait_for(3.0).await;
    event!("Slip");
    match options.mishap.as_str() {
        "panic" => panic!("the clerk has dropped the ledger"),
        "loop" => loop {
            wait_for(1.0).await;
        },
        "recursion" => tally("depth").record(descend(0)),
        _ => tally("done").record(now()),
    }
}

#[expect(unconditional_recursion, reason = "it is meant to overflow the stack")]
fn descend(depth: u32) -> f64 {
    std::hint::black_box(descend(depth + 1)) + 1.0
}

fn main() -> std::process::ExitCode {
    desim_cli::run_with(clerk, |experiment| experiment.replications(1))
}
