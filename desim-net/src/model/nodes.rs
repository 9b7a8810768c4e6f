//! The four kinds of node.

use std::path::PathBuf;

use super::value::{Amount, Amounts, Count};
use super::{Failures, Timetable, Value};

/// A node of a network.
#[derive(Clone, Debug)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[cfg_attr(test, schemars(tag = "type", rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Node {
    /// Objects arrive.
    Entry(Box<Entry>),
    /// Objects wait for resources and are worked on.
    Processing(Box<Processing>),
    /// Objects take one of several ways.
    Decide(Box<Decide>),
    /// Objects depart.
    Exit(Box<Exit>),
}

macro_rules! into_node {
    ($($kind:ident)*) => {$(
        impl From<$kind> for Node {
            fn from(node: $kind) -> Self { Self::$kind(Box::new(node)) }
        }
    )*};
}
into_node!(Entry Processing Decide Exit);

data_table! {
    /// Where objects arrive. With no recurrence, they come only from a Rust process.
    Entry {
        /// The time of the first arrival, with `interarrival`. The default is 0.
        first: Value,
        /// The time between arrivals.
        interarrival: Value,
        /// Poisson arrivals at a rate that varies over time.
        rate: Timetable,
        /// The times of the arrivals.
        times: Amounts,
        /// A data file or workbook with the times of the arrivals, relative to the model file.
        times_file: PathBuf,
        /// The column of that file, by heading or by number from 1. "DATE+TIME" joins two.
        column: String,
        /// The column that names each object's type. The default is one that has names of types.
        type_column: String,
        /// Whether the columns that no key names become attributes. The default is true.
        other_columns: bool,
        /// Objects per arrival. The default is 1.
        quantity: Value,
        /// The most arrivals.
        max_arrivals: u64,
        /// The type of the objects.
        object_type: String,
        /// Takes members of this pool instead of making objects. They return when they depart.
        from_pool: String,
        /// Where the objects go.
        next: String,
        ;
        /// Attributes, each with its column of the file, or with "START..END" for the time between two.
        attributes / attribute: String,
        /// The time on the way to a node that this one leads to, by that node's name.
        travel / travel: Value,
    }
}

table! {
    /// Where objects wait for resources and are worked on.
    Processing {
        /// How long the activity takes.
        duration: Value,
        /// Servers of its own. Without any servers or resources, nothing waits.
        servers: Count,
        /// The number of servers by a timetable.
        shifts: Timetable,
        /// Failures of the whole node.
        failures: Failures,
        /// The priority of the task; lower goes first. The default is 0.
        priority: Value,
        /// Whether it takes resources from tasks with a higher priority number.
        preempt: bool,
        /// The order of the queue.
        discipline: Discipline,
        /// Waiting places, for each input. The default is no limit.
        queue_capacity: Count,
        /// Where objects go that find the queue full, instead of blocking or being lost.
        overflow_to: String,
        /// How long an object waits for resources before it reneges.
        patience: Value,
        /// Where objects go that renege. By default they are lost.
        renege_to: String,
        /// Places for finished objects, which free the resources.
        output_capacity: usize,
        /// Objects are gathered in batches of this size, which go on as one.
        batch_size: usize,
        /// A smaller batch starts when its first object has waited this long.
        batch_timeout: Value,
        /// A batch that waits for its resources tops up to this size.
        batch_max: usize,
        /// How long an object waits for its batch or assembly to form before it reneges.
        batch_patience: Value,
        /// Whether batches come apart after the activity.
        separate: bool,
        /// New objects that replace what was processed.
        outputs: Vec<Output>,
        /// Pools, held since an earlier node, to give back after the activity.
        release: Vec<String>,
        /// The object's type after the activity.
        becomes: String,
        /// Where the objects go.
        next: String,
        ;
        /// Pools and quantities, taken all at once for the activity.
        resources / resource: usize,
        /// Pools and quantities, taken with the others and kept until `release` or departure.
        hold / hold: usize,
        /// Object types and quantities to assemble, each with its own buffer.
        inputs / input: usize,
        /// New values of attributes and variables, after the activity.
        set / set: Value,
        /// What differs for an object type and its subtypes.
        variants / variant: Variant,
        /// The time on the way to a node that this one leads to, by that node's name.
        travel / travel: Value,
    }
}

/// The order of a queue.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Discipline {
    /// By priority, then first come, first served.
    #[default]
    Fifo,
    /// The latest first.
    Lifo,
    /// The shortest duration first.
    Shortest,
}

table! {
    /// What differs in an activity for one object type.
    Variant {
        /// Replaces the node's duration.
        duration: Value,
        /// Replaces the node's priority.
        priority: Value,
        /// Replaces the node's successor.
        next: String,
        ;
        /// Replaces the node's resources.
        resources / resource: usize,
    }
}

table! {
    /// Objects that an activity makes.
    Output {
        /// Their type. The default is that of the processed object.
        object_type: String,
        /// How many. The default is 1.
        quantity: usize,
        /// Where they go. The default is the node's successor.
        next: String,
    }
}

table! {
    /// Where objects take one of several ways, in no time.
    Decide {
        /// The ways, by probability or by condition. The last may have neither, and takes the rest.
        branches: Vec<Branch>,
        /// The number of the branch to take, from 0, instead of probabilities or conditions.
        choose: Value,
        /// Processing nodes, of which the one with the fewest objects is taken; the first on a tie.
        shortest_queue: Vec<String>,
        /// Whether `shortest_queue` counts objects for each working server, and skips closed nodes.
        per_server: bool,
        ;
        /// The time on the way to a node that this one leads to, by that node's name.
        travel / travel: Value,
    }
}

table! {
    /// One way out of a decide node.
    Branch {
        /// The chance that it is taken.
        probability: Amount,
        /// It is taken if this holds and no earlier condition does.
        condition: Value,
        /// Where it leads.
        next: String,
    }
}

table! {
    /// Where objects depart.
    Exit {}
}
