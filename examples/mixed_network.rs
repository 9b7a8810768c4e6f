//! A network and a hand-written process: a bus brings visitors, and its driver has a word with a clerk.

use desim_core::prelude::*;
use desim_net::{Entry, Error, Exit, Network, ObjectType, Pool, Processing, Running, Value};

#[process]
async fn bus(office: Running, clerks: Resource) {
    let loads = stream("loads");
    loop {
        wait_for(30.0).await;
        event!("Bus stops");
        // Is there room in the queue?
        if office.get("desk.queue_length").expect("there is a desk") < 10.0 {
            for _ in 0..loads.index(12) {
                office
                    .push("stop", &[("forms", 1.0 + loads.index(3) as f64)])
                    .expect("there is a stop");
            }
        }
        let _clerk = clerks.acquire().priority(-1).await;
        event!("Driver reports");
        wait_for(2.0).await;
    }
}

fn network() -> Result<desim_net::Plan, Error> {
    let duration = Value::from_fn(|visitor| {
        visitor
            .stream()
            .draw(Exponential::mean(3.0 * visitor.get("forms")))
    });
    Network::new()
        .object_type("Visitor", ObjectType::new().attribute("forms", 1.0))
        .resource("clerks", Pool::new().capacity(2))
        .node("stop", Entry::new().object_type("Visitor").next("desk"))
        .node(
            "desk",
            Processing::new()
                .resource("clerks", 1)
                .duration(duration)
                .next("exit"),
        )
        .node("exit", Exit::new())
        .check()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let _viz = desim_viz::from_env()?;
    let (plan, mut sim) = (network()?, Simulation::with_seed(1));
    let office = sim.enter(|| plan.start());
    sim.spawn(bus(office.clone(), office.resource("clerks")?));
    sim.run_until(480.0)?;
    println!("{}", sim.report());
    Ok(())
}
