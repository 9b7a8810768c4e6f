//! What must hold of any network, tried on random ones.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use desim_core::explore::Explorer;
use desim_core::{Simulation, current};
use desim_net::{Entry, Exit, Happening, Network, Plan, Step};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{plan, run};

const OPTIONS: [&str; 10] = [
    "servers=1",
    "queue_capacity=2",
    "patience=2",
    "output_capacity=1",
    "batch_size=2,batch_timeout=3",
    "separate=true",
    "resources={r=1}",
    "priority='uniform(min=0,max=1)',preempt=true",
    "failures={uptime=7,repair=1}",
    "set={n='n+1'}",
];

const HOLDS: [&str; 7] = [
    "servers=1",
    "queue_capacity=2",
    "output_capacity=1",
    "hold={r=1}",
    "release=['r']",
    "inputs={A=1,B=1},outputs=[{object_type='A'},{object_type='B'}]",
    "failures={uptime=7,repair=1}",
];

/// Nodes `p0`, `p1` and so on, each with the options that it flags, and perhaps a way back.
fn line<const N: usize>(
    options: [&str; N],
    nodes: &[([bool; N], usize)],
    back: f64,
    duration: &str,
) -> String {
    let mut text = String::new();
    for (i, (flags, to)) in nodes.iter().enumerate() {
        let flagged = options.iter().zip(flags).filter(|one| *one.1);
        let options: String = flagged.map(|one| format!("{},", one.0)).collect();
        let (to, is_last) = (to % nodes.len(), i + 1 == nodes.len());
        let next = if is_last {
            "x".into()
        } else {
            format!("p{}", i + 1)
        };
        text += &format!("p{i}=P{{{options}duration='{duration}',next='d{i}'}}\n");
        text += &format!(
            "d{i}=D{{branches=[{{probability={back},next='p{to}'}},{{next='{next}'}}]}}\n"
        );
    }
    text
}

