//! Finding the strings that both sides have changed, by typing in them or by setting them.

use std::ops::Range;

use super::weave::{Verdict, includes, judge, miscounts_a_word};
use super::{Fix, Review};
use crate::document::{
    Author, Candidate, Chars, Document, Edit, EditError, Nodes, Op, PathKind, Side, VALUE_SLOT,
    Value, arrange, candidates, owner,
};
use crate::merge::align::equal_origins;
use crate::merge::trace::EditedList;
use crate::merge::words::Words;
use crate::ot::Path;

/// One side's version of a string that it has typed in.
struct Typed {
    text: Chars,
    by: Author,
}

pub fn review(review: &Review<'_>) -> Vec<Fix> {
    let Review { sides, merged, lists, merged_lists: in_merged, .. } = review;
    let typed = |list: &EditedList| {
        let version = review.version(sides.side(list.mark))?;
        let text = version.candidate(&list.path)?.chars()?.clone();
        // Text that an earlier review has merged stays credited to the review, not to a person.
        let credit = version.entry(owner(&list.path)).and_then(|entry| {
            entry.author(VALUE_SLOT, *list.path.last()?).filter(|author| **author == Author::Review)
        });
        Some(Typed { text, by: credit.unwrap_or(&sides.transaction(list.mark).by).clone() })
    };
    let fix = |list: &EditedList| {
        let origin = &list.origin.as_ref()?[..];
        let (_, slot) =
            origin.split_last().filter(|_| PathKind::of(origin) == PathKind::Candidate)?;
        let base = || sides.base.candidate(origin)?.chars();
        let side = sides.side(list.mark);
        let other = &lists[!side];
        match (in_merged.get(origin), other.get(origin), other.get(slot)) {
            (Some(woven), Some(their_list), _) if side == Side::Ours => {
                both_typed(base()?, [typed(list)?, typed(their_list)?], &woven.path, review)
            }
            (None, _, Some(set)) => {
                let (slot, is_file) =
                    (in_merged.get(slot)?, sides.transaction(set.mark).is_guess());
                set_and_typed(base()?, typed(list)?, is_file, owner(&slot.path).into(), merged)
            }
            _ => None,
        }
    };
    lists.iter().flat_map(|lists| lists.values()).filter_map(|list| fix(list)).collect()
}

/// Makes the string at `path` into `text`, and leaves each character alone that it can.
fn retype(edit: &mut Edit<'_>, path: &Path, text: &Chars) -> Result<(), EditError> {
    let old = edit.document().candidate(path).and_then(Value::chars).cloned();
    let old = old.ok_or(EditError::NotAString)?;
    let (old, new) = (Words::new(&old), Words::new(text));
    for hunk in old.changes_to(&new) {
        let (before, after) = (&old.text[hunk.old], &new.text[hunk.new.clone()]);
        let head = before.iter().zip(after).take_while(|(a, b)| a == b).count();
        let (before, after) = (&before[head..], &after[head..]);
        let tail = before.iter().rev().zip(after.iter().rev()).take_while(|(a, b)| a == b).count();
        let start = hunk.new.start + head;
        if let Some(origins) = origins(&before[..before.len() - tail], &after[..after.len() - tail])
        {
            rearrange(edit, path, start..start + before.len() - tail, &origins)?;
            continue;
        }
        if before.len() > tail {
            edit.push(Op::delete_run(path.join(&[start]), before.len() - tail))?;
        }
        if after.len() > tail {
            let chars = Nodes::Chars(text.slice(start..hunk.new.end - tail));
            edit.push(Op::insert(path.join(&[start]), chars))?;
        }
    }
    Ok(())
}

/// The index in `old` of each character of `new`. `None` if `new` is empty or `old` lacks any.
fn origins(old: &[char], new: &[char]) -> Option<Vec<usize>> {
    if new.is_empty() || new.len() > old.len() {
        return None;
    }
    let [old, new] = [old, new].map(|text| text.iter().map(|&c| c.into()).collect::<Vec<u64>>());
    equal_origins(&old, &new).into_iter().collect()
}

/// Keeps only the characters of `range` at the offsets `origins`, in that order. They are moved,
/// not copied, because a copy would survive if somebody is erasing them at this moment.
fn rearrange(
    edit: &mut Edit<'_>,
    string: &Path,
    range: Range<usize>,
    origins: &[usize],
) -> Result<(), EditError> {
    let mut kept = origins.to_vec();
    kept.sort_unstable();
    let spare: Vec<_> = (0..range.len()).filter(|at| kept.binary_search(at).is_err()).collect();
    for run in spare.chunk_by(|a, b| a + 1 == *b).rev() {
        edit.push(Op::delete_run(string.join(&[range.start + run[0]]), run.len()))?;
    }
    let order: Vec<_> = origins.iter().map(|from| kept.partition_point(|it| it < from)).collect();
    arrange(edit, string, range.start, &order)
}

fn both_typed(base: &Chars, sides: [Typed; 2], path: &Path, review: &Review<'_>) -> Option<Fix> {
    let (woven, [ours, theirs]) =
        (review.merged.candidate(path)?.chars()?, [&sides[0].text, &sides[1].text]);
    // A word in a file may be the other side's own, from a version in which it stood elsewhere.
    let is_miscounted =
        |text: &Chars| miscounts_a_word(base, [ours, theirs], text, review.has_guesses);
    let verdict = match judge(base, ours, theirs, woven) {
        Verdict::Right if is_miscounted(woven) => Verdict::Conflict,
        Verdict::ShouldBe(text) if is_miscounted(&text) => Verdict::Conflict,
        verdict => verdict,
    };
    match verdict {
        Verdict::Right => None,
        Verdict::ShouldBe(text) => {
            Some(Fix::new(path, move |edit, path| retype(edit, path, &text)))
        }
        Verdict::Conflict => {
            let (woven_by, others) = (
                (path.last() == Some(&0)).then_some(Author::Review),
                sides.map(Typed::into_candidate),
            );
            Some(Fix::new(owner(path), |edit, node| {
                candidates::contest(edit, node, woven_by, others.into())
            }))
        }
    }
}

/// One side has set the value of `node`, and so deleted the string that the other has typed in.
fn set_and_typed(
    base: &Chars,
    typed: Typed,
    set_by_file: bool,
    node: Path,
    merged: &Document,
) -> Option<Fix> {
    let set = merged.value(&node)?.chars()?;
    if includes(base, set, &typed.text) {
        return None;
    }
    // A file does not set a string on purpose: the diff only found most of it changed.
    if set_by_file && includes(base, &typed.text, set) {
        return Some(Fix::new(&node.join(&[VALUE_SLOT, 0]), move |edit, path| {
            retype(edit, path, &typed.text)
        }));
    }
    Some(Fix::new(&node, |edit, node| {
        candidates::contest(edit, node, None, vec![typed.into_candidate()])
    }))
}

impl Typed {
    fn into_candidate(self) -> Candidate<Value> {
        Candidate { author: Some(self.by), content: Value::String(self.text) }
    }
}
