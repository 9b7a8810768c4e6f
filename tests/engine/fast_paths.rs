//! The fast paths are taken, and nothing can tell.

use std::cell::RefCell;
use std::future::poll_fn;
use std::rc::Rc;
use std::task::{Poll, Waker};

use proptest::prelude::*;

use crate::script::*;

#[derive(Clone, Copy, Debug)]
enum Step {
    Wait(u8),
    Hold(u8),
    HoldSome(usize, i8),
    HoldIfQuick(i8, u8),
    TryPut,
    Put(i8),
    PutIfQuick(u8),
    Get,
    GetIfQuick(u8),
    Resize(usize),
    Fail,
    CancelSelf,
    WaitWithPriority(u8, i32),
    WaitOrBeInterrupted(u8),
    GetEven,
    TakeLast,
    SpawnAt(u8),
    /// These act on another actor, wherever that waits.
    Cancel(usize),
    Interrupt(usize),
    Suspend(usize, u8),
    Wake(usize),
}

/// Each actor that has started, with the waker that a foreign future would have of it.
type Cast = Rc<RefCell<Vec<(ProcessRef, Waker)>>>;

#[process]
async fn extra(desk: Resource) {
    log("enters");
    let _held = desk.acquire().await;
    wait_for(1).await;
    log("leaves");
}

#[process]
async fn actor(steps: Vec<Step>, desk: Resource, bin: Store<usize>, cast: Cast) {
    let waker = poll_fn(|cx| Poll::Ready(cx.waker().clone())).await;
    cast.borrow_mut().push((current(), waker));
    let member = |index: usize| cast.borrow()[index % cast.borrow().len()].clone();
    for (index, step) in steps.into_iter().enumerate() {
        let outcome = match step {
            Step::Wait(delay) => format!("{:?}", wait_for(delay).await),
            Step::Hold(time) => {
                let held = desk.acquire().await;
                wait_for(time).await;
                format!("{} {}", held.server(), held.waited())
            }
            Step::HoldSome(units, priority) => {
                let held = desk.acquire().units(units).priority(priority).await;
                wait_for(2).await;
                format!("{}", held.waited())
            }
            Step::HoldIfQuick(limit, time) => {
                let held = timeout(limit, desk.acquire()).await;
                wait_for(time).await;
                format!("{:?}", held.map(|held| held.preempted()))
            }
            Step::TryPut => format!("{:?}", bin.try_put(index)),
            Step::Put(priority) => format!("{:?}", bin.put(index).priority(priority).await),
            Step::PutIfQuick(limit) => format!("{:?}", timeout(limit, bin.put(index)).await),
            Step::Get => format!("{:?}", bin.get().await),
            Step::GetIfQuick(limit) => format!("{:?}", timeout(limit, bin.get()).await),
            Step::Resize(capacity) => format!("{:?}", desk.set_capacity(capacity)),
            Step::Fail => {
                let _outage = desk.fail(1);
                format!("{:?}", wait_for(1).await)
            }
            Step::CancelSelf => format!("{:?}", current().cancel()),
            Step::WaitWithPriority(delay, priority) => {
                format!("{:?}", wait_for(delay).priority(priority).await)
            }
            Step::WaitOrBeInterrupted(delay) => {
                format!("{:?}", interruptible(wait_for(delay)).await.is_ok())
            }
            Step::GetEven => format!("{:?}", bin.get().matching(|item| item % 2 == 0).await),
            Step::TakeLast => format!("{:?} {:?}", bin.remove_last(), bin.to_vec()),
            Step::SpawnAt(delay) => {
                let later = spawn(Process::new(extra(desk.clone())).after(delay));
                cast.borrow_mut()
                    .push((later.process(), Waker::noop().clone()));
                String::new()
            }
            Step::Cancel(other) => format!("{:?}", member(other).0.cancel()),
            Step::Interrupt(other) => format!("{:?}", member(other).0.interrupt(())),
            Step::Suspend(other, time) => {
                let other = member(other).0;
                other.suspend();
                wait_for(time).await;
                format!("{:?}", other.resume())
            }
            Step::Wake(other) => format!("{:?}", member(other).1.wake()),
        };
        log(format!("{:?} {step:?} {outcome}", current()));
    }
}

