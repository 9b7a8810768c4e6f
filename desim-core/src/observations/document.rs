//! From a file's bytes to its text. [`Document::read`] is the reader's only access to files.

use std::io::{self, Read};
use std::path::Path;

use super::{Error, Options};
use crate::text::{Decoder, Encoding};

/// The most bytes of a file, and of the text that it comes to.
pub(super) const MAX_BYTES: usize = 256 << 20;

/// The characters of Windows-1252 from 0x80 to 0x9f. The rest are those of Unicode.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// The text of a file or of a workbook's sheet, with `\n` at the end of each line.
#[derive(Debug)]
pub struct Document {
    pub(super) text: String,
    pub(super) is_sheet: bool,
    pub(super) notes: Vec<String>,
}

impl Document {
    /// Reads a file, where `-` is standard input. An error names it.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or as [`from_bytes`](Self::from_bytes).
    pub fn read(path: &Path, options: &Options) -> io::Result<Self> {
        let options = options.clone().of_file(&path.display().to_string());
        let (mut bytes, most) = (Vec::new(), MAX_BYTES as u64 + 1);
        let read = if path == Path::new("-") {
            io::stdin().take(most).read_to_end(&mut bytes)
        } else {
            std::fs::File::open(path).and_then(|file| match file.metadata()?.len() {
                size if size >= most => Ok(MAX_BYTES + 1),
                size => {
                    bytes.reserve_exact(size as usize + 1);
                    file.take(most).read_to_end(&mut bytes)
                }
            })
        };
        match read {
            Ok(size) if size > MAX_BYTES => Err(too_large(&options).into()),
            Ok(_) => Ok(Self::from_bytes(bytes, &options)?),
            Err(error) => Err(io::Error::new(
                error.kind(),
                options.error(None, error.to_string()),
            )),
        }
    }

    /// Takes the contents of a file.
    ///
    /// # Errors
    ///
    /// If they are neither text nor a workbook, or are too large.
    pub fn from_bytes(bytes: Vec<u8>, options: &Options) -> Result<Self, Error> {
        let refuse = |message: &str| Err(options.error(None, message));
        match bytes[..] {
            _ if bytes.len() > MAX_BYTES => Err(too_large(options)),
            #[cfg(feature = "xlsx")]
            [b'P', b'K', 3, 4, ..] => super::workbook::read(&bytes, options),
            #[cfg(not(feature = "xlsx"))]
            [b'P', b'K', 3, 4, ..] => {
                refuse("reading a workbook needs desim-core's feature `xlsx`")
            }
            [0xd0, 0xcf, 0x11, 0xe0, ..] => refuse(
                "it is an .xls workbook, or one with a password; save it as plain .xlsx or as CSV",
            ),
            [0x1f, 0x8b, ..] => refuse("it is compressed with gzip; unpack it first"),
            [] => refuse("it is empty, so there are no numbers in it"),
            _ if options.sheet.is_some() => {
                refuse("a sheet is named, but this is a text file and no workbook")
            }
            _ => Self::from_text(bytes, options),
        }
    }

    /// The text, which changes with anything that can be read from it.
    pub fn text(&self) -> &str {
        &self.text
    }

    fn from_text(mut bytes: Vec<u8>, options: &Options) -> Result<Self, Error> {
        let invalid = |error: io::Error| options.error(None, error.to_string());
        let mut decoder = Decoder::new(&bytes[..]).map_err(invalid)?;
        if decoder.encoding == Encoding::Utf8 {
            let mark = decoder.mark;
            bytes.drain(..mark);
        } else {
            let mut decoded = Vec::new();
            decoder.read_to_end(&mut decoded).map_err(invalid)?;
            bytes = decoded;
        }
        unify_line_ends(&mut bytes);
        // DOS ended a file with Ctrl-Z.
        bytes.pop_if(|last| *last == 0x1a);
        let line_at =
            |bytes: &[u8], place: usize| bytes[..place].split(|&byte| byte == b'\n').count() as u32;
        if bytes.contains(&0) {
            let place = bytes.iter().take_while(|&&byte| byte != 0).count();
            return Err(options.error(
                line_at(&bytes, place),
                "this is not text; save the file as CSV or .xlsx",
            ));
        }
        let mut notes = Vec::new();
        let text = String::from_utf8(bytes).unwrap_or_else(|error| {
            let line = line_at(error.as_bytes(), error.utf8_error().valid_up_to());
            notes.push(format!(
                "line {line} is not UTF-8, so it is read as Windows-1252"
            ));
            from_windows_1252(error.as_bytes())
        });
        Ok(Self {
            text,
            is_sheet: false,
            notes,
        })
    }
}

pub(super) fn too_large(options: &Options) -> Error {
    let message = format!("a data file may have {} MiB at most", MAX_BYTES >> 20);
    options.error(None, message)
}

/// Makes `\n` of `\r\n` and of `\r`, in place, since the text may be large.
fn unify_line_ends(bytes: &mut Vec<u8>) {
    if !bytes.contains(&b'\r') {
        return;
    }
    let mut is_after_return = false;
    bytes.retain_mut(|byte| {
        let is_second_half = is_after_return && *byte == b'\n';
        is_after_return = *byte == b'\r';
        if is_after_return {
            *byte = b'\n';
        }
        !is_second_half
    });
}

/// What is valid UTF-8 stays, as in a file to which programs of both kinds have added.
fn from_windows_1252(bytes: &[u8]) -> String {
    let character = |&byte: &u8| {
        let own = WINDOWS_1252
            .chars()
            .nth(usize::from(byte.wrapping_sub(0x80)));
        own.unwrap_or(byte.into())
    };
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text.extend(chunk.invalid().iter().map(character));
    }
    text
}
