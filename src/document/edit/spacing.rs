//! Keeping the shape of a list when an entry goes.

use std::sync::Arc;

use super::{Edit, EditError};
use crate::document::tree::{LABEL_SLOT, Nodes, Text, Trivia};
use crate::ot::Path;

impl Edit<'_> {
    /// A deleted entry with this `label` may have begun a row, or a group behind a blank line. Then
    /// the entry that is now at its `place` begins it.
    pub(super) fn pass_on_space(&mut self, place: &Path, label: &Trivia) -> Result<(), EditError> {
        let Some((holder, index)) = self.document.holder(place) else { return Ok(()) };
        let (Some(space), Some(next)) = (&label.space, holder.entry(index)) else { return Ok(()) };
        let own = next.labels.first();
        let present = own.and_then(|own| own.space.as_ref()).or(holder.layout().between.as_ref());
        let lines = |space: &Text| space.matches('\n').count().max(space.matches('\r').count());
        if lines(space) <= present.map_or(0, lines)
            || own.is_some_and(|own| own.margin != label.margin)
        {
            return Ok(());
        }
        let plain = || Trivia {
            margin: label.margin.clone(),
            space: None,
            above: Text::default(),
            colon: None,
            before_comma: None,
            beside: Text::default(),
        };
        let new =
            Trivia { space: Some(space.clone()), ..own.map_or_else(plain, |own| (**own).clone()) };
        self.replace(
            place.join(&[LABEL_SLOT]),
            Nodes::Labels(vec![Arc::new(new)]),
            next.labels.len(),
        )
    }
}
