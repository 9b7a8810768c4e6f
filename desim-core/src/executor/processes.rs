//! The table of processes. A slot and its box serve one type of future, and are reused.

use std::any::TypeId;
use std::ptr;

use rustc_hash::FxHashMap;

use super::Launch;
use super::agenda::{NO_WAKEUP, WakeupId};
use super::process_types::ProcessTypes;
use super::raw::Task;
use crate::describe::{self, Description};
use crate::place::Place;

/// Names one process for good: its serial is never reused, though its slot is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ProcessId {
    /// The high bits hold the process type, and the low bits its number.
    pub(super) serial: u64,
    /// Its index in the table.
    pub slot: u32,
}

impl ProcessId {
    /// Room for 8 × 10¹² processes of each of two million process types.
    pub(super) const NUMBER_BITS: u32 = 43;

    /// Stands for code that runs in a simulation but in no process, such as its set-up.
    pub const NONE: Self = Self {
        serial: 0,
        slot: u32::MAX >> 1,
    };

    #[inline]
    pub fn process_type(self) -> u32 {
        (self.serial >> Self::NUMBER_BITS) as u32
    }

    pub fn number(self) -> u64 {
        self.serial % (1 << Self::NUMBER_BITS)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ProcessStatus {
    Alive,
    /// Its future is being dropped, or will be when the event in which it cancelled itself ends.
    Dropping,
    Ended,
}

pub(super) struct ProcessSlot {
    /// Taken out while it runs.
    pub task: Option<Task>,
    pub serial: u64,
    pub pool: u32,
    /// In a free slot, this links the free list instead.
    pub priority: i32,
    /// The process's own wake-up: its start, or a wake by a foreign future.
    pub wakeup: WakeupId,
    pub status: ProcessStatus,
    pub has_handle: bool,
    pub has_joiner: bool,
}

impl ProcessSlot {
    #[inline]
    pub fn put_back(&mut self, task: Task) {
        // The slot is empty. `forget` saves the check for an old task to drop.
        std::mem::forget(self.task.replace(task));
    }

    #[inline]
    pub fn recycle(&mut self, index: u32, pools: &mut [SlotPool]) {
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

/// The slots that serve one type of future, whose boxes therefore fit each other.
pub(super) struct SlotPool {
    future: &'static FutureType,
    type_name: &'static str,
    /// Decided at the first spawn that gives no name.
    process_type: Option<u32>,
    description: Option<&'static Description>,
    /// The size of the future if `description` is sure to be that of it and of nothing inside it; else 0.
    own_size: usize,
    /// The head of the free list, or -1.
    free: i32,
}

#[derive(Default)]
pub(super) struct Processes {
    pub slots: Vec<ProcessSlot>,
    pub pools: Vec<SlotPool>,
    pub types: ProcessTypes,
    /// By slot: the wake-up of whoever awaits the handle. Apart, since most processes have none.
    pub joiners: Vec<WakeupId>,
    pool_by_type: FxHashMap<TypeId, u32>,
    /// The pool of the latest spawn, which is mostly that of the next.
    latest_pool: usize,
}

impl Processes {
    /// Gives a new process a serial and a slot, whose box, if it has one, is vacant and of this type.
    #[inline(always)]
    pub fn admit(
        &mut self,
        future: &'static FutureType,
        launch: &Launch<'_>,
    ) -> (ProcessId, &mut ProcessSlot) {
        let mut pool = self.latest_pool;
        if !(self.pools.get(pool)).is_some_and(|latest| ptr::eq(latest.future, future)) {
            pool = self.find_pool(future, launch.type_name, launch.place);
        }
        let process_type = match (
            launch.process_type,
            launch.name,
            self.pools[pool].process_type,
        ) {
            (Some(process_type), ..) | (None, None, Some(process_type)) => process_type,
            (None, Some(name), _) => self.types.named(name),
            (None, None, None) => self.decide_type(pool, launch.place),
        };
        if self.pools[pool].free < 0 {
            self.add_slot(pool);
        }
        let free = &mut self.pools[pool].free;
        let (index, slot) = (*free as u32, &mut self.slots[*free as usize]);
        *free = std::mem::replace(&mut slot.priority, launch.priority);
        let spawned = &mut self.types.all[process_type as usize].spawned;
        *spawned += 1;
        slot.serial = u64::from(process_type) << ProcessId::NUMBER_BITS | *spawned;
        (slot.status, slot.has_handle) = (ProcessStatus::Alive, true);
        (slot.id(index), slot)
    }

    #[inline(never)]
    fn find_pool(
        &mut self,
        future: &'static FutureType,
        name: &'static str,
        place: Place,
    ) -> usize {
        self.latest_pool = match self.pool_by_type.get(&future.id) {
            Some(&pool) => pool as usize,
            None => self.add_pool(future, name, place),
        };
        self.latest_pool
    }

    #[cold]
    fn add_pool(&mut self, future: &'static FutureType, name: &'static str, place: Place) -> usize {
        let pool = self.pools.len();
        self.pool_by_type.insert(future.id, pool as u32);
        self.pools.push(SlotPool {
            future,
            type_name: name,
            process_type: None,
            description: describe::of_future(name, place),
            own_size: if describe::is_exact(name) {
                future.size
            } else {
                0
            },
            free: -1,
        });
        pool
    }

    #[cold]
    fn decide_type(&mut self, pool: usize, place: Place) -> u32 {
        let pool = &mut self.pools[pool];
        *pool.process_type.insert(match pool.description {
            Some(description) => self.types.described(description),
            None => self.types.derived(pool.type_name, place),
        })
    }

    #[cold]
    fn add_slot(&mut self, pool: usize) {
        self.slots.push(ProcessSlot {
            task: None,
            serial: 0,
            pool: pool as u32,
            priority: 0,
            wakeup: NO_WAKEUP,
            status: ProcessStatus::Ended,
            has_handle: false,
            has_joiner: false,
        });
        self.recycle(self.slots.len() as u32 - 1);
    }

    pub fn recycle(&mut self, index: u32) {
        self.slots[index as usize].recycle(index, &mut self.pools);
    }

    #[inline]
    pub fn alive(&mut self, id: ProcessId) -> Option<&mut ProcessSlot> {
        let slot = self.slots.get_mut(id.slot as usize)?;
        (slot.id(id.slot) == id && slot.status == ProcessStatus::Alive).then_some(slot)
    }

    /// What `#[process]` has said of a process's function.
    pub fn description(&self, slot: &ProcessSlot) -> Option<&'static Description> {
        self.pools[slot.pool as usize].description
    }

    /// As [`describe::is_transparent`].
    pub fn is_transparent(&self, id: ProcessId) -> bool {
        let pool = &self.pools[self.slots[id.slot as usize].pool as usize];
        pool.own_size > 0 && pool.description.is_some_and(|own| !own.may_hide_awaits)
    }

    /// The type that a process returns. `None` for [`ProcessId::NONE`].
    pub fn output_type(&self, id: ProcessId) -> Option<TypeId> {
        let slot = self.slots.get(id.slot as usize)?;
        Some(self.pools[slot.pool as usize].future.output)
    }

    /// Whether an await in `function`, at `offset` in a future of `pool`, is that process's own. A
    /// recursive call of the function would have to be boxed, and so lie outside the future.
    #[inline]
    pub fn is_own_await(&self, pool: u32, function: &Description, offset: usize) -> bool {
        self.pools.get(pool as usize).is_some_and(|pool| {
            offset < pool.own_size && (pool.description).is_some_and(|own| ptr::eq(own, function))
        })
    }

    /// Every process that has not ended.
    pub fn living(&self) -> impl Iterator<Item = (ProcessId, &ProcessSlot)> {
        (self.slots.iter().zip(0..))
            .filter(|(slot, _)| slot.status != ProcessStatus::Ended)
            .map(|(slot, index)| (slot.id(index), slot))
    }
}
