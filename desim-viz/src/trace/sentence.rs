//! One plain sentence for each step.

use std::fmt::Write;

use super::index::{Index, Step};
use super::record::{Id, Kind, Number, Record, Scalar, text};

/// A number for reading, as `formatNumber` in the page gives it.
pub(crate) fn number(value: f64) -> String {
    let size = value.abs();
    if size.is_infinite() {
        return if value > 0.0 { "∞" } else { "-∞" }.into();
    }
    if size != 0.0 && !(1e-4..1e15).contains(&size) {
        return format!("{value:.2e}");
    }
    let decimals = (3.0 - size.log10().floor()).clamp(2.0, 7.0) as usize;
    let digits = format!("{:.decimals$}", value + 0.0);
    digits.trim_end_matches('0').trim_end_matches('.').into()
}

fn shown(field: Option<Number>) -> String {
    number(field.map_or(f64::NAN, |field| field.0))
}

fn whole(field: Option<Id>) -> u64 {
    field.map_or(0, |field| field.0)
}

pub(crate) fn sentence(index: &Index, step: &Step, record: &Record) -> String {
    let process = record.process.as_deref().unwrap_or("The model");
    let (object, name) = (text(&record.object), text(&record.name));
    let value = || match &record.value {
        Some(Scalar::Text(text)) => text.to_string(),
        Some(_) => number(record.number().unwrap_or(f64::NAN)),
        None => "a value".into(),
    };
    match step.kind {
        Kind::Schedule => scheduled(index, step, record),
        Kind::Execute => format!("{} of {process} executes.", text(&record.event)),
        Kind::Cancel => match index.get(step.link) {
            Some(schedule) => {
                let node = index.graph.nodes.get(schedule.subject as usize);
                let event = node.map_or("The next event", |node| &node.name);
                let (process, at) = (
                    index.processes.name(schedule.process),
                    number(schedule.due_at()),
                );
                format!("{event} of {process}, due at {at}, is cancelled.")
            }
            None => format!("Event {} is cancelled.", whole(record.id)),
        },
        Kind::Wait => {
            let (model, block) = index.places[step.subject as usize];
            match block.and_then(|block| index.graph.description(model)?.block(block)) {
                Some(block) => format!("{process} waits at {}.", block.text),
                None => format!("{process} waits."),
            }
        }
        Kind::Exit if text(&record.how) == "cancelled" => format!("{process} is cancelled."),
        Kind::Exit => format!("{process} finishes."),
        Kind::Queue => requested(process, object, record),
        Kind::Item => {
            let item = whole(record.item);
            match text(&record.action) {
                "put" => format!("{process} puts item {item} into {object}."),
                "move" => format!("Item {item} moves from {object} to {}.", text(&record.to)),
                _ => format!("{process} takes item {item} from {object}."),
            }
        }
        Kind::Trigger => match record.woken.map(|count| count.0) {
            Some(0) => format!("{process} triggers {object}, but nobody is waiting for it."),
            Some(1) => format!("{process} triggers {object}, which wakes one process."),
            Some(count) => format!("{process} triggers {object}, which wakes {count} processes."),
            None => format!("{process} triggers {object}."),
        },
        Kind::Level => match index
            .get(step.link)
            .filter(|before| before.value() != step.value())
        {
            Some(before) => format!(
                "{name} goes from {} to {}.",
                number(before.value()),
                value()
            ),
            None => format!("{name} is {}.", value()),
        },
        Kind::Observe => format!("{name} records {}.", value()),
        Kind::State => format!("{object} becomes {}.", value()),
        Kind::Draw => format!(
            "{process} draws {} from the stream {}.",
            value(),
            text(&record.stream)
        ),
        Kind::Reset => "The warm-up ends, and statistics start again.".into(),
        Kind::Log => {
            let mut line = format!("{process} logs: {}", text(&record.message));
            for (key, value) in record.fields.iter().filter_map(|f| f.as_object()).flatten() {
                let _ = write!(line, " {key}={value}");
            }
            line
        }
        Kind::Error => format!("{process} fails: {}", text(&record.message)),
        Kind::Stuck => {
            let on = record
                .on
                .as_deref()
                .or(record.object.as_deref())
                .unwrap_or("something");
            let holders: Vec<&str> = record.holders.iter().flatten().map(|h| &**h).collect();
            let held = match holders.len() {
                0 => String::new(),
                1..=4 => format!(", held by {}", holders.join(", ")),
                count => format!(", held by {} and {} others", holders[0], count - 1),
            };
            let lead = if record.deadlock == Some(true) {
                "Deadlock"
            } else {
                "No event is left"
            };
            format!("{lead}: {process} still waits for {on}{held}.")
        }
        Kind::End => match text(&record.reason) {
            "exhausted" => "The run ends: no event is left.".into(),
            "time" => "The run ends: its time is up.".into(),
            "stopped" => "The run ends: the model stopped it.".into(),
            _ => "The run ends.".into(),
        },
        Kind::Gap => format!("{} records are left out here.", whole(record.records)),
        Kind::Header | Kind::Model | Kind::Object | Kind::Unknown => String::new(),
    }
}

