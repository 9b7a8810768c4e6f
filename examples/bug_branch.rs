//! A model with a planted bug: urgent patients go first, yet one of them waits for hours, once in a
//! long run. `docs/debugging.md` finds the bug with a conditional breakpoint. The data are made up.

use desim_core::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Urgency {
    Low,
    High,
}

#[process]
async fn door(doctor: Resource) {
    loop {
        event!("Open");
        // Rate the pain from 0 to 10
        let pain = stream("pain")
            .draw(Normal::new(4.0, 1.6))
            .round()
            .clamp(0.0, 10.0) as u8;
        // Let the patient in
        spawn(patient(doctor.clone(), pain));
        // Until the next arrival
        wait_for(stream("gaps").draw(Exponential::mean(10.0))).await;
    }
}

#[process]
async fn patient(doctor: Resource, pain: u8) {
    event!("Arrive");
    // Triage
    let urgency = match pain {
        7..10 => Urgency::High,
        _ => Urgency::Low,
    };
    // Is it urgent?
    let held = if urgency == Urgency::High {
        // Go to the front
        doctor.acquire().priority(-1).await
    } else {
        // Join the line
        doctor.acquire().await
    };
    event!("Be seen");
    if pain >= 7 {
        // Note the wait
        tally("wait in severe pain").record(held.waited());
    }
    // Treatment
    wait_for(stream("treatment").draw(Uniform::new(6.0, 13.0))).await;
    event!("Leave");
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let _viz = desim_viz::from_env_or("bug_branch.jsonl")?;
    let mut sim = Simulation::builder()
        .seed(6)
        .time_unit(desim_core::time::Unit::Minute)
        .build();
    sim.spawn(door(Resource::new(1).named("doctor")));
    sim.run_until(60_000.0)?;
    println!("{}", sim.report());
    Ok(())
}
