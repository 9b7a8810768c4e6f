//! The model as it is written. The file format and the builder are these same types.

/// Counts are taken as they are, since a bare `2` would not convert.
macro_rules! argument {
    (usize) => { usize };
    (u64) => { u64 };
    (u32) => { u32 };
    (Count) => { usize };
    (SelectionRule) => { impl Into<Selection> };
    (Amount) => { impl Into<f64> };
    (Amounts) => { impl Into<Vec<f64>> };
    (Pairs) => { impl Into<Vec<(f64, f64)>> };
    (CalendarLines) => { impl IntoIterator<Item = (impl Into<String>, impl Into<$crate::Value>)> };
    ($type:ty) => { impl Into<$type> };
}

macro_rules! convert {
    (SelectionRule, $value:ident) => {
        SelectionRule::from(Into::<Selection>::into($value))
    };
    (Amount, $value:ident) => {
        Amount::from(Into::<f64>::into($value))
    };
    (Amounts, $value:ident) => {
        Amounts(
            Into::<Vec<f64>>::into($value)
                .into_iter()
                .map(Amount::from)
                .collect(),
        )
    };
    (Pairs, $value:ident) => {
        Pairs::from(Into::<Vec<(f64, f64)>>::into($value))
    };
    (CalendarLines, $value:ident) => {
        CalendarLines(Vec::from_iter(
            $value
                .into_iter()
                .map(|(hours, value)| (hours.into(), Amount(value.into()))),
        ))
    };
    ($type:ident, $value:ident) => {
        $value.into()
    };
}

