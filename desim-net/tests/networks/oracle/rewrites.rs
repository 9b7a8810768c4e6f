//! Other ways of writing the same network (promise 6).

use serde_json::{Value as Json, json};

pub type Rewrite = fn(&mut Json);

pub const ALL: [(&str, Rewrite); 4] = [
    ("servers as a private pool", servers_as_pools),
    ("selection written out", selection_written_out),
    ("defaults written out", defaults_written_out),
    ("minutes in a model in hours", in_hours),
];

fn entries<'a>(
    file: &'a mut Json,
    table: &str,
) -> impl Iterator<Item = (&'a String, &'a mut Json)> {
    file.get_mut(table)
        .and_then(Json::as_object_mut)
        .into_iter()
        .flatten()
}

fn default_to(table: &mut Json, key: &str, value: Json) {
    if table.get(key).is_none() {
        table[key] = value;
    }
}

/// The pool of `p0` is called `zp0`, so that by name it goes where the servers went.
fn servers_as_pools(file: &mut Json) {
    let mut pools = Vec::new();
    for (name, node) in entries(file, "nodes") {
        let has = |key| node.get(key).is_some();
        // A node's failures are not those of units, and a discipline needs the node's own servers.
        if !(has("servers") || has("shifts")) || has("failures") || has("discipline") {
            continue;
        }
        let (pool, mut keys) = (format!("z{name}"), json!({}));
        for (of_node, of_pool) in [("servers", "capacity"), ("shifts", "shifts")] {
            if let Some(value) = node.as_object_mut().unwrap().remove(of_node) {
                keys[of_pool] = value;
            }
        }
        node["resources"][&pool] = json!(1);
        for (_, variant) in entries(node, "variants") {
            if let Some(resources) = variant.get_mut("resources") {
                resources[&pool] = json!(1);
            }
        }
        pools.push((name.clone(), pool, keys));
    }
    for (name, pool, keys) in pools {
        file["resources"][&pool] = keys;
        for (_, event) in entries(file, "events") {
            if let Some(Json::Object(set)) = event.get_mut("set")
                && let Some(value) = set.remove(&format!("{name}.servers"))
            {
                set.insert(format!("{pool}.capacity"), value);
            }
        }
    }
}

/// Takes every time for minutes, which in hours are mostly fractions that no `f64` has.
fn in_hours(file: &mut Json) {
    fn minutes(time: &mut Json) {
        match time {
            Json::Array(times) => times.iter_mut().for_each(minutes),
            Json::String(text) => *time = json!(format!("({text}) min")),
            _ => *time = json!(format!("{time} min")),
        }
    }
    fn rewrite(json: &mut Json) {
        const TIMES: &str = "duration interarrival first every patience batch_timeout batch_patience uptime repair times at spent remaining";
        match json {
            Json::String(text) => *text = text.replace("now", "(now / min)"),
            Json::Array(items) => items.iter_mut().for_each(rewrite),
            Json::Object(keys) => {
                for (key, value) in keys {
                    rewrite(value);
                    if key == "steps" {
                        value
                            .as_array_mut()
                            .unwrap()
                            .iter_mut()
                            .for_each(|step| minutes(&mut step[0]));
                    } else if key == "travel" {
                        value
                            .as_object_mut()
                            .unwrap()
                            .values_mut()
                            .for_each(minutes);
                    } else if TIMES.split(' ').any(|time| time == key) {
                        minutes(value);
                    }
                }
            }
            _ => {}
        }
    }
    rewrite(file);
    file["time_unit"] = json!("h");
}

fn selection_written_out(file: &mut Json) {
    for (_, pool) in entries(file, "resources") {
        default_to(pool, "selection", json!("in_order"));
    }
}

fn defaults_written_out(file: &mut Json) {
    for (_, node) in entries(file, "nodes") {
        if node["type"] == "entry" {
            default_to(node, "quantity", json!("1"));
        }
        if node.get("interarrival").is_some() {
            default_to(node, "first", json!("0"));
        }
        if node.get("shortest_queue").is_some() {
            default_to(node, "per_server", json!(false));
        }
        if node["type"] == "processing" {
            default_to(node, "discipline", json!("fifo"));
            default_to(node, "preempt", json!(false));
            default_to(node, "separate", json!(false));
            default_to(node, "release", json!([]));
        }
        if node.get("discipline") == Some(&json!("fifo")) {
            default_to(node, "priority", json!("0"));
        }
        for output in node
            .get_mut("outputs")
            .and_then(Json::as_array_mut)
            .into_iter()
            .flatten()
        {
            default_to(output, "quantity", json!(1));
        }
    }
}
