//! Options that name a data file, which is then loaded once.

use std::any::{Any, TypeId};
use std::error::Error;
use std::fmt;
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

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

/// A [`Loaded`] of any type.
type Shared = Arc<dyn Any + Send + Sync>;

/// The command line is parsed again for each scenario.
static LOADED: Mutex<Vec<(TypeId, PathBuf, Shared)>> = Mutex::new(Vec::new());

impl<T: Load> Data<T> {
    fn open(path: PathBuf) -> Result<Self, String> {
        let lock = || LOADED.lock().unwrap_or_else(PoisonError::into_inner);
        let is_this = |(kind, known, _): &&(_, _, _)| *kind == TypeId::of::<T>() && *known == path;
        let known = lock()
            .iter()
            .find(is_this)
            .map(|(.., loaded)| loaded.clone());
        if let Some(Ok(loaded)) = known.map(Arc::downcast) {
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
        lock().push((TypeId::of::<T>(), path, loaded.clone()));
        Ok(Self { loaded })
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
