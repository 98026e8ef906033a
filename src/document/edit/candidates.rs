//! Opening and closing a conflict on purpose.

use std::sync::Arc;

use super::{Edit, EditError};
use crate::document::tree::{
    Child, Children, Container, Entry, KEY_SLOT, Kind, Layout, Nodes, Signature, Text, VALUE_SLOT,
    Value,
};
use crate::document::{Candidate, Op, Side};
use crate::ot::Path;

impl Edit<'_> {
    /// Adds `others` to the candidates of `node`, each in the name of its author. The shown one is
    /// credited to `shown_by`, if that is given, and stays the same node.
    ///
    /// An insert of a bare value is credited to the author of its transaction, and only an entry
    /// carries a name of its own. So the values arrive as the entries of one more candidate, are
    /// moved out of it, and leave it to be deleted.
    pub fn contest(
        &mut self,
        node: &Path,
        shown_by: Option<Arc<str>>,
        others: Vec<Candidate<Value>>,
    ) -> Result<(), EditError> {
        let (slot, count) = (node.join(&[VALUE_SLOT]), others.len());
        let first = self.document.entry(node).ok_or(EditError::Gone)?.values.len();
        let mut entries: Vec<_> = others
            .into_iter()
            .map(|other| signed(Entry::new(None, other.content), other.author))
            .collect();
        let credits_shown = shown_by.is_some() && first > 0;
        if credits_shown {
            entries.push(signed(Entry::default(), shown_by));
        }
        self.push(Op::insert(slot.join(&[first]), Nodes::Values(vec![array(entries)])))?;
        for nth in 0..count {
            let place = slot.join(&[first + nth]);
            self.push(Op::move_to(place.join(&[nth, VALUE_SLOT, 0]), place))?;
        }
        let carrier = first + count;
        if credits_shown {
            let inside = slot.join(&[carrier - 1, count, VALUE_SLOT, 0]);
            self.push(Op::move_to(slot.join(&[0]), inside.clone()))?;
            self.push(Op::move_to(inside, slot.join(&[0])))?;
        }
        self.push(Op::delete(slot.join(&[carrier])))
    }

    /// Settles the conflicts at `node` and in it for `side`.
    pub fn settle_within(&mut self, node: &[usize], side: Side) -> Result<(), EditError> {
        self.each_backwards(self.document.conflicted_within(node), |edit, node| {
            let conflicts = edit.document.conflicts_at(&node);
            conflicts.iter().try_for_each(|each| edit.pick(&node, each, each.candidate_of(side)))
        })
    }

    /// Deletes every hidden candidate for the value of `node`, and returns where it is then.
    pub fn keep_shown_value(&mut self, node: Path) -> Result<Path, EditError> {
        let node = self.remove_shadowed(node)?;
        self.keep_first(&node, VALUE_SLOT, |entry| entry.values.len())?;
        Ok(node)
    }

    /// The same for its key.
    pub fn keep_shown_key(&mut self, node: &Path) -> Result<(), EditError> {
        self.keep_first(node, KEY_SLOT, |entry| entry.keys.len())
    }

    fn keep_first(
        &mut self,
        node: &Path,
        slot: usize,
        count: fn(&Entry) -> usize,
    ) -> Result<(), EditError> {
        match count(self.document.entry(node).ok_or(EditError::Gone)?) {
            0 | 1 => Ok(()),
            count => self.push(Op::delete_run(node.join(&[slot, 1]), count - 1)),
        }
    }
}

fn signed(mut entry: Entry, author: Option<Arc<str>>) -> Child {
    entry.sign_whole(&Signature { author, own_number: None });
    Child::Entry(entry)
}

fn array(children: Vec<Child>) -> Value {
    let layout = Layout {
        kind: Kind::Array,
        indent: Text::default(),
        open: None,
        between: None,
        before_comma: Text::default(),
        colon: None,
        close: Text::default(),
        trailing_comma: false,
    };
    let children = Children::new(children);
    Value::Container(Container::assemble(Arc::new(layout), false, children))
}
