//! What the trace says of a network's processes: their types, their events, and the lines of the
//! model file that those come from.

use std::cell::{OnceCell, RefCell};
use std::pin::Pin;
use std::task::{Context, Poll};

use desim_core::__private::spawn_of_type;
use desim_core::future::{Prioritized, Sleep};
use desim_core::prelude::*;
use desim_core::trace::{Cue, RuntimeType, is_recording, set_value, take_way, wants_cues};
use rustc_hash::FxHashMap;

use super::flowchart::{self, Part};
use super::timing::phase;
use super::{Net, Object};
use crate::Plan;
use crate::plan::{Model, NodePlan, Recurrence};

/// A type of process.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Role {
    /// An object, by the type that it was made with.
    Object(usize),
    Batch,
    Arrivals,
    Events,
    Shifts,
    Failures,
    BatchTimeout,
}

const HELPERS: [(Role, &str); 6] = [
    (Role::Batch, "batch"),
    (Role::Arrivals, "arrivals"),
    (Role::Events, "events"),
    (Role::Shifts, "shifts"),
    (Role::Failures, "failures"),
    (Role::BatchTimeout, "batch_timeout"),
];

impl Role {
    pub fn count(model: &Model) -> usize {
        HELPERS.len() + model.types.len()
    }

    pub fn index(self) -> usize {
        match self {
            Self::Object(object_type) => HELPERS.len() + object_type,
            _ => HELPERS.iter().take_while(|helper| helper.0 != self).count(),
        }
    }

    pub fn name(self, model: &Model) -> &str {
        match self {
            Self::Object(object_type) => model.type_name(object_type),
            _ => HELPERS[self.index()].1,
        }
    }
}

/// A kind of event. Each happens at a *subject*: a node or, where noted, a pool or a model's event.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Occasion {
    Arrive,
    CallMember,
    TakeMember,
    /// For an object that the census has waiting.
    JoinQueue,
    Enter,
    TryAgain,
    TurnAway,
    Start,
    /// For an object that waits for its resources at the node before.
    StartUnblocked,
    /// Of the activity with this number.
    End(usize),
    Resume,
    EnterBuffer,
    JoinBatch,
    LeaveBatch,
    Form,
    ComeOut,
    /// At the end of a link from the node with this number.
    Reach(usize),
    Depart,
    /// The first event of a process that is no object, at the subject of its other events.
    Begin(Role),
    Create,
    PlanNext,
    TimeOut,
    CloseBatch,
    /// Of a pool.
    Shift,
    Failure,
    Repair,
    /// Of a model's event.
    SetValues,
}

/// What has been worked out for a trace.
#[derive(Default)]
pub(super) struct Cues {
    /// By occasion and subject.
    made: RefCell<FxHashMap<(Occasion, usize), Cue>>,
    /// Whether any node has `becomes`.
    types_can_change: OnceCell<bool>,
}

/// The value that tells an object's present type. Its process keeps the name of its first.
const OBJECT_TYPE: &str = "object type";

pub(super) const RENEGE: &str = "Renege at";
pub(super) const STOP: &str = "Stop at";
const LOSS: &str = "Lose units before";

impl Occasion {
    /// The name of the subject, and the path of its table.
    fn subject(self, model: &Model, subject: usize) -> (&str, String) {
        match self {
            Self::Shift
            | Self::Failure
            | Self::Repair
            | Self::Begin(Role::Shifts | Role::Failures) => (
                &model.pools[subject].name,
                model.pools[subject].path.clone(),
            ),
            Self::SetValues | Self::Begin(Role::Events) => (
                &model.events[subject].name,
                model.events[subject].path.clone(),
            ),
            _ => (&model.outline[subject].name, model.node_path(subject)),
        }
    }

