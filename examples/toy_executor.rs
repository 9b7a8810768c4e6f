//! A whole simulation executor in safe Rust, with nothing of desim in it, and the classroom model
//! on top. `docs/how-it-works.md` builds it step by step.

use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

/// Events are compared field by field, which is the order in which they run.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Event {
    time: u32,
    priority: u8,
    sequence: u64,
    process: usize,
}

#[derive(Default)]
struct Executor {
    now: u32,
    calendar: BinaryHeap<Reverse<Event>>,
    scheduled: u64,
    /// `None` while a process runs, and after its end.
    processes: Vec<Option<Pin<Box<dyn Future<Output = ()>>>>>,
    running: usize,
}

thread_local!(static EXECUTOR: RefCell<Executor> = RefCell::default());

fn schedule(process: usize, delay: u32, priority: u8) {
    EXECUTOR.with_borrow_mut(|executor| {
        executor.scheduled += 1;
        executor.calendar.push(Reverse(Event {
            time: executor.now + delay,
            priority,
            sequence: executor.scheduled,
            process,
        }));
    });
}

fn spawn(process: impl Future<Output = ()> + 'static) {
    let number = EXECUTOR.with_borrow(|executor| executor.processes.len());
    EXECUTOR.with_borrow_mut(|executor| executor.processes.push(Some(Box::pin(process))));
    schedule(number, 0, 0);
}

fn run() {
    // 1. Take the first event.
    while let Some(Reverse(event)) = EXECUTOR.with_borrow_mut(|executor| executor.calendar.pop()) {
        // 2. Set the clock. The process is taken out, since it will use the executor itself.
        let process = EXECUTOR.with_borrow_mut(|executor| {
            (executor.now, executor.running) = (event.time, event.process);
            executor.processes[event.process].take()
        });
        // 3. Poll the process, and keep it if it has more to do.
        let waker = Waker::from(Arc::new(ProcessWaker(event.process)));
        if let Some(mut process) = process
            && (process.as_mut().poll(&mut Context::from_waker(&waker))).is_pending()
        {
            EXECUTOR.with_borrow_mut(|executor| executor.processes[event.process] = Some(process));
        }
    }
}

fn now() -> u32 {
    EXECUTOR.with_borrow(|executor| executor.now)
}

async fn wait_for(delay: u32) {
    timer(delay, 0).await;
}

/// The first poll schedules an event and ends the present one, even for a delay of 0.
fn timer(delay: u32, priority: u8) -> impl Future<Output = ()> {
    let mut due = None;
    poll_fn(move |_| match due {
        None => {
            due = Some(now() + delay);
            let me = EXECUTOR.with_borrow(|executor| executor.running);
            schedule(me, delay, priority);
            Poll::Pending
        }
        Some(due) if now() < due => Poll::Pending,
        Some(_) => Poll::Ready(()),
    })
}

/// To wake a process is to schedule it for the present time.
struct ProcessWaker(usize);

impl Wake for ProcessWaker {
    fn wake(self: Arc<Self>) {
        schedule(self.0, 0, 0);
    }
}

/// A signal for one process, which waits without knowing for how long.
#[derive(Default)]
struct Trigger {
    has_fired: Cell<bool>,
    waiter: Cell<Option<Waker>>,
}

impl Trigger {
    fn fire(&self) {
        self.has_fired.set(true);
        if let Some(waker) = self.waiter.take() {
            waker.wake();
        }
    }

    fn wait(&self) -> impl Future<Output = ()> {
        poll_fn(|cx| {
            if self.has_fired.get() {
                return Poll::Ready(());
            }
            self.waiter.set(Some(cx.waker().clone()));
            Poll::Pending
        })
    }
}

/// Whether `future` ends within `limit`. The timer has a late priority, so that it loses a tie.
async fn timeout(limit: u32, future: impl Future<Output = ()>) -> bool {
    let (mut future, mut timer) = (pin!(future), pin!(timer(limit, 1)));
    poll_fn(|cx| match future.as_mut().poll(cx) {
        Poll::Ready(()) => Poll::Ready(true),
        Poll::Pending => timer.as_mut().poll(cx).map(|()| false),
    })
    .await
}

// The executor ends here. The rest is the model.

struct Classroom {
    service: u32,
    patience: u32,
    /// Whoever is at the front has the desk.
    line: RefCell<VecDeque<Rc<Trigger>>>,
    log: RefCell<Vec<String>>,
}

async fn customer(room: Rc<Classroom>, number: u32) {
    let event = |name| (room.log.borrow_mut()).push(format!("{} customer#{number} {name}", now()));
    event("Arrive");
    let my_turn = Rc::new(Trigger::default());
    room.line.borrow_mut().push_back(my_turn.clone());
    if room.line.borrow().len() == 1 {
        wait_for(0).await;
    } else if !timeout(room.patience, my_turn.wait()).await {
        event("Give up");
        return (room.line.borrow_mut()).retain(|other| !Rc::ptr_eq(other, &my_turn));
    }
    event("Start service");
    wait_for(room.service).await;
    event("Depart");
    room.line.borrow_mut().pop_front();
    if let Some(next) = room.line.borrow().front() {
        next.fire();
    }
}

/// The events of `customers` who come 2 apart.
pub(crate) fn classroom(customers: u32, service: u32, patience: u32) -> Vec<String> {
    let room = Rc::new(Classroom {
        service,
        patience,
        line: RefCell::default(),
        log: RefCell::default(),
    });
    let door = room.clone();
    EXECUTOR.set(Executor::default());
    spawn(async move {
        for number in 1..=customers {
            wait_for(2).await;
            spawn(customer(door.clone(), number));
        }
    });
    run();
    room.log.take()
}

fn main() {
    println!("{}", classroom(3, 5, 3).join("\n"));
}
