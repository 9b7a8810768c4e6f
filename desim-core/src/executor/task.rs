//! A process's future behind a uniform interface, in a box that the next process of its type reuses.

use std::any::{Any, TypeId};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use pin_project::pin_project;

use super::ambient::downcast_pinned;

pub(super) type BoxedTask = Pin<Box<dyn Task>>;

pub(super) trait Task: Any {
    /// Polls the future. When it finishes it is dropped and its output kept; the result tells
    /// whether dropping that output does anything.
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<bool>;
    /// Drops the future or its output.
    fn clear(self: Pin<&mut Self>);
    /// Moves the output, if there is one, into an `Option<F::Output>`.
    fn take_output(self: Pin<&mut Self>, output: &mut dyn Any);
}

#[pin_project(project = Projection, project_replace = Owned)]
pub(super) enum Stage<F: Future> {
    Running(#[pin] F),
    Finished(F::Output),
    Empty,
}

/// What the table of processes needs to know of a type of future.
#[derive(Clone, Copy)]
pub(crate) struct FutureType {
    pub(super) id: TypeId,
    /// What a process's name is derived from.
    pub(super) name: &'static str,
    pub(super) size: usize,
    pub(super) new_task: fn() -> BoxedTask,
}

impl FutureType {
    #[inline(always)]
    pub fn of<F: Future + 'static>(name: &'static str) -> Self {
        Self {
            id: TypeId::of::<F>(),
            name,
            size: size_of::<Stage<F>>(),
            new_task: || Box::pin(Stage::<F>::Empty),
        }
    }
}

/// The box of a new process, on loan to be filled. The future goes straight into it, since every
/// move on the way would copy all of it.
pub(crate) struct Berth(pub(super) BoxedTask);

impl Berth {
    #[inline(always)]
    pub fn fill<F: Future + 'static>(&mut self, future: F) {
        match downcast_pinned::<Stage<F>>(self.0.as_mut()) {
            // Knowing that there is nothing to drop lets the future be built in place.
            Some(mut stage) if !matches!(*stage, Stage::Running(_)) => {
                stage.set(Stage::Running(future))
            }
            _ => unreachable!("a free box is idle, and of its pool's type"),
        }
    }
}

impl<F: Future + 'static> Task for Stage<F> {
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<bool> {
        if let Projection::Running(future) = self.as_mut().project() {
            let output = ready!(future.poll(cx));
            self.set(Self::Finished(output));
        }
        Poll::Ready(std::mem::needs_drop::<F::Output>())
    }

    fn clear(mut self: Pin<&mut Self>) {
        self.set(Self::Empty);
    }

    fn take_output(self: Pin<&mut Self>, output: &mut dyn Any) {
        if let Owned::Finished(value) = self.project_replace(Self::Empty) {
            *output.downcast_mut().expect("a handle has its task's type") = Some(value);
        }
    }
}
