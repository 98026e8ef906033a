//! Merging two versions of a file that were edited on different branches.
//!
//! In a session, a merge may decide and then tell. git has nobody to tell, so here whatever both
//! sides have changed differently is a conflict, and so is a delete against an edit. No text is
//! woven: each key and each leaf of the result is one that a side has.

mod children;
mod diff3;
mod matching;
mod sequence;
mod side;

use std::sync::Arc;

use self::diff3::merge_lines;
use crate::document::{
    Child, Container, Document, EditError, Entry, Extensions, Fragment, Key, Kind, Layout, Side,
    Style, Text, Trivia, Value, deeper, write_value,
};

/// What the two sides come from.
pub enum Base<'a, T> {
    Known(&'a T),
    /// Both have added it. A member that only one has is that one's addition.
    Absent,
    /// Whatever differs is a conflict.
    Unknown,
}

/// What the branches are called.
#[derive(Clone, Debug, PartialEq)]
pub struct BranchNames {
    pub ours: Arc<str>,
    pub theirs: Arc<str>,
}

struct Merger<'a> {
    names: &'a BranchNames,
    line_end: &'static str,
    has_comments: bool,
}

impl<T> Clone for Base<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Base<'_, T> {}

impl<'a, T> Base<'a, T> {
    fn known(self) -> Option<&'a T> {
        match self {
            Base::Known(base) => Some(base),
            Base::Absent | Base::Unknown => None,
        }
    }

    /// The base of a `part`. If a known base lacks that, both sides have put something else in its place.
    fn part<U>(self, part: impl FnOnce(&'a T) -> Option<&'a U>) -> Base<'a, U> {
        match self {
            Base::Known(base) => part(base).map_or(Base::Unknown, Base::Known),
            Base::Absent => Base::Absent,
            Base::Unknown => Base::Unknown,
        }
    }
}

impl Default for BranchNames {
    fn default() -> BranchNames {
        BranchNames { ours: "ours".into(), theirs: "theirs".into() }
    }
}

impl BranchNames {
    fn of(&self, branch: Side) -> &Arc<str> {
        if branch == Side::Ours { &self.ours } else { &self.theirs }
    }
}

/// The merged document, with a conflict wherever the sides disagree.
pub fn merge_branches(
    base: Base<'_, Document>,
    [ours, theirs]: [&Document; 2],
    names: &BranchNames,
) -> Result<Document, EditError> {
    let base = if base.known().is_some_and(Document::is_blank) { Base::Absent } else { base };
    let is_alike =
        |other: &Document| (other.root().len() == ours.root().len()) && !other.is_blank();
    if !is_alike(ours) || !is_alike(theirs) || !base.known().is_none_or(is_alike) {
        return Err(EditError::OtherForm);
    }
    let files = base.part(|base| base.value(&[]));
    let [our_file, their_file] = [ours, theirs].map(|side| Value::Container(side.file().clone()));
    let line_end = Style::default().within(ours.file().layout()).line_end;
    let has_comments = ours.extensions().comments || theirs.extensions().comments;
    let file = Merger { names, line_end, has_comments }
        .values(files, &our_file, &their_file)
        .swap_remove(0);
    let encoding = *changed(
        base.known().map(Document::encoding).as_ref(),
        &ours.encoding(),
        &theirs.encoding(),
    );
    Ok(Document::of_parts(file, [ours, theirs], encoding))
}

