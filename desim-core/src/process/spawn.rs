//! `spawn`, its options, and scheduled callbacks.

use std::any::type_name;
use std::borrow::Cow;
use std::fmt;
use std::mem::ManuallyDrop;
use std::panic::Location;

use super::JoinHandle;
use crate::executor::{FutureType, Launch, user_priority};
use crate::place::Place;
use crate::trace::{Cue, RuntimeType};
use crate::wait::argument::argument;
use crate::wait::{Delay, Until, due_time};
use crate::world::{When, World, outside, with_current};

argument!(
    ProcessArgument: IntoProcess,
    "`{Self}` is not a process",
    "not a future or a `Process`",
    "a process is a future: call the async function, as in `spawn(customer(bank))`"
);

/// Schedules a process to start at the present time. The caller's event goes on.
///
/// The process is any `'static` future, or a [`Process`] with options. It may hold state that is
/// not `Send`. Dropping the handle leaves it running.
///
/// ```
/// # use desim_core::prelude::*;
/// # let mut sim = Simulation::new();
/// # let example = sim.spawn(async {
/// let baker = spawn(async {
///     wait_for(20).await;
///     "bread"
/// });
/// // The two waits pass side by side.
/// wait_for(5).await;
/// assert_eq!((baker.await, now()), ("bread", 20.0));
/// # });
/// # sim.run().unwrap();
/// # assert!(example.into_output().is_some(), "the example hangs");
/// ```
#[inline]
#[track_caller]
#[doc(alias("activate", "create"))]
pub fn spawn<P: IntoProcess>(process: impl ProcessArgument<P>) -> JoinHandle<P::Output> {
    spawn_at(process.itself(), Location::caller())
}

/// Schedules a plain function to run after `delay`, for models written as event routines.
/// [`Process::callback`] also takes a name and a priority.
///
/// ```
/// # use desim_core::prelude::*;
/// let mut sim = Simulation::new();
/// let alarm = sim.enter(|| schedule(9, || panic!("too late")));
/// sim.enter(|| schedule(4, move || alarm.cancel()));
/// assert_eq!(sim.run().unwrap().time(), 4.0);
/// ```
#[track_caller]
pub fn schedule<R: 'static>(
    delay: impl Delay,
    callback: impl FnOnce() -> R + 'static,
) -> JoinHandle<R> {
    spawn(Process::callback(callback).after(delay))
}

#[inline]
pub(crate) fn spawn_at<P: IntoProcess>(process: P, place: Place) -> JoinHandle<P::Output> {
    let (future, options) = process.into_parts();
    // In two arms, so that a spawn without options has no code to drop them.
    match options {
        None => launch(future, None, place),
        Some(options) => launch(future, Some(&options), place),
    }
}

#[inline]
fn launch<F: Future + 'static>(
    future: F,
    options: Option<&Options>,
    place: Place,
) -> JoinHandle<F::Output> {
    launch_as(
        move || future,
        place,
        move |world| {
            let start = options.and_then(|options| options.start);
            let runtime_type = options.and_then(|options| options.runtime_type.as_ref());
            Launch {
                process_type: runtime_type.map(|(of, first)| {
                    (world.tracer).spawning(&world.executor, of, first.as_deref())
                }),
                name: options.and_then(|options| options.name.as_deref()),
                type_name: options.map_or(type_name::<F>(), |options| options.type_name),
                priority: options.map_or(0, |options| options.priority),
                at: start.map_or(Some(world.now().internal()), |start| {
                    due_time(world, start, place)
                }),
                place,
            }
        },
    )
}

/// Spawns as [`Process::of_type`] and [`Process::priority`] would have it, but with no options to
/// copy and drop. It is for the objects of a network. Their future is large, so it is made in its box.
/// `future` must do nothing but call an async function.
#[inline(always)]
#[track_caller]
pub fn spawn_of_type<F: Future + 'static>(
    future: impl FnOnce() -> F,
    of: &RuntimeType,
    first: Option<&Cue>,
    priority: i32,
) {
    let place = Location::caller();
    launch_as(future, place, move |world| Launch {
        process_type: Some(world.tracer.spawning(&world.executor, of, first)),
        name: None,
        type_name: type_name::<F>(),
        priority: user_priority(priority),
        at: Some(world.now().internal()),
        place,
    });
}

