//! Generates `network.schema.json` from the types and from the rules that the check goes by.

use serde_json::{Value as Json, json};

use super::rules::{ENTRY, EVENT, KeyRule, PROCESSING, TIMETABLE};
use super::value::{Amount, Count, SelectionRule, Value};
use crate::Network;
use crate::plan::MAX_COUNT;

macro_rules! schema_of {
    ($type:ident, $name:literal, $schema:tt) => {
        impl schemars::JsonSchema for $type {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                $name.into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!($schema)
            }
        }
    };
}

schema_of!(Value, "Value", { "type": ["number", "string", "boolean"] });
schema_of!(Amount, "Amount", { "type": ["number", "string"] });
schema_of!(Count, "Count", { "type": ["integer", "string"], "minimum": 0 });
schema_of!(SelectionRule, "Selection", {
    "description": "Which idle member of a pool is taken.",
    "enum": Vec::from_iter(desim_core::Selection::NAMED.iter().map(|rule| rule.0)),
});

/// The condition that a key has a value other than its default.
fn has(key: &str) -> Json {
    let defaults = match key {
        "first" | "priority" => json!([null, 0, false, "0"]),
        "discipline" => json!([null, "fifo"]),
        _ => json!([null, false, [], {}]),
    };
    json!({ "required": [key], "properties": { key: { "not": { "enum": defaults } } } })
}

fn given(keys: &[&str]) -> Json {
    let properties = keys
        .iter()
        .map(|key| (*key, json!({ "not": { "type": "null" } })));
    json!({ "required": keys, "properties": Json::from_iter(properties) })
}

fn any_given(keys: &[&str]) -> Json {
    json!({ "anyOf": Json::from_iter(keys.iter().map(|key| given(&[key]))) })
}

/// Rules whose keys only a parsed expression could judge, such as a priority of `"1 - 1"`, are left
/// to the check.
fn of_rules(rules: &[KeyRule]) -> Vec<Json> {
    let of_rule = |rule: &KeyRule| match *rule {
        KeyRule::Needs(key, others) => json!({ "if": has(key), "then": any_given(others) }),
        KeyRule::Excludes(key, other) => json!({ "not": { "allOf": [has(key), has(other)] } }),
    };
    rules.iter().map(of_rule).collect()
}

fn limits(properties: Json) -> Json {
    json!({ "properties": properties })
}

