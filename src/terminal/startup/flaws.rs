//! What a file opens with, though the program that it is meant for may refuse it or misread it.

use crate::document::{Document, counted, duplicate_members, place_name};

/// A larger document is not searched at the start. Its rows still point out duplicate keys.
const SEARCHED: usize = 2 << 20;

pub fn warning(document: &Document) -> Option<String> {
    let is_small = document.text_len() <= SEARCHED;
    let duplicates = if is_small { duplicate_members(document) } else { Vec::new() };
    let commas = document.extensions().has_stray_commas().then(|| {
        let repaired = is_small.then(|| Document::repair(document.bytes(), document.hints()).ok());
        let line = repaired
            .flatten()
            .and_then(|it| Some(format!(" on line {}", it.repairs.first()?.line)));
        format!(
            "a trailing comma{}, which is not JSON; jsonjam --repair prints it without",
            line.unwrap_or_default()
        )
    });
    let flaws = [
        commas,
        duplicates.first().map(|first| {
            let (count, first) =
                (counted(duplicates.len(), "duplicate key"), document.pointer(first));
            format!("{count}, the first at {}; readers take the last of each", place_name(&first))
        }),
    ];
    let flaws: Vec<_> = flaws.into_iter().flatten().collect();
    (!flaws.is_empty()).then(|| format!("this file has {}", flaws.join(". It also has ")))
}
