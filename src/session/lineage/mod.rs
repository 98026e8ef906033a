//! Which transactions a replica's document has, and how they were applied here.
//!
//! Lets two replicas without a link find the last version that both have had, through any chain of
//! hosts. A link needs none of this. It is enough that one replica remembers that version, and
//! neither forgets it, however much they have edited since.

mod line;
mod name;

use std::collections::VecDeque;

pub use line::{Line, Parted, Step};
pub use name::{ContentMark, Missed, Origin, Stream, VersionName};
use serde::{Deserialize, Serialize};

use super::{Header, InitialRole, Windows};
use crate::document::{Author, Document, Ops};

/// How many earlier lines are kept.
const EARLIER: usize = 16;
/// How many of [`SavedVersion::files`] are remembered.
const FILES: usize = 16;

pub struct Lineage {
    /// The name of the document's current version.
    name: VersionName,
    /// The stream in which transactions made here are numbered.
    stream: Stream,
    /// The line that leads to the document, in pieces, oldest first. Empty until the document is
    /// shared, so that nobody is sent what was deleted before that.
    pieces: VecDeque<Line>,
    /// The lines to the documents that were given up for a host's, the latest last.
    earlier: VecDeque<Line>,
    /// The name of this person's transactions in all such lines.
    earlier_own: VersionName,
    /// The earlier session's version that this session began with. It is never sent.
    inherited: Option<Line>,
    /// See [`SavedVersion::files`].
    files: Vec<Origin>,
    /// The latest versions that were saved here. An absent host may have read any of them.
    saves: Vec<Origin>,
}

/// What is kept of a saved version for a later session that starts from it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SavedVersion {
    /// Its name.
    pub name: VersionName,
    /// The latest files that have gone into it: as changes on disk, as the start of a session, or as
    /// an earlier session's saves. Somebody who is absent may have saved or read any of them.
    #[serde(default)]
    pub files: Vec<Origin>,
    /// Whether the file differs from it: by a later change, or by lacking its conflicts.
    #[serde(default)]
    pub file_differs: bool,
}

/// Where the document of a `Welcome` comes from, or that of a session's file.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Descent {
    pub name: VersionName,
    /// If the guest's copy shares history: the host's line since they parted, unless it is empty.
    pub line: Option<Line>,
    /// An older line, if that gives a better base.
    pub earlier: Option<Line>,
    /// If the guest has nothing of this session: the checksum of the file the host started from.
    pub opened: Option<u64>,
    /// Whether the guest's copy is not what its name says.
    pub has_drifted: bool,
    /// Whether the host's file holds the document.
    pub is_saved: bool,
    pub file: Option<FileId>,
    /// See [`SavedVersion::files`].
    #[serde(default)]
    pub files: Vec<Origin>,
}

/// Tells a file from those at other paths, without giving its path away.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileId(Stream);

impl FileId {
    pub fn of(full_path: &[u8]) -> FileId {
        FileId(Stream::derive(&[full_path]))
    }
}

impl std::fmt::Display for FileId {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:012x}", self.0.0)
    }
}

impl Header {
    /// For a host whose file was last saved as this version of an earlier session. Any difference
    /// counts as the session's first transaction, which a guest finds by a diff.
    pub fn inherit(&mut self, SavedVersion { mut name, mut files, file_differs }: SavedVersion) {
        if file_differs {
            name.add(&VersionName::of(self.stream(), 1));
        }
        let marks = vec![ContentMark::of(&self.document)];
        let missed = if file_differs { Missed::Identity } else { Missed::Nothing };
        files.push(Origin { files: marks, ..Origin::new(name.clone(), missed) });
        self.descent = Some(Box::new(Descent { name, files, ..Descent::default() }));
    }

    /// The name of the version that the session starts from.
    pub fn version_name(&self) -> VersionName {
        let descent = self.descent.as_ref();
        descent.map_or_else(|| VersionName::of(self.stream(), 1), |it| it.name.clone())
    }

