//! Follows the awaits that a process is inside, so that each wake-up knows where its event begins.

use std::borrow::Cow;

use super::Tracer;
use super::naming::Frame;
use crate::describe::Description;
use crate::executor::{Executor, ProcessId, WakeupId};
use crate::place::Place;

impl Tracer {
    /// Tells whether the poll only locates the process.
    pub(crate) fn enter_site(&self, frame: Frame) -> bool {
        self.stack.borrow_mut().push(frame);
        self.unwinding_stack.set(false);
        self.is_locating.get()
    }

    /// The variable that holds the primitive which the running process is asking.
    pub(super) fn awaited_variable(&self) -> Option<&'static str> {
        let frame = self.stack.borrow().last().copied()?;
        Some(frame.names().variable).filter(|name| !name.is_empty())
    }

    pub(crate) fn leave_site(&self, executor: &Executor, is_ready: bool) {
        if !is_ready && !self.unwinding_stack.replace(true) {
            self.with_process(executor.running(), |process| {
                self.copy_stack(process.hidden, &mut process.parked_at);
            });
        }
        if is_ready {
            self.got_past_await(executor);
        }
        let mut stack = self.stack.borrow_mut();
        if let Some(left) = stack.pop().filter(|_| is_ready) {
            // An await inside another macro is over once its function, or a caller, gets past a later one.
            let is_over = |(depth, frame): &mut (usize, Frame)| {
                *depth > stack.len() || *depth == stack.len() && std::ptr::eq(frame.0, left.0)
            };
            self.with_process(executor.running(), |process| {
                process.hidden.take_if(is_over);
            });
        }
    }

    fn got_past_await(&self, executor: &Executor) {
        let Some(frame) = self.stack.borrow().last().copied() else {
            return;
        };
        if let Some(event) = self.undecided.borrow_mut().as_mut() {
            event.still_in = None;
            if std::mem::take(&mut event.is_unlocated) {
                (event.model, event.name) = (Some(frame.0), Cow::Borrowed(frame.names().derived));
            }
        }
        self.left_block(executor, frame.0, frame.names().block, 0);
        self.decide_if_certain(executor);
    }

    /// A wake-up that was parked untraced belongs to the await at which its process has been found.
    pub(super) fn recall_origin(&self, wakeup: WakeupId, process: ProcessId) {
        if self.origin(wakeup, |origin| !origin.is_known) {
            let parked_at = self.with_process(process, |process| process.parked_at.clone());
            self.origin(wakeup, |origin| {
                origin.frames = parked_at.unwrap_or_default()
            });
        }
    }

    pub(crate) fn hidden_site(&self, executor: &Executor, frame: Frame) {
        let depth = self.stack.borrow().len();
        self.with_process(executor.running(), |process| {
            process.hidden = Some((depth, frame));
        });
    }

    pub(super) fn copy_stack(&self, hidden: Option<(usize, Frame)>, frames: &mut Vec<Frame>) {
        frames.clone_from(&self.stack.borrow());
        if let Some((depth, frame)) = hidden.filter(|&(depth, _)| depth <= frames.len())
            && (frames.get(depth)).is_none_or(|seen| !std::ptr::eq(seen.0, frame.0))
        {
            frames.insert(depth, frame);
        }
    }

    pub fn parked(&self, executor: &Executor, wakeup: WakeupId, place: Place) {
        let hidden = self.with_process(executor.running(), |process| process.hidden);
        self.origin(wakeup, |origin| {
            self.copy_stack(hidden.flatten(), &mut origin.frames);
            (origin.place, origin.is_start, origin.is_known) = (Some(place), false, true);
        });
    }

    pub fn launched(
        &self,
        wakeup: WakeupId,
        description: Option<&'static Description>,
        place: Option<Place>,
    ) {
        self.origin(wakeup, |origin| {
            origin.frames.clear();
            origin.frames.extend(description.map(|d| Frame(d, 0)));
            (origin.place, origin.is_start, origin.is_known) = (place, true, true);
        });
    }
}
