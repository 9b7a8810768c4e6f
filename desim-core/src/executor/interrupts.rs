//! Interrupts that wait to be received, and the calls that listen for them.

use std::any::Any;
use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::{ProcessId, Via, WakeupId, World};

pub(crate) struct Message {
    pub cause: Box<dyn Any>,
    pub cause_type: &'static str,
    pub sender: ProcessId,
    pub sent_at: f64,
}

#[derive(Default)]
pub(super) struct Inbox {
    messages: VecDeque<Message>,
    /// Outermost first. The last one receives.
    listeners: Vec<WakeupId>,
}

/// By process slot.
pub(super) type Inboxes = FxHashMap<u32, Inbox>;

impl World {
    /// False if the process has ended.
    pub fn interrupt<C: 'static>(&self, process: ProcessId, cause: C, via: Via<'_>) -> bool {
        if !self.is_alive(process) {
            return false;
        }
        let message = Message {
            cause: Box::new(cause),
            cause_type: std::any::type_name::<C>(),
            sender: self.running(),
            sent_at: self.now(),
        };
        self.change_inbox(process, via, |inbox| inbox.messages.push_back(message));
        true
    }

    /// Has `listener` scheduled when there is an interrupt for `process`. True if there is one now.
    pub fn listen(&self, process: ProcessId, listener: WakeupId) -> bool {
        self.change_inbox(process, Via::Interrupt, |inbox| {
            inbox.listeners.push(listener);
            !inbox.messages.is_empty()
        })
    }

    /// Ends a `listen`, taking the oldest interrupt if `receive` is set.
    pub fn unlisten(&self, process: ProcessId, id: WakeupId, receive: bool) -> Option<Message> {
        let is_listening = |inbox: &Inbox| inbox.listeners.contains(&id);
        if !(self.inboxes.borrow().get(&process.slot)).is_some_and(is_listening) {
            return None;
        }
        self.change_inbox(process, Via::Interrupt, |inbox| {
            inbox.listeners.retain(|&listener| listener != id);
            receive.then(|| inbox.messages.pop_front()).flatten()
        })
    }

    pub fn is_listening(&self, process: ProcessId) -> bool {
        (self.inboxes.borrow().get(&process.slot)).is_some_and(|inbox| !inbox.listeners.is_empty())
    }

    /// Takes back the interrupts whose cause has reached the process another way.
    pub fn recall(&self, process: ProcessId, is_known: impl Fn(&dyn Any) -> bool) {
        if self.is_alive(process) {
            self.change_inbox(process, Via::Interrupt, |inbox| {
                inbox.messages.retain(|message| !is_known(&*message.cause));
            });
        }
    }

    /// Afterwards the innermost listener is scheduled if there is a message, and no other is.
    fn change_inbox<R>(
        &self,
        process: ProcessId,
        via: Via<'_>,
        change: impl FnOnce(&mut Inbox) -> R,
    ) -> R {
        let mut inboxes = self.inboxes.borrow_mut();
        let inbox = inboxes.entry(process.slot).or_default();
        let due = |inbox: &Inbox| {
            let last = inbox.listeners.last().copied();
            last.filter(|_| !inbox.messages.is_empty())
        };
        let before = due(inbox);
        let result = change(inbox);
        let after = due(inbox);
        drop(inboxes);
        if before != after {
            before.inspect(|&listener| self.repark(listener));
            after.inspect(|&listener| self.wake(listener, via));
        }
        result
    }
}
