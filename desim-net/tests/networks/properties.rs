use desim_net::{Entry, Exit, Network};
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

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn objects_are_conserved(nodes in prop::collection::vec((any::<[bool; 10]>(), 0..4_usize), 1..5)) {
        let mut text = String::from("e=E{interarrival='exponential(mean=1)',max_arrivals=40,object_type='T',next='p0'}\n");
        for (i, (flags, back)) in nodes.iter().enumerate() {
            let options: String = OPTIONS.iter().zip(flags).filter(|one| *one.1).map(|one| format!("{},", one.0)).collect();
            let next = if i + 1 == nodes.len() { "x".into() } else { format!("p{}", i + 1) };
            text += &format!("p{i}=P{{{options}duration='exponential(mean=1)',next='d{i}'}}\n");
            text += &format!("d{i}=D{{branches=[{{probability=0.1,next='p{}'}},{{next='{next}'}}]}}\n", back % nodes.len());
        }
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
