//! Choosing among items, with or without replacement or weights. Each pick takes one uniform.

use super::distributions::{Check, total_weight};
use super::{ParameterError, Stream};

const CHECK: Check = Check("choose");

impl Stream {
    /// A position from 0 to `count - 1`, each as likely as any other.
    ///
    /// # Panics
    ///
    /// If `count` is 0.
    #[track_caller]
    pub fn index(&self, count: usize) -> usize {
        assert!(count > 0, "there is nothing to choose from");
        ((self.uniform() * count as f64) as usize).min(count - 1)
    }

    /// True with this probability.
    ///
    /// # Panics
    ///
    /// If `probability` is not from 0 to 1.
    #[track_caller]
    pub fn chance(&self, probability: f64) -> bool {
        assert!(
            (0.0..=1.0).contains(&probability),
            "a probability cannot be {probability}"
        );
        self.uniform() < probability
    }

    /// Picks `count` of `items`, none twice. With `weights`, each pick is in proportion to the
    /// weights of the items that are left.
    ///
    /// ```
    /// # let stream = desim_core::random::Streams::new(1, 0, Default::default()).get("cards");
    /// let hand = stream.choose(&["ace", "king", "queen"], 2, None)?;
    /// assert_ne!(hand[0], hand[1]);
    /// # Ok::<(), desim_core::random::ParameterError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there are too few items, or the weights are not one for each item, finite and not negative.
    pub fn choose<'a, T>(
        &self,
        items: &'a [T],
        count: usize,
        weights: Option<&[f64]>,
    ) -> Result<Vec<&'a T>, ParameterError> {
        let mut urn = Urn::new(items.len(), weights)?;
        let available = weights.map_or(items.len(), |w| w.iter().filter(|&&w| w > 0.0).count());
        CHECK.that(
            count <= available,
            "count",
            count as f64,
            "at most the number of items that can be picked",
        )?;
        let picks = (0..count).map(|_| {
            let position = urn.find(self.uniform());
            urn.remove(position);
            &items[position]
        });
        Ok(picks.collect())
    }

    /// Like [`Self::choose`], but every pick is from all the items.
    ///
    /// # Errors
    ///
    /// If there is nothing to pick, or the weights are not one for each item, finite and not
    /// negative.
    pub fn choose_with_replacement<'a, T>(
        &self,
        items: &'a [T],
        count: usize,
        weights: Option<&[f64]>,
    ) -> Result<Vec<&'a T>, ParameterError> {
        let urn = Urn::new(items.len(), weights)?;
        CHECK.that(
            count == 0 || !items.is_empty(),
            "count",
            count as f64,
            "0 when there are no items",
        )?;
        Ok((0..count)
            .map(|_| &items[urn.find(self.uniform())])
            .collect())
    }
}

/// A binary tree of summed weights, so that a pick keeps the items' order in logarithmic time.
struct Urn {
    /// Node `i` is the sum of nodes `2i` and `2i + 1`; the second half are the items.
    sums: Vec<f64>,
}

impl Urn {
    fn new(items: usize, weights: Option<&[f64]>) -> Result<Self, ParameterError> {
        let leaves = items.next_power_of_two();
        let mut sums = vec![0.0; 2 * leaves];
        if let Some(weights) = weights {
            total_weight(CHECK, weights, items)?;
            sums[leaves..][..items].copy_from_slice(weights);
        } else {
            sums[leaves..][..items].fill(1.0);
        }
        for node in (1..leaves).rev() {
            sums[node] = sums[2 * node] + sums[2 * node + 1];
        }
        Ok(Self { sums })
    }

    fn find(&self, u: f64) -> usize {
        let leaves = self.sums.len() / 2;
        let (mut node, mut wanted) = (1, u * self.sums[1]);
        while node < leaves {
            node *= 2;
            if wanted >= self.sums[node] && self.sums[node + 1] > 0.0 {
                wanted -= self.sums[node];
                node += 1;
            }
        }
        node - leaves
    }

    fn remove(&mut self, position: usize) {
        let mut node = self.sums.len() / 2 + position;
        self.sums[node] = 0.0;
        while node > 1 {
            node /= 2;
            self.sums[node] = self.sums[2 * node] + self.sums[2 * node + 1];
        }
    }
}
