//! The choice at a decide node.

use desim_core::explore::choose_by_chance;

use super::{Net, Object, Step};
use crate::plan::Rule;

impl Net {
    /// The node that an object goes to from the decide node `node`.
    pub(super) fn decide(
        &self,
        node: usize,
        rule: &Rule,
        ways: &[usize],
        object: &Object,
    ) -> usize {
        self.nodes[node].flow.pass();
        self.tell(object, node, Step::Decide);
        let shortest = || (0..ways.len()).min_by_key(|&way| self.nodes[ways[way]].flow.inside());
        let way = match rule {
            Rule::Chance(chances, _) if self.explored.is_some() => Some(choose_by_chance(chances)),
            Rule::Chance(chances, stream) => {
                let mut rest = self.stream(*stream).uniform();
                chances.iter().position(|chance| {
                    rest -= chance;
                    rest < 0.0
                })
            }
            Rule::Conditions(all) => all
                .iter()
                .position(|one| self.number(one, Some(object)) != 0.0),
            Rule::Shortest { per_server: false } => shortest(),
            Rule::Shortest { per_server: true } => {
                self.least_loaded(ways, object).or_else(shortest)
            }
            Rule::Choose(choice) => {
                let way = self.count(choice, self.evaluate(choice, Some(object)));
                if way >= ways.len() {
                    self.refuse(
                        choice,
                        format_args!(": there is no branch {way}; they count from 0"),
                    );
                }
                Some(way)
            }
        };
        let way = way.unwrap_or(ways.len() - 1);
        self.show_way(node, way);
        ways[way]
    }

    /// The first way with the fewest objects for each server, unless all are closed (rule 41).
    fn least_loaded(&self, ways: &[usize], object: &Object) -> Option<usize> {
        let load = |(way, &node): (usize, &usize)| {
            let activity = self
                .model
                .activity(self.model.processing(node), object.object_type);
            let servers = (activity.needs.iter())
                .map(|need| self.pools[need.pool].resource.working() / need.units);
            let servers = servers
                .min()
                .map_or(f64::INFINITY, |servers| servers as f64);
            (servers > 0.0).then(|| (way, self.nodes[node].flow.inside() as f64 / servers))
        };
        let loads = ways.iter().enumerate().filter_map(load);
        loads.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(way, _)| way)
    }
}
