//! What the user says about a file, and how a message tells them to say more.

use std::sync::Arc;

use super::dates::DateOrder;
use super::{Decimal, Error, quoted};
use crate::time::{TimeScale, Unit};

/// The options that say how to read a file. The command makes its flags from this list, and
/// `desim-net` the keys of a model file.
///
/// It calls the macro `then` with the list, followed by `rest`. Each option has its name, the
/// placeholder for its value in `--help`, its description, and its values if they can be listed.
#[doc(hidden)]
#[macro_export]
macro_rules! __with_reading_options {
    ($then:ident $($rest:tt)*) => {
        $then! {
            [
                (sheet, "SHEET", "The sheet of a workbook, by name or by number from 1."),
                (decimal, "MARK", r#"The file's decimal mark, where that is in doubt: "point" or "comma"."#, ["point", "comma"]),
                (dates, "ORDER", r#"The order in its dates, where that is in doubt: "day-first", "month-first" or "year-first"."#, ["day-first", "month-first", "year-first"]),
                (numbers, "KIND", r#"What bare numbers are as times: a unit such as "s", or "unix", "excel", "clock" (as in 0842) or "plain"."#),
                (colons, "FORM", r#"What a duration such as 3:12 is: "h:mm" or "m:ss"."#, ["h:mm", "m:ss"]),
                (lines, "FIRST-LAST", r#"The only lines to read, the header among them, such as "4-120" or "4-"."#),
                (missing, "ACTION", r#"What becomes of a recorded row that lacks its value: "refuse", which is the default, or "skip"."#, ["refuse", "skip"]),
            ]
            $($rest)*
        }
    };
}

macro_rules! option_names {
    ([$(($name:ident $($details:tt)*),)*]) => { &["column", $(stringify!($name)),*] };
}

/// What to read, where the file alone does not tell.
///
/// ```
/// use desim_core::observations::{Observations, Options};
/// use desim_core::time::Unit;
///
/// let options = Options::default().with("colons", "m:ss")?.in_unit(Unit::Second);
/// assert_eq!(Observations::parse("took\n1:30\n0:45", &options)?.values, [90.0, 45.0]);
/// # Ok::<(), desim_core::observations::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The column's heading, or its number from 1.
    pub column: Option<String>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
    pub(super) sheet: Option<String>,
    pub(super) dates: Option<DateOrder>,
    pub(super) numbers: Option<Numbers>,
    /// The unit of the first field of `3:12`.
    pub(super) colons: Option<Unit>,
    /// The first line to read, and the last if one was given.
    pub(super) lines: Option<(u32, Option<u32>)>,
    pub(super) skips_missing: bool,
    pub(super) unit: Option<Unit>,
    /// Set when the data are for a model, which must then have the unit and start that they need.
    pub(super) model: Option<TimeScale>,
    pub(super) wording: Wording,
    pub(super) file: Option<Arc<str>>,
}

/// What the bare numbers of a column stand for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Numbers {
    /// Just what they say, in whatever unit is wanted.
    Plain,
    In(Unit),
    /// Since 1970 in UTC, in seconds or a smaller unit that their size tells.
    Unix,
    /// Days since 1899-12-30.
    Excel,
    /// Times of day, as in `0842` or `8.42`.
    Clock,
}

/// Where the options are written, so that a message can advise one in the right form.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Wording {
    /// Calls of [`Options::with`].
    #[default]
    Rust,
    /// Flags of a command.
    Flags,
    /// The same, with the column after the file's name.
    FlagsAndPaths,
    /// Keys of a model file.
    Keys,
    /// Arguments of a distribution.
    Arguments,
}

impl Options {
    /// The names that [`with`](Self::with) takes.
    pub(super) const KEYS: &[&str] = __with_reading_options!(option_names);

    /// `None` leaves a choice to the reader.
    pub fn new(column: Option<String>, decimal: Option<Decimal>) -> Self {
        Self {
            column,
            decimal,
            ..Self::default()
        }
    }

    /// Sets an option by the name and the value that it has as a flag or in a model file.
    ///
    /// | Name | Values |
    /// |---|---|
    /// | `column` | a heading, a number from 1, or `all` |
    /// | `sheet` | the name of a workbook's sheet, or its number from 1 |
    /// | `decimal` | `point`, `comma` |
    /// | `dates` | `day-first`, `month-first`, `year-first` |
    /// | `numbers` | what bare numbers are: a unit such as `s`, `unix`, `excel`, `clock` (for `0842`) or `plain` |
    /// | `colons` | what a duration such as `3:12` is: `h:mm` or `m:ss` |
    /// | `lines` | the only lines to read, the header among them: `4-120` or `4-` |
    /// | `missing` | for an empty cell where every row needs a value: `refuse` or `skip` |
    ///
    /// # Errors
    ///
    /// If there is no such option, or it cannot have that value.
    pub fn with(mut self, name: &str, value: &str) -> Result<Self, Error> {
        let word = value.trim().to_lowercase().replace(['_', ' '], "-");
        let refuse = |choices: &str| {
            let message = format!("`{name}` must be {choices}, not {}", quoted(value));
            Self::default().error(None, message)
        };
        match (name, &*word) {
            ("column", _) => self.column = Some(value.into()),
            ("sheet", _) => self.sheet = Some(value.into()),
            ("decimal", "point" | ".") => self.decimal = Some(Decimal::Point),
            ("decimal", "comma" | ",") => self.decimal = Some(Decimal::Comma),
            ("decimal", _) => return Err(refuse("`point` or `comma`")),
            ("dates", "day-first") => self.dates = Some(DateOrder::DayFirst),
            ("dates", "month-first") => self.dates = Some(DateOrder::MonthFirst),
            ("dates", "year-first") => self.dates = Some(DateOrder::YearFirst),
            ("dates", _) => return Err(refuse("`day-first`, `month-first` or `year-first`")),
            ("numbers", "plain") => self.numbers = Some(Numbers::Plain),
            ("numbers", "unix") => self.numbers = Some(Numbers::Unix),
            ("numbers", "clock") => self.numbers = Some(Numbers::Clock),
            ("numbers", "excel") => self.numbers = Some(Numbers::Excel),
            ("numbers", unit) => {
                let choices = "a unit such as `s` or `min`, or `unix`, `excel`, `clock` or `plain`";
                self.numbers = Some(Numbers::In(
                    Unit::named(unit).ok_or_else(|| refuse(choices))?,
                ));
            }
            ("colons", "h:mm" | "hh:mm") => self.colons = Some(Unit::Hour),
            ("colons", "m:ss" | "mm:ss") => self.colons = Some(Unit::Minute),
            ("colons", _) => return Err(refuse("`h:mm` or `m:ss`")),
            ("lines", _) => {
                let range =
                    line_range(value).ok_or_else(|| refuse("a range such as `4-120` or `4-`"));
                self.lines = Some(range?);
            }
            ("missing", "skip" | "refuse") => self.skips_missing = word == "skip",
            ("missing", _) => return Err(refuse("`refuse` or `skip`")),
            _ => {
                let (name, all) = (quoted(name), Self::KEYS.join(", "));
                return Err(self.error(None, format!("there is no option {name}; there are {all}")));
            }
        }
        Ok(self)
    }

    /// Makes durations and times come out in `unit`. Otherwise they come in the unit that the file
    /// shows. Date-times count from a midnight, as [`Table::times`](super::Table::times) says.
    #[must_use]
    pub fn in_unit(mut self, unit: Unit) -> Self {
        self.unit = Some(unit);
        self
    }

    /// Makes them come out as times of a model: in its unit, and counted from its start. What needs a
    /// unit or a start that `scale` lacks is refused.
    #[must_use]
    pub fn in_scale(mut self, scale: &TimeScale) -> Self {
        (self.unit, self.model) = (scale.unit(), Some(scale.clone()));
        self
    }

    /// Says where the user writes these options.
    #[doc(hidden)]
    #[must_use]
    pub fn worded(self, wording: Wording) -> Self {
        Self { wording, ..self }
    }

    /// Keeps the model's unit, but lets dates count from the midnight before the first.
    #[doc(hidden)]
    #[must_use]
    pub fn with_own_start(self) -> Self {
        Self {
            model: None,
            ..self
        }
    }

    /// The options that the text of a [`Document`](super::Document) depends on.
    #[doc(hidden)]
    pub fn text_key(&self) -> String {
        format!("{:?} {:?}", self.sheet, self.decimal)
    }

    /// Names the file in errors.
    #[doc(hidden)]
    #[must_use]
    pub fn of_file(mut self, name: &str) -> Self {
        self.file = Some(crate::text::printable(name).into());
        self
    }

    /// An error in the file. A message quotes it, and its control characters must not drive a terminal.
    pub(super) fn error(&self, line: impl Into<Option<u32>>, message: impl AsRef<str>) -> Error {
        Error {
            line: line.into().map(|line| line as usize),
            message: message.as_ref().replace(char::is_control, " "),
            file: self.file.clone(),
        }
    }

    /// An option as the user would write it.
    pub(super) fn advice(&self, name: &str, value: &str) -> String {
        match self.wording {
            Wording::FlagsAndPaths if name == "column" => format!("`FILE:{value}`"),
            Wording::Flags | Wording::FlagsAndPaths if value.contains(' ') => {
                format!("`--{name} \"{value}\"`")
            }
            Wording::Flags | Wording::FlagsAndPaths => format!("`--{name} {value}`"),
            Wording::Keys => format!("`{name} = \"{value}\"`"),
            Wording::Arguments => format!("`{name} = '{value}'`"),
            Wording::Rust => format!("`.with(\"{name}\", \"{value}\")`"),
        }
    }

    /// Two values of an option to choose between.
    pub(super) fn either(&self, name: &str, [one, other]: [&str; 2]) -> String {
        format!("{} or {}", self.advice(name, one), self.advice(name, other))
    }

    /// How to read only the lines from the present first one to `last`.
    pub(super) fn lines_up_to(&self, last: u32) -> String {
        let first = self.lines.map_or(1, |lines| lines.0);
        self.advice("lines", &format!("{first}-{last}"))
    }

    /// The unit that times come out in. `shown` is that of the file, and `what` the reason to ask.
    pub(super) fn unit_for(&self, shown: Unit, what: &str) -> Result<Unit, Error> {
        match (self.unit, &self.model) {
            (None, Some(_)) => {
                let message =
                    format!("{what}, so the model needs a unit, such as `time_unit = \"{shown}\"`");
                Err(self.error(None, message))
            }
            (unit, _) => Ok(unit.unwrap_or(shown)),
        }
    }
}

fn line_range(text: &str) -> Option<(u32, Option<u32>)> {
    let (first, last) = text.split_once("..").or(text.split_once('-'))?;
    let end = |text: &str| {
        (!text.trim().is_empty())
            .then(|| text.trim().parse())
            .transpose()
            .ok()
    };
    let (first, last) = (end(first)?.unwrap_or(1), end(last)?);
    (first >= 1 && last.is_none_or(|last| last >= first)).then_some((first, last))
}
