//! A review's transaction in words. The words are derived from its operations alone, so every
//! replica and every replay can give them.

use std::collections::HashSet;
use std::fmt;

use crate::document::{
    Document, Nodes, Op, PathKind, Signature, VALUE_SLOT, Value, children_along, owner, parent,
    place_name,
};

/// About how many characters of a value are quoted.
const GLIMPSE: usize = 30;

/// One thing that a review has found. Its text is safe to put on a terminal.
#[derive(Clone, Debug, PartialEq)]
pub enum Finding {
    SameChange { pointer: String },
    SameElement { list: String, value: String },
    Contested { pointer: String },
    SameRecord { pointer: String },
    SameObject { pointer: String },
}

/// What `review`, which applies to `document`, has found, in document order.
pub fn findings(document: &Document, review: &[Op]) -> Vec<Finding> {
    let (mut document, mut found) = (document.clone(), Vec::new());
    for op in review {
        found.extend(finding(&document, op));
        if document.apply(std::slice::from_ref(op), &Signature::default()).is_err() {
            break;
        }
    }
    // Findings inside a node that has become a conflict are not reported.
    let pointers = found.iter().filter(|it| it.is_conflict()).map(|it| it.pointer().to_owned());
    let contested: HashSet<_> = pointers.collect();
    found.retain(|it| {
        let (pointer, end) = (it.pointer(), (!it.is_conflict()).then_some(it.pointer().len()));
        let mut ends = pointer.match_indices('/').map(|(at, _)| at).chain(end);
        !ends.any(|end| contested.contains(&pointer[..end]))
    });
    found.reverse();
    found.dedup_by(|next, kept| {
        next == kept || (kept.is_conflict() && next.pointer() == kept.pointer())
    });
    found
}

fn finding(document: &Document, op: &Op) -> Option<Finding> {
    let pointer = |path: &[usize]| document.pointer(owner(path));
    if let Op::Insert { path, .. } | Op::Delete { path, .. } | Op::Move { target: path, .. } = op
        && let Some((_, member)) = document
            .trail(&path[..path.len().saturating_sub(1)])
            .zip(children_along(path))
            .find(|((list, at), _)| list.shadowed_by(*at).is_some())
    {
        return Some(Finding::SameObject { pointer: pointer(member) });
    }
    match op {
        Op::Insert { path, trees: Nodes::Chars(_) } => {
            Some(Finding::SameChange { pointer: pointer(parent(path)) })
        }
        Op::Delete { path, .. } => match document.candidate(&path[..path.len() - 1])? {
            Value::String(_) => Some(Finding::SameChange { pointer: pointer(parent(path)) }),
            _ => {
                let value = document.entry(path)?.values.first()?.glimpse(GLIMPSE);
                Some(Finding::SameElement { list: pointer(parent(path)), value })
            }
        },
        Op::Move { source, target }
            if let [.., VALUE_SLOT, _] = target[..]
                && PathKind::of(target) == PathKind::Candidate =>
        {
            match source.len().cmp(&target.len()) {
                std::cmp::Ordering::Greater => {
                    Some(Finding::Contested { pointer: pointer(target) })
                }
                std::cmp::Ordering::Equal => Some(Finding::SameRecord { pointer: pointer(target) }),
                std::cmp::Ordering::Less => None,
            }
        }
        Op::Move { source, .. }
            if document.candidate(&source[..source.len() - 1])?.chars().is_some() =>
        {
            Some(Finding::SameChange { pointer: pointer(parent(source)) })
        }
        _ => None,
    }
}

impl Finding {
    /// Whether it has left a conflict for somebody to settle.
    pub fn is_conflict(&self) -> bool {
        matches!(self, Finding::Contested { .. } | Finding::SameRecord { .. })
    }

    fn pointer(&self) -> &str {
        let (Finding::SameChange { pointer }
        | Finding::SameElement { list: pointer, .. }
        | Finding::Contested { pointer }
        | Finding::SameRecord { pointer }
        | Finding::SameObject { pointer }) = self;
        pointer
    }

    /// Some findings on one line, conflicts first.
    pub fn summary(findings: &[Finding]) -> String {
        const NAMED: usize = 3;
        let (conflicts, others): (Vec<_>, Vec<_>) =
            findings.iter().partition(|each| each.is_conflict());
        let mut parts: Vec<_> =
            conflicts.iter().chain(&others).take(NAMED).map(ToString::to_string).collect();
        if findings.len() > NAMED {
            parts.push(format!("and {} more", findings.len() - NAMED));
        }
        parts.join(" · ")
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = place_name(self.pointer());
        f.write_str(&match self {
            Finding::SameChange { .. } => {
                format!("you both made the same change to {place}; it is made once")
            }
            Finding::SameElement { value, .. } => {
                format!("you both added {value} to {place}; it is kept once")
            }
            Finding::Contested { .. } => format!("you both changed {place}; it is a conflict"),
            Finding::SameRecord { .. } => {
                format!("you both added the record {place}, differently; it is a conflict")
            }
            Finding::SameObject { .. } => {
                format!("you both added {place}; it has the members of both")
            }
        })
    }
}
