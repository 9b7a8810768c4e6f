//! An ordered line from which any member can be removed without a scan.
//!
//! Members stand by rank, then by turn, which is a number given on arrival. One can step out of the
//! line and keep its key and turn, which is how a granted request is held and a displaced one gets
//! its place back.
//!
//! The line is a linked list. The first time that a search has to walk far, it also builds a
//! [`Tree`] of its members and keeps that up to date, so only a crowded line pays for one.

mod rank;

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::mem::ManuallyDrop;
use std::ops::{Index, IndexMut};

pub(crate) use super::tree::Key;
use super::tree::{NONE, Summary, Tree};
pub(crate) use rank::Rank;

/// A search that walks past this many members builds the tree.
const LONG_WALK: usize = 12;

/// In a line of up to this many, a newcomer walks to its place.
const SHORT_LINE: usize = 32;

/// A tree of up to this many nodes is cheap to build again, so it goes when its line empties.
const SMALL_TREE: usize = 256;

/// Where a member stands: its rank and its turn.
pub(crate) type Position = (Rank, i64);

/// What stands in a line.
pub(crate) trait Member {
    /// What [`Line::find`] can ask about.
    type Summary: Summary;

    fn summary(&self, rank: Rank) -> Self::Summary;
}

struct Node<T> {
    value: Option<T>,
    rank: Rank,
    turn: i64,
    previous: Key,
    /// In a free node, the link of the free list.
    next: Key,
    is_in_line: bool,
}

pub(crate) struct Line<T: Member> {
    nodes: Vec<Node<T>>,
    free: Key,
    first: Key,
    last: Key,
    len: usize,
    /// The last member of each rank but the last rank, so a line of one rank needs no map.
    rank_ends: BTreeMap<Rank, Key>,
    /// If not, `rank_ends` is empty. Only a long line keeps them.
    keeps_rank_ends: bool,
    tree: OnceCell<Box<Tree<Position, T::Summary>>>,
    turns: i64,
    /// Whether a newcomer goes ahead of its equals.
    pub is_lifo: bool,
}

impl<T: Member> Line<T> {
    pub fn new() -> Self {
        Self {
            nodes: Vec::new(),
            free: NONE,
            first: NONE,
            last: NONE,
            len: 0,
            rank_ends: BTreeMap::new(),
            keeps_rank_ends: false,
            tree: OnceCell::new(),
            turns: 0,
            is_lifo: false,
        }
    }

