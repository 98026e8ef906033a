//! Who put a candidate there, and when this replica last edited an entry.
//!
//! These are remarks, not labels: they never affect the text, and replicas need not agree on them.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{Entry, KEY_SLOT, VALUE_SLOT};
use crate::document::Author;

/// Whose a transaction is.
#[derive(Clone, Debug, Default)]
pub struct Signature {
    /// Shown beside the candidates that it adds.
    pub author: Option<Author>,
    pub own: OwnEdit,
}

/// Which transaction of this replica's has made an edit. A later one is greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum OwnEdit {
    /// It is somebody else's, or there is none.
    #[default]
    None,
    /// So many were made before it.
    After(u32),
    /// One whose loss a merge is to report, on a copy of the document.
    Watched,
}

impl Signature {
    /// The signature of somebody else's transaction.
    pub fn of(author: Author) -> Signature {
        Signature { author: Some(author), own: OwnEdit::None }
    }
}

impl OwnEdit {
    pub const FIRST: OwnEdit = OwnEdit::After(0);

    /// The one that follows the first `count`.
    pub fn after(count: u64) -> OwnEdit {
        OwnEdit::After(count.try_into().unwrap_or(u32::MAX))
    }

    pub fn is_some(self) -> bool {
        self != OwnEdit::None
    }

    /// This one, if there is one, and else `other`.
    fn or(self, other: OwnEdit) -> OwnEdit {
        if self.is_some() { self } else { other }
    }
}

/// Its lists may be shorter than the slots.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Provenance {
    /// By slot and candidate.
    authors: [SmallVec<[Option<Author>; 1]>; 2],
    /// The last transaction that put something into the entry, at any depth.
    #[serde(skip)]
    added: OwnEdit,
    /// The one that inserted it.
    #[serde(skip)]
    inserted: OwnEdit,
    /// The last that moved it.
    #[serde(skip)]
    moved: OwnEdit,
    /// The last that deleted a comment of its own.
    #[serde(skip)]
    uncommented: OwnEdit,
    /// By value candidate: the last that set it, or changed anything inside it.
    #[serde(skip)]
    changed: SmallVec<[OwnEdit; 1]>,
}

/// What a value candidate takes with it when it is moved.
pub(in crate::document) struct Credit {
    pub author: Option<Author>,
    changed: OwnEdit,
}

impl Entry {
    /// Who added candidate number `nth` of `slot`, if that is known.
    pub fn author(&self, slot: usize, nth: usize) -> Option<&Author> {
        self.provenance.as_ref()?.authors.get(slot)?.get(nth)?.as_ref()
    }

    /// Whether it holds anything added on this replica from the transaction `first` on.
    pub fn has_own_edit_from(&self, first: OwnEdit) -> bool {
        self.provenance.as_ref().is_some_and(|provenance| provenance.added >= first)
    }

    /// The last transaction of this replica that has put anything into it.
    pub(in crate::document) fn last_own_edit(&self) -> Option<OwnEdit> {
        Some(self.provenance.as_ref()?.added).filter(|own| own.is_some())
    }

    /// Whether this replica has added or deleted anything of it since.
    pub fn has_own_change_from(&self, first: OwnEdit) -> bool {
        let latest = |it: &Provenance| it.added.max(it.uncommented).max(self.changed(0));
        self.provenance.as_deref().is_some_and(|provenance| latest(provenance) >= first)
    }

    /// Whether this replica has inserted it since.
    pub fn is_own_from(&self, first: OwnEdit) -> bool {
        self.provenance.as_ref().is_some_and(|provenance| provenance.inserted >= first)
    }

    /// Whether this replica has moved it since.
    pub fn has_own_move_from(&self, first: OwnEdit) -> bool {
        self.provenance.as_ref().is_some_and(|provenance| provenance.moved >= first)
    }

    /// Whether it has set the value candidate number `nth`, or changed anything inside it, since.
    pub fn value_has_own_edit_from(&self, nth: usize, first: OwnEdit) -> bool {
        self.changed(nth) >= first
    }

