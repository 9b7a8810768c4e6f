//! A first-in, first-out queue of tickets. Most instants have one event in it at a time, so the first
//! is kept outside the ring buffer.

use std::collections::VecDeque;

use super::Ticket;

#[derive(Default)]
pub(super) struct Ready {
    /// The default ticket if the queue is empty. No real one has its stamp of 0.
    first: Ticket,
    pub rest: VecDeque<Ticket>,
}

impl Ready {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.first == Ticket::default()
    }

    #[inline]
    pub fn len(&self) -> usize {
        usize::from(!self.is_empty()) + self.rest.len()
    }

    #[inline(always)]
    pub fn push_back(&mut self, ticket: Ticket) {
        if self.is_empty() {
            self.first = ticket;
        } else {
            self.push_behind(ticket);
        }
    }

    #[inline(never)]
    fn push_behind(&mut self, ticket: Ticket) {
        self.rest.push_back(ticket);
    }

    #[inline(always)]
    pub fn pop_front(&mut self) -> Option<Ticket> {
        if self.is_empty() {
            return None;
        }
        let second = self.rest.pop_front().unwrap_or_default();
        Some(std::mem::replace(&mut self.first, second))
    }

    pub fn iter(&self) -> impl Iterator<Item = &Ticket> {
        std::iter::once(&self.first)
            .chain(&self.rest)
            .take(self.len())
    }

    pub fn retain(&mut self, keep: impl Fn(&Ticket) -> bool) {
        self.rest.retain(&keep);
        if !self.is_empty() && !keep(&self.first) {
            self.pop_front();
        }
    }
}
