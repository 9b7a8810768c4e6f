//! Objects that wait for others, to be batched or assembled (rule 37).
//!
//! A batch has a process of its own, and owns its parts. Their processes wait at a [`Mailbox`] until
//! the batch comes apart or ends.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::future::poll_fn;
use std::rc::Rc;
use std::task::{Poll, Waker};

use desim_core::prelude::*;
use desim_core::primitive::{Policy, Primitive, Requests};
use desim_core::refuse_data;

use super::cues::{Occasion, Role};
use super::journey::{Beginning, Traveller, Turn};
use super::objects::Fate;
use super::queueing::Visit;
use super::timing::{Span, phase, within};
use super::{Net, Object, Step};
use crate::plan::ProcessingPlan;

/// How often batches can be batched again. It bounds the recursion over their parts.
const MAX_DEPTH: u32 = 200;

/// The state of a node that gathers objects.
pub(super) struct Gathering {
    /// One for each input.
    buffers: Vec<Buffer>,
    timer: Cell<Option<JoinHandle<()>>>,
    /// The latest batch, while it can top up.
    open: RefCell<Option<OpenBatch>>,
}

struct Buffer {
    objects: RefCell<VecDeque<Gathered>>,
    /// Where the processes of those objects wait, in the same order.
    line: Primitive<Called>,
}

/// How many of those in line have been taken into a batch, and are yet to be told.
struct Called(usize);

impl Policy for Called {
    type Request = ();
    const KIND: &'static str = "batch";

    fn serve(&mut self, line: &mut Requests<'_, ()>) {
        while self.0 > 0 && line.grant_first().is_some() {
            self.0 -= 1;
        }
    }

    // A grant is a follow-up, so it always comes before the end of patience.
    fn take_back(&mut self, (): ()) {}
}

struct Gathered {
    object: Object,
    since: f64,
    place: Option<Guard>,
}

struct OpenBatch {
    room: usize,
    formed: f64,
    latecomers: Rc<RefCell<Vec<Gathered>>>,
}

/// A batch that has just formed.
pub(super) struct Batch {
    object: Object,
    visit: Visit,
}

/// What a batch has until it starts or reneges.
#[derive(Default)]
pub(super) struct WaitingBatch {
    /// The waiting places of its parts, each with its input.
    pub places: Vec<(usize, Guard)>,
    count: u64,
    /// The sum of the times at which its parts came.
    times: f64,
    latecomers: Rc<RefCell<Vec<Gathered>>>,
}

impl WaitingBatch {
    pub fn load(&self) -> (u64, f64) {
        (self.count, self.times / self.count as f64)
    }

    fn add(&mut self, input: usize, part: Gathered) -> Object {
        self.places.extend(part.place.map(|place| (input, place)));
        self.count += 1;
        self.times += part.since;
        part.object
    }
}

/// A one-shot channel to the process of a part.
#[derive(Default)]
pub(super) struct Mailbox {
    message: Cell<Option<Message>>,
    waker: Cell<Option<Waker>>,
}

pub(super) enum Message {
    Turn(Box<Turn>),
    End(Fate),
}

impl Mailbox {
    pub fn send(&self, message: Message) {
        self.message.set(Some(message));
        if let Some(waker) = self.waker.take() {
            waker.wake();
        }
    }

    fn receive(&self) -> impl Future<Output = Message> {
        poll_fn(|cx| match self.message.take() {
            Some(message) => Poll::Ready(message),
            None => {
                self.waker.set(Some(cx.waker().clone()));
                Poll::Pending
            }
        })
    }
}

impl Gathering {
    pub fn new(labels: impl Iterator<Item = String>) -> Self {
        let buffer = |label| Buffer {
            objects: RefCell::default(),
            line: Primitive::new(Called(0)).labelled(label),
        };
        Self {
            buffers: labels.map(buffer).collect(),
            timer: Cell::new(None),
            open: RefCell::new(None),
        }
    }

