use std::collections::BTreeSet;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;

fn clock_at(time: f64) -> Clock {
    let clock = Clock::default();
    clock.set(time);
    clock
}

#[test]
fn agrees_with_a_sorted_set_however_the_times_are_spread() {
    let spreads: [fn(f64) -> f64; 6] = [
        |u| u,
        |_| 1.0,
        |u| (u * 4.0).floor(),
        |u| 1.0 + u * 1e-12,
        |u| if u < 0.9 { u * 1e-6 } else { 1e6 * u },
        |u| 10f64.powf(u * 60.0 - 50.0),
    ];
    for (seed, spread) in (0..66).zip(spreads.iter().cycle()) {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut agenda, mut model, mut now) = (Agenda::new(None), BTreeSet::new(), 0.0f64);
        // Some runs cross the point at which stamps start again.
        agenda.last_sequence = (seed % 2) * (u64::from(u32::MAX) - 500);
        for _ in 0..30 {
            for _ in 0..rng.random_range(0..1 << (2 + seed / 6)) {
                let (at, priority) = (now + spread(rng.random()), rng.random_range(-1..2));
                let id = agenda.open_at(0, priority, at, now);
                model.insert((at.to_bits(), priority, agenda.last_sequence, id));
            }
            let share = if rng.random_bool(0.2) { 0.7 } else { 0.05 };
            model.retain(|&(.., id)| {
                let is_cancelled = rng.random_bool(share);
                if is_cancelled {
                    agenda.unschedule(id);
                    agenda.close(id);
                }
                !is_cancelled
            });
            let horizon = now + spread(rng.random());
            for _ in 0..rng.random_range(0..800) {
                let earliest = model.first().map(|e| f64::from_bits(e.0));
                assert_eq!(agenda.next_time(now), earliest, "seed {seed}");
                let first = model.first().copied().filter(|e| e.0 <= horizon.to_bits());
                let due = agenda.next(&clock_at(now), horizon, |_| {});
                let found = due.map(|due| (due.at.to_bits(), due.sequence, due.wakeup));
                assert_eq!(found, first.map(|e| (e.0, e.2, e.3)), "seed {seed}");
                now = due.map_or(horizon, |due| due.at);
                if let Some(first) = first {
                    agenda.close(first.3);
                    model.remove(&first);
                }
            }
            assert_eq!(agenda.pending(), model.len());
            assert_eq!(agenda.scheduled(now).len(), model.len());
        }
    }
}

#[test]
fn cancelled_events_do_not_pile_up() {
    let mut agenda = Agenda::new(None);
    for round in 0..10_000 {
        let id = agenda.open_at(0, TIMEOUT, 1e9 + f64::from(round), 0.0);
        if round % 1000 != 0 {
            agenda.unschedule(id);
            agenda.close(id);
        }
    }
    assert!(agenda.calendar.len() <= 21 && agenda.slots.len() <= 11);
}
