//! Adding, editing and deleting comments.

use std::ops::Range;

use super::labels::{breaks, label_in, relabel, replace_note};
use super::{Clipping, Edit, EditError};
use crate::document::scan::trivia::{self, is_blank};
use crate::document::tree::{Child, Container, Kind, Margin, Note, NoteContent, Text, Trivia};
use crate::document::{Document, Op, behind, inside, parent};
use crate::ot::Path;

/// One `//` line or one `/* */`, as it stands in some version of a document.
#[derive(Clone, Debug)]
pub struct Comment {
    /// The note, or the entry that it belongs to.
    pub block: Path,
    part: Part,
    /// All the text of that part, and the comment's range in it.
    pub(super) around: Text,
    pub(super) range: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Part {
    /// In front of an entry, or in a note.
    Above,
    BeforeComma,
    Beside,
}

impl Comment {
    /// With its marks.
    pub fn source(&self) -> &str {
        &self.around[self.range.clone()]
    }

    /// Without them, and with `\n` for each line break.
    pub fn text(&self) -> String {
        self.source()[self.inner()].replace("\r\n", "\n")
    }

    /// A copy, to be pasted.
    pub fn clipping(&self) -> Clipping {
        let before = self.around.slice(0..self.range.start);
        let indent = trivia::indentation(&before).unwrap_or_default();
        Clipping::Comments { text: self.around.slice(self.range.clone()), indent }
    }

    pub(super) fn is_block(&self) -> bool {
        self.source().starts_with("/*")
    }

