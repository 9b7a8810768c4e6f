//! The recorder as a `tracing` layer, and as a whole subscriber.

use std::sync::Arc;

use desim_core::trace::line::LineSink;
use tracing::span::{Attributes, Id, Record};
use tracing::subscriber::{Interest, NoSubscriber};
use tracing::{Dispatch, Event, Metadata, Subscriber};
use tracing_core::span::Current;
use tracing_subscriber::layer::{Context, Layer};

use super::sink::Sink;

pub(super) struct TraceLayer(pub Arc<Sink>);

impl<S: Subscriber> Layer<S> for TraceLayer {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        self.0.receive(event);
    }
}

/// All but spans, so that the run need not make a span for each event. A test for `is_event` would
/// also refuse `tracing::enabled!`, whose metadata is neither.
pub(super) fn is_wanted(metadata: &Metadata<'_>) -> bool {
    !metadata.is_span()
}

/// A subscriber of its own. It is faster than the layer, as it can take records as finished lines.
pub(super) struct TraceSubscriber {
    pub sink: Arc<Sink>,
    /// The subscriber that this one hides. It gets the spans, and the events that it wants.
    pub next: Option<Dispatch>,
}

impl TraceSubscriber {
    /// `None` if the records must come as events, since another subscriber may want them too.
    pub fn sink_for_lines(&self) -> Option<Arc<dyn LineSink>> {
        let is_alone = self.next.as_ref().is_none_or(Dispatch::is::<NoSubscriber>);
        is_alone.then(|| self.sink.clone() as _)
    }
}

impl Subscriber for TraceSubscriber {
    fn register_callsite(&self, metadata: &'static Metadata<'static>) -> Interest {
        let of_next = self
            .next
            .as_ref()
            .map(|next| next.register_callsite(metadata));
        if is_wanted(metadata) {
            Interest::always()
        } else {
            of_next.unwrap_or_else(Interest::never)
        }
    }

    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        is_wanted(metadata)
            || self
                .next
                .as_ref()
                .is_some_and(|next| next.enabled(metadata))
    }

    fn event(&self, event: &Event<'_>) {
        self.sink.receive(event);
        if let Some(next) = self
            .next
            .as_ref()
            .filter(|next| next.enabled(event.metadata()))
        {
            next.event(event);
        }
    }

    fn new_span(&self, span: &Attributes<'_>) -> Id {
        (self.next.as_ref()).map_or(Id::from_u64(1), |next| next.new_span(span))
    }

    fn record(&self, span: &Id, values: &Record<'_>) {
        if let Some(next) = &self.next {
            next.record(span, values);
        }
    }

    fn record_follows_from(&self, span: &Id, follows: &Id) {
        if let Some(next) = &self.next {
            next.record_follows_from(span, follows);
        }
    }

    fn enter(&self, span: &Id) {
        if let Some(next) = &self.next {
            next.enter(span);
        }
    }

    fn exit(&self, span: &Id) {
        if let Some(next) = &self.next {
            next.exit(span);
        }
    }

    fn clone_span(&self, span: &Id) -> Id {
        (self.next.as_ref()).map_or_else(|| span.clone(), |next| next.clone_span(span))
    }

    fn try_close(&self, span: Id) -> bool {
        self.next.as_ref().is_some_and(|next| next.try_close(span))
    }

    fn current_span(&self) -> Current {
        (self.next.as_ref()).map_or_else(Current::none, Dispatch::current_span)
    }
}
