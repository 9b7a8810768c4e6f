//! Builds a line from short pieces, with copies of fixed size that need no call and no loop.

use super::encode::push_text;

/// More than any key and short value take.
const ROOM: usize = 128;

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

    /// Returns where the text ends. The padding beyond that is there to be overwritten.
    #[inline(always)]
    fn copy_to(&self, room: &mut [u8; ROOM], at: usize) -> usize {
        room[at..at + N].copy_from_slice(&self.bytes);
        // The remainder changes nothing, but shows the compiler that the next copy fits.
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

impl From<Vec<u8>> for Line {
    fn from(bytes: Vec<u8>) -> Self {
        let len = bytes.len();
        Self { bytes, len }
    }
}

impl Line {
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    /// Begins a new line.
    #[inline(always)]
    pub fn start<const N: usize>(&mut self, opening: &Snippet<N>) {
        self.len = 0;
        self.len = opening.copy_to(self.room(), 0);
    }

    #[inline(always)]
    pub fn end(&mut self) {
        self.room()[..2].copy_from_slice(b"}\n");
        self.len += 2;
    }

    #[inline(always)]
    pub fn member<const N: usize>(&mut self, key: &Key, json: &Snippet<N>) {
        let room = self.room();
        let at = key.copy_to(room, 0);
        self.len += json.copy_to(room, at);
    }

    #[inline(always)]
    pub fn text(&mut self, key: &Key, text: &str) {
        let (room, bytes) = (self.room(), text.as_bytes());
        let at = key.copy_to(room, 0);
        let inside = &mut room[at + 1..];
        let is_copied = match bytes.len() {
            0..4 => false,
            4..=8 => copy_plain::<4>(bytes, inside),
            9..=16 => copy_plain::<8>(bytes, inside),
            17..=32 => copy_plain::<16>(bytes, inside),
            33..=64 => copy_plain::<32>(bytes, inside),
            _ => false,
        };
        if is_copied {
            (room[at], room[at + 1 + bytes.len()]) = (b'"', b'"');
            self.len += at + bytes.len() + 2;
        } else {
            self.len += at;
            self.append(|line| push_text(line, text));
        }
    }

    /// Adds anything, the ordinary way.
    #[inline(never)]
    pub fn append(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        self.bytes.truncate(self.len);
        write(&mut self.bytes);
        self.len = self.bytes.len();
    }

    #[inline(always)]
    fn room(&mut self) -> &mut [u8; ROOM] {
        if self.bytes[self.len..].len() < ROOM {
            self.grow();
        }
        (self.bytes[self.len..].first_chunk_mut()).expect("the room has just been made")
    }

    #[cold]
    fn grow(&mut self) {
        self.bytes.resize(self.len + 2 * ROOM, 0);
    }
}

/// Copies `N` to `2 * N` bytes as two pieces that overlap. Returns false if one needs an escape.
#[inline(always)]
fn copy_plain<const N: usize>(text: &[u8], room: &mut [u8]) -> bool {
    let (Some(&head), Some(&tail)) = (text.first_chunk::<N>(), text.last_chunk::<N>()) else {
        return false;
    };
    room[..N].copy_from_slice(&head);
    room[text.len() - N..text.len()].copy_from_slice(&tail);
    let is_special = |byte: u8| (byte < b' ') | (byte == b'"') | (byte == b'\\');
    !(0..N).fold(false, |any, i| {
        any | is_special(head[i]) | is_special(tail[i])
    })
}

#[cfg(test)]
mod tests {
    use super::{Key, Line};

    #[test]
    fn text_of_any_length_is_escaped_at_every_place() {
        let (mut line, key) = (Line::default(), Key::new(r#","k":"#).unwrap());
        for length in 1..70 {
            for (at, odd) in
                (0..length).flat_map(|at| "b \"\\\n\x1f\0é".chars().map(move |c| (at, c)))
            {
                let text = format!("{}{odd}{}", "a".repeat(at), "z".repeat(length - at - 1));
                line.start(&Key::new("{").unwrap());
                (0..3).for_each(|_| line.text(&key, &text));
                line.end();
                let member = format!(r#","k":{}"#, serde_json::Value::from(text));
                let expected = format!("{{{}}}\n", member.repeat(3));
                assert_eq!(line.as_bytes(), expected.as_bytes());
            }
        }
    }
}
