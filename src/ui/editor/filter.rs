//! The preview of a jq filter.

use super::preview::Proposal;
use crate::document::{EditError, Fragment, Progress, counted};
use crate::merge::{self, Changes, Preview, Target};
use crate::ot::Path;
use crate::session::Fork;
use crate::tools::jq::{self, Filtered};

/// How many entries of a result are shown.
const SHOWN: usize = 10_000;
/// How many changes are listed, and about how many characters of each value.
const LISTED: usize = 1000;
const LISTED_WIDTH: usize = 200;

/// People also use jq just to look something up.
const REPLACES_MOST: &str =
    "This replaces most of the node. To keep the node, y copies the result.";

pub fn run_filter(
    program: &std::path::Path,
    filter: &str,
    Fork { document, by, .. }: &Fork,
    node: &Path,
    progress: &Progress,
) -> Result<Proposal, Box<dyn std::error::Error>> {
    let preview = |part: &Path, target: Target<'_>| {
        merge::preview(document, (by, progress), node, part, target)
    };
    let (found, whole, count) = match jq::filter_node(program, filter, document, node, progress)? {
        Filtered::Whole(result, count) => {
            (preview(node, Target::Value(result.value())), Some(result), count)
        }
        Filtered::Part(part, value) => {
            (preview(&part, value.as_ref().map_or(Target::Gone, Target::Value)), None, 1)
        }
        Filtered::Pieces(list, pieces) => {
            let pieces: Vec<_> =
                pieces.into_iter().map(|piece| (piece.children, piece.result)).collect();
            (preview(&list, Target::Pieces(&pieces)), None, 1)
        }
    };
    let several = if count > 1 { format!(", {count} results as an array") } else { String::new() };
    let Preview { work, changes, has_more_changes, replaces_most } = match (found, &whole) {
        (Ok(preview), _) => preview,
        (Err(error), None) => return Err(error.into()),
        (Err(error), Some(result)) => {
            let text = format!(
                "This cannot be applied: {error}. y copies it.\n\n{}",
                result.value().pretty_start(SHOWN)
            );
            let title = format!("jq: result{several}");
            return Ok(Proposal { title, text, result: whole, outcome: None, work: Err(error) });
        }
    };
    let value = work.result.value(node).ok_or(EditError::Gone)?;
    let over = if has_more_changes { "over " } else { "" };
    let count = format!("preview, {over}{}", counted(changes.list.len(), "change"));
    let (state, text) = match (work.ops.is_empty(), replaces_most) {
        (true, _) => ("no change".into(), value.pretty_start(SHOWN)),
        (false, false) => (count, listing(&changes)),
        (false, true) => (count, format!("{REPLACES_MOST}\n\n{}", value.pretty_start(SHOWN))),
    };
    let result = whole.or_else(|| Some(Fragment::unstyled(value)));
    let title = format!("jq: {state}{several}");
    Ok(Proposal { title, text, result, outcome: None, work: Ok(work) })
}

fn listing(changes: &Changes) -> String {
    let lines =
        changes.list.iter().take(LISTED).map(|it| changes.summary_within(it, LISTED_WIDTH) + "\n");
    lines.chain((changes.list.len() > LISTED).then(|| "and more".into())).collect()
}
