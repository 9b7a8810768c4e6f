//! Builds text from short pieces, for traces and tables. Each copy has a fixed size, so it compiles
//! to a few moves and not to a call of `memcpy`.

/// The spare bytes that a buffer keeps after its text: more than any two snippets take.
pub(crate) const SPARE: usize = 128;

/// Text of less than 32 bytes. It is padded to 32, and the last byte holds its length.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Snippet([u8; 32]);

impl Snippet {
    pub const EMPTY: Self = Self([0; 32]);

    /// The parts joined, unless that is too long.
    #[inline]
    pub const fn of<const N: usize>(parts: [&str; N]) -> Option<Self> {
        let (mut bytes, mut len, mut index) = ([0; 32], 0, 0);
        while index < N {
            let part = parts[index].as_bytes();
            if len + part.len() >= 32 {
                return None;
            }
            let (place, _) = bytes.split_at_mut(len).1.split_at_mut(part.len());
            place.copy_from_slice(part);
            (len, index) = (len + part.len(), index + 1);
        }
        bytes[31] = len as u8;
        Some(Self(bytes))
    }

    /// Makes it `text` followed by `end`, if that is given. `text` is a number, so it fits.
    #[inline(always)]
    pub fn set_number(&mut self, text: &str, end: Option<u8>) {
        let len = text.len().min(30);
        copy(&text.as_bytes()[..len], &mut self.0[..len]);
        self.0[len] = end.unwrap_or(0);
        self.0[31] = len as u8 + u8::from(end.is_some());
    }

    #[inline]
    pub fn len(&self) -> usize {
        // `% 32` changes nothing, but lets the compiler drop the bounds check of the next copy.
        usize::from(self.0[31]) % 32
    }

    /// Returns where the text ends. The padding beyond that is there to be overwritten.
    #[inline]
    pub fn copy_to(&self, spare: &mut [u8; SPARE], at: usize) -> usize {
        spare[at..at + 32].copy_from_slice(&self.0);
        at + self.len()
    }
}

/// Copies text of `N` to 2 `N` bytes as its first and its last `N`, which may overlap.
#[inline(always)]
pub(crate) fn copy_ends<const N: usize>(from: &[u8], to: &mut [u8]) {
    let last = from.len() - N;
    to[..N].copy_from_slice(&from[..N]);
    to[last..from.len()].copy_from_slice(&from[last..]);
}

/// `copy_from_slice`, without a call for short text.
#[inline(always)]
fn copy(from: &[u8], to: &mut [u8]) {
    match from.len() {
        16..=32 => copy_ends::<16>(from, to),
        8..16 => copy_ends::<8>(from, to),
        4..8 => copy_ends::<4>(from, to),
        2..4 => copy_ends::<2>(from, to),
        _ => to.copy_from_slice(from),
    }
}

/// Appends to the room that a [`Buffer`] has made. Unlike the buffer's own, its fields stay in registers.
pub(crate) struct Cursor<'a>(&'a mut [u8]);

#[cfg_attr(not(feature = "experiment"), expect(dead_code))]
impl Cursor<'_> {
    #[inline(always)]
    pub fn push(&mut self, snippet: &Snippet) {
        self.0[..32].copy_from_slice(&snippet.0);
        self.advance(snippet.len());
    }

    /// `byte` is ASCII.
    #[inline(always)]
    pub fn push_byte(&mut self, byte: u8) {
        self.0[0] = byte;
        self.advance(1);
    }

    #[inline(always)]
    pub fn push_str(&mut self, text: &str) {
        copy(text.as_bytes(), &mut self.0[..text.len()]);
        self.advance(text.len());
    }

    #[inline(always)]
    fn advance(&mut self, len: usize) {
        self.0 = &mut std::mem::take(&mut self.0)[len..];
    }
}

#[derive(Debug, Default)]
pub(crate) struct Buffer {
    /// The text, and spare bytes after it.
    bytes: Vec<u8>,
    len: usize,
}

impl Buffer {
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// A buffer with the same text, and no spare bytes.
    #[cfg(feature = "experiment")]
    pub fn copy_of_text(&self) -> Self {
        let (bytes, len) = (self.as_bytes().into(), self.len);
        Self { bytes, len }
    }

    /// Both the last byte and `byte` are ASCII.
    #[cfg(feature = "experiment")]
    #[inline]
    pub fn replace_last(&mut self, byte: u8) {
        self.bytes[self.len - 1] = byte;
    }

    /// Lets `write` fill the start of the spare bytes. It returns how many it has filled.
    #[inline(always)]
    pub fn fill(&mut self, write: impl FnOnce(&mut [u8; SPARE]) -> usize) {
        loop {
            if let Some(spare) = (self.bytes.get_mut(self.len..)).and_then(<[u8]>::first_chunk_mut)
            {
                return self.len += write(spare);
            }
            self.grow(SPARE);
        }
    }

    /// Lets `write` append up to `room` bytes, where a snippet counts as 32.
    #[inline(always)]
    pub fn with_room(&mut self, room: usize, write: impl FnOnce(&mut Cursor<'_>)) {
        if self.bytes.len() - self.len < room {
            self.grow(room);
        }
        let mut cursor = Cursor(&mut self.bytes[self.len..]);
        write(&mut cursor);
        let left = cursor.0.len();
        self.len = self.bytes.len() - left;
    }

    #[inline]
    pub fn push(&mut self, snippet: &Snippet) {
        self.fill(|spare| snippet.copy_to(spare, 0));
    }

    /// For text of any length.
    pub fn push_str(&mut self, text: &str) {
        self.with_room(text.len(), |out| out.push_str(text));
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, needed: usize) {
        self.bytes.resize(self.len + self.len / 4 + needed, 0);
    }
}

const CACHE_BITS: u32 = 8;

/// A direct-mapped cache of formatted numbers, keyed by their bits. A time or an id mostly stands in
/// several lines in a row.
#[derive(Debug)]
pub(crate) struct NumberCache {
    entries: Box<[(u64, Snippet); 1 << CACHE_BITS]>,
    format: fn(u64, &mut Snippet),
}

impl NumberCache {
    /// `format` writes the text for a number's bits.
    pub fn new(format: fn(u64, &mut Snippet)) -> Self {
        let mut zero = Snippet::EMPTY;
        format(0, &mut zero);
        let entries = Box::new([(0, zero); _]);
        Self { entries, format }
    }

    #[inline(always)]
    pub fn text(&mut self, bits: u64) -> &Snippet {
        let hash = bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - CACHE_BITS);
        let (known, text) = &mut self.entries[hash as usize];
        if std::mem::replace(known, bits) != bits {
            (self.format)(bits, text);
        }
        text
    }
}
