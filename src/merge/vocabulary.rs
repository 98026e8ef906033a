//! The keys, words and literals of a document, wherever they stand. The hidden candidates of
//! conflicts count too.

use std::collections::{HashMap, HashSet};
use std::ops::ControlFlow;

use crate::document::{Child, Container, Document, Entry, Nodes, Op, Value, deeper, hash, owner};

/// A text is searched for about this many words in the time that it takes to read it.
const SEARCHES: usize = 64;

/// Is given the hash and the text of each word.
type Visit<'a> = dyn FnMut(u64, &str) -> ControlFlow<()> + 'a;

/// A hash of each word of `document`.
pub fn vocabulary(document: &Document) -> HashSet<u64> {
    let mut words = HashSet::new();
    each_word(&Value::Container(document.file().clone()), "", |word, _| _ = words.insert(word));
    words
}

/// The words that `document` has more than once.
pub fn repeated_words(document: &Document) -> HashSet<u64> {
    let (mut seen, mut repeated) = (HashSet::new(), HashSet::new());
    each_word(&Value::Container(document.file().clone()), "", |word, _| {
        repeated.extend((!seen.insert(word)).then_some(word));
    });
    repeated
}

/// The text of each word in the [`vocabulary`] of `document`, by its hash.
pub fn spellings(document: &Document) -> HashMap<u64, String> {
    let mut words = HashMap::new();
    each_word(&Value::Container(document.file().clone()), "", |word, text| {
        words.entry(word).or_insert_with(|| text.into());
    });
    words
}

/// The vocabulary of the file that it is saved as, which lacks the hidden candidates.
pub fn saved_vocabulary(document: &Document) -> HashSet<u64> {
    let file = (document.file().conflict_count() > 0)
        .then(|| Document::open(document.bytes(), document.hints()).ok());
    vocabulary(file.flatten().as_ref().unwrap_or(document))
}

/// The words of the entries that are conflicts.
pub fn contested_vocabulary(document: &Document) -> HashSet<u64> {
    let mut words = HashSet::new();
    for entry in document.conflicts().iter().filter_map(|(node, _)| document.entry(node)) {
        _ = each_in_entry(entry, &mut |word, _| {
            words.insert(word);
            ControlFlow::Continue(())
        });
    }
    words
}

/// Visits the first words of what `op` inserts into `document`, up to `limit` of them.
pub fn each_inserted(
    document: &Document,
    op: &Op,
    limit: &mut usize,
    mut visit: impl FnMut(u64, &str),
) {
    let Op::Insert { path, trees } = op else { return };
    let visit: &mut Visit = &mut |word, text| {
        visit(word, text);
        *limit = limit.saturating_sub(1);
        if *limit > 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    _ = match trees {
        Nodes::Children(children) => {
            children.iter().filter_map(Child::entry).try_for_each(|it| each_in_entry(it, visit))
        }
        Nodes::Values(values) => {
            let key = document.entry(owner(path)).map(Entry::name).unwrap_or_default();
            values.iter().try_for_each(|value| each_in_value(value, &key, visit))
        }
        Nodes::Chars(chars) => each_in_text(&chars.decode(), visit),
        Nodes::Keys(keys) => keys.iter().try_for_each(|key| visit(hash(key.name()), &key.name())),
        Nodes::Labels(_) => return,
    };
}

/// The first words of what `ops` insert into `document`, up to `limit` of them, by their hashes.
pub fn inserted_words<'a>(
    document: &Document,
    ops: impl IntoIterator<Item = &'a Op>,
    mut limit: usize,
) -> HashMap<u64, String> {
    let mut words = HashMap::new();
    for op in ops {
        each_inserted(document, op, &mut limit, |word, text| _ = words.insert(word, text.into()));
    }
    words
}

/// Whether `op` may insert any of the `words`. That is far quicker to rule out than to see.
pub fn may_insert(op: &Op, words: &HashMap<u64, String>) -> bool {
    let Op::Insert { trees: Nodes::Children(children), .. } = op else { return true };
    let may_hold = |value: &Value| value.container().is_none_or(|it| may_have(it, words));
    let mut entries = children.iter().filter_map(Child::entry);
    entries.any(|entry| !entry.keys.is_empty() || entry.values.iter().any(may_hold))
}

/// False if its source shows that it has none of the `words`.
fn may_have(container: &Container, words: &HashMap<u64, String>) -> bool {
    container.untouched().map(|span| span.text()).is_none_or(|text| {
        words.len() > SEARCHES || text.contains('\\') || words.values().any(|it| text.contains(it))
    })
}

/// Takes from `words` those that `document` has.
pub fn strike_present(document: &Document, words: &mut HashMap<u64, String>) {
    strike(&Value::Container(document.file().clone()), "", words);
}

/// The same for a `value` that is under `key`.
fn strike(value: &Value, key: &str, words: &mut HashMap<u64, String>) {
    let Some(container) = value.container() else {
        return each_word(value, key, |word, _| _ = words.remove(&word));
    };
    if words.is_empty() || !may_have(container, words) {
        return;
    }
    container.peek().each_child(|_, child| {
        let Some(entry) = child.entry().filter(|_| !words.is_empty()) else { return };
        for key in &entry.keys {
            words.remove(&hash(key.name()));
        }
        for value in &entry.values {
            deeper(|| strike(value, &entry.name(), words));
        }
    });
}

fn each_word(value: &Value, key: &str, mut visit: impl FnMut(u64, &str)) {
    _ = each_in_value(value, key, &mut |word, text| {
        visit(word, text);
        ControlFlow::Continue(())
    });
}

fn each_in_text(text: &str, visit: &mut Visit) -> ControlFlow<()> {
    text.split_whitespace().try_for_each(|word| visit(hash(word), word))
}

fn each_in_value(value: &Value, key: &str, visit: &mut Visit) -> ControlFlow<()> {
    match value {
        // There are too few different ones for a literal to say much by itself.
        Value::Literal(text) => visit(hash((key, &**text)), text),
        Value::Absent(_) => ControlFlow::Continue(()),
        Value::String(chars) => each_in_text(&chars.decode(), visit),
        Value::Container(container) => {
            container.peek().try_each_entry(|_, entry| deeper(|| each_in_entry(entry, visit)))?;
            let mut shadowed = container.shadowed().keys().filter_map(|&at| container.entry(at));
            shadowed.try_for_each(|entry| deeper(|| each_in_entry(entry, visit)))
        }
    }
}

fn each_in_entry(entry: &Entry, visit: &mut Visit) -> ControlFlow<()> {
    entry.keys.iter().try_for_each(|key| visit(hash(key.name()), &key.name()))?;
    entry.values.iter().try_for_each(|value| each_in_value(value, &entry.name(), visit))
}
