//! How `#[process]` learns whether a function returns a `Result`, and how its error can be shown.
//!
//! A macro sees no types, so method resolution decides. It tries the `watch_result` of each level
//! in turn, through `Deref`, and takes the first whose bounds the return type meets.

use std::any::type_name;
use std::fmt::{Debug, Display};
use std::marker::PhantomData;
use std::ops::Deref;
use std::panic::Location;

use crate::executor::{Inspect, Inspector, with_executor};

/// The level for an error that has `Display`.
pub const DISPLAY: u8 = 0;
/// The level for an error that has `Debug`.
pub const DEBUG: u8 = 1;
/// The level for any error.
pub const OPAQUE: u8 = 2;
const NO_RESULT: u8 = 3;

/// Stands for the return type `R`.
#[derive(Debug)]
pub struct Probe<R, const LEVEL: u8>(PhantomData<fn() -> R>);

impl<R, const LEVEL: u8> Probe<R, LEVEL> {
    /// A probe whose `R` is yet to be inferred.
    pub const NEW: Self = Self(PhantomData);

    /// Returned from a branch that never runs, which makes `R` the function's return type.
    pub fn output(&self) -> R {
        unreachable!()
    }
}

macro_rules! falls_back {
    ($($level:ident => $next:ident),*) => {$(
        impl<R> Deref for Probe<R, $level> {
            type Target = Probe<R, $next>;

            #[inline]
            fn deref(&self) -> &Self::Target {
                &Probe(PhantomData)
            }
        }
    )*};
}
falls_back!(DISPLAY => DEBUG, DEBUG => OPAQUE, OPAQUE => NO_RESULT);

macro_rules! shows_errors {
    ($level:ident $(, $bound:ident)?: |$error:pat_param| $($message:tt)*) => {
        impl<T, E $(: $bound)?> Probe<Result<T, E>, $level> {
            /// Has the executor look for an error when the running process ends.
            #[track_caller]
            pub fn watch_result(&self) {
                watch::<Result<T, E>>(|result, on_error| {
                    if let Err($error) = result {
                        on_error(format_args!($($message)*));
                    }
                });
            }
        }
    };
}
shows_errors!(DISPLAY, Display: |error| "{}", error);
shows_errors!(DEBUG, Debug: |error| "{:?}", error);
shows_errors!(OPAQUE: |_| "a value of type `{}`", type_name::<E>());

impl<R> Probe<R, NO_RESULT> {
    /// There is nothing to watch.
    #[inline]
    pub fn watch_result(&self) {}
}

#[track_caller]
fn watch<R>(inspect: Inspect<R>) {
    let (inspector, place) = (Inspector::new(inspect), Location::caller());
    with_executor(|executor| {
        if let Some(executor) = executor {
            executor.watch_result(inspector, place);
        }
    });
}