    /// Notes that `count` candidates were inserted at `at` of `slot`.
    pub(in crate::document) fn sign(
        &mut self,
        slot: usize,
        at: usize,
        count: usize,
        by: &Signature,
    ) {
        let provenance = self.provenance.get_or_insert_default();
        provenance.added = by.own.or(provenance.added);
        let authors = &mut provenance.authors[slot];
        authors.resize(authors.len().max(at), None);
        authors.insert_many(at, std::iter::repeat_n(by.author.clone(), count));
        let changed = &mut provenance.changed;
        if slot == VALUE_SLOT && (at < changed.len() || by.own.is_some()) {
            changed.resize(changed.len().max(at), OwnEdit::None);
            changed.insert_many(at, std::iter::repeat_n(by.own, count));
        }
    }

    /// Notes that `count` candidates were deleted at `at` of `slot`.
    pub(in crate::document) fn unsign(&mut self, slot: usize, at: usize, count: usize) {
        let within = |len: usize| at.min(len)..(at + count).min(len);
        if let Some(Provenance { authors, changed, .. }) = self.provenance.as_deref_mut() {
            authors[slot].drain(within(authors[slot].len()));
            if slot == VALUE_SLOT {
                changed.drain(within(changed.len()));
            }
        }
    }

    /// Notes that the entry itself was inserted.
    pub(in crate::document) fn sign_whole(&mut self, by: &Signature) {
        let provenance = self.provenance.get_or_insert_default();
        provenance.added = by.own.or(provenance.added);
        for authors in provenance.authors.iter_mut().filter(|authors| authors.is_empty()) {
            authors.push(by.author.clone());
        }
    }

    /// Notes that this replica's transaction `own` inserted the entry, and did not just move it.
    pub(in crate::document) fn sign_inserted(&mut self, own: OwnEdit) {
        self.provenance.get_or_insert_default().inserted = own;
    }

    /// Notes that its comments have changed. That is lost with the entry only if it `adds` one.
    pub(in crate::document) fn sign_comments(&mut self, by: &Signature, adds: bool) {
        if by.own.is_some() {
            let provenance = self.provenance.get_or_insert_default();
            *if adds { &mut provenance.added } else { &mut provenance.uncommented } = by.own;
        }
    }

    /// Notes that this replica's transaction `own` moved the entry.
    pub(in crate::document) fn sign_moved(&mut self, own: OwnEdit) {
        self.provenance.get_or_insert_default().moved = own;
    }

    /// Notes that it changed something inside the value candidate number `nth`. That is lost with
    /// the whole entry only if it `adds`: a member that it deleted is no loss then.
    pub(in crate::document) fn sign_inside(&mut self, nth: usize, own: OwnEdit, adds: bool) {
        let provenance = self.provenance.get_or_insert_default();
        provenance.changed.resize(provenance.changed.len().max(nth + 1), OwnEdit::None);
        provenance.changed[nth] = provenance.changed[nth].max(own);
        if adds {
            provenance.added = provenance.added.max(own);
        }
    }

    /// For the value candidate number `nth`, if it is moved to another entry. It keeps its author.
    pub(in crate::document) fn credit(&self, nth: usize) -> Credit {
        // Whoever has added an entry has set its only value.
        let added = if self.values.len() == 1 { self.provenance.as_ref() } else { None };
        let changed =
            self.changed(nth).max(added.map_or(OwnEdit::None, |provenance| provenance.added));
        Credit { author: self.author(VALUE_SLOT, nth).cloned(), changed }
    }

    /// Gives the value candidate number `nth`, which was just moved here, its `credit`. An only
    /// candidate is credited to whoever added the entry.
    pub(in crate::document) fn accredit(&mut self, nth: usize, Credit { author, changed }: Credit) {
        if changed.is_some() {
            self.sign_inside(nth, changed, true);
        }
        let adder = if self.values.len() == 1 { self.author(KEY_SLOT, 0) } else { None };
        let author = adder.cloned().or(author);
        let authors = &mut self.provenance.get_or_insert_default().authors[VALUE_SLOT];
        if let Some((signed, author)) = authors.get_mut(nth).zip(author) {
            *signed = Some(author);
        }
    }

    fn changed(&self, nth: usize) -> OwnEdit {
        self.provenance
            .as_ref()
            .and_then(|provenance| provenance.changed.get(nth).copied())
            .unwrap_or_default()
    }
}
