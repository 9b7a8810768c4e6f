//! The table of processes. A slot and its box serve one type of future, and are reused.

use std::any::TypeId;
use std::ptr;

use rustc_hash::FxHashMap;

use super::agenda::{NO_WAKEUP, WakeupId};
use super::ambient::Task;
use super::kinds::Kinds;
use super::{Launch, Place};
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
    /// In a free slot, the next free one.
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

    #[inline(always)]
    pub fn recycle(&mut self, index: u32, pools: &mut [Pool]) {
        self.priority = std::mem::replace(&mut pools[self.pool as usize].free, index as i32);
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
    output: TypeId,
    size: usize,
    pub(super) new_task: fn() -> Task,
}

impl FutureType {
    pub const fn of<F: Future + 'static>() -> Self {
        Self {
            id: TypeId::of::<F>(),
            output: TypeId::of::<F::Output>(),
            size: size_of::<F>(),
            new_task: Task::new::<F>,
        }
    }
}

pub(super) struct Pool {
    future: &'static FutureType,
    type_name: &'static str,
    /// Decided at the first spawn that gives no name.
    kind: Option<u32>,
    pub description: Option<&'static Description>,
    /// The size of the future if `description` is sure to be that of it and of nothing inside it; else 0.
    own_size: usize,
    /// The first free slot, or -1.
    free: i32,
}

#[derive(Default)]
pub(super) struct Processes {
    pub slots: Vec<Slot>,
    pub pools: Vec<Pool>,
    pub kinds: Kinds,
    /// By slot: the wake-up of whoever awaits the handle. Apart, since most processes have none.
    pub joiners: Vec<WakeupId>,
    pool_by_type: FxHashMap<TypeId, u32>,
}

impl Processes {
    /// The first few pools are quicker to scan than to hash.
    const SCANNED_POOLS: usize = 8;

    /// Gives a new process a serial and a slot, whose box, if it has one, is vacant and of this type.
    #[inline(always)]
    pub fn admit(
        &mut self,
        future: &'static FutureType,
        launch: &Launch<'_>,
    ) -> (ProcessId, &mut Slot) {
        let mut scanned = self.pools.iter().take(Self::SCANNED_POOLS);
        let pool = (scanned.position(|pool| ptr::eq(pool.future, future)))
            .unwrap_or_else(|| self.look_up_pool(future, launch.type_name, launch.place));
        let kind = match (launch.name, self.pools[pool].kind) {
            (Some(name), _) => self.kinds.named(name),
            (None, Some(kind)) => kind,
            (None, None) => self.decide_kind(pool, launch.place),
        };
        if self.pools[pool].free < 0 {
            self.add_slot(pool);
        }
        let free = &mut self.pools[pool].free;
        let (index, slot) = (*free as u32, &mut self.slots[*free as usize]);
        *free = std::mem::replace(&mut slot.priority, launch.priority);
        let spawned = &mut self.kinds.all[kind as usize].spawned;
        *spawned += 1;
        slot.serial = u64::from(kind) << ProcessId::NUMBER_BITS | *spawned;
        (slot.status, slot.has_handle) = (Status::Alive, true);
        (slot.id(index), slot)
    }

    #[cold]
    fn look_up_pool(
        &mut self,
        future: &'static FutureType,
        name: &'static str,
        place: Place,
    ) -> usize {
        let new = self.pools.len() as u32;
        let pool = *self.pool_by_type.entry(future.id).or_insert(new);
        if pool == new {
            self.pools.push(Pool {
                future,
                type_name: name,
                kind: None,
                description: description::of_future(name, place),
                own_size: if description::is_exact(name) {
                    future.size
                } else {
                    0
                },
                free: -1,
            });
        }
        // One type's constant may have several addresses. The latest is the likeliest to come again.
        self.pools[pool as usize].future = future;
        pool as usize
    }

    #[cold]
    fn decide_kind(&mut self, pool: usize, place: Place) -> u32 {
        let pool = &mut self.pools[pool];
        *pool.kind.insert(match pool.description {
            Some(description) => self.kinds.described(description),
            None => self.kinds.derived(pool.type_name, place),
        })
    }

    #[cold]
    fn add_slot(&mut self, pool: usize) {
        self.slots.push(Slot {
            task: None,
            serial: 0,
            pool: pool as u32,
            priority: 0,
            wakeup: NO_WAKEUP,
            status: Status::Ended,
            has_handle: false,
            has_joiner: false,
        });
        self.recycle(self.slots.len() as u32 - 1);
    }

    pub fn recycle(&mut self, index: u32) {
        self.slots[index as usize].recycle(index, &mut self.pools);
    }

    #[inline]
    pub fn alive(&mut self, id: ProcessId) -> Option<&mut Slot> {
        let slot = self.slots.get_mut(id.slot as usize)?;
        (slot.id(id.slot) == id && slot.status == Status::Alive).then_some(slot)
    }

    /// The type that a process returns. `None` for [`ProcessId::NONE`].
    pub fn output_type(&self, id: ProcessId) -> Option<TypeId> {
        let slot = self.slots.get(id.slot as usize)?;
        Some(self.pools[slot.pool as usize].future.output)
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
