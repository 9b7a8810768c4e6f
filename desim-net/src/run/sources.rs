//! What recurs: arrivals, and the model's own events.

use std::rc::Rc;

use desim_core::__private::sole;
use desim_core::prelude::*;
use desim_core::time::TimeScale;
use desim_core::trace::is_recording;

use super::Net;
use super::cues::{Occasion, Role};
use super::journey::Given;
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
    #[inline]
    fn is_now(&self, scale: &TimeScale) -> bool {
        match self {
            Self::After(gap) => scale.snap(now() + gap.least()) <= now(),
            Self::At(time) => scale.snap(*time) <= now(),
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
            Box::new(rates.arrivals(net.stream(*stream)).map(Due::At))
        }
        Recurrence::Gaps { first, gap } => {
            let mut delay = first;
            Box::new(std::iter::repeat_with(move || {
                Due::After(net.span(std::mem::replace(&mut delay, gap), None))
            }))
        }
    }
}

/// Rule 10.
async fn arrivals(net: Rc<Net>, node: usize) {
    let NodePlan::Entry(entry) = &net.model.nodes[node] else {
        return;
    };
    let has_no_ties = net.explored.is_none() && is_continuous(&entry.recurrence);
    let mut has_objects_to_move = false;
    for (row, due) in (0..entry.max).zip(due_times(&net, &entry.recurrence)) {
        if has_objects_to_move && due.is_now(&net.model.scale) {
            wait_for(0.0).priority(phase::NEXT_ARRIVAL).await;
        }
        net.cue(Occasion::Create, node);
        match due {
            // The commonest case, without the two futures in between.
            Due::After(Span::Exactly(gap)) => sole(wait_for(gap).priority(phase::TIMED)).await,
            due => due.come(phase::TIMED).await,
        }
        let quantity = entry.quantity.as_ref();
        for _ in 0..quantity.map_or(1, |formula| net.count(formula, net.evaluate(formula, None))) {
            net.admit(node, entry, Given::Row(row as usize));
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
