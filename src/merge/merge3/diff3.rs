//! Merging by lines, as diff3 does.

use std::hash::Hash;
use std::ops::Range;

use crate::document::{Child, Entry, Side, deeper, hash};
use crate::merge::align::{Hunk, hunks};

/// A stretch of the base that one side or both have changed, and what each has in its place.
struct Region {
    base: Range<usize>,
    sides: [Range<usize>; 2],
    is_changed: [bool; 2],
}

/// Whether changes that are side by side are one region. Two insertions at one place always are.
#[derive(Clone, Copy, PartialEq)]
enum Touching {
    Joins,
    Parts,
}

fn regions<T: Eq + Hash>(base: &[T], sides: [&[T]; 2], touching: Touching) -> Vec<Region> {
    let of_side =
        |side: Side| hunks(base.iter(), sides[side].iter()).into_iter().map(move |it| (side, it));
    let mut all: Vec<_> = Side::BOTH.into_iter().flat_map(of_side).collect();
    all.sort_by_key(|(_, hunk)| (hunk.old.start, hunk.old.end));
    let mut regions = Vec::<Region>::new();
    for (side, Hunk { old, new }) in all {
        let joins = |last: &Region| {
            old.start < last.base.end
                || last.base == old
                || (touching == Touching::Joins && old.start == last.base.end)
        };
        // Between regions, each side has what the base has.
        let (base_end, ends) = regions
            .last()
            .map_or((0, [0, 0]), |last| (last.base.end, last.sides.clone().map(|it| it.end)));
        let mut region = regions.pop_if(|last| joins(last)).unwrap_or_else(|| {
            let empty = |end| end + old.start - base_end..end + old.start - base_end;
            Region { base: old.start..old.start, sides: ends.map(empty), is_changed: [false; 2] }
        });
        let end = region.base.end.max(old.end);
        region.sides[!side].end += end - region.base.end;
        (region.sides[side].end, region.base.end, region.is_changed[side]) =
            (new.end + end - old.end, end, true);
        regions.push(region);
    }
    regions
}

/// Whether the `sides` have made different changes to `base` that would be on the same lines or on
/// neighbouring ones, if it were written one value to a line.
pub fn changes_touch(base: &Entry, sides: [&Entry; 2]) -> bool {
    let [base, ours, theirs] = [base, sides[0], sides[1]].map(|entry| {
        let mut lines = Vec::new();
        add_lines(entry, 0, false, &mut lines);
        lines
    });
    regions(&base, [&ours, &theirs], Touching::Joins).into_iter().any(|region| {
        let [own, other] = region.sides;
        region.is_changed == [true; 2] && ours[own] != theirs[other]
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
    let [base, ours, theirs] =
        [base, sides[0], sides[1]].map(|text| text.split_inclusive('\n').collect::<Vec<_>>());
    let (mut merged, mut copied) = (Vec::new(), 0);
    for Region { base: old, sides: [own, other], is_changed } in
        regions(&base, [&ours, &theirs], Touching::Parts)
    {
        merged.extend(&base[std::mem::replace(&mut copied, old.end)..old.start]);
        let (own, other) = (&ours[own], &theirs[other]);
        match is_changed {
            [true, true] if own != other && old.is_empty() => {
                merged.extend(own.iter().chain(other))
            }
            [true, true] if own != other => return None,
            [true, _] => merged.extend(own),
            [false, _] => merged.extend(other),
        }
    }
    Some(merged.into_iter().chain(&base[copied..]).copied().collect())
}
