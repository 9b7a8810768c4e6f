use desim_core::prelude::*;

#[process]
struct Clerk;

fn main() {}
