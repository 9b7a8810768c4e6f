use desim_core::prelude::*;

#[process(name = "clerk")]
async fn clerk() {
    event!("Start");
}

fn main() {}
