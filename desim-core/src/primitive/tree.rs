//! A search tree that keeps a summary of each subtree, such as the smallest request in it. A search
//! skips the subtrees whose summary rules them out, so it takes logarithmic time in any crowd.
//!
//! It is a treap: sorted by position, and balanced by keeping a hash of the keys in heap order.

/// The index of a member, which its owner chooses. Keys should be small and dense.
pub(crate) type Key = u32;
pub(crate) const NONE: Key = Key::MAX;

/// What a tree knows about a run of members.
pub(crate) trait Summary: Copy {
    /// The summary of both runs.
    fn merge(self, other: Self) -> Self;
}

/// For a tree that is only searched by position.
impl Summary for () {
    fn merge(self, (): Self) {}
}

#[derive(Clone, Copy)]
struct Node<P, S> {
    position: P,
    own: S,
    /// Of this member and all below it.
    subtree: S,
    left: Key,
    right: Key,
}

/// Members at distinct positions `P`, each with a summary `S`.
pub(crate) struct Tree<P, S> {
    nodes: Vec<Node<P, S>>,
    root: Key,
}

impl<P: Ord + Copy, S: Summary> Tree<P, S> {
    pub fn new() -> Self {
        Self {
            nodes: Vec::new(),
            root: NONE,
        }
    }

    pub fn insert(&mut self, key: Key, position: P, summary: S) {
        let node = Node {
            position,
            own: summary,
            subtree: summary,
            left: NONE,
            right: NONE,
        };
        if self.nodes.len() <= key as usize {
            self.nodes.resize(key as usize + 1, node);
        }
        self.nodes[key as usize] = node;
        self.root = self.insert_under(self.root, key);
    }

    /// `key` must be a member.
    pub fn remove(&mut self, key: Key) {
        self.root = self.remove_under(self.root, key);
    }

    /// The first member behind `after` whose summary `accepts`. That must also hold for the summary
    /// of every run with such a member in it.
    pub fn find(&self, after: Option<P>, accepts: &impl Fn(&S) -> bool) -> Option<Key> {
        self.find_under(self.root, after, accepts)
    }

    /// The summary of the members at the front for whose positions `is_in_front` holds.
    pub fn summary_of_front(&self, is_in_front: impl Fn(&P) -> bool) -> Option<S> {
        let (mut key, mut total) = (self.root, None::<S>);
        while let Some(node) = self.get(key) {
            key = node.left;
            if is_in_front(&node.position) {
                let part = self.with_subtree(node.own, node.left);
                total = Some(total.map_or(part, |total| total.merge(part)));
                key = node.right;
            }
        }
        total
    }

    fn find_under(&self, top: Key, after: Option<P>, accepts: &impl Fn(&S) -> bool) -> Option<Key> {
        let node = self.get(top).filter(|node| accepts(&node.subtree))?;
        if after.is_some_and(|after| node.position <= after) {
            return self.find_under(node.right, after, accepts);
        }
        self.find_under(node.left, after, accepts)
            .or_else(|| accepts(&node.own).then_some(top))
            .or_else(|| self.find_under(node.right, None, accepts))
    }

    // Each of the following rebuilds a subtree, and returns its new top.

    fn insert_under(&mut self, top: Key, key: Key) -> Key {
        let position = self.nodes[key as usize].position;
        if top == NONE || hash(key) > hash(top) {
            let (left, right) = self.split(top, position);
            return self.attach(left, key, right);
        }
        let Node { left, right, .. } = self.nodes[top as usize];
        if position < self.nodes[top as usize].position {
            let left = self.insert_under(left, key);
            self.attach(left, top, right)
        } else {
            let right = self.insert_under(right, key);
            self.attach(left, top, right)
        }
    }

    fn remove_under(&mut self, top: Key, key: Key) -> Key {
        let Node { left, right, .. } = self.nodes[top as usize];
        if top == key {
            self.concatenate(left, right)
        } else if self.nodes[key as usize].position < self.nodes[top as usize].position {
            let left = self.remove_under(left, key);
            self.attach(left, top, right)
        } else {
            let right = self.remove_under(right, key);
            self.attach(left, top, right)
        }
    }

    /// The members before `position`, and the rest.
    fn split(&mut self, top: Key, position: P) -> (Key, Key) {
        let Some(&node) = self.get(top) else {
            return (NONE, NONE);
        };
        if node.position < position {
            let (before, rest) = self.split(node.right, position);
            (self.attach(node.left, top, before), rest)
        } else {
            let (before, rest) = self.split(node.left, position);
            (before, self.attach(rest, top, node.right))
        }
    }

    fn concatenate(&mut self, front: Key, back: Key) -> Key {
        if front == NONE {
            back
        } else if back == NONE {
            front
        } else if hash(front) > hash(back) {
            let Node { left, right, .. } = self.nodes[front as usize];
            let right = self.concatenate(right, back);
            self.attach(left, front, right)
        } else {
            let Node { left, right, .. } = self.nodes[back as usize];
            let left = self.concatenate(front, left);
            self.attach(left, back, right)
        }
    }

    fn attach(&mut self, left: Key, top: Key, right: Key) -> Key {
        let own = self.nodes[top as usize].own;
        let subtree = self.with_subtree(self.with_subtree(own, left), right);
        let node = &mut self.nodes[top as usize];
        (node.left, node.right, node.subtree) = (left, right, subtree);
        top
    }

    fn with_subtree(&self, summary: S, top: Key) -> S {
        self.get(top)
            .map_or(summary, |node| summary.merge(node.subtree))
    }

    fn get(&self, key: Key) -> Option<&Node<P, S>> {
        self.nodes.get(key as usize)
    }
}

/// Stands in for the random number of a textbook treap, so that the tree draws on no seed.
fn hash(key: Key) -> u64 {
    let mixed = (u64::from(key) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::collections::BTreeMap;

    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[derive(Clone, Copy, Debug, PartialEq)]
    struct Largest(u32);

    impl Summary for Largest {
        fn merge(self, other: Self) -> Self {
            Self(self.0.max(other.0))
        }
    }

    #[test]
    fn agrees_with_a_scan_of_a_sorted_map() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let (mut tree, mut model) = (Tree::new(), BTreeMap::new());
        for _ in 0..5000 {
            let position = rng.random_range(0..200u32);
            let key = position * 37 % 200;
            if model.remove(&position).is_some() {
                tree.remove(key);
            } else {
                let value = rng.random_range(0..100);
                model.insert(position, (key, value));
                tree.insert(key, position, Largest(value));
            }
            let (from, least) = (rng.random_range(0..200), rng.random_range(0..105));
            let first = model.range(from + 1..).find(|(_, found)| found.1 >= least);
            let found = tree.find(Some(from), &|largest| largest.0 >= least);
            assert_eq!(found, first.map(|(_, found)| found.0));
            let largest = model.range(..from).map(|(_, found)| found.1).max();
            let summary = tree.summary_of_front(|&position| position < from);
            assert_eq!(summary, largest.map(Largest));
        }
    }

    #[test]
    fn a_search_among_members_that_came_in_order_looks_at_few() {
        let mut tree = Tree::new();
        (0..100_000).for_each(|key| tree.insert(key, key, Largest(key)));
        for wanted in (0..100_000).step_by(997) {
            let looks = Cell::new(0);
            let accepts = |largest: &Largest| {
                looks.set(looks.get() + 1);
                largest.0 >= wanted
            };
            assert_eq!(tree.find(None, &accepts), Some(wanted));
            assert!(looks.get() < 120, "{} looks for {wanted}", looks.get());
        }
    }
}
