//! The public API, held to the lists beside this file. `scripts/api` runs this.

use std::collections::BTreeSet;
use std::path::Path;

#[test]
fn the_public_api_is_as_listed() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut changes = Vec::new();
    for name in ["desim_core", "desim_viz", "desim_net", "desim_cli"] {
        let api = public_api::Builder::from_rustdoc_json(
            root.join(format!("target/lint/doc/{name}.json")),
        )
        .omit_blanket_impls(true)
        .omit_auto_trait_impls(true)
        .build()
        .expect("`scripts/api` has written the description");
        // A prelude repeats each member of its types, and a trait's methods follow from its impl.
        let is_news = |line: &String| !FOLLOWING.iter().any(|part| line.contains(part));
        let present: BTreeSet<String> = api
            .items()
            .map(ToString::to_string)
            .filter(is_news)
            .collect();

        let path = root.join(format!("tests/api/{name}.txt"));
        if std::env::var_os("DESIM_ACCEPT_API").is_some() {
            std::fs::write(
                &path,
                present
                    .iter()
                    .map(|line| format!("{line}\n"))
                    .collect::<String>(),
            )
            .unwrap();
        }
        let listed = std::fs::read_to_string(path).unwrap();
        let listed: BTreeSet<String> = listed.lines().map(String::from).collect();
        changes.extend(
            listed
                .difference(&present)
                .map(|line| format!("gone, which breaks programs: {line}")),
        );
        changes.extend(
            present
                .difference(&listed)
                .map(|line| format!("new: {line}")),
        );
    }
    assert!(
        changes.is_empty(),
        "{}\n`scripts/api --accept` lists these changes",
        changes.join("\n")
    );
}

const FOLLOWING: [&str; 8] = [
    "::clone(&self)",
    "::fmt(&self",
    "::eq(&self",
    "::cmp(&self",
    "::partial_cmp(&self",
    "::hash<",
    "::poll(",
    "StructuralPartialEq",
];
