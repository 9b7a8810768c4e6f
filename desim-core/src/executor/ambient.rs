//! The thread's current simulation, the waker that processes are polled with, and their boxes.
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
//! 3. A [`Task`] owns a `Room<F>` on the heap, for the `F` of its `stage`, and the room holds what that
//!    stage says: an `F`, its output or nothing. The stage becomes `EMPTY` before a value is dropped
//!    or moved out, and anything else only after one is written, so a panic cannot upset
//!    that. A future is never moved out, and is dropped before its room is reused or freed.
//! 4. A prefetch is a hint that reads nothing, and every x86-64 processor has the instruction.
//! 5. The loader calls each pointer in a platform's section of constructors as a C function, before
//!    `main`. `__register!` puts one such pointer there. Its function only links two statics under a
//!    lock, so it needs neither the allocator nor anything that the runtime sets up.
//! 6. An [`Inspector`] holds a function of `&R` and the id that `R` has once its lifetimes are
//!    `'static`. It is called only with a value of that id. Lifetimes do not change a function's
//!    code, and `'static` meets every bound that the function can have put on them.
#![allow(unsafe_code)]

use std::any::{Any, TypeId};
use std::cell::Cell;
use std::fmt;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::pin::Pin;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, RawWaker, RawWakerVTable, Wake, Waker};

use super::{ProcessId, SimId, World, is_result};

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

/// Starts to load `size` bytes into the cache, or the first and last line of them.
#[inline(always)]
pub(crate) fn prefetch<T>(start: *const T, size: usize) {
    let start = start.cast::<i8>();
    for _address in [start, start.wrapping_add(size.saturating_sub(1))] {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: fact 4.
        unsafe {
            std::arch::x86_64::_mm_prefetch(_address, std::arch::x86_64::_MM_HINT_T0);
        }
    }
}

/// Registers the description in a static when the program is loaded (fact 5).
///
/// The conditions are checked in the user's crate, where a target that the compiler does not know
/// draws a warning that cannot be allowed. So they name no single operating system.
#[doc(hidden)]
#[macro_export]
macro_rules! __register {
    ($description:ident) => {
        const _: () = {
            static NODE: $crate::__private::Registration =
                $crate::__private::Registration::new(&$description);
            extern "C" fn link() {
                NODE.link();
            }
            #[used]
            #[cfg_attr(windows, unsafe(link_section = ".CRT$XCU"))]
            #[cfg_attr(
                target_vendor = "apple",
                unsafe(link_section = "__DATA,__mod_init_func,mod_init_funcs")
            )]
            #[cfg_attr(
                not(any(windows, target_vendor = "apple")),
                unsafe(link_section = ".init_array")
            )]
            static CONSTRUCTOR: extern "C" fn() = link;
        };
    };
}

/// A box for a process's future and then its output, which the next process of that type reuses.
/// The table of functions tells what it holds, since a tag would add a word to every process.
pub(crate) struct Task {
    room: NonNull<()>,
    stage: &'static Stage,
}

struct Stage {
    future: TypeId,
    /// Whether the room holds nothing that would have to be dropped.
    is_vacant: bool,
    is_running: bool,
    size: usize,
    poll: unsafe fn(Task, &mut Context<'_>) -> Task,
    clear: unsafe fn(&mut Task, Option<&mut dyn Any>),
    free: unsafe fn(NonNull<()>),
}

#[repr(C)]
union Room<F: Future> {
    future: ManuallyDrop<F>,
    output: ManuallyDrop<F::Output>,
}

impl<F: Future + 'static> Room<F> {
    const EMPTY: &'static Stage = &Stage {
        future: TypeId::of::<F>(),
        is_vacant: true,
        is_running: false,
        size: size_of::<Self>(),
        poll: |task, _| task,
        clear: |_, _| {},
        // SAFETY: fact 3; `Task::new` made the room as such a box.
        free: |room| drop(unsafe { Box::from_raw(room.cast::<MaybeUninit<Self>>().as_ptr()) }),
    };

    const RUNNING: &'static Stage = &Stage {
        is_vacant: false,
        is_running: true,
        poll: Self::poll,
        clear: Self::drop_future,
        ..*Self::EMPTY
    };

    const FINISHED: &'static Stage = &Stage {
        is_vacant: !std::mem::needs_drop::<F::Output>(),
        clear: |task, taker| {
            task.stage = Self::EMPTY;
            // SAFETY: fact 3.
            let output = unsafe { task.room.cast::<F::Output>().read() };
            if let Some(taker) = taker {
                *taker.downcast_mut().expect("a handle has its task's type") = Some(output);
            }
        },
        ..*Self::EMPTY
    };

    unsafe fn poll(mut task: Task, cx: &mut Context<'_>) -> Task {
        // SAFETY: fact 3; the stage is `RUNNING`.
        unsafe {
            let future = Pin::new_unchecked(task.room.cast::<F>().as_mut());
            if let Poll::Ready(output) = future.poll(cx) {
                Self::drop_future(&mut task, None);
                if is_result::<F::Output>() {
                    with_current(|world| world.map(|world| world.result_returned(&output)));
                }
                task.room.cast::<F::Output>().write(output);
                task.stage = Self::FINISHED;
            }
        }
        task
    }

    #[inline(always)]
    unsafe fn drop_future(task: &mut Task, _: Option<&mut dyn Any>) {
        task.stage = Self::EMPTY;
        // SAFETY: fact 3; the stage was `RUNNING`.
        unsafe { task.room.cast::<F>().drop_in_place() }
    }
}

