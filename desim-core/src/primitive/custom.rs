//! A primitive whose policy is the user's.

use std::cell::RefCell;
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

use super::line::{Key, Rank};
use super::queue::{Demand, Queue, Request, layout};
use crate::executor::{ProcessId, Via};
use crate::number::Number;
use crate::process::ProcessRef;
use crate::wait::{Call, Caller, Operation, future_of_call};
use crate::world::{Object, OpenWait, Reportable, World, object};

/// The state of a [`Primitive`], and its rule for who may go on.
///
/// The methods must not use the primitive itself, though they may use any other.
pub trait Policy: 'static {
    /// What a process asks for. It gets the value back when it goes on, with any changes that
    /// [`serve`](Self::serve) has made, so this can carry the answer too.
    type Request: 'static;

    /// What the trace and the report call such a primitive, as in `"barrier"`.
    const KIND: &'static str;

    /// Grants what can be granted. It is called whenever a request joins or leaves the line, and
    /// after [`Primitive::update`].
    fn serve(&mut self, line: &mut Requests<'_, Self::Request>);

    /// Undoes a grant that its process never took: it was interrupted or cancelled, or lost a race,
    /// in the same instant.
    fn take_back(&mut self, request: Self::Request);

    /// What a waiting request lacks, for the diagnosis. It follows the primitive's name, in brackets.
    fn lacks(&self, _request: &Self::Request) -> Option<String> {
        None
    }

    /// The processes that those in line are waiting for. The diagnosis finds deadlocks through them.
    fn holders(&self) -> Vec<ProcessRef> {
        Vec::new()
    }
}

/// A line of waiting processes, which a [`Policy`] serves. Clones are the same primitive.
pub struct Primitive<P: Policy>(Rc<Shared<P>>);

struct Shared<P: Policy> {
    object: Object,
    policy: RefCell<P>,
    queue: RefCell<Queue<Wanted<P::Request>>>,
}

struct Wanted<T>(T);

impl<T> Demand for Wanted<T> {
    type Summary = ();

    fn summary(&self, _: Rank) {}
}

impl<P: Policy> Primitive<P> {
    /// A primitive with an empty line.
    pub fn new(policy: P) -> Self {
        Self(Rc::new(Shared {
            object: Object::new(P::KIND, layout!("";)),
            policy: RefCell::new(policy),
            queue: RefCell::new(Queue::new("request", 0)),
        }))
    }

    /// Turns on the statistics of its line and puts it in the report.
    pub fn named(self, name: impl AsRef<str>) -> Self {
        object::set_name(&self.0, name.as_ref());
        self
    }

    /// Names it in traces and deadlocks, but keeps no statistics and stays out of the report.
    pub fn labelled(self, name: impl AsRef<str>) -> Self {
        self.0.object.label(name.as_ref());
        self
    }

    /// Waits until the policy grants `request`, and gives that back.
    #[track_caller]
    pub fn request(&self, request: P::Request) -> Wait<P> {
        let operation = CustomRequest {
            shared: self.0.clone(),
            request: Some(request),
            rank: Rank::default(),
            key: 0,
        };
        Wait(Call::new(operation, Location::caller()))
    }

    /// Changes the policy's state, and then has it serve the line.
    #[track_caller]
    pub fn update<R>(&self, change: impl FnOnce(&mut P) -> R) -> R {
        object::change(&self.0, |world| {
            let result = change(&mut self.0.policy.borrow_mut());
            self.0.serve(world);
            result
        })
    }

    /// Looks at the policy's state.
    pub fn with<R>(&self, look: impl FnOnce(&P) -> R) -> R {
        look(&self.0.policy.borrow())
    }

    /// The number of requests in line.
    pub fn queue_len(&self) -> usize {
        self.0.queue.borrow().line.len()
    }
}

/// The line of a [`Primitive`], as its policy sees it: by priority, then first come, first served.
pub struct Requests<'a, T> {
    world: &'a World,
    object: &'a Object,
    queue: &'a mut Queue<Wanted<T>>,
}

