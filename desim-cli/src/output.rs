//! Where a command writes: standard output, and files.

use std::error::Error;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::ExitCode;

/// The exit status, or an error to print before exiting with 2.
pub type CommandResult = Result<ExitCode, Box<dyn Error>>;

/// Gives `command` buffered standard output that is quiet on a closed pipe, and prints its error.
pub fn with_output(
    program: &str,
    command: impl FnOnce(&mut dyn Write) -> CommandResult,
) -> ExitCode {
    let mut out = BufWriter::new(io::stdout());
    let result = command(&mut out);
    // A closed pipe must not hide the status of a check.
    let flushed = (out.flush()).or_else(|error| {
        if is_closed_pipe(&error) {
            Ok(())
        } else {
            Err(error)
        }
    });
    match result.and_then(|code| Ok(flushed.map(|()| code)?)) {
        Ok(code) => code,
        Err(error) if is_closed_pipe(&*error) => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(io::stderr(), "{program}: {error}");
            ExitCode::from(2)
        }
    }
}

fn is_closed_pipe(error: &(dyn Error + 'static)) -> bool {
    let kind = (error.downcast_ref::<io::Error>().map(io::Error::kind))
        .or_else(|| error.downcast_ref::<serde_json::Error>()?.io_error_kind());
    kind == Some(io::ErrorKind::BrokenPipe) || error.source().is_some_and(is_closed_pipe)
}

/// Writes `output` through a file beside it, so that a failure leaves what was there.
/// None of the `inputs` is ever overwritten.
pub fn write_file(
    output: &Path,
    inputs: &[impl AsRef<Path>],
    write: impl FnOnce(&mut dyn Write) -> Result<(), Box<dyn Error>>,
) -> Result<(), Box<dyn Error>> {
    let name = output.display();
    let target = output.canonicalize().unwrap_or_else(|_| output.into());
    let mut inputs = inputs
        .iter()
        .flat_map(|input| input.as_ref().canonicalize());
    if inputs.any(|input| input == target) {
        let problem = "is the file that is being read; choose another, so as not to overwrite it";
        return Err(format!("{name} {problem}").into());
    }
    // A device or a pipe cannot be replaced.
    let is_special = target.metadata().is_ok_and(|metadata| !metadata.is_file());
    let draft = target.with_extension(format!("{}.part", std::process::id()));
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

/// [`write_file`], for text that is ready.
pub fn save_page(
    output: &Path,
    inputs: &[impl AsRef<Path>],
    page: &str,
) -> Result<(), Box<dyn Error>> {
    write_file(output, inputs, |out| Ok(out.write_all(page.as_bytes())?))
}