    /// The number in line.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn first(&self) -> Option<Key> {
        some(self.first)
    }

    pub fn last(&self) -> Option<Key> {
        some(self.last)
    }

    #[inline]
    pub fn after(&self, key: Key) -> Option<Key> {
        some(self.node(key).next)
    }

    /// Those in line, from the front.
    pub fn keys(&self) -> impl Iterator<Item = Key> {
        std::iter::successors(self.first(), |&key| self.after(key))
    }

    /// Those in line and those who have stepped out.
    pub fn all(&self) -> impl Iterator<Item = (Key, &T)> {
        ((0..).zip(&self.nodes)).filter_map(|(key, node)| Some((key, node.value.as_ref()?)))
    }

    pub fn get(&self, key: Key) -> Option<&T> {
        self.nodes.get(key as usize)?.value.as_ref()
    }

    #[inline]
    pub fn is_in_line(&self, key: Key) -> bool {
        self.node(key).is_in_line
    }

    #[inline]
    pub fn rank(&self, key: Key) -> Rank {
        self.node(key).rank
    }

    pub fn position(&self, key: Key) -> Position {
        (self.node(key).rank, self.node(key).turn)
    }

    /// The first member whose summary `accepts`, from the front or from behind `after`, which is in
    /// line. `accepts` must also hold for the summary of every run with such a member in it.
    pub fn find(&self, after: Option<Key>, accepts: impl Fn(&T::Summary) -> bool) -> Option<Key> {
        if self.tree.get().is_none() {
            let mut next = after.map_or(self.first(), |key| self.after(key));
            for _ in 0..LONG_WALK {
                let key = next?;
                if accepts(&self.summary(key)) {
                    return Some(key);
                }
                next = self.after(key);
            }
        }
        let after = after.map(|key| self.position(key));
        self.tree().find(after, &accepts)
    }

    /// Changes a member in a way that may alter its summary.
    pub fn update(&mut self, key: Key, change: impl FnOnce(&mut T)) {
        change(&mut self[key]);
        if self.is_in_line(key) {
            self.remove_from_tree(key);
            self.add_to_tree(key);
        }
    }

    fn summary(&self, key: Key) -> T::Summary {
        self[key].summary(self.rank(key))
    }

    fn tree(&self) -> &Tree<Position, T::Summary> {
        self.tree.get_or_init(|| {
            let mut tree = Box::new(Tree::new());
            for key in self.keys() {
                tree.insert(key, self.position(key), self.summary(key));
            }
            tree
        })
    }

    #[cold]
    fn add_to_tree(&mut self, key: Key) {
        let (position, summary) = (self.position(key), self.summary(key));
        if let Some(tree) = self.tree.get_mut() {
            tree.insert(key, position, summary);
        }
    }

    #[cold]
    fn remove_from_tree(&mut self, key: Key) {
        if self.len == 0 && self.nodes.len() <= SMALL_TREE {
            self.tree.take();
        } else if let Some(tree) = self.tree.get_mut() {
            tree.remove(key);
        }
    }

    /// Adds a member that stands outside the line until [`step_in`](Self::step_in).
    #[inline(always)]
    pub fn insert(&mut self, rank: Rank, value: T) -> Key {
        // `ManuallyDrop` removes the unwind path, so the value is built in its node and not copied.
        let value = ManuallyDrop::new(value);
        let turn = self.next_turn();
        self.turns += 1;
        if self.free == NONE {
            self.grow();
        }
        let key = self.free;
        let node = &mut self.nodes[key as usize];
        self.free = node.next;
        // The node is free. `forget` saves the check for an old value to drop.
        std::mem::forget(node.value.replace(ManuallyDrop::into_inner(value)));
        (node.rank, node.turn) = (rank, turn);
        key
    }

    #[cold]
    fn grow(&mut self) {
        self.free = self.nodes.len() as Key;
        self.nodes.push(Node {
            value: None,
            rank: Rank::default(),
            turn: 0,
            previous: NONE,
            next: NONE,
            is_in_line: false,
        });
    }

    #[inline]
    pub fn push(&mut self, rank: Rank, value: T) -> Key {
        let key = self.insert(rank, value);
        self.step_in(key);
        key
    }

    #[inline]
    pub fn has_free_node(&self) -> bool {
        self.free != NONE
    }

    /// [`push`](Self::push) for a newcomer that simply goes last, into a free node. Any other is not made.
    #[inline(always)]
    pub fn try_append(&mut self, rank: Rank, make: impl FnOnce() -> T) -> Option<Key> {
        let (key, last, nodes) = (self.free, self.last, &mut self.nodes[..]);
        if self.is_lifo || self.tree.get().is_some() || key as usize >= nodes.len() {
            return None;
        }
        match nodes.get_mut(last as usize) {
            None => self.first = key,
            Some(last) if last.rank == rank => last.next = key,
            Some(_) => return None,
        }
        self.turns += 1;
        let node = &mut nodes[key as usize];
        (self.free, self.last, self.len) = (node.next, key, self.len + 1);
        (node.rank, node.turn, node.previous, node.next) = (rank, self.turns, last, NONE);
        node.is_in_line = true;
        // The node is free. `forget` saves the check for an old value to drop.
        std::mem::forget(node.value.replace(make()));
        Some(key)
    }

    /// Puts a member where its rank and turn belong.
    #[inline(always)]
    pub fn step_in(&mut self, key: Key) {
        let &Node { rank, turn, .. } = self.node(key);
        match self.nodes.get(self.last as usize) {
            None => self.link(NONE, key, NONE),
            Some(last) if last.rank == rank && last.turn < turn => {
                self.link(self.last, key, NONE);
            }
            Some(_) => self.step_in_by_rank(key, rank, turn),
        }
    }

    #[inline(never)]
    fn step_in_by_rank(&mut self, key: Key, rank: Rank, turn: i64) {
        if self.len > SHORT_LINE {
            return self.step_in_long_line(key, rank, turn);
        }
        if std::mem::take(&mut self.keeps_rank_ends) {
            self.rank_ends.clear();
        }
        let (mut previous, mut next) = (self.last, NONE);
        while let Some(behind) = self.nodes.get(previous as usize)
            && (behind.rank, behind.turn) > (rank, turn)
        {
            (previous, next) = (behind.previous, previous);
        }
        self.link(previous, key, next);
    }

    #[inline(never)]
    fn step_in_long_line(&mut self, key: Key, rank: Rank, turn: i64) {
        if !std::mem::replace(&mut self.keeps_rank_ends, true) {
            // Of the members of one rank, the map keeps the last.
            self.rank_ends = self.keys().map(|key| (self.rank(key), key)).collect();
        }
        self.rank_ends.insert(self.rank(self.last), self.last);
        let end_before = |end: Option<(&Rank, &Key)>| end.map_or(NONE, |(_, &key)| key);
        let stands_ahead = |other: Key| {
            (self.nodes.get(other as usize)).is_some_and(|n| (n.rank, n.turn) < (rank, turn))
        };
        let following = |key: Key| some(key).map_or(self.first, |key| self.node(key).next);

        let mut previous = end_before(self.rank_ends.range(..=rank).next_back());
        if previous != NONE && !stands_ahead(previous) {
            // An early turn, as of someone who returns, mostly belongs near the front of its rank.
            let before_rank = end_before(self.rank_ends.range(..rank).next_back());
            let walk = std::iter::successors(Some(before_rank), |&key| Some(following(key)));
            let near = (walk.take(LONG_WALK)).find(|&key| !stands_ahead(following(key)));
            previous = near.unwrap_or_else(|| {
                let behind = self.tree().find(Some((rank, turn)), &|_| true);
                self.node(behind.expect("its rank has a later turn"))
                    .previous
            });
        }
        let next = following(previous);
        self.link(previous, key, next);
        if next == NONE || self.rank(next) != rank {
            self.rank_ends.insert(rank, key);
        }
        self.rank_ends.remove(&self.rank(self.last));
    }

    #[inline]
    fn link(&mut self, previous: Key, key: Key, next: Key) {
        let node = &mut self.nodes[key as usize];
        (node.previous, node.next, node.is_in_line) = (previous, next, true);
        self.connect(previous, key, key, next);
        self.len += 1;
        if self.tree.get().is_some() {
            self.add_to_tree(key);
        }
    }

    /// Points `previous` forward at `forward`, and `next` back at `back`.
    #[inline(always)]
    fn connect(&mut self, previous: Key, forward: Key, back: Key, next: Key) {
        match previous {
            NONE => self.first = forward,
            _ => self.nodes[previous as usize].next = forward,
        }
        match next {
            NONE => self.last = back,
            _ => self.nodes[next as usize].previous = back,
        }
    }

    /// Takes a member out of the line, if it is in. It keeps its key and turn.
    #[inline(always)]
    pub fn step_out(&mut self, key: Key) {
        let node = &mut self.nodes[key as usize];
        if !std::mem::take(&mut node.is_in_line) {
            return;
        }
        let (previous, next, rank) = (node.previous, node.next, node.rank);
        self.unlink(previous, key, next, rank);
    }

    /// Takes the first member out of the line if `is_served` says so, and returns what that gave.
    #[inline(always)]
    pub fn step_out_first_if<R>(
        &mut self,
        is_served: impl FnOnce(&mut T) -> Option<R>,
    ) -> Option<R> {
        let key = self.first;
        let node = self.nodes.get_mut(key as usize)?;
        let result = is_served(node.value.as_mut()?)?;
        node.is_in_line = false;
        let (next, rank) = (node.next, node.rank);
        self.unlink(NONE, key, next, rank);
        Some(result)
    }

    #[inline]
    pub fn pop_first(&mut self) -> Option<T> {
        let key = self.first;
        self.step_out_first_if(|_| Some(()))?;
        Some(self.remove_outsider(key))
    }

    #[inline(always)]
    fn unlink(&mut self, previous: Key, key: Key, next: Key, rank: Rank) {
        self.connect(previous, next, previous, next);
        self.len -= 1;
        if !self.rank_ends.is_empty() {
            self.mend_rank_ends(key, previous, rank);
        }
        if self.tree.get().is_some() {
            self.remove_from_tree(key);
        }
    }

    #[inline(never)]
    fn mend_rank_ends(&mut self, gone: Key, previous: Key, rank: Rank) {
        if self.rank_ends.get(&rank) == Some(&gone) {
            if previous != NONE && self.rank(previous) == rank {
                self.rank_ends.insert(rank, previous);
            } else {
                self.rank_ends.remove(&rank);
            }
        }
        self.rank_ends.remove(&self.rank(self.last));
    }

    #[inline]
    pub fn remove(&mut self, key: Key) -> T {
        self.step_out(key);
        self.remove_outsider(key)
    }

    /// Removes a member that is not in line.
    #[inline(always)]
    pub fn remove_outsider(&mut self, key: Key) -> T {
        let node = &mut self.nodes[key as usize];
        debug_assert!(!node.is_in_line);
        node.next = std::mem::replace(&mut self.free, key);
        node.value.take().expect("a member is removed once")
    }

    /// Changes a member's rank. Among its new equals it stands by its old turn.
    pub fn set_rank(&mut self, key: Key, rank: Rank) {
        let was_in_line = self.is_in_line(key);
        self.step_out(key);
        self.nodes[key as usize].rank = rank;
        if was_in_line {
            self.step_in(key);
        }
    }

    /// The turn that a newcomer would get.
    #[inline]
    pub fn next_turn(&self) -> i64 {
        if self.is_lifo {
            -self.turns - 1
        } else {
            self.turns + 1
        }
    }

    /// For a member outside the line. No other may have that turn.
    pub fn set_turn(&mut self, key: Key, turn: i64) {
        self.nodes[key as usize].turn = turn;
    }

    /// Gives a member outside the line a newcomer's turn, and returns the one that it had.
    pub fn take_turn(&mut self, key: Key) -> i64 {
        let new = self.next_turn();
        self.turns += 1;
        std::mem::replace(&mut self.nodes[key as usize].turn, new)
    }

    /// Within each rank, puts the members in the order of `keys`, which lists all who are in line.
    pub fn reorder(&mut self, keys: &[Key]) {
        let mut turns: Vec<i64> = keys.iter().map(|&key| self.node(key).turn).collect();
        turns.sort_unstable();
        keys.iter().for_each(|&key| self.step_out(key));
        for (&key, turn) in keys.iter().zip(turns) {
            self.nodes[key as usize].turn = turn;
            self.step_in(key);
        }
    }

    #[inline(always)]
    fn node(&self, key: Key) -> &Node<T> {
        &self.nodes[key as usize]
    }
}

/// Sorts keys by a value that need only be partly ordered, such as an `f64`. The sort is stable, and
/// values that do not compare with themselves (NaN) go last.
pub(crate) fn sorted_by<K: PartialOrd>(mut keyed: Vec<(K, Key)>) -> Vec<Key> {
    let is_unordered = |value: &K| value.partial_cmp(value).is_none();
    keyed.sort_by(|(a, _), (b, _)| {
        (a.partial_cmp(b)).unwrap_or_else(|| is_unordered(a).cmp(&is_unordered(b)))
    });
    keyed.into_iter().map(|(_, key)| key).collect()
}

#[inline]
fn some(key: Key) -> Option<Key> {
    (key != NONE).then_some(key)
}

impl<T: Member> Index<Key> for Line<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, key: Key) -> &T {
        self.node(key).value.as_ref().expect("a key is live")
    }
}

impl<T: Member> IndexMut<Key> for Line<T> {
    #[inline(always)]
    fn index_mut(&mut self, key: Key) -> &mut T {
        (self.nodes[key as usize].value.as_mut()).expect("a key is live")
    }
}

#[cfg(test)]
mod tests;
