//! The executor against a sorted list, over random programs. Rule 7: tracing and stepping change nothing.

use std::cell::RefCell;
use std::rc::Rc;

use proptest::prelude::*;

use crate::script::*;

#[derive(Clone, Copy, Debug)]
enum Step {
    Wait {
        delay: f64,
        priority: i32,
    },
    Settle,
    /// Waits for a trigger, with or without a timeout.
    Listen(usize, Option<f64>),
    Fire(usize),
    /// Starts a later program, so that every run ends.
    Spawn(usize),
    /// Cancels the process that was spawned as this one in turn, unless that is itself.
    Cancel(usize),
}

/// Time, process, step, and whether it timed out.
type Log = Vec<(f64, usize, usize, bool)>;

fn programs() -> impl Strategy<Value = Vec<Vec<Step>>> {
    let delay = || prop_oneof![(0..4).prop_map(f64::from), 0.0..3.0];
    let step = prop_oneof![
        4 => (delay(), -1..2).prop_map(|(delay, priority)| Step::Wait { delay, priority }),
        1 => Just(Step::Settle),
        2 => (0..2usize, prop::option::of(delay())).prop_map(|(t, limit)| Step::Listen(t, limit)),
        2 => (0..2usize).prop_map(Step::Fire),
        2 => (1..4usize).prop_map(Step::Spawn),
        1 => (0..50usize).prop_map(Step::Cancel),
    ];
    prop::collection::vec(prop::collection::vec(step, 0..12), 1..7)
}

/// Every program is started this often, so that some runs have hundreds of pending events.
const COPIES: usize = 6;

fn naive(programs: &[Vec<Step>]) -> Log {
    // Time, priority, sequence number, process, and whether it is a timeout.
    let mut events: Vec<(f64, i64, usize, usize, bool)> = Vec::new();
    // Program and next step.
    let mut processes: Vec<(usize, usize)> = Vec::new();
    let mut listeners = [Vec::new(), Vec::new()];
    let (mut log, mut sequence) = (Log::new(), 0..);
    for program in (0..programs.len()).cycle().take(COPIES * programs.len()) {
        events.push((0.0, 0, sequence.next().unwrap(), processes.len(), false));
        processes.push((program, 0));
    }
    while !events.is_empty() {
        events.sort_by(|a, b| a.partial_cmp(b).unwrap());
        let (now, _, _, me, mut timed_out) = events.remove(0);
        let forget = |events: &mut Vec<(_, _, _, usize, _)>, listeners: &mut [Vec<_>; 2], who| {
            events.retain(|event| event.3 != who);
            listeners
                .iter_mut()
                .for_each(|line| line.retain(|&other| other != who));
        };
        forget(&mut events, &mut listeners, me);
        loop {
            let (program, index) = processes[me];
            log.push((now, me, index, std::mem::take(&mut timed_out)));
            processes[me].1 += 1;
            let mut push = |delay: f64, priority: i64, who, is_timeout| {
                events.push((
                    now + delay,
                    priority,
                    sequence.next().unwrap(),
                    who,
                    is_timeout,
                ));
            };
            match programs[program].get(index) {
                Some(&Step::Wait { delay, priority }) => push(delay, priority.into(), me, false),
                Some(Step::Settle) => push(0.0, 1 << 40, me, false),
                Some(&Step::Listen(bell, limit)) => {
                    listeners[bell].push(me);
                    limit.inspect(|&limit| push(limit, 1 << 41, me, true));
                }
                Some(&Step::Fire(bell)) => {
                    listeners[bell]
                        .drain(..)
                        .for_each(|who| push(0.0, 0, who, false));
                    continue;
                }
                Some(&Step::Spawn(ahead)) => {
                    if program + ahead < programs.len() {
                        push(0.0, 0, processes.len(), false);
                        processes.push((program + ahead, 0));
                    }
                    continue;
                }
                Some(&Step::Cancel(who)) => {
                    if who % processes.len() != me {
                        forget(&mut events, &mut listeners, who % processes.len());
                    }
                    continue;
                }
                None => {}
            }
            break;
        }
    }
    log
}

#[derive(Default)]
struct Model {
    programs: Vec<Vec<Step>>,
    bells: [Trigger; 2],
    processes: RefCell<Vec<ProcessRef>>,
    log: RefCell<Log>,
}

fn start(model: &Rc<Model>, program: usize) {
    let me = model.processes.borrow().len();
    let process = spawn(interpret(model.clone(), program, me));
    model.processes.borrow_mut().push(process.process());
}

#[process]
async fn interpret(model: Rc<Model>, program: usize, me: usize) {
    model.log.borrow_mut().push((now(), me, 0, false));
    for (index, &step) in model.programs[program].iter().enumerate() {
        let mut timed_out = false;
        match step {
            // On its own, so that the process may go on in place.
            Step::Wait { delay, priority: 0 } => wait_for(delay).await,
            Step::Wait { delay, priority } => wait_for(delay).priority(priority).await,
            Step::Settle => settle().await,
            Step::Listen(bell, None) => wait_for(&model.bells[bell]).await,
            Step::Listen(bell, Some(limit)) => {
                timed_out = timeout(limit, wait_for(&model.bells[bell])).await.is_err();
            }
            Step::Fire(bell) => trigger(&model.bells[bell]).await,
            Step::Spawn(ahead) if program + ahead < model.programs.len() => {
                start(&model, program + ahead)
            }
            Step::Spawn(_) => {}
            Step::Cancel(who) => {
                let processes = model.processes.borrow();
                if who % processes.len() != me {
                    processes[who % processes.len()].cancel();
                }
            }
        }
        model
            .log
            .borrow_mut()
            .push((now(), me, index + 1, timed_out));
    }
}

fn executed(programs: &[Vec<Step>], run: impl FnOnce(&mut Simulation)) -> Log {
    let model = Rc::new(Model {
        programs: programs.to_vec(),
        ..Model::default()
    });
    let mut sim = Simulation::new();
    for program in (0..programs.len()).cycle().take(COPIES * programs.len()) {
        sim.enter(|| start(&model, program));
    }
    run(&mut sim);
    model.log.take()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_executor_does_what_a_sorted_list_does(programs in programs()) {
        let expected = naive(&programs);
        let run = |sim: &mut Simulation| drop(sim.run().unwrap());
        prop_assert_eq!(&executed(&programs, run), &expected);

        let stepped = |sim: &mut Simulation| while sim.step().unwrap().reason() == Reason::Stepped {};
        prop_assert_eq!(&executed(&programs, stepped), &expected);

        let in_parts = |sim: &mut Simulation| {
            while sim.run_until(sim.now() + 0.5).unwrap().reason() == Reason::TimeReached {}
        };
        prop_assert_eq!(&executed(&programs, in_parts), &expected);

        if expected.len() < 1500 {
            let traced = executed(&programs, |sim| drop(records(|| run(sim))));
            prop_assert_eq!(&traced, &expected);
        }
    }
}
