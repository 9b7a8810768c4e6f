//! Finds a column by its name, or chooses the only one that can be meant.

use super::cells::{Kind, names_ids, names_times, words};
use super::{Error, Table, quoted};
use crate::text::nearest;

/// What a column is wanted for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Numbers,
    Times,
}

/// Headings are equal whatever their case, and whatever spaces stand between their words.
fn is_same(a: &str, b: &str) -> bool {
    let (a, b) = (a.to_lowercase(), b.to_lowercase());
    a.split_whitespace().eq(b.split_whitespace())
}

impl Table {
    /// Whether `column` asks for the numbers of all columns together.
    pub(super) fn is_pooled(&self, column: Option<&str>) -> bool {
        column.is_some_and(|name| is_same(name, "all")) && !self.has("all")
    }

    /// Whether a column has this heading.
    pub fn has(&self, heading: &str) -> bool {
        !self.with_heading(heading).is_empty()
    }

    /// A column's heading, without a unit in brackets after it.
    #[doc(hidden)]
    pub fn short_heading(&self, column: usize) -> &str {
        let heading = &self.headings[column];
        let short = heading
            .rsplit_once(['(', '['])
            .filter(|_| heading.ends_with([')', ']']));
        short.map_or(heading, |short| short.0.trim_end())
    }

    fn with_heading(&self, wanted: &str) -> Vec<usize> {
        let all = 0..self.headings.len();
        let tests: [&dyn Fn(&usize) -> bool; 3] = [
            &|&column| self.headings[column] == wanted,
            &|&column| is_same(&self.headings[column], wanted),
            &|&column| is_same(self.short_heading(column), wanted),
        ];
        let mut found = tests
            .iter()
            .map(|test| Vec::from_iter(all.clone().filter(test)));
        found
            .find(|columns| !columns.is_empty() && !wanted.is_empty())
            .unwrap_or_default()
    }

    /// The place, from 0, of the column with this heading or this number from 1.
    #[doc(hidden)]
    pub fn find(&self, wanted: &str) -> Result<usize, Error> {
        let by_number = (wanted.trim().parse::<usize>().ok())
            .filter(|number| (1..=self.headings.len()).contains(number));
        let message = match (&self.with_heading(wanted)[..], by_number) {
            (&[only], _) => return Ok(only),
            (_, Some(number)) => return Ok(number - 1),
            ([], None) if self.is_empty() && self.headings.is_empty() => {
                "there are no numbers in it".into()
            }
            ([], None) => {
                let near = nearest(
                    wanted,
                    self.headings
                        .iter()
                        .map(String::as_str)
                        .filter(|name| !name.is_empty()),
                );
                let hint = near.map_or(String::new(), |near| {
                    format!(". Did you mean {}?", quoted(near))
                });
                let all = self.listed(&Vec::from_iter(0..self.headings.len()));
                format!(
                    "there is no column {}; there are {all}{hint}",
                    quoted(wanted)
                )
            }
            (several, None) => {
                let (name, all) = (quoted(wanted), self.listed(several));
                format!("several columns have the heading {name} ({all}); say which by its number")
            }
        };
        Err(self.error(None, message))
    }

    /// The column in a sentence.
    pub(super) fn called(&self, column: usize) -> String {
        match self.headings[column].as_str() {
            "" => format!("column {}", column + 1),
            heading => format!("column {}", quoted(heading)),
        }
    }

    /// What the user would name the column by.
    #[doc(hidden)]
    pub fn name_of(&self, column: usize) -> String {
        let heading = &self.headings[column];
        if self.with_heading(heading) == [column] {
            heading.clone()
        } else {
            (column + 1).to_string()
        }
    }

    fn listed(&self, columns: &[usize]) -> String {
        let named = |&column: &usize| {
            format!("{} {:.40}", column + 1, self.headings[column])
                .trim_end()
                .to_owned()
        };
        let more = if columns.len() > 20 { " and more" } else { "" };
        Vec::from_iter(columns.iter().take(20).map(named)).join(", ") + more
    }

    /// Whether a column has dates, and so needs [`times`](Self::times) to be read.
    #[doc(hidden)]
    pub fn has_dates(&self, place: usize) -> bool {
        self.kinds[place].is_date()
    }

    /// Whether a column mostly has bare numbers.
    #[doc(hidden)]
    pub fn has_numbers(&self, place: usize) -> bool {
        self.kinds[place] == Kind::Number
    }

    /// Whether a column has nothing in it.
    #[doc(hidden)]
    pub fn is_blank(&self, place: usize) -> bool {
        self.kinds[place] == Kind::Missing && self.headings[place].is_empty()
    }

    /// Whether a column mostly has words.
    #[doc(hidden)]
    pub fn has_words(&self, place: usize) -> bool {
        self.kinds[place] == Kind::Text
    }

    pub(super) fn of_kind(&self, test: impl Fn(Kind) -> bool) -> Vec<usize> {
        (0..self.kinds.len())
            .filter(|&column| test(self.kinds[column]))
            .collect()
    }

