//! Mending the mistakes in a text that have only one reading. No other byte changes.

mod fence;
mod mender;
mod missing;
mod strings;

use std::fmt;
use std::ops::Range;

use super::scan::{self, BadLines};
use super::{Charset, Document, Encoding, Hints, OpenError, SyntaxError, line_separators, visible};

/// How many characters of what was there, and of what is there now, a repair shows.
const SHOWN: usize = 24;

/// A document that was made of a broken text.
pub struct Repaired {
    pub document: Document,
    /// In the order of the text. There are none if it was sound.
    pub repairs: Vec<Repair>,
    /// The first mistake, if a mere check stops behind it and blames something else.
    pub diagnosis: Option<SyntaxError>,
}

/// One change, in words. They are safe to put on a terminal.
#[derive(Clone, Debug, PartialEq)]
pub struct Repair {
    pub line: usize,
    column: usize,
    what: String,
}

/// One change to a text.
struct TextFix {
    range: Range<usize>,
    replacement: String,
    mistake: Mistake,
}

#[derive(Clone, Copy, PartialEq)]
enum Mistake {
    MissingComma,
    TrailingComma,
    MissingQuote,
    MissingBracket,
    Quotes,
    BareKey,
    PythonWord,
    Fence,
    CutWord,
    CutString,
    CutEntry,
    CutContainers,
}

impl Document {
    /// Opens `bytes` with their mistakes mended. The error is the first that cannot be.
    pub fn repair(bytes: Vec<u8>, hints: Hints) -> Result<Repaired, OpenError> {
        let hints = Hints { strict: true, ..hints };
        let bytes = without_cut_characters(&bytes, hints).map_or(bytes, String::into_bytes);
        let (text, encoding) = Encoding::decode(bytes, hints)?;
        let text = if hints.extensions.json5 { line_separators::marked(text) } else { text };
        let fixes = find_fixes(&text, hints)?;
        let mended = apply(&text, &fixes);
        let mended =
            if hints.extensions.json5 { line_separators::unmarked(&mended).into() } else { mended };
        let document = Document::from_text(mended, encoding, hints, None)?;
        let diagnosis = fixes.first().and_then(|fix| {
            let is_missing = matches!(fix.mistake, Mistake::MissingQuote | Mistake::MissingBracket);
            let cause = format!("a closing {} is missing here", fix.replacement.trim());
            is_missing.then(|| SyntaxError::new(&text, fix.range.start, cause))
        });
        Ok(Repaired { document, repairs: describe(&text, &fixes), diagnosis })
    }
}

impl fmt::Display for Repair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.line, self.column, self.what)
    }
}

/// The text of `bytes`, if they are UTF-8 but for strings that are cut off inside a character.
fn without_cut_characters(bytes: &[u8], hints: Hints) -> Option<String> {
    if str::from_utf8(bytes).is_ok() || hints.charset.is_some_and(|it| it != Charset::default()) {
        return None;
    }
    let (mut text, mut cuts) = (String::new(), Vec::new());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        match chunk.invalid() {
            [] => {}
            [0xC2..=0xF4, ..] => cuts.push(text.len()),
            _ => return None,
        }
    }
    let mark = text.len() - text.trim_start_matches('\u{feff}').len();
    let fixes = find_fixes(&text[mark..], hints).ok()?;
    let closed = fixes.iter().filter(|fix| fix.mistake == Mistake::CutString);
    let closed: Vec<_> = closed.map(|fix| mark + fix.range.start).collect();
    cuts.iter().all(|cut| closed.binary_search(cut).is_ok()).then_some(text)
}

fn find_fixes(text: &str, hints: Hints) -> Result<Vec<TextFix>, SyntaxError> {
    let mend = |range| missing::mend(text, range, hints.extensions);
    if let Ok(checked) = scan::check_or_json5(text, hints.extensions) {
        let has_flaws = checked.extensions.union(hints.extensions).has_stray_commas();
        return Ok(has_flaws.then(|| mend(0..text.len()).ok()).flatten().unwrap_or_default());
    }
    // A torn record must not take in the next.
    if let Some(bad_lines) = BadLines::find(text, hints.expectation()) {
        let fixes: Result<Vec<_>, _> = bad_lines.ranges().map(mend).collect();
        return Ok(fixes?.into_iter().flatten().collect());
    }
    mend(0..text.len()).or_else(|error| {
        let body = fence::body(text)?.ok_or(error)?;
        let around = [0..body.start, body.end..text.len()].map(|range| {
            let fix = TextFix { range, replacement: String::new(), mistake: Mistake::Fence };
            Some(fix).filter(|fix| !fix.range.is_empty())
        });
        let [before, after] = around;
        Ok(before.into_iter().chain(mend(body)?).chain(after).collect())
    })
}

fn apply(text: &str, fixes: &[TextFix]) -> String {
    let (mut mended, mut done) = (String::with_capacity(text.len()), 0);
    for fix in fixes {
        mended.extend([&text[done..fix.range.start], &fix.replacement]);
        done = fix.range.end;
    }
    mended + &text[done..]
}

fn describe(text: &str, fixes: &[TextFix]) -> Vec<Repair> {
    let (mut line, mut column, mut done) = (1, 1, 0);
    let mut repairs = Vec::with_capacity(fixes.len());
    for fix in fixes {
        for (at, c) in text[done..fix.range.start].char_indices() {
            let ends_line = c == '\n' || (c == '\r' && !text[done + at..].starts_with("\r\n"));
            (line, column) = if ends_line { (line + 1, 1) } else { (line, column + 1) };
        }
        done = fix.range.start;
        repairs.push(Repair { line, column, what: in_words(fix, &text[fix.range.clone()]) });
    }
    repairs
}

fn in_words(fix: &TextFix, old: &str) -> String {
    let (old, new) = (shown(old), shown(&fix.replacement));
    match fix.mistake {
        Mistake::MissingComma => "added a missing comma".into(),
        Mistake::TrailingComma => "removed a comma before a closing bracket".into(),
        Mistake::MissingQuote => "added a missing end quote".into(),
        Mistake::MissingBracket => format!("added a missing {new}, where the indentation shows it"),
        Mistake::Quotes => format!("changed the quotes: {old} → {new}"),
        Mistake::BareKey => format!("quoted the key {old}"),
        Mistake::PythonWord => format!("changed Python's {old} to {new}"),
        Mistake::Fence => format!("removed a Markdown fence, and any text outside it: {old}"),
        Mistake::CutWord => format!("completed {old} to {new}"),
        Mistake::CutString => "closed a string that was cut off; its end is lost".into(),
        Mistake::CutEntry if old == "," => "removed the comma before what was cut off".into(),
        Mistake::CutEntry => format!("removed {old}, whose value was cut off"),
        Mistake::CutContainers => {
            let brackets: String = fix.replacement.split_whitespace().collect();
            format!(
                "added {} where it was cut off; the last value may be incomplete",
                shown(&brackets)
            )
        }
    }
}

fn shown(text: &str) -> String {
    let text = text.trim();
    let cut = text.char_indices().nth(SHOWN).map_or(text.len(), |(at, _)| at);
    format!("{}{}", visible(&text[..cut]), if cut < text.len() { "…" } else { "" })
}
