//! Writing conflicts with markers, so that any choice among them is a valid file.
//!
//! Our side of the document is written whole, and again with theirs of one conflict. The lines in
//! which the two differ are that conflict's, commas included. Conflicts whose lines touch become one.

use std::ops::Range;

use super::Markers;
use crate::document::{Document, EditError, Side, Signature};
use crate::ot::Path;

/// With more conflicts than it takes to write this many bytes, neighbours are marked together.
const BUDGET: usize = 400 << 20;
/// About how many bytes it is worth to settle one conflict.
const SETTLING: usize = 1000;

/// The nodes of a document that have conflicts, in order, and whether each shows our side.
struct Conflicted<'a> {
    document: &'a Document,
    nodes: Vec<Path>,
    shows_ours: Vec<bool>,
}

/// Some neighbouring conflicts.
struct Hunk {
    conflicts: Range<usize>,
    /// Our lines, as a range of bytes, and theirs. Those are not known yet if it was just joined.
    ours: Range<usize>,
    theirs: Option<String>,
}

/// The bytes of `document`, with each conflict between markers.
pub fn with_markers(document: &Document, markers: &Markers) -> Result<Vec<u8>, EditError> {
    let conflicted = Conflicted::of(document);
    let (nodes, ours) = (&conflicted.nodes, conflicted.settled(0..0)?.source());
    let hunk = |conflicts: Range<usize>| {
        let theirs = conflicted.settled(conflicts.clone())?.source();
        let [own, other] = differing_lines(&ours, &theirs);
        Ok::<_, EditError>(Hunk { conflicts, ours: own, theirs: Some(theirs[other].into()) })
    };
    let batch = (nodes.len() * (ours.len() + SETTLING * nodes.len())).div_ceil(BUDGET).max(1);
    let mut hunks = Vec::<Hunk>::new();
    let mut end = 0;
    while let Some(newest) = nodes.get(end..nodes.len().min(end + batch)).and_then(<[Path]>::last) {
        // A conflict inside another is chosen with that.
        let (start, outer) =
            (end, nodes[end..].iter().find(|it| newest.starts_with(it)).unwrap_or(newest));
        end = nodes.partition_point(|node| node <= newest || node.starts_with(outer));
        hunks.push(hunk(start..end)?);
    }
    while join_touching(&mut hunks) {
        for joined in hunks.iter_mut().filter(|it| it.theirs.is_none()) {
            *joined = hunk(joined.conflicts.clone())?;
        }
    }
    let (mut text, mut copied) = (String::new(), 0);
    let line_end = line_end(ours.as_bytes());
    for Hunk { ours: range, theirs, .. } in hunks {
        text += &ours[std::mem::replace(&mut copied, range.end)..range.start];
        let sides = [&ours[range], theirs.as_deref().unwrap_or_default()].map(str::as_bytes);
        let block = conflict(sides, markers, line_end);
        text += &String::from_utf8_lossy(&block);
    }
    Ok(document.encoding().file_bytes(&(text + &ours[copied..])))
}

/// Joins the hunks whose lines touch, and returns whether any do.
fn join_touching(hunks: &mut Vec<Hunk>) -> bool {
    let count = hunks.len();
    for mut next in std::mem::take(hunks) {
        while let Some(last) = hunks.pop_if(|last| last.ours.end >= next.ours.start) {
            let ours = last.ours.start.min(next.ours.start)..last.ours.end.max(next.ours.end);
            next = Hunk { conflicts: last.conflicts.start..next.conflicts.end, ours, theirs: None };
        }
        hunks.push(next);
    }
    hunks.len() < count
}

/// Two files as one conflict.
pub fn whole_conflict(sides: [&[u8]; 2], markers: &Markers) -> Vec<u8> {
    conflict(sides, markers, line_end(sides[0]))
}

/// `document` with every conflict settled for `side`.
pub fn side_of(document: &Document, side: Side) -> Result<Document, EditError> {
    let conflicted = Conflicted::of(document);
    conflicted.settled(0..if side == Side::Ours { 0 } else { conflicted.nodes.len() })
}

impl Conflicted<'_> {
    fn of(document: &Document) -> Conflicted<'_> {
        let conflicts = document.conflicts();
        let (nodes, shows_ours) = (conflicts.chunk_by(|one, other| one.0 == other.0))
            .map(|all| (all[0].0.clone(), all.iter().all(|it| it.1.candidate_of(Side::Ours) == 0)))
            .unzip();
        Conflicted { document, nodes, shows_ours }
    }

    /// The document with the conflicts that are numbered `theirs` settled for them, and the rest for us.
    fn settled(&self, theirs: Range<usize>) -> Result<Document, EditError> {
        let is_changed = |number: &usize| theirs.contains(number) || !self.shows_ours[*number];
        let mut numbers: Vec<_> = (0..self.nodes.len()).filter(is_changed).collect();
        let nodes = numbers.iter().map(|&number| self.nodes[number].clone()).collect();
        let mut settled = self.document.clone();
        settled.edit(&Signature::default(), |edit| {
            edit.each_backwards(nodes, |edit, node| {
                let is_theirs = numbers.pop().is_some_and(|number| theirs.contains(&number));
                let side = if is_theirs { Side::Theirs } else { Side::Ours };
                for conflict in edit.document().conflicts_at(&node) {
                    if conflict.candidate_of(side) > 0 {
                        edit.pick(&node, &conflict, conflict.candidate_of(side))?;
                    }
                }
                Ok(())
            })
        })?;
        Ok(settled)
    }
}

/// The bytes of each text that are left without the lines that both start and end with. Lines that
/// only one has may stand at several places, and are taken where the first is indented least.
fn differing_lines(ours: &str, theirs: &str) -> [Range<usize>; 2] {
    let [a, b] = [ours, theirs].map(|text| text.split_inclusive('\n').collect::<Vec<_>>());
    let shorter = a.len().min(b.len());
    let head = a.iter().zip(&b).take_while(|(a, b)| a == b).count();
    let tail = a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count();
    let longer = if a.len() > b.len() { &a } else { &b };
    let awkwardness = |&at: &usize| {
        let line = longer.get(at).copied().unwrap_or_default();
        (line.trim_start().starts_with([']', '}']), line.len() - line.trim_start().len())
    };
    let head = (head.min(shorter - tail)..=head).rev().min_by_key(awkwardness).unwrap_or(head);
    let tail = tail.min(shorter - head);
    let length = |lines: &[&str]| lines.iter().map(|line| line.len()).sum::<usize>();
    [a, b].map(|lines| length(&lines[..head])..length(&lines[..lines.len() - tail]))
}

fn conflict(
    [ours, theirs]: [&[u8]; 2],
    Markers { names, size }: &Markers,
    line_end: &str,
) -> Vec<u8> {
    let marker = |sign: &str, name: &str| {
        let line = format!("{} {}", sign.repeat(*size), name.replace(['\n', '\r'], " "));
        [line.trim_end(), line_end].concat()
    };
    let mut block = Vec::new();
    for (line, side) in [
        (marker("<", &names.ours), ours),
        (marker("=", ""), theirs),
        (marker(">", &names.theirs), &[]),
    ] {
        block.extend([line.as_bytes(), side].concat());
        if !block.ends_with(b"\n") {
            block.extend(line_end.as_bytes());
        }
    }
    block
}

fn line_end(text: &[u8]) -> &'static str {
    match memchr::memchr(b'\n', text) {
        Some(at) if text[..at].ends_with(b"\r") => "\r\n",
        _ => "\n",
    }
}