fn watched(plan: &Plan, seed: u64) -> (Simulation, Rc<RefCell<Vec<Happening>>>) {
    let (sim, steps) = (
        Simulation::with_seed(seed),
        Rc::<RefCell<Vec<_>>>::default(),
    );
    let shared = steps.clone();
    sim.enter(|| plan.start())
        .watch(move |step| shared.borrow_mut().push(step));
    (sim, steps)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn objects_are_conserved(nodes in prop::collection::vec((any::<[bool; 10]>(), 0..4_usize), 1..5)) {
        let text = line(OPTIONS, &nodes, 0.1, "exponential(mean=1)")
            + "e=E{interarrival='exponential(mean=1)',max_arrivals=40,object_type='T',next='p0'}";
        let plan = plan("object_types.T={}\nresources.r={capacity=2}", &text).unwrap();
        let (outcome, report) = run(&plan, 1000.0);
        let get = |name: &str| report.get(name).unwrap();
        prop_assert_eq!(get("e.out"), get("x.in") + get("T.lost") + get("T.inside"));
        let inside: f64 = (0..nodes.len()).map(|i| get(&format!("p{i}.inside"))).sum();
        // Only limited queues can keep anything inside for so long.
        if nodes.iter().all(|(flags, _)| !flags[1]) {
            prop_assert_eq!((inside, get("T.inside"), report.summary("r.in_use").unwrap().last()), (0.0, 0.0, 0.0), "{}", outcome);
        }
        prop_assert_eq!(inside == 0.0, get("T.inside") == 0.0);
        // Arrivals have long ended, so whatever is inside is stuck. Preemption can hide that.
        prop_assert!(!outcome.is_deadlock() || inside > 0.0, "{}", outcome);
        if nodes.iter().all(|(flags, _)| !flags[7]) {
            prop_assert_eq!(outcome.is_deadlock(), inside > 0.0, "{}", text);
        }
    }

    #[test]
    fn objects_in_a_deadlock_never_move_again(nodes in prop::collection::vec((any::<[bool; 7]>(), 0..4_usize), 1..4)) {
        let text = line(HOLDS, &nodes, 0.2, "exponential(mean=1)")
            + "a=E{interarrival='exponential(mean=2)',object_type='A',next='p0'}
            b=E{interarrival='exponential(mean=2)',object_type='B',next='p0'}";
        let plan = plan("object_types={A={},B={}}\nresources.r={capacity=3}", &text).unwrap();
        let mut sim = Simulation::with_seed(1);
        let (last_moves, names) = (Rc::<RefCell<HashMap<String, f64>>>::default(), RefCell::new(HashMap::new()));
        let moves = last_moves.clone();
        sim.enter(|| plan.start()).watch(move |step| {
            // An object is taken into a batch in another's event, but enters a node in its own.
            let (mut names, running) = (names.borrow_mut(), current().name());
            let name = names.entry(step.object).and_modify(|name| {
                if step.step == Step::Queue {
                    *name = running.clone();
                }
            });
            for name in [name.or_default().clone(), running] {
                moves.borrow_mut().insert(name, step.time);
            }
        });
        let outcomes = Vec::from_iter((1..30).map(|time| sim.run_until(time).unwrap()));
        sim.run_until(100).unwrap();
        for outcome in outcomes {
            for wait in outcome.deadlocks().concat() {
                let last = last_moves.borrow().get(wait.process()).copied();
                prop_assert!(last <= Some(outcome.time()), "{}\n{}", text, outcome);
            }
        }
    }

    #[test]
    fn own_servers_serve_as_a_pool_does(nodes in prop::collection::vec((any::<[bool; 4]>(), 0..4_usize), 1..4)) {
        let steps = ["servers=2", "servers=2,priority=0", "resources={rN=1}"].map(|servers| {
            let options = ["queue_capacity=2", "output_capacity=1", "batch_size=2", "separate=true"];
            let text = line(options, &nodes, 0.1, "exponential(mean=1.5)");
            let text = (0..nodes.len()).fold(text, |text, i| {
                text.replace(&format!("p{i}=P{{"), &format!("p{i}=P{{{},", servers.replace('N', &i.to_string())))
            });
            let pools = "resources={r0={capacity=2},r1={capacity=2},r2={capacity=2,selection='in_order'}}";
            let plan = plan(pools, &(text + "e=E{interarrival='exponential(mean=1)',next='p0'}")).unwrap();
            let (mut sim, steps) = watched(&plan, 1);
            sim.run_until(40).unwrap();
            steps.take()
        });
        prop_assert_eq!(&steps[0], &steps[1]);
        prop_assert_eq!(&steps[0], &steps[2]);
    }

    #[test]
    fn every_sampled_run_is_a_thread(nodes in prop::collection::vec((any::<[bool; 4]>(), 0..1_usize), 1..3)) {
        let options = ["servers=1", "queue_capacity=0", "resources={r=1}", "patience='uniform(0.5,1)'"];
        let text = line(options, &nodes, 0.0, "0.5+triangular(0,1,2)")
            + "e=E{interarrival='uniform(1,2)',max_arrivals=3,next='p0'}";
        let plan = plan("resources.r={capacity=1}", &text).unwrap();
        let explorable = plan.clone().explorable().unwrap();
        let found = Explorer::new().run(|| explorable.process()).unwrap();
        prop_assert!(found.is_complete());
        for seed in 0..5 {
            let (mut sim, steps) = watched(&plan, seed);
            sim.run().unwrap();
            let mark = |step: Happening| {
                let (object, node) = (step.object, &plan.outline()[step.node].name);
                match step.step {
                    Step::Arrival => Some(format!("#{object} enters {node}")),
                    Step::End => Some(format!("#{object} ends {node}")),
                    Step::Lost => Some(format!("{node} turns #{object} away")),
                    _ => None,
                }
            };
            let marks = Vec::from_iter(steps.take().into_iter().filter_map(mark));
            prop_assert!(found.threads().iter().any(|thread| thread.marks() == marks), "{}\n{:?}", text, marks);
        }
    }

    #[test]
    fn any_expression_is_taken_or_refused_at_its_key(text in "(min|if|is|not|or|uniform|now|min=|1e|é|[-+*/(),.<=\\[\\] 0-9]){0,14}") {
        let network = Network::new().node("e", Entry::new().quantity(&*text).next("x")).node("x", Exit::new());
        if let Err(error) = network.check() { prop_assert_eq!(error.path, "nodes.e.quantity"); }
    }

    #[test]
    fn sums_and_products_bind_as_in_rust(a in 0..9_u8, b in 0..9_u8, c in 0..9_u8) {
        let plan = plan("", &format!("e=E{{times=[0],quantity='{a}+{b}*{c}- -({a}+{b})*2',next='x'}}")).unwrap();
        prop_assert_eq!(run(&plan, 1.0).1.get("x.in"), Some(f64::from(a + b * c + (a + b) * 2)));
    }
}
