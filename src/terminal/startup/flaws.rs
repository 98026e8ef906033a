//! Trailing commas and duplicate keys: such a file opens, but its reader may refuse or misread it.

use crate::document::{Document, counted, duplicate_members, place_name};

/// A larger document is not searched at the start. Its rows still point out duplicate keys.
const SEARCHED: usize = 2 << 20;

pub fn warning(document: &Document) -> Option<String> {
    let is_small = document.text_len() <= SEARCHED;
    let duplicates = if is_small { duplicate_members(document) } else { Vec::new() };
    let mut flaws = Vec::new();
    if document.extensions().has_stray_commas() {
        let repaired = is_small.then(|| Document::repair(document.bytes(), document.hints()).ok());
        let line = repaired.flatten().and_then(|it| Some(it.repairs.first()?.line));
        let place = line.map(|line| format!(" on line {line}")).unwrap_or_default();
        flaws.push(format!(
            "a trailing comma{place}, which is not JSON; jsonjam --repair prints it without"
        ));
    }
    if let Some(first) = duplicates.first() {
        let count = counted(duplicates.len(), "duplicate key");
        let place = place_name(&document.pointer(first));
        flaws.push(format!("{count}, the first at {place}; readers take the last of each"));
    }
    (!flaws.is_empty()).then(|| format!("this file has {}", flaws.join(". It also has ")))
}
