#![deny(deprecated)]
use desim_core::prelude::*;
use futures::stream::iter;

#[process]
async fn clerk() {
    let _orders = futures::stream_select!(iter([1]), iter([2]));
}

fn main() {}
