//! The review's last step. A doubled string, or an option such as `-e` without its value, becomes a
//! conflict if no version had it that way.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::contest::contest_sequence;
use super::tally::{Candidates, Tally, within_budget};
use super::{Deleted, Fix, Sides, transaction};
use crate::document::{
    Author, Candidate, Document, Edit, Entry, Op, PathKind, Side, Signature, VALUE_SLOT, Value,
    candidates, children_along, inside, owner, parent,
};
use crate::merge::after;
use crate::merge::matching::{Identity, REACH, are_alike, elements_along, is_option, near};
use crate::merge::trace::{EditedList, Trace};
use crate::ot::Path;

/// How many new strings are looked at.
const LOOKED_AT: usize = 10_000;

/// The operations that contest the oddities in `reviewed`. `trace` leads there from the base.
pub fn contest_oddities(
    sides: &Sides<'_>,
    trace: &Trace,
    reviewed: &Document,
    deleted: &Deleted,
) -> Vec<Op> {
    let lists = trace.edited_lists();
    let mut odd = doubles(sides, &lists, reviewed, deleted);
    for list in &lists {
        let bare = unpaired(Half::Option, sides.base, list, reviewed).unwrap_or_default();
        odd.extend(bare.into_iter().map(|index| list.path.join(&[index])));
    }
    transaction(contest_each(reviewed, odd), reviewed)
}

/// Contests each row that the first transaction has brought back, if a later one has written that
/// row's own string into a like row. A file that has the row back may seem to have edited the other.
pub fn contest_restored_twins(lists: &[EditedList], document: &Document) -> Vec<Fix> {
    let is_restored = |row: &Path| {
        let Some((index, path)) = row.split_last() else { return false };
        let mut arrivals =
            lists.iter().filter(|it| it.path[..] == *path).flat_map(|it| &it.arrivals);
        arrivals.any(|it| it.mark == 0 && it.indices.contains(index))
    };
    let restored = |(text, mut rows): (String, [Path; 2])| {
        rows.sort_by_key(is_restored);
        let ([other, row], (list, at)) = (&rows, document.holder(&rows[1])?);
        let siblings = near(list, &[at]).into_iter().filter_map(|at| list.entry(at));
        let holders =
            siblings.filter(|it| Tally::strings(&text, Candidates::Most).in_value(it.value()) > 0);
        let is_row = document.container(row).is_some() && is_nameless(document, row);
        let is_back = is_restored(row) && !is_restored(other) && parent(row) == parent(other);
        (is_row && is_back && holders.count() == 2).then(|| row.clone())
    };
    let twins = twins(new_nodes(lists, document), document);
    contest_each(document, twins.into_iter().filter_map(restored).collect())
}

/// The operations that contest each option in `document` that `fixes` leave without its value, and
/// each value that they leave without its option.
pub fn contest_bared_options(document: &Document, fixes: &[Op]) -> Vec<Op> {
    let mut after = document.clone();
    if fixes.is_empty() || after.apply(fixes, &Signature::default()).is_err() {
        return Vec::new();
    }
    let contest = |list: &EditedList| {
        let halves = [Half::Option, Half::Value].map(|half| unpaired(half, document, list, &after));
        let bare: BTreeSet<_> = halves.into_iter().flatten().flatten().collect();
        contest(&after, &list.path, Some(bare).filter(|it| !it.is_empty())?)
    };
    transaction(
        Trace::of(fixes).edited_lists().iter().filter_map(contest).flatten().collect(),
        &after,
    )
}

/// The elements with a second copy of a string that no version has twice. A new string may be meant
/// twice, unless a side is a file and the copies share a list or the string is in `deleted`.
fn doubles(
    sides: &Sides<'_>,
    lists: &[EditedList],
    reviewed: &Document,
    deleted: &Deleted,
) -> Vec<Path> {
    let uncovered = lists.iter().filter_map(|it| uncovered(sides.base, it, reviewed)).flatten();
    let mut pairs = twins(new_nodes(lists, reviewed).chain(uncovered), reviewed);
    within_budget(&mut pairs, sides.base);

    let has_guesses = sides.has_guesses();
    pairs.retain(|(text, [one, other])| {
        let tally = Tally::strings(text, Candidates::Most);
        match tally.in_version(sides.base) {
            0 if !has_guesses || !is_nameless(reviewed, other) => false,
            0 => parent(one) == parent(other) || deleted.values().any(|it| tally.in_value(it) > 0),
            times => times == 1,
        }
    });
    within_budget(&mut pairs, reviewed);
    let has_twice = |version: &Document, text: &str| {
        Tally::strings(text, Candidates::Fewest).in_version(version) > 1
    };
    pairs.retain(|(text, _)| !has_twice(sides.our_version, text));
    if !pairs.is_empty()
        && let Ok(theirs) = after(sides.base, sides.theirs)
    {
        pairs.retain(|(text, _)| !has_twice(&theirs, text));
    }
    pairs.into_iter().map(|(_, [_, other])| other).collect()
}

