//! Builds a line from short pieces. Each copy has a fixed size, so it compiles to a few moves and
//! not to a call of `memcpy`.

use super::encode::push_text;
use crate::trace::flat::special_bytes;

/// The spare bytes that the fast path needs: more than any key and short value take.
const SPARE: usize = 128;

/// Text of less than 32 bytes, padded to `N`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Snippet<const N: usize> {
    bytes: [u8; N],
    len: u8,
}

impl<const N: usize> Snippet<N> {
    #[inline]
    pub fn new(text: &str) -> Option<Self> {
        const { assert!(N < 32) };
        let (mut bytes, len) = ([0; N], text.len() as u8);
        (bytes.get_mut(..text.len())?).copy_from_slice(text.as_bytes());
        Some(Self { bytes, len })
    }

    fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.len.into()]
    }

    /// Returns where the text ends. The padding beyond that is there to be overwritten.
    #[inline]
    fn copy_to(&self, spare: &mut [u8; SPARE], at: usize) -> usize {
        spare[at..at + N].copy_from_slice(&self.bytes);
        // `% 32` changes nothing, but lets the compiler drop the bounds check of the next copy.
        at + usize::from(self.len) % 32
    }
}

/// `,"name":`.
pub(super) type Key = Snippet<16>;

#[derive(Debug, Default)]
pub(super) struct Line {
    /// The line, and spare bytes after it.
    bytes: Vec<u8>,
    len: usize,
}

impl Line {
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    #[inline]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline]
    pub fn push<const N: usize>(&mut self, json: &Snippet<N>) {
        match self.spare() {
            Some(spare) => self.len += json.copy_to(spare, 0),
            None => self.append(|line| line.extend_from_slice(json.as_bytes())),
        }
    }

    #[inline]
    pub fn member<const N: usize>(&mut self, key: &Key, json: &Snippet<N>) {
        let Some(spare) = self.spare() else {
            return self.append(|line| line.extend([key.as_bytes(), json.as_bytes()].concat()));
        };
        let at = key.copy_to(spare, 0);
        self.len += json.copy_to(spare, at);
    }

    #[inline]
    pub fn text(&mut self, key: &Key, text: &str) {
        match (self.spare()).and_then(|spare| copy_plain(key, text.as_bytes(), spare)) {
            Some(len) => self.len += len,
            None => self.text_slow(key, text),
        }
    }

    #[cold]
    #[inline(never)]
    fn text_slow(&mut self, key: &Key, text: &str) {
        self.append(|line| {
            line.extend_from_slice(key.as_bytes());
            push_text(line, text);
        });
    }

    /// The slow path: adds anything, and leaves spare bytes after it.
    #[cold]
    #[inline(never)]
    pub fn append(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        self.bytes.truncate(self.len);
        write(&mut self.bytes);
        self.len = self.bytes.len();
        self.bytes.resize(self.len + 4 * SPARE, 0);
    }

    #[inline]
    fn spare(&mut self) -> Option<&mut [u8; SPARE]> {
        self.bytes.get_mut(self.len..)?.first_chunk_mut()
    }
}

/// Copies a key and short text that needs no escape, and returns their length.
#[inline]
fn copy_plain(key: &Key, text: &[u8], spare: &mut [u8; SPARE]) -> Option<usize> {
    let start = key.copy_to(spare, 0) + 1;
    let end = start + Some(text.len()).filter(|&len| len <= 80)?;
    let mut special = 0;
    // Copies whole words. The last word overlaps the one before, so that no bytes are left over.
    if let Some(&last) = text.last_chunk::<8>() {
        let mut at = 0;
        while at + 8 < text.len() {
            let word = *text[at..].first_chunk()?;
            *spare.get_mut(start + at..)?.first_chunk_mut()? = word;
            (special, at) = (special | special_bytes(word), at + 8);
        }
        spare[end - 8..end].copy_from_slice(&last);
        special |= special_bytes(last);
    } else if let Some((&first, &last)) = text.first_chunk::<4>().zip(text.last_chunk::<4>()) {
        spare[start..start + 4].copy_from_slice(&first);
        spare[end - 4..end].copy_from_slice(&last);
        let [first, last] = [first, last].map(|half| u64::from(u32::from_le_bytes(half)));
        special = special_bytes((first | last << 32).to_le_bytes());
    } else {
        for at in [0, text.len() / 2, text.len().checked_sub(1)?] {
            spare[start + at] = text[at];
            special |= special_bytes([text[at]; 8]);
        }
    }
    (spare[start - 1], spare[end]) = (b'"', b'"');
    (special == 0).then_some(end + 1)
}

#[cfg(test)]
mod tests {
    use super::{Key, Line};

    #[test]
    fn text_of_any_length_is_escaped_at_every_place() {
        let (mut line, key) = (Line::default(), Key::new(r#","k":"#).unwrap());
        for length in (1..20).chain(79..83) {
            for (at, odd) in
                (0..length).flat_map(|at| "b \"\\\n\x1f\0é".chars().map(move |c| (at, c)))
            {
                let text = format!("{}{odd}{}", "a".repeat(at), "z".repeat(length - at - 1));
                line.clear();
                (0..7).for_each(|_| line.text(&key, &text));
                let member = format!(r#","k":{}"#, serde_json::Value::from(text));
                assert_eq!(line.as_bytes(), member.repeat(7).as_bytes());
            }
        }
    }
}
