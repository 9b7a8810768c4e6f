//! The table of processes. A slot and its box serve one type of future, and are reused.

use std::any::TypeId;
use std::collections::HashMap;
use std::ptr;

use super::Place;
use super::agenda::{NO_WAKEUP, WakeupId};
use super::ambient::Task;
use super::kinds::Kinds;
use crate::trace::description::{self, Description};

/// Names one process for good: its serial is never reused, though its slot is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ProcessId {
    /// Its kind, above its number within the kind.
    pub(super) serial: u64,
    pub slot: u32,
}

impl ProcessId {
    /// Room for 8 × 10¹² processes of each of two million kinds.
    pub(super) const NUMBER_BITS: u32 = 43;

    /// Stands for code that runs in a simulation but in no process, such as its set-up.
    pub const NONE: Self = Self {
        serial: 0,
        slot: u32::MAX >> 1,
    };

    #[inline]
    pub fn kind(self) -> u32 {
        (self.serial >> Self::NUMBER_BITS) as u32
    }

    pub fn number(self) -> u64 {
        self.serial % (1 << Self::NUMBER_BITS)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Alive,
    /// Cancelled during its own event, which has to end first.
    Doomed,
    Ended,
}

pub(super) struct Slot {
    /// Taken out while it runs.
    pub task: Option<Task>,
    pub serial: u64,
    pub pool: u32,
    pub priority: i32,
    /// The process's own wake-up: its start, or a wake by a foreign future.
    pub wakeup: WakeupId,
    pub status: Status,
    pub has_handle: bool,
    pub has_joiner: bool,
}

impl Slot {
    #[inline(always)]
    pub fn put_back(&mut self, task: Task) {
        // The slot is empty, so this only spares the check for an old task to drop.
        std::mem::forget(self.task.replace(task));
    }

    #[inline]
    pub fn id(&self, slot: u32) -> ProcessId {
        ProcessId {
            serial: self.serial,
            slot,
        }
    }
}

/// What the table needs to know of a type of future.
#[derive(Clone, Copy)]
pub(crate) struct FutureType {
    id: TypeId,
    size: usize,
    pub(super) new_task: fn() -> Task,
}

impl FutureType {
    pub const fn of<F: Future + 'static>() -> Self {
        Self {
            id: TypeId::of::<F>(),
            size: size_of::<F>(),
            new_task: Task::new::<F>,
        }
    }
}

pub(super) struct Pool {
    type_name: &'static str,
    /// Decided at the first spawn that gives no name.
    kind: Option<u32>,
    pub description: Option<&'static Description>,
    /// The size of the future if `description` is sure to be that of it and of nothing inside it; else 0.
    own_size: usize,
    pub free: Vec<u32>,
}

#[derive(Default)]
pub(super) struct Processes {
    pub slots: Vec<Slot>,
    pub pools: Vec<Pool>,
    pub kinds: Kinds,
    /// By slot: the wake-up of whoever awaits the handle. Apart, since most processes have none.
    pub joiners: Vec<WakeupId>,
    /// The first few types, which are quicker to scan than to hash.
    first_types: Vec<TypeId>,
    other_types: HashMap<TypeId, u32>,
}

impl Processes {
    const SCANNED_TYPES: usize = 8;

    #[inline(always)]
    pub fn pool_of(&mut self, future: &FutureType, name: &'static str, place: Place) -> u32 {
        match (self.first_types.iter()).position(|&known| known == future.id) {
            Some(pool) => pool as u32,
            None => self.other_pool(future, name, place),
        }
    }

    #[cold]
    fn other_pool(&mut self, future: &FutureType, name: &'static str, place: Place) -> u32 {
        let FutureType { id, size, .. } = *future;
        if let Some(&pool) = self.other_types.get(&id) {
            return pool;
        }
        let pool = self.pools.len() as u32;
        if self.first_types.len() < Self::SCANNED_TYPES {
            self.first_types.push(id);
        } else {
            self.other_types.insert(id, pool);
        }
        self.pools.push(Pool {
            type_name: name,
            kind: None,
            description: description::of_future(name, place),
            own_size: if description::is_exact(name) { size } else { 0 },
            free: Vec::new(),
        });
        pool
    }

    #[inline(always)]
    pub fn kind_of(&mut self, pool: u32, place: Place) -> u32 {
        (self.pools[pool as usize].kind).unwrap_or_else(|| self.decide_kind(pool, place))
    }

    #[cold]
    fn decide_kind(&mut self, pool: u32, place: Place) -> u32 {
        let pool = &mut self.pools[pool as usize];
        *pool.kind.insert(match pool.description {
            Some(description) => self.kinds.described(description),
            None => self.kinds.derived(pool.type_name, place),
        })
    }

    /// A slot of `pool` that is free.
    #[inline(always)]
    pub fn vacant(&mut self, pool: u32) -> u32 {
        (self.pools[pool as usize].free.pop()).unwrap_or_else(|| self.new_slot(pool))
    }

    #[cold]
    fn new_slot(&mut self, pool: u32) -> u32 {
        self.slots.push(Slot {
            task: None,
            serial: 0,
            pool,
            priority: 0,
            wakeup: NO_WAKEUP,
            status: Status::Ended,
            has_handle: false,
            has_joiner: false,
        });
        self.slots.len() as u32 - 1
    }

    #[inline(always)]
    pub fn recycle(&mut self, slot: u32) {
        let pool = self.slots[slot as usize].pool;
        self.pools[pool as usize].free.push(slot);
    }

    #[inline]
    pub fn alive(&mut self, id: ProcessId) -> Option<&mut Slot> {
        let slot = self.slots.get_mut(id.slot as usize)?;
        (slot.id(id.slot) == id && slot.status == Status::Alive).then_some(slot)
    }

    /// Whether an await in `function`, at `offset` in a future of `pool`, is that process's own. The
    /// same function could be inside it only behind a pointer, so elsewhere.
    #[inline(always)]
    pub fn is_own_await(&self, pool: u32, function: &Description, offset: usize) -> bool {
        self.pools.get(pool as usize).is_some_and(|pool| {
            offset < pool.own_size && (pool.description).is_some_and(|own| ptr::eq(own, function))
        })
    }

    /// Every process that has not ended.
    pub fn living(&self) -> impl Iterator<Item = (ProcessId, &Slot)> {
        (self.slots.iter().zip(0..))
            .filter(|(slot, _)| slot.status != Status::Ended)
            .map(|(slot, index)| (slot.id(index), slot))
    }
}