/// The pairs of like elements that share a string in the `new` nodes, each with that string.
fn twins(new: impl Iterator<Item = Path>, document: &Document) -> Vec<(String, [Path; 2])> {
    let pair = |(text, places): (String, BTreeSet<Path>)| {
        let [one, other] = places.first().zip(places.last()).filter(|_| places.len() < 4)?.into();
        let [one, other] = [element(document, one, other)?, element(document, other, one)?];
        let values = document.value(&one).zip(document.value(&other))?;
        are_alike(values.0, values.1).then_some((text, [one, other]))
    };
    repeated_strings(new, document).into_iter().filter_map(pair).take(REACH).collect()
}

/// The nodes that have been added, moved, set or typed in.
fn new_nodes(lists: &[EditedList], document: &Document) -> impl Iterator<Item = Path> {
    lists.iter().flat_map(|list| {
        let is_candidate = PathKind::of(&list.path) == PathKind::Candidate;
        match document.candidate(&list.path).filter(|_| is_candidate) {
            Some(Value::Container(_)) => {
                let indices = list.arrivals.iter().flat_map(|it| it.indices.clone());
                indices.take(LOOKED_AT).map(|index| list.path.join(&[index])).collect()
            }
            None if list.path.last() != Some(&VALUE_SLOT) => Vec::new(),
            _ => vec![owner(&list.path).into()],
        }
    })
}

/// The members of `list` whose key two members had in the `base`. The hidden one may be shown now.
fn uncovered(base: &Document, list: &EditedList, document: &Document) -> Option<Vec<Path>> {
    let old = base.candidate(list.origin.as_ref()?)?.container()?;
    let new = document.candidate(&list.path)?.container()?;
    let shown = |&hidden: &usize| new.index_of_member(&old.entry(hidden)?.name());
    Some(old.shadowed().keys().filter_map(shown).map(|at| list.path.join(&[at])).collect())
}

/// The strings that are in several of the `nodes`, each with its places. None is in a conflict.
fn repeated_strings(
    nodes: impl Iterator<Item = Path>,
    document: &Document,
) -> BTreeMap<String, BTreeSet<Path>> {
    let mut waiting: Vec<_> = nodes.take(LOOKED_AT).collect();
    waiting.retain(|node| is_settled(document, node));
    let (mut strings, mut left) = (HashMap::<String, BTreeSet<Path>>::new(), LOOKED_AT);
    while let Some(node) = waiting.pop() {
        match document.value(&node) {
            Some(Value::String(chars)) if !chars.is_empty() => {
                _ = strings.entry(chars.decode()).or_default().insert(node)
            }
            Some(Value::Container(inner)) => {
                let indices = 0..inner.child_count().min(REACH).min(left);
                left -= indices.len();
                let is_shown =
                    |&at: &usize| inner.shadowed_by(at).is_none() && !inner.is_contested(at);
                waiting.extend(indices.filter(is_shown).map(|at| inside(&node).join(&[at])));
            }
            _ => {}
        }
    }
    strings.into_iter().filter(|(_, nodes)| nodes.len() > 1).collect()
}

/// Whether `node` is shown, and neither it nor anything around it is a conflict.
fn is_settled(document: &Document, node: &Path) -> bool {
    children_along(node).skip(1).all(|it| matches!(it, [.., VALUE_SLOT, 0, _]))
        && document
            .trail(node)
            .all(|(list, at)| list.shadowed_by(at).is_none() && !list.is_contested(at))
}

/// The element that holds `node` but not `other`. Takes the outermost such element if it has no
/// identity and its list also holds `other`; otherwise the innermost.
fn element(document: &Document, node: &Path, other: &Path) -> Option<Path> {
    let elements: Vec<_> =
        elements_along(document, node).filter(|it| !other.starts_with(it)).collect();
    let is_row = |it: &&Path| other.starts_with(&it[..it.len() - 1]) && is_nameless(document, it);
    elements.first().filter(is_row).or(elements.last()).cloned()
}

fn is_nameless(document: &Document, node: &Path) -> bool {
    document.value(node).and_then(Identity::best_in).is_none()
}