    fn stream(&self) -> Stream {
        let generation = match self.role {
            InitialRole::Host => 0,
            InitialRole::Guest { generation, .. } => generation,
        };
        let numbers = [self.time.0, generation, self.salt.into()].map(u64::to_be_bytes);
        Stream::derive(&[numbers.as_flattened(), self.name.as_bytes()])
    }
}

impl Lineage {
    pub fn new(header: &Header) -> Lineage {
        let (name, stream) = (header.version_name(), header.stream());
        let (pieces, earlier, earlier_own, saves) = Default::default();
        let inherited = (header.role == InitialRole::Host && header.descent.is_some())
            .then(|| Line::at(name.clone(), header.document.clone()));
        let files = files_of(header.descent.as_deref());
        let mut lineage =
            Lineage { name, stream, pieces, earlier, earlier_own, inherited, files, saves };
        if header.role != InitialRole::Host {
            lineage.begin(&header.document);
        }
        lineage
    }

    pub fn name(&self) -> &VersionName {
        &self.name
    }

    pub fn stream(&self) -> Stream {
        self.stream
    }

    pub fn files(&self) -> &[Origin] {
        &self.files
    }

    /// Notes that `document`, the current version, has been saved.
    pub fn note_save(&mut self, document: &Document) {
        let Some(mark) = self.mark_of(document) else { return };
        self.saves
            .push(Origin { files: vec![mark], ..Origin::new(self.name.clone(), Missed::Nothing) });
        self.saves.drain(..self.saves.len().saturating_sub(FILES));
    }

    /// The [`SavedVersion::files`] of the version `name`, of which the last are kept longest.
    pub fn files_in(&self, name: &VersionName) -> Vec<Origin> {
        self.saves.iter().chain(&self.files).filter(|it| name.includes(&it.name)).cloned().collect()
    }

    /// The latest files that have gone into the document, and not into the version `other`.
    pub fn files_lacking_in(&self, other: &VersionName) -> Vec<ContentMark> {
        let lacking = self.files.iter().filter(|it| !other.includes(&it.name));
        lacking.flat_map(|it| &it.files).rev().take(FILES).copied().collect()
    }

    /// Starts recording the line at `document`, unless recording has already begun.
    pub fn begin(&mut self, document: &Document) {
        if self.pieces.is_empty() {
            self.pieces.push_back(Line::at(self.name.clone(), document.clone()));
        }
    }

    /// Whether somebody else may have a version of the document.
    pub fn is_shared(&self) -> bool {
        self.inherited.is_some() || !self.pieces.is_empty()
    }

    /// The mark of `file`, unless nobody else has had the document to save it.
    pub fn mark_of(&self, file: &Document) -> Option<ContentMark> {
        self.is_shared().then(|| ContentMark::of(file))
    }

    /// Numbers this replica's next transactions in `stream`.
    pub fn switch_to(&mut self, stream: Stream) {
        self.stream = stream;
    }

    /// The origin of the next transaction that is made here, or that arrives without an origin.
    pub fn next_origin(&self, missed: Missed) -> Origin {
        let number = self.name.count(self.stream).saturating_add(1);
        Origin::new(VersionName::of(self.stream, number), missed)
    }

    /// Notes a transaction that has been applied.
    pub fn push(&mut self, ops: &Ops, by: &Author, origin: &Origin, is_own: bool) {
        self.name.add(&origin.name);
        if !origin.files.is_empty() {
            self.files.push(origin.clone());
            self.files.drain(..self.files.len().saturating_sub(FILES));
        }
        if let Some(last) = self.pieces.back_mut() {
            let (ops, by, origin) = (ops.clone(), by.clone(), origin.clone());
            last.steps.push(Step { ops, by, origin, is_own });
        }
    }

    /// Takes a snapshot if due, so that a merge need not start from far back. With too many
    /// snapshots, the second is dropped. The first snapshot and all transactions are always kept.
    pub fn compact(&mut self, document: &Document, windows: Windows) {
        if self.pieces.back().is_none_or(|last| last.steps.len() < windows.lineage_piece) {
            return;
        }
        self.pieces.push_back(Line::at(self.name.clone(), document.clone()));
        if self.pieces.len() > Windows::PIECES
            && let Some(second) = self.pieces.remove(1)
        {
            self.pieces[0].steps.extend(second.steps);
        }
    }

