//! Joining, cancelling and dropping; several simulations; wakers that stray.

use std::cell::Cell;
use std::future::{pending, poll_fn};
use std::rc::Rc;
use std::task::Poll;

use crate::script::*;

struct Logged(&'static str);

impl Drop for Logged {
    fn drop(&mut self) {
        log(format!("{} dropped", self.0));
    }
}

#[test]
fn a_handle_gives_the_result_before_or_after_the_end() {
    script(async {
        let [early, late] = [1, 5].map(|delay| {
            spawn(async move {
                wait_for(delay).await;
                Rc::new(delay)
            })
        });
        assert_eq!((*late.await, *early.await, now()), (5, 1, 5.0));
    });
}

#[test]
fn cancel_drops_the_process_there_and_then() {
    let log = script(async {
        let spawn_holding = |name| {
            let held = Logged(name);
            spawn(async move {
                wait_for(10).await;
                drop(held);
            })
        };
        spawn_holding("unstarted").cancel();
        let waiting = spawn_holding("waiting");
        wait_for(1).await;
        waiting.cancel();
        waiting.cancel();
        log("after");
        assert_eq!(waiting.try_join().await, Err(Cancelled));
    });
    assert_eq!(log, ["0 unstarted dropped", "1 waiting dropped", "1 after"]);
}

#[test]
fn a_process_that_cancels_itself_ends_at_its_next_await() {
    let log = script(async {
        spawn(async {
            let _held = Logged("state");
            current().cancel();
            log("same event");
            wait_for(1).await;
            log("never");
        });
    });
    assert_eq!(log, ["0 same event", "0 state dropped"]);
}

#[test]
fn a_result_is_dropped_once_nobody_can_take_it() {
    let log = script(async {
        let make = |name| spawn(async move { Logged(name) });
        drop(make("unwanted"));
        let kept = make("kept");
        wait_for(1).await;
        drop(kept);
    });
    assert_eq!(log, ["0 unwanted dropped", "1 kept dropped"]);
}

#[test]
fn a_reference_to_an_ended_process_never_reaches_its_successor() {
    script(async {
        let old = spawn(wait_for(1)).process();
        wait_for(2).await;
        let new = spawn(wait_for(1));
        old.cancel();
        assert!(!old.interrupt(()) && !old.suspend() && new.is_alive());
    });
}

#[test]
fn dropping_a_simulation_frees_everything() {
    let witness = Rc::new(());
    let mut sim = Simulation::new();
    let (server, store) = (
        Resource::new(1).named("server"),
        Store::new().named("store"),
    );
    store.try_put(witness.clone()).unwrap();
    for _ in 0..3 {
        let (server, store, witness) = (server.clone(), store.clone(), witness.clone());
        sim.spawn(async move {
            current().interrupt(witness.clone());
            let _held = server.acquire().tag(witness.clone()).await;
            store
                .get()
                .matching(move |_| Rc::strong_count(&witness) == 0)
                .await;
        });
    }
    let finished = sim.spawn(std::future::ready(witness.clone()));
    sim.run().unwrap();
    sim.spawn(std::future::ready(witness.clone()));
    drop((store, sim));
    assert_eq!((Rc::strong_count(&witness), server.in_use()), (1, 0));
    assert_eq!(finished.into_output(), None);
}

#[test]
fn what_is_spawned_during_the_drop_is_dropped_too() {
    struct Hydra(u32, Rc<()>);
    impl Drop for Hydra {
        fn drop(&mut self) {
            if self.0 > 0 {
                spawn(std::future::ready(Hydra(self.0 - 1, self.1.clone())));
            }
        }
    }
    let witness = Rc::new(());
    Simulation::new().spawn(std::future::ready(Hydra(3, witness.clone())));
    assert_eq!(Rc::strong_count(&witness), 1);
}

#[test]
fn a_box_suits_any_future_and_any_output() {
    #[derive(Debug, PartialEq)]
    #[repr(align(128))]
    struct Wide([u8; 300]);

    let log = script(async {
        for round in 0..3 {
            let wide = spawn(async move { Wide([round; 300]) });
            let aligned = spawn(async move {
                let wide = Wide([round; 300]);
                settle().await;
                (&raw const wide).addr() % 128
            });
            spawn(std::future::pending::<()>()).cancel();
            log(wide.await == Wide([round; 300]) && aligned.await == 0);
        }
    });
    assert_eq!(log, ["0 true"; 3]);
}

#[test]
fn a_future_whose_drop_panics_is_dropped_once() {
    struct Bomb(std::rc::Rc<std::cell::Cell<u32>>);
    impl Future for Bomb {
        type Output = String;
        fn poll(
            self: std::pin::Pin<&mut Self>,
            _: &mut std::task::Context<'_>,
        ) -> std::task::Poll<String> {
            String::from("done").into()
        }
    }
    impl Drop for Bomb {
        fn drop(&mut self) {
            self.0.update(|drops| drops + 1);
            panic!("bang");
        }
    }

    let (drops, mut sim) = (std::rc::Rc::default(), Simulation::new());
    let handle = sim.spawn(Bomb(std::rc::Rc::clone(&drops)));
    assert!(
        sim.run()
            .unwrap_err()
            .to_string()
            .ends_with("panicked: bang")
    );
    assert_eq!(handle.into_output(), None);
    drop(sim);
    assert_eq!(drops.get(), 1);
}

#[test]
fn a_guard_can_be_dropped_between_runs() {
    let (mut sim, server) = (Simulation::new(), Resource::new(1));
    let guard = sim.spawn(server.acquire());
    sim.enter(|| job("next", 1, server.acquire(), 1));
    sim.run_until(4).unwrap();
    drop(guard);
    sim.run().unwrap();
    assert_eq!(take_log(), ["4 next"]);
}

async fn random_walk() -> f64 {
    for _ in 0..50 {
        wait_for(stream("steps").draw(Exponential::mean(1.0))).await;
    }
    now()
}

fn walk_alone(seed: u64) -> Option<f64> {
    let mut sim = Simulation::with_seed(seed);
    let end = sim.spawn(random_walk());
    sim.run().unwrap();
    end.into_output()
}

#[test]
fn simulations_can_alternate_nest_and_run_on_threads() {
    let expected = [1, 2].map(walk_alone);
    assert_ne!(expected[0], expected[1]);

    let mut sims = [1, 2].map(Simulation::with_seed);
    let ends = sims.each_ref().map(|sim| sim.spawn(random_walk()));
    for turn in 0..200 {
        sims[turn % 2].step().unwrap();
    }
    sims.iter_mut().for_each(|sim| drop(sim.run()));
    assert_eq!(ends.map(JoinHandle::into_output), expected);

    let threads = [1, 2].map(|seed| std::thread::spawn(move || walk_alone(seed)));
    assert_eq!(threads.map(|thread| thread.join().unwrap()), expected);

    script(async move {
        wait_for(3).await;
        assert_eq!((walk_alone(1), now()), (expected[0], 3.0));
    });
}

#[test]
fn a_waker_is_harmless_on_another_thread_and_after_its_simulation() {
    let mut sim = Simulation::new();
    let waker = sim.spawn(poll_fn(|cx| {
        let lent = cx.waker();
        Poll::Ready(std::thread::scope(|scope| {
            scope.spawn(|| lent.wake_by_ref());
            scope.spawn(|| lent.clone()).join().unwrap()
        }))
    }));
    sim.run().unwrap();
    let waker = waker.into_output().unwrap();
    waker.wake_by_ref();
    assert_eq!(sim.run().unwrap().events(), 1);
    drop(sim);

    let (mut other, polls) = (Simulation::new(), Rc::new(Cell::new(0)));
    let (counted, stray) = (polls.clone(), waker.clone());
    other.spawn(poll_fn(move |_| {
        stray.wake_by_ref();
        counted.update(|polls| polls + 1);
        Poll::<()>::Pending
    }));
    other.spawn(pending::<()>());
    other.run().unwrap();
    std::thread::spawn(|| waker.wake()).join().unwrap();
    other.run().unwrap();
    assert_eq!(polls.get(), 1);
}

#[test]
fn a_spawn_outside_a_simulation_drops_its_future() {
    let held = std::rc::Rc::new(());
    let clone = held.clone();
    let attempt = std::panic::AssertUnwindSafe(|| spawn(async move { drop(clone) }));
    assert!(std::panic::catch_unwind(attempt).is_err());
    assert_eq!(std::rc::Rc::strong_count(&held), 1);
}
