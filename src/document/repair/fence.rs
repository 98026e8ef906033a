//! Finding the JSON in a piece of Markdown.

use std::ops::Range;

use crate::document::SyntaxError;

/// The inside of the one fenced block of JSON. `None` if there is no such, and an error for several.
pub fn body(text: &str) -> Result<Option<Range<usize>>, SyntaxError> {
    let (mut fences, mut start) = (Vec::new(), 0);
    for line in text.split_inclusive('\n') {
        if ["```", "~~~"].iter().any(|fence| line.trim_start().starts_with(fence)) {
            fences.push(start..start + line.len());
        }
        start += line.len();
    }
    let starts_like_json =
        |range: &Range<usize>| text[range.clone()].trim_start().starts_with(['{', '[']);
    let mut blocks = Vec::new();
    for pair in fences.chunks(2) {
        // The closing fence may have been cut off.
        let inside = pair[0].end..pair.get(1).map_or(text.len(), |closing| closing.start);
        if text[pair[0].clone()].to_lowercase().contains("json") || starts_like_json(&inside) {
            blocks.push(inside);
        }
    }
    match (&blocks[..], &fences[..]) {
        ([_, second, ..], _) => Err(SyntaxError::new(
            text,
            second.start,
            "this is a second block of JSON; keep only one",
        )),
        // Only the opening fence is missing.
        ([], [closing]) => Ok(Some(0..closing.start).filter(starts_like_json)),
        _ => Ok(blocks.pop().filter(|inside| !text[inside.clone()].trim().is_empty())),
    }
}
