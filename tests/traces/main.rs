//! Recording traces, and reading them back.

mod checking;
mod reading;
mod recording;
mod spans;
mod stored;

use desim_viz::{Error, Trace};

const HEADER: &str = r#"{"type":"header","format":"desim-trace","version":1}"#;

fn read(bytes: impl AsRef<[u8]>) -> Result<Trace, Error> {
    Trace::read("run", bytes.as_ref())
}

/// A header and `records`, in which `'` stands for `"`.
fn text_of(records: &[&str]) -> String {
    format!("{HEADER}\n{}\n", records.join("\n").replace('\'', "\""))
}