    /// The words before the subject, those for an event that cuts the wait short, and the block of
    /// the wait.
    fn wording(self) -> (&'static str, Option<&'static str>, Part) {
        match self {
            Self::Arrive => ("Arrive at", None, Part::Beginning),
            Self::CallMember => ("Call a member at", None, Part::Beginning),
            Self::TakeMember => ("Arrive at", None, Part::Line),
            Self::JoinQueue => ("Join the queue at", None, Part::Beginning),
            Self::Enter => ("Enter at", Some(LOSS), Part::Door),
            Self::TryAgain => ("Try again at", Some(LOSS), Part::Door),
            Self::TurnAway => ("Turn away at", None, Part::Door),
            Self::Start => ("Start at", Some(RENEGE), Part::Line),
            Self::StartUnblocked => ("Start at", Some(LOSS), Part::Line),
            Self::End(_) => ("End at", Some(STOP), Part::Work),
            Self::Resume => ("Resume at", None, Part::Line),
            Self::EnterBuffer => ("Enter the buffer at", Some("Lose units at"), Part::Output),
            Self::JoinBatch => ("Join a batch at", Some(RENEGE), Part::Gathering),
            Self::LeaveBatch => ("Leave the batch from", None, Part::InBatch),
            Self::Form => ("Form at", None, Part::Beginning),
            Self::ComeOut => ("Come out at", None, Part::Beginning),
            Self::Reach(_) => ("Reach", None, Part::Way),
            Self::Depart => ("Depart at", None, Part::Line),
            Self::Begin(_) => ("Begin at", None, Part::Beginning),
            Self::Create => ("Create at", None, Part::Line),
            Self::PlanNext => ("Plan the next at", None, Part::Work),
            Self::TimeOut => ("Time out at", None, Part::Line),
            Self::CloseBatch => ("Close the batch at", None, Part::Work),
            Self::Shift => ("Change shift at", None, Part::Line),
            Self::Failure => ("Fail at", None, Part::Line),
            Self::Repair => ("Repair at", None, Part::Work),
            Self::SetValues => ("Set values at", None, Part::Line),
        }
    }

    pub fn event(self, model: &Model, subject: usize) -> String {
        format!("{} {}", self.wording().0, self.subject(model, subject).0)
    }

    pub fn part(self) -> Part {
        self.wording().2
    }

    /// The key of the model file that brings it about.
    pub fn key(self, model: &Model, subject: usize) -> String {
        let table = self.subject(model, subject).1;
        let key = match self {
            Self::End(activity) => {
                let activity = model.processing(subject).activities().nth(activity);
                return activity.map_or(table, |activity| {
                    model.streams[activity.duration.stream].clone()
                });
            }
            Self::Reach(from) => return format!("{}.travel", model.node_path(from)),
            Self::Start | Self::StartUnblocked | Self::Resume => {
                let first = model.processing(subject).activity.needs.first();
                first.map_or("", |need| match &model.pools[need.pool] {
                    pool if pool.owner.is_some() && pool.shifts.is_some() => "shifts",
                    pool if pool.owner.is_some() => "servers",
                    _ if need.is_kept => "hold",
                    _ => "resources",
                })
            }
            Self::JoinBatch | Self::LeaveBatch | Self::Form => {
                (model.processing(subject).inputs[0].object_type).map_or("batch_size", |_| "inputs")
            }
            Self::Create | Self::PlanNext => match &model.nodes[subject] {
                NodePlan::Entry(entry) => match entry.recurrence {
                    Recurrence::Gaps { .. } => "interarrival",
                    Recurrence::Rate(..) => "rate",
                    Recurrence::Times(_) => "times",
                },
                _ => "",
            },
            Self::CallMember | Self::TakeMember => "from_pool",
            Self::Enter | Self::TryAgain | Self::TurnAway => "queue_capacity",
            Self::EnterBuffer => "output_capacity",
            Self::ComeOut => "outputs",
            Self::TimeOut | Self::CloseBatch => "batch_timeout",
            Self::Shift => "shifts",
            Self::Failure => "failures.uptime",
            Self::Repair => "failures.repair",
            Self::SetValues => "set",
            Self::Arrive | Self::JoinQueue | Self::Depart | Self::Begin(_) => "",
        };
        format!("{table}.{key}")
    }
}

/// The type and the first cue of the process that starts a network.
pub(super) fn root(plan: &Plan) -> (RuntimeType, Cue) {
    (
        RuntimeType::new("network", || None),
        Cue::new(format!("Open {}", plan.name())),
    )
}

/// The future of [`Net::begin_event`].
pub(super) struct NewEvent(Option<Box<Sleep<Prioritized>>>);

impl Future for NewEvent {
    type Output = ();

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        match &mut self.0 {
            Some(wait) => Pin::new(wait).poll(cx),
            None => Poll::Ready(()),
        }
    }
}

