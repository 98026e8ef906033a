//! Two yrs documents in one process, with their updates going through its encoding.

use yrs::types::ToJson;
use yrs::updates::decoder::Decode;
use yrs::{
    Any, Array, ArrayRef, Doc, GetString, In, Map, MapPrelim, MapRef, ReadTxn, StateVector, Text,
    TextPrelim, TextRef, Transact, TransactionMut, Update,
};

use crate::workload::{RECORDS, Step};

pub struct Pair {
    docs: [Doc; 2],
    arrays: [ArrayRef; 2],
    texts: [TextRef; 2],
    pub bytes: usize,
}

impl Pair {
    pub fn new() -> Pair {
        let docs = [Doc::new(), Doc::new()];
        let (arrays, texts) = (
            docs.each_ref().map(|doc| doc.get_or_insert_array("records")),
            docs.each_ref().map(|doc| doc.get_or_insert_text("text")),
        );
        Pair { docs, arrays, texts, bytes: 0 }
    }

    pub fn with_records() -> Pair {
        let mut pair = Pair::new();
        let mut transaction = pair.docs[0].transact_mut();
        // Appending one by one takes quadratic time in yrs.
        for id in (0..RECORDS as u32).rev() {
            pair.arrays[0].push_front(&mut transaction, record(id));
        }
        drop(transaction);
        pair.merge();
        pair
    }

    /// One edit by `side`, which is sent at once if `live`.
    pub fn edit(&mut self, side: usize, step: Step, live: bool) {
        let array = self.arrays[side].clone();
        self.transact(side, live, |transaction| {
            let at = |transaction: &TransactionMut<'_>, index: usize| {
                array.get(transaction, index as u32).unwrap().cast::<MapRef>().unwrap()
            };
            match step {
                Step::Set { record, field, value } => {
                    _ = at(transaction, record).insert(transaction, field, f64::from(value))
                }
                Step::Type { record, at: offset, character } => {
                    let text = at(transaction, record)
                        .get(transaction, "name")
                        .unwrap()
                        .cast::<TextRef>()
                        .unwrap();
                    text.insert(transaction, offset as u32, character.encode_utf8(&mut [0; 4]));
                }
                Step::Insert { at, id } => drop(array.insert(transaction, at as u32, record(id))),
                Step::Delete { at } => array.remove(transaction, at as u32),
                Step::Move { .. } => unreachable!("no workload with moves is compared with yrs"),
            }
        });
    }

    /// One live edit of the text. Offsets count bytes.
    pub fn splice(&mut self, at: usize, delete: usize, insert: &str) {
        let text = self.texts[0].clone();
        self.transact(0, true, |transaction| {
            if delete > 0 {
                text.remove_range(transaction, at as u32, delete as u32);
            }
            text.insert(transaction, at as u32, insert);
        });
    }

    /// Each gets what it lacks.
    pub fn merge(&mut self) {
        let states: [StateVector; 2] =
            self.docs.each_ref().map(|doc| doc.transact().state_vector());
        let updates = [0, 1]
            .map(|from| self.docs[from].transact().encode_state_as_update_v1(&states[1 - from]));
        for (from, update) in updates.iter().enumerate() {
            self.deliver(from, update);
        }
    }

    /// The records, once it is known that both have the same.
    pub fn agreed(&self) -> serde_json::Value {
        let [one, other] = [0, 1].map(|side| {
            serde_json::to_value(self.arrays[side].to_json(&self.docs[side].transact())).unwrap()
        });
        assert!(one == other, "the replicas differ");
        one
    }

    pub fn text_at_the_reader(&self) -> String {
        self.texts[1].get_string(&self.docs[1].transact())
    }

    fn transact(&mut self, side: usize, live: bool, edit: impl FnOnce(&mut TransactionMut<'_>)) {
        let mut transaction = self.docs[side].transact_mut();
        edit(&mut transaction);
        let update = live.then(|| transaction.encode_update_v1());
        drop(transaction);
        if let Some(update) = update {
            self.bytes += update.len();
            self.deliver(side, &update);
        }
    }

    fn deliver(&self, from: usize, update: &[u8]) {
        self.docs[1 - from]
            .transact_mut()
            .apply_update(Update::decode_v1(update).unwrap())
            .unwrap();
    }
}

/// The same as `workload::record`.
fn record(id: u32) -> MapPrelim {
    let number = |value: u32| In::from(Any::from(f64::from(value)));
    MapPrelim::from([
        ("id", number(id)),
        ("name", TextPrelim::new(crate::workload::NAME).into()),
        ("count", number(1)),
        ("price", number(20)),
        ("rank", number(300)),
        ("year", number(2026)),
        ("active", Any::Bool(true).into()),
        ("note", Any::Null.into()),
    ])
}