impl Merger<'_> {
    fn entry(&self, base: Base<'_, Entry>, ours: &Entry, theirs: &Entry) -> Entry {
        let keys = self.keys(base.known().and_then(Entry::key), ours.key(), theirs.key());
        let values =
            self.values(base.part(|base| Some(base.value())), ours.value(), theirs.value());
        let mut entry = Entry::of(self.label(base.known(), ours, theirs), keys, values);
        entry.credit_to([&self.names.ours, &self.names.theirs]);
        entry
    }

    /// `entry`, which only `branch` has, in conflict with its absence.
    fn only_in(&self, branch: Side, entry: &Entry) -> Entry {
        let values = vec![entry.value().clone(), Value::deletion(!branch)];
        let mut contested = Entry::of(entry.labels.first().cloned(), entry.keys.to_vec(), values);
        contested.credit_to([self.names.of(branch), self.names.of(!branch)]);
        contested
    }

    /// The candidates for a key.
    fn keys(&self, base: Option<&Key>, ours: Option<&Key>, theirs: Option<&Key>) -> Vec<Key> {
        let Some((ours, theirs)) = ours.zip(theirs) else { return Vec::new() };
        let is_renamed = |key: &Key| base.is_none_or(|base| base.name() != key.name());
        match (is_renamed(ours), is_renamed(theirs)) {
            _ if ours.name() == theirs.name() => vec![changed(base, ours, theirs).clone()],
            (true, true) => vec![ours.clone(), theirs.clone()],
            (true, false) => vec![ours.clone()],
            (false, _) => vec![theirs.clone()],
        }
    }

    /// The candidates for a value.
    fn values(&self, base: Base<'_, Value>, ours: &Value, theirs: &Value) -> Vec<Value> {
        let base_is = |side: &Value, is: fn(&Value, &Value) -> bool| {
            base.known().is_some_and(|base| is(base, side))
        };
        if ours.is_same_as(theirs) || base_is(theirs, Value::is_same_as) {
            return vec![ours.clone()];
        } else if base_is(ours, Value::is_same_as) {
            return vec![theirs.clone()];
        }
        match ours.container().zip(theirs.container()) {
            Some((ours, theirs)) if is_of_one_kind(ours, theirs) => {
                let base =
                    base.part(|base| base.container().filter(|base| is_of_one_kind(base, ours)));
                let merged = deeper(|| self.container(base, ours, theirs));
                let by_lines = base
                    .known()
                    .filter(|_| self.has_comments)
                    .and_then(|base| in_lines([base, ours, theirs], &merged));
                vec![by_lines.unwrap_or(Value::Container(merged))]
            }
            _ if says_the_same(ours, theirs) || base_is(theirs, says_the_same) => {
                vec![ours.clone()]
            }
            _ if base_is(ours, says_the_same) => vec![theirs.clone()],
            _ => vec![ours.clone(), theirs.clone()],
        }
    }

    /// Comments are never in conflict: if both sides have changed them, those of both stay.
    fn label(&self, base: Option<&Entry>, ours: &Entry, theirs: &Entry) -> Option<Arc<Trivia>> {
        let has_new_comments =
            |side: &Entry| base.is_none_or(|base| !base.comments().eq(side.comments()));
        let [our_label, their_label] = [ours, theirs].map(|side| side.labels.first());
        match (has_new_comments(ours), has_new_comments(theirs), our_label.zip(their_label)) {
            (true, false, _) => our_label.cloned(),
            (false, true, _) => their_label.cloned(),
            (true, true, Some((ours, theirs))) => {
                let base = base.and_then(|base| base.labels.first()).map(|label| &**label);
                let above =
                    base.and_then(|base| merge_lines(&base.above, [&ours.above, &theirs.above]));
                let [ours, theirs] = [ours, theirs].map(|side| side.with_above(above.as_deref()));
                Some(Arc::new(ours.with_comments_of(&theirs, base, self.line_end)))
            }
            (true, true, None) => our_label.or(their_label.filter(|it| it.has_comments())).cloned(),
            (false, false, _) => {
                changed(base.map(|it| it.labels.first()).as_ref(), &our_label, &their_label)
                    .cloned()
            }
        }
    }

    fn container(
        &self,
        base: Base<'_, Container>,
        ours: &Container,
        theirs: &Container,
    ) -> Container {
        let layout =
            layout(base.known().map(|base| &**base.layout()), ours.layout(), theirs.layout());
        let repeats = ours.repeats_keys() || theirs.repeats_keys();
        Container::of(layout, repeats, self.children(base, ours, theirs))
    }
}

/// Theirs if only they have changed it, and otherwise ours.
fn changed<'a, T: PartialEq>(base: Option<&T>, ours: &'a T, theirs: &'a T) -> &'a T {
    if base == Some(ours) { theirs } else { ours }
}

/// A label that is made of parts of both could contradict itself, so one side's is taken whole. A
/// side with too few entries shows no habit, and has changed none.
fn layout(base: Option<&Layout>, ours: &Layout, theirs: &Layout) -> Layout {
    let habits = |layout: &Layout| (layout.open.is_some(), layout.between.is_some());
    match habits(ours).cmp(&habits(theirs)) {
        std::cmp::Ordering::Less => theirs.clone(),
        std::cmp::Ordering::Equal => changed(base, ours, theirs).clone(),
        std::cmp::Ordering::Greater => ours.clone(),
    }
}

/// The texts of the base, ours and theirs merged line by line, if that says what `merged` does. A
/// tree cannot merge the lines of one comment, nor follow those that pass from child to child.
fn in_lines(versions: [&Container; 3], merged: &Container) -> Option<Value> {
    if merged.conflict_count() > 0 || matches!(merged.kind(), Kind::File(_)) {
        return None;
    }
    let text = |it: &Container| {
        write_value(&Value::Container(it.clone()), &Text::default(), &Style::default())
    };
    let [base, ours, theirs] = versions.map(text);
    let value = Fragment::parse(&merge_lines(&base, [&ours, &theirs])?, Extensions::JSON5)
        .ok()?
        .value()
        .clone();
    (value.compact() == Value::Container(merged.clone()).compact()).then_some(value)
}

fn is_of_one_kind(one: &Container, other: &Container) -> bool {
    one.kind() == other.kind() || (one.kind().is_records() && other.kind().is_records())
}

/// Whether both have one meaning, and the same comments.
fn says_the_same(one: &Value, other: &Value) -> bool {
    let comments = |value: &Value| {
        let mut lines = Vec::new();
        collect_comments(value, &mut lines);
        lines
    };
    one.is_same_as(other) || (one.means_same_as(other) && comments(one) == comments(other))
}

fn collect_comments(value: &Value, lines: &mut Vec<String>) {
    let Some(container) = value.container() else { return };
    container.each_child(|_, child| match child {
        Child::Note(note) => lines.extend(note.lines().map(String::from)),
        Child::Entry(entry) => {
            lines.extend(entry.comments().map(String::from));
            deeper(|| collect_comments(entry.value(), lines));
        }
    });
}
