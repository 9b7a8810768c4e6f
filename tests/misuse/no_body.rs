use desim_core::prelude::*;

trait Clerk {
    #[process]
    async fn work(&self);
}

fn main() {}
