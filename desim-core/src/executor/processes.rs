//! The table of processes. A slot and its box serve one type of future, and are reused.

use std::any::TypeId;
use std::cell::RefCell;
use std::ptr;

use rustc_hash::FxHashMap;

use super::Launch;
use super::agenda::{Agenda, WakeupId};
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

impl Default for ProcessId {
    fn default() -> Self {
        Self::NONE
    }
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

/// In the order of a life.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
pub(super) enum ProcessStatus {
    Unstarted,
    Started,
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
    /// The process's own wake-up, for its start and its [sole awaits](super::fast). The slot keeps it.
    pub wakeup: WakeupId,
    pub status: ProcessStatus,
    pub has_handle: bool,
    /// Set once it has [`Links`] or an inbox, or is cancelled, so that its end has more to do.
    pub is_linked: bool,
}

/// The wake-ups that refer to a process, apart from its own and those of its futures.
#[derive(Clone, Copy, Default)]
pub(super) struct Links {
    /// That of whoever awaits its handle.
    pub joiner: Option<WakeupId>,
    /// Scheduled since a foreign future has woken it.
    pub wake: Option<WakeupId>,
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

/// What `#[process]` has said of a type of future.
#[derive(Clone, Copy, Default)]
pub(super) struct OwnCode {
    pub description: Option<&'static Description>,
    /// The size of the future if `description` is sure to be that of it and of nothing inside it; else 0.
    pub size: usize,
}

/// The slots that serve one type of future, whose boxes therefore fit each other.
pub(super) struct SlotPool {
    future: &'static FutureType,
    type_name: &'static str,
    /// Decided at the first spawn that gives no name.
    process_type: Option<u32>,
    pub code: OwnCode,
    /// The head of the free list, or -1.
    free: i32,
}

#[derive(Default)]
pub(super) struct Processes {
    pub slots: Vec<ProcessSlot>,
    pub pools: Vec<SlotPool>,
    pub types: ProcessTypes,
    /// By slot. Apart, since most processes have none.
    pub links: Vec<Links>,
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
        agenda: &RefCell<Agenda>,
    ) -> (ProcessId, &mut ProcessSlot) {
        let given =
            (launch.process_type).or_else(|| launch.name.map(|name| self.types.named(name)));
        let (index, process_type) = loop {
            if let Some(pool) = self.pools.get_mut(self.latest_pool)
                && ptr::eq(pool.future, future)
                && let Some(process_type) = given.or(pool.process_type)
                && let Some(slot) = self.slots.get_mut(pool.free as u32 as usize)
            {
                let next_free = std::mem::replace(&mut slot.priority, launch.priority);
                break (
                    std::mem::replace(&mut pool.free, next_free) as u32,
                    process_type,
                );
            }
            self.prepare_pool(
                future,
                launch.type_name,
                launch.place,
                given.is_none(),
                agenda,
            );
        };
        let slot = &mut self.slots[index as usize];
        let spawned = &mut self.types.all[process_type as usize].spawned;
        *spawned += 1;
        slot.serial = u64::from(process_type) << ProcessId::NUMBER_BITS | *spawned;
        (slot.status, slot.has_handle) = (ProcessStatus::Unstarted, true);
        (slot.id(index), slot)
    }

    /// Makes the pool of `future` the latest, with a free slot, and with a process type if it `needs_type`.
    #[inline(never)]
    fn prepare_pool(
        &mut self,
        future: &'static FutureType,
        name: &'static str,
        place: Place,
        needs_type: bool,
        agenda: &RefCell<Agenda>,
    ) {
        let pool = match self.pool_by_type.get(&future.id) {
            Some(&pool) => pool as usize,
            None => self.add_pool(future, name, place),
        };
        // One type can have several copies of its `FutureType`, one for each codegen unit.
        (self.latest_pool, self.pools[pool].future) = (pool, future);
        if needs_type && self.pools[pool].process_type.is_none() {
            self.decide_type(pool, place);
        }
        if self.pools[pool].free < 0 {
            self.add_slot(pool, agenda);
        }
    }

    #[cold]
    fn add_pool(&mut self, future: &'static FutureType, name: &'static str, place: Place) -> usize {
        let pool = self.pools.len();
        self.pool_by_type.insert(future.id, pool as u32);
        self.pools.push(SlotPool {
            future,
            type_name: name,
            process_type: None,
            code: OwnCode {
                description: describe::of_future(name, place),
                size: if describe::is_exact(name) {
                    future.size
                } else {
                    0
                },
            },
            free: -1,
        });
        pool
    }

    #[cold]
    fn decide_type(&mut self, pool: usize, place: Place) {
        let pool = &mut self.pools[pool];
        pool.process_type = Some(match pool.code.description {
            Some(description) => self.types.described(description),
            None => self.types.derived(pool.type_name, place),
        });
    }

    #[cold]
    fn add_slot(&mut self, pool: usize, agenda: &RefCell<Agenda>) {
        let index = self.slots.len() as u32;
        self.slots.push(ProcessSlot {
            task: None,
            serial: 0,
            pool: pool as u32,
            priority: 0,
            wakeup: agenda.borrow_mut().open(index, 0),
            status: ProcessStatus::Ended,
            has_handle: false,
            is_linked: false,
        });
        self.recycle(index);
    }

    pub fn recycle(&mut self, index: u32) {
        self.slots[index as usize].recycle(index, &mut self.pools);
    }

    #[inline]
    pub fn alive(&mut self, id: ProcessId) -> Option<&mut ProcessSlot> {
        let slot = self.slots.get_mut(id.slot as usize)?;
        (slot.id(id.slot) == id && slot.status < ProcessStatus::Dropping).then_some(slot)
    }

    /// The links of a process that has not ended.
    pub fn links_mut(&mut self, index: u32) -> &mut Links {
        self.slots[index as usize].is_linked = true;
        grown_to(&mut self.links, index)
    }

    /// What `#[process]` has said of a process's function.
    pub fn description(&self, slot: &ProcessSlot) -> Option<&'static Description> {
        self.pools[slot.pool as usize].code.description
    }

    /// As [`describe::is_transparent`].
    pub fn is_transparent(&self, id: ProcessId) -> bool {
        let code = self.pools[self.slots[id.slot as usize].pool as usize].code;
        code.size > 0 && code.description.is_some_and(|own| !own.may_hide_awaits)
    }

    /// The type that a process returns. `None` for [`ProcessId::NONE`].
    pub fn output_type(&self, id: ProcessId) -> Option<TypeId> {
        let slot = self.slots.get(id.slot as usize)?;
        Some(self.pools[slot.pool as usize].future.output)
    }

    /// Every process that has not ended.
    pub fn living(&self) -> impl Iterator<Item = (ProcessId, &ProcessSlot)> {
        (self.slots.iter().zip(0..))
            .filter(|(slot, _)| slot.status != ProcessStatus::Ended)
            .map(|(slot, index)| (slot.id(index), slot))
    }
}

/// The entry for a process's slot or a wake-up, in a table that is kept beside the executor's own.
#[inline(always)]
pub(crate) fn grown_to<T: Clone + Default>(table: &mut Vec<T>, index: u32) -> &mut T {
    #[cold]
    #[inline(never)]
    fn grow<T: Clone + Default>(table: &mut Vec<T>, len: usize) {
        table.resize(len, T::default());
    }
    if table.len() <= index as usize {
        grow(table, index as usize + 1);
    }
    &mut table[index as usize]
}
