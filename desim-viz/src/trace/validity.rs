//! For how long each record is in force.
//!
//! A `schedule` is in force until its `execute`, a `join` until its `grant`, a `level` until the
//! next. The state at any step is the set of records in force there, so a seek replays nothing.

use super::index::NONE;

const BLOCK: usize = 1024;

#[derive(Debug, Default)]
pub(crate) struct Validity {
    /// By step: the first step at which it is no longer in force.
    until: Vec<u32>,
    /// For each block of steps, how many are still in force, and the latest end among the others.
    blocks: Vec<(u32, u32)>,
}

impl Validity {
    pub fn push(&mut self, lasts: bool) {
        if self.until.len().is_multiple_of(BLOCK) {
            self.blocks.push((0, 0));
        }
        self.blocks[self.until.len() / BLOCK].0 += u32::from(lasts);
        self.until.push(if lasts { NONE } else { 0 });
    }

    /// Ends `step`, if there is one and it has not ended, at `now`.
    pub fn end(&mut self, step: u32, now: u32) {
        if let Some(until @ &mut NONE) = self.until.get_mut(step as usize) {
            *until = now;
            let block = &mut self.blocks[step as usize / BLOCK];
            *block = (block.0 - 1, now);
        }
    }

    pub fn until(&self, step: u32) -> u32 {
        self.until[step as usize]
    }

    pub fn in_force(&self, at: u32) -> impl Iterator<Item = u32> {
        let end = self.until.len().min(at as usize + 1);
        (self.until[..end]
            .chunks(BLOCK)
            .zip(&self.blocks)
            .enumerate())
        .filter(move |(_, (_, block))| block.0 > 0 || block.1 > at)
        .flat_map(|(block, (until, _))| ((block * BLOCK) as u32..).zip(until))
        .filter_map(move |(step, &until)| (until > at).then_some(step))
    }
}
