//! Things of which a node has only so many: places in a queue or buffer, and plain servers.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

use super::journey::Traveller;

/// A count of free places, and those who wait for one. Unlike a `Resource` it takes no event to get
/// a place, and no process to hold it or to wait for it.
#[derive(Default)]
pub(super) struct Places {
    free: Cell<usize>,
    line: RefCell<VecDeque<Box<Traveller>>>,
}

impl Places {
    pub fn new(count: usize) -> Self {
        Self {
            free: Cell::new(count),
            line: RefCell::default(),
        }
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.free.get() == 0
    }

    /// Takes a place if one is free, and tells whether it did.
    #[inline]
    pub fn try_take(&self) -> bool {
        self.free.replace(self.free.get().saturating_sub(1)) > 0
    }

    /// The node that the first in line is at, or goes to.
    #[inline]
    pub fn first_node(&self) -> Option<usize> {
        self.line.borrow().front().map(|first| first.node)
    }

    #[inline]
    pub fn wait(&self, traveller: Box<Traveller>) {
        self.line.borrow_mut().push_back(traveller);
    }

    /// Frees a place, or hands it to the first in line and returns that one.
    #[inline]
    pub fn give_back(&self) -> Option<Box<Traveller>> {
        let next = self.line.borrow_mut().pop_front();
        self.free.update(|free| free + usize::from(next.is_none()));
        next
    }
}