/// Declares a table of the format, with a builder method for each `one` and `many` key.
macro_rules! table {
    ($(#[$doc:meta])* $name:ident {
        $($(#[$one_doc:meta])* $one:ident: $one_type:ident $(<$item:ty>)?,)*
        $(; $($(#[$map_doc:meta])* $map:ident / $add:ident: $map_type:ident,)*)?
    } $(and $own:ident: $own_type:ty)?) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default, serde::Deserialize)]
        #[cfg_attr(test, derive(schemars::JsonSchema))]
        #[serde(default, deny_unknown_fields, expecting = "a table")]
        pub struct $name {
            $($(#[$one_doc])* pub(crate) $one: Option<$one_type $(<$item>)?>,)*
            $($($(#[$map_doc])* pub(crate) $map: std::collections::BTreeMap<String, $map_type>,)*)?
            $(#[serde(skip)] pub(crate) $own: $own_type,)?
        }

        impl $name {
            /// The keys that have a value other than their default.
            #[allow(dead_code, reason = "only some tables have rules between their keys")]
            pub(crate) fn significant_keys(&self) -> Vec<&'static str> {
                let keys: &[(&str, bool)] = &[
                    $((stringify!($one), self.$one.as_ref().is_some_and(|value| $crate::model::rules::Significant::is_significant(value, stringify!($one)))),)*
                    $($((stringify!($map), !self.$map.is_empty()),)*)?
                ];
                keys.iter().filter(|key| key.1).map(|key| key.0).collect()
            }

            /// One with nothing set.
            pub fn new() -> Self { Self::default() }
            $($(#[$one_doc])*
            pub fn $one(mut self, value: argument!($one_type $(<$item>)?)) -> Self {
                self.$one = Some(convert!($one_type, value));
                self
            })*
            $($($(#[$map_doc])*
            pub fn $add(mut self, name: impl Into<String>, value: argument!($map_type)) -> Self {
                self.$map.insert(name.into(), convert!($map_type, value));
                self
            })*)?
        }
    };
}

/// Declares a table that can name a data file, with the keys that say how to read one.
macro_rules! data_table {
    ([$(($key:ident, $placeholder:literal, $about:literal $(, $values:tt)?),)*]
    $(#[$doc:meta])* $name:ident {
        $($(#[$one_doc:meta])* $one:ident: $one_type:ident,)*
        ; $($maps:tt)*
    }) => {
        table! {
            $(#[$doc])*
            $name {
                $($(#[$one_doc])* $one: $one_type,)*
                $(#[doc = $about] $key: String,)*
                ; $($maps)*
            }
        }

        impl $name {
            /// The keys that are options of the reader, each with its value.
            pub(crate) fn reading_keys(&self) -> Vec<(&'static str, &Option<String>)> {
                vec![$((stringify!($key), &self.$key)),*]
            }
        }
    };
    // The core puts its list of options before the table, and calls the rule above.
    ($($table:tt)*) => {
        desim_core::__with_reading_options! { data_table $($table)* }
    };
}

mod data;
mod measures;
mod nodes;
pub(crate) mod rules;
#[cfg(test)]
mod schema;
pub(crate) mod value;

pub use data::{Census, Timetable};
pub use measures::Measure;
pub use nodes::*;
pub use value::Value;

use crate::error::{Error, ensure};
use value::{Amount, Amounts, Count, SelectionRule};

type CategoryNames = Vec<String>;

pub(crate) fn check_version(version: Option<impl PartialEq<u32>>) -> Result<(), Error> {
    ensure(
        version.is_none_or(|version| version == 1),
        "version",
        "this desim reads version 1 of the format",
    )
}

table! {
    /// A processing network.
    Network {
        /// The version of the format, which is 1.
        version: u32,
        /// The model's title.
        name: String,
        /// The unit of all times: s, min, h, d or week. Any other word is only a label.
        time_unit: String,
        /// The settings of the experiment.
        run: Run,
        /// The objects that are in the network when a run begins.
        census: Census,
        ;
        /// Named numbers that never change in a run.
        parameters / parameter: Amount,
        /// Global numbers, with their first values.
        variables / variable: Amount,
        /// For an attribute, the names of its values. They stand for 0, 1 and so on.
        categories / categories: CategoryNames,
        /// Types of processing objects and of resources.
        object_types / object_type: ObjectType,
        /// Pools of resources.
        resources / resource: Pool,
        /// The nodes.
        nodes / node: Node,
        /// Events that change variables and capacities.
        events / event: Event,
        /// Figures of the model's own: shares, percentiles, distributions and formulas.
        measures / measure: Measure,
    } and files: crate::plan::DataFiles
}

table! {
    /// The settings of the experiment. The command's flags override them.
    Run {
        /// The date of t = 0, such as 2024-03-12T22:00:00.
        start: String,
        /// When each run ends.
        until: Amount,
        /// When statistics begin.
        warmup: Amount,
        /// How many runs.
        replications: u64,
        /// The seed of all random streams.
        seed: u64,
        /// The most objects in the network at once, beyond which a run fails. The default is 1,000,000.
        max_objects: u64,
    }
}

table! {
    /// A type of processing object or resource.
    ObjectType {
        /// The type whose attributes it inherits.
        extends: String,
        /// Whether its figures also count the objects of its subtypes.
        includes_subtypes: bool,
        ;
        /// Attributes, worked out for each new object in the order of their names.
        attributes / attribute: Value,
    }
}

table! {
    /// A pool of resources.
    Pool {
        /// The number of units.
        capacity: Count,
        /// The type of its members, which then have attributes.
        object_type: String,
        /// Which idle member is taken.
        selection: SelectionRule,
        /// Capacity by a timetable.
        shifts: Timetable,
        /// Each unit fails and is repaired on its own.
        failures: Failures,
    }
}

/// Which idle member of a pool is taken.
#[derive(Clone, Copy, Debug, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Selection {
    /// The first.
    InOrder,
    /// The one that has been idle longest.
    LeastRecentlyUsed,
    /// The one with the least busy time.
    LeastUsed,
    /// Each in turn.
    Cyclic,
    /// Any, with equal chance.
    Random,
}

table! {
    /// Failures and repairs, by the clock. Interrupted work resumes where it stopped.
    Failures {
        /// The time from a repair to the next failure.
        uptime: Value,
        /// The time that a repair takes.
        repair: Value,
    }
}

table! {
    /// An event that changes variables and capacities.
    Event {
        /// The times at which it happens.
        at: Amounts,
        /// The time between happenings, instead of `at`.
        every: Value,
        /// The time of the first happening, with `every`.
        first: Value,
        ;
        /// New values of variables, `POOL.capacity` and `NODE.servers`.
        set / set: Value,
    }
}