impl<T> Requests<'_, T> {
    /// The number in line.
    pub fn len(&self) -> usize {
        self.queue.line.len()
    }

    /// Whether nobody waits.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The requests, from the front.
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        let line = &self.queue.line;
        line.keys().map(|key| &line[key].data.0)
    }

    /// Grants the first request, if there is one. Its process goes on in a new event of this instant.
    pub fn grant_first(&mut self) -> Option<&mut T> {
        let key = self.queue.line.first()?;
        self.grant(key);
        Some(&mut self.queue.line[key].data.0)
    }

    /// Asks `is_granted` of each request, from the front, and grants those for which it holds.
    pub fn grant_if(&mut self, mut is_granted: impl FnMut(&mut T) -> bool) {
        let mut next = self.queue.line.first();
        while let Some(key) = next {
            next = self.queue.line.after(key);
            if is_granted(&mut self.queue.line[key].data.0) {
                self.grant(key);
            }
        }
    }

    fn grant(&mut self, key: Key) {
        let via = Via::Grant(self.object);
        self.queue.grant(self.world, self.object, key, via);
    }
}

impl<P: Policy> Shared<P> {
    fn serve(&self, world: Option<&World>) {
        if let Some(world) = world {
            self.policy.borrow_mut().serve(&mut Requests {
                world,
                object: &self.object,
                queue: &mut self.queue.borrow_mut(),
            });
        }
        self.publish(world);
    }
}

impl<P: Policy> Reportable for Shared<P> {
    fn object(&self) -> &Object {
        &self.object
    }

    fn publish_levels(&self, world: &World) {
        self.queue.borrow().publish(world, &self.object);
    }

    fn restate(&self, world: &World) {
        self.queue.borrow().restate(world, &self.object);
    }

    fn open_waits(&self) -> Vec<OpenWait> {
        let (policy, name) = (self.policy.borrow(), self.object.name());
        (self.queue.borrow()).open_waits(|request| match policy.lacks(&request.data.0) {
            Some(lack) => format!("{name} ({lack})"),
            None => name.to_string(),
        })
    }

    fn holders(&self) -> Vec<ProcessId> {
        let holders = self.policy.borrow().holders();
        holders.into_iter().map(|holder| holder.id).collect()
    }
}

/// The future of [`Primitive::request`]. It joins the line when first polled. Dropping it leaves the
/// line, and a grant that it had goes to [`Policy::take_back`].
#[must_use = "nothing is requested unless this is awaited: add `.await`"]
pub struct Wait<P: Policy>(Call<CustomRequest<P>>);
future_of_call!(Wait<P: Policy> => P::Request);

impl<P: Policy> Wait<P> {
    /// Its place in the line: lower goes first. The default is 0.
    #[track_caller]
    pub fn priority(mut self, priority: impl Number) -> Self {
        self.0.options().rank = Rank::new(priority);
        self
    }
}

struct CustomRequest<P: Policy> {
    shared: Rc<Shared<P>>,
    /// Until it joins the line.
    request: Option<P::Request>,
    rank: Rank,
    key: Key,
}

impl<P: Policy> Operation for CustomRequest<P> {
    type Output = P::Request;
    const NAME: &'static str = "request";

    fn submit(&mut self, world: &World, caller: Caller) {
        let shared = &self.shared;
        object::join(shared, world, caller.place);
        let wanted = Wanted(self.request.take().expect("a request is submitted once"));
        let request = Request::new(world, caller, wanted);
        self.key = (shared.queue.borrow_mut()).join(world, &shared.object, self.rank, request);
        shared.serve(Some(world));
    }

    fn collect(&mut self, world: &World) -> Option<P::Request> {
        let Shared { object, queue, .. } = &*self.shared;
        Some(queue.borrow_mut().finish(world, object, self.key).0)
    }

    fn withdraw(&mut self, world: Option<&World>) {
        let shared = &self.shared;
        let (Wanted(request), was_granted) =
            (shared.queue.borrow_mut()).abandon(world, &shared.object, self.key);
        if was_granted {
            shared.policy.borrow_mut().take_back(request);
        }
        // What leaves as the simulation is dropped is no part of the run.
        shared.serve(world.filter(|world| !world.executor.clock.ended.get()));
    }
}

impl<P: Policy> Clone for Primitive<P> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<P: Policy> fmt::Debug for Primitive<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(shown) = self.0.object.show_in_trace(P::KIND, f) {
            return shown;
        }
        (f.debug_tuple(P::KIND).field(&self.0.object.name())).finish()
    }
}

impl<T> fmt::Debug for Requests<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Requests").field("len", &self.len())).finish_non_exhaustive()
    }
}
