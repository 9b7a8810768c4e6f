//! The measures that a model states.

use super::Value;

type Edges = Vec<Value>;

table! {
    /// A figure of the model's own. In a file, a formula alone stands for `{ of = FORMULA }`.
    Measure {
        /// A figure or a variable, or a formula over figures, variables, parameters and other measures.
        of: String,
        /// Gives the share of its observations, or of the time, that is at most this.
        at_most: Value,
        /// Gives the share that is below this.
        below: Value,
        /// Gives the share that is at least this.
        at_least: Value,
        /// Gives the share that is above this.
        above: Value,
        /// Gives this percentile, from 0 to 100.
        percentile: f64,
        /// Gives the share of each value.
        distribution: bool,
        /// Gives the share of each bin between these edges.
        bins: Edges,
        /// Also gives it for each `type`, `hour_of_day`, `hour_of_week`, or value of an attribute.
        by: String,
        /// The unit to show it with.
        unit: String,
    }
}
