//! Starts timers, and decides which of them can fire next.

use super::form::Form;
use super::{Pending, State};
use crate::executor::WakeupId;
use crate::explore::history::{History, MARGIN, Span, Timer};
use crate::explore::zone::{NOW, PENDING};
use crate::explore::{Interval, Scores, Step};
use crate::world::World;

impl State {
    /// Starts a timer from the start or from now.
    pub(super) fn begin(&mut self, from: usize, span: Span) -> usize {
        let (timer, now) = (self.history().timers.len(), self.history().now);
        let (step, origin) = match from {
            NOW => (now, self.now),
            _ => (0, Form::default()),
        };
        let (form, bounds) = (origin.after(span, timer), self.history().bounds_of(span));
        self.history().timers.push(Timer {
            from: step,
            span,
            last: now,
            has_fired: false,
        });
        self.zone.add(from, bounds);
        self.pending.push(Pending {
            timer,
            form,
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
        let solved = history.solve().map_err(|error| self.error = Some(error));
        solved.is_ok_and(|solution| solution.is_some())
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
                && self.is_possible(|past| past.sides.push((step, time, is_before)))
        });
        let scores = || Scores::of(&[now, time.into()]);
        let is_before = *sides
            .get(self.fork(sides.len().max(1), scores))
            .unwrap_or(&(now.lo() < time));
        self.history().sides.push((step, time, is_before));
        self.zone.restrict_now(time, is_before);
        is_before
    }

    /// Fires the next timer, with those that coincide with it, and returns their wake-ups.
    pub(super) fn advance(&mut self, world: &World) -> Vec<Option<WakeupId>> {
        let forms: Vec<Form> = self.pending.iter().map(|pending| pending.form).collect();
        let timers: Vec<usize> = self.pending.iter().map(|pending| pending.timer).collect();
        let record = |history: &mut History, first: usize| {
            history.now += 1;
            for (&timer, form) in timers.iter().zip(&forms) {
                history.timers[timer].last = history.now;
                history.timers[timer].has_fired = form.coincides(forms[first]);
            }
        };
        let can_lead = |&first: &usize| {
            (forms.iter().enumerate()).all(|(other, &form)| match form.coincides(forms[first]) {
                true => first <= other,
                // Plain intervals know no better, except for times that are exact.
                false
                    if form.is_like(forms[first])
                        && (form.is_exact() || !self.walked.thread.is_plain) =>
                {
                    forms[first].fixed < form.fixed
                }
                false => self.zone.can_precede(PENDING + first, PENDING + other),
            })
        };
        let mut leaders: Vec<usize> = (0..forms.len()).filter(can_lead).collect();
        if leaders.len() > 1 {
            leaders.retain(|&first| self.is_possible(|history| record(history, first)));
        }
        let interval = |&first: &usize| self.zone.interval(PENDING + first);
        if leaders.is_empty() {
            // Bounds narrower than the margin: the earliest goes.
            leaders.extend(
                (0..forms.len()).min_by(|a, b| interval(a).lo().total_cmp(&interval(b).lo())),
            );
        }
        let rivals: Vec<Interval> = leaders
            .iter()
            .filter(|_| leaders.len() > 1)
            .map(interval)
            .collect();
        let way = self.fork(leaders.len(), || Scores::of(&rivals));
        let first = leaders[way];

        record(self.history(), first);
        self.zone.advance_to(PENDING + first);
        self.now = forms[first];
        let mut fired = Vec::new();
        for index in (0..forms.len())
            .rev()
            .filter(|&index| forms[index].coincides(forms[first]))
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
