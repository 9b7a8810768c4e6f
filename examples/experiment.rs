//! From one run to an answer: how long do customers wait, and what would another server bring?
//!
//! Try `--vary servers=1,2,3 --vary gap=1.6,2 --warmup auto --html experiment.html`.

use desim_core::prelude::*;

/// A queue with random arrivals and service times.
#[derive(Clone, Copy, Debug, clap::Args)]
struct Options {
    /// The number of servers
    #[arg(long, default_value_t = 1)]
    servers: usize,
    /// The mean time between arrivals
    #[arg(long, default_value_t = 2.0)]
    gap: f64,
    /// The deviation of the normal service times; from about 0.4, some runs draw a negative one and fail
    #[arg(long, default_value_t = 0.2)]
    spread: f64,
}

#[process]
async fn source(options: Options) {
    event!("Open");
    let servers = Resource::new(options.servers).named("server");
    loop {
        wait_for(stream("gaps").draw(Exponential::mean(options.gap))).await;
        event!("Create customer");
        // Drawn here, so that a customer needs the same service in every scenario.
        let service = stream("service").draw(Normal::new(1.5, options.spread));
        spawn(customer(servers.clone(), service));
    }
}

#[process]
async fn customer(servers: Resource, service: f64) {
    event!("Arrive");
    let _held = servers.acquire().await;
    event!("Start service");
    wait_for(service).await;
    event!("Depart");
}

fn main() -> std::process::ExitCode {
    desim_cli::run_with(source, |experiment| experiment.until(2000).replications(20))
}
