//! Makes a wrong argument to `wait_for`, `timeout` or `spawn` give one compile error.
//!
//! With `fn f<T: Bound>(x: T) -> T::Output` the compiler reports a wrong `x` at the argument, again
//! for the return type, and often again at the await. With `x: impl Argument<T>` it fails to infer
//! `T`, and says nothing more of a type that it does not know.
//!
//! Each trait is implemented for `T` itself, and by a decoy that never applies. Were there a single
//! impl, the compiler would take `T` from it before checking its bound.

use super::{Delay, Waitable};

#[derive(Debug)]
pub enum Decoy {}

/// Nothing implements this.
pub trait Never {
    fn decoy(self) -> Decoy;
}

macro_rules! argument {
    ($name:ident: $bound:ident, $message:literal, $label:literal, $note:literal) => {
        #[diagnostic::on_unimplemented(message = $message, label = $label, note = $note)]
        pub trait $name<T> {
            fn itself(self) -> T;
        }

        #[diagnostic::do_not_recommend]
        impl<T: $bound> $name<T> for T {
            #[inline]
            fn itself(self) -> T {
                self
            }
        }

        #[diagnostic::do_not_recommend]
        impl<T: $crate::wait::argument::Never> $name<$crate::wait::argument::Decoy> for T {
            fn itself(self) -> $crate::wait::argument::Decoy {
                self.decoy()
            }
        }
    };
}
pub(crate) use argument;

argument!(
    WaitableArgument: Waitable,
    "`wait_for` cannot wait for `{Self}`",
    "not a delay or a `&Trigger`",
    "it takes a number, a range such as `3.0..=8.0`, a `Deadline` or a `&Trigger`; \
     for a random delay, draw it: `stream(\"name\").draw(distribution)`"
);
argument!(
    DelayArgument: Delay,
    "`{Self}` is not a delay",
    "the time limit comes first",
    "a delay is a number, a range such as `3.0..=8.0` or a `Deadline`; \
     for a random one, draw it: `stream(\"name\").draw(distribution)`"
);
argument!(
    FutureArgument: IntoFuture,
    "`timeout` cannot wait for `{Self}`",
    "not a future",
    "it takes a future that is not yet awaited, as in `timeout(5, desk.acquire()).await`"
);
