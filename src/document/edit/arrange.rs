//! Reordering a container by as few real moves as there can be.

use std::borrow::Cow;

use super::commas::fit_punctuation;
use super::rank::{Collation, SortKey};
use super::{Edit, EditError};
use crate::document::tree::{Entry, Kind};
use crate::document::{Op, inside, parent};
use crate::ot::Path;

/// How to sort.
#[derive(Clone, Copy, Debug, Default)]
pub struct Order<'a> {
    /// The member of each child to go by. Without one, members go by key and elements by value.
    pub by: Option<&'a str>,
    pub collation: Collation,
    pub descending: bool,
}

impl Order<'_> {
    /// What `entry`, a child of a container of `kind`, goes by.
    pub(crate) fn key(self, kind: Kind, entry: &Entry) -> SortKey {
        match self.by {
            Some(name) => {
                let member = entry.value().container().and_then(|it| match it.kind() {
                    Kind::Object => it.peek_member(name),
                    _ => Some(Cow::Borrowed(it.entry(it.index_of(name)?)?.value())),
                });
                member.map_or(SortKey::Null, |member| SortKey::of(&member, self.collation))
            }
            None if kind == Kind::Object => {
                SortKey::of_text(entry.name().into_owned(), self.collation)
            }
            None => SortKey::of(entry.value(), self.collation),
        }
    }
}

/// Sorts the children of `holder`. Comments move with their entries, and notes stay where they are.
pub fn sort(edit: &mut Edit<'_>, holder: &[usize], order: Order<'_>) -> Result<(), EditError> {
    sort_some(edit, holder, order, |_| true)
}

/// The same for those children that are `chosen` by their index. They take each other's places.
pub fn sort_some(
    edit: &mut Edit<'_>,
    holder: &[usize],
    order: Order<'_>,
    chosen: impl Fn(usize) -> bool,
) -> Result<(), EditError> {
    let descending = order.descending;
    let holder = edit.drop_hidden_copies(holder)?;
    let container = edit.open_container(&holder)?;
    let mut ranked = Vec::new();
    container.each_entry(|index, entry| {
        ranked.extend(chosen(index).then(|| (index, order.key(container.kind(), entry))))
    });
    let places: Vec<_> = ranked.iter().map(|(index, _)| *index).collect();
    ranked.sort_by(|(_, a), (_, b)| if descending { b.cmp(a) } else { a.cmp(b) });
    let mut order: Vec<_> = (0..container.child_count()).collect();
    for (place, (index, _)) in places.into_iter().zip(ranked) {
        order[place] = index;
    }
    keeping_precedence(edit, &holder, |edit| arrange(edit, &inside(&holder), 0, &order))?;
    fit_punctuation(edit, &holder)
}

/// Lets `reorder` move the members of `holder`. Of namesakes the first is shown, so each hidden one
/// that has come in front of the shown one is then put behind it again.
pub fn keeping_precedence<R>(
    edit: &mut Edit<'_>,
    holder: &[usize],
    reorder: impl FnOnce(&mut Edit<'_>) -> Result<R, EditError>,
) -> Result<R, EditError> {
    let shadowed = edit.document().container(holder).into_iter().flat_map(|it| it.shadowed());
    let pair = |(&hidden, &shown)| [shown, hidden].map(|index| inside(holder).join(&[index]));
    let (pairs, start): (Vec<_>, _) = (shadowed.map(pair).collect(), edit.op_count());
    let result = reorder(edit)?;
    for pair in pairs.into_iter().rev() {
        if let [Ok(shown), Ok(hidden)] = pair.map(|node| edit.map_node(node, start))
            && parent(&shown) == parent(&hidden)
            && hidden < shown
            && edit.document().holder(&shown).is_some_and(|(it, at)| it.shadowed_by(at).is_some())
        {
            edit.push(Op::move_to(hidden, shown))?;
        }
    }
    Ok(result)
}

/// Moves the children of `list` so that child `order[n]` becomes child `n`, counted from `first`.
pub fn arrange(
    edit: &mut Edit<'_>,
    list: &Path,
    first: usize,
    order: &[usize],
) -> Result<(), EditError> {
    let moves = moves(order);
    for (done, &IndexMove { from, to }) in moves.iter().enumerate() {
        edit.report(done, moves.len())?;
        edit.push(Op::move_to(list.join(&[first + from]), list.join(&[first + to])))?;
    }
    Ok(())
}

/// An item of a list goes from one index to another.
pub struct IndexMove {
    pub from: usize,
    pub to: usize,
}

/// The moves that turn `0, 1, 2, …` into `order`.
pub fn moves(order: &[usize]) -> Vec<IndexMove> {
    let stays = longest_rise(order);
    // Each mover goes behind the last item before it that stays, and behind the movers before it.
    // `counts` has a cell for each old index, after a first for the start of the list.
    let mut counts = FenwickTree::new(order.len() + 1);
    for cell in 1..=order.len() {
        counts.add(cell, 1);
    }
    let (mut anchor, mut moves) = (0, Vec::new());
    for (&item, stays) in order.iter().zip(stays) {
        if stays {
            anchor = item + 1;
            continue;
        }
        let from = counts.before(item + 1);
        counts.add(item + 1, -1);
        moves.push(IndexMove { from, to: counts.before(anchor + 1) });
        counts.add(anchor, 1);
    }
    moves
}

/// Marks a longest rising subsequence of `values`.
pub fn longest_rise(values: &[usize]) -> Vec<bool> {
    let (mut tails, mut previous) = (Vec::<usize>::new(), vec![None; values.len()]);
    for (at, value) in values.iter().enumerate() {
        let length = tails.partition_point(|&tail| values[tail] < *value);
        previous[at] = length.checked_sub(1).map(|shorter| tails[shorter]);
        tails.resize(tails.len().max(length + 1), at);
        tails[length] = at;
    }
    let mut marks = vec![false; values.len()];
    for at in std::iter::successors(tails.last().copied(), |&at| previous[at]) {
        marks[at] = true;
    }
    marks
}

/// A Fenwick tree.
struct FenwickTree(Vec<isize>);

impl FenwickTree {
    fn new(cells: usize) -> FenwickTree {
        FenwickTree(vec![0; cells])
    }

    fn add(&mut self, mut cell: usize, amount: isize) {
        while let Some(count) = self.0.get_mut(cell) {
            *count += amount;
            cell |= cell + 1;
        }
    }

    fn before(&self, mut cell: usize) -> usize {
        let mut sum = 0;
        while cell > 0 {
            sum += self.0[cell - 1];
            cell &= cell - 1;
        }
        sum as usize
    }
}
