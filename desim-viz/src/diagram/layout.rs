//! Layered layout. This is the only module that knows the `dagre` crate.

use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel, RankDir};

/// Beyond these, layout takes seconds and nobody could read the result.
pub(crate) const MAX_NODES: usize = 300;
const MAX_LINKS: usize = 500;

pub(crate) type Point = (f64, f64);

/// A box, by its centre and size.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rect {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

impl Rect {
    pub fn at((x, y): Point, (width, height): Point) -> Self {
        Self {
            x,
            y,
            width,
            height,
        }
    }

    pub fn between((left, top): Point, (right, bottom): Point) -> Self {
        let centre = ((left + right) / 2.0, (top + bottom) / 2.0);
        Self::at(centre, ((right - left).abs(), (bottom - top).abs()))
    }

    pub fn left(self) -> f64 {
        self.x - self.width / 2.0
    }

    pub fn right(self) -> f64 {
        self.x + self.width / 2.0
    }

    pub fn top(self) -> f64 {
        self.y - self.height / 2.0
    }

    pub fn bottom(self) -> f64 {
        self.y + self.height / 2.0
    }

    pub fn grown(self, x: f64, y: f64) -> Self {
        Self {
            width: self.width + 2.0 * x,
            height: self.height + 2.0 * y,
            ..self
        }
    }

    pub fn union(self, other: Self) -> Self {
        Self::between(
            (self.left().min(other.left()), self.top().min(other.top())),
            (
                self.right().max(other.right()),
                self.bottom().max(other.bottom()),
            ),
        )
    }

    pub fn overlaps(self, other: Self) -> bool {
        2.0 * (self.x - other.x).abs() < self.width + other.width
            && 2.0 * (self.y - other.y).abs() < self.height + other.height
    }
}

/// An edge between two different nodes, with the size of its label.
pub(crate) struct Link {
    pub from: usize,
    pub to: usize,
    pub label: Point,
}

pub(crate) struct Route {
    /// The points to pass between the two nodes.
    pub via: Vec<Point>,
    pub label: Point,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    Down,
    Right,
}

/// Whether a graph of this size can be laid out.
pub(crate) fn is_in_reach(nodes: usize, links: usize) -> bool {
    (1..=MAX_NODES).contains(&nodes) && links <= MAX_LINKS
}

/// Returns the centre of each node and the route of each link, unless the graph is too large.
pub(crate) fn arrange(
    sizes: &[Point],
    links: &[Link],
    direction: Direction,
    gap: f64,
) -> Option<(Vec<Point>, Vec<Route>)> {
    if !is_in_reach(sizes.len(), links.len()) {
        return None;
    }
    let options = GraphOptions {
        directed: true,
        multigraph: true,
        compound: false,
    };
    let mut graph = Graph::with_options(options);
    let key = |number: usize| format!("n{number:04}");
    for (number, &(width, height)) in sizes.iter().enumerate() {
        graph.set_node(
            key(number),
            Some(NodeLabel {
                width,
                height,
                ..NodeLabel::default()
            }),
        );
    }
    for (number, link) in links.iter().enumerate() {
        let (width, height) = link.label;
        let label = EdgeLabel {
            width,
            height,
            labelpos: LabelPos::Center,
            ..EdgeLabel::default()
        };
        graph.set_edge(
            key(link.from),
            key(link.to),
            Some(label),
            Some(&key(number)),
        );
    }
    let options = LayoutOptions {
        rankdir: if direction == Direction::Down {
            RankDir::TB
        } else {
            RankDir::LR
        },
        ranksep: gap,
        nodesep: 22.0,
        edgesep: if direction == Direction::Down {
            14.0
        } else {
            2.0
        },
        tie_keep_first: true,
        ..LayoutOptions::default()
    };
    // A graph that the crate cannot lay out must not cost the user the rest of the page.
    let run = std::panic::AssertUnwindSafe(|| dagre::layout(&mut graph, Some(options)));
    std::panic::catch_unwind(run).ok()?;

    let centre = |number| graph.node(&key(number)).and_then(|node| node.x.zip(node.y));
    let route = |(number, link): (usize, &Link)| {
        let edge = graph.edge(&key(link.from), &key(link.to), Some(&key(number)))?;
        let inner = edge.points.get(1..edge.points.len().checked_sub(1)?)?;
        let via: Vec<Point> = inner.iter().map(|point| (point.x, point.y)).collect();
        let middle = *via.get(via.len() / 2)?;
        Some(Route {
            label: edge.x.zip(edge.y).unwrap_or(middle),
            via,
        })
    };
    let centres: Option<_> = (0..sizes.len()).map(centre).collect();
    centres.zip(links.iter().enumerate().map(route).collect())
}
