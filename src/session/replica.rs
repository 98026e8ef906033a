//! The document and everything that has to follow it: undo, cursors, and what is unsaved.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::history::Stack;
use super::{
    Activity, Applied, Arrival, Departure, Direction, Effect, Event, Grouping, Name, Person,
    Record, Spot, Time,
};
use crate::document::{ApplyError, Document, Edit, EditError, Nodes, Op, Signature, VALUE_SLOT};

pub struct Replica {
    pub document: Document,
    pub name: Name,
    pub people: Vec<Person>,
    pub spots: BTreeMap<Name, Spot>,
    pub effects: Vec<Effect>,
    /// The number of the latest request to sync.
    pub pings: u64,
    /// How many transactions this person has made since the document was opened or replaced.
    pub made: u64,
    pub last_edit: Time,
    pub saved: Saved,
    /// What others have deleted from under this person's edits.
    pub losses: Stack<()>,
    undo: Stack<Step>,
    redo: Stack<Step>,
    revision: Revision,
    revisions: u64,
}

/// The document as its file has it.
pub struct Saved {
    pub document: Document,
    /// On a host: the transactions that lead from there to the document as it is now.
    pub since: Option<Vec<Arc<[Op]>>>,
    /// How many transactions this person had made when it was saved.
    pub made: u64,
    /// Counts the times that it has changed.
    pub serial: u64,
    revision: Revision,
}

/// Names a state of the document, so that undoing back to the saved one leaves nothing unsaved.
#[derive(Clone, Copy, Default, PartialEq)]
struct Revision(u64);

#[derive(Clone, Copy)]
struct Step {
    grouping: Grouping,
    /// Applied to the revision `from`, it gives the revision `to`.
    from: Revision,
    to: Revision,
}

/// What applying somebody else's transaction has left to be done.
pub struct Absorbed {
    inverse: Vec<Op>,
    losses: Vec<Loss>,
}

/// A subtree with this person's edit in it, which a remote transaction has deleted.
struct Loss {
    /// The index of the operation.
    at: usize,
    /// The operation that puts the subtree back.
    back: Op,
    pointer: String,
}

impl Replica {
    pub fn new(document: Document, name: Name) -> Replica {
        Replica {
            saved: Saved {
                document: document.clone(),
                since: None,
                made: 0,
                serial: 0,
                revision: Revision::default(),
            },
            document,
            name,
            people: Vec::new(),
            spots: BTreeMap::new(),
            effects: Vec::new(),
            pings: 0,
            made: 0,
            last_edit: Time::default(),
            losses: Stack::default(),
            undo: Stack::default(),
            redo: Stack::default(),
            revision: Revision::default(),
            revisions: 0,
        }
    }

