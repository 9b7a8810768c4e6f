//! Reads the meaning of a call from its names, since a macro sees no types. A wrong guess changes a
//! label or the shape of a block, and nothing about the run.

use syn::{Expr, ExprCall};

use super::nested::block_name;
use crate::flowchart::{About, Kind};
use crate::source::{self, function_name, shortened};

const LABEL: usize = 36;

pub(super) struct Awaited {
    pub kind: Kind,
    pub about: About,
    pub is_acquire: bool,
    /// Whether it looks like a wait that can go on in place. The types decide.
    pub may_go_on: bool,
}

/// Methods that only set an option of the future before them.
const OPTIONS: [&str; 11] = [
    "priority", "units", "preempt", "tag", "balk_at", "matching", "fuse", "named", "after", "at",
    "as_mut",
];

/// Without what only borrows, boxes or configures it.
fn core(expr: &Expr) -> &Expr {
    match expr {
        Expr::Reference(inner) => core(&inner.expr),
        Expr::Paren(inner) => core(&inner.expr),
        Expr::Group(inner) => core(&inner.expr),
        Expr::MethodCall(call) if OPTIONS.iter().any(|name| call.method == name) => {
            core(&call.receiver)
        }
        Expr::Call(call) if ["Box::pin", "Process::new"].contains(&&*source::text(&call.func)) => {
            call.args.first().map_or(expr, core)
        }
        _ => expr,
    }
}

fn label(expr: &Expr) -> String {
    // Which stream a delay is drawn from says less than its distribution.
    let shown = match expr {
        Expr::MethodCall(call) if call.method == "draw" => call.args.first().unwrap_or(expr),
        Expr::Reference(borrowed) => &borrowed.expr,
        _ => expr,
    };
    shortened(&source::text(shown), LABEL)
}

fn wait(name: String, object: Option<String>, condition: Option<String>) -> Awaited {
    Awaited {
        kind: Kind::Wait,
        about: About {
            name,
            object,
            condition,
            ..About::default()
        },
        is_acquire: false,
        may_go_on: false,
    }
}

fn delay(name: String, delay: String) -> Awaited {
    let mut found = wait(name, None, None);
    found.about.delay = Some(delay);
    found
}

fn acquire(resource: String) -> Awaited {
    let (name, condition) = (format!("Got {resource}"), format!("{resource} is free"));
    Awaited {
        is_acquire: true,
        ..wait(name, Some(resource), Some(condition))
    }
}

fn sub_process(target: String) -> Awaited {
    let mut found = wait(format!("After {target}"), None, None);
    (found.kind, found.about.target) = (Kind::Call, Some(target));
    found
}

pub(super) fn awaited(expr: &Expr, function: &str) -> Awaited {
    let may_go_on = match expr {
        Expr::Call(call) => matches!(&*function_name(call), "wait_for" | "timeout"),
        Expr::MethodCall(call) => call.method == "get" || call.method == "acquire",
        _ => false,
    };
    let mut found = meaning(expr, function);
    if let Some(line) = found.about.object.as_ref().filter(|_| may_balk(expr)) {
        found.about.cut_short_by = Some(("balk", format!("the line for {line} is too long")));
    }
    Awaited { may_go_on, ..found }
}

fn may_balk(expr: &Expr) -> bool {
    matches!(expr, Expr::MethodCall(call) if call.method == "balk_at" || may_balk(&call.receiver))
}

