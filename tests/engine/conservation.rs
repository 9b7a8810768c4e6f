//! Over random mixes of operations: nothing is lost or held twice, and nobody waits who could be served.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use desim_core::Waiter;
use proptest::prelude::*;

use crate::script::*;

/// Calls `check` at the end of each instant, when every grant has been taken.
fn run_checked(sim: &mut Simulation, check: impl Fn()) {
    for time in 0..60 {
        sim.run_until(time).unwrap();
        check();
    }
}

#[derive(Clone, Copy, Debug)]
struct Want {
    resource: usize,
    units: usize,
    priority: i32,
    preempts: bool,
    /// One resource, all of this and the next, or any of the two.
    form: u8,
    patience: Option<i32>,
    duration: i32,
}

#[derive(Clone, Copy, Debug)]
enum Act {
    Use(Want),
    Cancel(usize),
    Capacity(usize, usize),
    Fail(usize, i32),
    Rank(usize, i32),
    Move(usize),
}

fn acts() -> impl Strategy<Value = Vec<(i32, i32, Act)>> {
    let patience = prop::option::of(0..4);
    let want = (
        0..3usize,
        1..4usize,
        0..3,
        any::<bool>(),
        0..5u8,
        patience,
        0..4,
    )
        .prop_map(
            |(resource, units, priority, preempts, form, patience, duration)| Want {
                resource,
                units,
                priority,
                preempts,
                form,
                patience,
                duration,
            },
        );
    let act = prop_oneof![
        8 => want.prop_map(Act::Use),
        2 => (0..40usize).prop_map(Act::Cancel),
        1 => (0..3usize, 0..5usize).prop_map(|(resource, capacity)| Act::Capacity(resource, capacity)),
        1 => (0..3usize, 0..3).prop_map(|(resource, duration)| Act::Fail(resource, duration)),
        1 => (0..3usize, 0..3).prop_map(|(resource, priority)| Act::Rank(resource, priority)),
        1 => (0..3usize).prop_map(Act::Move),
    ];
    // With priorities, so that some act between a grant and its process's wake-up.
    prop::collection::vec((0..8, -1..2, act), 0..40)
}

type Held = Rc<RefCell<BTreeMap<usize, Vec<Guard>>>>;

/// Releases a process's guards when it ends, however it does.
struct Holder(Held, usize);

impl Drop for Holder {
    fn drop(&mut self) {
        let guards = self.0.borrow_mut().remove(&self.1);
        drop(guards);
    }
}

async fn user(resources: [Resource; 3], want: Want, holder: Holder) {
    let request = |offset: usize| {
        let request = resources[(want.resource + offset) % 3].acquire();
        let request = request.units(want.units).priority(want.priority).tag(want);
        if want.preempts {
            request.preempt()
        } else {
            request
        }
    };
    let guards = async {
        match want.form {
            0 => acquire_all([request(0), request(1)]).await.into_vec(),
            1 => vec![acquire_any([request(0), request(1)]).await.1],
            _ => vec![request(0).await],
        }
    };
    if let Ok(guards) = timeout(want.patience.map_or(f64::INFINITY, f64::from), guards).await {
        holder.0.borrow_mut().insert(holder.1, guards);
        wait_for(want.duration).await;
    }
}

