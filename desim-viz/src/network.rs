//! A processing network as an animated page.

use serde_json::{Value, json};

use crate::diagram::layout::{Direction, Link, arrange};
use crate::web::{Page, assets};

/// About as many steps as a page should hold.
pub const PAGE_STEPS: usize = 20_000;

/// A node of the diagram.
#[derive(Clone, Copy, Debug)]
pub struct Node<'a> {
    /// Its name.
    pub name: &'a str,
    /// `entry`, `processing`, `decide` or `exit`.
    pub kind: &'a str,
    /// The indexes of the nodes that it leads to, with labels.
    pub successors: &'a [(usize, String)],
}

/// The network has more nodes or links than a diagram can show.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("the network is too large to draw")]
pub struct TooLarge;

/// A self-contained page. Each step has a `time`, an `object`, a `node` and the kind of `step`.
/// `ending` shows at the last one.
pub fn page(
    title: &str,
    unit: &str,
    nodes: &[Node],
    steps: &[impl serde::Serialize],
    ending: &str,
) -> Result<String, TooLarge> {
    let width = |text: &str, each: f64| unicode_width::UnicodeWidthStr::width(text) as f64 * each;
    let sizes: Vec<_> = nodes
        .iter()
        .map(|node| match node.kind {
            "processing" => (width(node.name, 9.5).max(156.0) + 20.0, 112.0),
            _ => (width(node.name, 9.5).max(52.0) + 28.0, 56.0),
        })
        .collect();
    let (mut links, mut labels, mut loops) = (Vec::new(), Vec::new(), Vec::new());
    for (from, node) in nodes.iter().enumerate() {
        for (to, label) in node.successors {
            if *to == from {
                loops.push(from);
            } else {
                links.push(Link {
                    from,
                    to: *to,
                    label: (width(label, 7.5), 36.0),
                });
                labels.push(label);
            }
        }
    }
    let (centres, routes) = arrange(&sizes, &links, Direction::Right, 28.0).ok_or(TooLarge)?;
    let nodes = nodes.iter().zip(centres).zip(sizes).enumerate().map(|(index, ((node, centre), size))| {
        json!({ "name": node.name, "kind": node.kind, "centre": centre, "size": size, "loops": loops.contains(&index) })
    });
    let links = links.iter().zip(routes).zip(labels).map(|((link, route), label)| {
        json!({ "from": link.from, "to": link.to, "via": route.via, "label": label, "at": route.label })
    });
    let (nodes, links) = (Value::from_iter(nodes), Value::from_iter(links));
    let data = json!({ "title": title, "unit": unit, "ending": ending, "steps": steps, "nodes": nodes, "links": links });
    let assets = assets!["network/network.css", "network/floor.js", "network/main.js"];
    Ok(Page {
        title,
        assets,
        entry: "network/main.js",
        data: &data.to_string(),
    }
    .render())
}
