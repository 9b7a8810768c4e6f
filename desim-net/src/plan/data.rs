//! The data files of a model: read once, however many scenarios are checked, and accounted for.

use std::any::Any;
use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use desim_core::observations::{self, Document, Options, Table, Wording};
use desim_core::text::fingerprint;
use desim_core::time::TimeScale;

use crate::Error;

/// What has been read, for all copies of a network or a model file.
#[derive(Clone, Default)]
pub(crate) struct DataFiles {
    /// Where relative paths begin.
    pub folder: PathBuf,
    cache: Arc<Mutex<HashMap<FileKey, CachedFile>>>,
}

/// A path, and the options that decide which text it gives.
type FileKey = (PathBuf, String);

struct CachedFile {
    /// The file's size and time of change, so that one that has been edited is read again.
    version: Option<(u64, SystemTime)>,
    document: Arc<Document>,
    fingerprint: u64,
    /// What has been worked out from it, with the notes on that, by all that it depends on.
    results: HashMap<String, (Box<dyn Any + Send>, Vec<String>)>,
}

impl fmt::Debug for DataFiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("DataFiles")
    }
}

/// What one check has read.
#[derive(Debug, Default)]
pub(crate) struct Data {
    /// Only while the check runs, so that a plan keeps no file's text.
    pub files: DataFiles,
    pub paths: Vec<PathBuf>,
    /// Changes with the contents of any of the files.
    pub fingerprint: u64,
    pub notes: Vec<Error>,
}

/// The options that the keys of the table at `path` give.
pub(super) fn options<'a>(
    path: &str,
    keys: impl IntoIterator<Item = (&'static str, &'a Option<String>)>,
    scale: &TimeScale,
) -> Result<Options, Error> {
    let mut options = Options::default().in_scale(scale).worded(Wording::Keys);
    for (key, value) in keys {
        if let Some(value) = value {
            options = (options.with(key, value))
                .map_err(|error| Error::new(&format!("{path}.{key}"), error))?;
        }
    }
    Ok(options)
}

impl Data {
    /// What `work` makes of a file, for the key at `path`. It gives notes too. Its result is kept for
    /// other scenarios, so `inputs` must have all that it depends on besides the file and the options.
    pub(super) fn read<T: Clone + Send + 'static>(
        &mut self,
        path: &str,
        file: &Path,
        options: &Options,
        inputs: impl fmt::Debug,
        work: impl FnOnce(&Table) -> Result<(T, Vec<String>), observations::Error>,
    ) -> Result<T, Error> {
        let version = file
            .metadata()
            .and_then(|about| Ok((about.len(), about.modified()?)))
            .ok();
        let mut cache = self
            .files
            .cache
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let key = (file.to_owned(), options.text_key());
        if cache
            .get(&key)
            .is_none_or(|cached| cached.version != version)
        {
            let document =
                Document::read(file, options).map_err(|error| Error::new(path, error))?;
            let cached = CachedFile {
                version,
                fingerprint: fingerprint(document.text().as_bytes()),
                document: document.into(),
                results: HashMap::new(),
            };
            cache.insert(key.clone(), cached);
        }
        let cached = cache.get_mut(&key).expect("it has just been put in");
        let (name, inputs) = (
            file.display().to_string(),
            format!("{path} {options:?} {inputs:?}"),
        );
        if !cached.results.contains_key(&inputs) {
            let table = Table::of(cached.document.clone(), &options.clone().of_file(&name));
            let (result, notes) = table
                .and_then(|table| work(&table))
                .map_err(|error| Error::new(path, error))?;
            cached
                .results
                .insert(inputs.clone(), (Box::new(result), notes));
        }
        let (result, notes) = &cached.results[&inputs];
        self.notes.extend(
            notes
                .iter()
                .map(|note| Error::new(path, format!("{name}: {note}"))),
        );
        self.fingerprint = self.fingerprint.rotate_left(7) ^ cached.fingerprint;
        if !self.paths.iter().any(|known| known == file) {
            self.paths.push(file.into());
        }
        Ok(result
            .downcast_ref::<T>()
            .expect("a key reads a file in one way")
            .clone())
    }

    /// The place of a file that the model names.
    pub(super) fn locate(&self, file: impl AsRef<Path>) -> PathBuf {
        self.files.folder.join(file)
    }
}
