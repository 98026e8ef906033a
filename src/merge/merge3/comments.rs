//! Comments are never in conflict: both sides' changes to them are made.

use std::collections::HashMap;
use std::sync::Arc;

use super::changed;
use super::diff3::merge_lines;
use crate::document::{Child, Container, Entry, Side, Trivia};
use crate::merge::align::counts;
use crate::merge::matching::{Item, Items};

/// Of the comments that the base of a container has once, how often each may stand in the merge.
///
/// A heading passes to an entry that is added under it, so a tree would have it on both sides' additions.
pub struct Quota(HashMap<String, Allowance>);

#[derive(Clone, Copy, PartialEq)]
enum Allowance {
    Once,
    /// A side has deleted it. It stays only if the other has put it on another old entry.
    IfMoved,
    Used,
}

/// The label of an entry that both `sides` have.
pub fn merge_labels(
    base: Option<&Entry>,
    sides: [&Entry; 2],
    line_end: &str,
) -> Option<Arc<Trivia>> {
    let is_changed = sides.map(|side| base.is_none_or(|base| !base.comments().eq(side.comments())));
    let (old, [ours, theirs]) =
        (base.map(|it| it.labels.first()), sides.map(|it| it.labels.first()));
    let (ours, theirs) = match (is_changed, ours.or(theirs)) {
        ([true, false], _) => return ours.cloned(),
        ([false, true], _) => return theirs.cloned(),
        ([true, true], Some(any)) if sides.iter().any(|it| it.comments().next().is_some()) => {
            let plain = Trivia::plain(any.margin.clone());
            [ours, theirs].map(|label| label.map_or(plain.clone(), |it| Trivia::clone(it))).into()
        }
        _ => return changed(old.as_ref(), [&ours, &theirs]).cloned(),
    };
    let old = old.flatten().map(|label| &**label);
    let above = old.and_then(|old| merge_lines(&old.above, [&ours.above, &theirs.above]));
    let [ours, theirs] = [ours, theirs].map(|side| side.with_above(above.as_deref()));
    Some(Arc::new(ours.with_changes_of(&theirs, old, line_end)))
}

impl Quota {
    pub fn new(base: &Container, sides: [&Container; 2]) -> Quota {
        let [base, ours, theirs] = [base, sides[0], sides[1]].map(Items::of);
        let [old, own, others] = [&base, &ours, &theirs].map(|items| {
            let mut bearers = HashMap::<String, Vec<&Item>>::new();
            for item in &items.all {
                item.child.retain_comments(|it| {
                    bearers.entry(it.into()).or_default().push(item);
                    true
                });
            }
            bearers
        });
        let [old_hashes, hashes @ ..] =
            [&base, &ours, &theirs].map(|it| counts(it.all.iter().map(Item::hash)));
        let allowance = |(comment, bearers): (String, Vec<&Item>)| {
            let counts = [&own, &others].map(|side| side.get(&comment).map_or(0, Vec::len));
            // What goes with its entry is not deleted for its own sake.
            let (bearer, is_note) = (bearers[0].hash(), bearers[0].value().is_none());
            let keeps_bearer = |side: Side| hashes[side].get(&bearer) >= old_hashes.get(&bearer);
            let is_deleted = Side::BOTH
                .into_iter()
                .any(|side| counts[side] == 0 && (is_note || keeps_bearer(side)));
            (bearers.len() == 1 && counts.iter().all(|&count| count < 2))
                .then_some((comment, if is_deleted { Allowance::IfMoved } else { Allowance::Once }))
        };
        Quota(old.into_iter().filter_map(allowance).collect())
    }

    /// The next `child` of the merge, without the comments that are too many. A note may be left
    /// with none, and go. An entry that is in conflict keeps its own.
    pub fn apply(&mut self, child: &Child, is_new: bool) -> Option<Child> {
        if child.entry().is_some_and(|entry| entry.values.len() > 1) {
            return Some(child.clone());
        }
        child.retain_comments(|comment| match self.0.get_mut(comment) {
            Some(Allowance::IfMoved) if is_new => false,
            Some(allowance) => std::mem::replace(allowance, Allowance::Used) != Allowance::Used,
            None => true,
        })
    }
}
