//! Turning an entry into a comment, and back.

use std::ops::RangeInclusive;

use super::commas::fit_punctuation;
use super::comments::{
    Comment, block_comment, check_comments, comments_above, has_own_lines, set_space,
};
use super::labels::{breaks, insert_note, label_in, relabel, replace_note};
use super::{Edit, EditError, check_depth, depth_of, unused_key};
use crate::document::scan::trivia::{self, BREAKS, has_break, is_blank};
use crate::document::scan::{self, Extensions, Span, atom_end};
use crate::document::tree::{Child, Container, Kind, Margin, Nodes, Note, Text, Trivia};
use crate::document::write::write_value;
use crate::document::{Document, Location, Op, behind, line_separators, parent, sibling};
use crate::ot::Path;

/// An entry is looked for on this many lines, not counting those inside its brackets.
const LOOSE_LINES: usize = 16;

/// How deep a text is in brackets, as far as it has been read.
#[derive(Default)]
struct Nesting {
    read: usize,
    depth: isize,
}

/// Makes a note of `node`, and returns the line of it where the entry begins.
pub fn comment_out(edit: &mut Edit<'_>, node: &[usize]) -> Result<Location, EditError> {
    check_comments(edit)?;
    let node = edit.detachable(node)?;
    let (holder, index) = edit.document().holder(&node).ok_or(EditError::Gone)?;
    let entry = holder.entry(index).ok_or(EditError::Gone)?;
    if !holder.conflicts_at(index).is_empty() || entry.value().has_conflict() {
        return Err(EditError::Unsettled);
    }
    let (space, above) = (space_before(holder, index), label_in(holder.layout(), entry).above);
    let next_space = holder.entry(index + 1).map(|_| space_before(holder, index + 1));
    let source = entry_source(edit.document(), &node).ok_or(EditError::Gone)?;
    let is_first = holder.element_number(index) == 0;
    let has_own_line = has_own_lines(holder)
        && (is_first || has_break(&space))
        && next_space.as_deref().is_none_or(has_break);
    let comment = if has_own_line && !line_separators::has_any(&source) {
        line_comments(&source, &margin(holder).indent)
    } else {
        block_comment("/* ", &source, " */")?
    };
    // The next entry will be the first, and so will not be written with its own space.
    let after = match next_space.filter(|_| is_first) {
        Some(next) => next.strip_suffix(&*space).unwrap_or_default().into(),
        None => Text::default(),
    };
    let note = Note::of_comments(space, [&*above, &comment].concat().into(), after);
    replace_note(edit, node.clone(), note)?;
    fit_punctuation(edit, parent(&node))?;
    Ok(Location { path: node, comment: Some(trivia::lines(&above).count()) })
}

/// Makes entries of the comments that `comment` is one of, and returns the first.
pub fn comment_in(edit: &mut Edit<'_>, comment: &Comment) -> Result<Path, EditError> {
    let neighbours = neighbouring_comments(edit.document(), &comment.block);
    let (run, source) = commented_entry(edit.document(), &neighbours, comment)?;
    let (first, last) = (&neighbours[*run.start()], &neighbours[*run.end()]);
    let (holder, start) = edit.document().holder(&first.block).ok_or(EditError::Gone)?;
    let lead = [&*space_before(holder, start), &first.around[..first.range.start]].concat();
    let children = read_children(edit, &first.block, &(lead + &source))?;
    let entry = children.iter().position(|child| child.entry().is_some()).unwrap_or(0);

    let end = last.block[last.block.len() - 1];
    let is_tail_an_entry = keep_tail(edit, last)?;
    let doomed = end - start + usize::from(!is_tail_an_entry);
    if doomed > 0 {
        edit.push(Op::delete_run(first.block.clone(), doomed))?;
    }
    edit.push(Op::insert(first.block.clone(), Nodes::Children(children)))?;
    fit_punctuation(edit, parent(&first.block))?;
    Ok(sibling(&first.block, start + entry))
}