fn constraints() -> Vec<(&'static str, Vec<Json>)> {
    let time = json!({ "minimum": 0 });
    let times = json!({ "items": time });
    let travel = limits(json!({ "travel": { "additionalProperties": time } }));
    let quantity = json!({ "minimum": 1, "maximum": MAX_COUNT });
    let quantities = json!({ "additionalProperties": quantity });
    let units = json!({ "maximum": MAX_COUNT });
    let whole = json!({ "minimum": 0, "maximum": MAX_COUNT, "multipleOf": 1 });
    let shifts = limits(json!({ "steps": { "items": { "items": [{}, whole] } } }));
    let names = json!({ "propertyNames": { "pattern": "^[^.]+$" }, "maxProperties": 10_000 });
    let is_entry = limits(json!({ "type": { "const": "entry" } }));
    let with = |mut rules: Vec<Json>, more: &[Json]| {
        rules.extend_from_slice(more);
        rules
    };
    let branches_with = |key| json!({ "type": "array", "contains": given(&[key]) });
    let lacks_branches_with = |key| limits(json!({ "branches": { "not": branches_with(key) } }));
    let (no_chances, no_conditions) = (
        lacks_branches_with("probability"),
        lacks_branches_with("condition"),
    );
    vec![
        (
            "",
            vec![
                given(&["nodes"]),
                json!({ "anyOf": [
                    given(&["census"]),
                    limits(json!({ "nodes": { "not": { "additionalProperties": { "not": is_entry } } } })),
                ] }),
                limits(json!({
                    "version": { "enum": [1, null] },
                    "parameters": names, "variables": names, "object_types": names, "resources": names,
                    "nodes": names,
                    "categories": { "additionalProperties": { "minItems": 1, "uniqueItems": true } },
                })),
            ],
        ),
        (
            "Run",
            vec![limits(json!({
                "until": { "exclusiveMinimum": 0 }, "warmup": time,
                "replications": { "minimum": 1 }, "max_objects": { "minimum": 1 },
            }))],
        ),
        (
            "Pool",
            vec![
                any_given(&["capacity", "shifts"]),
                limits(json!({ "capacity": units, "shifts": shifts })),
            ],
        ),
        (
            "Timetable",
            vec![
                any_given(&["steps", "calendar", "file"]),
                json!({ "allOf": of_rules(TIMETABLE) }),
                limits(
                    json!({ "steps": { "minItems": 1, "items": times }, "every": { "exclusiveMinimum": 0 } }),
                ),
            ],
        ),
        ("Census", vec![given(&["file"])]),
        (
            "Failures",
            vec![
                given(&["uptime", "repair"]),
                limits(json!({ "uptime": { "exclusiveMinimum": 0 }, "repair": time })),
            ],
        ),
        (
            "Event",
            with(
                of_rules(EVENT),
                &[
                    json!({ "oneOf": [given(&["at"]), given(&["every"])] }),
                    limits(
                        json!({ "at": times, "every": { "exclusiveMinimum": 0 }, "first": time }),
                    ),
                ],
            ),
        ),
        (
            "Entry",
            with(
                of_rules(ENTRY),
                &[
                    given(&["next"]),
                    travel.clone(),
                    limits(
                        json!({ "first": time, "interarrival": time, "times": times, "quantity": whole }),
                    ),
                ],
            ),
        ),
        (
            "Processing",
            with(
                of_rules(PROCESSING),
                &[
                    given(&["duration", "next"]),
                    travel.clone(),
                    limits(json!({
                        "duration": time, "patience": time, "batch_timeout": time, "batch_patience": time,
                        "servers": units, "shifts": shifts, "batch_size": quantity, "batch_max": quantity,
                        "resources": quantities, "hold": quantities, "inputs": quantities,
                    })),
                ],
            ),
        ),
        (
            "Variant",
            vec![limits(json!({ "duration": time, "resources": quantities }))],
        ),
        (
            "Measure",
            vec![
                given(&["of"]),
                limits(
                    json!({ "percentile": { "minimum": 0, "maximum": 100 }, "bins": { "minItems": 1 } }),
                ),
            ],
        ),
        ("Output", vec![limits(json!({ "quantity": quantity }))]),
        (
            "Decide",
            vec![
                json!({ "oneOf": [given(&["branches"]), given(&["shortest_queue"])] }),
                json!({ "if": has("per_server"), "then": given(&["shortest_queue"]) }),
                json!({ "if": given(&["choose"]), "then": { "allOf": [given(&["branches"]), no_chances, no_conditions] } }),
                json!({ "anyOf": [no_chances, no_conditions] }),
                travel,
                limits(
                    json!({ "branches": { "minItems": 1 }, "shortest_queue": { "minItems": 1 } }),
                ),
            ],
        ),
        (
            "Branch",
            vec![
                given(&["next"]),
                limits(json!({ "probability": { "minimum": 0, "maximum": 1 } })),
            ],
        ),
    ]
}

#[test]
fn the_stored_schema_matches_the_types() {
    let generator = schemars::generate::SchemaSettings::draft07().into_generator();
    let mut schema = generator.into_root_schema_for::<Network>().to_value();
    schema["properties"]["$schema"] = json!({ "type": "string" });
    for (name, constraints) in constraints() {
        let is_kind = |node: &&mut Json| node["properties"]["type"]["const"] == name.to_lowercase();
        let table = if name.is_empty() {
            &mut schema
        } else if schema["definitions"].get(name).is_some() {
            &mut schema["definitions"][name]
        } else {
            let kinds = schema["definitions"]["Node"]["oneOf"].as_array_mut();
            kinds.unwrap().iter_mut().find(is_kind).expect(name)
        };
        table["allOf"] = constraints.into();
    }
    let measure = &mut schema["properties"]["measures"]["additionalProperties"];
    *measure = json!({ "anyOf": [{ "type": "string" }, measure.take()] });
    schema.sort_all_objects();
    if std::env::var_os("UPDATE_SCHEMA").is_some() {
        return std::fs::write("network.schema.json", format!("{schema:#}\n")).unwrap();
    }
    let stored: Json = serde_json::from_str(crate::SCHEMA).unwrap();
    assert!(stored == schema, "run this test with UPDATE_SCHEMA=1");
}
