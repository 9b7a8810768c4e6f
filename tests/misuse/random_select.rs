use desim_core::prelude::*;

#[deny(deprecated)]
#[process]
async fn clerk() {
    futures::select! {
        () = wait_for(1) => {}
        () = wait_for(2) => {}
    }
}

fn main() {}
