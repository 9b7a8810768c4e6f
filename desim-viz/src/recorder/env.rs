//! The `DESIM_*` environment variables.

use std::ffi::OsString;
use std::path::Path;

use super::{Recorder, Recording};
use crate::Error;

/// Records as the environment says, and not at all if `DESIM_TRACE` is unset.
///
/// | Variable | Value |
/// |---|---|
/// | `DESIM_TRACE` | `run.html`, `run.jsonl`, `live` or `off` |
/// | `DESIM_TRACE_WINDOW` | a stretch of simulated time: `100..200`, `100..` or `..200` |
/// | `DESIM_TRACE_PROCESSES` | types and processes: `source,entity#4` |
/// | `DESIM_TRACE_LAST` | how many records to keep from the end |
/// | `DESIM_TRACE_SIMULATION` | which of the program's simulations, from 1 |
/// | `DESIM_SCENE` | the layout file of the scene, if it is not the page's or the model's |
/// | `DESIM_PORT` | the port of the live viewer |
///
/// This installs the global `tracing` subscriber. A program with its own uses
/// [`Recorder::from_env`].
///
/// # Errors
///
/// If a variable has a value that it cannot have, or as [`Recorder::install`].
pub fn from_env() -> Result<Recording, Error> {
    Recorder::from_env()?.map_or_else(|| Ok(Recording::default()), Recorder::install)
}

/// As [`from_env`], but records to `default` if `DESIM_TRACE` is unset.
///
/// # Errors
///
/// As [`from_env`].
pub fn from_env_or(default: impl AsRef<Path>) -> Result<Recording, Error> {
    recorder_or(Some(default.as_ref()))?.map_or_else(|| Ok(Recording::default()), Recorder::install)
}

pub(super) fn recorder_or(default: Option<&Path>) -> Result<Option<Recorder>, Error> {
    let destination = variable("DESIM_TRACE").or_else(|| default.map(Into::into));
    destination.map_or(Ok(None), configure)
}

impl Recorder {
    /// The recorder that the variables of [`from_env`] ask for, if any. It names its file on
    /// standard error, and opens a page when run at a desktop.
    ///
    /// # Errors
    ///
    /// If a variable has a value that it cannot have.
    pub fn from_env() -> Result<Option<Self>, Error> {
        recorder_or(None)
    }
}

fn variable(name: &str) -> Option<OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

fn setting<T>(
    name: &str,
    expected: &str,
    parse: impl Fn(&str) -> Option<T>,
) -> Result<Option<T>, Error> {
    let refusal =
        |value: &OsString| Error::Refused(format!("{name} is {value:?}; give {expected}"));
    let parsed =
        |value: OsString| parse(value.to_string_lossy().trim()).ok_or_else(|| refusal(&value));
    variable(name).map(parsed).transpose()
}

fn configure(destination: OsString) -> Result<Option<Recorder>, Error> {
    // `set DESIM_TRACE=live && ...` in cmd.exe leaves a space at the end.
    let destination = destination
        .to_str()
        .map_or_else(|| destination.clone(), |d| d.trim().into());
    let path = match &*destination.to_string_lossy().to_lowercase() {
        "off" | "0" => return Ok(None),
        "live" => None,
        word if !word.contains(['.', '/', '\\']) => {
            return Err(Error::Refused(format!(
                "DESIM_TRACE is {destination:?}; give a file such as run.html or run.jsonl, or \
                 live, or off"
            )));
        }
        _ => Some(destination.into()),
    };
    let names = |list: &str| Some(list.split(',').map(|name| name.trim().to_owned()).collect());
    let count = |text: &str| {
        text.replace('_', "")
            .parse::<usize>()
            .ok()
            .filter(|&n| n > 0)
    };
    Ok(Some(Recorder {
        path,
        port: setting("DESIM_PORT", "a port number", |text| text.parse().ok())?.unwrap_or(0),
        window: setting(
            "DESIM_TRACE_WINDOW",
            "times such as 100..200 or 100..",
            window,
        )?,
        processes: setting("DESIM_TRACE_PROCESSES", "names", names)?.unwrap_or_default(),
        last: setting("DESIM_TRACE_LAST", "a number of records", count)?,
        simulation: setting("DESIM_TRACE_SIMULATION", "a number from 1", count)?.map(|n| n as u64),
        announces: true,
    }))
}

fn window(text: &str) -> Option<std::ops::RangeInclusive<f64>> {
    let (start, end) = text.split_once("..")?;
    let time = |text: &str, open| {
        if text.is_empty() {
            Some(open)
        } else {
            text.parse().ok()
        }
    };
    let end = end.trim_start_matches('=').trim();
    Some(time(start.trim(), f64::NEG_INFINITY)?..=time(end, f64::INFINITY)?)
}
