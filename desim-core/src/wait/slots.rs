//! How `#[process]` shows a variable: with `Debug` if its type has that, and else by the type's name.
//!
//! A macro sees no types, so method resolution decides, once the whole function has been checked.
//! `values.rs` in `desim-macros` has the reasons. None of these types has a size, and only
//! [`Style`] is used in code that runs.

use std::any::type_name;
use std::fmt::Debug;
use std::marker::PhantomData;
use std::ops::Deref;

use crate::describe::Described;
use crate::trace::{Shown, is_traced, record_value};

/// Makes the code after it unreachable, so that its types are inferred and its borrows not checked.
pub fn never() -> ! {
    unreachable!()
}

/// Stands for a tuple `S` of slots. It is not `Copy`, so an async block captures it by value.
#[expect(missing_debug_implementations)]
pub struct Slots<S>(PhantomData<fn() -> S>);

impl<S> Slots<S> {
    /// Slots whose `S` is yet to be inferred.
    pub const NEW: Self = Self(PhantomData);

    /// Makes `S` the type of the argument.
    pub fn hold(&self, _: S) {}

    /// The tuple.
    pub fn open(&self) -> S {
        never()
    }
}

/// Stands for a variable of type `T` that is shown in the style `K`.
#[expect(missing_debug_implementations)]
pub struct Slot<T, K>(PhantomData<fn() -> (T, K)>);

impl<T, K> Slot<T, K> {
    /// A slot whose types are yet to be inferred.
    pub const NEW: Self = Self(PhantomData);

    /// Makes `T` and `K` those of a variable.
    pub fn tie(&self, _: &T, _: Style<K>) {}

    /// The same for a place, to which the result is assigned.
    pub fn value(&self, _: Style<K>) -> T {
        never()
    }

    /// Makes `K` the type of the argument.
    pub fn decide(&self, _: K) {}
}

impl<T: Debug, K> Slot<T, K> {
    /// Takes precedence over [`Opaque::best_style`] where it applies.
    pub fn best_style(&self) -> ByDebug {
        ByDebug
    }
}

/// What a slot falls back on.
#[derive(Debug)]
pub struct Opaque;

impl<T, K> Deref for Slot<T, K> {
    type Target = Opaque;

    fn deref(&self) -> &Opaque {
        &Opaque
    }
}

impl Opaque {
    /// For a type without `Debug`.
    pub fn best_style(&self) -> ByName {
        ByName
    }
}

/// A way to show a `T`.
pub trait Show<T> {
    /// Records the value of binding number `binding` of the function `D`.
    fn record<D: Described>(binding: u32, value: &T);
}

/// Shows a value with `Debug`.
#[derive(Debug)]
pub struct ByDebug;

impl<T: Debug> Show<T> for ByDebug {
    fn record<D: Described>(binding: u32, value: &T) {
        record_value(D::description(), binding, Shown::Value(value));
    }
}

/// Shows the name of a value's type.
#[derive(Debug)]
pub struct ByName;

impl<T> Show<T> for ByName {
    fn record<D: Described>(binding: u32, _: &T) {
        record_value(D::description(), binding, Shown::Type(type_name::<T>()));
    }
}

/// Records in the style `K`.
#[expect(missing_debug_implementations)]
pub struct Style<K>(PhantomData<fn() -> K>);

impl<K> Clone for Style<K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Style<K> {}

impl<K> Style<K> {
    /// A style that is yet to be inferred.
    pub const NEW: Self = Self(PhantomData);

    /// Records a value.
    #[inline]
    pub fn look<D: Described, T>(self, binding: u32, value: &T)
    where
        K: Show<T>,
    {
        if is_traced() {
            K::record::<D>(binding, value);
        }
    }

    /// Records a value, and gives it back.
    #[inline]
    pub fn pass<D: Described, T>(self, binding: u32, value: T) -> T
    where
        K: Show<T>,
    {
        self.look::<D, T>(binding, &value);
        value
    }
}
