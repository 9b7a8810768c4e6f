//! The way along a link that takes time (rule 46).

use super::cues::Occasion;
use super::journey::Traveller;
use super::timing::{Span, phase};
use crate::plan::Formula;

impl Traveller<'_> {
    /// Leaves the present node, and returns when the object has reached `to`.
    pub async fn take_link(&mut self, to: usize, time: &Formula) {
        let net = self.net;
        self.leave(net.clock());
        let time = net.span(time, Some(&self.object));
        let uncertain = isize::from(matches!(time, Span::Between(..)));
        let approaching = &net.nodes[to].approaching;
        approaching.update(|count| count + 1);
        net.count_uncertain_activity(to, uncertain);
        net.cue(Occasion::Reach(self.node), to);
        time.pass(phase::TIMED).await;
        net.count_uncertain_activity(to, -uncertain);
        approaching.update(|count| count - 1);
        net.mark(|| format!("#{} reaches {}", self.object.number, net.name(to)));
    }
}