    /// Whether a column of numbers only names the rows: by its heading, or as it counts them.
    pub(super) fn has_ids(&self, column: usize) -> bool {
        let heading = &self.headings[column];
        let numbers = self
            .rows
            .iter()
            .take(100)
            .map(|row| self.cell(row, column).parse::<i64>().ok());
        let counts = Vec::from_iter(numbers)
            .windows(2)
            .all(|pair| pair[0].is_some() && pair[0].map(|id| id.saturating_add(1)) == pair[1]);
        let has_others = self.of_kind(|kind| kind != Kind::Missing).len() > 1;
        self.kinds[column] == Kind::Number
            && (names_ids(heading)
                || counts && self.len() > 2 && has_others && !names_times(heading))
    }

    /// Whether a column of text looks like times in a form that is not read, such as `12 mars 08:00`.
    fn has_unread_times(&self, column: usize) -> bool {
        let is_like_time = |cell: &str| {
            cell.contains([':', '/']) && cell.bytes().filter(u8::is_ascii_digit).count() >= 3
        };
        let count = self
            .sample()
            .filter(|row| is_like_time(self.cell(row, column)))
            .count();
        2 * count > self.sample().count()
    }

    /// The columns of dates that a time of day could belong to.
    pub(super) fn dates_of_events(&self) -> Vec<usize> {
        let is_of_birth = |column: usize| {
            words(&self.headings[column])
                .iter()
                .any(|word| word.starts_with("birth") || word == "dob" || word == "born")
        };
        // Dates that are not read as such must not be passed over, unless they are all the same.
        let is_by_heading = |column: usize| {
            let ends = self.rows.first().zip(self.rows.last());
            let varies = ends
                .is_some_and(|(first, last)| self.cell(first, column) != self.cell(last, column));
            matches!(self.kinds[column], Kind::Number | Kind::Text)
                && words(&self.headings[column])
                    .last()
                    .is_some_and(|word| word == "date" || word == "day")
                && varies
        };
        let mut dates = self.of_kind(|kind| kind == Kind::Date);
        dates.retain(|&column| !is_of_birth(column));
        if dates.is_empty() {
            dates.extend(
                (0..self.kinds.len())
                    .filter(|&column| is_by_heading(column) && !is_of_birth(column)),
            );
        }
        dates
    }

    pub(super) fn choose(&self, purpose: Purpose) -> Result<usize, Error> {
        let (stamps, clocks) = (
            self.of_kind(|kind| kind == Kind::DateAndTime),
            self.of_kind(|kind| kind == Kind::Colons),
        );
        let mut choices = match purpose {
            Purpose::Times if !stamps.is_empty() => stamps,
            Purpose::Times if !clocks.is_empty() && !self.dates_of_events().is_empty() => clocks,
            Purpose::Times => self.of_kind(Kind::is_value),
            Purpose::Numbers => self.of_kind(|kind| kind.is_value() && !kind.is_date()),
        };
        if choices.iter().any(|&column| self.kinds[column].is_time()) {
            choices.retain(|&column| !self.has_ids(column));
        }
        let advice = |column: usize| self.options.advice("column", &self.name_of(column));
        let dates = self.of_kind(Kind::is_date);
        let message = match choices[..] {
            [] if !dates.is_empty() => return Ok(dates[0]),
            [only] if self.has_ids(only) && dates.len() == 1 => return Ok(dates[0]),
            // Reading it names the first cell that is no number.
            [] if self.headings.len() == 1 && !self.is_empty() => return Ok(0),
            [] => "there are no numbers in it".into(),
            [only] if self.has_ids(only) => format!(
                "only {} has numbers, and they look like ids; if they are not, give {}",
                self.called(only),
                advice(only)
            ),
            [only] => {
                let texts = self
                    .of_kind(|kind| kind == Kind::Text)
                    .into_iter()
                    .take(100);
                let is_in_doubt =
                    self.kinds[only] == Kind::Number && !names_times(&self.headings[only]);
                match texts
                    .filter(|_| is_in_doubt)
                    .find(|&column| self.has_unread_times(column))
                {
                    None => return Ok(only),
                    Some(other) => format!(
                        "{} seems to have times in a form that is not read; if {} is meant, give {}",
                        self.called(other),
                        self.called(only),
                        advice(only)
                    ),
                }
            }
            _ => {
                let likely = choices
                    .iter()
                    .take(20)
                    .find(|&&column| !self.has_ids(column))
                    .unwrap_or(&choices[0]);
                let (what, pool) = match purpose {
                    Purpose::Times => ("times or numbers", String::new()),
                    Purpose::Numbers => (
                        "numbers",
                        format!(
                            ", or pool them with {}",
                            self.options.advice("column", "all")
                        ),
                    ),
                };
                format!(
                    "several columns hold {what} ({}); choose one by heading or number, as with {}{pool}",
                    self.listed(&choices),
                    advice(*likely)
                )
            }
        };
        Err(self.error(None, message))
    }
}
