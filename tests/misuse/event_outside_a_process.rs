use desim_core::prelude::*;

async fn clerk() {
    event!("Start");
}

fn main() {}
