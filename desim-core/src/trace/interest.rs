//! Asks this thread's subscriber whether it wants our records and spans.
//!
//! `tracing` caches a call site's interest for all threads, from whichever thread reaches it first.
//! If that thread has no subscriber, another thread's recording loses the event. So we ask the
//! subscriber directly, with call sites that are never cached, and only a thread that got a yes
//! ever reaches a real one.

use std::sync::OnceLock;

use tracing::level_filters::{LevelFilter, STATIC_MAX_LEVEL};
use tracing_core::callsite::DefaultCallsite;
use tracing_core::{Kind, Level, Metadata, dispatcher, metadata};

static RECORD_SITE: DefaultCallsite = DefaultCallsite::new(&RECORD);
static RECORD: Metadata<'static> = metadata! {
    name: "record",
    target: super::TARGET,
    level: Level::DEBUG,
    fields: &["message", "sim", "t", "process"],
    callsite: &RECORD_SITE,
    kind: Kind::EVENT,
};

static SPAN_SITE: DefaultCallsite = DefaultCallsite::new(&SPAN);
static SPAN: Metadata<'static> = metadata! {
    name: "event",
    target: super::SPAN_TARGET,
    level: Level::INFO,
    fields: &["t", "process"],
    callsite: &SPAN_SITE,
    kind: Kind::SPAN,
};

static ON_ENTER: OnceLock<fn()> = OnceLock::new();

/// Has `notify` called whenever a thread enters a simulation that could be recorded. The recorder
/// needs it to explain an empty trace. Only the first call counts.
pub fn on_enter(notify: fn()) {
    ON_ENTER.get_or_init(|| notify);
}

pub(super) fn in_records() -> bool {
    if let Some(notify) = ON_ENTER.get() {
        notify();
    }
    is_wanted(&RECORD)
}

pub(super) fn in_spans() -> bool {
    is_wanted(&SPAN)
}

fn is_wanted(metadata: &'static Metadata<'static>) -> bool {
    *metadata.level() <= STATIC_MAX_LEVEL.min(LevelFilter::current())
        && dispatcher::get_default(|subscriber| !subscriber.register_callsite(metadata).is_never())
}
