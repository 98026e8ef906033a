//! A closing quote or bracket that is missing in the middle of a text. It is put in only if one place fits.

use std::ops::Range;

use super::mender::{Brackets, Mender};
use super::{Mistake, TextFix};
use crate::document::scan::trivia::BREAKS;
use crate::document::{Extensions, SyntaxError};

/// Each place for a quote costs a pass over the text. So many bytes are read in all, at most.
const BUDGET: usize = 64 << 20;

/// The fixes for `part` of `text`.
pub fn mend(
    text: &str,
    part: Range<usize>,
    allowed: Extensions,
) -> Result<Vec<TextFix>, SyntaxError> {
    let mut mender = Mender::new(text, part.clone(), allowed, Brackets::AsWritten);
    let error = match mender.run() {
        Ok(fixes) => return Ok(fixes),
        Err(error) => error,
    };
    let by_indentation = || {
        let fixes = Mender::new(text, part.clone(), allowed, Brackets::ByIndentation).run().ok();
        fixes.filter(|fixes| !is_cut_off(fixes))
    };
    let string = mender.last_string();
    string
        .and_then(|it| with_end_quote(text, &part, it, allowed))
        .or_else(by_indentation)
        .ok_or(error)
}

/// The fixes with an end quote inside the `string` at which mending has stopped.
fn with_end_quote(
    text: &str,
    part: &Range<usize>,
    string: Range<usize>,
    allowed: Extensions,
) -> Option<Vec<TextFix>> {
    let line_start = text[..string.start].rfind(BREAKS).map_or(0, |at| at + 1).max(part.start);
    let line_end = text[string.end..].find(BREAKS).map_or(text.len(), |at| string.end + at);
    // Without a line break behind it, the text may have been cut off instead.
    // And an escaped quote may be the end, behind a backslash that was meant as text.
    if string.end == text.len()
        || text[string.clone()].trim_end_matches([',', ']', '}', ' ', '"']).ends_with('\\')
    {
        return None;
    }
    let may_follow = |&at: &usize| {
        [",", ":", "]", "}", " //", " /*"]
            .iter()
            .any(|it| text.as_bytes()[at..].starts_with(it.as_bytes()))
    };
    let signs = string.clone().filter(may_follow);
    let ends = signs.chain((string.end == line_end).then_some(line_end));
    let mut places: Vec<_> =
        ends.map(|end| text[..end].trim_end_matches([' ', '\t']).len()).collect();
    places.dedup();
    if places.len().saturating_mul(part.len()) > BUDGET {
        return None;
    }
    let fixes_with_quote_at = |at: usize| {
        let quoted = [&text[part.start..at], "\"", &text[at..part.end]].concat();
        let mut fixes =
            Mender::new(&quoted, 0..quoted.len(), allowed, Brackets::AsWritten).run().ok()?;
        let original = |offset: usize| part.start + offset - usize::from(part.start + offset > at);
        for fix in &mut fixes {
            fix.range = original(fix.range.start)..original(fix.range.end);
        }
        let is_alone = fixes.iter().all(|fix| !(line_start..=line_end).contains(&fix.range.start));
        (is_alone && !is_cut_off(&fixes)).then(|| {
            let quote =
                TextFix { range: at..at, replacement: "\"".into(), mistake: Mistake::MissingQuote };
            fixes.insert(fixes.partition_point(|fix| fix.range.start < at), quote);
            fixes
        })
    };
    let mut readings = places.into_iter().filter_map(fixes_with_quote_at);
    readings.next().filter(|_| readings.next().is_none())
}

fn is_cut_off(fixes: &[TextFix]) -> bool {
    fixes.iter().any(|fix| matches!(fix.mistake, Mistake::CutContainers | Mistake::CutString))
}
