//! The public API, held to the lists beside this file. `scripts/api` runs this.

use std::collections::BTreeSet;
use std::path::Path;

use public_api::tokens::Token;
use public_api::{PublicApi, PublicItem};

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

/// The line of a `Send`, `Sync` or `Unpin` that a type has. It gives the type's whole path, since
/// several types are called `Error`. To lack a trait is no promise, so that has no line.
fn auto_trait_line(item: &PublicItem, api: &PublicApi) -> Option<String> {
    let line = line_of(item);
    let (head, rest) = line.split_once(" for ")?;
    if ![" Send", " Sync", " Unpin"]
        .iter()
        .any(|name| head.ends_with(name))
    {
        return None;
    }
    let declarations = api.items().filter(|one| Some(one.id()) == item.parent_id());
    let declaration = declarations.map(line_of).min().expect("an impl has a type");
    let path = &declaration[declaration.find("desim_").unwrap()..];
    let modules = path.split(['<', '(']).next()?.rsplit_once("::")?.0;
    Some(format!("{head} for {modules}::{rest}"))
}

fn lines_of(description: &Path) -> BTreeSet<String> {
    let [plain, with_auto_traits] = [true, false].map(|omits_auto_traits| {
        public_api::Builder::from_rustdoc_json(description)
            .omit_blanket_impls(true)
            .omit_auto_trait_impls(omits_auto_traits)
            .build()
            .expect("`scripts/api` has written the description")
    });
    let is_implied = |line: &String| IMPLIED.iter().any(|part| line.contains(part));
    let lines = plain.items().map(line_of).filter(|line| !is_implied(line));
    let all = with_auto_traits.items();
    lines
        .chain(all.filter_map(|item| auto_trait_line(item, &with_auto_traits)))
        .collect()
}

#[test]
fn the_public_api_is_as_listed() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut changes = Vec::new();
    for name in ["desim_core", "desim_viz", "desim_net", "desim_cli"] {
        let present = lines_of(&root.join(format!("target/lint/doc/{name}.json")));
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