/// Sees to it that what follows `last` in its note, or above its entry, can stand without it.
/// Returns whether it is above an entry.
fn keep_tail(edit: &mut Edit<'_>, last: &Comment) -> Result<bool, EditError> {
    let Comment { block, around, range, .. } = last;
    let rest = trivia::skip_space(around.as_bytes(), range.end);
    let (space, comments) = (around.slice(range.end..rest), around.slice(rest..around.len()));
    let (holder, index) = edit.document().holder(block).ok_or(EditError::Gone)?;
    match holder.child(index).ok_or(EditError::Gone)?.clone() {
        Child::Entry(_) => {
            relabel(edit, block, |label| label.above = comments)?;
            set_space(edit, block, space)?;
            return Ok(true);
        }
        Child::Note(note) if !comments.is_empty() => {
            insert_note(
                edit,
                behind(block),
                Note::of_comments(space, comments, note.after.clone()),
            )?;
        }
        Child::Note(note) if !note.after.is_empty() && index + 1 < holder.child_count() => {
            let space = [&*note.after, &space_before(holder, index + 1)].concat();
            set_space(edit, &behind(block), space.into())?;
        }
        Child::Note(_) => {}
    }
    Ok(false)
}

/// `text` as children for the gap at `place`, whose keys must be free.
fn read_children(edit: &Edit<'_>, place: &Path, text: &str) -> Result<Vec<Child>, EditError> {
    let (holder, _) = edit.document().holder(place).ok_or(EditError::Gone)?;
    let list = read_list(edit.document(), holder, text).ok_or(EditError::NotAnEntry)?;
    let mut children = Vec::new();
    list.each_child(|_, child| children.push(child.clone()));
    let mut first_space = list.layout().open.clone();
    for child in &mut children {
        let Child::Entry(entry) = child else { continue };
        check_depth(depth_of(parent(place)), entry.value())?;
        if let Some(key) = entry.keys.first_mut() {
            *key = unused_key(holder, key.retyped())?;
        }
        let mut label = label_in(list.layout(), entry);
        label.margin = margin(holder);
        label.space = first_space.take().or(label.space);
        label.space.take_if(|space| breaks(space) < 2 && has_break(space) == label.margin.own_line);
        let is_usual = list.layout().colon == holder.layout().colon || holder.is_empty();
        if label.colon.is_none() && !is_usual {
            label.colon = list.layout().colon.map(|colon| colon.text().into());
        }
        entry.labels.clear();
        if label != Trivia::plain(margin(holder)) {
            entry.labels.push(label.into());
        }
    }
    Ok(children)
}

/// The entry as it is written, with its comma and the comments behind it.
fn entry_source(document: &Document, node: &Path) -> Option<String> {
    let (holder, index) = document.holder(node)?;
    let (entry, layout, style) =
        (holder.entry(index)?, holder.layout(), document.style_in(parent(node)));
    let (label, mut source) = (label_in(layout, entry), String::new());
    if layout.kind == Kind::Object {
        entry.write_key(&mut |part| source.push_str(part));
        source += label.colon.as_deref().unwrap_or(style.colon.text());
    }
    source += &write_value(entry.value(), &label.margin.indent, &style);
    let before_comma = label.before_comma.as_deref().unwrap_or_default().trim_end();
    source += before_comma;
    let has_comma = index + 1 < holder.end() || layout.trailing_comma;
    if has_comma && !layout.kind.is_records() && !trivia::ends_open(before_comma) {
        source.push(',');
    }
    Some(source + &label.beside)
}

/// All comments between the two entries that those of `block` are between.
fn neighbouring_comments(document: &Document, block: &Path) -> Vec<Comment> {
    let Some((holder, index)) = document.holder(block) else { return Vec::new() };
    let is_end = |&index: &usize| {
        holder.child(index).is_none_or(|it| {
            it.entry().is_some() || it.bad_line().is_some() || it.layout().is_some()
        })
    };
    let start = (0..index).rfind(is_end).map_or(0, |before| before + 1);
    let end = (index..).find(is_end).unwrap_or(index);
    (start..=end).flat_map(|index| comments_above(document, &sibling(block, index))).collect()
}

