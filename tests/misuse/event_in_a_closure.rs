use desim_core::prelude::*;

#[process]
async fn clerk() {
    schedule(1, || event!("Ring"));
}

fn main() {}
