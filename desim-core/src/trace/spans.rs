//! Keeps the time and process in a model's logs right when the model has spans of its own.
//!
//! A subscriber labels a log with the current span and its ancestors, and a span keeps the parent
//! that it was made under. A model's span outlives the event in which it is made, so as a child of
//! that event's span it would show that event's time for ever. While an event runs, a proxy therefore
//! stands before the thread's subscriber. It keeps event spans out of the ancestry of the model's
//! spans, and puts a log that is inside one of those in a fresh event span below it.

use std::cell::RefCell;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tracing::dispatcher::{self, DefaultGuard};
use tracing::field::{Value, display};
use tracing::level_filters::LevelFilter;
use tracing::span::{Attributes, EnteredSpan, Id, Record};
use tracing::subscriber::Interest;
use tracing::{Dispatch, Event, Metadata, Span, Subscriber};
use tracing_core::span::Current;

use super::{SPAN_TARGET, TARGET, position};

/// The latest proxy of a simulation. It is kept because making a `Dispatch` has `tracing` revisit
/// every call site of the program.
#[derive(Default)]
pub(super) struct EventSpans(RefCell<Option<(Proxy, Dispatch)>>);

/// The running event's span and proxy, until this is dropped.
pub(crate) struct EventScope {
    proxy: Option<(Proxy, DefaultGuard)>,
    _span: EnteredSpan,
}

#[derive(Clone)]
struct Proxy {
    subscriber: Dispatch,
    /// The call site of event spans.
    site: &'static Metadata<'static>,
    running: Arc<Mutex<Running>>,
}

#[derive(Default)]
struct Running {
    /// The span that the run call is in.
    outer: Option<(Id, &'static Metadata<'static>)>,
    /// The event spans made for logs, each after its parent. They are closed when the event ends:
    /// during a log, `tracing` hides the subscriber that closing needs to release the parent.
    inner: Vec<(Id, Id)>,
}

impl EventSpans {
    pub fn enter(&self, t: f64, process: &str) -> EventScope {
        let span = tracing::info_span!(target: SPAN_TARGET, "event", t, process = %process);
        let outer = span.with_subscriber(|(_, subscriber)| subscriber.current_span());
        let span = span.entered();
        let proxy = self.proxy_for(&span).map(|(proxy, dispatch)| {
            proxy.running().outer = outer.and_then(Current::into_inner);
            (proxy, dispatcher::set_default(&dispatch))
        });
        EventScope { proxy, _span: span }
    }

    /// `None` if the subscriber of `span`, which has just been entered, tracks no current span.
    fn proxy_for(&self, span: &Span) -> Option<(Proxy, Dispatch)> {
        let (id, site) = span.id().zip(span.metadata())?;
        // Dispatchers cannot be compared, but only the span's own has it as its current span.
        let is_its_own = |subscriber: &Dispatch| {
            let current = subscriber.current_span();
            current.id() == Some(&id) && is_event_span(&current)
        };
        let mut latest = self.0.borrow_mut();
        if !(latest.as_ref()).is_some_and(|(proxy, _)| is_its_own(&proxy.subscriber)) {
            let subscriber = span.with_subscriber(|(_, subscriber)| subscriber.clone());
            *latest = subscriber.filter(is_its_own).map(|subscriber| {
                let proxy = Proxy {
                    subscriber,
                    site,
                    running: Arc::default(),
                };
                (proxy.clone(), Dispatch::new(proxy))
            });
        }
        latest.clone()
    }
}

impl Drop for EventScope {
    fn drop(&mut self) {
        if let Some((proxy, _)) = &self.proxy {
            let ended = std::mem::take(&mut *proxy.running());
            for (_, span) in ended.inner {
                proxy.subscriber.try_close(span);
            }
        }
    }
}

fn is_event_span(span: &Current) -> bool {
    span.metadata()
        .is_some_and(|site| site.target() == SPAN_TARGET)
}

impl Proxy {
    fn running(&self) -> MutexGuard<'_, Running> {
        self.running.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The model's own span that a log is in. A record needs none, as it has its time in a field.
    fn own_span_around(&self, event: &Event<'_>) -> Option<Id> {
        let site = event.metadata();
        if !event.is_contextual() || site.target() == TARGET && site.fields().field("sim").is_some()
        {
            return None;
        }
        let current = self.subscriber.current_span();
        current.id().filter(|_| !is_event_span(&current)).cloned()
    }

    fn event_span_below(&self, parent: &Id) -> Option<Id> {
        if let Some((_, span)) = self.running().inner.pop_if(|(known, _)| known == parent) {
            return Some(span);
        }
        let (at, fields) = (position()?, self.site.fields());
        let (t, process) = (fields.field("t")?, fields.field("process")?);
        let name = display(&at.process);
        let values = [
            (&t, Some(&at.t as &dyn Value)),
            (&process, Some(&name as _)),
        ];
        let values = fields.value_set(&values);
        let span = Attributes::child_of(parent.clone(), self.site, &values);
        (self.subscriber.enabled(self.site)).then(|| self.subscriber.new_span(&span))
    }
}

impl Subscriber for Proxy {
    fn register_callsite(&self, site: &'static Metadata<'static>) -> Interest {
        self.subscriber.register_callsite(site)
    }

    /// `tracing` takes the highest hint of all subscribers, so this leaves it to the real one.
    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(LevelFilter::OFF)
    }

    fn enabled(&self, site: &Metadata<'_>) -> bool {
        self.subscriber.enabled(site)
    }

    fn event(&self, event: &Event<'_>) {
        let Some(parent) = self.own_span_around(event) else {
            return self.subscriber.event(event);
        };
        let span = self.event_span_below(&parent);
        if let Some(span) = &span {
            self.subscriber.enter(span);
        }
        // Per-layer filters remember only their latest verdict, which may now be the span's.
        if self.subscriber.enabled(event.metadata()) {
            self.subscriber.event(event);
        }
        if let Some(span) = span {
            self.subscriber.exit(&span);
            self.running().inner.push((parent, span));
        }
    }

    fn new_span(&self, span: &Attributes<'_>) -> Id {
        if !span.is_contextual() {
            return self.subscriber.new_span(span);
        }
        let (site, values) = (span.metadata(), span.values());
        self.subscriber.new_span(&match self.current_span().id() {
            Some(parent) => Attributes::child_of(parent.clone(), site, values),
            None => Attributes::new_root(site, values),
        })
    }

    /// Never an event's span, which `in_current_span` would carry into later events.
    fn current_span(&self) -> Current {
        let current = self.subscriber.current_span();
        if !is_event_span(&current) {
            return current;
        }
        let outer = self.running().outer.clone();
        outer.map_or_else(Current::none, |(id, site)| Current::new(id, site))
    }

    fn record(&self, span: &Id, values: &Record<'_>) {
        self.subscriber.record(span, values);
    }

    fn record_follows_from(&self, span: &Id, follows: &Id) {
        self.subscriber.record_follows_from(span, follows);
    }

    fn enter(&self, span: &Id) {
        self.subscriber.enter(span);
    }

    fn exit(&self, span: &Id) {
        self.subscriber.exit(span);
    }

    fn clone_span(&self, span: &Id) -> Id {
        self.subscriber.clone_span(span)
    }

    fn try_close(&self, span: Id) -> bool {
        self.subscriber.try_close(span)
    }
}
