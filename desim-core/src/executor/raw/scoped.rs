//! A thread-local reference that is set for the length of a call, such as to the current simulation.
//!
//! Invariant: the pointer is null or points to a live `T`. Only [`Scoped::set`] writes it, from a
//! reference that outlives the call, and a guard that cannot be leaked restores the outer value on
//! return or unwind. [`Scoped::with`] lends the reference to a closure that cannot keep it, and that
//! ends before the enclosing `set` does. The type is not `Sync`, so no other thread sees it.

use std::cell::Cell;
use std::ptr;
use std::thread::LocalKey;

pub(crate) struct Scoped<T>(Cell<*const T>);

impl<T: 'static> Scoped<T> {
    pub const fn new() -> Self {
        Self(Cell::new(ptr::null()))
    }

    /// Makes `value` the current one while `f` runs.
    pub fn set<R>(&self, value: &T, f: impl FnOnce() -> R) -> R {
        struct Restore<'a, T>(&'a Cell<*const T>, *const T);
        impl<T> Drop for Restore<'_, T> {
            fn drop(&mut self) {
                self.0.set(self.1);
            }
        }
        let _restore = Restore(&self.0, self.0.replace(value));
        f()
    }

    /// Calls `f` with the current value. That is outside `LocalKey::with`, which does not inline
    /// a large closure.
    #[inline(always)]
    pub fn with<R>(key: &'static LocalKey<Self>, f: impl FnOnce(Option<&T>) -> R) -> R {
        let pointer = key.with(|current| current.0.get());
        // SAFETY: the invariant.
        f(unsafe { pointer.as_ref() })
    }
}
