//! The compile-time warnings of `#[process]`. It calls these, and the compiler prints their notes.

use crate::kit::*;
use crate::wait::{Interruptible, Sleep, Timeout};

/// Called for `futures::select!`.
#[deprecated(
    note = "`select!` picks at random among ready branches, outside the simulation's seed, \
            so the run cannot be repeated; use `select_biased!`"
)]
pub fn select() {}

/// Called for `futures::stream_select!`.
#[deprecated(
    note = "`stream_select!` picks at random among ready streams, outside the simulation's seed, \
            so the run cannot be repeated; use `futures::stream::select` or `select_all`"
)]
pub fn stream_select() {}

/// Called for a quotient of integers that is used as a real number.
#[deprecated(
    note = "integer division drops the remainder, so this delay or parameter is rounded: \
            `60 / 25` is 2; divide floats, as in `60.0 / 25.0` or `60.0 / n as f64`"
)]
pub fn integer_division() {}

/// For a value that only looks like one of our futures: the same methods, with no warning.
pub trait NoRequest: Sized {
    /// Leaves it as it is.
    fn dropped_guard(self) -> Self {
        self
    }

    /// Leaves it as it is.
    fn shadowed_guard(self) -> Self {
        self
    }

    /// Leaves it as it is.
    fn never_awaited(self) -> Self {
        self
    }
}

impl<T> NoRequest for T {}

macro_rules! give_guards {
    ($($request:ty),*) => {$(
        #[doc(hidden)]
        impl $request {
            #[deprecated(
                note = "nothing keeps the guard, so the resource is released at once; name the guard, \
                        as in `let _held = ..` or `Ok(_held)`, or write `drop(..)` if that is meant"
            )]
            pub fn dropped_guard(self) -> Self {
                self
            }

            #[deprecated(
                note = "an earlier guard has this name, and shadowing does not drop it, so its resource \
                        stays held; `drop` that guard first, or use another name to hold both"
            )]
            pub fn shadowed_guard(self) -> Self {
                self
            }
        }
    )*};
}
give_guards!(Acquire, AcquireAll, AcquireAny);

macro_rules! must_be_awaited {
    ($([$($parameters:tt)*] $future:ty),*) => {$(
        #[doc(hidden)]
        impl<$($parameters)*> $future {
            #[deprecated(
                note = "this is never awaited, so nothing is requested and no time passes; add `.await`"
            )]
            pub fn never_awaited(self) -> Self {
                self
            }
        }
    )*};
}
must_be_awaited!(
    [] Acquire, [] AcquireAll, [] AcquireAny, [] Fire<'_>, [] Transfer, [D] Sleep<D>,
    [F] Interruptible<F>, [F, D] Timeout<F, D>, [T] Get<T>, [T] GetMany<T>, [T] Put<T>,
    [T] StateWait<T>, [T] TriggerWait<T>
);
