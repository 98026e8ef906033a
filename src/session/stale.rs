//! Another program may save a buffer that it read before our latest saves. No file says so, so
//! whoever has lately written what a change on disk takes away is told, saved or not.

use std::collections::VecDeque;

use crate::document::{
    Author, Document, EditError, Nodes, Op, OwnEdit, Signature, VALUE_SLOT, Value, list_of, owner,
};
use crate::merge::{Authored, Source, Trace};

/// How many transactions count as recent.
const KEPT: usize = 1000;

/// The latest transactions that lead to the document as its file has it.
#[derive(Clone, Debug, Default)]
pub struct Recent(VecDeque<Authored>);

impl Recent {
    pub fn extend(&mut self, transactions: impl IntoIterator<Item = Authored>) {
        self.0
            .extend(transactions.into_iter().map(|each| Authored { source: Source::Made, ..each }));
        self.0.drain(..self.0.len().saturating_sub(KEPT));
    }

    pub fn authors(&self) -> impl Iterator<Item = Author> {
        self.0.iter().map(|each| each.by.clone())
    }

    /// `saved`, in which whatever the `watched` authors have lately written counts as [`OwnEdit::Watched`].
    pub fn watching(&self, saved: &Document, watched: impl Fn(&Author) -> bool) -> Document {
        let mut version = saved.clone();
        for list in self.trace(watched).edited_lists() {
            if saved.candidate(&list.path).and_then(Value::container).is_none() {
                version.claim(owner(&list.path), OwnEdit::Watched);
                continue;
            }
            for index in list.arrivals.iter().flat_map(|it| it.indices.clone()) {
                version.claim(&list.path.join(&[index]), OwnEdit::Watched);
            }
        }
        version
    }

    /// `found`, which applies to `saved`; but it replaces each string from which it would erase
    /// somebody's recent words. Only a whole value can be told of, and brought back.
    pub fn guard_typing(&self, saved: &Document, found: Vec<Op>) -> Result<Vec<Op>, EditError> {
        let mut trace = self.trace(|by| *by != Author::Disk);
        let (mut version, mut guarded) = (saved.clone(), Vec::new());
        for run in found.chunk_by(|one, next| list_of(one) == list_of(next)) {
            let erases = run.iter().filter(|op| trace.erases_marked(op)).count() > 0;
            version.apply(run, &Signature::default())?;
            let string = list_of(&run[0]).and_then(|path| Some((path, version.candidate(path)?)));
            match string {
                Some((path, text @ Value::String(_))) if erases => {
                    let (slot, text) = (owner(path), Nodes::Values(vec![text.clone()]));
                    guarded.push(Op::insert([slot, &[VALUE_SLOT, 0]].concat(), text.detached()));
                    guarded.push(Op::delete([slot, &[VALUE_SLOT, 1]].concat()));
                }
                _ => guarded.extend_from_slice(run),
            }
        }
        Ok(guarded)
    }

    /// Their trace, with marks on the work of the `marked` authors.
    fn trace(&self, marked: impl Fn(&Author) -> bool) -> Trace {
        let mut trace = Trace::new();
        for (nth, each) in self.0.iter().enumerate() {
            for op in each.ops.iter() {
                trace.apply(op, marked(&each.by).then_some(nth));
            }
        }
        trace
    }
}
