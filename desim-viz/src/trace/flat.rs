//! The fast path of parsing, for the usual line: a flat object of plain strings and decimal
//! numbers.
//!
//! Parsing is most of the time that a large trace takes to open. Any other line, and every error,
//! is left to `serde_json`.

use desim_core::trace::line::special_bytes;
use serde::Deserialize;
use serde::de::value::{
    BorrowedStrDeserializer, Error, F64Deserializer, I64Deserializer, U64Deserializer,
};

use super::record::Record;

#[derive(Clone, Copy)]
pub(super) enum Token<'a> {
    Text(&'a str),
    Whole(u64),
    Negative(i64),
    Real(f64),
}

impl<'a> Token<'a> {
    #[inline]
    fn read<T: Deserialize<'a>>(self) -> Option<T> {
        let value: Result<T, Error> = match self {
            Self::Text(text) => T::deserialize(BorrowedStrDeserializer::new(text)),
            Self::Whole(n) => T::deserialize(U64Deserializer::new(n)),
            Self::Negative(n) => T::deserialize(I64Deserializer::new(n)),
            Self::Real(x) => T::deserialize(F64Deserializer::new(x)),
        };
        value.ok()
    }

    /// Fills an empty field.
    #[inline]
    pub fn put<T: Deserialize<'a>>(self, field: &mut Option<T>) -> Option<()> {
        if field.is_some() {
            return None;
        }
        *field = Some(self.read()?);
        Some(())
    }
}

/// Fills an empty record, or gives up part way.
pub(super) fn parse<'a>(line: &'a str, record: &mut Record<'a>) -> Option<()> {
    let (mut scanner, mut kind) = (Scanner { line, at: 0 }, None);
    scanner.punctuation(b'{')?;
    loop {
        let field = scanner.text()?;
        scanner.punctuation(b':')?;
        let value = match scanner.peek()? {
            b'"' => Token::Text(scanner.text()?),
            _ => scanner.number()?,
        };
        match (field, value) {
            ("type", Token::Text(_)) => value.put(&mut kind)?,
            ("type", _) => return None,
            _ => record.set(field, value)?,
        }
        if scanner.punctuation(b',').is_none() {
            scanner.punctuation(b'}')?;
            record.record_type = kind?;
            return (scanner.at == line.len()).then_some(());
        }
    }
}

struct Scanner<'a> {
    line: &'a str,
    at: usize,
}

impl<'a> Scanner<'a> {
    #[inline]
    fn peek(&self) -> Option<u8> {
        self.line.as_bytes().get(self.at).copied()
    }

    #[inline]
    fn take(&mut self, byte: u8) -> Option<()> {
        if self.peek()? != byte {
            return None;
        }
        self.at += 1;
        Some(())
    }

    /// Takes a punctuation mark, and the space that Python writes after it.
    #[inline]
    fn punctuation(&mut self, mark: u8) -> Option<()> {
        self.take(mark)?;
        self.take(b' ');
        Some(())
    }

    #[inline]
    fn text(&mut self) -> Option<&'a str> {
        self.take(b'"')?;
        let start = self.at;
        while let Some(&word) = self.line.as_bytes()[self.at..].first_chunk() {
            let plain = special_bytes(word).trailing_zeros() / 8;
            self.at += plain as usize;
            if plain < 8 {
                break;
            }
        }
        while self.take(b'"').is_none() {
            self.peek().filter(|&byte| byte >= b' ' && byte != b'\\')?;
            self.at += 1;
        }
        self.line.get(start..self.at - 1)
    }

    /// Takes one digit or more, and returns their value, which wraps.
    #[inline]
    fn digits(&mut self) -> Option<u64> {
        let (start, mut value) = (self.at, 0u64);
        while let Some(digit @ b'0'..=b'9') = self.peek() {
            value = value.wrapping_mul(10).wrapping_add((digit - b'0').into());
            self.at += 1;
        }
        (self.at > start).then_some(value)
    }

    #[inline]
    fn number(&mut self) -> Option<Token<'a>> {
        let start = self.at;
        let is_negative = self.take(b'-').is_some();
        let (first, first_digit) = (self.at, self.peek()?);
        let whole = self.digits()?;
        // Eighteen digits fit an `i64`.
        if self.at - first > if first_digit == b'0' { 1 } else { 18 } {
            return None;
        }
        if self.take(b'.').is_some() {
            self.digits()?;
            return self.line[start..self.at].parse().ok().map(Token::Real);
        }
        match whole {
            0 if is_negative => None,
            _ if is_negative => Some(Token::Negative(-(whole as i64))),
            _ => Some(Token::Whole(whole)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Record, parse};

    /// Whether the fast path takes the line. If it does, `serde_json` must read the same.
    fn is_taken(line: &str) -> bool {
        let mut record = Record::default();
        let is_taken = parse(line, &mut record).is_some();
        if is_taken {
            let expected = format!("{:?}", Record::parse_any(line));
            assert_eq!(format!("{:?}", Ok::<_, ()>(record)), expected, "{line}");
        }
        is_taken
    }

    #[test]
    fn whatever_it_takes_it_reads_as_serde_json_does() {
        let lines = [
            r#"{"type":"schedule","t":8.049317326985076,"id":40,"at":10,"process":"entité#10","priority":-3,"to":"a"}"#,
            r#"{"t": -0.5, "type": "level", "name": 7, "value": "NaN", "fields": -1, "tt": 999999999999999999}"#,
        ];
        for line in lines {
            assert!(is_taken(line));
            for (at, old) in line.char_indices() {
                let (before, after) = (&line[..at], &line[at + old.len_utf8()..]);
                assert!(!is_taken(before));
                is_taken(&format!("{before}{after}"));
                for new in "\"\\{}[,:.-+e09t \t\0é".chars() {
                    is_taken(&format!("{before}{new}{after}"));
                    is_taken(&format!("{before}{new}{old}{after}"));
                }
            }
        }
    }
}
