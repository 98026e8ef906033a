//! A file that git has left unmerged, as a document with conflicts.

use std::path::Path;
use std::sync::Arc;

use crate::document::{Document, EditError, Extensions, Hints, Side, Step};
use crate::merge::{Base, BranchNames, Marked, Markers, merge_branches, side_of, with_markers};
use crate::store::{GitFile, Input, merge_lines};

/// A file as it was read.
pub struct ConflictedFile<'a> {
    /// Piped input has none.
    path: Option<&'a Path>,
    pub bytes: Vec<u8>,
    hints: Hints,
    /// `None` if git has left our side as it is: it took the file for binary, or a driver failed.
    marked: Option<Marked>,
}

/// git's index, while a path is unmerged.
struct Stages {
    /// There is none if both branches have added the file.
    base: Option<Vec<u8>>,
    sides: [Vec<u8>; 2],
}

impl<'a> ConflictedFile<'a> {
    /// `None` unless `bytes` have markers, or are our side of a merge that is not settled.
    pub fn new(path: Option<&'a Path>, bytes: Vec<u8>, hints: Hints) -> Option<ConflictedFile<'a>> {
        let marked = Marked::read(bytes.clone(), hints);
        // If git has written something else, the person has chosen ours.
        let is_ours = |file: GitFile<'_>| {
            file.is_unmerged()
                && file.version(":2").as_ref() == Some(&bytes)
                && file.version("AUTO_MERGE").is_none_or(|written| written == bytes)
        };
        let is_conflicted = marked.is_some() || path.map(GitFile).is_some_and(is_ours);
        is_conflicted.then_some(ConflictedFile { path, bytes, hints, marked })
    }