#[inline(always)]
fn launch_as<'a, F: Future + 'static>(
    future: impl FnOnce() -> F,
    place: Place,
    how: impl FnOnce(&World) -> Launch<'a>,
) -> JoinHandle<F::Output> {
    // `ManuallyDrop` removes the unwind path, so the future is built in its box and not copied there.
    let future = ManuallyDrop::new(future);
    with_current(
        #[inline(always)]
        move |world| {
            let Some(world) = world else {
                refuse(ManuallyDrop::into_inner(future), place)
            };
            let id =
                (world.executor).spawn(const { &FutureType::of::<F>() }, how(world), move |task| {
                    task.fill(ManuallyDrop::into_inner(future))
                });
            JoinHandle::new(world.id(), id, place)
        },
    )
}

/// Drops the future, and with it whatever it holds, as the panic unwinds.
#[cold]
#[inline(never)]
fn refuse<F>(_future: F, place: Place) -> ! {
    outside("spawn", place)
}

/// A future with options for [`spawn`].
///
/// ```
/// # use desim_core::prelude::*;
/// # let mut sim = Simulation::new();
/// let clerk = sim.spawn(Process::new(async { now() }).named("clerk").after(8).priority(-1));
/// sim.run().unwrap();
/// assert_eq!(clerk.name(), "clerk#1");
/// assert_eq!(clerk.into_output(), Some(8.0));
/// ```
#[must_use = "a process does not run until it is given to `spawn`"]
pub struct Process<F> {
    future: F,
    options: Options,
}

/// Not nameable outside, which seals [`IntoProcess`].
#[derive(Debug)]
pub struct Options {
    name: Option<Cow<'static, str>>,
    runtime_type: Option<(RuntimeType, Option<Box<Cue>>)>,
    type_name: &'static str,
    priority: i32,
    start: Option<When>,
}

impl<F: Future> Process<F> {
    /// A process that starts at once, with priority 0 and the name of its function.
    #[inline]
    pub fn new(future: F) -> Self {
        let options = Options {
            name: None,
            runtime_type: None,
            type_name: type_name::<F>(),
            priority: 0,
            start: None,
        };
        Self { future, options }
    }

    /// Gives it a type name of its own. Processes of one name are numbered together: `clerk#1`.
    pub fn named(mut self, name: impl Into<Cow<'static, str>>) -> Self {
        self.options.name = Some(name.into());
        self
    }

    /// Makes it a process of a type that is defined at run time. `first` is for its first event.
    #[inline]
    pub fn of_type(mut self, runtime_type: &RuntimeType, first: Option<Cue>) -> Self {
        self.options.runtime_type = Some((runtime_type.clone(), first.map(Box::new)));
        self
    }

    /// The priority of all its events, the first included: among events of one time, lower goes first.
    pub fn priority(mut self, priority: i32) -> Self {
        self.options.priority = user_priority(priority);
        self
    }

    /// Starts it after `delay`.
    pub fn after(mut self, delay: impl Delay) -> Self {
        self.options.start = Some(delay.when());
        self
    }

    /// Starts it at `time`.
    pub fn at(self, time: impl crate::number::Number) -> Self {
        self.after(Until(time.to_f64()))
    }
}

impl Process<()> {
    /// A process of one event, which calls `callback`.
    pub fn callback<R, C: FnOnce() -> R>(callback: C) -> Process<impl Future<Output = R>> {
        let mut process = Process::new(async move { callback() });
        process.options.type_name = type_name::<C>();
        process
    }
}

impl<F> fmt::Debug for Process<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Process").field(&self.options).finish()
    }
}

/// What [`spawn`] accepts: a `'static` future, or a [`Process`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a process",
    note = "a process is a future: call the async function, as in `spawn(customer(bank))`"
)]
pub trait IntoProcess {
    /// The result of the process.
    type Output: 'static;
    /// Its future.
    type Future: Future<Output = Self::Output> + 'static;

    #[doc(hidden)]
    fn into_parts(self) -> (Self::Future, Option<Options>);
}

#[diagnostic::do_not_recommend]
impl<F: Future + 'static> IntoProcess for F {
    type Output = F::Output;
    type Future = F;

    #[inline]
    fn into_parts(self) -> (F, Option<Options>) {
        (self, None)
    }
}

impl<F: Future + 'static> IntoProcess for Process<F> {
    type Output = F::Output;
    type Future = F;

    #[inline]
    fn into_parts(self) -> (F, Option<Options>) {
        (self.future, Some(self.options))
    }
}
