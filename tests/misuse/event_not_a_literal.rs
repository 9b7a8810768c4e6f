use desim_core::prelude::*;

#[process]
async fn clerk(name: &str) {
    event!(name);
    println!("{name}");
}

fn main() {}
