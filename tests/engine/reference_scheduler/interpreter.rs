//! Runs a model on desim.

use std::cell::RefCell;
use std::rc::Rc;

use desim_core::future::Acquire;
use desim_core::{Guards, Outage};

use super::program::*;
use crate::script::*;

struct Run {
    model: Model,
    resources: Vec<Resource>,
    bells: [Trigger; 2],
    processes: RefCell<Vec<ProcessRef>>,
    log: RefCell<Vec<Entry>>,
}

enum Possession {
    One(Guard),
    Several(Guards),
    Outage(#[expect(dead_code)] Outage),
}

pub fn executed(model: &Model, drive: impl FnOnce(&mut Simulation)) -> History {
    let run = Rc::new(Run {
        model: model.clone(),
        resources: model.resources.iter().enumerate().map(resource).collect(),
        bells: Default::default(),
        processes: RefCell::default(),
        log: RefCell::default(),
    });
    let mut sim = Simulation::new();
    for (resource, plan) in run.resources.iter().zip(&model.resources) {
        sim.spawn(resource.follow(Shifts::new(plan.shifts.clone())));
    }
    let programs = model.programs.len();
    for program in (0..programs).cycle().take(model.copies * programs) {
        sim.enter(|| start(&run, program));
    }
    drive(&mut sim);
    let report = sim.report();
    let count = |number, name| report.get(&format!("r{number}.{name}")).unwrap_or(0.0) as usize;
    History {
        log: run.log.take(),
        counts: Vec::from_iter((0..RESOURCES).map(|number| COUNTS.map(|name| count(number, name)))),
    }
}

fn resource((number, plan): (usize, &ResourcePlan)) -> Resource {
    let mut resource = match plan.pool {
        Some(selection) => Resource::pool(plan.capacity, selection),
        None => Resource::new(plan.capacity),
    };
    if plan.lifo {
        resource = resource.lifo();
    }
    if plan.overtaking {
        resource = resource.overtaking();
    }
    resource.named(format!("r{number}"))
}

fn start(run: &Rc<Run>, program: usize) {
    let me = run.processes.borrow().len();
    let process = spawn(interpret(run.clone(), program, me));
    run.processes.borrow_mut().push(process.process());
}

#[process]
async fn interpret(run: Rc<Run>, program: usize, me: usize) {
    let mut owned = Vec::new();
    run.note(me, 0, End::Done, &mut owned);
    for (index, step) in run.model.programs[program].iter().enumerate() {
        let mut end = End::Done;
        match step {
            // These two stand on their own, so that the process may take the fast path.
            Step::Await {
                wait: Wait::Delay(delay, 0),
                limit: None,
                is_interruptible: false,
            } => wait_for(delay).await,
            Step::Await {
                wait: Wait::Acquire(request),
                limit: None,
                is_interruptible: false,
            } => {
                let resource = &run.resources[request.resource];
                let guard = if request.preempts {
                    run.request(request).await
                } else {
                    (resource.acquire().units(request.units))
                        .priority(request.priority)
                        .await
                };
                owned.push(Possession::One(guard));
            }
            Step::Await {
                wait: Wait::Work(_) | Wait::Resume(_) | Wait::Regain,
                ..
            } if latest_guard(&mut owned).is_none() => {}
            Step::Await {
                wait,
                limit,
                is_interruptible,
            } => {
                let limited = async {
                    let waiting = run.wait(wait, &mut owned);
                    match limit {
                        Some(limit) => timeout(limit, waiting).await.unwrap_or(End::TimedOut),
                        None => waiting.await,
                    }
                };
                end = if *is_interruptible {
                    interruptible(limited).await.unwrap_or_else(interrupted)
                } else {
                    limited.await
                };
            }
            Step::Fire(bell) => trigger(&run.bells[*bell]).await,
            Step::Spawn(ahead) if program + ahead < run.model.programs.len() => {
                start(&run, program + ahead);
            }
            _ => run.act(step, me, &mut owned),
        }
        run.note(me, index + 1, end, &mut owned);
    }
}

fn interrupted(interrupt: Interrupt) -> End {
    match interrupt.cause::<Preempted>() {
        Some(loss) => End::Notified(loss.at()),
        None => End::Interrupted(interrupt.into_cause().unwrap()),
    }
}

fn latest_guard(owned: &mut [Possession]) -> Option<&mut Guard> {
    owned.iter_mut().rev().find_map(|owned| match owned {
        Possession::One(guard) => Some(guard),
        Possession::Several(guards) => guards.last_mut(),
        Possession::Outage(_) => None,
    })
}

impl Run {
    fn request(&self, request: &Request) -> Acquire {
        let acquire = self.resources[request.resource].acquire();
        let acquire = acquire.units(request.units).priority(request.priority);
        if request.preempts {
            acquire.preempt()
        } else {
            acquire
        }
    }

