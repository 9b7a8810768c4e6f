//! Random models, and what is noted of a run of one.

use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::select;

use crate::script::Selection;

pub const RESOURCES: usize = 3;

#[derive(Clone, Debug)]
pub struct Model {
    pub resources: Vec<ResourcePlan>,
    pub programs: Vec<Vec<Step>>,
    /// How often each program is started at time 0.
    pub copies: usize,
}

#[derive(Clone, Debug)]
pub struct ResourcePlan {
    pub capacity: usize,
    pub pool: Option<Selection>,
    pub lifo: bool,
    pub overtaking: bool,
    pub shifts: Vec<(u32, usize)>,
}

#[derive(Clone, Debug)]
pub enum Step {
    /// The wait, within a timeout if it has a limit, and all that within `interruptible` or not.
    Await {
        wait: Wait,
        limit: Option<f64>,
        is_interruptible: bool,
    },
    Fire(usize),
    /// Starts a later program, so that every run ends.
    Spawn(usize),
    /// These two count processes in the order of their spawning. Nobody cancels itself.
    Cancel(usize),
    Interrupt(usize),
    /// Drops the guard, guards or outage that the process got last.
    LetGo,
    Fail(usize, usize),
    FailServer(usize, usize),
    SetCapacity(usize, usize),
    /// Gives the last in a line another priority.
    Reprioritize(usize, i32),
    Reverse(usize),
}

/// `Work`, `Resume` and `Regain` use the latest guard, and are skipped without one.
#[derive(Clone, Debug)]
pub enum Wait {
    Delay(f64, i32),
    Settle,
    Bell(usize),
    Acquire(Request),
    Balk(Request, usize),
    All(Vec<Request>),
    Any(Vec<Request>),
    Work(f64),
    Resume(f64),
    Regain,
}

#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub resource: usize,
    pub units: usize,
    pub priority: i32,
    pub preempts: bool,
}

/// How a step ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Done,
    TimedOut,
    Balked,
    /// By the process of this number.
    Interrupted(usize),
    /// The notice of a loss at this time.
    Notified(f64),
    /// With this much left.
    Unfinished(f64),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub time: f64,
    pub process: usize,
    pub steps_done: usize,
    pub end: End,
    /// Of the latest guard.
    pub servers: Vec<usize>,
    /// For each resource: units in use, units available, and the length of the line.
    pub levels: Vec<[usize; 3]>,
}

pub const COUNTS: [&str; 4] = ["completed", "aborted", "preempted", "abandoned"];

#[derive(Debug, PartialEq)]
pub struct History {
    pub log: Vec<Entry>,
    /// For each resource.
    pub counts: Vec<[usize; COUNTS.len()]>,
}

fn delay() -> impl Strategy<Value = f64> {
    prop_oneof![20 => (0..4).prop_map(f64::from), 1 => 0.0..3.0]
}

fn request(resource: usize) -> impl Strategy<Value = Request> {
    let units = prop_oneof![1 => Just(0), 12 => Just(1), 4 => 2..4usize];
    (units, -1..2, prop::bool::weighted(0.35)).prop_map(move |(units, priority, preempts)| {
        Request {
            resource,
            units,
            priority,
            preempts,
        }
    })
}

fn one_request() -> impl Strategy<Value = Request> {
    (0..RESOURCES).prop_flat_map(request)
}

/// For two or three resources, mostly with one priority.
fn requests() -> impl Strategy<Value = Vec<Request>> {
    let all = Vec::from_iter((0..RESOURCES).map(request)).prop_shuffle();
    (all, 2..=RESOURCES, weighted(0.7, -1..2)).prop_map(|(mut requests, count, priority)| {
        requests.truncate(count);
        for request in &mut requests {
            request.priority = priority.unwrap_or(request.priority);
        }
        requests
    })
}

fn awaited(wait: impl Strategy<Value = Wait>, chance: f64) -> impl Strategy<Value = Step> {
    let wrappers = (
        weighted(chance / 2.0, delay()),
        prop::bool::weighted(chance),
    );
    (wait, wrappers).prop_map(|(wait, (limit, is_interruptible))| Step::Await {
        wait,
        limit,
        is_interruptible,
    })
}

