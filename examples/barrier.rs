//! A primitive of one's own. Three painters work on a wall, and none starts the next coat until all
//! have finished the last. Then one of them goes home early, and the diagnosis says who is left waiting.

use desim_core::prelude::*;
use desim_core::primitive::{Policy, Primitive, Requests};

/// Holds everyone until `parties` are waiting, and then lets them all go.
pub(crate) struct Barrier {
    pub(crate) parties: usize,
}

impl Policy for Barrier {
    type Request = ();
    const KIND: &'static str = "barrier";

    fn serve(&mut self, line: &mut Requests<'_, ()>) {
        if line.len() >= self.parties {
            line.grant_if(|()| true);
        }
    }

    /// Passing uses nothing up, so there is nothing to give back.
    fn take_back(&mut self, (): ()) {}

    fn lacks(&self, (): &()) -> Option<String> {
        Some(format!("it opens for {}", self.parties))
    }
}

#[process]
async fn painter(wall: Primitive<Barrier>, hours_a_coat: u32, coats: u32) {
    for _ in 0..coats {
        event!("Start a coat");
        wait_for(hours_a_coat).await;
        event!("Finish a coat");
        wall.request(()).await;
    }
    event!("Go home");
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let _viz = desim_viz::from_env()?;
    let mut sim = Simulation::new();
    let wall = Primitive::new(Barrier { parties: 3 }).named("wall");
    for (hours_a_coat, coats) in [(2, 3), (3, 3), (5, 2)] {
        sim.spawn(painter(wall.clone(), hours_a_coat, coats));
    }
    println!("{}\n{}", sim.run()?, sim.report());
    Ok(())
}
