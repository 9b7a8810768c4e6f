//! What recurs: arrivals, and the model's own events.

use std::rc::Rc;

use desim_core::Steps;
use desim_core::prelude::*;
use desim_core::trace::is_recording;

use super::Net;
use super::cues::{Occasion, Role};
use super::timing::{Span, phase};
use crate::plan::{NodePlan, Recurrence};

pub(super) fn start(net: &Rc<Net>) {
    for event in 0..net.model.events.len() {
        let process = Process::new(model_event(net.clone(), event)).priority(phase::EVENT);
        net.launch(process, Role::Events, Occasion::Begin(Role::Events), event);
    }
    for (node, _) in net.model.entries() {
        let process = Process::new(arrivals(net.clone(), node));
        net.launch(
            process,
            Role::Arrivals,
            Occasion::Begin(Role::Arrivals),
            node,
        );
    }
}

/// When something happens next.
enum Due {
    After(Span),
    At(f64),
}

impl Due {
    /// A gap may be so short that the clock rounds it away.
    fn is_now(&self) -> bool {
        match self {
            Self::After(gap) => now() + gap.least() <= now(),
            Self::At(time) => *time <= now(),
        }
    }

    async fn come(self, phase: i32) {
        match self {
            Self::After(gap) => gap.pass(phase).await,
            Self::At(time) => wait_until(time).priority(phase).await,
        }
    }
}

/// Each gap is drawn when it begins, since it may depend on the state of the network.
fn due_times<'a>(net: &'a Net, recurrence: &'a Recurrence) -> Box<dyn Iterator<Item = Due> + 'a> {
    match recurrence {
        Recurrence::Times(times) => Box::new(times.iter().copied().map(Due::At)),
        Recurrence::Rate(rates, stream) => {
            Box::new(poisson_times(rates, net.stream(*stream)).map(Due::At))
        }
        Recurrence::Gaps { first, gap } => {
            let mut delay = first;
            Box::new(std::iter::repeat_with(move || {
                Due::After(net.span(std::mem::replace(&mut delay, gap), None))
            }))
        }
    }
}

/// Inverts the cumulative rate, which takes one draw an arrival.
fn poisson_times(rates: &Steps, stream: &Stream) -> impl Iterator<Item = f64> {
    let (mut changes, mut time, mut rate) = (rates.changes().peekable(), 0.0, 0.0);
    let cycle = rates.period().map(|period| (period, rates.mean() * period));
    let mut skipped = 0.0;
    std::iter::from_fn(move || {
        let mut area: f64 = stream.draw(Exponential::mean(1.0));
        // A gap may span more periods than could be walked through.
        if let Some((period, whole_area)) = cycle {
            let rest = area % whole_area;
            skipped += ((area - rest) / whole_area).round() * period;
            area = rest;
        }
        while let Some((at, new)) = changes.next_if(|&(at, _)| (at - time) * rate <= area) {
            area -= (at - time) * rate;
            (time, rate) = (at, new);
        }
        time += area / rate;
        Some(skipped + time).filter(|time| time.is_finite())
    })
}

/// Rule 10.
async fn arrivals(net: Rc<Net>, node: usize) {
    let NodePlan::Entry(entry) = &net.model.nodes[node] else {
        return;
    };
    let has_no_ties = net.explored.is_none() && is_continuous(&entry.recurrence);
    let mut has_objects_to_move = false;
    for (_, due) in (0..entry.max).zip(due_times(&net, &entry.recurrence)) {
        if has_objects_to_move && due.is_now() {
            wait_for(0.0).priority(phase::NEXT_ARRIVAL).await;
        }
        net.cue(Occasion::Create, node);
        due.come(phase::TIMED).await;
        let quantity = entry.quantity.as_ref();
        for _ in 0..quantity.map_or(1, |formula| net.count(formula, net.evaluate(formula, None))) {
            net.admit(node, entry, Box::default());
        }
        // The objects move first. So the next gap sees them, and an activity that is due together
        // with the next arrival ends before it. A fast path skips the wait where neither can matter.
        has_objects_to_move = has_no_ties && !is_recording();
        if !has_objects_to_move {
            net.cue(Occasion::PlanNext, node);
            wait_for(0.0).priority(phase::NEXT_ARRIVAL).await;
        }
    }
}

/// Whether the times read nothing of the network, and have no chance of meeting any other.
fn is_continuous(recurrence: &Recurrence) -> bool {
    match recurrence {
        Recurrence::Gaps { gap, .. } => {
            use AnyDistribution::{
                Erlang, Exponential, Gamma, LogNormal, Triangular, Uniform, Weibull,
            };
            gap.expression.as_distribution().is_some_and(|gap| {
                matches!(
                    gap,
                    Erlang(_)
                        | Exponential(_)
                        | Gamma(_)
                        | LogNormal(_)
                        | Triangular(_)
                        | Uniform(_)
                        | Weibull(_)
                ) && gap.variance() > Some(0.0)
            })
        }
        Recurrence::Rate(..) => true,
        Recurrence::Times(_) => false,
    }
}

async fn model_event(net: Rc<Net>, event: usize) {
    let plan = &net.model.events[event];
    let count = Counter::new().named(format!("events.{}", plan.name));
    for due in due_times(&net, &plan.recurrence) {
        net.cue(Occasion::SetValues, event);
        due.come(phase::EVENT).await;
        count.increment();
        net.mark(|| plan.name.clone());
        net.assign(&plan.set, None);
    }
}
