//! The probability of a whole thread, if every delay is uniform in its bounds.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::history::{History, Timer, TimerDelay};
use super::{Interval, Thread};

const MIN_SAMPLES: u32 = 2048;
const MAX_SAMPLES: u32 = 1 << 26;

/// An estimated probability.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Probability {
    /// The estimate.
    pub value: f64,
    /// The half-width of its 95% interval.
    pub error: f64,
}

impl Thread {
    /// Its probability if each delay is uniform in its bounds, each choice and each order of tied
    /// events equally likely. It is sampled, from a fixed seed, until the error is within `tolerance`.
    ///
    /// Each sample draws its times from what the order still allows and is weighted for that, so even
    /// a thread that plain sampling never meets gets an estimate.
    pub fn probability(&self, tolerance: f64) -> Probability {
        let history = &self.history;
        let mut by_step = vec![Vec::new(); history.now + 1];
        for timer in history
            .timers
            .iter()
            .filter(|timer| timer.last > timer.from)
        {
            by_step[timer.last].push(timer);
        }
        let windows: Vec<Interval> = (0..=history.now)
            .map(|step| self.time_of_step(step))
            .collect();
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let (mut sum, mut squares, mut count) = (0.0, 0.0, 0);
        let mut times = vec![0.0; history.now + 1];
        loop {
            for _ in 0..count.max(MIN_SAMPLES) {
                let weight = self.chance_of_choices
                    * sample(history, &by_step, &windows, &mut times, &mut rng);
                (sum, squares, count) = (sum + weight, squares + weight * weight, count + 1);
            }
            let (value, samples) = (sum / f64::from(count), f64::from(count));
            let error = match sum {
                // The rule of three.
                0.0 => 3.0 / samples,
                _ => 1.96 * ((squares / samples - value * value).max(0.0) / (samples - 1.0)).sqrt(),
            };
            if error <= tolerance || count >= MAX_SAMPLES {
                return Probability { value, error };
            }
        }
    }
}

fn sample(
    history: &History,
    by_step: &[Vec<&Timer>],
    windows: &[Interval],
    times: &mut [f64],
    rng: &mut Xoshiro256PlusPlus,
) -> f64 {
    let mut draw = |lo: f64, hi: f64| lo + rng.random::<f64>() * (hi - lo);
    let constants: Vec<f64> = history
        .constants
        .iter()
        .map(|one| draw(one.lo(), one.hi()))
        .collect();
    let due = |timer: &Timer, times: &[f64]| match timer.span {
        TimerDelay::Free(bounds) => bounds + times[timer.from],
        TimerDelay::Constant(index) => Interval::from(constants[index] + times[timer.from]),
    };
    let mut weight = 1.0;
    for (step, timers) in by_step.iter().enumerate().skip(1) {
        // Timers that fire together are due together, so any one of them will do.
        let Some(fired) = timers
            .iter()
            .find(|timer| timer.has_fired)
            .map(|timer| due(timer, times))
        else {
            return 0.0;
        };
        times[step] = fired.lo();
        if fired.width() > 0.0 {
            let lo = fired.lo().max(times[step - 1]).max(windows[step].lo());
            let hi = fired.hi().min(windows[step].hi());
            weight *= (hi - lo).max(0.0) / fired.width();
            times[step] = draw(lo, hi);
        }
        for later in timers
            .iter()
            .filter(|timer| !timer.has_fired)
            .map(|timer| due(timer, times))
        {
            weight *= match later.width() {
                0.0 => f64::from(later.lo() > times[step]),
                width => ((later.hi() - times[step]) / width).clamp(0.0, 1.0),
            };
        }
        if weight == 0.0 || times[step] < times[step - 1] {
            return 0.0;
        }
    }
    let is_kept = |&(step, time, is_before): &(usize, f64, bool)| (times[step] < time) == is_before;
    weight * f64::from(history.comparisons.iter().all(is_kept))
}
