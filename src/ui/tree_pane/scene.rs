//! What a part needs to take the person somewhere and say so.

use crate::document::{Document, SearchDirection};
use crate::ot::Path;
use crate::ui::Services;
use crate::ui::view::View;

pub struct Scene<'a> {
    pub document: &'a Document,
    pub view: &'a mut View,
    pub services: &'a mut Services,
}

impl Scene<'_> {
    /// Goes to the one of `nodes`, which are in order, that is `times` on from the cursor, and
    /// returns its index.
    pub fn step_through(
        &mut self,
        nodes: &[Path],
        direction: SearchDirection,
        times: usize,
        what: &str,
    ) -> Option<usize> {
        let Some(steps) = times.checked_rem(nodes.len()) else {
            self.services.inform(format!("there is no {what}"));
            return None;
        };
        let here = self.view.block();
        let at = match direction {
            SearchDirection::Forward => {
                nodes.partition_point(|node| node <= here) + nodes.len() + steps - 1
            }
            SearchDirection::Backward => {
                nodes.partition_point(|node| node < here) + nodes.len() - steps
            }
        } % nodes.len();
        self.view.reveal(self.document, &nodes[at]);
        self.services.inform(format!("{what} {} of {}", at + 1, nodes.len()));
        Some(at)
    }
}
