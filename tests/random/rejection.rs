use desim_core::random::{AcceptReject, Majorizer, MajorizerError, Sampling, Thinning};
use desim_core::{Simulation, now, timeout};

use crate::reference::stream_with;

fn beta(x: f64) -> f64 {
    12.0 * x * x * (1.0 - x)
}

#[test]
fn every_shape_of_majorizer_gives_the_same_distribution() {
    let stream = stream_with(Sampling::default());
    for majorizer in [
        Majorizer::constant(0.0..=1.0, 2.0),
        Majorizer::steps(0.0, &[(0.3, 1.0), (0.83, 2.0), (1.0, 1.5)]),
        Majorizer::linear(&[(0.0, 0.0), (0.6, 1.9), (0.85, 1.9), (1.0, 0.0)]),
    ] {
        let d = AcceptReject::new(beta, majorizer.unwrap()).unwrap();
        let draws: Vec<f64> = (0..20_000).map(|_| stream.draw(&d)).collect();
        for x in [0.2, 0.5, 0.7, 0.9] {
            let seen = draws.iter().filter(|&&draw| draw <= x).count() as f64 / 20_000.0;
            assert!(
                (seen - x * x * x * (4.0 - 3.0 * x)).abs() < 0.012,
                "{d:?} at {x}: {seen}"
            );
        }
    }
}

#[test]
fn a_majorizer_that_does_not_majorize_is_refused() {
    let flat = |height| Majorizer::constant(0.0..=1.0, height).unwrap();
    let refused = |f: fn(f64) -> f64, height| AcceptReject::new(f, flat(height)).unwrap_err();
    assert!(
        matches!(refused(beta, 1.77), MajorizerError::TooLow { x, .. } if (0.6..0.7).contains(&x))
    );
    assert!(matches!(
        refused(|x| x - 0.5, 1.0),
        MajorizerError::BadFunction { .. }
    ));
    assert_eq!(refused(|_| 0.0, 1.0), MajorizerError::NothingAccepted);
    let thinning = Thinning::new(beta, flat(1.0), stream_with(Sampling::default()));
    assert!(matches!(thinning, Err(MajorizerError::TooLow { .. })));
    assert!(Majorizer::linear(&[(0.0, 1.0), (0.0, 2.0)]).is_err());
    assert!(Majorizer::linear(&[]).is_err());
}

#[test]
fn a_repeating_rate_with_a_closed_period_gives_each_period_its_share() {
    let rate = |t: f64| [2.0, 0.0, 6.0][t as usize];
    let bound = Majorizer::steps(0.0, &[(1.0, 3.0), (2.0, 0.0), (3.0, 6.0)]).unwrap();
    let mut arrivals = Thinning::new(rate, bound, stream_with(Sampling::default()))
        .unwrap()
        .repeating();
    let mut counts = [0.0f64; 3];
    while let Some(t) = arrivals.next_time().unwrap().filter(|&t| t < 9000.0) {
        counts[t as usize % 3] += 1.0;
    }
    for (count, mean) in counts.into_iter().zip([6000.0f64, 0.0, 18_000.0]) {
        assert!((count - mean).abs() <= 4.0 * mean.sqrt(), "{counts:?}");
    }
}

#[test]
fn a_process_sees_every_arrival_even_if_its_waits_time_out() {
    let arrivals = |stream| {
        Thinning::new(beta, Majorizer::constant(0.0..=1.0, 2.0).unwrap(), stream)
            .unwrap()
            .repeating()
    };
    let mut twin = arrivals(Simulation::with_seed(3).stream("arrivals"));
    let expected = [(); 20].map(|()| twin.next_time().unwrap().unwrap());
    let mut sim = Simulation::with_seed(3);
    let mut awaited = arrivals(sim.stream("arrivals"));
    let seen = sim.spawn(async move {
        let mut seen = Vec::new();
        while seen.len() < 20 {
            seen.extend(timeout(0.3, awaited.arrival()).await.map(|_| now()));
        }
        seen
    });
    sim.run().unwrap();
    assert_eq!(seen.into_output().unwrap(), expected);
}