fn step() -> impl Strategy<Value = Step> {
    let wait = prop_oneof![
        6 => (delay(), select(&[-1, 0, 0, 0, 1][..])).prop_map(|(d, p)| Wait::Delay(d, p)),
        1 => Just(Wait::Settle),
        1 => (0..2usize).prop_map(Wait::Bell),
        5 => one_request().prop_map(Wait::Acquire),
        1 => (one_request(), 0..3usize).prop_map(|(request, at)| Wait::Balk(request, at)),
        2 => requests().prop_map(Wait::All),
        1 => requests().prop_map(Wait::Any),
        3 => delay().prop_map(Wait::Work),
        2 => delay().prop_map(Wait::Resume),
        1 => Just(Wait::Regain),
    ];
    let resource = || 0..RESOURCES;
    let units = select(&[0, 1, 1, 1, 2, usize::MAX][..]);
    prop_oneof![
        30 => awaited(wait, 0.4),
        2 => (0..2usize).prop_map(Step::Fire),
        1 => (1..4usize).prop_map(Step::Spawn),
        1 => (0..50usize).prop_map(Step::Cancel),
        3 => (0..50usize).prop_map(Step::Interrupt),
        6 => Just(Step::LetGo),
        2 => (resource(), units).prop_map(|(r, units)| Step::Fail(r, units)),
        1 => (resource(), 0..3usize).prop_map(|(r, server)| Step::FailServer(r, server)),
        1 => (resource(), 0..5usize).prop_map(|(r, units)| Step::SetCapacity(r, units)),
        1 => (resource(), -1..2).prop_map(|(r, priority)| Step::Reprioritize(r, priority)),
        1 => resource().prop_map(Step::Reverse),
    ]
}

fn resources() -> impl Strategy<Value = Vec<ResourcePlan>> {
    use Selection::{InOrder, LeastRecentlyUsed};
    let pool = weighted(0.4, select(&[InOrder, LeastRecentlyUsed][..]));
    let shifts = weighted(0.3, prop::collection::btree_map(0..12u32, 0..5usize, 1..6));
    let order = (prop::bool::weighted(0.15), prop::bool::weighted(0.25));
    let capacity = select(&[0, 1, 1, 2, 2, 3, 3, 4, 6][..]);
    let plan =
        (capacity, pool, order, shifts).prop_map(|(capacity, pool, order, shifts)| ResourcePlan {
            capacity,
            pool,
            lifo: order.0,
            overtaking: order.1,
            shifts: shifts.into_iter().flatten().collect(),
        });
    vec(plan, RESOURCES)
}

fn model(
    program: impl Strategy<Value = Vec<Step>>,
    copies: std::ops::Range<usize>,
) -> impl Strategy<Value = Model> {
    (resources(), vec(program, 1..7), copies).prop_map(|(resources, programs, copies)| Model {
        resources,
        programs,
        copies,
    })
}

pub fn any_model() -> impl Strategy<Value = Model> {
    model(vec(step(), 0..14), 1..5)
}

/// Many processes that take, use and release in turn, so that lines are long and keep moving.
pub fn crowded_model() -> impl Strategy<Value = Model> {
    let take = prop_oneof![
        3 => requests().prop_map(Wait::All),
        1 => one_request().prop_map(Wait::Acquire),
    ];
    let hold = prop_oneof![
        3 => delay().prop_map(|delay| Wait::Delay(delay, 0)),
        1 => delay().prop_map(Wait::Resume),
    ];
    let visit = (
        weighted(0.15, step()),
        awaited(take, 0.1),
        awaited(hold, 0.1),
    );
    let visit = visit.prop_map(|(other, take, hold)| {
        Vec::from_iter(other.into_iter().chain([take, hold, Step::LetGo]))
    });
    model(vec(visit, 1..4).prop_map(|visits| visits.concat()), 4..12)
}