    async fn wait(&self, wait: &Wait, owned: &mut Vec<Possession>) -> End {
        let each = |requests: &[Request]| Vec::from_iter(requests.iter().map(|r| self.request(r)));
        match wait {
            Wait::Delay(delay, priority) => wait_for(delay).priority(*priority).await,
            Wait::Settle => settle().await,
            Wait::Bell(bell) => wait_for(&self.bells[*bell]).await,
            Wait::Acquire(request) => owned.push(Possession::One(self.request(request).await)),
            Wait::Balk(request, at) => match self.request(request).balk_at(*at).await {
                Ok(guard) => owned.push(Possession::One(guard)),
                Err(Balked) => return End::Balked,
            },
            Wait::All(all) => owned.push(Possession::Several(acquire_all(each(all)).await)),
            Wait::Any(any) => owned.push(Possession::One(acquire_any(each(any)).await.1)),
            Wait::Work(time) => {
                if let Err(unfinished) = latest_guard(owned).unwrap().work(time).await {
                    return End::Unfinished(unfinished.remaining());
                }
            }
            Wait::Resume(time) => latest_guard(owned).unwrap().work_resuming(time).await,
            Wait::Regain => latest_guard(owned).unwrap().regain().await,
        }
        End::Done
    }

    fn act(&self, step: &Step, me: usize, owned: &mut Vec<Possession>) {
        let (processes, resources) = (self.processes.borrow(), &self.resources);
        match *step {
            Step::Cancel(who) if who % processes.len() != me => {
                processes[who % processes.len()].cancel();
            }
            Step::Interrupt(who) => _ = processes[who % processes.len()].interrupt(me),
            Step::LetGo => drop(owned.pop()),
            Step::Fail(at, units) => owned.push(Possession::Outage(resources[at].fail(units))),
            Step::FailServer(at, server) => {
                let plan = &self.model.resources[at];
                if plan.pool.is_some() && server < plan.capacity {
                    owned.push(Possession::Outage(resources[at].fail_server(server)));
                }
            }
            Step::SetCapacity(at, units) => resources[at].set_capacity(units),
            Step::Reprioritize(at, priority) => {
                if let Some(waiter) = resources[at].last_waiter() {
                    waiter.set_priority(priority);
                }
            }
            Step::Reverse(at) => {
                let mut place = 0;
                resources[at].sort_waiters_by_key(|_| {
                    place -= 1;
                    place
                });
            }
            _ => {}
        }
    }

    fn note(&self, process: usize, steps_done: usize, end: End, owned: &mut [Possession]) {
        let levels = |resource: &Resource| {
            let held: usize = resource.holders().iter().map(|held| held.units()).sum();
            assert_eq!(held, resource.in_use());
            [held, resource.available(), resource.queue_len()]
        };
        self.log.borrow_mut().push(Entry {
            time: now(),
            process,
            steps_done,
            end,
            servers: latest_guard(owned).map_or(Vec::new(), |guard| guard.servers()),
            levels: self.resources.iter().map(levels).collect(),
        });
    }
}
