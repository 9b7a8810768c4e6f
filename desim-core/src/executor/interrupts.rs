//! Each process's inbox of interrupts, and the `interruptible` calls that listen to it.
//!
//! A *notice* is an interrupt that tells of a lost resource. Unlike the others it can be recalled,
//! and it does not overtake a wait that ends in the same instant.

use std::any::Any;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{ClockValue, Executor, ProcessId, Via, WakeupId};

pub(crate) struct Message {
    pub cause: Box<dyn Any>,
    pub cause_type: &'static str,
    pub sender: ProcessId,
    pub sent_at: ClockValue,
}

impl Message {
    pub fn new<C: 'static>(cause: C, sender: ProcessId, sent_at: ClockValue) -> Self {
        Self {
            cause: Box::new(cause),
            cause_type: std::any::type_name::<C>(),
            sender,
            sent_at,
        }
    }
}

/// Names a notice that was sent, to recall it.
#[derive(Clone, Copy)]
pub(crate) struct NoticeId(ProcessId, u64);

#[derive(Default)]
pub(super) struct Inbox {
    /// Both are keyed by one count, in the order of sending.
    interrupts: BTreeMap<u64, Message>,
    notices: BTreeMap<u64, Message>,
    sent: u64,
    /// Outermost first. The last one receives.
    listeners: Vec<Listener>,
    last_received_at: Option<f64>,
}

struct Listener {
    wakeup: WakeupId,
    is_scheduled: bool,
    /// It found a message waiting and has not started its future. So it needs its event even if
    /// that message is recalled or goes to another listener.
    is_deferred: bool,
}

/// By process slot.
pub(super) type Inboxes = FxHashMap<u32, Inbox>;

impl Inbox {
    fn has_message(&self) -> bool {
        !self.interrupts.is_empty() || !self.notices.is_empty()
    }

    fn next_number(&mut self) -> u64 {
        self.sent += 1;
        self.sent
    }

    fn take_oldest(&mut self, with_notices: bool) -> Option<Message> {
        let notice = self.notices.keys().next().filter(|_| with_notices);
        let queue = match (notice, self.interrupts.keys().next()) {
            (Some(notice), interrupt) if interrupt.is_none_or(|first| notice < first) => {
                &mut self.notices
            }
            _ => &mut self.interrupts,
        };
        queue.pop_first().map(|(_, message)| message)
    }
}

impl Executor {
    /// False if the process has ended.
    pub fn interrupt<C: 'static>(&self, process: ProcessId, cause: C) -> bool {
        if !self.is_alive(process) {
            return false;
        }
        let message = Message::new(cause, self.running(), self.now());
        self.change_inbox(process, Via::Interrupt, |inbox| {
            let number = inbox.next_number();
            inbox.interrupts.insert(number, message);
        });
        true
    }

    /// `None` if the process has ended.
    pub fn notify(&self, process: ProcessId, notice: Message, via: Via<'_>) -> Option<NoticeId> {
        self.is_alive(process).then(|| {
            self.change_inbox(process, via, |inbox| {
                let number = inbox.next_number();
                inbox.notices.insert(number, notice);
                NoticeId(process, number)
            })
        })
    }

    /// Takes a notice back. False if it has been received, or its process has ended.
    pub fn recall(&self, NoticeId(process, number): NoticeId) -> bool {
        let remove = |inbox: &mut Inbox| inbox.notices.remove(&number).is_some();
        self.is_alive(process) && self.change_inbox(process, Via::Interrupt, remove)
    }

    /// Has `wakeup` scheduled when there is a message for `process`. True if there is one now.
    pub fn listen(&self, process: ProcessId, wakeup: WakeupId) -> bool {
        self.change_inbox(process, Via::Interrupt, |inbox| {
            let is_deferred = inbox.has_message();
            inbox.listeners.push(Listener {
                wakeup,
                is_scheduled: false,
                is_deferred,
            });
            is_deferred
        })
    }

    /// The oldest message, if there is one for this listener, which then stops listening. Notices
    /// are left alone unless the listener's own wake-up `has_fired`.
    pub fn receive(&self, process: ProcessId, id: WakeupId, has_fired: bool) -> Option<Message> {
        self.change_listener(process, id, |inbox, index| {
            if has_fired {
                let listener = &mut inbox.listeners[index];
                (listener.is_scheduled, listener.is_deferred) = (false, false);
            }
            if index + 1 < inbox.listeners.len() {
                return None;
            }
            let message = inbox.take_oldest(has_fired)?;
            inbox.listeners.pop();
            inbox.last_received_at = Some(self.clock.now());
            Some(message)
        })
    }

    /// Ends a `listen`, unless `receive` has.
    pub fn unlisten(&self, process: ProcessId, id: WakeupId) {
        self.change_listener(process, id, |inbox, index| {
            Some(inbox.listeners.remove(index))
        });
    }

    pub fn is_listening(&self, process: ProcessId) -> bool {
        (self.inboxes.borrow().get(&process.slot)).is_some_and(|inbox| !inbox.listeners.is_empty())
    }

    /// Whether `process` has received an interrupt in the present instant.
    pub fn was_just_interrupted(&self, process: ProcessId) -> bool {
        let inboxes = self.inboxes.borrow();
        let inbox = inboxes.get(&process.slot);
        inbox.is_some_and(|inbox| inbox.last_received_at == Some(self.clock.now()))
    }

    /// Calls `change` with the index of a listener, if that still listens.
    fn change_listener<R>(
        &self,
        process: ProcessId,
        id: WakeupId,
        change: impl FnOnce(&mut Inbox, usize) -> Option<R>,
    ) -> Option<R> {
        let inboxes = self.inboxes.borrow();
        let listeners = &inboxes.get(&process.slot)?.listeners;
        let index = listeners.iter().rposition(|found| found.wakeup == id)?;
        drop(inboxes);
        self.change_inbox(process, Via::Interrupt, |inbox| change(inbox, index))
    }

    /// Afterwards the innermost listener is scheduled if there is a message, and so are the deferred.
    fn change_inbox<R>(
        &self,
        process: ProcessId,
        via: Via<'_>,
        change: impl FnOnce(&mut Inbox) -> R,
    ) -> R {
        let mut inboxes = self.inboxes.borrow_mut();
        let inbox = inboxes.entry(process.slot).or_insert_with(|| {
            if let Some(slot) = self
                .processes
                .borrow_mut()
                .slots
                .get_mut(process.slot as usize)
            {
                slot.is_linked = true;
            }
            Inbox::default()
        });
        let result = change(inbox);
        let (has_message, count) = (inbox.has_message(), inbox.listeners.len());
        let mut changed = Vec::new();
        for (index, listener) in inbox.listeners.iter_mut().enumerate() {
            let is_due = listener.is_deferred || (has_message && index + 1 == count);
            if std::mem::replace(&mut listener.is_scheduled, is_due) != is_due {
                changed.push((listener.wakeup, is_due));
            }
        }
        // Scheduling calls the subscriber, which may run any code.
        drop(inboxes);
        for (wakeup, is_due) in changed {
            if is_due {
                self.wake(wakeup, via);
            } else {
                self.unschedule(wakeup);
            }
        }
        result
    }
}
