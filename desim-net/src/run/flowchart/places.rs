//! The `places` of a description: the nodes, and what each wait and event means in the scene.

use std::collections::BTreeSet;

use serde_json::{Value as Json, json};

use super::Part;
use crate::plan::{Model, NodePlan, ProcessingPlan};
use crate::run::cues::{Occasion, RENEGE, STOP};
use crate::run::nodes::Room;

pub(super) fn describe(model: &Model) -> Json {
    let place = |(node, plan): (usize, &NodePlan)| {
        let outline = &model.outline[node];
        let link = |(to, label): &(usize, String)| json!({ "to": model.outline[*to].name, "label": label });
        let mut place = match plan {
            NodePlan::Processing(plan) => processing(model, node, plan),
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

fn processing(model: &Model, node: usize, plan: &ProcessingPlan) -> Json {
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
