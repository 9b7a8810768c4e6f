//! Rule 8: the combinators and channels of `futures` work.

use futures::channel::{mpsc, oneshot};
use futures::future::join_all;
use futures::stream::FuturesUnordered;
use futures::{FutureExt, SinkExt, StreamExt, select_biased};

use crate::script::*;

#[test]
fn join_all_waits_for_the_last_of_many() {
    // Beyond 30 futures it polls only those whose own waker was woken.
    for count in [3, 100] {
        let log = script(async move {
            join_all((1..=count).rev().map(wait_for)).await;
            log("done");
        });
        assert_eq!(log, [format!("{count} done")]);
    }
}

#[test]
fn futures_unordered_yields_in_the_order_of_time_and_keeps_its_turn() {
    let log = script(async {
        let server = Resource::new(1);
        let visit = async |duration| {
            let _held = server.acquire().await;
            wait_for(duration).await;
            duration
        };
        let mut visits: FuturesUnordered<_> = [3, 1, 2].map(&visit).into_iter().collect();
        // Scheduled after the first visit's end, so it must run after it.
        spawn(async {
            wait_for(1).await;
            wait_for(2).await;
            log("other");
        });
        while let Some(duration) = visits.next().await {
            log(duration);
        }
    });
    assert_eq!(log, ["3 3", "3 other", "4 1", "6 2"]);
}

#[test]
fn select_biased_takes_the_winner_and_withdraws_the_loser() {
    script(async {
        let store = Store::<u8>::new();
        let winner = select_biased! {
            item = store.get() => item,
            () = wait_for(4).fuse() => 0,
        };
        assert_eq!((winner, now(), store.queue_len()), (0, 4.0, 0));
    });
}

#[test]
fn a_function_under_a_combinator_never_runs_ahead_of_its_siblings() {
    #[process]
    async fn leaf(delay: f64) {
        wait_for(delay).await;
        log(delay);
    }
    #[process]
    async fn tree(depth: u8) {
        if depth > 0 {
            futures::join!(Box::pin(tree(depth - 1)), leaf(f64::from(depth)));
        }
        wait_for(5).await;
        log("tree");
    }
    #[process]
    async fn wrap(inner: impl Future) {
        wait_for(5).await;
        inner.await;
    }
    assert_eq!(script(tree(1)), ["1 1", "5 tree", "10 tree"]);
    let pair = futures::future::join(wrap(async {}), leaf(1.0));
    assert_eq!(script(wrap(pair)), ["6 1"]);
    assert_eq!(
        script(async { futures::join!(leaf(2.0), leaf(1.0)) }),
        ["1 1", "2 2"]
    );
}

#[test]
fn channels_wake_at_the_present_time() {
    let log = script(async {
        let (mut sender, mut receiver) = mpsc::channel(0);
        spawn(async move {
            for value in 1..=2 {
                wait_for(5).await;
                sender.send(value).await.unwrap();
            }
        });
        while let Some(value) = receiver.next().await {
            log(value);
        }
    });
    assert_eq!(log, ["5 1", "10 2"]);
}

#[test]
fn a_wake_from_outside_takes_effect_in_the_next_run() {
    for from_another_thread in [false, true] {
        let mut sim = Simulation::new();
        let (sender, receiver) = oneshot::channel();
        sim.spawn(async { log(receiver.await.unwrap()) });
        sim.run_until(3).unwrap();
        let send = move || sender.send("hello").unwrap();
        if from_another_thread {
            std::thread::spawn(send).join().unwrap();
        } else {
            send();
        }
        sim.run().unwrap();
        assert_eq!(take_log(), ["3 hello"]);
    }
}

#[test]
fn a_waiting_future_can_move_to_another_process() {
    let log = script(async {
        let mut alarm = wait_for(5);
        assert!(timeout(1, &mut alarm).await.is_err());
        spawn(async {
            alarm.await;
            log("rings");
        });
    });
    assert_eq!(log, ["5 rings"]);
}

/// Their arguments are `impl` types, for the sake of compile errors.
#[test]
fn wait_for_timeout_and_spawn_work_in_generic_code_as_values_and_with_named_types() {
    use desim_core::future::Sleep;
    use desim_core::{Delay, IntoProcess, Waitable};

    async fn generic<W: Waitable, D: Delay, P: IntoProcess>(wait: W, limit: D, process: P) {
        assert!(timeout(limit, wait_for(wait)).await.is_ok());
        spawn(process).await;
    }
    let log = script(async {
        generic(1, 2.5, wait_for(1)).await;
        let sleep: fn(f64) -> Sleep = wait_for;
        for handle in [1.0, 2.0].map(sleep).map(spawn) {
            handle.await;
        }
        wait_for::<f64>(3.0).await;
        let boxed: Process<std::pin::Pin<Box<dyn Future<Output = ()>>>> =
            Process::new(Box::pin(wait_for(1)));
        spawn(boxed).await;
        log("done");
    });
    assert_eq!(log, ["8 done"]);
}
