//! Merging by lines, as diff3 does.

use crate::document::{Child, Entry, Side, deeper, hash};
use crate::merge::align::{Touching, hunks, regions};

/// Whether the `sides` have made different changes to `base` that would be on the same lines or on
/// neighbouring ones, if it were written one value to a line.
pub fn changes_touch(base: &Entry, sides: [&Entry; 2]) -> bool {
    let [base, ours, theirs] = [base, sides[0], sides[1]].map(|entry| {
        let mut lines = Vec::new();
        add_lines(entry, 0, false, &mut lines);
        lines
    });
    let hunks = [&ours, &theirs].map(|side| hunks(base.iter(), side.iter()));
    regions(hunks, Touching::Joins).into_iter().any(|region| {
        let both = region.in_side(Side::Ours).zip(region.in_side(Side::Theirs));
        both.is_some_and(|(own, other)| ours[own] != theirs[other])
    })
}

/// Adds a hash of each line of `entry`.
fn add_lines(entry: &Entry, depth: usize, has_comma: bool, lines: &mut Vec<u64>) {
    lines.extend(entry.comments().map(hash));
    let Some(container) = entry.value().container().filter(|it| it.child_count() > 0) else {
        return lines.push(hash((depth, entry.name(), entry.value().token_hash(), has_comma)));
    };
    let ([open, close], mut left) = (container.kind().brackets(), container.len());
    lines.push(hash((depth, entry.name(), open)));
    container.each_child(|_, child| match child {
        Child::Note(note) => lines.extend(note.lines().map(hash)),
        Child::Entry(inner) => {
            left = left.saturating_sub(1);
            deeper(|| add_lines(inner, depth + 1, left > 0, lines));
        }
    });
    lines.push(hash((depth, close, has_comma)));
}

/// The text with both sides' lines, unless they have changed the same ones differently.
pub fn merge_lines(base: &str, sides: [&str; 2]) -> Option<String> {
    let [base, sides @ ..] =
        [base, sides[0], sides[1]].map(|text| text.split_inclusive('\n').collect::<Vec<_>>());
    let (mut merged, mut copied) = (Vec::new(), 0);
    let hunks = sides.each_ref().map(|side| hunks(base.iter(), side.iter()));
    for region in regions(hunks, Touching::Parts) {
        merged.extend(&base[std::mem::replace(&mut copied, region.old.end)..region.old.start]);
        match Side::BOTH.map(|side| Some(&sides[side][region.in_side(side)?])) {
            [Some(own), Some(other)] if own != other && region.old.is_empty() => {
                merged.extend(own.iter().chain(other))
            }
            [Some(own), Some(other)] if own != other => return None,
            [own, other] => merged.extend(own.or(other)?),
        }
    }
    Some(merged.into_iter().chain(&base[copied..]).copied().collect())
}
