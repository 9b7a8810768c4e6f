//! Tables that turn the names and event ids of a trace into small numbers.

use rustc_hash::FxHashMap;
use string_interner::{DefaultStringInterner, DefaultSymbol, Symbol};

use super::NONE;

/// Names numbered from 0, each with a value.
#[derive(Debug)]
pub(crate) struct NameTable<T> {
    names: DefaultStringInterner,
    pub all: Vec<T>,
}

impl<T> Default for NameTable<T> {
    fn default() -> Self {
        Self {
            names: DefaultStringInterner::new(),
            all: Vec::new(),
        }
    }
}

impl<T> NameTable<T> {
    pub(in crate::trace) fn number(&mut self, name: &str, new: impl FnOnce() -> T) -> u32 {
        let number = self.names.get_or_intern(name).to_usize();
        if number == self.all.len() {
            self.all.push(new());
        }
        number as u32
    }

    pub fn find(&self, name: &str) -> Option<u32> {
        self.names.get(name).map(|symbol| symbol.to_usize() as u32)
    }

    pub fn name(&self, number: u32) -> &str {
        let symbol = DefaultSymbol::try_from_usize(number as usize);
        symbol
            .and_then(|symbol| self.names.resolve(symbol))
            .unwrap_or_default()
    }
}

/// The latest schedule or execute of each event id. Ids that count up need no hashing.
#[derive(Debug, Default)]
pub(super) struct Ids {
    dense: Vec<u32>,
    sparse: FxHashMap<u64, u32>,
    first: Option<u64>,
}

impl Ids {
    fn slot(&self, id: u64) -> usize {
        usize::try_from(id.wrapping_sub(self.first.unwrap_or(0))).unwrap_or(usize::MAX)
    }

    pub fn set(&mut self, id: u64, step: u32) {
        self.first.get_or_insert(id.saturating_sub(1024));
        let slot = self.slot(id);
        if slot < 2 * step as usize + 4096 {
            self.dense.resize(self.dense.len().max(slot + 1), NONE);
            self.dense[slot] = step;
        } else {
            self.sparse.insert(id, step);
        }
    }

    pub fn get(&self, id: u64) -> Option<u32> {
        let dense = self.dense.get(self.slot(id)).filter(|&&step| step != NONE);
        dense.or_else(|| self.sparse.get(&id)).copied()
    }
}