    /// Takes the host's `document` at the start of the link `generation`.
    pub fn reset(&mut self, document: &Document, descent: Option<&Descent>, generation: u64) {
        for step in self.pieces.iter().flat_map(|it| &it.steps).filter(|step| step.is_own) {
            self.earlier_own.add(&step.origin.name);
        }
        self.earlier.extend(self.line_from(0));
        self.earlier.drain(..self.earlier.len().saturating_sub(EARLIER));
        self.stream = self.stream.after(generation);
        self.name = descent.map_or_else(|| VersionName::of(self.stream, 1), |it| it.name.clone());
        self.files = files_of(descent);
        // Whether the host's line leads to its document is checked whenever it is used.
        self.pieces = descent.and_then(|it| it.line.clone()).into_iter().collect();
        self.pieces.push_back(Line::at(self.name.clone(), document.clone()));
    }

    /// The line to the document, from the last snapshot that `common` includes, or else the first.
    pub fn line(&self, common: &VersionName) -> Option<Line> {
        let first = self.pieces.iter().rposition(|piece| common.includes(&piece.name)).unwrap_or(0);
        self.line_from(first)
    }

    pub fn earlier_lines(&self) -> impl Iterator<Item = &Line> {
        self.inherited.iter().chain(&self.earlier)
    }

    /// The file that this host has started from, if that came after the version `common`.
    pub fn start_after(&self, common: &VersionName) -> Option<&Document> {
        let line = self.inherited.as_ref().filter(|_| self.earlier.is_empty())?;
        (line.name.includes(common) && !common.includes(&line.name)).then_some(&line.start)
    }

    /// The first version on the line to the document.
    pub fn start(&self) -> Option<&Document> {
        self.pieces.front().map(|line| &line.start)
    }

    /// The first version that is remembered, on any line.
    pub fn oldest(&self) -> Option<&Document> {
        self.earlier_lines().chain(&self.pieces).next().map(|line| &line.start)
    }

    /// The `line` and `earlier` of a [`Descent`], for a guest whose copy has the name `other`.
    pub fn lines_for(&self, other: &VersionName) -> [Option<Line>; 2] {
        let common = &self.name.common(other);
        let Some(line) = self.line(common).filter(|_| common.total() > 0) else {
            return [None, None];
        };
        let earlier = self.earlier.iter().max_by_key(|it| it.merit(common));
        let earlier = earlier.filter(|it| it.merit(common) > line.merit(common));
        let earlier = earlier.map(|it| it.clone().up_to_last_in(common));
        let [line, earlier] = [Some(line), earlier].map(|it| it?.without_first_in(common).ok());
        [line.filter(|it| !it.steps.is_empty()), earlier]
    }

    /// How many of this person's latest transactions the version `other` lacks. `None` if that is
    /// not known, or if it lacks some from before the last change of host.
    pub fn own_lacking_in(&self, other: &VersionName) -> Option<u64> {
        let other = Some(other).filter(|it| it.includes(&self.earlier_own))?;
        let first = self.pieces.iter().rposition(|piece| other.includes(&piece.name))?;
        let own = self.pieces.range(first..).flat_map(|it| &it.steps).filter(|step| step.is_own);
        Some(own.skip_while(|step| step.is_in(other)).count() as u64)
    }

    fn line_from(&self, first: usize) -> Option<Line> {
        let mut line = self.pieces.get(first)?.clone();
        line.steps.extend(self.pieces.range(first + 1..).flat_map(|it| it.steps.iter().cloned()));
        Some(line)
    }
}

fn files_of(descent: Option<&Descent>) -> Vec<Origin> {
    descent.map_or(&[][..], |it| &it.files).iter().rev().take(FILES).rev().cloned().collect()
}
