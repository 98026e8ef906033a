//! Which edits the author of a transaction did not know of. It decides who is told of a loss.

use std::collections::BTreeMap;

use super::{Meta, Missed, Name};
use crate::document::Author;

/// The transactions that the author of another had not seen.
pub enum Unseen {
    /// By author: how many of their latest.
    Latest(BTreeMap<Author, u64>),
    /// For each author, how many of their first transactions were seen. Counting on a link would
    /// not do, as a transaction that is transformed to nothing is not passed on.
    AllBut(BTreeMap<Author, u64>),
    Everything,
    /// None, but it rests on a diff's guess at which node is which.
    Identity,
}

impl Unseen {
    pub const NOTHING: Unseen = Unseen::Latest(BTreeMap::new());

    /// The latest transactions, given by their `authors`.
    pub fn of(authors: impl Iterator<Item = Author>) -> Unseen {
        let mut counts = BTreeMap::new();
        for author in authors {
            *counts.entry(author).or_default() += 1;
        }
        Unseen::Latest(counts)
    }

    pub fn missed(&self) -> Missed {
        match self {
            Unseen::Latest(counts) | Unseen::AllBut(counts) if counts.is_empty() => Missed::Nothing,
            Unseen::Latest(_) | Unseen::AllBut(_) => Missed::Latest,
            Unseen::Everything => Missed::Anything,
            Unseen::Identity => Missed::Identity,
        }
    }

    /// The same as [`Unseen::knew_of`] for the person here, who may have done some on an earlier link.
    pub fn knew_of_own(&self, name: &Name, made: u64) -> u64 {
        if let Unseen::Everything = self { Meta::KNEW_NOTHING } else { self.knew_of(name, made) }
    }

    /// How many of the `made` transactions of `name` were seen.
    pub fn knew_of(&self, name: &Name, made: u64) -> u64 {
        let name = &name.author();
        match self {
            Unseen::Latest(counts) => made.saturating_sub(counts.get(name).copied().unwrap_or(0)),
            Unseen::AllBut(seen) => seen.get(name).map_or(made, |&seen| seen.min(made)),
            Unseen::Everything => 0,
            Unseen::Identity => made,
        }
    }
}
