//! Every order of arrivals and departures at one server, when only bounds on the times are known.

mod qualitative;

use desim_core::explore::Moment;
use desim_core::prelude::*;

/// The model. The delays are ranges, new each time, or `ConstantInterval`s.
#[process]
pub async fn source<D: desim_core::Waitable + Clone + 'static>(customers: u32, gap: D, service: D) {
    let server = Resource::new(1).named("server");
    for number in 1..=customers {
        wait_for(gap.clone()).await;
        event!("Arrive");
        mark(format!("A{number}"));
        spawn(customer(number, server.clone(), service.clone()));
    }
}

#[process]
async fn customer(number: u32, server: Resource, service: impl desim_core::Waitable) {
    let arrived = Moment::now();
    let _held = server.acquire().await;
    event!("Start service");
    arrived.output_elapsed("wait");
    wait_for(service).await;
    event!("Depart");
    mark(format!("D{number}"));
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let found = Explorer::new().run(|| source(4, 3.03..=8.11, 4.07..=6.29))?;
    qualitative::show("explore_queue", &found)?;
    if let Some(wait) = found.bounds(|thread| thread.output("wait")) {
        println!("Every wait is within {wait}.");
    }
    Ok(())
}
