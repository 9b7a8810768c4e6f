//! A fuel station with two pumps and one tank.
//!
//! Cars drive on if three are waiting already. When the tank runs low, a lorry is called to fill it.
//! Times are in minutes, amounts in litres.

use desim_core::prelude::*;

const TANK: f64 = 2000.0;
const LOW: f64 = 300.0;
const LITRES_A_MINUTE: f64 = 10.0;

#[derive(Clone)]
struct Station {
    pumps: Resource,
    tank: Container,
    is_low: State<bool>,
}

#[process]
async fn road(station: Station) {
    loop {
        event!("Create car");
        spawn(car(station.clone()));
        wait_for(stream("gaps").draw(Exponential::mean(2.5))).await;
    }
}

#[process]
async fn car(station: Station) {
    event!("Arrive");
    let Ok(_pump) = station.pumps.acquire().balk_at(3).await else {
        event!("Drive on");
        return;
    };
    event!("Reach pump");
    let litres = stream("litres").draw(Uniform::new(20.0, 50.0));
    station.tank.get(litres).await;
    event!("Start filling");
    station.is_low.set(station.tank.level() < LOW);
    wait_for(litres / LITRES_A_MINUTE).await;
    event!("Leave");
}

#[process]
async fn lorry(station: Station) {
    event!("Stand by");
    loop {
        station.is_low.until_eq(true).await;
        event!("Set out");
        wait_for(15.0..=35.0).await;
        event!("Unload");
        station.tank.put(TANK - station.tank.level()).await;
        event!("Tank full");
        station.is_low.set(false);
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let _viz = desim_viz::from_env()?;
    let mut sim = Simulation::with_seed(1);
    let station = Station {
        pumps: Resource::new(2).named("pumps"),
        tank: Container::new(TANK, TANK).named("tank"),
        is_low: State::new(false).named("is low"),
    };
    sim.spawn(road(station.clone()));
    sim.spawn(lorry(station));
    sim.run_until(12 * 60)?;
    println!("{}", sim.report());
    Ok(())
}
