//! `#[process]` adds no `allow` that a `forbid` would refuse, and no code that needs one.
#![forbid(warnings, forbidden_lint_groups, unused, unreachable_code, unreachable_patterns)]
#![forbid(unused_imports, unused_mut, unused_labels, unused_variables, unused_qualifications)]
use desim_core::prelude::*;

macro_rules! give_up {
    () => {
        return 0
    };
}

macro_rules! give_up_after {
    ($wait:expr) => {{
        $wait;
        return 0;
    }};
}

struct Shop {
    tills: u32,
    r#type: u32,
}

#[process]
async fn patterns(shop: Shop, desk: Resource) -> u32 {
    let Shop { mut tills, mut r#type } = shop;
    let (mut sum, step): (u32, u32) = (0, 1);
    let _held = desk.acquire().await;
    for round in 0..tills {
        wait_for(round).await;
        sum += step;
    }
    (tills, r#type) = (r#type, tills);
    spawn(async move {
        let pause = 1;
        wait_for(pause).await;
    });
    sum + tills + r#type
}

#[process]
async fn macros_that_never_end(way: Option<u32>, text: String) -> u32 {
    let Some(way) = way else {
        give_up!();
    };
    let late;
    if way == 1 {
        drop(text);
        give_up!();
    } else {
        late = text.len() as u32;
    }
    let value = match way {
        2 => {
            give_up!();
        }
        3 => give_up_after!(wait_for(1).await),
        _ => late + text.len() as u32,
    };
    match value {
        8 => {
            give_up!();
        }
        _ => text.len(),
    };
    while value == 9 {
        give_up_after!(wait_for(1).await);
    }
    if value > 0 {
        return value;
    } else {
        give_up!();
    };
}

#[process]
async fn never_bound() -> u32 {
    wait_for(1).await;
    if now() < 0.0 {
        let _status: u32 = std::process::exit(1);
    }
    let _nothing: u32 = return 7;
}

fn main() {
    let mut sim = Simulation::new();
    sim.spawn(async {
        assert_eq!(patterns(Shop { tills: 2, r#type: 5 }, Resource::new(1)).await, 9);
        for (way, value) in [(None, 0), (Some(1), 0), (Some(2), 0), (Some(3), 0), (Some(4), 4)] {
            assert_eq!(macros_that_never_end(way, "ab".into()).await, value);
        }
        assert_eq!(never_bound().await, 7);
    });
    sim.run().unwrap();
}
