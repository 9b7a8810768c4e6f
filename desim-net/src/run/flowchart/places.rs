//! The `places` of a description: the nodes, and what each wait and event means in the scene.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value as Json, json};

use super::{Chart, Part};
use crate::plan::{Activity, Need, NodePlan, ProcessingPlan};
use crate::run::cues::{Occasion, RENEGE, Role, STOP};
use crate::run::nodes::Room;

pub(super) fn describe(chart: &Chart) -> Json {
    let model = chart.model;
    let place = |(node, plan): (usize, &NodePlan)| {
        let outline = &model.outline[node];
        let link = |(to, label): &(usize, String)| json!({ "to": model.outline[*to].name, "label": label });
        let mut place = match plan {
            NodePlan::Processing(plan) => processing(chart, node, plan),
            NodePlan::Entry(entry) => json!({
                "events": { "arrive": Occasion::Arrive.event(model, node) },
                "waits": { "queue": Part::Line.block(node) },
                "pools": Vec::from_iter(entry.pool.map(|pool| Room::Pool(pool).label(model))),
            }),
            NodePlan::Decide(..) | NodePlan::Exit => {
                json!({ "waits": { "pass": Part::Line.block(node) } })
            }
        };
        place["name"] = outline.name.as_str().into();
        place["kind"] = outline.kind.into();
        place["links"] = outline.successors.iter().map(link).collect();
        place["waits"]["travel"] = Part::Way.block(node).into();
        place
    };
    model.nodes.iter().enumerate().map(place).collect()
}

/// The line of the model file that asks for each shared pool, for the chart's type of object.
fn lines_of_needs(chart: &Chart, node: usize, plan: &ProcessingPlan) -> BTreeMap<String, u32> {
    let (model, table) = (chart.model, chart.model.node_path(node));
    let units = |of: &Activity| Vec::from_iter(of.needs.iter().map(|need| (need.pool, need.units)));
    let (activity, resources) = match chart.role {
        Role::Object(own) if units(model.activity(plan, own)) != units(&plan.activity) => {
            let variant = format!("variants.{}.resources", model.type_name(own));
            (model.activity(plan, own), variant)
        }
        _ => (&plan.activity, "resources".into()),
    };
    let line = |need: &Need| {
        let (key, name) = (
            if need.is_kept { "hold" } else { &resources },
            &model.pools[need.pool].name,
        );
        let line = chart.source?.line(&format!("{table}.{key}.{name}"))?;
        Some((Room::Pool(need.pool).label(model), line))
    };
    let shared = (activity.needs.iter()).filter(|need| Some(need.pool) != plan.servers);
    shared.filter_map(line).collect()
}

fn processing(chart: &Chart, node: usize, plan: &ProcessingPlan) -> Json {
    let model = chart.model;
    let (name, label) = (&model.outline[node].name, |pool| {
        Room::Pool(pool).label(model)
    });
    let shared = plan
        .needs()
        .map(|need| need.pool)
        .filter(|&pool| Some(pool) != plan.servers);
    json!({
        "servers": plan.servers.filter(|&pool| !model.pools[pool].is_unlimited).map(label),
        "units": plan.servers.map(|pool| &model.pools[pool]).filter(|pool| pool.shifts.is_none() && pool.most_set.is_none()).map(|pool| pool.capacity),
        "makes": !plan.outputs.is_empty(),
        "pools": BTreeSet::from_iter(shared.map(label)),
        "lines": lines_of_needs(chart, node, plan),
        "queue_capacity": plan.queue_capacity.map(|places| places * plan.inputs.len().max(1)),
        "waits": {
            "door": Part::Door.block(node),
            "gather": Part::Gathering.block(node),
            "batch": Part::InBatch.block(node),
            "queue": Part::Line.block(node),
            "work": Part::Work.block(node),
            "output": Part::Output.block(node),
        },
        "events": {
            "form": Occasion::Form.event(model, node),
            "split": Occasion::ComeOut.event(model, node),
            "balk": Occasion::TurnAway.event(model, node),
            "renege": format!("{RENEGE} {name}"),
            "stop": format!("{STOP} {name}"),
        },
    })
}