fn step() -> impl Strategy<Value = Step> {
    prop_oneof![
        20 => (0..6u8).prop_map(Step::Wait),
        20 => (0..3u8).prop_map(Step::Hold),
        20 => (0..3i8, 0..3u8).prop_map(|(limit, time)| Step::HoldIfQuick(limit, time)),
        15 => (0..3usize, 0..2i8).prop_map(|(units, priority)| Step::HoldSome(units, priority)),
        5 => Just(Step::TryPut),
        8 => (0..2i8).prop_map(Step::Put),
        8 => (0..3u8).prop_map(Step::PutIfQuick),
        5 => Just(Step::Get),
        10 => (0..3u8).prop_map(Step::GetIfQuick),
        5 => (0..3usize).prop_map(Step::Resize),
        5 => Just(Step::Fail),
        1 => Just(Step::HoldIfQuick(-1, 0)),
        1 => Just(Step::CancelSelf),
        5 => (0..3u8, -1..2).prop_map(|(delay, priority)| Step::WaitWithPriority(delay, priority)),
        5 => (0..6u8).prop_map(Step::WaitOrBeInterrupted),
        2 => Just(Step::GetEven),
        2 => Just(Step::TakeLast),
        8 => (0..3u8).prop_map(Step::SpawnAt),
        4 => (0..9usize).prop_map(Step::Cancel),
        3 => (0..9usize).prop_map(Step::Interrupt),
        3 => (0..9usize, 0..3u8).prop_map(|(other, time)| Step::Suspend(other, time)),
        5 => (0..9usize).prop_map(Step::Wake),
    ]
}

/// A stepped run leaves the process after every event.
fn history(programs: &[Vec<Step>], kit: u8, is_stepped: bool) -> (Vec<String>, String) {
    let mut sim = Simulation::new();
    let (desk, bin) = match kit {
        0 => (
            Resource::pool(2, Selection::LeastRecentlyUsed),
            Store::new(),
        ),
        1 => (Resource::new(2), Store::bounded(2).named("bin")),
        2 => (Resource::new(2).lifo(), Store::new().lifo().named("bin")),
        3 => (Resource::new(1), Store::from_iter([7, 8])),
        _ => (Resource::new(1), Store::bounded(1)),
    };
    let (desk, cast) = (desk.named("desk"), Cast::default());
    for steps in programs {
        sim.spawn(actor(
            steps.clone(),
            desk.clone(),
            bin.clone(),
            cast.clone(),
        ));
    }
    while is_stepped && (sim.step()).is_ok_and(|outcome| outcome.reason() == Reason::Stepped) {}
    let ending = format!("{:?} {}", sim.run(), sim.report().to_json());
    (take_log(), ending)
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn an_unbroken_run_equals_a_stepped_and_a_traced_one(
        programs in prop::collection::vec(prop::collection::vec(step(), 0..10), 1..6),
        kit in 0..5u8,
    ) {
        let unbroken = history(&programs, kit, false);
        prop_assert_eq!(&unbroken, &history(&programs, kit, true));
        let mut traced = None;
        prop_assert!(!records(|| traced = Some(history(&programs, kit, false))).is_empty());
        prop_assert_eq!(Some(unbroken), traced);
    }
}

/// How many events `process` puts on the agenda in an untraced run. Events that are resumed inline
/// take no sequence number, so the id of one more event, which is traced, tells.
fn events_on_the_agenda(process: impl Future + 'static) -> u64 {
    let mut sim = Simulation::new();
    sim.spawn(process);
    assert_eq!(sim.run().unwrap().events(), 701);
    let records = records(|| drop(sim.spawn(async {})));
    lines(&records, "schedule", &["id"])[0]
        .parse::<u64>()
        .unwrap()
        - 1
}

#[process]
async fn alone() {
    let (desk, shelf) = (Resource::new(1), Store::from_iter(0..100).named("shelf"));
    for _ in 0..100 {
        wait_for(1).await;
        drop(desk.acquire().await);
        drop(timeout(1.0, desk.acquire()).await);
        drop(timeout(1, desk.acquire().priority(2)).await);
        drop(desk.acquire().units(1).await);
        let item = shelf.get().await;
        shelf.put(item).await;
    }
}

#[test]
fn a_process_that_is_alone_is_resumed_inline_unless_it_is_part_of_another() {
    assert_eq!(events_on_the_agenda(alone()), 1);
    assert!(events_on_the_agenda(async { alone().await }) > 700);
}

#[test]
fn the_event_of_a_future_that_outlives_its_process_does_not_start_the_next_in_that_slot() {
    async fn tenant(kept: Rc<RefCell<Vec<desim_core::future::Sleep>>>) {
        log("starts");
        let mut timer = wait_for(2);
        let _ = poll_fn(|cx| Poll::Ready(std::pin::Pin::new(&mut timer).poll(cx))).await;
        kept.borrow_mut().push(timer);
    }
    let log = script(async {
        let kept = Rc::default();
        spawn(tenant(Rc::clone(&kept))).await;
        spawn(Process::new(tenant(Rc::clone(&kept))).at(5)).await;
    });
    assert_eq!(log, ["0 starts", "5 starts"]);
}
