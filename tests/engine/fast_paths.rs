//! The fast paths are taken, and nothing can tell.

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
}

#[process]
async fn actor(steps: Vec<Step>, desk: Resource, bin: Store<usize>) {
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
        _ => (Resource::new(1), Store::bounded(1)),
    };
    let desk = desk.named("desk");
    for steps in programs {
        sim.spawn(actor(steps.clone(), desk.clone(), bin.clone()));
    }
    while is_stepped && (sim.step()).is_ok_and(|outcome| outcome.reason() == Reason::Stepped) {}
    let ending = format!("{:?} {}", sim.run(), sim.report().to_json());
    (take_log(), ending)
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn an_unbroken_run_equals_a_stepped_and_a_traced_one(
        programs in prop::collection::vec(prop::collection::vec(step(), 0..10), 1..6),
        kit in 0..4u8,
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