fn check_resources(resources: &[Resource; 3], held: &Held) {
    let is_set = |waiter: &Waiter| waiter.tag::<Want>().unwrap().form == 0;
    let held = held.borrow();
    for (index, resource) in resources.iter().enumerate() {
        let guards = held.values().flatten();
        let guards: Vec<_> = guards
            .filter(|g| g.resource() == *resource && g.preempted().is_none())
            .collect();
        assert_eq!(
            guards.iter().map(|guard| guard.units()).sum::<usize>(),
            resource.in_use()
        );
        let mut servers: Vec<_> = guards.iter().flat_map(|guard| guard.servers()).collect();
        servers.sort_unstable();
        assert!(
            servers.windows(2).all(|pair| pair[0] != pair[1]),
            "a server is held twice"
        );

        let waiters = resource.waiters();
        assert!(waiters.is_sorted_by_key(Waiter::priority));
        // Resource 1 allows overtaking.
        let may_go = waiters
            .iter()
            .take_while(|w| index == 1 || w.units() <= resource.available());
        for waiter in may_go.filter(|waiter| waiter.units() <= resource.available()) {
            assert!(is_set(waiter), "{waiter:?} could be served");
            let is_held_up = |(other, number): (&Resource, usize)| {
                let line = other.waiters();
                let place = line.iter().position(|w| w.process() == waiter.process());
                let short = |w: &Waiter| w.units() > other.available();
                place.is_some_and(|at| {
                    short(&line[at]) || number != 1 && line[..at].iter().any(short)
                })
            };
            assert!(
                resources.iter().zip(0..).any(is_held_up),
                "{waiter:?} could have all"
            );
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Trade {
    Put(usize),
    Get(usize),
    GetEven,
    Cancel(usize),
}

fn trades() -> impl Strategy<Value = Vec<(i32, i32, i32, Trade)>> {
    let trade = prop_oneof![
        3 => (1..4usize).prop_map(Trade::Put),
        3 => (1..4usize).prop_map(Trade::Get),
        1 => Just(Trade::GetEven),
        2 => (0..30usize).prop_map(Trade::Cancel),
    ];
    prop::collection::vec((0..6, -1..2, 0..5, trade), 0..30)
}

/// What has gone in and come out, and what is being waited for, in the order of asking.
#[derive(Default)]
struct Ledger {
    put: Vec<usize>,
    got: Vec<usize>,
    open: Vec<(ProcessRef, Trade)>,
}

impl Ledger {
    fn first_open(&self, size: impl Fn(Trade) -> Option<usize>) -> Option<usize> {
        (self.open.iter().filter(|open| open.0.is_alive())).find_map(|open| size(open.1))
    }

    fn assert_nobody_waits_in_vain(&self, level: usize, capacity: usize) {
        let get = self.first_open(|trade| {
            if let Trade::Get(n) = trade {
                Some(n)
            } else {
                None
            }
        });
        let put = self.first_open(|trade| {
            if let Trade::Put(n) = trade {
                Some(n)
            } else {
                None
            }
        });
        assert!(level <= capacity);
        assert!(
            get.is_none_or(|count| count > level)
                && put.is_none_or(|count| count > capacity - level)
        );
    }
}

fn trade_with(
    trades: &[(i32, i32, i32, Trade)],
    act: impl AsyncFn(usize, Trade, Rc<RefCell<Ledger>>) + Clone + 'static,
    check: impl Fn(&Ledger),
) {
    let (mut sim, ledger) = (Simulation::new(), Rc::<RefCell<Ledger>>::default());
    let processes = Rc::<RefCell<Vec<ProcessRef>>>::default();
    for (index, &(time, priority, patience, trade)) in trades.iter().enumerate() {
        let (act, ledger, others) = (act.clone(), ledger.clone(), processes.clone());
        let process = async move {
            if let Trade::Cancel(who) = trade {
                return others.borrow().get(who).map(ProcessRef::cancel);
            }
            ledger.borrow_mut().open.push((current(), trade));
            timeout(patience, act(index, trade, ledger))
                .priority(priority)
                .await
                .ok()
        };
        let process = sim.spawn(Process::new(process).at(time).priority(priority));
        processes.borrow_mut().push(process.process());
    }
    run_checked(&mut sim, || check(&ledger.borrow()));
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn units_are_conserved(acts in acts()) {
        let mut sim = Simulation::new();
        let resources = [
            Resource::new(3).named("0"),
            Resource::new(4).overtaking().named("1"),
            Resource::pool(3, Selection::Cyclic),
        ];
        let (held, processes) = (Held::default(), Rc::<RefCell<Vec<ProcessRef>>>::default());
        for (index, (time, priority, act)) in acts.into_iter().enumerate() {
            let (all, others, holder) = (resources.clone(), processes.clone(), Holder(held.clone(), index));
            let process = async move {
                match act {
                    Act::Use(want) => user(all, want, holder).await,
                    Act::Cancel(who) => others.borrow().get(who).map_or((), ProcessRef::cancel),
                    Act::Capacity(which, capacity) => all[which].set_capacity(capacity),
                    Act::Fail(which, duration) => drop((all[which].fail(2), wait_for(duration).await)),
                    Act::Rank(which, to) => drop(all[which].last_waiter().map(|w| w.set_priority(to))),
                    Act::Move(from) => drop(all[from].first_waiter().map(|w| w.move_to(&all[(from + 1) % 3]))),
                }
            };
            let process = sim.spawn(Process::new(process).at(time).priority(priority));
            processes.borrow_mut().push(process.process());
        }
        run_checked(&mut sim, || check_resources(&resources, &held));

        processes.borrow().iter().for_each(ProcessRef::cancel);
        for resource in &resources {
            prop_assert_eq!((resource.in_use(), resource.queue_len()), (0, 0));
            prop_assert_eq!(resource.available(), resource.capacity());
        }
        let report = sim.report();
        // A resource that was never used is in no report.
        let is_used = |name: &&str| report.figures().any(|(figure, _)| figure.starts_with(*name));
        for name in ["0", "1"].into_iter().filter(is_used) {
            let count = |figure| report.get(&format!("{name}.{figure}")).unwrap();
            let ends = ["completed", "abandoned", "aborted", "moved"].map(count);
            prop_assert_eq!((count("arrived"), count("inside")), (ends.iter().sum(), 0.0));
        }
    }

    #[test]
    fn items_are_conserved(trades in trades(), is_named: bool) {
        let store = if is_named { Store::bounded(4).named("store") } else { Store::bounded(4) };
        let handle = store.clone();
        let act = async move |index: usize, trade, ledger: Rc<RefCell<Ledger>>| {
            let got = match trade {
                Trade::Put(count) => {
                    let items = 5 * index..5 * index + count;
                    handle.put_all(items.clone()).await;
                    return ledger.borrow_mut().put.extend(items);
                }
                Trade::Get(1) => vec![handle.get().await],
                Trade::Get(count) => handle.get_many(count).await,
                _ => vec![handle.get().matching(|item| item % 2 == 0).await],
            };
            ledger.borrow_mut().got.extend(got);
        };
        trade_with(&trades, act, |ledger| {
            let (mut put, mut found) = (ledger.put.clone(), [ledger.got.clone(), store.to_vec()].concat());
            put.sort_unstable();
            found.sort_unstable();
            assert_eq!(put, found);
            ledger.assert_nobody_waits_in_vain(store.len(), 4);
            let first_get = ledger.first_open(|trade| match trade {
                Trade::Get(_) => Some(0),
                Trade::GetEven => Some(1),
                _ => None,
            });
            assert!(first_get != Some(1) || store.to_vec().iter().all(|item| item % 2 == 1));
        });
    }

    #[test]
    fn amounts_are_conserved(trades in trades()) {
        let tank = Container::new(4, 0);
        let handle = tank.clone();
        let act = async move |_, trade, ledger: Rc<RefCell<Ledger>>| match trade {
            Trade::Put(amount) => {
                handle.put(amount).await;
                ledger.borrow_mut().put.push(amount);
            }
            Trade::Get(amount) => {
                handle.get(amount).await;
                ledger.borrow_mut().got.push(amount);
            }
            _ => {}
        };
        trade_with(&trades, act, |ledger| {
            let level = ledger.put.iter().sum::<usize>() - ledger.got.iter().sum::<usize>();
            assert_eq!(tank.level(), level as f64);
            ledger.assert_nobody_waits_in_vain(level, 4);
        });
    }
}