fn scheduled(index: &Index, step: &Step, record: &Record) -> String {
    let (process, object) = (text(&record.process), text(&record.object));
    let cause = index.get(step.cause);
    let other = cause.filter(|cause| cause.process != step.process);
    let other = other.map(|cause| index.processes.name(cause.process));
    let delay = step.due_at() - record.t.map_or(0.0, |t| t.0);
    let when = if delay == 0.0 {
        "now".into()
    } else {
        format!("for {}", number(step.due_at()))
    };
    let why = match (text(&record.via), other) {
        ("spawn", Some(other)) => format!("{other} spawned {process}"),
        ("spawn", None) => format!("{process} is spawned"),
        ("delay", _) => format!("{process} waits for {}", number(delay)),
        ("settle", _) => format!("{process} waits for the end of this instant"),
        ("timeout", _) => format!("{process} sets a time limit of {}", number(delay)),
        ("grant", Some(other)) if index.kind_of(object) == "resource" => {
            format!("{other} released {object}")
        }
        ("grant", Some(other)) => format!("{other} made {object} available"),
        ("balk", _) => format!("{process} balked"),
        ("grant", None) => format!("{object} is available"),
        ("trigger", Some(other)) => format!("{other} triggered {object}"),
        ("state", Some(other)) => format!("{other} changed {object}"),
        ("join", Some(other)) => format!("{other} ended"),
        ("interrupt", Some(other)) => format!("{other} interrupted {process}"),
        ("preempt", Some(other)) => format!("{other} took {object} from {process}"),
        ("resume", Some(other)) => format!("{other} resumed {process}"),
        _ => {
            let event = text(&record.event);
            return match cause {
                Some(cause) => {
                    let by = &index.graph.nodes[cause.subject as usize].name;
                    let of = index.processes.name(cause.process);
                    format!("{by} of {of} schedules {event} of {process} {when}.")
                }
                None => format!("{event} of {process} is scheduled {when}."),
            };
        }
    };
    format!(
        "{why}: {} of {process} is scheduled {when}.",
        text(&record.event)
    )
}

fn requested(process: &str, object: &str, record: &Record) -> String {
    let wants = text(&record.wants);
    let what = match record.amount.map(|amount| amount.0) {
        Some(amount) if amount != 1.0 && amount != 0.0 => format!("{} of {object}", number(amount)),
        _ => object.into(),
    };
    let after = match record.wait {
        Some(Number(0.0)) => " at once".into(),
        Some(wait) => format!(" after waiting {}", number(wait.0)),
        None => String::new(),
    };
    match (text(&record.action), wants) {
        ("join", "get") => format!("{process} asks to get from {object}."),
        ("join", "put") => format!("{process} asks to put into {object}."),
        ("join", "until" | "trigger") => format!("{process} starts to wait for {object}."),
        ("join", _) => format!("{process} asks for {what}."),
        ("grant", "get" | "put") => format!("{object} serves the {wants} of {process}{after}."),
        ("grant", "until" | "trigger") => format!("{object} wakes {process}{after}."),
        ("grant", _) => format!("{process} gets {what}{after}."),
        ("release", _) => format!("{process} releases {what}."),
        ("leave", _) => format!("{process} leaves the line for {object} unserved."),
        ("balk", _) => format!("{process} balks: the line for {object} is too long."),
        ("preempt", _) => format!("{process} is preempted and loses {what}."),
        ("move", _) => format!(
            "{process} moves from {object} to the line for {}.",
            text(&record.to)
        ),
        ("rank", _) => format!(
            "{process} now has priority {} at {object}.",
            shown(record.priority)
        ),
        (action, _) => format!("{process}: {action} at {object}."),
    }
}