    pub fn read(path: &'a Path, hints: Hints) -> Option<ConflictedFile<'a>> {
        let bytes = Input::read_file(path, &|_| {}).ok()?.into_bytes();
        ConflictedFile::new(Some(path), bytes, hints)
    }

    pub fn markers(&self) -> Markers {
        self.marked.as_ref().map(|it| it.markers.clone()).unwrap_or_default()
    }

    /// Merges the sides: those of the index, unless somebody has edited the file since it was written.
    pub fn merge(&self) -> Result<Document, String> {
        let (names, stages) = (self.names(), self.stages());
        let base = stages.as_ref().map(|it| it.base.as_deref().unwrap_or_default());
        let in_index = |Stages { sides: [ours, theirs], .. }: &Stages| {
            merge_versions(base.map(Vec::from), [ours.clone(), theirs.clone()], self.hints, &names)
        };
        match (&self.marked, &stages) {
            (None, None) => Err("git does not give its versions".into()),
            (None, Some(stages)) => in_index(stages),
            (Some(marked), None) => self.merge_marked(marked, None, &names),
            (Some(marked), Some(stages)) => match in_index(stages) {
                Ok(merged) if self.is_unedited(marked, stages, &merged) => Ok(merged),
                _ => self.merge_marked(marked, base, &names),
            },
        }
    }

    /// Merges the sides between the file's markers. git may have merged half of a move already,
    /// which the base in the `index` lacks, so that base is not used if the sides differ in a list.
    /// Without a base, every difference is a conflict.
    fn merge_marked(
        &self,
        marked: &Marked,
        index: Option<&[u8]>,
        names: &BranchNames,
    ) -> Result<Document, String> {
        // Where git has cut a list, a side may have a comma too many or too few.
        let [ours, theirs] =
            [&marked.ours, &marked.theirs].map(|it| with_commas_mended(it, self.hints));
        let merge = |base: Option<&[u8]>| {
            merge_versions(base.map(Vec::from), [ours.clone(), theirs.clone()], self.hints, names)
        };
        let unsettled = merge(None)?;
        let is_in_list =
            |node: &[usize]| unsettled.steps(node).any(|it| matches!(it, Step::Index(_)));
        let differs_in_a_list =
            unsettled.conflicted_within(&[]).iter().any(|node| is_in_list(node));
        let base = marked.base.as_deref().or(index.filter(|_| !differs_in_a_list));
        Ok(base.and_then(|base| merge(Some(base)).ok()).unwrap_or(unsettled))
    }

    /// Whether it is what `saved` was opened from, or was saved as.
    pub fn holds(&self, saved: &Document) -> bool {
        with_markers(saved, &self.markers()).is_ok_and(|bytes| bytes == self.bytes)
            || self.merge().is_ok_and(|merged| have_same_sides(&merged, saved))
    }

    fn stages(&self) -> Option<Stages> {
        let file = GitFile(self.path?);
        Some(Stages { sides: [file.version(":2")?, file.version(":3")?], base: file.version(":1") })
    }

    /// The names on the markers, with the branch's name in place of a vague one such as `HEAD`.
    fn names(&self) -> BranchNames {
        let BranchNames { ours, theirs } = &self.markers().names;
        let better = |name: &Arc<str>, vague: &[&str], revision| {
            let file = self.path.filter(|_| vague.contains(&&**name));
            file.and_then(|path| GitFile(path).branch_at(revision)).map_or(name.clone(), Into::into)
        };
        BranchNames {
            ours: better(ours, &["HEAD", "ours"], "HEAD"),
            theirs: better(theirs, &["theirs"], "MERGE_HEAD"),
        }
    }

    /// Whether it is as git has written it, or as jsonjam's driver has written `merged`.
    fn is_unedited(&self, marked: &Marked, stages: &Stages, merged: &Document) -> bool {
        let Stages { base, sides: [ours, theirs] } = stages;
        let is_same = |bytes| {
            Marked::read(bytes, self.hints)
                .is_some_and(|it| it.ours == marked.ours && it.theirs == marked.theirs)
        };
        // Older gits and some commands keep no `AUTO_MERGE`, so their merge is made again.
        let versions = [ours, base.as_deref().unwrap_or_default(), theirs];
        let again = || merge_lines(versions, ["ours", "theirs"], Markers::USUAL_SIZE, None);
        with_markers(merged, &self.markers()).is_ok_and(is_same)
            || self.path.and_then(|path| GitFile(path).version("AUTO_MERGE")).is_some_and(is_same)
            || again().is_ok_and(|merge| is_same(merge.bytes))
    }
}

/// Merges two files, given their base if that is known. The error says which cannot be read.
pub fn merge_versions(
    base: Option<Vec<u8>>,
    sides: [Vec<u8>; 2],
    hints: Hints,
    names: &BranchNames,
) -> Result<Document, String> {
    // In a criss-cross merge git merges two bases into one, and leaves their conflicts in it.
    let marked = base.as_deref().filter(|base| memchr::memmem::find(base, b"<<<").is_some());
    let Some(bases) = marked.and_then(|base| Marked::read(base.into(), hints)) else {
        return merge_from(base, sides, hints, names);
    };
    let [one, other] = [bases.ours, bases.theirs].map(|base| {
        merge_from(Some(with_commas_mended(&base, hints)), sides.clone(), hints, names)
    });
    let (one, other) = (one?, other?);
    match have_same_sides(&one, &other) {
        true => Ok(one),
        false => Err("the branches have settled an earlier conflict differently".into()),
    }
}

fn have_same_sides(one: &Document, other: &Document) -> bool {
    let bytes = |document, side| side_of(document, side).map(|it| it.bytes());
    Side::BOTH.into_iter().all(|side| bytes(one, side) == bytes(other, side))
}

fn merge_from(
    base: Option<Vec<u8>>,
    [ours, theirs]: [Vec<u8>; 2],
    hints: Hints,
    names: &BranchNames,
) -> Result<Document, String> {
    let open = |bytes, name: &str| {
        Document::open(bytes, hints).map_err(|error| {
            format!("{name} is not JSON ({})", error.to_string().lines().next().unwrap_or_default())
        })
    };
    let (ours, theirs) = (open(ours, &names.ours)?, open(theirs, &names.theirs)?);
    let old = base.map(|base| open(base, "the base")).transpose()?;
    // One record looks like a file of one value.
    let has_records = [&ours, &theirs].into_iter().chain(&old).any(|it| it.root().is_empty());
    if has_records && !hints.lines {
        let (base, sides) = (old.map(|it| it.bytes()), [ours, theirs].map(|it| it.bytes()));
        return merge_from(base, sides, Hints { lines: true, ..hints }, names);
    }
    merge_branches(old.as_ref().map_or(Base::Unknown, Base::Known), [&ours, &theirs], names)
        .map_err(|error| match error {
            EditError::OtherForm => "one version is empty".into(),
            other => other.to_string(),
        })
}

/// `side`, repaired if that changes nothing but commas.
fn with_commas_mended(side: &[u8], hints: Hints) -> Vec<u8> {
    let without_commas =
        |bytes: &[u8]| bytes.iter().copied().filter(|&byte| byte != b',').collect::<Vec<_>>();
    // A file's own trailing commas stay.
    let hints =
        Hints { extensions: Extensions { trailing_commas: true, ..hints.extensions }, ..hints };
    let repaired = Document::repair(side.into(), hints).map(|repaired| repaired.document.bytes());
    match repaired {
        Ok(bytes) if without_commas(&bytes) == without_commas(side) => bytes,
        _ => side.into(),
    }
}
