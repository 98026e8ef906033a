//! The check for work that has come by two ways. It goes by content alone, and trusts no merge.
//!
//! A file or a diff can bring a side's word to the other side under no name. If one of them has
//! since corrected that word, the merge cannot tell, and keeps both spellings.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::document::{ApplyError, Document, Op, Signature, Value, hash, list_of, owner};
use crate::merge::Authored;
use crate::merge::vocabulary::{contested_vocabulary, inserted_words, strike_present};

/// About how many words of a side's corrected strings are read.
const LOOKED_AT: usize = 1_000_000;

/// A word, and what a side has made of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Correction {
    pub old: String,
    pub new: String,
}

/// The corrections by the `sides` of which `merged` has both words outside any conflict, and `base`
/// has neither.
pub fn repeats(
    base: &Document,
    sides: [&[Authored]; 2],
    merged: &Document,
) -> Result<Vec<Correction>, ApplyError> {
    if !sides.into_iter().flatten().any(Authored::is_guess) {
        return Ok(Vec::new());
    }
    let mut found = [corrections(base, sides[0])?, corrections(base, sides[1])?].concat();
    let words = || found.iter().flat_map(|it| [&it.old, &it.new]);
    let (new, gone) = (lacking_in(base, words()), lacking_in(merged, words()));
    let contested = contested_vocabulary(merged);
    found.retain(|it| {
        let is_odd = |word| new.contains_key(word) && !gone.contains_key(word);
        [&it.old, &it.new].map(key).iter().all(|word| is_odd(word) && !contested.contains(word))
    });
    Ok(found)
}

/// The words outside any conflict that `ops` have brought back: the version `opened` had them, and
/// the one `before` lacked them. With no name in common, a guest cannot see that its work was there.
pub fn revived(ops: &[Op], [opened, before, after]: [&Document; 3]) -> Vec<String> {
    let mut new = inserted_words(after, ops, LOOKED_AT);
    strike_present(before, &mut new);
    if new.is_empty() {
        return Vec::new();
    }
    let mut never_had = new.clone();
    strike_present(opened, &mut never_had);
    let contested = contested_vocabulary(after);
    new.retain(|word, _| !never_had.contains_key(word) && !contested.contains(word));
    BTreeSet::from_iter(new.into_values()).into_iter().collect()
}

/// The words that `work` has changed and no longer has, each with its last form.
fn corrections(base: &Document, work: &[Authored]) -> Result<Vec<Correction>, ApplyError> {
    let (mut version, mut read) = (base.clone(), 0);
    // For each present word, its earlier forms.
    let mut earlier = BTreeMap::<String, Vec<String>>::new();
    for run in work.iter().flat_map(|it| it.ops.chunk_by(|a, b| list_of(a) == list_of(b))) {
        let deletes = run.iter().any(|op| matches!(op, Op::Delete { .. }));
        let list =
            list_of(&run[0]).filter(|_| read < LOOKED_AT && (deletes || !earlier.is_empty()));
        let words = |version: &Document| list.map(|it| words_at(version, it)).unwrap_or_default();
        let before = words(&version);
        version.apply(run, &Signature::default())?;
        let after = words(&version);
        read += before.len();
        let Some(new) = after.difference(&before).next() else { continue };
        for old in before.difference(&after) {
            let mut forms = earlier.remove(old).unwrap_or_default();
            forms.extend(deletes.then(|| old.clone()));
            earlier.entry(new.clone()).or_default().append(&mut forms);
        }
    }
    let gone = lacking_in(&version, earlier.values().flatten());
    let pairs = earlier.iter().flat_map(|(new, forms)| forms.iter().map(move |old| (old, new)));
    let pairs = pairs.filter(|(old, _)| gone.contains_key(&key(old)));
    Ok(pairs.map(|(old, new)| Correction { old: old.clone(), new: new.clone() }).collect())
}

/// The words of the string that `list` is, or is the slot of.
fn words_at(document: &Document, list: &[usize]) -> BTreeSet<String> {
    let text = document.value(owner(list)).and_then(Value::chars).map(|it| it.decode());
    text.unwrap_or_default().split_whitespace().map(String::from).collect()
}

fn lacking_in<'a>(
    document: &Document,
    words: impl Iterator<Item = &'a String>,
) -> HashMap<u64, String> {
    let mut words = words.map(|it| (key(it), it.clone())).collect();
    strike_present(document, &mut words);
    words
}

fn key(word: impl AsRef<str>) -> u64 {
    hash(word.as_ref())
}
