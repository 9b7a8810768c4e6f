//! Reads the meaning of a call from its names, since a macro sees no types. A wrong guess changes a
//! label or the shape of a block, and nothing about the run.

use syn::{Expr, ExprCall, ExprMethodCall, Member};

use super::nested::block_name;
use crate::flowchart::{CallInfo, Kind};
use crate::source::{self, function_name, shortened};

const LABEL: usize = 36;

pub(super) struct Awaited {
    pub kind: Kind,
    pub info: CallInfo,
    pub is_acquire: bool,
    /// Whether its name is that of a wait that can resume inline. The core checks its type.
    pub may_resume_inline: bool,
}

/// Methods that only set an option of the future before them.
const OPTIONS: [&str; 11] = [
    "priority", "units", "preempt", "tag", "balk_at", "matching", "fuse", "named", "after", "at",
    "as_mut",
];

/// The expression without the borrows, boxes and option methods around it.
fn without_options(expr: &Expr) -> &Expr {
    match expr {
        Expr::Reference(inner) => without_options(&inner.expr),
        Expr::Paren(inner) => without_options(&inner.expr),
        Expr::Group(inner) => without_options(&inner.expr),
        Expr::MethodCall(call) if OPTIONS.iter().any(|name| call.method == name) => {
            without_options(&call.receiver)
        }
        Expr::Call(call) if ["Box::pin", "Process::new"].contains(&&*source::text(&call.func)) => {
            call.args.first().map_or(expr, without_options)
        }
        _ => expr,
    }
}

fn label(expr: &Expr) -> String {
    shortened(&essence(expr), LABEL)
}

/// For an arc, which wraps its text and so has room for more.
fn arc_label(expr: &Expr) -> String {
    shortened(&source::without_owners(&essence(expr)), 2 * LABEL)
}

fn essence(expr: &Expr) -> String {
    // Which stream a delay is drawn from says less than its distribution.
    let shown = match expr {
        Expr::MethodCall(call) if call.method == "draw" => call.args.first().unwrap_or(expr),
        Expr::Reference(borrowed) => &borrowed.expr,
        _ => expr,
    };
    source::text(shown)
}

/// `desk` for `&desk`, `self.desk` and `bank.desk[2]`.
fn variable(expr: &Expr) -> Option<String> {
    match expr {
        Expr::Path(path) => {
            (path.path.get_ident().map(ToString::to_string)).filter(|name| name != "self")
        }
        Expr::Field(field) => match &field.member {
            Member::Named(name) => Some(name.to_string()),
            Member::Unnamed(_) => variable(&field.base),
        },
        Expr::Index(element) => variable(&element.expr),
        Expr::Reference(borrowed) => variable(&borrowed.expr),
        Expr::Paren(inner) => variable(&inner.expr),
        _ => None,
    }
}

fn wait(name: String, object: Option<String>, condition: Option<String>) -> Awaited {
    Awaited {
        kind: Kind::Wait,
        info: CallInfo {
            name,
            object,
            condition,
            ..CallInfo::default()
        },
        is_acquire: false,
        may_resume_inline: false,
    }
}

fn delay(name: String, delay: String) -> Awaited {
    let mut found = wait(name, None, None);
    found.info.delay = Some(delay);
    found
}

fn acquire(resource: String) -> Awaited {
    let condition = format!("{} is free", source::without_owners(&resource));
    let name = format!("Got {resource}");
    Awaited {
        is_acquire: true,
        ..wait(name, Some(resource), Some(condition))
    }
}

fn sub_process(target: String) -> Awaited {
    let mut found = wait(format!("After {target}"), None, None);
    (found.kind, found.info.target) = (Kind::Call, Some(target));
    found
}

pub(super) fn awaited(expr: &Expr, function: &str) -> Awaited {
    let may_resume_inline = match expr {
        Expr::Call(call) => matches!(&*function_name(call), "wait_for" | "timeout"),
        Expr::MethodCall(call) => is_request(call),
        _ => false,
    };
    let mut found = meaning(expr, function);
    if let Some(line) = found.info.object.as_ref().filter(|_| may_balk(expr)) {
        found.info.cut_short_by = Some(("balk", format!("the line for {line} is too long")));
    }
    Awaited {
        may_resume_inline,
        ..found
    }
}

/// Whether it looks like a request that may be met at once, with or without options.
fn is_request(call: &ExprMethodCall) -> bool {
    let is_one_of = |names: &[&str]| names.iter().any(|name| call.method == name);
    is_one_of(&["acquire", "get", "put"])
        || is_one_of(&["priority", "units"])
            && matches!(&*call.receiver, Expr::MethodCall(inner) if is_request(inner))
}

fn may_balk(expr: &Expr) -> bool {
    matches!(expr, Expr::MethodCall(call) if call.method == "balk_at" || may_balk(&call.receiver))
}