/// Which of `comments` hold the outermost entry that `wanted` is a part of, and its text.
fn commented_entry(
    document: &Document,
    comments: &[Comment],
    wanted: &Comment,
) -> Result<(RangeInclusive<usize>, String), EditError> {
    let (holder, _) = document.holder(&wanted.block).ok_or(EditError::Gone)?;
    let is_wanted = |it: &Comment| it.block == wanted.block && it.range == wanted.range;
    let wanted = comments.iter().position(is_wanted).ok_or(EditError::Gone)?;
    let line_end = document.style_in(parent(&comments[wanted].block)).line_end;
    let indent = margin(holder).indent;
    for start in 0..=wanted {
        let (mut source, mut nesting, mut attempts) = (String::new(), Nesting::default(), 0);
        for (end, comment) in comments.iter().enumerate().skip(start) {
            let line = uncommented(comment);
            if end > start {
                source.extend([line_end, if line.is_empty() { "" } else { &indent }]);
            }
            source += line;
            if nesting.is_open(&source) {
                continue;
            }
            attempts += 1;
            match read_list(document, holder, &source) {
                Some(_) if end >= wanted => return Ok((start..=end, source)),
                None if attempts < LOOSE_LINES => {}
                _ => break,
            }
        }
    }
    Err(EditError::NotAnEntry)
}

/// `text` as the inside of a container like `holder`, if it has entries that this file may have.
fn read_list(document: &Document, holder: &Container, text: &str) -> Option<Container> {
    let kind = match holder.kind() {
        Kind::File(_) if !holder.kind().is_records() => return None,
        Kind::File(_) => Kind::Array,
        kind => kind,
    };
    let allowed = Extensions { trailing_commas: true, ..document.extensions() };
    let [open, close] = kind.brackets();
    let whole = [open, text, "\n", close].concat();
    let checked = scan::check_or_json5(&whole, allowed).ok()?;
    let is_sound = checked.values == 1
        && checked.end == whole.len()
        && checked.extensions.beyond(allowed).is_none();
    let list =
        Container::unread(kind, Span::new(whole.into(), &checked, holder.layout().indent.clone()));
    (is_sound && !list.is_empty()).then_some(list)
}

fn margin(holder: &Container) -> Margin {
    Margin::new(holder.layout().between.as_ref(), &holder.layout().indent)
}

/// The whitespace that the child at `index` is written with.
fn space_before(holder: &Container, index: usize) -> Text {
    let layout = holder.layout();
    let own = match holder.child(index) {
        Some(Child::Note(note)) => Some(note.space.clone()),
        Some(Child::Entry(_)) if holder.element_number(index) == 0 => layout.open.clone(),
        Some(Child::Entry(entry)) => label_in(layout, entry).space,
        None => None,
    };
    own.or_else(|| layout.between.clone()).unwrap_or_default()
}

/// `source` with `//` on each line, behind `indent` on all but the first.
fn line_comments(source: &str, indent: &str) -> String {
    let line_end = trivia::line_end(source).unwrap_or("\n");
    let commented = |line: &str| match line.strip_prefix(indent).unwrap_or(line) {
        _ if is_blank(line) => "//".into(),
        rest => format!("// {rest}"),
    };
    let lines: Vec<_> = source.replace("\r\n", "\n").split(BREAKS).map(commented).collect();
    lines.join(&[line_end, indent].concat())
}

/// The comment without its marks and the space behind the first.
fn uncommented(comment: &Comment) -> &str {
    let inner = &comment.source()[2..];
    match comment.is_block() {
        true => inner[..inner.len() - 2].trim(),
        false => inner.strip_prefix(' ').unwrap_or(inner),
    }
}

impl Nesting {
    /// Reads what is new in `source`. Returns whether it ends inside brackets or a block comment.
    fn is_open(&mut self, source: &str) -> bool {
        let bytes = source.as_bytes();
        while let Some(byte) = bytes.get(self.read) {
            self.depth +=
                isize::from(matches!(byte, b'[' | b'{')) - isize::from(matches!(byte, b']' | b'}'));
            self.read = match (byte, trivia::comment_end(bytes, self.read)) {
                (b'"' | b'\'', _) => atom_end(bytes, self.read),
                (_, Some(end)) => end,
                _ if bytes[self.read..].starts_with(b"/*") => return true,
                _ => self.read + 1,
            };
        }
        self.depth > 0
    }
}
