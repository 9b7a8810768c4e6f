//! Starts timers, and decides which of them can fire next.

use super::symbolic::SymbolicTime;
use super::{Pending, WalkState};
use crate::executor::WakeupId;
use crate::explore::history::{History, MARGIN, Timer, TimerDelay};
use crate::explore::zone::{NOW, PENDING};
use crate::explore::{CalendarEntry, Interval, Scores, Step};
use crate::world::World;

impl WalkState {
    /// Starts a timer from the start or from now.
    pub(super) fn begin(&mut self, from: usize, span: TimerDelay) -> usize {
        let (timer, now) = (self.history().timers.len(), self.history().now);
        let (step, origin) = match from {
            NOW => (now, self.now),
            _ => (0, SymbolicTime::default()),
        };
        let (symbolic, bounds) = (origin.after(span, timer), self.history().bounds_of(span));
        self.history().timers.push(Timer {
            from: step,
            span,
            last: now,
            has_fired: false,
        });
        self.zone.add(from, bounds);
        self.pending.push(Pending {
            timer,
            symbolic,
            wait: None,
        });
        timer
    }

    /// Whether the history with this change has a positive probability. The zone decides that
    /// alone, unless there are constants.
    fn is_possible(&mut self, change: impl FnOnce(&mut History)) -> bool {
        if self.constants.is_empty() || self.walked.thread.is_plain {
            return true;
        }
        let mut history = self.history().clone();
        change(&mut history);
        match history.solve() {
            Ok(solution) => solution.is_some(),
            Err(error) => {
                self.error = Some(error);
                false
            }
        }
    }

    /// Whether the present is before `time`. If it could be either, that is a fork.
    pub(super) fn is_before(&mut self, time: f64) -> bool {
        let (now, step) = (self.zone.interval(NOW), self.history().now);
        let mut sides = vec![true, false];
        sides.retain(|&is_before| {
            let room = if is_before {
                time - now.lo()
            } else {
                now.hi() - time
            };
            room > MARGIN * now.hi()
                && self.is_possible(|past| past.comparisons.push((step, time, is_before)))
        });
        let scores = || Scores::of(&[now, time.into()]);
        let is_before = *sides
            .get(self.fork(sides.len().max(1), scores))
            .unwrap_or(&(now.lo() < time));
        self.history().comparisons.push((step, time, is_before));
        self.zone.restrict_now(time, is_before);
        is_before
    }

    /// Fires the next timer, with those that coincide with it, and returns their wake-ups.
    pub(super) fn advance(&mut self, world: &World) -> Vec<Option<WakeupId>> {
        let symbolic_times: Vec<SymbolicTime> = self
            .pending
            .iter()
            .map(|pending| pending.symbolic)
            .collect();
        let timers: Vec<usize> = self.pending.iter().map(|pending| pending.timer).collect();
        let record = |history: &mut History, first: usize| {
            history.now += 1;
            for (&timer, symbolic) in timers.iter().zip(&symbolic_times) {
                history.timers[timer].last = history.now;
                history.timers[timer].has_fired = symbolic.coincides(symbolic_times[first]);
            }
        };
        let can_be_first = |&first: &usize| {
            symbolic_times.iter().enumerate().all(|(other, &symbolic)| {
                // Plain intervals compare symbolic times only if those are exact.
                let is_comparable = symbolic.has_same_unknowns(symbolic_times[first])
                    && (symbolic.is_exact() || !self.walked.thread.is_plain);
                if symbolic.coincides(symbolic_times[first]) {
                    first <= other
                } else if is_comparable {
                    symbolic_times[first].fixed < symbolic.fixed
                } else {
                    self.zone.can_precede(PENDING + first, PENDING + other)
                }
            })
        };
        let mut candidates: Vec<usize> = (0..symbolic_times.len()).filter(can_be_first).collect();
        if candidates.len() > 1 {
            candidates.retain(|&first| self.is_possible(|history| record(history, first)));
        }
        let interval = |&first: &usize| self.zone.interval(PENDING + first);
        if candidates.is_empty() {
            // All bounds are narrower than the margin, so take the timer that can be earliest.
            candidates.extend(
                (0..symbolic_times.len())
                    .min_by(|a, b| interval(a).lo().total_cmp(&interval(b).lo())),
            );
        }
        let rivals: Vec<Interval> = candidates
            .iter()
            .filter(|_| candidates.len() > 1)
            .map(interval)
            .collect();
        let way = self.fork(candidates.len(), || Scores::of(&rivals));
        let first = candidates[way];
        if let Some(calendars) = &mut self.walked.thread.calendars {
            let entry = |(index, pending): (usize, &Pending)| CalendarEntry {
                process: (pending.wait.and_then(|wait| world.executor.name_of(wait.1)))
                    .unwrap_or_default(),
                time: self.zone.interval(PENDING + index),
                can_be_next: candidates.contains(&index),
                is_next: symbolic_times[index].coincides(symbolic_times[first]),
            };
            calendars.push(self.pending.iter().enumerate().map(entry).collect());
        }

        record(self.history(), first);
        self.zone.advance_to(PENDING + first);
        self.now = symbolic_times[first];
        let mut fired = Vec::new();
        for index in (0..symbolic_times.len())
            .rev()
            .filter(|&index| symbolic_times[index].coincides(symbolic_times[first]))
        {
            self.zone.remove(PENDING + index);
            fired.insert(0, self.pending.remove(index).wait);
        }
        let wait = fired.iter().flatten().next();
        self.unnamed = wait.map(|wait| wait.1);
        self.walked.thread.steps.push(Step {
            wait: wait.map(|&(_, process, place)| {
                (world.executor.name_of(process).unwrap_or_default(), place)
            }),
            event: None,
            time: self.zone.interval(NOW),
            rivals: (rivals, way),
            choices_before: self.passed,
        });
        fired.iter().map(|wait| wait.map(|wait| wait.0)).collect()
    }
}
