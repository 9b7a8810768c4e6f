//! Qualitative simulation of a queue: the tree of its orders of events, with the calendar at each node.

use std::ops::RangeInclusive;

use desim_core::explore::{CalendarEntry, Explorer, Interval, Scores, Thread};
use desim_core::{Resource, spawn, wait_for};
use serde::Serialize;
use serde_json::{Value, json};

use super::settings::field;
use super::{Error, Input, Lesson, Settings};
use crate::exploration::pair;

/// A larger tree cannot be read on one screen.
const MAX_THREADS: u64 = 45;

pub(super) const LESSON: Lesson = Lesson {
    name: "qualitative",
    title: "Qualitative simulation",
    about: "Find every order of events in a queue whose times are only known to lie in intervals",
    fields: &[
        field(
            "gap-min",
            "Gap from",
            Input::Number,
            "3",
            "The least time between arrivals",
        ),
        field(
            "gap-max",
            "Gap to",
            Input::Number,
            "8",
            "The greatest time between arrivals",
        ),
        field(
            "service-min",
            "Service from",
            Input::Number,
            "4",
            "The least service time",
        ),
        field(
            "service-max",
            "Service to",
            Input::Number,
            "6",
            "The greatest service time",
        ),
        field(
            "customers",
            "Customers",
            Input::Whole,
            "3",
            "How many customers come",
        ),
        field(
            "servers",
            "Servers",
            Input::Whole,
            "1",
            "The number of servers",
        ),
        field(
            "method",
            "Method",
            Input::Choice(&["plain-intervals", "exact"]),
            "plain-intervals",
            "Interval arithmetic alone, or with the constraints between the times",
        ),
    ],
    run,
    viewer: None,
};

async fn source(
    customers: u64,
    servers: u64,
    gap: RangeInclusive<f64>,
    service: RangeInclusive<f64>,
) {
    let servers = Resource::new(servers as usize);
    for _ in 0..customers {
        wait_for(gap.clone()).await;
        spawn(customer(servers.clone(), service.clone()));
    }
}

async fn customer(servers: Resource, service: RangeInclusive<f64>) {
    let _held = servers.acquire().await;
    wait_for(service).await;
}

/// The state after some events, which all threads that begin with those events share.
#[derive(Default, Serialize)]
struct Node {
    parent: Option<usize>,
    /// The number of steps from the start.
    level: usize,
    /// Those of the latest step; there are several if they are bound to coincide.
    events: Vec<String>,
    clock: [f64; 2],
    calendar: Vec<Value>,
    children: Vec<usize>,
    /// Whether some delays within the intervals lead here.
    is_real: bool,
}

fn bounds(settings: &Settings, name: &str) -> Result<RangeInclusive<f64>, Error> {
    let (min, max) = (format!("{name}-min"), format!("{name}-max"));
    let (least, most) = (settings.number(&min)?, settings.number(&max)?);
    if !(0.0..=1e6).contains(&least) {
        return Err(Error::new(
            &min,
            format!("must be from 0 to 1000000, not {least}"),
        ));
    } else if most <= least || most > 1e6 {
        return Err(Error::new(
            &max,
            format!("must be above {least} and at most 1000000, not {most}"),
        ));
    }
    Ok(least..=most)
}

/// `A3` for the third arrival, and `D3` for that customer's departure.
fn event_of(entry: &CalendarEntry, arrived: usize) -> String {
    match entry.process.strip_prefix("customer#") {
        Some(number) => format!("D{number}"),
        None => format!("A{}", arrived + 1),
    }
}

fn calendar_json(calendar: &[CalendarEntry], arrived: usize) -> Vec<Value> {
    let candidates = calendar.iter().filter(|entry| entry.can_be_next);
    let times: Vec<Interval> = candidates.map(|entry| entry.time).collect();
    let mut scores = Scores::of(&times).into_iter();
    let entry = |entry: &CalendarEntry| {
        let own = entry.can_be_next.then(|| scores.next()).flatten().map(|own| {
            json!({ "rank": own.midpoint_rank, "multiple": own.multiple_midpoint, "uniform": own.uniform })
        });
        json!({ "event": event_of(entry, arrived), "time": pair(entry.time), "scores": own })
    };
    calendar.iter().map(entry).collect()
}

fn add_thread(nodes: &mut Vec<Node>, thread: &Thread) {
    let (mut here, mut arrived, is_real) = (0, 0, thread.witness().is_some());
    for (step, calendar) in thread.steps().iter().zip(thread.calendars()) {
        nodes[here].calendar = calendar_json(calendar, arrived);
        let next = calendar.iter().filter(|entry| entry.is_next);
        let events = Vec::from_iter(next.map(|entry| event_of(entry, arrived)));
        arrived += events.iter().filter(|event| event.starts_with('A')).count();
        let mut children = nodes[here].children.iter().copied();
        let known = children.find(|&child| nodes[child].events == events);
        here = known.unwrap_or_else(|| {
            let (child, level) = (nodes.len(), nodes[here].level + 1);
            nodes[here].children.push(child);
            nodes.push(Node {
                parent: Some(here),
                level,
                events,
                clock: pair(step.time()),
                ..Node::default()
            });
            child
        });
        nodes[here].is_real |= is_real;
    }
}

fn run(settings: &Settings) -> Result<Value, Error> {
    let (gap, service) = (bounds(settings, "gap")?, bounds(settings, "service")?);
    let (customers, servers) = (
        settings.whole("customers", 1..=6)?,
        settings.whole("servers", 1..=3)?,
    );
    let mut explorer = Explorer::new().max_threads(MAX_THREADS).keeping_calendars();
    if settings.text("method") != "exact" {
        explorer = explorer.plain_intervals();
    }
    let found = explorer.run(|| source(customers, servers, gap.clone(), service.clone()));
    let found = found.map_err(|error| Error::new("method", error))?;
    if !found.is_complete() {
        let problem = format!(
            "there are over {MAX_THREADS} threads, too many to draw; take fewer customers or narrower intervals"
        );
        return Err(Error::new("customers", problem));
    }
    // Threads come in depth-first order, and so the nodes do too.
    let mut nodes = vec![Node {
        is_real: true,
        ..Node::default()
    }];
    for thread in found.threads() {
        add_thread(&mut nodes, thread);
    }
    let mut breadth_first = Vec::from_iter(0..nodes.len());
    breadth_first.sort_by_key(|&node| nodes[node].level);
    Ok(
        json!({ "threads": found.threads().len(), "end": pair(found.end()), "nodes": nodes, "breadth_first": breadth_first }),
    )
}
