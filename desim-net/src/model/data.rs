//! The tables that can name a data file, and the keys that they share for how to read it.

use std::path::PathBuf;

use super::value::{Amount, CalendarLines, Pairs};

data_table! {
    /// A number that changes in steps. Give `steps`, a `calendar` or a `file`.
    Timetable {
        /// Pairs of a time and the value from then on.
        steps: Pairs,
        /// The period with which the steps repeat.
        every: Amount,
        /// Pairs of hours, such as "Mon-Fri 08:00-17:00", and their value. At other times it is 0.
        calendar: CalendarLines,
        /// Pairs of hours and the value that replaces the calendar's, as for a break or a holiday.
        except: CalendarLines,
        /// Whether the hours of the calendar may overlap, and their values then add up.
        adding: bool,
        /// A data file with the steps or the calendar, relative to the model file.
        file: PathBuf,
        /// The column of that file with the times or the hours. The default is the first, or the one of two that has no numbers.
        column: String,
        /// The column with the values. The default is the second of two.
        values: String,
        /// For a rate: the unit of time that bare values are per, such as "h".
        per: String,
        /// For a rate: the file is a log of arrivals, to be counted by the hour of the "day" or "week".
        count: String,
        ;
    }
}

data_table! {
    /// The objects that are in the network when a run begins, one for each row of a data file.
    Census {
        /// The data file, relative to the model file.
        file: PathBuf,
        /// The type of the objects, unless a column gives each its own.
        object_type: String,
        /// The column that names each object's type.
        type_column: String,
        /// Whether the columns that no key names become attributes. The default is true.
        other_columns: bool,
        ;
        /// The headings of the columns `node`, `state`, `spent`, `since`, `remaining`, `arrived` and `holds`, where they differ.
        columns / column: String,
        /// Attributes, each with its column, or with "START..END" for the time between two.
        attributes / attribute: String,
    }
}
