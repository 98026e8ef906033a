//! `:s` and `:sk`, with their preview; and deleting all that `:find` has selected.

use std::fmt::Write;

use super::Context;
use super::preview::{Preview, Proposal};
use crate::document::{
    EditError, Field, Progress, Replaced, Substitution, counted, place_name, substitute,
};
use crate::merge::differing_glimpses;
use crate::ot::Path;
use crate::session::Fork;

/// How many nodes a preview lists, and about how many characters of each value.
const MAX_LISTED: usize = 1000;
const LISTED_WIDTH: usize = 70;

pub fn replace(field: Field, argument: &str, preview: &mut Preview, cx: &mut Context<'_>) {
    let substitution = match Substitution::parse(argument, field) {
        Ok(substitution) => substitution,
        Err(error) => return cx.services.warn(error),
    };
    let (fork, is_selected) = (cx.session.fork(), cx.pane.selection().is_some());
    let document = fork.document.clone();
    let roots =
        if is_selected { cx.pane.take_nodes(1, &document) } else { vec![cx.pane.view.subtree()] };
    let scope = match &roots[..] {
        _ if is_selected => "in the selection".into(),
        [root] if *root != document.root() => {
            format!("in {}; on the root it looks everywhere", place_name(&document.pointer(root)))
        }
        _ => "in the document".into(),
    };
    preview.start("replacing", fork, cx, move |fork, progress| {
        let targets =
            substitution.targets(&fork.document, &roots, is_selected, &progress.cancelled);
        if targets.is_empty() {
            return Err(format!("no {} matches {scope}", unit(field)).into());
        }
        Ok(proposal(fork, progress, &substitution, targets, field)?)
    });
}

pub fn delete_found(preview: &mut Preview, cx: &mut Context<'_>) {
    let Some(mut nodes) = cx.pane.search.found_nodes() else {
        return cx.services.inform("nothing is found; :find FILTER comes first");
    };
    preview.edit("deleting", nodes.len(), cx, move |edit| {
        nodes.sort_unstable();
        nodes.dedup_by(|later, earlier| later.starts_with(earlier));
        let words = format!("deleted {}", counted(nodes.len(), "node"));
        edit.each_backwards(nodes, |edit, node| edit.remove(&node)).map(|()| Some(words))
    });
}

fn proposal(
    Fork { document: old, by, .. }: &Fork,
    progress: &Progress,
    substitution: &Substitution,
    targets: Vec<Path>,
    field: Field,
) -> Result<Proposal, EditError> {
    let (Replaced { matches, nodes, skipped }, work) =
        old.prepare(by, progress, |edit| substitute(edit, substitution, targets))?;
    let mut outcome =
        format!("{} in {}", counted(matches, "replacement"), counted(nodes.len(), unit(field)));
    if !skipped.is_empty() {
        write!(outcome, ", {} skipped", skipped.len()).ok();
    }
    let mut text = String::new();
    for (node, reason) in skipped.iter().take(MAX_LISTED) {
        writeln!(text, "skipped {}: {reason}", place_name(&old.pointer(node))).ok();
    }
    for node in nodes.iter().take(MAX_LISTED) {
        let Some((before, after)) = old.entry(node).zip(work.result.entry(node)) else { continue };
        let [before, after] = match field {
            Field::Keys => [before, after]
                .map(|it| it.key().map(|key| key.glimpse(LISTED_WIDTH)).unwrap_or_default()),
            Field::Values => differing_glimpses(before.value(), after.value(), LISTED_WIDTH),
        };
        writeln!(text, "{}\n  - {before}\n  + {after}", place_name(&old.pointer(node))).ok();
    }
    if nodes.len().max(skipped.len()) > MAX_LISTED {
        text += "and more";
    }
    let (title, outcome) = (format!("preview: {outcome}"), Some(format!("made {outcome}")));
    Ok(Proposal { title, text, result: None, outcome, work: Ok(work) })
}

fn unit(field: Field) -> &'static str {
    if field == Field::Keys { "key" } else { "value" }
}