    pub fn edit<R>(
        &mut self,
        now: Time,
        grouping: Grouping,
        build: impl FnOnce(&mut Edit<'_>) -> Result<R, EditError>,
    ) -> Result<(R, Arc<[Op]>), EditError> {
        let (result, change) = self.document.edit(&self.own_signature(), build)?;
        if !change.ops.is_empty() {
            self.losses.note(&change.ops);
            self.add_step(change.inverse, grouping);
        }
        Ok((result, self.commit_own(now, change.ops)))
    }

    /// Steps whose every effect others have since deleted are passed over.
    pub fn travel(
        &mut self,
        now: Time,
        direction: Direction,
    ) -> Result<Option<Arc<[Op]>>, EditError> {
        let signature = self.own_signature();
        let (from, to) = match direction {
            Direction::Undo => (&mut self.undo, &mut self.redo),
            Direction::Redo => (&mut self.redo, &mut self.undo),
        };
        let mut all = Vec::new();
        while let Some((ops, step)) = from.pop() {
            if !ops.is_empty() {
                let inverse = self.document.apply(&ops, &signature)?;
                self.revisions += 1;
                let reached =
                    if self.revision == step.from { step.to } else { Revision(self.revisions) };
                let grouping = if all.is_empty() { Grouping::NewStep } else { Grouping::SameStep };
                to.push(inverse, Step { grouping, from: reached, to: self.revision });
                self.revision = reached;
                all.extend(ops);
            }
            if step.grouping == Grouping::NewStep && !all.is_empty() {
                break;
            }
        }
        self.losses.note(&all);
        Ok((!all.is_empty()).then(|| self.commit_own(now, all)))
    }

    pub fn rescue(&mut self, now: Time) -> Result<Option<Arc<[Op]>>, EditError> {
        let mut popped = std::iter::from_fn(|| self.losses.pop());
        let Some((mut ops, ())) = popped.find(|(ops, ())| !ops.is_empty()) else { return Ok(None) };
        // A value that was replaced comes back as the shown one of a conflict.
        if let [Op::Insert { path, trees: Nodes::Values(_) }] = ops.as_slice()
            && let Some((1.., slot)) = path.split_last()
        {
            let to_front = [Op::move_to(path.clone(), [slot, &[0]].concat())];
            self.losses.note(&to_front);
            ops.extend(to_front);
        }
        let inverse = self.document.apply(&ops, &self.own_signature())?;
        self.add_step(inverse, Grouping::NewStep);
        Ok(Some(self.commit_own(now, ops)))
    }

    /// Applies a transaction whose author had seen `knew` of this person's. If it is to stay,
    /// [`Replica::commit_remote`] must follow.
    pub fn absorb(&mut self, ops: &[Op], by: &Name, knew: u64) -> Result<Absorbed, ApplyError> {
        let signature = Signature { author: Some(by.shared()), own_number: None };
        let busy_at = self.spots.get(&self.name).filter(|spot| spot.activity != Activity::Looking);
        let (mut busy_at, mut hits, has_unseen) = (busy_at.cloned(), Vec::new(), knew < self.made);
        let inverse = self.document.apply_watched(ops, &signature, |document, at| {
            let interrupted = busy_at.take_if(|spot| !spot.follow(&ops[at], false)).is_some();
            if let Op::Delete { path, count } = &ops[at]
                && (interrupted || (has_unseen && holds_own_edit(document, path, *count, knew)))
            {
                hits.push((at, document.pointer(path)));
            }
        })?;
        let loss = |(at, pointer)| Loss { at, back: inverse[ops.len() - 1 - at].clone(), pointer };
        Ok(Absorbed { losses: hits.into_iter().map(loss).collect(), inverse })
    }

    /// Lets everything else follow an absorbed transaction.
    pub fn commit_remote(&mut self, now: Time, applied: Applied, absorbed: Absorbed) {
        self.undo.note_shared(&applied.ops);
        self.redo.note_shared(&applied.ops);
        if !applied.ops.is_empty() {
            self.next_revision();
        }
        self.announce_with_losses(now, applied, absorbed.losses);
    }

    /// The same for a change on disk, which this person can undo. `saved` is the file's new content,
    /// and `since` leads from there to the document.
    pub fn commit_reload(
        &mut self,
        now: Time,
        ops: Arc<[Op]>,
        absorbed: Absorbed,
        saved: Document,
        since: Vec<Arc<[Op]>>,
    ) {
        let was_dirty = self.is_dirty();
        if !ops.is_empty() {
            self.add_step(absorbed.inverse, Grouping::NewStep);
            self.announce_with_losses(
                now,
                Applied { by: Name::disk(), own: false, ops, arrived: None },
                absorbed.losses,
            );
        }
        self.revisions += 1;
        let revision = if was_dirty { Revision(self.revisions) } else { self.revision };
        self.saved = Saved {
            document: saved,
            since: Some(since),
            serial: self.saved.serial + 1,
            revision,
            ..self.saved
        };
    }

    fn announce_with_losses(&mut self, now: Time, applied: Applied, losses: Vec<Loss>) {
        let (ops, by, mut noted) = (applied.ops.clone(), applied.by.clone(), 0);
        self.announce(now, applied);
        for Loss { at, back, pointer } in losses {
            self.losses.note(&ops[noted..at]);
            self.losses.push(vec![back], ());
            noted = at + 1;
            self.tell(Event::Overridden { by: by.clone(), pointer });
        }
        self.losses.note(&ops[noted..]);
    }

    /// Logs and commits one absorbed transaction that has arrived by itself.
    pub fn commit_arrival(
        &mut self,
        now: Time,
        applied: Applied,
        mut arrival: Arrival,
        absorbed: Absorbed,
    ) {
        arrival.ops = applied.arrived.clone().filter(|arrived| !Arc::ptr_eq(arrived, &applied.ops));
        let (by, ops) = (applied.by.clone(), applied.ops.clone());
        self.log(Record::Edit { time: now, by, ops, arrived: Some(arrival) });
        self.commit_remote(now, applied, absorbed);
    }

    /// Takes the host's document. Nothing that spoke of the old one is kept.
    pub fn replace(&mut self, document: Document) {
        self.document = document;
        self.made = 0;
        self.spots.clear();
        self.losses.clear();
        self.undo.clear();
        self.redo.clear();
        self.next_revision();
        self.tell(Event::Replaced(self.document.clone()));
    }

    pub fn is_dirty(&self) -> bool {
        self.revision != self.saved.revision
    }

    pub fn mark_saved(&mut self, now: Time) {
        let (document, since) =
            (self.document.clone(), self.saved.since.as_ref().map(|_| Vec::new()));
        self.saved = Saved {
            document,
            since,
            made: self.made,
            serial: self.saved.serial + 1,
            revision: self.revision,
        };
        self.log(Record::Save { time: now, unsaved: 0 });
    }

    /// Notes that the file holds the document as it was before its last `unsaved` transactions.
    pub fn mark_partly_saved(&mut self, now: Time, unsaved: usize) -> Result<(), ApplyError> {
        let Some(since) = self.saved.since.as_mut().filter(|_| unsaved > 0) else {
            self.mark_saved(now);
            return Ok(());
        };
        for ops in since.drain(..since.len().saturating_sub(unsaved)) {
            self.saved.document.apply(&ops, &Signature::default())?;
        }
        self.revisions += 1;
        (self.saved.serial, self.saved.revision) =
            (self.saved.serial + 1, Revision(self.revisions));
        self.log(Record::Save { time: now, unsaved });
        Ok(())
    }

    /// Notes who is connected now. Whoever is no longer has left for the reason `departure`.
    pub fn set_people(&mut self, now: Time, people: Vec<Person>, departure: &Departure) {
        let before = std::mem::replace(&mut self.people, people);
        let others_only_in = |these: &[Person], those: &[Person]| -> Vec<Name> {
            let names = these.iter().map(|person| &person.name).filter(|name| **name != self.name);
            names.filter(|name| those.iter().all(|person| person.name != **name)).cloned().collect()
        };
        let (left, joined) =
            (others_only_in(&before, &self.people), others_only_in(&self.people, &before));
        for name in left {
            self.spots.remove(&name);
            self.log(Record::Leave { time: now, name: name.clone() });
            self.tell(Event::Left(name, departure.clone()));
        }
        for name in joined {
            self.log(Record::Join { time: now, name: name.clone() });
            self.tell(Event::Joined(name));
        }
    }

    pub fn log(&mut self, record: Record) {
        self.effects.push(Effect::Log(record));
    }

    pub fn tell(&mut self, event: Event) {
        self.effects.push(Effect::Tell(event));
    }

    fn own_signature(&self) -> Signature {
        Signature { author: Some(self.name.shared()), own_number: Some(self.made + 1) }
    }

    fn next_revision(&mut self) {
        self.revisions += 1;
        self.revision = Revision(self.revisions);
    }

    fn add_step(&mut self, inverse: Vec<Op>, grouping: Grouping) {
        let to = self.revision;
        self.next_revision();
        self.undo.push(inverse, Step { grouping, from: self.revision, to });
        self.redo.clear();
    }

    fn commit_own(&mut self, now: Time, ops: Vec<Op>) -> Arc<[Op]> {
        let ops: Arc<[Op]> = ops.into();
        if !ops.is_empty() {
            self.made += 1;
            self.log(Record::Edit {
                time: now,
                by: self.name.clone(),
                ops: ops.clone(),
                arrived: None,
            });
            self.announce(
                now,
                Applied { by: self.name.clone(), own: true, ops: ops.clone(), arrived: None },
            );
        }
        ops
    }

    fn announce(&mut self, now: Time, applied: Applied) {
        for (name, spot) in &mut self.spots {
            for op in applied.ops.iter() {
                spot.follow(op, *name == applied.by);
            }
        }
        if let Some(since) = &mut self.saved.since {
            since.push(applied.ops.clone());
        }
        self.last_edit = now;
        self.tell(Event::Applied(applied));
    }
}

/// Whether the `count` nodes at `path` hold anything added here after the first `knew` transactions.
fn holds_own_edit(document: &Document, path: &[usize], count: usize, knew: u64) -> bool {
    match (path, document.holder(path)) {
        (_, Some((container, first))) => (first
            ..first.saturating_add(count).min(container.child_count()))
            .filter_map(|index| container.entry(index))
            .any(|entry| entry.has_own_edit_after(knew)),
        ([node @ .., VALUE_SLOT, _], None) => {
            document.entry(node).is_some_and(|entry| entry.value_has_own_edit_after(0, knew))
        }
        _ => false,
    }
}
