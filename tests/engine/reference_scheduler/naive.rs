//! The rules of execution as plainly as they can be written: one list of events, searched each time.

use super::naive_resource::{Claim, NaiveResource, Outage, Stage};
use super::program::*;

const SHIFT: i64 = -(1 << 40);
const SETTLE: i64 = 1 << 40;
const TIMEOUT: i64 = 1 << 41;

#[derive(Clone, Copy, PartialEq)]
pub enum Cause {
    Start,
    /// The wait is over, or granted.
    Wait,
    /// Work has lost its units.
    Loss,
    Limit,
    Inbox,
    /// The change of this index is due, or with `None` the timetable starts.
    Shift(Option<usize>),
}

struct Event {
    time: f64,
    priority: i64,
    /// A process, or for a shift a resource.
    owner: usize,
    cause: Cause,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Message {
    From(usize),
    /// Of the loss of this claim.
    Notice(usize),
}

pub enum Possession {
    Claims(Vec<usize>),
    Outage(usize),
}

#[derive(Clone, Default, PartialEq)]
pub enum Doing {
    #[default]
    Nothing,
    Listening(usize),
    Requesting(Vec<usize>),
    Working {
        claim: usize,
        length: f64,
        end: f64,
    },
    /// With the work that is left, if it is to be resumed.
    Regaining(usize, Option<f64>),
}

#[derive(Default)]
pub struct NaiveProcess {
    program: usize,
    steps_done: usize,
    has_ended: bool,
    pub doing: Doing,
    is_interruptible: bool,
    pub inbox: Vec<Message>,
    pub interrupted_at: Option<f64>,
    owned: Vec<Possession>,
}

#[derive(Default)]
pub struct Naive {
    pub now: f64,
    /// In the order of scheduling.
    events: Vec<Event>,
    pub processes: Vec<NaiveProcess>,
    bells: [Vec<usize>; 2],
    pub resources: Vec<NaiveResource>,
    pub claims: Vec<Claim>,
    pub outages: Vec<Outage>,
    log: Vec<Entry>,
}

pub fn run(model: &Model) -> History {
    let mut naive = Naive::default();
    for (number, plan) in model.resources.iter().enumerate() {
        naive.add_resource(plan);
        naive.schedule(0.0, SHIFT, number, Cause::Shift(None));
    }
    let programs = model.programs.len();
    for program in (0..programs).cycle().take(model.copies * programs) {
        naive.spawn(program);
    }
    while let Some(event) = naive.next_event() {
        naive.now = event.time;
        match event.cause {
            Cause::Shift(change) => naive.change_shift(model, event.owner, change),
            cause => naive.resume(model, event.owner, cause),
        }
    }
    History {
        log: naive.log,
        counts: naive.resources.iter().map(|found| found.counts).collect(),
    }
}

impl Naive {
    fn next_event(&mut self) -> Option<Event> {
        let order = |&index: &usize| {
            (
                self.events[index].time.to_bits(),
                self.events[index].priority,
            )
        };
        let first = (0..self.events.len()).min_by_key(order)?;
        Some(self.events.remove(first))
    }

    fn schedule(&mut self, time: f64, priority: i64, owner: usize, cause: Cause) {
        self.events.push(Event {
            time,
            priority,
            owner,
            cause,
        });
    }

    pub fn wake(&mut self, process: usize, cause: Cause) {
        self.schedule(self.now, 0, process, cause);
    }

    fn unschedule(&mut self, process: usize, causes: &[Cause]) {
        (self.events).retain(|event| event.owner != process || !causes.contains(&event.cause));
    }

    fn spawn(&mut self, program: usize) {
        self.wake(self.processes.len(), Cause::Start);
        self.processes.push(NaiveProcess {
            program,
            ..NaiveProcess::default()
        });
    }

    fn change_shift(&mut self, model: &Model, resource: usize, change: Option<usize>) {
        let shifts = &model.resources[resource].shifts;
        if let Some(change) = change {
            self.set_capacity(resource, shifts[change].1);
        }
        let next = change.map_or(0, |change| change + 1);
        if let Some(&(time, _)) = shifts.get(next) {
            self.schedule(time.into(), SHIFT, resource, Cause::Shift(Some(next)));
        }
    }

    pub fn send(&mut self, to: usize, message: Message) {
        let process = &mut self.processes[to];
        process.inbox.push(message);
        if process.is_interruptible && process.inbox.len() == 1 {
            self.wake(to, Cause::Inbox);
        }
    }

