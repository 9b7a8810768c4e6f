//! Looking into a process's output, whose type the executor does not know.
//!
//! Invariant: an [`Inspector`] holds a function of `&R`, and the id that `R` has once its lifetimes
//! are `'static`. It is called only with a value of that id. Lifetimes do not change a function's
//! code, and `'static` meets every bound that the function can have put on them.

use std::any::{Any, TypeId};
use std::{fmt, ptr};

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
            // SAFETY: the invariant; a reference to a sized type is passed as a thin pointer is.
            unsafe {
                let function = std::mem::transmute::<*const (), Erased>(self.function);
                function(ptr::from_ref(output).cast(), on_error);
            }
        }
    }
}
