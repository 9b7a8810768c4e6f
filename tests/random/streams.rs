use desim_core::random::{
    Exponential, Gamma, Generator, Lehmer, MersenneTwister, Mrg32k3a, Replay, Sampling, Streams,
    Univariate,
};
use rand::RngExt;

use crate::reference::{assert_all_close, figures, like_simed, rows, stream_with};

#[test]
fn generators_match_r_to_the_last_bit() {
    for row in rows("streams") {
        let (seed, index) = (row.number("seed") as u64, row.number("index") as usize);
        let found = if row.text("generator") == "simed_default" {
            let mut twister = MersenneTwister::new(seed as u32);
            (0..index).map(|_| twister.uniform()).fold(0.0, |_, u| u)
        } else {
            let replication = row.number("substream") as u64 - 1;
            let stream = Streams::new(seed, replication, like_simed()).get(row.text("stream"));
            (0..index).map(|_| stream.uniform()).fold(0.0, |_, u| u)
        };
        assert_eq!(found, row.number("u"), "{row:?}");
    }
    assert_ne!(
        Mrg32k3a::new(0).uniform(),
        Mrg32k3a::new(u64::MAX).uniform()
    );
}

#[test]
fn a_stream_follows_from_seed_replication_and_name_alone() {
    for generator in [Generator::Xoshiro, Generator::Mrg32k3a] {
        let streams = |seed, replication| {
            Streams::new(seed, replication, Sampling::default().generator(generator))
        };
        let busy = streams(1, 2);
        busy.get("other").uniform();
        let first = busy.get("a").uniform();
        assert_eq!(first, streams(1, 2).get("a").uniform());
        assert_ne!(
            first,
            busy.get("a").uniform(),
            "a second look-up goes on where the first left off"
        );
        for (seed, replication, name) in [
            (2, 1, "a"),
            (1, 3, "a"),
            (2, 2, "a"),
            (1, 2, "b"),
            (1, 2, "a\0"),
        ] {
            assert_ne!(first, streams(seed, replication).get(name).uniform());
        }
    }
}

#[test]
fn the_default_sequence_never_changes() {
    let mut stream = Streams::new(7, 0, Sampling::default()).get("service");
    assert_eq!(stream.random::<u64>(), 9_509_410_238_420_948_939);
}

#[test]
fn inversion_takes_one_uniform_a_variate() {
    let [drawn, twin] = [(); 2].map(|()| stream_with(Sampling::default().inversion()));
    let gamma = Gamma::new(2.5, 3.0);
    for _ in 0..20 {
        assert_eq!(drawn.draw(gamma), gamma.quantile(twin.uniform()));
        assert_eq!(drawn.clone().sample(gamma), twin.invert(&gamma).1);
    }
}

#[test]
fn antithetic_variates_match_simed() {
    let stream = stream_with(like_simed().antithetic());
    let found = [(); 5].map(|()| stream.draw(Exponential::rate(2.0)));
    assert_all_close(&found, &figures("vexp_antithetic", "variate"));
}

#[test]
fn foreign_distributions_work_under_every_option() {
    for sampling in [Sampling::default(), like_simed(), like_simed().antithetic()] {
        let stream = stream_with(sampling);
        let total: f64 = (0..10_000)
            .map(|_| stream.draw::<f64>(rand_distr::Exp1))
            .sum();
        assert!((total - 10_000.0).abs() < 400.0, "{total}");
    }
}

#[test]
fn each_stream_replays_from_the_start() {
    let recorded = Replay::new(&[3.0, 1.0, 2.0]).cycle();
    for sampling in [Sampling::default(), like_simed()] {
        let stream = stream_with(sampling);
        assert_eq!(
            [(); 4].map(|()| stream.draw(&recorded)),
            [3.0, 1.0, 2.0, 3.0]
        );
    }
}

#[test]
#[should_panic(expected = "stream `1` has used up all 2 recorded values")]
fn a_recording_that_runs_out_says_so() {
    let (stream, recorded) = (stream_with(Sampling::default()), Replay::new(&[3.0, 1.0]));
    for _ in 0..3 {
        stream.draw(&recorded);
    }
}

#[test]
fn choices_match_simed() {
    let items: Vec<f64> = (1..=10).map(f64::from).collect();
    let fresh = || stream_with(like_simed());
    let weights = [0.125, 0.5, 0.25, 0.125];
    for (example, picks) in [
        ("sample_permutation", fresh().choose(&items, 10, None)),
        (
            "sample_replace",
            fresh().choose_with_replacement(&items[..6], 10, None),
        ),
        (
            "sample_weighted",
            fresh().choose(&items[..4], 4, Some(&weights)),
        ),
    ] {
        let picks: Vec<f64> = picks.unwrap().into_iter().copied().collect();
        assert_eq!(picks, figures(example, "item"), "{example}");
    }
    let refused = |count, weights: &[f64]| {
        fresh()
            .choose(&items[..2], count, Some(weights))
            .unwrap_err()
            .parameter
    };
    assert_eq!(refused(2, &[1.0, 0.0]), "count");
    assert_eq!(refused(1, &[1.0, -1.0]), "weights");
    assert_eq!(refused(1, &[1.0]), "weights");
}

#[test]
fn a_lehmer_period_is_the_number_of_steps_back_to_the_seed() {
    for modulus in 2..40 {
        for (multiplier, seed) in (1..modulus).flat_map(|a| (1..modulus).map(move |seed| (a, seed)))
        {
            if let Ok(mut generator) = Lehmer::new(multiplier, modulus, seed) {
                let period = generator.period();
                assert_eq!(generator.position(|x| x == seed), Some(period as usize - 1));
            }
        }
    }
    assert_eq!(
        Lehmer::new(48_271, (1 << 31) - 1, 1).unwrap().period(),
        (1 << 31) - 2
    );
    assert_eq!(Lehmer::new(6, 32, 1).unwrap_err().parameter, "multiplier");
}

#[test]
fn a_chance_comes_true_as_often_as_it_says() {
    let stream = desim_core::Simulation::with_seed(3).stream("coin");
    let hits = |probability| (0..10_000).filter(|_| stream.chance(probability)).count();
    assert_eq!((hits(0.0), hits(1.0)), (0, 10_000));
    assert!(hits(0.3).abs_diff(3000) < 180);
}
