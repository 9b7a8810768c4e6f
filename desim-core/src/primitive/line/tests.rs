use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;

impl Member for () {
    type Summary = ();

    fn summary(&self, _: Rank) {}
}

#[test]
fn stands_by_rank_and_arrival_through_any_changes() {
    let mut with_tree = 0;
    for seed in 0..40 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut line = Line::new();
        line.is_lifo = seed % 2 == 1;
        // Priority, arrival, key, and whether it is in line.
        let mut model: Vec<(i32, i32, Key, bool)> = Vec::new();
        for step in 0..600 {
            let priority = rng.random_range(-2..2);
            let pick = rng.random_range(0..model.len().max(1));
            match (rng.random_range(0..6), model.get_mut(pick)) {
                (0, Some(_)) => line.remove(model.remove(pick).2),
                (1, Some(member)) => {
                    line.set_rank(member.2, Rank::new(priority));
                    member.0 = priority;
                }
                (2 | 3, Some((.., key, is_in))) => {
                    if *is_in {
                        line.step_out(*key);
                    } else {
                        line.step_in(*key);
                    }
                    *is_in = !*is_in;
                }
                _ => {
                    let arrival = if line.is_lifo { -step } else { step };
                    model.push((priority, arrival, line.push(Rank::new(priority), ()), true));
                }
            }
            model.sort_unstable();
            let expected: Vec<Key> = model.iter().filter(|m| m.3).map(|m| m.2).collect();
            assert_eq!(line.keys().collect::<Vec<_>>(), expected, "seed {seed}");
            assert_eq!(line.len(), expected.len());
        }
        with_tree += usize::from(line.tree.get().is_some());
    }
    assert!(with_tree > 10, "the lines are too short to test the tree");
}
