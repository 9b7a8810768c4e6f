//! A process's future behind a uniform interface, in a box that the next process of its type reuses.

use std::any::Any;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use pin_project::pin_project;

pub(super) type BoxedTask = Pin<Box<dyn Task>>;

pub(super) trait Task: Any {
    /// Polls the future. When it finishes it is dropped and its output kept.
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()>;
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

impl<F: Future> Stage<F> {
    #[inline(always)]
    pub fn start(mut self: Pin<&mut Self>, future: F) {
        // Knowing that there is nothing to drop lets the future be built in place.
        assert!(matches!(*self, Self::Empty), "a free slot is empty");
        self.set(Self::Running(future));
    }
}

impl<F: Future + 'static> Task for Stage<F> {
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        if let Projection::Running(future) = self.as_mut().project() {
            let output = ready!(future.poll(cx));
            self.set(Self::Finished(output));
        }
        Poll::Ready(())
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
