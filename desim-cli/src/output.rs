//! Where a command writes: standard output, and files.

use std::error::Error;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// The exit status, or an error to print before exiting with 2.
pub type CommandResult = Result<ExitCode, Box<dyn Error>>;

/// `eprintln!`, which does not panic if standard error is closed.
#[doc(hidden)]
#[macro_export]
macro_rules! say {
    ($($text:tt)*) => {{
        use ::std::io::Write as _;
        let _ = ::std::writeln!(::std::io::stderr(), $($text)*);
    }};
}

/// For output of bounded length, whose command has a status to give after it.
pub(crate) struct IgnoringClosedPipe<'a>(pub &'a mut dyn Write);

impl Write for IgnoringClosedPipe<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        unless_closed(self.0.write(bytes), bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_closed(self.0.flush(), ())
    }
}

fn unless_closed<T>(result: io::Result<T>, if_closed: T) -> io::Result<T> {
    match result {
        Err(error) if is_closed_pipe(&error) => Ok(if_closed),
        result => result,
    }
}

/// Gives `command` buffered standard output that is quiet on a closed pipe, and prints its error.
pub fn with_output(
    program: &str,
    command: impl FnOnce(&mut dyn Write) -> CommandResult,
) -> ExitCode {
    let mut out = BufWriter::new(io::stdout());
    let result = command(&mut out);
    // A closed pipe must not hide the status of a check.
    let flushed = unless_closed(out.flush(), ());
    match result.and_then(|code| Ok(flushed.map(|()| code)?)) {
        Ok(code) => code,
        Err(error) if is_closed_pipe(&*error) => ExitCode::SUCCESS,
        Err(error) => {
            say!("{program}: {error}");
            ExitCode::from(2)
        }
    }
}

fn is_closed_pipe(error: &(dyn Error + 'static)) -> bool {
    let kind = (error.downcast_ref::<io::Error>().map(io::Error::kind))
        .or_else(|| error.downcast_ref::<serde_json::Error>()?.io_error_kind());
    kind == Some(io::ErrorKind::BrokenPipe) || error.source().is_some_and(is_closed_pipe)
}

/// The file that a path leads to, whether or not it exists yet.
fn target_of(path: &Path) -> PathBuf {
    let folder = || {
        Some(
            Path::new(".")
                .join(path.parent()?)
                .canonicalize()
                .ok()?
                .join(path.file_name()?),
        )
    };
    (path.canonicalize().ok().or_else(folder)).unwrap_or_else(|| path.into())
}

/// A device or a pipe is written to as it is, since it cannot be replaced.
fn is_special(path: &Path) -> bool {
    (path.metadata()).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// Refuses an output that is one of the `inputs`, is given twice, or has no folder to go in. It is
/// called before the work, so that none is wasted.
///
/// # Errors
///
/// The first such output, with the reason.
pub fn check_outputs<'a>(
    outputs: impl Iterator<Item = &'a Path>,
    inputs: &[impl AsRef<Path>],
) -> Result<(), String> {
    let (inputs, mut earlier) = (
        Vec::from_iter(inputs.iter().map(|input| target_of(input.as_ref()))),
        Vec::new(),
    );
    for output in outputs.filter(|output| !is_special(output)) {
        let (name, target) = (output.display(), target_of(output));
        if inputs.contains(&target) {
            return Err(format!(
                "{name} is the file that is being read; choose another, so as not to overwrite it"
            ));
        } else if earlier.contains(&target) {
            return Err(format!(
                "{name} is given for two outputs; choose another file for one"
            ));
        } else if target.is_dir() {
            return Err(format!("cannot write {name}: it is a folder"));
        } else if !target.parent().is_some_and(Path::is_dir) {
            return Err(format!("cannot write {name}: its folder does not exist"));
        }
        earlier.push(target);
    }
    Ok(())
}

/// Writes `output` through a file beside it, so that a failure leaves what was there.
/// None of the `inputs` is ever overwritten.
///
/// # Errors
///
/// If `output` is an input, or cannot be written.
pub fn write_file(
    output: &Path,
    inputs: &[impl AsRef<Path>],
    write: impl FnOnce(&mut dyn Write) -> Result<(), Box<dyn Error>>,
) -> Result<(), Box<dyn Error>> {
    check_outputs([output].into_iter(), inputs)?;
    let (name, is_special) = (output.display(), is_special(output));
    let target = if is_special {
        output.into()
    } else {
        target_of(output)
    };
    let draft = draft_of(&target);
    let path = if is_special { &target } else { &draft };
    let result = File::create(path).map_err(Into::into).and_then(|file| {
        let mut file = BufWriter::new(file);
        write(&mut file)?;
        file.flush()?;
        drop(file);
        if !is_special {
            fs::rename(&draft, &target)?;
        }
        Ok(())
    });
    result.map_err(|error: Box<dyn Error>| {
        let _ = fs::remove_file(&draft);
        format!("cannot write {name}: {error}").into()
    })
}

fn draft_of(target: &Path) -> PathBuf {
    // WebAssembly has no process ids, and a page runs one program at a time.
    let id = (!cfg!(target_family = "wasm")).then(std::process::id);
    target.with_extension(format!("{}.part", id.unwrap_or(0)))
}

/// Puts a temporary file that has no name in the place of `output`, without copying it. Only Linux
/// can do that, and only within a file system. After false, nothing has changed.
pub(crate) fn adopt_file(file: &File, output: &Path) -> bool {
    let target = target_of(output);
    let draft = draft_of(&target);
    if is_special(output) || !link(file, &draft) {
        return false;
    }
    let is_adopted = fs::rename(&draft, &target).is_ok();
    if !is_adopted {
        let _ = fs::remove_file(&draft);
    }
    is_adopted
}

#[cfg(target_os = "linux")]
fn link(file: &File, path: &Path) -> bool {
    use rustix::fs::{AtFlags, CWD, linkat};
    use std::os::fd::AsRawFd;

    let open_file = format!("/proc/self/fd/{}", file.as_raw_fd());
    linkat(CWD, open_file, CWD, path, AtFlags::SYMLINK_FOLLOW).is_ok()
}

#[cfg(not(target_os = "linux"))]
fn link(_: &File, _: &Path) -> bool {
    false
}

/// [`write_file`], for text that is ready.
///
/// # Errors
///
/// If `output` is an input, or cannot be written.
pub fn save_page(
    output: &Path,
    inputs: &[impl AsRef<Path>],
    page: &str,
) -> Result<(), Box<dyn Error>> {
    write_file(output, inputs, |out| Ok(out.write_all(page.as_bytes())?))
}
