//! A machine shop with breakdowns and a preempted repairer.
//!
//! Ten machines make parts, and now and then one breaks. The one repairer drops his other jobs to mend
//! it, and takes them up again afterwards. Times are in minutes.

use desim_core::prelude::*;

const URGENT: i32 = -1;
const FOUR_WEEKS: f64 = 4.0 * 7.0 * 24.0 * 60.0;

#[process]
async fn production(machine: Resource, parts: Counter) {
    event!("Switch on");
    let mut held = machine.acquire().await;
    event!("Start first part");
    loop {
        // A breakdown only delays the part.
        let duration = stream("parts").draw(Normal::new(10.0, 2.0)).max(0.0);
        held.work_resuming(duration).await;
        event!("Finish part");
        parts.increment();
    }
}

#[process]
async fn breakdowns(machine: Resource, repairer: Resource) {
    event!("Start wear");
    loop {
        wait_for(stream("uptime").draw(Exponential::mean(300.0))).await;
        event!("Break down");
        let _down = machine.fail(1);
        let _repairer = repairer.acquire().priority(URGENT).preempt().await;
        event!("Start repair");
        wait_for(30).await;
        event!("End repair");
    }
}

#[process]
async fn other_jobs(repairer: Resource, done: Counter) {
    event!("Look for work");
    loop {
        let mut held = repairer.acquire().await;
        event!("Start job");
        held.work_resuming(30).await;
        event!("Finish job");
        done.increment();
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let _viz = desim_viz::from_env()?;
    let mut sim = Simulation::with_seed(1);
    let repairer = Resource::new(1).named("repairer");
    let parts = Counter::new().named("parts");
    for number in 1..=10 {
        let machine = Resource::new(1).labelled(format!("machine {number}"));
        sim.spawn(production(machine.clone(), parts.clone()));
        sim.spawn(breakdowns(machine, repairer.clone()));
    }
    sim.spawn(other_jobs(repairer, Counter::new().named("other jobs")));
    sim.run_until(FOUR_WEEKS)?;
    println!("{}", sim.report());
    Ok(())
}