fn meaning(expr: &Expr, function: &str) -> Awaited {
    match core(expr) {
        Expr::Call(call) => awaited_function(call, function),
        Expr::MethodCall(call) => {
            let object = label(&call.receiver);
            let on = |name, condition| wait(name, Some(object.clone()), Some(condition));
            match (call.method.to_string().as_str(), call.args.first()) {
                ("acquire" | "regain", _) => acquire(object),
                ("get" | "get_many" | "get_batch", _) => {
                    on(format!("Got from {object}"), format!("{object} has enough"))
                }
                ("put" | "put_all", _) => {
                    on(format!("Put in {object}"), format!("{object} has room"))
                }
                ("until" | "until_eq", Some(test)) => {
                    on(format!("On {object}"), format!("{object}: {}", label(test)))
                }
                (method @ ("work" | "work_resuming" | "work_restarting"), Some(duration)) => {
                    let mut found = delay(format!("After {}", label(duration)), label(duration));
                    match method {
                        "work" => found.about.cut_short_by = Some(("preempt", "preempted".into())),
                        _ => found.about.outlasts_preemption = true,
                    }
                    found
                }
                ("time", Some(timed)) => awaited(timed, function),
                ("next" | "recv" | "send" | "lock" | "try_join", _) => {
                    wait(format!("After {}", label(core(expr))), None, None)
                }
                (method, _) => sub_process(method.to_owned()),
            }
        }
        Expr::Async(block) => sub_process(block_name(function, block)),
        other => wait(format!("After {}", label(other)), None, None),
    }
}

fn awaited_function(call: &ExprCall, function: &str) -> Awaited {
    let arguments: Vec<&Expr> = call.args.iter().collect();
    match (function_name(call).as_str(), &arguments[..]) {
        ("wait_for", [signal @ Expr::Reference(_)]) => {
            let signal = label(signal);
            let condition = format!("{signal} fires");
            wait(format!("On {signal}"), Some(signal), Some(condition))
        }
        ("wait_for", [span]) => delay(format!("After {}", label(span)), label(span)),
        ("wait_until", [time]) => delay(
            format!("At {}", label(time)),
            format!("until {}", label(time)),
        ),
        ("settle", []) => delay("Settled".into(), "end of instant".into()),
        ("trigger", [signal]) => Awaited {
            kind: Kind::Trigger,
            ..wait(String::new(), Some(label(signal)), None)
        },
        (name @ ("timeout" | "interruptible"), [limit @ .., inner]) => {
            let mut found = awaited(inner, function);
            match limit.first() {
                Some(limit) => found.about.limit = Some(label(limit)),
                None => {
                    // A preemption is an interrupt too.
                    found.about.outlasts_preemption = false;
                    found.about.cut_short_by = Some(("interrupt", "interrupted".into()));
                }
            }
            if found.kind == Kind::Trigger {
                found.kind = Kind::Wait;
            }
            if found.about.object.is_some() || found.about.name.is_empty() {
                // It may not have got what the name would say.
                found.about.name = format!("After {name}({})", label(inner));
            }
            found
        }
        ("acquire_all" | "acquire_any", [requests]) => acquire(match requests {
            Expr::Array(list) => {
                let resources = list
                    .elems
                    .iter()
                    .map(|one| awaited(one, function).about.object);
                resources.flatten().collect::<Vec<_>>().join(", ")
            }
            _ => label(requests),
        }),
        (name @ ("spawn" | "select" | "pending" | "poll_fn" | ""), _) => {
            wait(format!("After {name}"), None, None)
        }
        (name, _) if name.starts_with("join") || name.starts_with("try_join") => {
            wait(format!("After {name}"), None, None)
        }
        (name, _) => sub_process(name.to_owned()),
    }
}

/// A call that schedules others without being awaited.
pub(super) fn called(expr: &Expr, function: &str) -> Option<(Kind, About)> {
    let mut about = About::default();
    match expr {
        Expr::Call(call) => match (function_name(call).as_str(), call.args.first()?) {
            ("spawn", process) => {
                about.target = awaited(process, function).about.target;
                Some((Kind::Spawn, about))
            }
            ("schedule", delay) => {
                about.delay = Some(label(delay));
                Some((Kind::Spawn, about))
            }
            _ => None,
        },
        Expr::MethodCall(call) => {
            let signals = ["fire", "fire_one", "send_one", "interrupt", "set_capacity"];
            about.object = Some(label(&call.receiver));
            (signals.iter().any(|name| call.method == name)).then_some((Kind::Trigger, about))
        }
        _ => None,
    }
}