    /// The inputs that have too few objects for a batch.
    pub fn short_inputs(&self, plan: &ProcessingPlan) -> impl Iterator<Item = usize> {
        let is_short = |&input: &usize| {
            self.buffers[input].objects.borrow().len() < plan.inputs[input].quantity
        };
        (0..self.buffers.len()).filter(is_short)
    }

    fn cancel_timer(&self) {
        if let Some(timer) = self.timer.take() {
            timer.cancel();
        }
    }
}

impl Net {
    pub(super) fn gathering(&self, node: usize) -> &Gathering {
        self.nodes[node]
            .gathering
            .as_ref()
            .expect("the node gathers")
    }

    /// The number of the buffer that an object joins.
    pub(super) fn input(&self, node: usize, plan: &ProcessingPlan, object: &Object) -> usize {
        if !plan.gathers() {
            return 0;
        }
        self.model
            .input(plan, object.object_type)
            .unwrap_or_else(|| {
                let (names, node) = (&self.model.names.types.shown, self.name(node));
                let name = names.get(object.object_type).map_or("no type", |name| name);
                refuse_data(format!(
                    "`{node}` has no input for an object of {name}; add it to `inputs`"
                ))
            })
    }

    /// Adds an object to the batch that waits for resources, or gives it back if there is no room.
    fn top_up(&self, node: usize, mut part: Gathered) -> Option<Gathered> {
        let mut open = self.gathering(node).open.borrow_mut();
        let Some(open) = open.as_mut().filter(|open| open.room > 0) else {
            return Some(part);
        };
        open.room -= 1;
        // The batch will pass on to it a wait that began before it came.
        part.object.waited += open.formed - part.since;
        self.tell(&part.object, node, Step::Merge);
        open.latecomers.borrow_mut().push(part);
        None
    }

    fn form_batch(&self, node: usize) {
        let (gathering, plan, now) = (
            self.gathering(node),
            self.model.processing(node),
            self.clock(),
        );
        gathering.cancel_timer();
        let (mut parts, mut waiting, mut counts) =
            (Vec::new(), WaitingBatch::default(), Vec::new());
        for (input, buffer) in gathering.buffers.iter().enumerate() {
            let mut objects = buffer.objects.borrow_mut();
            counts.push(plan.inputs[input].quantity.min(objects.len()));
            for mut part in objects.drain(..counts[input]) {
                part.object.waited += now - part.since;
                self.end_wait(&part.object);
                self.tell(&part.object, node, Step::Merge);
                parts.push(waiting.add(input, part));
            }
        }
        gathering.open.replace(plan.batch_max.map(|most| OpenBatch {
            room: most - parts.len(),
            formed: now,
            latecomers: waiting.latecomers.clone(),
        }));
        let object = Object {
            number: self.next_number(node),
            object_type: parts[0].object_type,
            born: parts.iter().map(|part| part.born).fold(now, f64::min),
            attributes: parts[0].attributes.clone(),
            parts,
            ..Object::default()
        };
        self.tell(&object, node, Step::Queue);
        for (buffer, count) in gathering.buffers.iter().zip(counts) {
            buffer.line.update(|called| called.0 += count);
        }
        let mut visit = Visit::new(node);
        (visit.entered, visit.is_queued, visit.batch) = (now, true, Some(Box::new(waiting)));
        let batch = Beginning::Batch(Box::new(Batch { object, visit }));
        self.spawn_object(batch, Role::Batch, Occasion::Form, node);
    }

    /// Takes in those who have topped it up, and gives up all places.
    pub(super) fn close_batch(&self, node: usize, waiting: &mut WaitingBatch, batch: &mut Object) {
        let is_this = |open: &mut OpenBatch| Rc::ptr_eq(&open.latecomers, &waiting.latecomers);
        self.gathering(node).open.borrow_mut().take_if(is_this);
        for part in waiting.latecomers.take() {
            batch.born = batch.born.min(part.object.born);
            batch.parts.push(waiting.add(0, part));
        }
        batch.depth = 1 + batch.parts.iter().map(|part| part.depth).max().unwrap_or(0);
        if batch.depth > MAX_DEPTH {
            refuse_data(format!(
                "`{}` puts batches within batches over {MAX_DEPTH} deep; take them apart with `separate = true` before they come back",
                self.name(node)
            ));
        }
        batch.take_over();
        waiting.places.clear();
    }
}