impl Net {
    /// Tells a trace what the running process waits for next.
    #[inline]
    pub(super) fn cue(&self, occasion: Occasion, subject: usize) {
        if wants_cues() {
            self.find_cue(occasion, subject).give();
        }
    }

    /// Tells a trace the attributes of the running process's object.
    #[inline]
    pub(super) fn show_attributes(&self, object: &Object) {
        if wants_cues() {
            self.show_attributes_slow(object);
        }
    }

    #[cold]
    fn show_attributes_slow(&self, object: &Object) {
        let (model, names) = (&self.model, &self.model.names);
        let can_change = || (model.processing_nodes()).any(|(_, plan)| plan.becomes.is_some());
        if *self.cues.types_can_change.get_or_init(can_change) {
            let number = object.object_type;
            set_value(OBJECT_TYPE, number as f64, Some(model.type_name(number)));
        }
        for (slot, &value) in object.attributes.iter().enumerate() {
            set_value(
                &names.attributes.shown[slot],
                value,
                (names.categories()[slot].get(value as usize)).map(String::as_str),
            );
        }
    }

    /// Tells a trace which way an object takes from a decide node.
    #[inline]
    pub(super) fn show_way(&self, node: usize, way: usize) {
        if is_recording() && flowchart::is_drawn(&self.model) {
            take_way(Part::Line.block(node), way as u32);
        }
    }

    /// Divides a step, so that what follows is an event with a name of its own. No other event can come
    /// between. Only a trace can tell, so it is skipped without one, except under the explorer, whose
    /// witnesses must replay alike with a trace.
    #[inline]
    pub(super) fn begin_event(&self, occasion: Occasion, subject: usize) -> NewEvent {
        self.cue(occasion, subject);
        let is_wanted = is_recording() || self.explored.is_some();
        NewEvent(is_wanted.then(|| Box::new(wait_for(0.0).priority(i32::MIN))))
    }

    /// Spawns a process whose first event is `first` at `subject`.
    #[inline]
    pub(super) fn launch(
        &self,
        process: Process<impl Future<Output = ()> + 'static>,
        role: Role,
        first: Occasion,
        subject: usize,
    ) -> JoinHandle<()> {
        let first = is_recording().then(|| self.find_cue(first, subject));
        spawn(process.of_type(self.process_type(role), first))
    }

    /// `launch` for the process of an object, of which there are many.
    #[inline(always)]
    pub(super) fn launch_object<F: Future<Output = ()> + 'static>(
        &self,
        life: impl FnOnce() -> F,
        role: Role,
        first: Occasion,
        node: usize,
    ) {
        let first = is_recording().then(|| self.find_cue(first, node));
        spawn_of_type(
            life,
            self.process_type(role),
            first.as_ref(),
            phase::FOLLOW_UP,
        );
    }

    #[inline]
    fn process_type(&self, role: Role) -> &RuntimeType {
        self.process_types[role.index()].get_or_init(|| {
            let (model, source) = (self.model.clone(), self.source.clone());
            RuntimeType::new(role.name(&self.model), move || {
                Some(flowchart::describe(&model, source.as_deref(), role))
            })
        })
    }

    fn find_cue(&self, occasion: Occasion, subject: usize) -> Cue {
        if let Some(known) = self.cues.made.borrow().get(&(occasion, subject)) {
            return known.clone();
        }
        let cue = self.make_cue(occasion, subject);
        (self.cues.made.borrow_mut()).insert((occasion, subject), cue.clone());
        cue
    }

    #[cold]
    fn make_cue(&self, occasion: Occasion, subject: usize) -> Cue {
        let (model, (_, if_cut_short, part)) = (&*self.model, occasion.wording());
        let mut cue = Cue::new(occasion.event(model, subject));
        if let Some(words) = if_cut_short {
            cue = cue.if_cut_short(format!("{words} {}", self.name(subject)));
        }
        if flowchart::is_drawn(model) {
            cue = cue.block(part.block(subject));
        }
        if let Some(source) = &self.source
            && let Some(line) = source.line(&occasion.key(model, subject))
        {
            cue = cue.line(source.file.clone(), line);
        }
        cue
    }
}