/// Contests what the first transaction has brought back into `list`, if it breaks up pairs such as
/// `"-e", "A=1"`.
pub fn contest_parted_options(list: &EditedList, document: &Document) -> Option<Vec<Fix>> {
    let container = document
        .candidate(&list.path)
        .filter(|_| PathKind::of(&list.path) == PathKind::Candidate)?
        .container()?;
    let arrivals = list.arrivals.iter().filter(|it| it.mark == 0);
    let rescued: BTreeSet<_> = arrivals.flat_map(|it| it.indices.clone()).collect();
    let near = near(container, &Vec::from_iter(rescued.iter().copied()));
    let elements = near.into_iter().filter_map(|at| Some((at, container.entry(at)?.value())));
    let elements: Vec<_> =
        elements.map(|(at, it)| (rescued.contains(&at), is_option(it))).collect();
    let breaks = |with_rescued: bool| {
        let options = elements.iter().filter(|it| with_rescued || !it.0).map(|it| it.1);
        let options: Vec<_> = [false].into_iter().chain(options).chain([true]).collect();
        options.windows(2).filter(|pair| pair[0] == pair[1]).count()
    };
    let has_options = container.kind().is_list() && elements.iter().any(|it| it.1);
    (has_options && breaks(true) > breaks(false)).then(|| contest(document, &list.path, rescued))?
}

/// One of a pair such as `"-e", "A=1"`.
#[derive(Clone, Copy, PartialEq)]
enum Half {
    Option,
    Value,
}

/// The indices of each such `half` in `list` that lacks the other, though it never does in the `base`.
fn unpaired(
    half: Half,
    base: &Document,
    list: &EditedList,
    reviewed: &Document,
) -> Option<Vec<usize>> {
    let options = |document: &Document, path: &Path| {
        let list = document
            .candidate(path)
            .filter(|_| PathKind::of(path) == PathKind::Candidate)?
            .container()?;
        let value = |nth| list.entry(list.index_of_element(nth)?).map(Entry::value);
        let is_same_half = |it: &Value| is_option(it) == (half == Half::Option);
        let option = |nth: usize| {
            let other = if half == Half::Option { Some(nth + 1) } else { nth.checked_sub(1) };
            let is_bare = other.and_then(value).is_none_or(is_same_half);
            Some((
                value(nth).filter(|it| is_same_half(it))?.meaning_hash(),
                is_bare,
                list.index_of_element(nth)?,
            ))
        };
        (list.kind().is_list() && list.len() <= REACH)
            .then(|| (0..list.len()).filter_map(option).collect::<Vec<_>>())
    };
    let mut bare = options(reviewed, &list.path)?;
    bare.retain(|&(_, is_bare, _)| is_bare);
    if bare.is_empty() || !is_settled(reviewed, &owner(&list.path).into()) {
        return None;
    }
    let old = options(base, list.origin.as_ref()?)?;
    let had = |name, was_bare| old.iter().any(|it| (it.0, it.1) == (name, was_bare));
    bare.retain(|&(name, ..)| had(name, false) && !had(name, true));
    Some(bare.into_iter().map(|(.., index)| index).collect())
}

/// [Contests](contest) the `elements`, list by list.
fn contest_each(document: &Document, elements: Vec<Path>) -> Vec<Fix> {
    let mut lists = BTreeMap::<Path, BTreeSet<usize>>::new();
    for (&index, list) in elements.iter().filter_map(|it| it.split_last()) {
        lists.entry(list.into()).or_default().insert(index);
    }
    let fixes = lists.into_iter().filter_map(|(list, indices)| contest(document, &list, indices));
    fixes.flatten().collect()
}

/// Makes each element at `indices` a keep-or-drop conflict. A list with options such as `-e` gets
/// one conflict for the whole list instead, in which a value is dropped with its option.
pub fn contest(document: &Document, path: &Path, mut indices: BTreeSet<usize>) -> Option<Vec<Fix>> {
    let list = document.candidate(path)?.container()?;
    let has_option = |index: &usize| list.entry(*index).is_some_and(|it| is_option(it.value()));
    let candidate = |content| vec![Candidate { author: Some(Author::Review), content }];
    if !near(list, &Vec::from_iter(indices.iter().copied())).iter().any(has_option) {
        let contest = |index| {
            let absence = candidate(Value::Absent(Side::Theirs));
            Fix::new(&path.join(&[index]), |edit, node| {
                candidates::contest(edit, node, None, absence)
            })
        };
        return Some(indices.into_iter().map(contest).collect());
    }
    let values = indices.iter().filter(|index| !has_option(index));
    let options: Vec<_> =
        values.filter_map(|index| index.checked_sub(1)).filter(has_option).collect();
    indices.extend(options);
    let mut without = document.clone();
    let delete = |edit: &mut Edit<'_>| {
        indices.iter().rev().try_for_each(|&index| edit.push(Op::delete(path.join(&[index]))))
    };
    without.edit(&Signature::default(), delete).ok()?;
    let others = candidate(without.candidate(path)?.clone());
    Some(vec![Fix::new(owner(path), |edit, node| contest_sequence(edit, node, others))])
}
