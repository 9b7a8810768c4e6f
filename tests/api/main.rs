//! The public API, held to the lists beside this file. `scripts/api` runs this.

use std::collections::BTreeSet;
use std::path::Path;

use public_api::PublicItem;
use public_api::tokens::Token;

/// Methods that follow from the line of their trait's impl.
const IMPLIED: [&str; 8] = [
    "::clone(&self)",
    "::fmt(&self",
    "::eq(&self",
    "::cmp(&self",
    "::partial_cmp(&self",
    "::hash<",
    "::poll(",
    "StructuralPartialEq",
];

/// Only an item's own path keeps its modules. Other paths name private ones, which may move.
fn line_of(item: &PublicItem) -> String {
    let tokens: Vec<&Token> = item.tokens().collect();
    let mut is_own_path = !item.to_string().starts_with("impl");
    let (mut line, mut at) = (String::new(), 0);
    while let Some(token) = tokens.get(at) {
        let is_followed = tokens.get(at + 1).is_some_and(|next| next.text() == "::");
        if !is_own_path && is_followed && matches!(token, Token::Identifier(_)) {
            at += 2;
            continue;
        }
        line += token.text();
        is_own_path &= !(line.contains("desim_") && matches!(token.text(), "(" | ":" | "=" | " "));
        at += 1;
    }
    line
}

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
        let is_implied = |line: &String| IMPLIED.iter().any(|part| line.contains(part));
        let present: BTreeSet<String> = api
            .items()
            .map(line_of)
            .filter(|line| !is_implied(line))
            .collect();

        let path = root.join(format!("tests/api/{name}.txt"));
        if std::env::var_os("DESIM_ACCEPT_API").is_some() {
            std::fs::write(
                &path,
                String::from_iter(present.iter().map(|line| format!("{line}\n"))),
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