    /// Whether the notice was unread.
    pub fn recall(&mut self, claim: usize) -> bool {
        let holder = self.claims[claim].process;
        let inbox = &mut self.processes[holder].inbox;
        let was_unread = inbox.contains(&Message::Notice(claim));
        inbox.retain(|&message| message != Message::Notice(claim));
        if inbox.is_empty() {
            self.unschedule(holder, &[Cause::Inbox]);
        }
        was_unread
    }

    fn resume(&mut self, model: &Model, me: usize, cause: Cause) {
        let mut end = End::Done;
        if cause != Cause::Start {
            let ending = self.receive(me, cause).or_else(|| match cause {
                Cause::Limit => Some(End::TimedOut),
                _ => self.finish_wait(model, me),
            });
            let Some(ending) = ending else { return };
            end = ending;
            self.withdraw(me);
            self.processes[me].steps_done += 1;
        }
        loop {
            self.note(me, std::mem::replace(&mut end, End::Done));
            let Some(step) = self.step_of(model, me) else {
                return self.end(me, false);
            };
            if self.begin(model, me, step) {
                return;
            }
            self.processes[me].steps_done += 1;
        }
    }

    fn step_of<'a>(&self, model: &'a Model, me: usize) -> Option<&'a Step> {
        model.programs[self.processes[me].program].get(self.processes[me].steps_done)
    }

    /// An interrupt beats any other event of the call. A notice waits for its own.
    fn receive(&mut self, me: usize, cause: Cause) -> Option<End> {
        let process = &mut self.processes[me];
        let is_due =
            |message: &Message| cause == Cause::Inbox || matches!(message, Message::From(_));
        let first = process.inbox.iter().position(is_due);
        let message = process
            .inbox
            .remove(first.filter(|_| process.is_interruptible)?);
        process.interrupted_at = Some(self.now);
        Some(match message {
            Message::From(sender) => End::Interrupted(sender),
            Message::Notice(claim) => End::Notified(self.claims[claim].lost_at),
        })
    }

    /// `None` if the wait goes on in another phase.
    fn finish_wait(&mut self, model: &Model, me: usize) -> Option<End> {
        let Some(Step::Await { wait, .. }) = self.step_of(model, me) else {
            unreachable!("only an await has events")
        };
        match std::mem::take(&mut self.processes[me].doing) {
            Doing::Requesting(mut claims) => {
                claims.retain(|&claim| self.claims[claim].stage != Stage::Out);
                if claims.is_empty() {
                    return Some(End::Balked);
                }
                claims.iter().for_each(|&claim| self.notify_if_lost(claim));
                claims
                    .iter()
                    .for_each(|&claim| self.claims[claim].has_guard = true);
                self.processes[me].owned.push(Possession::Claims(claims));
            }
            Doing::Working { claim, length, end } => {
                self.unschedule(me, &[Cause::Wait, Cause::Loss]);
                let left = end - self.claims[claim].lost_at;
                if self.claims[claim].stage == Stage::Displaced && left > 0.0 {
                    if let Wait::Work(_) = wait {
                        return Some(End::Unfinished(left.min(length)));
                    }
                    self.regain(claim, Some(left.min(length)));
                    return None;
                }
                self.notify_if_lost(claim);
            }
            Doing::Regaining(claim, Some(left)) => {
                self.work(claim, left);
                return None;
            }
            Doing::Nothing | Doing::Listening(_) | Doing::Regaining(_, None) => {}
        }
        Some(End::Done)
    }

    /// Rule 5, for whatever of its wait a process has left unfinished.
    fn withdraw(&mut self, me: usize) {
        use Cause::{Inbox, Limit, Loss, Start, Wait};
        self.processes[me].is_interruptible = false;
        self.unschedule(me, &[Start, Wait, Loss, Limit, Inbox]);
        match std::mem::take(&mut self.processes[me].doing) {
            Doing::Nothing => {}
            Doing::Listening(bell) => self.bells[bell].retain(|&other| other != me),
            Doing::Requesting(claims) => self.close(&claims, false),
            Doing::Working { claim, .. } => self.notify_if_lost(claim),
            Doing::Regaining(claim, _) => self.stop_regaining(claim),
        }
    }

    fn end(&mut self, me: usize, is_cancelled: bool) {
        if !std::mem::replace(&mut self.processes[me].has_ended, true) {
            self.withdraw(me);
            for possession in std::mem::take(&mut self.processes[me].owned) {
                self.let_go(possession, is_cancelled);
            }
        }
    }

    fn let_go(&mut self, possession: Possession, is_cancelled: bool) {
        match possession {
            Possession::Claims(claims) => self.close(&claims, is_cancelled),
            Possession::Outage(outage) => self.repair(outage),
        }
    }

    /// Starts a step, and tells whether that ends the event.
    fn begin(&mut self, model: &Model, me: usize, step: &Step) -> bool {
        let count = self.processes.len();
        match *step {
            Step::Await {
                wait: Wait::Work(_) | Wait::Resume(_) | Wait::Regain,
                ..
            } if self.latest_claim(me).is_none() => {}
            Step::Await {
                ref wait,
                limit,
                is_interruptible,
            } => {
                self.processes[me].is_interruptible = is_interruptible;
                if is_interruptible && !self.processes[me].inbox.is_empty() {
                    self.wake(me, Cause::Inbox);
                    return true;
                }
                self.begin_wait(me, wait);
                if let Some(limit) = limit {
                    self.schedule(self.now + limit, TIMEOUT, me, Cause::Limit);
                }
                return true;
            }
            Step::Fire(bell) => {
                for listener in std::mem::take(&mut self.bells[bell]) {
                    self.wake(listener, Cause::Wait);
                }
            }
            Step::Spawn(ahead) if self.processes[me].program + ahead < model.programs.len() => {
                self.spawn(self.processes[me].program + ahead);
            }
            Step::Cancel(who) if who % count != me => self.end(who % count, true),
            Step::Interrupt(who) => self.send(who % count, Message::From(me)),
            Step::LetGo => {
                if let Some(possession) = self.processes[me].owned.pop() {
                    self.let_go(possession, false);
                }
            }
            Step::Fail(resource, units) => {
                let outage = self.fail(resource, units);
                self.processes[me].owned.push(Possession::Outage(outage));
            }
            Step::FailServer(resource, server) => {
                let plan = &model.resources[resource];
                if plan.pool.is_some() && server < plan.capacity {
                    let outage = self.fail_server(resource, server);
                    self.processes[me].owned.push(Possession::Outage(outage));
                }
            }
            Step::SetCapacity(resource, units) => self.set_capacity(resource, units),
            Step::Reprioritize(resource, priority) => self.reprioritize_last(resource, priority),
            Step::Reverse(resource) => self.reverse(resource),
            Step::Spawn(_) | Step::Cancel(_) => {}
        }
        false
    }

    fn begin_wait(&mut self, me: usize, wait: &Wait) {
        match *wait {
            Wait::Delay(delay, priority) => {
                self.schedule(self.now + delay, priority.into(), me, Cause::Wait);
            }
            Wait::Settle => self.schedule(self.now, SETTLE, me, Cause::Wait),
            Wait::Bell(bell) => {
                self.bells[bell].push(me);
                self.processes[me].doing = Doing::Listening(bell);
            }
            Wait::Acquire(request) => self.request(me, &[request], false, None),
            Wait::Balk(request, at) => self.request(me, &[request], false, Some(at)),
            Wait::All(ref requests) => self.request(me, requests, true, None),
            Wait::Any(ref requests) => self.request(me, requests, false, None),
            Wait::Work(length) | Wait::Resume(length) => {
                self.work(self.latest_claim(me).unwrap(), length);
            }
            Wait::Regain => self.regain(self.latest_claim(me).unwrap(), None),
        }
    }

    fn work(&mut self, claim: usize, length: f64) {
        let (me, end) = (self.claims[claim].process, self.now + length);
        self.recall(claim);
        if self.claims[claim].stage == Stage::Displaced {
            self.wake(me, Cause::Loss);
        }
        self.schedule(end, 0, me, Cause::Wait);
        self.processes[me].doing = Doing::Working { claim, length, end };
    }

    fn latest_claim(&self, me: usize) -> Option<usize> {
        (self.processes[me].owned.iter().rev()).find_map(|owned| match owned {
            Possession::Claims(claims) => claims.last().copied(),
            Possession::Outage(_) => None,
        })
    }

    fn note(&mut self, me: usize, end: End) {
        let servers = (self.latest_claim(me)).map(|claim| self.claims[claim].servers.clone());
        let levels = |at| [self.in_use(at), self.free(at), self.line(at).len()];
        let entry = Entry {
            time: self.now,
            process: me,
            steps_done: self.processes[me].steps_done,
            end,
            servers: servers.unwrap_or_default(),
            levels: (0..RESOURCES).map(levels).collect(),
        };
        self.log.push(entry);
    }
}
