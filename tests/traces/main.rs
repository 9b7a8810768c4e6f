//! Recording traces, and reading them back.

mod checking;
mod files;
mod paths;
mod reading;
mod recording;
mod scene;
mod spans;
mod stored;
mod windows;

use desim_viz::{Error, Trace};

const HEADER: &str = r#"{"type":"header","format":"desim-trace","version":1}"#;

fn read(bytes: impl AsRef<[u8]>) -> Result<Trace, Error> {
    Trace::read("run", bytes.as_ref())
}

/// What a self-contained page holds: its `rows`, `outline` and `status`.
fn data_of(page: &str) -> serde_json::Value {
    let (_, data) = page.split_once(r#"id="page-data">"#).unwrap();
    serde_json::from_str(data.split_once("</script>").unwrap().0).unwrap()
}

/// The cells that follow `start` in the line of a summary that begins with it.
#[track_caller]
fn cells<'a>(summary: &'a str, start: &str) -> Vec<&'a str> {
    let rest = summary
        .lines()
        .find_map(|line| line.strip_prefix(start)?.strip_prefix("  "));
    let cells = rest
        .unwrap_or_else(|| panic!("no {start} in {summary}"))
        .split("  ");
    cells
        .map(str::trim)
        .filter(|cell| !cell.is_empty())
        .collect()
}

/// A header and `records`, in which `'` stands for `"`.
fn text_of(records: &[&str]) -> String {
    format!("{HEADER}\n{}\n", records.join("\n").replace('\'', "\""))
}
