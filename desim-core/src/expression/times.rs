//! Parses numbers with what may follow them: a unit of time, a per cent sign, or the rest of a clock
//! time or a date.

use super::parser::Parser;
use crate::random::ParseError;
use crate::time::{TimeError, Unit, syntax};

impl Parser<'_> {
    /// An operand that begins with a digit or a point.
    pub fn literal(&mut self) -> Result<f64, ParseError> {
        let (start, text) = (self.cursor.position(), self.cursor.rest());
        if let Some(length) = date_length(text) {
            let time = self.scale.parse_time(self.cursor.take(length));
            return time.map_err(|error| ParseError::new(start..start + length, error));
        }
        if let Some((colons, rest)) = syntax::colons(text) {
            let clock = syntax::clock(text).filter(|_| syntax::half_of_day(rest).is_some());
            let (milliseconds, rest) = clock.unwrap_or((colons.milliseconds, rest));
            let written = self.cursor.take(text.len() - rest.len());
            let unit = self.unit_since(start)?;
            if !colons.has_seconds && !self.scope.allows_clock_times() {
                let error = TimeError::Ambiguous(written.into());
                return Err(ParseError::new(self.cursor.span_from(start), error));
            }
            return Ok(milliseconds / unit.milliseconds());
        }
        let number = self.cursor.number()?;
        if self.cursor.eat_per_cent() {
            // Parsing `7e-2` gives exactly the same `f64` as `0.07`, which dividing by 100 may not.
            return Ok(format!("{number}e-2").parse().unwrap_or(number / 100.0));
        }
        let Some(mut unit) = self.take_unit() else {
            return Ok(number);
        };
        let mut milliseconds = unit.convert(number, Unit::Millisecond);
        let (own_unit, mut is_one_part) = (self.unit_since(start)?, true);
        let single = unit.convert(number, own_unit);
        // As in `1 h 30 min`.
        while self.cursor.is_at(|c| c.is_ascii_digit()) {
            let before = self.cursor;
            let number = self.cursor.number()?;
            let Some(smaller) = self.take_unit().filter(|&next| next < unit) else {
                self.cursor = before;
                break;
            };
            milliseconds += smaller.convert(number, Unit::Millisecond);
            (unit, is_one_part) = (smaller, false);
        }
        Ok(if is_one_part {
            single
        } else {
            milliseconds / own_unit.milliseconds()
        })
    }

    /// The unit that the next word is, if it is not a function such as `min(a, b)`.
    pub fn next_unit(&self) -> Option<Unit> {
        let mut ahead = self.cursor;
        let word = ahead.word();
        Unit::named(word).filter(|_| !ahead.sees("(") && !ahead.sees("."))
    }

    /// Takes a unit, unless the scope has a name like it. `2 h` is then a product, as it is in a
    /// model without a unit.
    fn take_unit(&mut self) -> Option<Unit> {
        let (unit, mut ahead) = (self.next_unit()?, self.cursor);
        let name = { self.cursor }.name().ok()?;
        let word = ahead.word();
        if self.scope.meaning(&name).is_err() {
            self.cursor = ahead;
            return Some(unit);
        }
        if self.scale.unit().is_some() && name == word {
            let message = format!(
                "`{word}` is read as the model's own name, not as a unit of time; write `* {word}` if that is meant"
            );
            self.scope.warn(message);
        }
        None
    }

    /// The model's unit, which the text from `start` on needs.
    pub fn unit_since(&self, start: usize) -> Result<Unit, ParseError> {
        let span = self.cursor.span_from(start);
        let text = &self.cursor.text()[span.clone()];
        (self.scale.unit()).ok_or_else(|| ParseError::new(span, self.scope.needs_unit(text)))
    }
}

/// The length of the `2024-03-12` or `2024-03-12T08:00` that `text` begins with.
fn date_length(text: &str) -> Option<usize> {
    let (_, rest) = syntax::iso_date(text)?;
    let clock = rest.strip_prefix(['T', ' ']).and_then(syntax::colons);
    Some(text.len() - clock.map_or(rest, |clock| clock.1).len())
}
