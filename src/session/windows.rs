//! How much of its past a replica keeps in memory. Nothing is lost with what it forgets, which tests
//! show with small windows.

#[derive(Clone, Copy, Debug)]
pub struct Windows {
    /// A link takes a snapshot after this many transactions, and a lineage after this many.
    pub piece: usize,
    pub lineage_piece: usize,
    /// A host gives up a link that is this many transactions behind, so that a guest who has stalled or
    /// gone costs bounded memory. On its return it gets the document, and merges its own into that.
    pub behind: usize,
}

impl Windows {
    /// How many snapshots are kept. A link drops the transactions with them.
    pub(super) const PIECES: usize = 4;
}

impl Default for Windows {
    fn default() -> Windows {
        Windows { piece: 4096, lineage_piece: 32_768, behind: 500_000 }
    }
}
