//! The figures of one object, in constant memory.

mod about;
mod sketch;
mod summary;

use std::rc::Rc;

pub(crate) use about::{About, Role};
pub(crate) use summary::Moments;
pub use summary::{Histogram, Summary};

use crate::executor::Clock;

/// The names and kinds of an object's figures. Code refers to a figure by its index.
pub(crate) type Layout = &'static [(&'static str, Measure)];

/// The kind of a figure in a [`Sheet`](crate::stats::Sheet).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// A count of happenings.
    Count,
    /// Observations that each count once.
    Tally,
    /// A value that is weighted by how long it stands.
    Level,
}

/// One figure of a [`Report`](crate::Report).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Figure {
    /// A number of happenings or things.
    Count(u64),
    /// A single number, such as a utilization.
    Value(f64),
    /// Observations, or a level over time.
    Series(Summary),
}

impl Figure {
    /// The count, the value, or the mean of the series.
    pub fn value(&self) -> f64 {
        match self {
            Self::Count(count) => *count as f64,
            Self::Value(value) => *value,
            Self::Series(summary) => summary.mean(),
        }
    }
}

pub(crate) struct Figures {
    layout: Layout,
    clock: Rc<Clock>,
    series: Vec<Series>,
}

struct Series {
    summary: Summary,
    /// A level's present value, NaN until it has one, and since when it has stood.
    value: f64,
    since: f64,
    /// Whether it keeps a history or has taps, which the fast path leaves out.
    is_followed: bool,
    taps: Box<[Rc<dyn Tap>]>,
}

/// Hears each observation of a series, or each change of a level. NaN says that the level's values
/// so far were from before the run.
pub(crate) trait Tap {
    fn note(&self, time: f64, value: f64);
}

impl Series {
    #[inline(never)]
    fn change_level(&mut self, value: f64, clock: &Clock, is_measured: bool) -> bool {
        if clock.ended.get() {
            return false;
        }
        if is_measured {
            self.step_to(value, clock.read().internal());
        } else {
            self.value = value;
        }
        true
    }

    /// Counts the level's old value up to `time`, and makes `value` the present one.
    #[inline(always)]
    fn step_to(&mut self, value: f64, time: f64) {
        // The slow path is a tail call, so that the fast path spills no registers.
        if self.is_followed {
            return self.step_to_slow(value, time);
        }
        self.step_to_unfollowed(value, time);
    }

    #[inline(always)]
    fn step_to_unfollowed(&mut self, value: f64, time: f64) {
        let (old, since) = (std::mem::replace(&mut self.value, value), self.since);
        if time > since && !old.is_nan() {
            self.since = time;
            self.summary.note_and_add(value, old, time - since);
        } else {
            self.summary.note(value);
        }
    }

    #[cold]
    #[inline(never)]
    fn step_to_slow(&mut self, value: f64, time: f64) {
        self.step_to_unfollowed(value, time);
        self.pass_on(self.since, value);
    }

    #[inline(always)]
    fn observe(&mut self, value: f64, time: f64) {
        if self.is_followed {
            return self.observe_slow(value, time);
        }
        self.summary.note_and_add(value, value, 1.0);
    }

    #[cold]
    #[inline(never)]
    fn observe_slow(&mut self, value: f64, time: f64) {
        self.summary.note_and_add(value, value, 1.0);
        self.pass_on(time, value);
    }

    fn pass_on(&mut self, time: f64, value: f64) {
        if let Some(history) = &mut self.summary.history {
            history.push((time, value));
        }
        self.taps.iter().for_each(|tap| tap.note(time, value));
    }
}

/// The figures of a running simulation, with its time read once.
pub(crate) struct Present<'a> {
    now: f64,
    series: &'a mut [Series],
}

impl Present<'_> {
    #[inline(always)]
    pub fn count(&mut self, index: usize) {
        self.series[index].summary.moments.count += 1;
    }

    #[inline(always)]
    pub fn observe(&mut self, index: usize, value: f64) {
        self.series[index].observe(value, self.now);
    }

    #[inline(always)]
    pub fn set_level(&mut self, index: usize, value: usize) {
        // On x86-64 only a signed integer converts to `f64` in one instruction.
        let value = isize::try_from(value).unwrap_or(isize::MAX) as f64;
        let series = &mut self.series[index];
        if series.value != value {
            series.step_to(value, self.now);
        }
    }
}

impl Figures {
    #[cold]
    pub fn new(layout: Layout) -> Box<Self> {
        let series = layout.iter().map(|&(_, measure)| Series {
            summary: Summary::new(measure == Measure::Level, false),
            value: f64::NAN,
            since: 0.0,
            is_followed: false,
            taps: Box::default(),
        });
        Box::new(Self {
            layout,
            clock: Rc::default(),
            series: series.collect(),
        })
    }

