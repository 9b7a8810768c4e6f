//! Options that name a data file, which is then loaded once.

use std::any::Any;
use std::error::Error;
use std::fmt;
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use clap::builder::{PathBufValueParser, TypedValueParser, ValueParser, ValueParserFactory};

/// What a model makes of a data file.
pub trait Load: Sized + Send + Sync + 'static {
    /// Reads the file.
    ///
    /// # Errors
    ///
    /// Whatever is wrong with the file. The program prints that, and ends with status 2.
    fn load(path: &Path) -> Result<Self, Box<dyn Error>>;
}

/// An option of [`run_with`](crate::run_with) that takes a path, and holds what is loaded from it.
///
/// Each file is loaded once, before the first replication, and all runs share it. Shards must agree
/// on its contents, and no output may replace it.
///
/// ```no_run
/// use desim_cli::{Data, Load};
/// use desim_core::prelude::*;
///
/// struct Gaps(Vec<f64>);
///
/// impl Load for Gaps {
///     fn load(path: &std::path::Path) -> Result<Self, Box<dyn std::error::Error>> {
///         let text = std::fs::read_to_string(path)?;
///         Ok(Self(text.lines().map(str::parse).collect::<Result<_, _>>()?))
///     }
/// }
///
/// #[derive(Clone, Debug, clap::Args)]
/// struct Options {
///     #[arg(long, default_value = "gaps.txt")]
///     gaps: Data<Gaps>,
/// }
///
/// async fn source(options: Options) {
///     for gap in &options.gaps.0 {
///         wait_for(gap).await;
///     }
/// }
///
/// fn main() -> std::process::ExitCode {
///     desim_cli::run_with(source, |experiment| experiment)
/// }
/// ```
pub struct Data<T> {
    loaded: Arc<Loaded<T>>,
}

struct Loaded<T> {
    path: PathBuf,
    /// Changes with the file's contents.
    hash: u64,
    value: T,
}

/// A file that has been loaded. They are kept, since the command line is parsed again for each scenario.
struct Entry {
    path: PathBuf,
    /// What `Debug` shows of its [`Data`].
    description: String,
    /// A [`Loaded`] of any type.
    loaded: Arc<dyn Any + Send + Sync>,
}

fn entries() -> MutexGuard<'static, Vec<Entry>> {
    static ENTRIES: Mutex<Vec<Entry>> = Mutex::new(Vec::new());
    ENTRIES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Describes the options of the first scenario, and the files that only the `others` load. Shards with
/// one description then have the same data in every scenario.
pub(super) fn describe<'a, O: fmt::Debug + 'a>(
    first: &O,
    others: impl Iterator<Item = &'a O>,
) -> String {
    let mut text = format!("{first:?}");
    let others = String::from_iter(others.map(|options| format!("{options:?}")));
    for Entry { description, .. } in entries().iter() {
        if others.contains(description) && !text.contains(description) {
            text += &format!(", {description}");
        }
    }
    text
}

impl<T: Load> Data<T> {
    fn open(path: PathBuf) -> Result<Self, String> {
        let known = entries()
            .iter()
            .filter(|entry| entry.path == path)
            .find_map(|entry| entry.loaded.clone().downcast().ok());
        if let Some(loaded) = known {
            return Ok(Self { loaded });
        }
        let value = T::load(&path).map_err(|error| error.to_string())?;
        // A pipe can be read only once.
        let bytes = path.is_file().then(|| std::fs::read(&path).ok()).flatten();
        let hash = desim_core::text::fingerprint(&bytes.unwrap_or_default());
        let loaded = Arc::new(Loaded {
            path: path.clone(),
            hash,
            value,
        });
        let data = Self {
            loaded: loaded.clone(),
        };
        entries().push(Entry {
            path,
            description: format!("{data:?}"),
            loaded,
        });
        Ok(data)
    }
}

impl<T: Load> ValueParserFactory for Data<T> {
    type Parser = ValueParser;

    fn value_parser() -> ValueParser {
        PathBufValueParser::new().try_map(Self::open).into()
    }
}

impl<T> Deref for Data<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.loaded.value
    }
}

impl<T> Clone for Data<T> {
    fn clone(&self) -> Self {
        let loaded = self.loaded.clone();
        Self { loaded }
    }
}

/// The options describe the model to its shards, so this tells one file's contents from another's.
impl<T> fmt::Debug for Data<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} ({:016x})", self.loaded.path, self.loaded.hash)
    }
}
