//! Random networks that mix every key, with small whole numbers so that ties are common.
//!
//! Numbers that are expressions to the oracle are written as text. Not every network is valid.

use desim_core::random::{Sampling, Stream, Streams};
use serde_json::{Value as Json, json};

const POOLS: [&str; 3] = ["q", "r", "s"];
const TYPES: [&str; 3] = ["A", "B", "C"];

pub fn network(seed: u64) -> Json {
    let random = Streams::new(seed, 0, Sampling::default()).get("network");
    let generator = Generator {
        stations: 1 + random.index(4),
        pools: 1 + random.index(POOLS.len()),
        density: [0.5, 1.0, 1.0, 1.6][random.index(4)],
        random,
    };
    generator.network()
}

/// Rows for the census of a network. Not every row fits it.
pub fn census(file: &Json) -> Vec<Json> {
    let random = Streams::new(file.to_string().len() as u64, 0, Sampling::default()).get("census");
    let nodes = file["nodes"].as_object().unwrap().keys();
    let stations = Vec::from_iter(nodes.filter(|name| name.starts_with('p')));
    let row = |_| {
        let state = ["waiting", "waiting", "in service", "in service", "blocked"][random.index(5)];
        let mut row = json!({
            "node": stations[random.index(stations.len())],
            "type": TYPES[random.index(TYPES.len())],
            "state": state,
            "spent": random.index(4),
        });
        if state == "in service" && random.chance(0.3) {
            row["remaining"] = json!(random.index(4));
        }
        if random.chance(0.3) {
            row["holds"] = json!(POOLS[random.index(POOLS.len())]);
        }
        row
    };
    (0..7).map(row).collect()
}

/// Travel times for some links of a network, each with the nodes at its ends. Not every one is allowed.
pub fn travel(outline: &[desim_net::Outline]) -> Vec<(&str, &str, Json)> {
    let seed = outline
        .iter()
        .map(|node| node.successors.len() as u64)
        .fold(0, |all, one| 5 * all + one);
    let generator = Generator {
        random: Streams::new(seed, 0, Sampling::default()).get("travel"),
        stations: 1,
        pools: 1,
        density: 1.0,
    };
    let links = outline.iter().flat_map(|from| {
        from.successors
            .iter()
            .map(|way| (&*from.name, &*outline[way.0].name))
    });
    let links = links.filter(|_| generator.sometimes(0.5));
    links
        .map(|(from, to)| (from, to, generator.value(0, 3)))
        .collect()
}

struct Generator {
    random: Stream,
    stations: usize,
    pools: usize,
    /// Scales the chance of each optional key, so that some networks are plain and some crowded.
    density: f64,
}

impl Generator {
    fn sometimes(&self, chance: f64) -> bool {
        self.random.uniform() < chance * self.density
    }

    fn number(&self, low: usize, high: usize) -> usize {
        low + self.random.index(high - low + 1)
    }

