//! Checks the objects that are in the network when a run begins (rules 43 to 45).

mod file;

use std::collections::HashMap;
use std::sync::Arc;

use desim_core::text::counted;

use super::records::{Records, RecordsPlan};
use super::{Model, NodePlan};
use crate::{Census, Error};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum State {
    Waiting,
    InService,
    /// Its activity has ended, and it has yet to leave.
    Blocked,
}

/// One object that is there from the start.
#[derive(Debug)]
pub(crate) struct Present {
    pub node: usize,
    pub state: State,
    /// The time that it has been in that state.
    pub spent: f64,
    /// The work that is left, if that is known.
    pub remaining: Option<f64>,
    /// The time since it came into the network.
    pub age: f64,
    /// Pools, and the units of each that it holds from earlier nodes.
    pub holds: Vec<(usize, usize)>,
    line: usize,
}

/// A census as it was read, with its objects in the order in which they are placed.
#[derive(Clone, Debug)]
pub(super) struct CensusFile {
    objects: Arc<[Present]>,
    pub records: Arc<Records>,
    name: String,
    has_holds: bool,
}

#[derive(Debug, Default)]
pub(crate) struct CensusPlan {
    pub objects: Arc<[Present]>,
    pub records: RecordsPlan,
    usual_type: usize,
}

impl CensusPlan {
    pub fn object_type(&self, index: usize) -> usize {
        self.records.object_type(index).unwrap_or(self.usual_type)
    }

    /// Each node that has objects, with each of their types, once.
    pub fn origins(&self) -> Vec<(usize, usize)> {
        let all = (0..self.objects.len())
            .map(|index| (self.objects[index].node, self.object_type(index)));
        std::collections::BTreeSet::from_iter(all)
            .into_iter()
            .collect()
    }
}

impl Model {
    /// Checks that the objects can be where the census says, all at once.
    pub(super) fn add_census(&mut self, spec: &Census, file: CensusFile) -> Result<(), Error> {
        let usual_type = self
            .names
            .types
            .optional("census", "object_type", &spec.object_type)?;
        self.census = CensusPlan {
            objects: file.objects,
            records: RecordsPlan::new(file.records, &self.names),
            usual_type: usual_type.unwrap_or(self.no_type()),
        };
        let (mut units, mut places) = (vec![0; self.pools.len()], HashMap::new());
        let mut is_kept = vec![false; self.pools.len()];
        for need in self.processing_nodes().flat_map(|(_, node)| node.needs()) {
            is_kept[need.pool] |= need.is_kept;
        }
        for (index, object) in self.census.objects.iter().enumerate() {
            let checked = self.place(index, &is_kept, &mut units, &mut places);
            checked.map_err(|message| {
                Error::new(
                    "census.file",
                    format!("{}: line {}: {message}", file.name, object.line),
                )
            })?;
        }
        if let Some(pool) = is_kept
            .iter()
            .position(|&is| is)
            .filter(|_| !file.has_holds)
        {
            let message = format!(
                "nodes `hold` `{}`, but the census has no column `holds`, so its objects hold nothing from earlier nodes",
                self.pools[pool].name
            );
            self.warnings.push(Error::new("census.file", message));
        }
        if self.run.warmup.is_some_and(|end| end > 0.0) {
            let message = "the figures leave out the warm-up, and with it the start that the census describes";
            self.warnings.push(Error::new("run.warmup", message));
        }
        Ok(())
    }

    /// Counts an object into the units of each pool, and the places of each node and input.
    fn place(
        &self,
        index: usize,
        is_kept: &[bool],
        units: &mut [usize],
        places: &mut HashMap<(usize, usize), usize>,
    ) -> Result<(), String> {
        let (object, object_type) = (&self.census.objects[index], self.census.object_type(index));
        let name = &self.outline[object.node].name;
        let NodePlan::Processing(plan) = &self.nodes[object.node] else {
            return Err(format!(
                "`{name}` is no processing node, so nothing stays there"
            ));
        };
        if let Some(&(pool, _)) = object.holds.iter().find(|hold| !is_kept[hold.0]) {
            return Err(format!(
                "no node has `{}` under `hold`",
                self.pools[pool].name
            ));
        }
        let mut taken = object.holds.clone();
        if object.state == State::Waiting {
            let input = if plan.gathers() {
                self.input(plan, object_type)
            } else {
                Some(0)
            };
            let input = input.ok_or(format!("`{name}` has no input for this type"))?;
            let waiting = places.entry((object.node, input)).or_default();
            *waiting += 1;
            if let Some(most) = plan.queue_capacity.filter(|&most| *waiting > most) {
                return Err(format!(
                    "more objects wait at `{name}` than its `queue_capacity` of {most}"
                ));
            }
        } else if plan.gathers() {
            return Err(format!(
                "`{name}` works on batches, so a census can only have objects wait there"
            ));
        } else {
            taken.extend(
                self.activity(plan, object_type)
                    .needs
                    .iter()
                    .map(|need| (need.pool, need.units)),
            );
        }
        for (pool, count) in taken {
            units[pool] += count;
            let plan = &self.pools[pool];
            // An event may set the capacity at time 0, which only the run can tell.
            if units[pool] > plan.capacity_at_start() && plan.most_set.is_none() {
                let (name, most) = (&plan.name, plan.capacity_at_start());
                return Err(format!(
                    "with this object {} in use, and it has {most} at the start",
                    counted(
                        units[pool],
                        &format!("unit of `{name}` is"),
                        &format!("units of `{name}` are")
                    )
                ));
            }
        }
        Ok(())
    }
}
