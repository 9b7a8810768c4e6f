//! Likely slips that show only in how a model is written or overridden, and not in its plan.

use std::collections::BTreeSet;

use serde_json::Value as Json;

use super::ModelFile;
use crate::Error;

impl ModelFile {
    pub(super) fn warnings(&self) -> Vec<Error> {
        let mut all = self.overrides_without_effect();
        all.extend(self.variants_with_empty_resources());
        all
    }

    /// A sweep over a name that nothing reads would give equal scenarios, which looks like a result.
    fn overrides_without_effect(&self) -> Vec<Error> {
        let paths = BTreeSet::from_iter(self.overrides.iter().map(|(path, _)| path));
        let warning = |path: &String| {
            let (kind, name) = match path.split('.').collect::<Vec<_>>()[..] {
                ["parameters", name] => ("parameter", name),
                ["variables", name] => ("variable", name),
                ["object_types", _, "attributes", name] => ("attribute", name),
                _ => return None,
            };
            let message = format!(
                "no key of the model reads the {kind} `{name}`, so its value makes no difference to a run"
            );
            (!mentions(&self.tree, name)).then(|| Error::new(path, message))
        };
        paths.into_iter().filter_map(warning).collect()
    }

    /// `resources = {}` reads as "needs nothing", but like any empty table it counts as left out.
    fn variants_with_empty_resources(&self) -> Vec<Error> {
        let mut all = Vec::new();
        for (name, node) in entries(&self.tree["nodes"]) {
            if entries(&node["resources"]).next().is_none() {
                continue;
            }
            for (object_type, variant) in entries(&node["variants"]) {
                if variant["resources"]
                    .as_object()
                    .is_some_and(|pools| pools.is_empty())
                {
                    all.push(Error::new(
                        &format!("nodes.{name}.variants.{object_type}.resources"),
                        "an empty table counts as left out, so this type still needs the node's `resources`; \
                         for it to need none, move those to the variants of the other types",
                    ));
                }
            }
        }
        all
    }
}

fn entries(table: &Json) -> impl Iterator<Item = (&String, &Json)> {
    table.as_object().into_iter().flatten()
}

/// Whether any text in `tree` has `name`, other than as a part of a longer name.
fn mentions(tree: &Json, name: &str) -> bool {
    match tree {
        Json::String(text) => text.match_indices(name).any(|(start, _)| {
            // A digit before it may be a factor, as in `2n`.
            !text[..start].ends_with(|c: char| c.is_alphabetic() || c == '_')
                && !text[start + name.len()..]
                    .starts_with(|c: char| c.is_alphanumeric() || c == '_')
        }),
        Json::Array(list) => list.iter().any(|item| mentions(item, name)),
        Json::Object(table) => table.values().any(|value| mentions(value, name)),
        _ => false,
    }
}
