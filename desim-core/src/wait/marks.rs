//! What `#[process]` puts into the branches of a function. Untraced, each is one test of a flag.

use std::ops::ControlFlow;
use std::task::Poll;

use crate::describe::{Described, Description};
use crate::trace::{is_traced, with_tracer};

/// Opens the function.
#[inline]
pub fn start<D: Described>() {
    if is_traced() {
        with_tracer(|tracer, executor| tracer.function_started(executor, D::description()));
    }
}

/// Opens the branch with this number.
#[inline]
pub fn take_way<D: Described>(mark: u32) {
    if is_traced() {
        take_way_slow(D::description(), mark);
    }
}

#[cold]
#[inline(never)]
fn take_way_slow(function: &'static Description, mark: u32) {
    let (block, way) = function.ways[mark as usize];
    with_tracer(|tracer, executor| tracer.left_block(executor, function, block, way));
}

/// The same, once `value` has been worked out.
#[inline]
pub fn take_way_with<D: Described, T>(mark: u32, value: T) -> T {
    take_way::<D>(mark);
    value
}

/// Follows a `for` or a `while`.
#[inline]
pub fn end_loop<D: Described>(mark: u32) {
    if is_traced() && with_tracer(|tracer, _| tracer.is_breaking.take()) == Some(false) {
        take_way_slow(D::description(), mark);
    }
}

/// Comes before a `break`, which reaches [`end_loop`] by another way than that of the condition.
#[inline]
pub fn break_loop() {
    if is_traced() {
        with_tracer(|tracer, _| tracer.is_breaking.set(true));
    }
}

/// Opens a branch within an action block.
#[inline]
pub fn enter_region<D: Described>(region: u32) {
    if is_traced() {
        with_tracer(move |tracer, _| tracer.entered_region(D::description(), region));
    }
}

/// Stands around the operand of `?`, and around the left side of an `&&` or an `||`.
#[inline]
pub fn test<D: Described, T: Verdict>(yes: u32, no: u32, value: T) -> T {
    if is_traced() {
        take_way_slow(D::description(), if value.is_yes() { yes } else { no });
    }
    value
}

/// A `bool`, or one of the types that `?` applies to.
#[diagnostic::on_unimplemented(
    message = "`?` cannot be applied to a `{Self}`",
    label = "not a `Result` or an `Option`"
)]
pub trait Verdict {
    /// Whether it is true, or lets the code go on.
    fn is_yes(&self) -> bool;
}

macro_rules! verdicts {
    ($(<$($parameter:ident),*> $type:ty: not $no:pat,)*) => {$(
        impl<$($parameter),*> Verdict for $type {
            #[inline]
            #[allow(clippy::redundant_pattern_matching)]
            fn is_yes(&self) -> bool {
                !matches!(self, $no)
            }
        }
    )*};
}
verdicts! {
    <> bool: not false,
    <T> Option<T>: not None,
    <T, E> Result<T, E>: not Err(_),
    <B, C> ControlFlow<B, C>: not ControlFlow::Break(_),
    <T, E> Poll<Result<T, E>>: not Poll::Ready(Err(_)),
    <T, E> Poll<Option<Result<T, E>>>: not Poll::Ready(Some(Err(_))),
}
