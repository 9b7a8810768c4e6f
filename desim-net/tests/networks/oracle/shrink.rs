//! Cuts a network that fails down to one that can be read, and prints it as TOML.

use serde_json::{Value as Json, json};

/// Makes one small change after another, for as long as `fails` holds.
pub fn shrink(mut file: Json, mut fails: impl FnMut(&Json) -> bool) -> Json {
    loop {
        let candidates = without_a_node(&file).into_iter().chain(simpler(&file));
        match candidates.into_iter().find(&mut fails) {
            Some(smaller) => file = smaller,
            None => return file,
        }
    }
}

/// Each node in turn is left out, and what led to it leads to where it led.
fn without_a_node(file: &Json) -> Vec<Json> {
    let mut all = Vec::new();
    for (name, node) in file["nodes"].as_object().into_iter().flatten() {
        let branches = node["branches"].as_array().into_iter().flatten();
        let nexts = branches.map(|branch| &branch["next"]);
        for next in nexts.chain([&node["next"], &node["shortest_queue"][0]]) {
            if next.is_string() {
                let mut smaller = file.clone();
                smaller["nodes"].as_object_mut().unwrap().remove(name);
                let text = smaller
                    .to_string()
                    .replace(&json!(name).to_string(), &next.to_string());
                all.push(serde_json::from_str(&text).unwrap());
            }
        }
    }
    all
}

/// Every way of leaving out one key or item, or of making one expression a constant.
fn simpler(json: &Json) -> Vec<Json> {
    let mut all = Vec::new();
    match json {
        Json::Object(keys) => {
            // The oracle needs every object to have a type, and an input and a branch that take it.
            let is_needed = |key: &str| matches!(key, "object_type" | "from_pool" | "extends");
            for key in keys.keys().filter(|key| !is_needed(key)) {
                let mut fewer = keys.clone();
                fewer.remove(key);
                all.push(fewer.into());
            }
            let is_kept_whole = |key: &str| matches!(key, "inputs" | "branches" | "choose");
            for (key, value) in keys.iter().filter(|one| !is_kept_whole(one.0)) {
                for value in simpler(value) {
                    let mut changed = json.clone();
                    changed[key] = value;
                    all.push(changed);
                }
            }
        }
        Json::Array(items) => {
            for index in (0..items.len()).rev() {
                all.push([&items[..index], &items[index + 1..]].concat().into());
            }
        }
        Json::String(text) if text.contains(' ') => {
            all.extend((1..=5).map(|number| json!(number.to_string())));
        }
        _ => {}
    }
    all
}

pub fn to_toml(file: &Json) -> String {
    let mut text = String::new();
    for (table, entries) in file.as_object().unwrap() {
        for (name, keys) in entries.as_object().unwrap() {
            text += &format!("{table}.{name} = {}\n", inline(keys));
        }
    }
    text
}

fn inline(json: &Json) -> String {
    match json {
        Json::Object(keys) => {
            let pairs = keys.iter().map(|(key, value)| {
                let quote = if key.contains('.') { "\"" } else { "" };
                format!("{quote}{key}{quote} = {}", inline(value))
            });
            format!("{{ {} }}", Vec::from_iter(pairs).join(", "))
        }
        Json::Array(items) => format!("[{}]", Vec::from_iter(items.iter().map(inline)).join(", ")),
        other => other.to_string(),
    }
}
