//! The thread's current simulation, the waker that processes are polled with, and two helpers.
//!
//! This is the only module with `unsafe`. It rests on these facts.
//!
//! 1. `CURRENT` is null or points to a live `World`. Only [`enter`] writes it: from a reference that
//!    outlives the call, and a guard that cannot be leaked restores the outer value on return or
//!    unwind. [`with_current`] lends the reference to a closure that cannot keep it and that ends
//!    before the enclosing `enter` does. The cell is thread-local, so no other thread sees it.
//! 2. The data of a waker with `VTABLE` is one strong count of an `Arc<Mailbox>`. Only
//!    [`Mailbox::waker`] makes one, and only `release` (or `wake`, which consumes the waker) gives
//!    the count up. `Mailbox` is `Send + Sync` and holds nothing of the `World` but its number, so
//!    a waker on another thread, or one that outlives its simulation, touches only the mailbox.
//! 3. A downcast changes a reference's type and moves nothing, so what was pinned stays pinned.
//! 4. A prefetch is a hint that reads nothing, and every x86-64 processor has the instruction.
#![allow(unsafe_code)]

use std::any::Any;
use std::cell::Cell;
use std::pin::Pin;
use std::ptr;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{RawWaker, RawWakerVTable, Wake, Waker};

use super::{ProcessId, SimId, World};

thread_local! {
    static CURRENT: Cell<*const World> = const { Cell::new(ptr::null()) };
    // Copies of the current world's flags, so that the check at each await is one load.
    static TRACED: Cell<bool> = const { Cell::new(false) };
    static FOLLOWED: Cell<bool> = const { Cell::new(false) };
}

/// Makes `world` the current simulation while `f` runs.
pub(super) fn enter<R>(world: &World, traced: bool, f: impl FnOnce() -> R) -> R {
    struct Restore(*const World, bool, bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            CURRENT.set(self.0);
            TRACED.set(self.1);
            FOLLOWED.set(self.2);
        }
    }
    let followed = FOLLOWED.replace(traced || world.guide.is_some());
    let _restore = Restore(CURRENT.replace(world), TRACED.replace(traced), followed);
    f()
}

#[inline(always)]
pub(crate) fn with_current<R>(f: impl FnOnce(Option<&World>) -> R) -> R {
    // SAFETY: fact 1.
    f(unsafe { CURRENT.get().as_ref() })
}

/// Whether a subscriber wants the current simulation's records.
#[inline(always)]
pub(crate) fn is_traced() -> bool {
    TRACED.get()
}

/// Whether a subscriber or a guide wants the names of events.
#[inline(always)]
pub(crate) fn is_followed() -> bool {
    FOLLOWED.get()
}

#[inline(always)]
pub(super) fn downcast_pinned<T: Any>(value: Pin<&mut dyn Any>) -> Option<Pin<&mut T>> {
    // SAFETY: fact 3.
    unsafe {
        Some(Pin::new_unchecked(
            value.get_unchecked_mut().downcast_mut()?,
        ))
    }
}

/// Starts to load the first and last byte of `value` into the cache.
#[inline(always)]
pub(super) fn prefetch<T: ?Sized>(value: &T) {
    let start = ptr::from_ref(value).cast::<i8>();
    for _address in [
        start,
        start.wrapping_add(size_of_val(value).saturating_sub(1)),
    ] {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: fact 4.
        unsafe {
            std::arch::x86_64::_mm_prefetch(_address, std::arch::x86_64::_MM_HINT_T0);
        }
    }
}

/// The part of a simulation that wakers may reach from anywhere.
pub(super) struct Mailbox {
    sim: SimId,
    running: (AtomicU64, AtomicU32),
    has_mail: AtomicBool,
    woken: Mutex<Vec<ProcessId>>,
}

impl Mailbox {
    pub fn new(sim: SimId) -> Arc<Self> {
        Arc::new(Self {
            sim,
            running: (ProcessId::NONE.serial.into(), ProcessId::NONE.slot.into()),
            has_mail: AtomicBool::new(false),
            woken: Mutex::default(),
        })
    }

    /// The one waker that every process is polled with. It stands for whichever process is running;
    /// a clone stands for that process for good. So only foreign futures, which clone, allocate.
    pub fn waker(self: &Arc<Self>) -> Waker {
        // SAFETY: fact 2; the functions of `VTABLE` are thread-safe.
        unsafe { Waker::new(Arc::into_raw(self.clone()).cast(), &VTABLE) }
    }

    #[inline]
    pub fn running(&self) -> ProcessId {
        ProcessId {
            serial: self.running.0.load(Relaxed),
            slot: self.running.1.load(Relaxed),
        }
    }

    #[inline]
    pub fn set_running(&self, process: ProcessId) {
        self.running.0.store(process.serial, Relaxed);
        self.running.1.store(process.slot, Relaxed);
    }

    /// The processes that were woken from outside the simulation.
    pub fn collect(&self) -> Vec<ProcessId> {
        if !self.has_mail.load(Relaxed) {
            return Vec::new();
        }
        let mut woken = self.woken.lock().unwrap_or_else(PoisonError::into_inner);
        self.has_mail.store(false, Relaxed);
        std::mem::take(&mut woken)
    }

    fn wake(&self, process: ProcessId) {
        with_current(|world| match world {
            Some(world) if world.id == self.sim => world.wake_process(process),
            _ => {
                let mut woken = self.woken.lock().unwrap_or_else(PoisonError::into_inner);
                if woken.last() != Some(&process) {
                    woken.push(process);
                }
                self.has_mail.store(true, Relaxed);
            }
        });
    }
}

struct ProcessWaker(Arc<Mailbox>, ProcessId);

impl Wake for ProcessWaker {
    fn wake(self: Arc<Self>) {
        self.0.wake(self.1);
    }
}

static VTABLE: RawWakerVTable = RawWakerVTable::new(clone, wake, wake_by_ref, release);

unsafe fn clone(data: *const ()) -> RawWaker {
    // SAFETY: fact 2; the new `Arc` owns the count that is added here.
    let mailbox = unsafe {
        Arc::increment_strong_count(data.cast::<Mailbox>());
        Arc::from_raw(data.cast::<Mailbox>())
    };
    let process = mailbox.running();
    Arc::new(ProcessWaker(mailbox, process)).into()
}

unsafe fn wake(data: *const ()) {
    // SAFETY: fact 2; the waker is consumed, so its count is given up once.
    unsafe {
        wake_by_ref(data);
        release(data);
    }
}

unsafe fn wake_by_ref(data: *const ()) {
    // SAFETY: fact 2; the waker's count keeps the mailbox alive.
    let mailbox = unsafe { &*data.cast::<Mailbox>() };
    mailbox.wake(mailbox.running());
}

unsafe fn release(data: *const ()) {
    // SAFETY: fact 2.
    unsafe { Arc::decrement_strong_count(data.cast::<Mailbox>()) }
}
