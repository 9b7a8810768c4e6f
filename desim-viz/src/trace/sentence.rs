//! One plain sentence for each step.

use std::fmt::Write;

use desim_core::text::counted;
use desim_core::time::TimeScale;

use super::description::{Block, Description};
use super::index::{Index, Step, type_of};
use super::record::{Id, Kind, Number, Record, Scalar, real, text, whole};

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

/// A length of time, with its unit.
pub(crate) fn span(scale: &TimeScale, span: f64) -> String {
    format!("{} {}", number(span), scale.name())
        .trim_end()
        .into()
}

/// A point in time, as a date if the run has a start.
pub(crate) fn moment(scale: &TimeScale, t: f64) -> String {
    if scale.has_start() {
        scale.format_time(t)
    } else {
        span(scale, t)
    }
}

/// A variable's value, or its type if it has no `Debug`.
pub(crate) fn variable_value(record: &Record) -> String {
    (record.value_text()).map_or_else(|| format!("‹{}›", text(&record.kind)), Into::into)
}

fn shown(field: Option<Number>) -> String {
    number(field.map_or(f64::NAN, |field| field.0))
}

fn id_or_zero(field: Option<Id>) -> u64 {
    field.map_or(0, |field| field.0)
}

pub(crate) fn sentence(index: &Index, at: u32, record: &Record) -> String {
    let (step, is_restated) = (&index.steps[at as usize], index.is_restated(at));
    let process = record.process.as_deref().unwrap_or("The model");
    let (object, name) = (text(&record.object), text(&record.name));
    let value = || match &record.value {
        Some(Scalar::Text(text)) => text.to_string(),
        Some(_) => number(record.number().unwrap_or(f64::NAN)),
        None => "a value".into(),
    };
    match step.kind {
        Kind::Schedule if is_restated => {
            let (event, at) = (text(&record.event), moment(&index.scale, step.due_at()));
            format!("{event} of {process} is due at {at}.")
        }
        Kind::Schedule => scheduled(index, step, record),
        Kind::Path => went(index, process, record),
        Kind::Value if record.value.is_none() => {
            format!("{process} sets {name} to a {}.", text(&record.kind))
        }
        Kind::Value => format!("{process} sets {name} = {}.", value()),
        Kind::Total => format!(
            "{name} has a mean of {} so far.",
            number(real(&record.mean).unwrap_or(f64::NAN))
        ),
        Kind::Lost => format!(
            "{process} returned an error that nobody took: {}",
            text(&record.message)
        ),
        Kind::Execute => format!("{} of {process} executes.", text(&record.event)),
        Kind::Cancel => match index.get(step.link) {
            Some(schedule) => {
                let node = index.graph.nodes.get(schedule.subject as usize);
                let event = node.map_or("The next event", |node| &node.name);
                let (process, at) = (
                    index.processes.name(schedule.process),
                    moment(&index.scale, schedule.due_at()),
                );
                format!("{event} of {process}, due at {at}, is cancelled.")
            }
            None => format!("Event {} is cancelled.", id_or_zero(record.id)),
        },
        Kind::Wait => {
            let (model, block) = index.places[step.subject as usize];
            let description = index.graph.description(model);
            match description.and_then(|one| Some((one, one.block(block?)?))) {
                Some((description, block)) => format!("{process} {}.", waiting(description, block)),
                None => format!("{process} waits."),
            }
        }
        Kind::Exit if text(&record.how) == "cancelled" => format!("{process} is cancelled."),
        Kind::Exit => format!("{process} finishes."),
        Kind::Queue => requested(&index.scale, process, object, record),
        Kind::Item => {
            let item = id_or_zero(record.item);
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
        Kind::Gap if record.events.is_some() => "The run went untraced up to here.".into(),
        Kind::Gap => format!(
            "{} left out here.",
            counted(id_or_zero(record.records), "record is", "records are")
        ),
        Kind::Header | Kind::Model | Kind::Object | Kind::Unknown => String::new(),
    }
}

/// What a process does while it is parked at `block`. The blocks of a network are not code, and
/// some have only a duration as their text, so their meaning is put in words.
fn waiting(description: &Description, block: &Block) -> String {
    let caption = block.caption().trim_end_matches('.');
    let is_bare_delay = || {
        let mut arcs = description.arcs.iter();
        arcs.any(|arc| arc.block == Some(block.id) && arc.delay.as_deref() == Some(caption))
    };
    match description.meaning_of_wait(block.id) {
        Some(("travel", place)) => format!("is on its way to {place}"),
        Some(("door", place)) => format!("waits for room at {place}"),
        Some(("queue", place)) => format!("waits for its turn at {place}"),
        Some(("gather", place)) => format!("waits for the rest of its batch at {place}"),
        Some(("batch", place)) => format!("is part of a batch from {place}"),
        Some(("work", place)) => format!("is worked on at {place}, for a time of {caption}"),
        Some(("output", place)) => format!("waits for room in the output buffer of {place}"),
        Some(("pass", place)) => format!("passes {place}"),
        _ if !block.is_wait() => format!("pauses after “{caption}”"),
        _ if !is_bare_delay() => format!("waits at {caption}"),
        // Such as "the next shift".
        _ if caption.starts_with("the ") => format!("waits for {caption}"),
        _ => format!("waits for a time of {caption}"),
    }
}

fn went(index: &Index, process: &str, record: &Record) -> String {
    let name = record.model.as_deref().unwrap_or(type_of(process));
    let description =
        (index.graph.find_model(name)).and_then(|model| index.graph.description(model));
    let told = description.and_then(|description| {
        if let Some(region) = whole(&record.region) {
            let line = description.regions.get(region as usize)?.line;
            return Some(format!("{process} takes the branch in line {line}."));
        }
        let block = description.block(record.block?.0)?;
        let way = description
            .ways(block.id)
            .nth(whole(&record.way).unwrap_or(0) as usize);
        let caption = block.caption().lines().next().unwrap_or_default();
        Some(match way.and_then(|(_, edge)| edge.label.as_deref()) {
            Some(label) => format!("{process} takes the branch “{label}” at “{caption}”."),
            None if block.kind == "start" => format!("{process} enters {name}."),
            None => format!("{process} goes on after “{caption}”."),
        })
    });
    told.unwrap_or_else(|| format!("{process} takes a branch."))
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
        format!("for {}", moment(&index.scale, step.due_at()))
    };
    let why = match (text(&record.via), other) {
        ("spawn", Some(other)) => format!("{other} spawned {process}"),
        ("spawn", None) => format!("{process} is spawned"),
        ("delay", _) => format!("{process} waits for {}", span(&index.scale, delay)),
        ("settle", _) => format!("{process} waits for the end of this instant"),
        ("timeout", _) => format!(
            "{process} sets a time limit of {}",
            span(&index.scale, delay)
        ),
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

fn requested(scale: &TimeScale, process: &str, object: &str, record: &Record) -> String {
    let wants = text(&record.wants);
    let what = match record.amount.map(|amount| amount.0) {
        Some(amount) if amount != 1.0 && amount != 0.0 => format!("{} of {object}", number(amount)),
        _ => object.into(),
    };
    let after = match record.wait {
        Some(Number(0.0)) => " at once".into(),
        Some(wait) => format!(" after waiting {}", span(scale, wait.0)),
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
