//! The check for work that has come by two ways. It goes by content alone, and trusts no merge.
//!
//! A file or a diff can bring a side's word to the other side under no name. If one of them has
//! since changed or deleted that word, the merge cannot tell, and keeps the other's.

use std::collections::HashMap;
use std::ops::ControlFlow;

use crate::document::{ApplyError, Document, Nodes, Op, Signature, hash};
use crate::merge::Authored;
use crate::merge::vocabulary::{contested_vocabulary, each_in_text, each_inserted, strike_present};

/// How many of a side's deleted words are looked at.
const LOOKED_AT: usize = 100_000;

/// The words that one of the `sides` has written since `base` and taken back again, and that
/// `merged` has all the same, outside any conflict. They are sorted.
pub fn repeats(
    base: &Document,
    sides: [&[Authored]; 2],
    merged: &Document,
) -> Result<Vec<String>, ApplyError> {
    if sides.into_iter().flatten().all(|each| each.file.is_none()) {
        return Ok(Vec::new());
    }
    let mut words = taken_back(base, sides[0])?;
    words.extend(taken_back(base, sides[1])?);
    let (mut absent, contested) = (words.clone(), contested_vocabulary(merged));
    strike_present(merged, &mut absent);
    words.retain(|word, _| !absent.contains_key(word) && !contested.contains(word));
    let mut words: Vec<_> = words.into_values().collect();
    words.sort_unstable();
    Ok(words)
}

/// The keys and words that have come and gone in the course of `work`, by their hashes.
fn taken_back(base: &Document, work: &[Authored]) -> Result<HashMap<u64, String>, ApplyError> {
    let (mut version, mut words, mut left) = (base.clone(), HashMap::new(), LOOKED_AT);
    for each in work {
        let inverse = version.apply_watched(&each.ops, &Signature::default(), |document, at| {
            let Op::Delete { path, .. } = &each.ops[at] else { return };
            let string = path.split_last().and_then(|(_, it)| document.candidate(it)?.chars());
            let Some(chars) = string.filter(|_| left > 0) else { return };
            _ = each_in_text(&chars.decode(), &mut |word, text| {
                words.insert(word, text.to_owned());
                left = left.saturating_sub(1);
                ControlFlow::Continue(())
            });
        })?;
        for back in
            inverse.iter().filter(|it| !matches!(it, Op::Insert { trees: Nodes::Chars(_), .. }))
        {
            each_inserted(&version, back, &mut left, |word, text| {
                _ = words.insert(word, text.into())
            });
        }
    }
    // A literal is hashed with its key. Two sides may well come to the same one.
    words.retain(|word, text| *word == hash(text.as_str()));
    strike_present(base, &mut words);
    strike_present(&version, &mut words);
    Ok(words)
}
