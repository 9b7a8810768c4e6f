//! The box that holds a process's future, and then its output.
//!
//! Invariant: a [`Task`] owns a `Storage<F>` on the heap, for the `F` of its vtable, and the storage
//! holds what that vtable says: an `F`, its output or nothing. The vtable becomes `EMPTY` before a
//! value is dropped or moved out, and anything else only after one is written, so a panic cannot
//! upset that. A future is never moved out, and is dropped before its storage is reused or freed.

use std::any::{Any, TypeId};
use std::mem::{ManuallyDrop, MaybeUninit};
use std::pin::Pin;
use std::ptr::{self, NonNull};
use std::task::{Context, Poll};

use crate::executor::{is_result, with_executor};

/// A box for a process's future and then its output, which the next process of that type reuses.
/// The vtable tells what it holds, since a tag would add a word to every process.
pub(crate) struct Task {
    storage: NonNull<()>,
    vtable: &'static VTable,
}

struct VTable {
    future: TypeId,
    /// Whether the storage holds nothing that would have to be dropped.
    is_vacant: bool,
    is_running: bool,
    size: usize,
    poll: unsafe fn(Task, &mut Context<'_>) -> Task,
    clear: unsafe fn(&mut Task, Option<&mut dyn Any>),
    free: unsafe fn(NonNull<()>),
}

#[repr(C)]
union Storage<F: Future> {
    future: ManuallyDrop<F>,
    output: ManuallyDrop<F::Output>,
}

impl<F: Future + 'static> Storage<F> {
    const EMPTY: &'static VTable = &VTable {
        future: TypeId::of::<F>(),
        is_vacant: true,
        is_running: false,
        size: size_of::<Self>(),
        poll: |task, _| task,
        clear: |_, _| {},
        free: |storage| {
            // SAFETY: the invariant; `Task::new` made the storage as such a box.
            drop(unsafe { Box::from_raw(storage.cast::<MaybeUninit<Self>>().as_ptr()) })
        },
    };

    const RUNNING: &'static VTable = &VTable {
        is_vacant: false,
        is_running: true,
        poll: Self::poll,
        clear: Self::drop_future,
        ..*Self::EMPTY
    };

    const FINISHED: &'static VTable = &VTable {
        is_vacant: !std::mem::needs_drop::<F::Output>(),
        clear: |task, taker| {
            task.vtable = Self::EMPTY;
            // SAFETY: the invariant.
            let output = unsafe { task.storage.cast::<F::Output>().read() };
            if let Some(taker) = taker {
                *taker.downcast_mut().expect("a handle has its task's type") = Some(output);
            }
        },
        ..*Self::EMPTY
    };

    unsafe fn poll(mut task: Task, cx: &mut Context<'_>) -> Task {
        // SAFETY: the invariant; the vtable is `RUNNING`.
        unsafe {
            let future = Pin::new_unchecked(task.storage.cast::<F>().as_mut());
            if let Poll::Ready(output) = future.poll(cx) {
                Self::drop_future(&mut task, None);
                if is_result::<F::Output>() {
                    with_executor(|executor| {
                        if let Some(executor) = executor {
                            executor.result_returned(&output);
                        }
                    });
                }
                task.storage.cast::<F::Output>().write(output);
                task.vtable = Self::FINISHED;
            }
        }
        task
    }

    #[inline(always)]
    unsafe fn drop_future(task: &mut Task, _: Option<&mut dyn Any>) {
        task.vtable = Self::EMPTY;
        // SAFETY: the invariant; the vtable was `RUNNING`.
        unsafe { task.storage.cast::<F>().drop_in_place() }
    }
}

impl Task {
    pub fn new<F: Future + 'static>() -> Self {
        let storage = NonNull::from(Box::leak(Box::<Storage<F>>::new_uninit())).cast();
        let vtable = Storage::<F>::EMPTY;
        Self { storage, vtable }
    }

    /// Puts a future in a vacant box of its type.
    #[inline]
    pub fn fill<F: Future + 'static>(&mut self, future: impl FnOnce() -> F) {
        let fits = |vtable: &VTable| vtable.is_vacant && vtable.future == TypeId::of::<F>();
        // A reused box mostly has this very vtable, whose fields are then compile-time constants.
        let used = Storage::<F>::FINISHED;
        if !(ptr::eq(self.vtable, used) && fits(used) || fits(self.vtable)) {
            // Unreachable. A panic would need an unwind path, and so a copy of the future on the stack.
            std::process::abort();
        }
        // SAFETY: the invariant.
        unsafe { self.storage.cast::<F>().write(future()) };
        self.vtable = Storage::<F>::RUNNING;
    }

    /// When the future finishes it is dropped and its output kept. The task goes by value, so that
    /// it stays in registers.
    #[inline(always)]
    pub fn poll(self, cx: &mut Context<'_>) -> Self {
        // SAFETY: the invariant; the function is that of this task's vtable.
        unsafe { (self.vtable.poll)(self, cx) }
    }

    /// Whether it holds a future.
    #[inline]
    pub fn is_running(&self) -> bool {
        self.vtable.is_running
    }

    /// Whether it holds nothing that would have to be dropped.
    #[inline]
    pub fn is_vacant(&self) -> bool {
        self.vtable.is_vacant
    }

    /// Empties the box. An output goes to `taker`, an `Option` of its type, if that is given.
    #[inline]
    pub fn clear(&mut self, taker: Option<&mut dyn Any>) {
        // SAFETY: as for `poll`.
        unsafe { (self.vtable.clear)(self, taker) }
    }

    /// Where the storage is, and its size.
    #[inline]
    pub fn extent(&self) -> (*const (), usize) {
        (self.storage.as_ptr(), self.vtable.size)
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.clear(None);
        // SAFETY: as for `poll`; the storage is empty, and not used again.
        unsafe { (self.vtable.free)(self.storage) }
    }
}
