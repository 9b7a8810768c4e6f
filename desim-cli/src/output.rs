//! Files that a subcommand writes.

use std::error::Error;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

/// Writes `output` through a file beside it, so that a failure leaves what was there.
/// The file that is being read is never overwritten.
pub fn write_file(
    output: &Path,
    trace: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<(), Box<dyn Error>>,
) -> Result<(), Box<dyn Error>> {
    let name = output.display();
    let target = output.canonicalize().unwrap_or_else(|_| output.into());
    if trace.canonicalize().is_ok_and(|trace| trace == target) {
        return Err(format!("{name} is the file that is being read; choose another file").into());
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
        Ok(if is_special {
            Ok(())
        } else {
            fs::rename(&draft, &target)
        }?)
    });
    result.map_err(|error: Box<dyn Error>| {
        let _ = fs::remove_file(&draft);
        format!("cannot write {name}: {error}").into()
    })
}
