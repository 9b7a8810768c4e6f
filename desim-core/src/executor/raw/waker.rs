//! The waker that processes are polled with.
//!
//! Invariant: the data of a waker with `VTABLE` is one strong count of an `Arc<Mailbox>`. Only
//! [`Mailbox::waker`] makes one, and only `release` (or `wake`, which consumes the waker) gives the
//! count up. `Mailbox` is `Send + Sync` and holds nothing of the executor but its number, so a waker
//! on another thread, or one that outlives its simulation, touches only the mailbox.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{RawWaker, RawWakerVTable, Wake, Waker};

use crate::executor::{ProcessId, SimId, with_executor};

/// The part of a simulation that wakers may reach from anywhere.
pub(in crate::executor) struct Mailbox {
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
        // SAFETY: the invariant; the functions of `VTABLE` are thread-safe.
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
        with_executor(|executor| match executor {
            Some(executor) if executor.id == self.sim => executor.wake_process(process),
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
    // SAFETY: the invariant; the new `Arc` owns the count that is added here.
    let mailbox = unsafe {
        Arc::increment_strong_count(data.cast::<Mailbox>());
        Arc::from_raw(data.cast::<Mailbox>())
    };
    let process = mailbox.running();
    Arc::new(ProcessWaker(mailbox, process)).into()
}

unsafe fn wake(data: *const ()) {
    // SAFETY: the invariant; the waker is consumed, so its count is given up once.
    unsafe {
        wake_by_ref(data);
        release(data);
    }
}

unsafe fn wake_by_ref(data: *const ()) {
    // SAFETY: the invariant; the waker's count keeps the mailbox alive.
    let mailbox = unsafe { &*data.cast::<Mailbox>() };
    mailbox.wake(mailbox.running());
}

unsafe fn release(data: *const ()) {
    // SAFETY: the invariant.
    unsafe { Arc::decrement_strong_count(data.cast::<Mailbox>()) }
}