impl Traveller<'_> {
    /// For an object that has entered a node that gathers. Gives the node that it goes to when it is
    /// on its own again, unless it has ended by then.
    pub async fn gather(&mut self, mut visit: Visit, plan: &ProcessingPlan) -> Option<usize> {
        let (net, node) = (self.net, visit.node);
        net.cue(Occasion::JoinBatch, node);
        self.join_queue(&mut visit, plan);
        let (input, mailbox) = (
            net.input(node, plan, &self.object),
            Rc::<Mailbox>::default(),
        );
        self.object.mailbox = Some(mailbox.clone());
        let part = Gathered {
            object: std::mem::take(&mut self.object),
            since: visit.entered,
            place: visit.place.take(),
        };
        if let Some(part) = net.top_up(node, part)
            && let Some(part) = self.wait_in_buffer(node, input, part).await
        {
            (self.object, visit.place) = (part.object, part.place);
            self.object.mailbox = None;
            return self.renege(&mut visit, plan);
        }
        net.cue(Occasion::LeaveBatch, node);
        match mailbox.receive().await {
            Message::Turn(turn) => Some(self.take_turn(*turn)),
            Message::End(fate) => {
                if let Fate::Departed(exit, _) = fate {
                    net.begin_event(Occasion::Depart, exit).await;
                }
                None
            }
        }
    }

    /// Waits until the object is in a batch, or gives it back when its patience ends.
    async fn wait_in_buffer(&self, node: usize, input: usize, part: Gathered) -> Option<Gathered> {
        let (net, plan) = (self.net, self.net.model.processing(node));
        let (gathering, number) = (net.gathering(node), part.object.number);
        let buffer = &gathering.buffers[input];
        let is_first = buffer.objects.borrow().is_empty();
        if let Some(limit) = plan.batch_timeout.as_ref().filter(|_| is_first) {
            let limit = net.limit_since(limit, &part.object, part.since);
            let timer =
                Process::new(batch_timeout(net.handle(), node, limit)).priority(phase::FOLLOW_UP);
            let first = Occasion::Begin(Role::BatchTimeout);
            gathering
                .timer
                .set(Some(net.launch(timer, Role::BatchTimeout, first, node)));
        }
        buffer.objects.borrow_mut().push_back(part);
        let mut patience = None;
        if gathering.short_inputs(plan).next().is_none() {
            net.form_batch(node);
        } else if let Some(part) = buffer.objects.borrow().back() {
            patience = (plan.batch_patience.as_ref())
                .map(|limit| net.limit_since(limit, &part.object, part.since));
            if patience.is_none() && plan.batch_timeout.is_none() {
                net.note_gathering(&part.object, node, input);
            }
        }
        if within(patience, buffer.line.request(())).await.is_some() {
            return None;
        }
        let mut objects = buffer.objects.borrow_mut();
        let index = objects.iter().position(|part| part.object.number == number);
        if objects.len() == 1 {
            gathering.cancel_timer();
        }
        objects.remove(index?)
    }

    /// The first visit of a batch, at the node where it has formed.
    pub async fn serve_batch(&mut self, Batch { object, mut visit }: Batch) -> Option<usize> {
        let plan = self.net.model.processing(visit.node);
        (self.object, self.node) = (object, visit.node);
        self.object.embody();
        if !self.wait_for_resources(&mut visit, plan).await {
            return self.renege(&mut visit, plan);
        }
        self.perform(&mut visit, plan).await
    }
}

async fn batch_timeout(net: Rc<Net>, node: usize, limit: Span) {
    net.cue(Occasion::TimeOut, node);
    limit.pass(phase::TIMED).await;
    // An object that comes at this instant still joins.
    net.cue(Occasion::CloseBatch, node);
    settle().await;
    net.mark(|| format!("{} closes a batch", net.name(node)));
    net.gathering(node).timer.take();
    net.form_batch(node);
}
