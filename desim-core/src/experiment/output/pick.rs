//! Picking figures by patterns.

use crate::experiment::results::Picked;
use crate::experiment::{Error, Results};

impl Results {
    /// Limits the table, the JSON, the CSV and the page to the figures that match any of `patterns`.
    ///
    /// In a pattern `*` stands for any text. One without a star also matches whole parts of a name,
    /// so `waiting_time` finds that of every resource, and `desk` all of the desk's figures. A series
    /// stands for its details, which match only if it does not. `all` alone prints every figure.
    ///
    /// # Errors
    ///
    /// If a pattern matches nothing. The results are then as they were.
    pub fn pick(&mut self, patterns: &[impl AsRef<str>]) -> Result<(), Error> {
        if matches!(patterns, [pattern] if pattern.as_ref() == "all") {
            self.picked = Picked::All;
            return Ok(());
        }
        let (mut picked, mut seen) = (Vec::new(), std::collections::HashSet::new());
        for pattern in patterns.iter().map(AsRef::as_ref) {
            let is_wanted = |name: &&String| {
                matches(pattern, name)
                    && self
                        .series_of(name)
                        .is_none_or(|series| !matches(pattern, series))
            };
            let mut found = self.figures().iter().filter(is_wanted).peekable();
            // If every run has failed, the failures say more than a missing name would.
            if found.peek().is_none() && !self.figures().is_empty() {
                return Err(Error::UnknownFigure(
                    pattern.into(),
                    self.headline_figures(),
                ));
            }
            picked.extend(found.filter(|name| seen.insert(*name)).cloned());
        }
        self.picked = Picked::These(picked);
        Ok(())
    }

    /// The figures of the JSON and the CSV.
    pub(super) fn exported_figures(&self) -> &[String] {
        match &self.picked {
            Picked::These(figures) => figures,
            Picked::Usual | Picked::All => self.figures(),
        }
    }
}

fn matches(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else {
        let is_whole = |(at, _): (usize, &str)| {
            let (before, after) = (&name[..at], &name[at + pattern.len()..]);
            (before.is_empty() || before.ends_with('.'))
                && (after.is_empty() || after.starts_with('.'))
        };
        return name.match_indices(pattern).any(is_whole);
    };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = name
        .strip_prefix(start)
        .and_then(|name| name.strip_suffix(end));
    let skip_past = |left, part| Some(str::split_once(left, part)?.1);
    inner.is_some_and(|inner| middle.split('*').try_fold(inner, skip_past).is_some())
}
