//! The executor and the resources against a naive scheduler that is written from `docs/rules.md`,
//! over random programs on whole-number times, where ties are the common case.
//!
//! For a long run, set `PROPTEST_CASES=100000` and test with `--release`.

mod interpreter;
mod naive;
mod naive_resource;
mod program;

use proptest::prelude::*;

use crate::script::*;
use interpreter::executed;
use program::{Step, any_model, crowded_model};

fn to_the_end(sim: &mut Simulation) {
    sim.run().unwrap();
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_engine_does_what_the_rules_say(model in any_model()) {
        prop_assert_eq!(executed(&model, to_the_end), naive::run(&model));
    }

    #[test]
    fn a_crowd_is_served_as_by_a_scan_of_the_line(model in crowded_model()) {
        prop_assert_eq!(executed(&model, to_the_end), naive::run(&model));
    }

    /// Rule 7.
    #[test]
    fn stepping_and_tracing_change_nothing(model in any_model()) {
        let expected = executed(&model, to_the_end);
        let stepped = |sim: &mut Simulation| {
            while let Some(time) = sim.next_event_time() {
                assert_eq!(sim.step().unwrap().time(), time);
            }
            assert_eq!(sim.step().unwrap().reason(), Reason::Exhausted);
        };
        prop_assert_eq!(&executed(&model, stepped), &expected);

        let in_parts = |sim: &mut Simulation| {
            while sim.run_until(sim.now() + 0.5).unwrap().reason() == Reason::TimeReached {}
        };
        prop_assert_eq!(&executed(&model, in_parts), &expected);

        if expected.log.len() < 300 {
            let traced = executed(&model, |sim| drop(records(|| to_the_end(sim))));
            prop_assert_eq!(&traced, &expected);
        }
    }

    #[test]
    fn a_pool_and_a_plain_resource_agree(mut model in any_model()) {
        for program in &mut model.programs {
            program.retain(|step| !matches!(step, Step::FailServer(..)));
        }
        let [plain, pooled] = [None, Some(Selection::LeastRecentlyUsed)].map(|selection| {
            model.resources.iter_mut().for_each(|plan| plan.pool = selection);
            let mut history = executed(&model, to_the_end);
            history.log.iter_mut().for_each(|entry| entry.servers.clear());
            history
        });
        prop_assert_eq!(plain, pooled);
    }
}
