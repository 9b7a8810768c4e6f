//! The half of `check` that is about model files.

use std::io::{Read, Write};
use std::path::Path;
use std::process::ExitCode;

use desim_net::ModelFile;

use super::Outcome;

/// A trace may be called `.json` too, but its first line is a record with a `type`.
pub fn is_model(path: &Path) -> bool {
    let has = |wanted| {
        path.extension()
            .is_some_and(|end| end.eq_ignore_ascii_case(wanted))
    };
    let starts_with_record = || {
        let mut start = Vec::new();
        desim_viz::text::Decoder::new(std::fs::File::open(path).ok()?)
            .ok()?
            .take(1 << 16)
            .read_to_end(&mut start)
            .ok()?;
        let first: serde_json::Value =
            serde_json::from_slice(start.split(|&byte| byte == b'\n').next()?).ok()?;
        first.get("type").map(drop)
    };
    has("toml") || has("json") && starts_with_record().is_none()
}

pub fn check(path: &Path, out: &mut dyn Write) -> Outcome {
    std::fs::File::open(path).map_err(|error| format!("{}: {error}", path.display()))?;
    match ModelFile::read(path).and_then(|file| file.check()) {
        Ok(plan) => {
            for warning in plan.warnings() {
                writeln!(out, "warning: {warning}")?;
            }
            writeln!(
                out,
                "{}: no mistakes in {} nodes",
                path.display(),
                plan.outline().len()
            )?;
            Ok(ExitCode::SUCCESS)
        }
        Err(error) => {
            let _ = writeln!(out, "{error}");
            Ok(ExitCode::FAILURE)
        }
    }
}