fn meaning(expr: &Expr, function: &str) -> Awaited {
    match without_options(expr) {
        Expr::Call(call) => awaited_function(call, function),
        Expr::MethodCall(call) => {
            let (object, brief) = (label(&call.receiver), arc_label(&call.receiver));
            let on = |name, condition| wait(name, Some(object.clone()), Some(condition));
            let mut found = match (call.method.to_string().as_str(), call.args.first()) {
                ("acquire" | "regain", _) => acquire(object),
                ("get" | "get_many" | "get_batch", _) => {
                    on(format!("Got from {object}"), format!("{brief} has enough"))
                }
                ("put" | "put_all", _) => {
                    on(format!("Put in {object}"), format!("{brief} has room"))
                }
                ("request", Some(_)) => {
                    on(format!("Granted by {object}"), format!("{brief} grants it"))
                }
                ("until" | "until_eq", Some(test)) => on(
                    format!("On {object}"),
                    format!("{brief}: {}", arc_label(test)),
                ),
                (method @ ("work" | "work_resuming" | "work_restarting"), Some(duration)) => {
                    let mut found =
                        delay(format!("After {}", label(duration)), arc_label(duration));
                    match method {
                        "work" => found.info.cut_short_by = Some(("preempt", "preempted".into())),
                        _ => found.info.outlasts_preemption = true,
                    }
                    found
                }
                ("time", Some(timed)) => return awaited(timed, function),
                ("next" | "recv" | "send" | "lock" | "try_join", _) => wait(
                    format!("After {}", label(without_options(expr))),
                    None,
                    None,
                ),
                (method, _) => sub_process(method.to_owned()),
            };
            found.info.variable = variable(&call.receiver).filter(|_| found.info.object.is_some());
            found
        }
        Expr::Async(block) => sub_process(block_name(function, block)),
        other => wait(format!("After {}", label(other)), None, None),
    }
}

fn awaited_function(call: &ExprCall, function: &str) -> Awaited {
    let arguments: Vec<&Expr> = call.args.iter().collect();
    match (function_name(call).as_str(), &arguments[..]) {
        ("wait_for", [signal @ Expr::Reference(_)]) => {
            let (variable, signal) = (variable(signal), label(signal));
            let condition = format!("{signal} fires");
            let mut found = wait(format!("On {signal}"), Some(signal), Some(condition));
            found.info.variable = variable;
            found
        }
        ("wait_for", [span]) => delay(format!("After {}", label(span)), arc_label(span)),
        ("wait_until", [time]) => delay(
            format!("At {}", label(time)),
            format!("until {}", arc_label(time)),
        ),
        ("settle", []) => delay("Settled".into(), "end of instant".into()),
        ("trigger", [signal]) => Awaited {
            kind: Kind::Trigger,
            ..wait(String::new(), Some(label(signal)), None)
        },
        (name @ ("timeout" | "interruptible"), [limit @ .., inner]) => {
            let mut found = awaited(inner, function);
            match limit.first() {
                Some(limit) => {
                    let limits = [Some(arc_label(limit)), found.info.limit.take()];
                    found.info.limit =
                        Some(Vec::from_iter(limits.into_iter().flatten()).join(" or "));
                }
                None => {
                    // A preemption is an interrupt too.
                    found.info.outlasts_preemption = false;
                    found.info.cut_short_by = Some(("interrupt", "interrupted".into()));
                }
            }
            if found.kind == Kind::Trigger {
                found.kind = Kind::Wait;
            }
            if found.info.object.is_some() || found.info.name.is_empty() {
                // A name such as "Got server" would be wrong when the wait is cut short.
                found.info.name = format!("After {name}({})", label(inner));
            }
            found
        }
        ("acquire_all" | "acquire_any", [requests]) => acquire(match requests {
            Expr::Array(list) => {
                let resources = list
                    .elems
                    .iter()
                    .map(|one| awaited(one, function).info.object);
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
pub(super) fn called(expr: &Expr, function: &str) -> Option<(Kind, CallInfo)> {
    let mut info = CallInfo::default();
    match expr {
        Expr::Call(call) => match (function_name(call).as_str(), call.args.first()?) {
            ("spawn", process) => {
                info.target = awaited(process, function).info.target;
                Some((Kind::Spawn, info))
            }
            ("schedule", delay) => {
                info.delay = Some(arc_label(delay));
                Some((Kind::Spawn, info))
            }
            _ => None,
        },
        Expr::MethodCall(call) => {
            let signals = ["fire", "fire_one", "send_one", "interrupt", "set_capacity"];
            info.object = Some(label(&call.receiver));
            (signals.iter().any(|name| call.method == name)).then_some((Kind::Trigger, info))
        }
        _ => None,
    }
}
