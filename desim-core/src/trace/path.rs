//! The records of the way that an event takes through a flowchart.

use super::tracer::{Tracer, record};
use crate::describe::Description;
use crate::executor::Executor;

/// The number of the start block.
const START: u32 = 0;

impl Tracer {
    pub(crate) fn function_started(&self, executor: &Executor, function: &'static Description) {
        self.left_block(executor, function, START, 0);
        self.decide_if_certain(executor);
    }

    /// The running event leaves a block by the edge with number `way` among that block's.
    pub(crate) fn left_block(
        &self,
        executor: &Executor,
        function: &'static Description,
        block: u32,
        way: u32,
    ) {
        // The first block of an event goes into its `execute`, so most events need no record more.
        if let Some(event) = self.undecided.borrow_mut().as_mut()
            && !std::mem::replace(&mut event.has_path, true)
            && way == 0
        {
            event.after = Some((function, block));
        } else {
            self.way_taken(executor, Some(function), block, way);
        }
    }

    /// `function` is `None` for the flowchart of the process's own type.
    pub(super) fn way_taken(
        &self,
        executor: &Executor,
        function: Option<&'static Description>,
        block: u32,
        way: u32,
    ) {
        let (running, Some(cause)) = (executor.running(), self.running_event()) else {
            return;
        };
        let model = function.and_then(|function| self.model(executor, function, running));
        let process = self.name(executor, running);
        record!(
            self,
            executor,
            "path",
            process = process.as_deref(),
            cause,
            model = model.as_deref(),
            block,
            way
        );
    }

    pub(super) fn region_record(
        &self,
        executor: &Executor,
        function: &'static Description,
        region: u32,
    ) {
        let (running, cause) = (executor.running(), self.running_event());
        let (model, process) = (
            self.model(executor, function, running),
            self.name(executor, running),
        );
        record!(
            self,
            executor,
            "path",
            process = process.as_deref(),
            cause,
            model = model.as_deref(),
            region
        );
    }
}
