//! Each module of the core imports only from those below it, as `docs/architecture.md` draws them.

use std::fs;
use std::path::{Path, PathBuf};

/// From the bottom up. The modules of one layer do not import each other.
const LAYERS: [&[&str]; 15] = [
    &["format", "number", "place", "text"],
    &["time"],
    &["error"],
    &["describe", "outcome"],
    &["executor"],
    &["figures", "trace"],
    &["random"],
    &["world", "observations", "expression"],
    &["wait", "diagnosis"],
    &["process"],
    &["primitive", "stats", "report", "tables"],
    &["kit", "measures"],
    &["simulation", "warnings"],
    &["explore"],
    &["experiment"],
];

fn layer_of(module: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&module))
}

fn files_under(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => (entries.flat_map(|entry| files_under(&entry.unwrap().path()))).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// What follows `crate::` in the code of a file, apart from re-exports and what macros expand to.
fn imports(source: &str) -> Vec<String> {
    let is_code = |line: &&str| !line.trim_start().starts_with("//");
    let code: Vec<&str> = source.lines().filter(is_code).collect();
    let code = (code.join("\n").replace("pub use crate::", "")).replace("$crate::", "");
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let paths = code.split("crate::").skip(1).flat_map(|path| {
        let group = (path.strip_prefix('{')).and_then(|group| group.split('}').next());
        group.map_or(vec![path], |group| group.split(',').collect())
    });
    paths
        .map(|path| path.trim().chars().take_while(|&c| is_in_word(c)).collect())
        .collect()
}

#[test]
fn no_module_imports_from_above_or_beside() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut faults = Vec::new();
    for file in files_under(&root) {
        let path = file.strip_prefix(&root).unwrap();
        let top = Path::new(path.iter().next().unwrap());
        let module = top.file_stem().unwrap().to_str().unwrap();
        if module == "lib" {
            continue;
        }
        let layer = layer_of(module).unwrap_or_else(|| panic!("`{module}` has no layer"));
        for import in imports(&fs::read_to_string(&file).unwrap()) {
            // A re-export at the crate's root has no layer, as it would hide where the item lives.
            if import != module && layer_of(&import).is_none_or(|other| other >= layer) {
                faults.push(format!("{} imports crate::{import}", path.display()));
            }
        }
    }
    assert_eq!(faults, Vec::<String>::new());
}
