//! The origins of the transactions on one connection. One is sent only where it does not follow from the last.

use std::collections::VecDeque;

use super::{Message, Origin, Transaction};

#[derive(Default)]
pub struct Origins {
    /// What the other end takes for that of our next transaction.
    implied: Option<Origin>,
    /// The origins of the other end's next transactions. The last also stands for its successors.
    expected: VecDeque<Origin>,
}

impl Origins {
    /// What has to be sent in front of these `transactions`.
    pub fn announce(&mut self, transactions: &[Transaction]) -> Option<Message> {
        let origins = transactions.iter().filter_map(|each| each.meta.origin.as_ref());
        let after = origins.clone().next_back()?.successor();
        let implied = std::mem::replace(&mut self.implied, after);
        (!origins.clone().eq(&implied)).then(|| Message::Origins(origins.cloned().collect()))
    }

    pub fn expect(&mut self, origins: Vec<Origin>) {
        self.expected = origins.into();
    }

    pub fn next(&self) -> Option<&Origin> {
        self.expected.front()
    }

    pub fn of_next_arrival(&mut self) -> Option<Origin> {
        let origin = self.expected.pop_front()?;
        if self.expected.is_empty() {
            self.expected.extend(origin.successor());
        }
        Some(origin)
    }
}
