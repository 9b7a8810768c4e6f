//! Text from users: reading it as people save it, showing it safely, and guessing at misspellings.

use std::borrow::Cow;
use std::io::{self, Cursor, Read};
use std::path::Path;

/// How a file's bytes spell its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Encoding {
    /// UTF-8.
    Utf8,
    /// UTF-16.
    Utf16 {
        /// Whether the high byte comes first.
        big_endian: bool,
    },
}

/// FNV-1a, which unlike the standard hasher is the same in every build.
#[doc(hidden)]
pub fn fingerprint(bytes: &[u8]) -> u64 {
    fingerprint_from(0xcbf2_9ce4_8422_2325, bytes)
}

/// The same hash from another initial value.
pub(crate) fn fingerprint_from(initial: u64, bytes: &[u8]) -> u64 {
    bytes.iter().fold(initial, |hash, &byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

/// A count with the words that agree with it: `1 run`, `2 runs`.
#[doc(hidden)]
pub fn counted(count: impl std::fmt::Display, one: &str, many: &str) -> String {
    let count = count.to_string();
    format!("{count} {}", if count == "1" { one } else { many })
}

/// A reader that yields UTF-8 with no byte-order mark, whichever encoding it is given.
///
/// UTF-8 passes through unchecked. Line ends are left as they are.
#[derive(Debug)]
#[doc(hidden)]
pub struct Decoder<R> {
    input: io::Chain<Cursor<Vec<u8>>, R>,
    /// The encoding that was found.
    pub encoding: Encoding,
    /// The length of the byte-order mark.
    pub mark: usize,
    undecoded: Vec<u8>,
    decoded: Cursor<Vec<u8>>,
}

impl<R: Read> Decoder<R> {
    /// Reads the first bytes of `input` to tell its encoding.
    ///
    /// # Errors
    ///
    /// If `input` cannot be read.
    pub fn new(mut input: R) -> io::Result<Self> {
        let mut start = Vec::new();
        input.by_ref().take(4).read_to_end(&mut start)?;
        let (encoding, mark) = match start[..] {
            [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => {
                return Err(invalid("the text is UTF-32; save it as UTF-8".into()));
            }
            [0xef, 0xbb, 0xbf, ..] => (Encoding::Utf8, 3),
            [0xff, 0xfe, ..] => (Encoding::Utf16 { big_endian: false }, 2),
            [0xfe, 0xff, ..] => (Encoding::Utf16 { big_endian: true }, 2),
            // Without a mark, the zero bytes of ASCII characters give UTF-16 away.
            [1..=255, 0, 1..=255, 0] => (Encoding::Utf16 { big_endian: false }, 0),
            [0, 1..=255, 0, 1..=255] => (Encoding::Utf16 { big_endian: true }, 0),
            _ => (Encoding::Utf8, 0),
        };
        let input = Cursor::new(start.split_off(mark)).chain(input);
        Ok(Self {
            input,
            encoding,
            mark,
            undecoded: Vec::new(),
            decoded: Cursor::default(),
        })
    }

    /// Decodes more input, and returns false at its end. Half a character at the end is dropped.
    fn refill(&mut self, big_endian: bool) -> io::Result<bool> {
        let mut bytes = [0; 16 << 10];
        let count = self.input.read(&mut bytes)?;
        self.undecoded.extend_from_slice(&bytes[..count]);
        let unit = if big_endian {
            u16::from_be_bytes
        } else {
            u16::from_le_bytes
        };
        let mut units: Vec<u16> = self
            .undecoded
            .chunks_exact(2)
            .map(|pair| unit([pair[0], pair[1]]))
            .collect();
        units.pop_if(|last| (0xd800..0xdc00).contains(last));
        self.undecoded.drain(..units.len() * 2);
        self.decoded = Cursor::new(String::from_utf16_lossy(&units).into_bytes());
        Ok(count > 0)
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Encoding::Utf16 { big_endian } = self.encoding else {
            return self.input.read(buffer);
        };
        loop {
            let count = self.decoded.read(buffer)?;
            if count > 0 || buffer.is_empty() || !self.refill(big_endian)? {
                return Ok(count);
            }
        }
    }
}

/// Reads all of `input` as UTF-8 or UTF-16, with or without a byte-order mark. Bytes of a legacy code
/// page are refused with their line number.
///
/// # Errors
///
/// If `input` cannot be read, or is in neither encoding.
pub fn decode(input: impl Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    Decoder::new(input)?.read_to_end(&mut bytes)?;
    String::from_utf8(bytes).map_err(|error| {
        let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
        let line = valid.split(|&byte| byte == b'\n').count();
        invalid(format!(
            "line {line} is neither UTF-8 nor UTF-16; save the file as UTF-8"
        ))
    })
}

/// Reads a file with [`decode`]. An error names the file.
#[doc(hidden)]
pub fn read_file(path: impl AsRef<Path>) -> io::Result<String> {
    let path = path.as_ref();
    std::fs::File::open(path)
        .and_then(decode)
        .map_err(|error| io::Error::new(error.kind(), format!("{}: {error}", path.display())))
}

/// `text` with its control characters spelled out, so that it cannot drive a terminal.
///
/// ```
/// assert_eq!(desim_core::text::printable("a\u{1b}[31m"), r"a\u{1b}[31m");
/// ```
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return text.into();
    }
    let mut shown = String::new();
    for c in text.chars() {
        if c.is_control() {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown.into()
}

/// The one of `known` that a misspelt or shortened `word` most likely means, if any is near.
///
/// ```
/// use desim_core::text::nearest;
///
/// assert_eq!(nearest("duraton", ["duration", "next"]), Some("duration"));
/// assert_eq!(nearest("colour", ["duration", "next"]), None);
/// ```
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // The distance takes time in the product of the lengths.
    let key = |text: &str| String::from_iter(text.chars().take(80)).to_lowercase();
    let word = key(word);
    let candidate = |name: &'a str| {
        let known = key(name);
        let distance = strsim::osa_distance(&word, &known);
        let is_near = distance <= known.len() / 3 + 1 && distance < known.len().max(word.len());
        (is_near || known.starts_with(&word)).then_some((distance, name))
    };
    let candidates = known.into_iter().filter_map(candidate);
    candidates.min_by_key(|one| one.0).map(|one| one.1)
}

fn invalid(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        // Long enough for a surrogate pair to straddle two reads.
        let text = "ab é🙂\r\n".repeat(9000);
        for text_with_mark in [text.clone(), format!("\u{feff}{text}")] {
            let units = || text_with_mark.encode_utf16();
            for bytes in [
                text_with_mark.clone().into_bytes(),
                units().flat_map(u16::to_le_bytes).collect(),
                units().flat_map(u16::to_be_bytes).collect(),
            ] {
                assert!(decode(&bytes[..]).unwrap() == text);
            }
        }
    }

    #[test]
    fn a_code_page_is_refused_with_its_line() {
        let error = decode(&b"a\nb\ncaf\xe9\n"[..]).unwrap_err();
        assert!(error.to_string().starts_with("line 3 "), "{error}");
    }
}
