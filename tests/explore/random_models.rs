//! Over random small models: every sampled run is a thread, and every witness replays to its thread.

use std::cell::RefCell;
use std::rc::Rc;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

#[derive(Clone, Copy, Debug)]
enum Act {
    Wait(f64, f64),
    Fixed(f64, i32),
    Constant(usize),
    Until(f64),
    /// Holds the server for a while, unless the wait for it is longer than a range.
    Serve(f64, f64, i32),
    Put,
    Get(f64),
    Cancel(usize),
    Maybe,
}

fn programs() -> impl Strategy<Value = Vec<Vec<Act>>> {
    let time = || (0..5).prop_map(f64::from);
    let act = prop_oneof![
        4 => (time(), 1..4).prop_map(|(lo, width)| Act::Wait(lo, lo + f64::from(width))),
        2 => (time(), -1..2).prop_map(|(delay, priority)| Act::Fixed(delay, priority)),
        u32::from(cfg!(feature = "constant-intervals")) => (0..2usize).prop_map(Act::Constant),
        1 => time().prop_map(Act::Until),
        3 => (time(), time(), 0..2).prop_map(|(patience, hold, rank)| Act::Serve(patience, hold, rank)),
        1 => Just(Act::Put),
        1 => time().prop_map(Act::Get),
        1 => (0..3usize).prop_map(Act::Cancel),
        1 => Just(Act::Maybe),
    ];
    prop::collection::vec(prop::collection::vec(act, 1..4), 2..4)
}

type Log = Rc<RefCell<Vec<String>>>;

async fn model(programs: Vec<Vec<Act>>, log: Log) {
    log.take();
    let (server, store) = (Resource::new(1), Store::new());
    let constants = [
        ConstantInterval::new(1.0..=3.0),
        ConstantInterval::new(2.0..=2.5),
    ];
    let all = Rc::<RefCell<Vec<ProcessRef>>>::default();
    for (me, program) in programs.into_iter().enumerate() {
        let (server, store, log, others) =
            (server.clone(), store.clone(), log.clone(), all.clone());
        let process = spawn(async move {
            for act in program {
                let mut result = true;
                match act {
                    Act::Wait(lo, hi) => wait_for(lo..=hi).await,
                    Act::Fixed(delay, priority) => wait_for(delay).priority(priority).await,
                    Act::Constant(which) => wait_for(constants[which]).await,
                    Act::Until(time) => wait_for(Deadline::at(time)).await,
                    Act::Serve(patience, hold, rank) => {
                        let held =
                            timeout(patience..=patience + 1.0, server.acquire().priority(rank))
                                .await;
                        result = held.is_ok();
                        wait_for(if result { hold..=hold + 2.0 } else { 0.0..=0.0 }).await;
                    }
                    Act::Put => store.put(()).await,
                    Act::Get(patience) => result = timeout(patience, store.get()).await.is_ok(),
                    Act::Cancel(who) => others.borrow().get(who).map_or((), ProcessRef::cancel),
                    Act::Maybe => result = choose(2) == 0,
                }
                mark(format!("{me}{result}"));
                log.borrow_mut().push(format!("{me}{result}"));
            }
        });
        all.borrow_mut().push(process.process());
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn samples_are_threads_and_witnesses_replay(programs in programs(), until in prop::option::of(0..8), tries_ties: bool) {
        let (log, until) = (Log::default(), until.map_or(f64::INFINITY, f64::from));
        let model = || model(programs.clone(), log.clone());
        let explorer = Explorer::new().until(until).max_threads(400);
        let found = if tries_ties { explorer.all_tie_orders() } else { explorer }.run(model).unwrap();
        for thread in found.threads() {
            let end = thread.witness().unwrap().replay(model).unwrap().time();
            prop_assert_eq!(log.take(), thread.marks());
            prop_assert!(thread.end().lo() - 1e-6 <= end && end <= thread.end().hi() + 1e-6);
        }
        if found.threads().len() == 400 {
            return Ok(());
        }

        prop_assert!(found.is_complete(), "{}", found);
        if found.threads().len() < 30 {
            let total: f64 = found.threads().iter().map(|thread| thread.probability(0.005).value).sum();
            prop_assert!((total - 1.0).abs() < 0.03, "the probabilities add up to {}", total);
        }
        for seed in 0..100 {
            let builder = Simulation::builder().seed(seed);
            let mut sim = if tries_ties { builder.shuffle_ties(seed) } else { builder }.build();
            sim.spawn(model());
            let (end, order) = (sim.run_until(until).unwrap().time(), log.take());
            let is_it = |thread: &desim_core::explore::Thread| {
                let bounds = thread.end() + Interval::new(-1e-6, 1e-6);
                thread.marks() == order && (until.is_finite() || bounds.contains(end))
            };
            prop_assert!(found.threads().iter().any(is_it), "seed {}: {:?} at {}", seed, order, end);
        }
    }
}