    fn one_of<'a>(&self, names: &[&'a str]) -> &'a str {
        names[self.random.index(names.len())]
    }

    fn pool(&self) -> &'static str {
        self.one_of(&POOLS[..self.pools])
    }

    fn station(&self) -> String {
        format!("p{}", self.random.index(self.stations))
    }

    /// A station after this one, or the exit.
    fn later_than(&self, station: usize) -> String {
        self.station_or_exit(self.number(station + 1, self.stations))
    }

    fn station_or_exit(&self, index: usize) -> String {
        if index < self.stations {
            format!("p{index}")
        } else {
            "x".into()
        }
    }

    /// A constant or a draw.
    fn drawn(&self, low: usize, high: usize) -> Json {
        if self.random.chance(0.4) {
            return json!(self.number(low, high).to_string());
        }
        json!(format!("{low} + floor(uniform(0, {}))", high - low + 1))
    }

    /// Some of these read the state, and so show at which point of a step they are worked out.
    fn value(&self, low: usize, high: usize) -> Json {
        if !self.sometimes(0.25) {
            return self.drawn(low, high);
        }
        let name = match self.random.index(8) {
            0 => format!(
                "{}.{}",
                self.station(),
                self.one_of(&["queue_length", "inside"])
            ),
            1 => format!("{}.{}", self.pool(), self.one_of(&["in_use", "available"])),
            _ => self.one_of(&["a", "a", "b", "n", "now"]).into(),
        };
        json!(format!("{low} + {name} % {}", high - low + 1))
    }

    fn size(&self, low: usize, high: usize) -> Json {
        match self.number(low, high) {
            2 if self.sometimes(0.3) => json!("one + 1"),
            size => json!(size.to_string()),
        }
    }

    fn times(&self, most: usize, gap: usize) -> Vec<usize> {
        let mut times =
            Vec::from_iter((0..self.number(1, most)).map(|_| self.number(0, gap * most)));
        times.sort();
        times
    }

    fn shifts(&self) -> Json {
        let mut times = self.times(3, 3);
        times.dedup();
        let steps = times.iter().map(|&time| json!([time, self.number(0, 3)]));
        let mut shifts = json!({ "steps": Json::from_iter(steps) });
        if self.random.chance(0.8) {
            shifts["every"] = json!(times[times.len() - 1] + self.number(1, 5));
        }
        shifts
    }

    fn failures(&self) -> Json {
        json!({ "uptime": self.drawn(1, 10), "repair": self.drawn(0, 4) })
    }

    fn units(&self) -> Json {
        let quantity = || 1 + usize::from(self.random.chance(0.2));
        Json::from_iter((0..self.number(1, 2)).map(|_| (self.pool(), quantity())))
    }

    fn network(&self) -> Json {
        let mut file = json!({
            "parameters": { "one": 1 },
            "variables": { "n": 0 },
            "object_types": {
                "A": { "attributes": { "a": self.drawn(0, 3) } },
                "B": { "extends": "A", "attributes": { "b": "1 + a" } },
                "C": { "attributes": { "b": self.drawn(0, 3) } },
                "M": { "extends": "A", "attributes": { "a": "1" } },
            },
            "nodes": { "x": { "type": "exit" } },
        });
        for pool in &POOLS[..self.pools] {
            file["resources"][pool] = self.pool_keys();
        }
        for index in 0..self.number(1, 3) {
            let entry = self.entry(index);
            if let Some(pool) = entry["from_pool"].as_str() {
                file["resources"][pool]["object_type"] = json!("M");
            }
            file["nodes"][format!("e{index}")] = entry;
        }
        for index in 0..self.stations {
            let mut node = self.processing(index);
            if self.sometimes(0.3) {
                node["next"] = json!(format!("d{index}"));
                file["nodes"][format!("d{index}")] = self.decide(index);
            }
            file["nodes"][format!("p{index}")] = node;
        }
        for name in ["u", "v"] {
            if self.sometimes(0.15) {
                file["events"][name] = self.event(&file);
            }
        }
        file
    }

    fn pool_keys(&self) -> Json {
        let mut pool = json!({});
        if self.sometimes(0.25) {
            pool["shifts"] = self.shifts();
        }
        if pool["shifts"].is_null() || self.random.chance(0.3) {
            pool["capacity"] = self.size(2, 4);
        }
        if self.sometimes(0.35) {
            pool["failures"] = self.failures();
        }
        if self.sometimes(0.4) {
            let rules = ["in_order", "least_recently_used", "least_used", "cyclic"];
            pool["selection"] = json!(self.one_of(&rules));
        }
        pool
    }

    fn entry(&self, index: usize) -> Json {
        let next = if index == 0 {
            "p0".into()
        } else {
            self.station()
        };
        let mut entry = json!({ "type": "entry", "next": next });
        if self.sometimes(0.12) {
            entry["from_pool"] = json!(self.pool());
        } else {
            entry["object_type"] = json!(self.one_of(&TYPES));
        }
        if self.random.chance(0.3) {
            entry["times"] = json!(self.times(8, 2));
        } else {
            entry["interarrival"] = self.drawn(1, 4);
            if self.sometimes(0.3) {
                entry["first"] = self.drawn(0, 4);
            }
        }
        if self.sometimes(0.3) {
            entry["max_arrivals"] = json!(self.number(1, 8));
        }
        if self.sometimes(0.2) {
            entry["quantity"] = self.drawn(0, 3);
        }
        entry
    }

    fn processing(&self, index: usize) -> Json {
        let next = self.station_or_exit(index + 1);
        let mut node = json!({ "type": "processing", "duration": self.value(0, 5), "next": next });
        self.add_resources(&mut node);
        self.add_queue(&mut node, index);
        self.add_batching(&mut node, index);
        if self.sometimes(0.2) {
            for _ in 0..self.number(1, 2) {
                node["variants"][self.one_of(&TYPES)] = self.variant(index);
            }
        }
        if self.sometimes(0.1) {
            node["becomes"] = json!(self.one_of(&TYPES));
        }
        for (chance, name, value) in [
            (0.15, "a".into(), self.value(0, 3)),
            (0.15, "n".into(), json!("n + 1")),
            (
                0.05,
                format!("{}.capacity", self.pool()),
                json!("1 + n % 4"),
            ),
        ] {
            if self.sometimes(chance) {
                node["set"][name] = value;
            }
        }
        node
    }

    fn add_resources(&self, node: &mut Json) {
        if self.random.chance(0.6) {
            node["servers"] = self.size(1, 2);
        }
        if self.sometimes(0.15) {
            node["shifts"] = self.shifts();
        }
        if self.sometimes(0.2) {
            node["failures"] = self.failures();
        }
        if self.sometimes(0.5) {
            node["resources"] = self.units();
        }
        if self.sometimes(0.25) {
            let mut units = self.units();
            let pools = units.as_object_mut().unwrap();
            pools.retain(|pool, _| node["resources"].get(pool).is_none());
            node["hold"] = units;
        }
        if self.sometimes(0.2) {
            node["release"] = json!([self.pool()]);
        }
        if self.sometimes(0.5) {
            node["priority"] = if self.sometimes(0.05) {
                json!("-1")
            } else {
                self.value(0, 3)
            };
            if self.random.chance(0.6) {
                node["preempt"] = json!(true);
            }
        } else if node.get("resources").or(node.get("hold")).is_none() && self.sometimes(0.4) {
            node["discipline"] = json!(self.one_of(&["lifo", "shortest"]));
        }
    }

    fn add_queue(&self, node: &mut Json, index: usize) {
        if self.sometimes(0.4) {
            node["queue_capacity"] = self.size(0, 3);
            if self.sometimes(0.25) {
                node["overflow_to"] = json!(self.later_than(index));
            }
        }
        if self.sometimes(0.25) {
            node["patience"] = self.value(0, 5);
            if self.sometimes(0.4) {
                node["renege_to"] = json!(self.later_than(index));
            }
        }
        if self.sometimes(0.2) {
            node["output_capacity"] = json!(self.number(1, 2));
        }
    }

    fn add_batching(&self, node: &mut Json, index: usize) {
        let mut places = 0;
        if self.sometimes(0.22) {
            places = self.number(1, 3);
            node["batch_size"] = json!(places);
            if self.sometimes(0.4) {
                node["batch_timeout"] = self.value(0, 4);
            }
            if self.sometimes(0.35) {
                node["batch_max"] = json!(places + self.number(0, 2));
            }
        } else if self.sometimes(0.08) {
            places = 2;
            node["inputs"] = json!({ "A": self.number(1, 2), "C": 1 });
        }
        if places > 0 && node.get("queue_capacity").is_some() {
            node["queue_capacity"] = self.size(places, places + 2);
        }
        if places > 0 && self.sometimes(0.3) {
            node["batch_patience"] = self.value(0, 5);
        }
        if self.sometimes(if node.get("inputs").is_some() {
            0.6
        } else {
            0.1
        }) {
            node["outputs"] = (0..self.number(1, 2)).map(|_| self.output(index)).collect();
        } else if node.get("inputs").is_none() && self.sometimes(0.25) {
            node["separate"] = json!(true);
        }
    }

    fn output(&self, index: usize) -> Json {
        let mut output = json!({});
        if self.random.chance(0.7) {
            output["object_type"] = json!(self.one_of(&TYPES));
        }
        if self.random.chance(0.3) {
            output["quantity"] = json!(2);
        }
        if self.random.chance(0.3) {
            output["next"] = json!(self.later_than(index));
        }
        output
    }

    fn variant(&self, index: usize) -> Json {
        let keys = [
            ("duration", self.value(0, 5)),
            ("priority", self.value(0, 3)),
            ("resources", self.units()),
            ("next", json!(self.later_than(index))),
        ];
        keys.into_iter()
            .filter(|_| self.random.chance(0.4))
            .collect()
    }

    fn decide(&self, index: usize) -> Json {
        let (onward, other) = (self.station_or_exit(index + 1), self.station());
        let mut node = match self.random.index(3) {
            0 if onward != "x" => json!({ "shortest_queue": [onward, other] }),
            1 => json!({
                "choose": self.value(0, 2),
                "branches": [{ "next": onward }, { "next": other }, { "next": onward }],
            }),
            _ => json!({ "branches": [
                { "condition": format!("{} % 3 == 0", self.one_of(&["a", "n", "now"])), "next": other },
                { "next": onward },
            ]}),
        };
        if node.get("shortest_queue").is_some() && self.random.chance(0.5) {
            node["per_server"] = json!(true);
        }
        node["type"] = json!("decide");
        node
    }

    fn event(&self, file: &Json) -> Json {
        let mut event = if self.random.chance(0.5) {
            json!({ "at": self.times(4, 5) })
        } else {
            json!({ "first": self.drawn(0, 5), "every": self.drawn(1, 7) })
        };
        let station = self.station();
        let target = if file["nodes"][&station].get("servers").is_some() && self.random.chance(0.5)
        {
            format!("{station}.servers")
        } else {
            format!("{}.capacity", self.pool())
        };
        event["set"] = json!({ "n": "n + 1", target: format!("{} + n % 4", self.number(0, 1)) });
        event
    }
}
