//! The light theme, as presentation attributes. Many readers of SVG ignore a style sheet or its
//! variables. In the page, `web/viewer/diagram.css` overrides these.

pub(super) const PAPER: &str = "#ffffff";
const LINE: &str = "#7b8798";
const TEXT: &str = "#182230";
const MUTED: &str = "#586577";
const AMBER: &str = "#925400";

/// The attributes of an element of class `class`, in a group that has the classes `group`.
pub(super) fn attributes(class: &str, group: &str) -> String {
    let is = |name: &str| group.split(' ').any(|word| word == name);
    let (ink, faint) = if is("departs") {
        (AMBER, AMBER)
    } else {
        (LINE, MUTED)
    };
    let dashes = if is("cancels") {
        r#" stroke-dasharray="1.5 3""#
    } else if is("signal") || is("trigger") || is("spawn") {
        r#" stroke-dasharray="5 4""#
    } else {
        ""
    };
    let font = |colour: &str, family: &str, rest: &str| {
        format!(
            r#"fill="{colour}" font-family="{family}" font-size="12" text-anchor="middle"{rest}"#
        )
    };
    let sans = "Arial, Helvetica, sans-serif";
    match class {
        "shape" if is("group") => r##"fill="#f5f7fa" stroke="#d8dee7""##.into(),
        "shape" if is("event") => format!(r#"fill="{PAPER}" stroke="{TEXT}" stroke-width="1.3""#),
        "shape" if is("wait") => format!(r##"fill="#e2e6ec" stroke="{LINE}""##),
        "shape" => format!(r#"fill="{PAPER}" stroke="{LINE}"{dashes}"#),
        "bars" => format!(r#"fill="none" stroke="{LINE}""#),
        "line" => format!(r#"fill="none" stroke="{ink}" stroke-width="1.3"{dashes}"#),
        "badge" => r#"fill="none""#.into(),
        "head" => format!(r#"fill="{ink}""#),
        "code" => font(TEXT, "Liberation Mono, Menlo, Consolas, monospace", ""),
        "name" => font(TEXT, sans, r#" font-weight="bold""#),
        "prose" => font(TEXT, sans, ""),
        "note" | "caption" | "change" | "figures" => font(faint, sans, ""),
        _ => format!(r#"fill="{PAPER}""#),
    }
}
