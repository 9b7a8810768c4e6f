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

    #[inline]
    pub fn push(&mut self, snippet: &Snippet) {
        self.fill(|spare| snippet.copy_to(spare, 0));
    }

    /// `byte` is ASCII.
    #[inline]
    pub fn push_byte(&mut self, byte: u8) {
        self.fill(|spare| {
            spare[0] = byte;
            1
        });
    }

    /// For text of any length.
    #[inline]
    pub fn push_str(&mut self, text: &str) {
        let end = self.len + text.len();
        if end > self.bytes.len() {
            self.grow(text.len());
        }
        self.bytes[self.len..end].copy_from_slice(text.as_bytes());
        self.len = end;
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, needed: usize) {
        self.bytes.resize(2 * self.len + needed, 0);
    }
}

const CACHE_BITS: u32 = 8;

/// A direct-mapped cache of formatted numbers, keyed by their bits. A time or an id mostly stands in
/// several lines in a row.
#[derive(Debug)]
pub(crate) struct NumberCache {
    entries: Box<[(u64, Snippet); 1 << CACHE_BITS]>,
    format: fn(u64) -> Option<Snippet>,
}

impl NumberCache {
    /// `format` makes the text for a number's bits.
    pub fn new(format: fn(u64) -> Option<Snippet>) -> Self {
        let entries = Box::new([(0, format(0).expect("0 is short")); _]);
        Self { entries, format }
    }

    #[inline(always)]
    pub fn text(&mut self, bits: u64) -> &Snippet {
        let hash = bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - CACHE_BITS);
        let entry = &mut self.entries[hash as usize];
        if entry.0 != bits {
            let text = (self.format)(bits).expect("a number has at most 24 characters");
            *entry = (bits, text);
        }
        &entry.1
    }
}