impl Task {
    pub fn new<F: Future + 'static>() -> Self {
        let room = NonNull::from(Box::leak(Box::<Room<F>>::new_uninit())).cast();
        let stage = Room::<F>::EMPTY;
        Self { room, stage }
    }

    /// Puts a future in a vacant box of its type.
    #[inline(always)]
    pub fn fill<F: Future + 'static>(&mut self, future: F) {
        let fits = |stage: &Stage| stage.is_vacant && stage.future == TypeId::of::<F>();
        // Mostly the box has just served such a future, and the rest is known when compiling.
        let used = Room::<F>::FINISHED;
        if !(ptr::eq(self.stage, used) && fits(used) || fits(self.stage)) {
            // Unreachable. A panic would have to drop the future, which costs a copy of it.
            std::process::abort();
        }
        // SAFETY: fact 3.
        unsafe { self.room.cast::<F>().write(future) };
        self.stage = Room::<F>::RUNNING;
    }

    /// When the future finishes it is dropped and its output kept. The task goes by value, so that
    /// it stays in registers.
    #[inline(always)]
    pub fn poll(self, cx: &mut Context<'_>) -> Self {
        // SAFETY: fact 3; the function is that of this task's stage.
        unsafe { (self.stage.poll)(self, cx) }
    }

    /// Whether it holds a future.
    #[inline(always)]
    pub fn is_running(&self) -> bool {
        self.stage.is_running
    }

    /// Whether it holds nothing that would have to be dropped.
    #[inline(always)]
    pub fn is_vacant(&self) -> bool {
        self.stage.is_vacant
    }

    /// Empties the box. An output goes to `taker`, an `Option` of its type, if that is given.
    #[inline(always)]
    pub fn clear(&mut self, taker: Option<&mut dyn Any>) {
        // SAFETY: as for `poll`.
        unsafe { (self.stage.clear)(self, taker) }
    }

    /// Where the room is, and its size.
    #[inline(always)]
    pub fn extent(&self) -> (*const (), usize) {
        (self.room.as_ptr(), self.stage.size)
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.clear(None);
        // SAFETY: as for `poll`; the room is empty, and not used again.
        unsafe { (self.stage.free)(self.room) }
    }
}

/// Calls its second argument with the message of an output that is an error.
pub(crate) type Inspect<R> = fn(&R, &mut dyn FnMut(fmt::Arguments<'_>));

/// An [`Inspect`] with its type erased. `Any` alone would not do, since a function that may be
/// spawned may also be awaited with an output that borrows.
#[derive(Clone, Copy)]
pub(crate) struct Inspector {
    output: TypeId,
    function: *const (),
}

impl Inspector {
    pub fn new<R>(function: Inspect<R>) -> Self {
        Self {
            output: typeid::of::<R>(),
            function: function as *const (),
        }
    }

    pub fn output_type(self) -> TypeId {
        self.output
    }

    /// Does nothing with an output of another type.
    pub fn inspect(self, output: &dyn Any, on_error: &mut dyn FnMut(fmt::Arguments<'_>)) {
        type Erased = unsafe fn(*const (), &mut dyn FnMut(fmt::Arguments<'_>));
        if output.type_id() == self.output {
            // SAFETY: fact 6; a reference to a sized type is passed as a thin pointer is.
            unsafe {
                let function = std::mem::transmute::<*const (), Erased>(self.function);
                function(ptr::from_ref(output).cast(), on_error);
            }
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