    /// Levels count from `since`, at the value that they are given next.
    pub fn start(&mut self, clock: &Rc<Clock>, keeps_history: bool, since: f64) {
        self.clock = clock.clone();
        if keeps_history {
            self.keep_history();
        }
        for series in &mut self.series {
            // What a level was before the run is no part of it.
            if series.summary.is_time_weighted() {
                series.summary = Summary::new(true, series.summary.history.is_some());
            }
            (series.value, series.since) = (f64::NAN, since);
            series.taps.iter().for_each(|tap| tap.note(since, f64::NAN));
        }
    }

    pub fn keep_history(&mut self) {
        for series in &mut self.series {
            if series.summary.history.is_none() {
                let present = (!series.value.is_nan()).then_some((series.since, series.value));
                series.summary.history = Some(present.into_iter().collect());
                series.is_followed = true;
            }
        }
    }

    /// False if the tap has missed values that count.
    pub fn add_tap(&mut self, index: usize, tap: Rc<dyn Tap>) -> bool {
        let series = &mut self.series[index];
        tap.note(series.since, series.value);
        series.taps = series.taps.iter().cloned().chain([tap]).collect();
        series.is_followed = true;
        series.summary.moments.is_empty()
    }

    /// Tells the taps of a count of an addition to it. Only a model's own counter does this.
    #[inline]
    pub fn tap_count(&mut self, index: usize, amount: u64) {
        if self.series[index].is_followed && !self.clock.ended.get() {
            let now = self.clock.read().internal();
            (self.series[index].taps.iter()).for_each(|tap| tap.note(now, amount as f64));
        }
    }

    /// Returns whether the value is new. Unless `is_measured`, only that is kept track of.
    #[inline]
    pub fn set_level(&mut self, index: usize, value: f64, is_measured: bool) -> bool {
        let series = &mut self.series[index];
        series.value != value && series.change_level(value, &self.clock, is_measured)
    }

    #[inline]
    pub fn observe(&mut self, index: usize, value: f64) {
        if !self.clock.ended.get() {
            self.series[index].observe(value, self.clock.read().internal());
        }
    }

    #[inline]
    pub fn count(&mut self, index: usize, amount: u64) {
        if !self.clock.ended.get() {
            self.series[index].summary.moments.count += amount;
        }
    }

    /// For several changes at the present time, unless the simulation has ended.
    #[inline(always)]
    pub fn at_present(&mut self) -> Option<Present<'_>> {
        (!self.clock.ended.get()).then(|| Present {
            now: self.clock.read().internal(),
            series: &mut self.series,
        })
    }

    /// Starts to load what [`take`](Self::take) will change.
    #[inline]
    pub fn prefetch(&self, index: usize, value: f64) {
        let series = &self.series[index];
        crate::executor::prefetch(series, size_of::<Series>());
        series.summary.sketch.prefetch(value);
    }

    /// An observation or a change of level that was logged at `time`.
    #[inline]
    pub fn take(&mut self, index: usize, value: f64, time: f64) {
        let series = &mut self.series[index];
        if series.summary.is_time_weighted() {
            series.step_to(value, time);
        } else {
            series.observe(value, time);
        }
    }

    pub fn reset(&mut self, now: f64) {
        for series in &mut self.series {
            let old = &series.summary;
            series.summary = Summary::new(old.is_time_weighted(), old.history.is_some());
            series.since = now;
            if !series.value.is_nan() {
                series.summary.note(series.value);
                series.pass_on(now, series.value);
            }
        }
    }

    /// The mean of a series since this was last called. Its other statistics lose their meaning.
    #[cfg(feature = "experiment")]
    pub fn take_mean(&mut self, index: usize) -> f64 {
        let (mean, series) = (self.moments(index).mean(), &mut self.series[index]);
        series.summary.moments = Summary::new(series.summary.is_time_weighted(), false).moments;
        series.since = self.clock.read().internal();
        mean
    }

    /// The figure as of now: a level includes the time since its last change.
    pub fn summary(&self, index: usize) -> Summary {
        let mut summary = self.series[index].summary.clone();
        if let Some((value, weight)) = self.open_stretch(index) {
            summary.add(value, weight);
        }
        summary
    }

    /// The same without copying the distribution.
    pub fn moments(&self, index: usize) -> Moments {
        let mut moments = self.series[index].summary.moments;
        if let Some((value, weight)) = self.open_stretch(index) {
            moments.add(value, weight);
        }
        moments
    }

    /// A level's present value, which is NaN until it has one.
    pub fn level(&self, index: usize) -> f64 {
        self.series[index].value
    }

    fn open_stretch(&self, index: usize) -> Option<(f64, f64)> {
        let Series { value, since, .. } = self.series[index];
        (!value.is_nan()).then(|| (value, self.clock.read().internal() - since))
    }

    pub fn all(&self) -> Vec<(String, Figure)> {
        let figure = |(index, &(name, measure)): (usize, &(&str, Measure))| {
            let figure = match measure {
                Measure::Count => Figure::Count(self.moments(index).count),
                _ => Figure::Series(self.summary(index)),
            };
            (name.to_owned(), figure)
        };
        self.layout.iter().enumerate().map(figure).collect()
    }
}