    /// The range of its text in its source.
    fn inner(&self) -> Range<usize> {
        let source = self.source();
        let marked = &source[2..source.len() - if self.is_block() { 2 } else { 0 }];
        let start = 2 + marked.len() - marked.trim_start().len();
        start..start + marked.trim().len()
    }
}

/// The comment that has line number `line` of those above the entry at `block`, or in the note.
pub fn comment_at(document: &Document, block: &Path, line: usize) -> Option<Comment> {
    let mut lines = 0;
    comments(document, block, Part::Above).into_iter().find(|comment| {
        lines += trivia::lines(comment.source()).count();
        line < lines
    })
}

/// The comment that says most about `node`: the one beside it, or else the last above it.
pub fn comment_of(document: &Document, node: &Path) -> Option<Comment> {
    [Part::Beside, Part::BeforeComma, Part::Above]
        .into_iter()
        .find_map(|part| comments(document, node, part).pop())
}

/// Finds `old`, a comment of an earlier version, by its text. `node` is its entry now, or the
/// holder of its note: a note is replaced whole when any of its lines is edited.
pub fn find_comment(
    document: &Document,
    old: &Comment,
    node: &Path,
    is_in_note: bool,
) -> Option<Comment> {
    let mut blocks = vec![node.clone()];
    if is_in_note {
        let list = inside(node);
        blocks.clear();
        document.container(node)?.each_child(|index, child| {
            blocks.extend(child.entry().is_none().then(|| list.join(&[index])));
        });
    }
    let distance = |comment: &Comment| {
        let index = |it: &Comment| it.block.last().copied().unwrap_or(0);
        (index(comment).abs_diff(index(old)), comment.range.start.abs_diff(old.range.start))
    };
    let all = blocks.iter().flat_map(|block| comments(document, block, old.part));
    all.filter(|comment| comment.source() == old.source()).min_by_key(distance)
}

/// The comments above the entry at `block`, or in the note.
pub(super) fn comments_above(document: &Document, block: &Path) -> Vec<Comment> {
    comments(document, block, Part::Above)
}

fn comments(document: &Document, block: &Path, part: Part) -> Vec<Comment> {
    let around = match document.holder(block).and_then(|(it, at)| Some((it, it.child(at)?))) {
        Some((holder, Child::Entry(entry))) => {
            part.of(&mut label_in(holder.layout(), entry)).clone()
        }
        Some((_, Child::Note(note))) if let Some(comments) = note.comments() => comments.clone(),
        _ => Text::default(),
    };
    let comment = |range| Comment { block: block.clone(), part, around: around.clone(), range };
    trivia::comments(around.as_bytes(), 0).map(comment).collect()
}

impl Part {
    fn of(self, label: &mut Trivia) -> &mut Text {
        match self {
            Part::Above => &mut label.above,
            Part::BeforeComma => label.before_comma.get_or_insert_default(),
            Part::Beside => &mut label.beside,
        }
    }
}

/// Fails unless the file may have comments.
pub fn check_comments(edit: &Edit<'_>) -> Result<(), EditError> {
    if edit.document().extensions().comments { Ok(()) } else { Err(EditError::NoComments) }
}

/// Puts `text` above `node`, below the comments that it has.
pub fn add_comment(edit: &mut Edit<'_>, node: &Path, text: &str) -> Result<(), EditError> {
    check_comments(edit)?;
    let (holder, _) = edit.document().holder(node).ok_or(EditError::Root)?;
    let new_line = new_line(edit, node)?;
    let source = if has_own_lines(holder) {
        format!("// {}{new_line}", checked(text)?.replace('\n', &format!("{new_line}// ")))
    } else {
        format!("{} ", block_comment("/* ", &checked(text)?.replace('\n', " "), " */")?)
    };
    relabel(edit, node, |label| label.above = [&*label.above, &source].concat().into())
}

/// Gives `comment` another text, between the marks that it has.
pub fn set_comment(edit: &mut Edit<'_>, comment: &Comment, text: &str) -> Result<(), EditError> {
    let (source, inner, text) = (comment.source(), comment.inner(), checked(text)?);
    let (opening, closing) = (&source[..inner.start], &source[inner.end..]);
    let new = match (comment.is_block(), comment.part) {
        (true, _) => {
            let line_end = edit.document().style_in(parent(&comment.block)).line_end;
            block_comment(opening, &text.replace('\n', line_end), closing)?
        }
        (false, Part::Above) => {
            let next = format!("{}// ", new_line(edit, &comment.block)?);
            [opening, &text.replace('\n', &next), closing].concat()
        }
        (false, _) => [opening, &text.replace('\n', " "), closing].concat(),
    };
    splice_comments(edit, comment, comment.range.clone(), &new)
}

/// Deletes `comment`, with its line if it has that to itself.
pub fn remove_comment(edit: &mut Edit<'_>, comment: &Comment) -> Result<(), EditError> {
    let Comment { around, range, block, part } = comment;
    let end = trivia::skip_space(around.as_bytes(), range.end);
    let is_note = edit.document().entry(block).is_none();
    let takes_space_behind = *part == Part::Above && !(is_note && end == around.len());
    let start = around[..range.start].trim_end().len();
    let doomed = if takes_space_behind { range.start..end } else { start..range.end };
    splice_comments(edit, comment, doomed, "")
}

/// A line break, and the indentation of the children of the list that `place` points into.
pub(super) fn new_line(edit: &Edit<'_>, place: &[usize]) -> Result<String, EditError> {
    let layout = edit.document().holder(place).ok_or(EditError::Gone)?.0.layout();
    let margin = Margin::new(layout.between.as_ref(), &layout.indent);
    Ok([edit.document().style_in(parent(place)).line_end, &margin.indent].concat())
}

/// Makes `space` the whitespace in front of the child at `place`, if there is one that can have it.
pub(super) fn set_space(edit: &mut Edit<'_>, place: &Path, space: Text) -> Result<(), EditError> {
    let (holder, index) = edit.document().holder(place).ok_or(EditError::Gone)?;
    let own = Some(space.clone()).filter(|space| Some(space) != holder.layout().between.as_ref());
    match holder.child(index) {
        Some(Child::Entry(_)) => relabel(edit, place, |label| label.space = own),
        Some(Child::Note(note)) if note.comments().is_some() && note.space != space => {
            replace_note(edit, place.clone(), Note { space, ..Note::clone(note) })
        }
        _ => Ok(()),
    }
}

/// Replaces `range` of the text around `comment`.
fn splice_comments(
    edit: &mut Edit<'_>,
    comment: &Comment,
    range: Range<usize>,
    new: &str,
) -> Result<(), EditError> {
    let Comment { around, block, part, .. } = comment;
    let text = Text::from([&around[..range.start], new, &around[range.end..]].concat());
    match edit.document().child(block).ok_or(EditError::Gone)?.clone() {
        Child::Entry(_) => relabel(edit, block, |label| *part.of(label) = text),
        Child::Note(note) if is_blank(&text) => {
            // The blank line in front of it still parts two groups.
            if breaks(&note.space) > 1 {
                set_space(edit, &behind(block), note.space.clone())?;
            }
            edit.push(Op::delete(block.clone()))
        }
        Child::Note(note) => replace_note(
            edit,
            block.clone(),
            Note { content: NoteContent::Comments(text), ..Note::clone(&note) },
        ),
    }
}

/// Whether each entry of `container` starts a line, as a rule.
pub(super) fn has_own_lines(container: &Container) -> bool {
    let layout = container.layout();
    match (layout.kind, &layout.between) {
        (Kind::File(_), _) => true,
        (_, Some(between)) => trivia::has_break(between),
        (_, None) => layout.open.is_none() && trivia::has_break(&layout.close),
    }
}

pub(super) fn block_comment(opening: &str, text: &str, closing: &str) -> Result<String, EditError> {
    let source = [opening, text, closing].concat();
    match trivia::comment_end(source.as_bytes(), 0) {
        Some(end) if end == source.len() => Ok(source),
        _ => Err(EditError::NotInComment("*/".into())),
    }
}

/// `text`, unless some reader would end the comment inside it, or take the file for binary.
fn checked(text: &str) -> Result<&str, EditError> {
    let is_unsafe =
        |c: &char| (c.is_control() && !"\t\n".contains(*c)) || "\u{2028}\u{2029}".contains(*c);
    match text.chars().find(is_unsafe) {
        Some(c) => Err(EditError::NotInComment(c.escape_default().to_string())),
        None => Ok(text.trim()),
    }
}
