//! The paths that `diff --ignore` leaves out.

use crate::document::{
    Document, EditError, Kind, Op, PointerError, Signature, inside, parent, path_tokens,
};
use crate::merge::{ChangeKind, Changes, NodeChange};
use crate::ot::Path;

/// The keys and indices of each, in which `*` stands for any.
pub struct Ignored(Vec<Vec<String>>);

impl Ignored {
    pub fn parse(paths: &[String]) -> Result<Ignored, PointerError> {
        paths.iter().map(|path| path_tokens(path)).collect::<Result<_, _>>().map(Ignored)
    }

    /// Deletes the ignored members, so that they play no part in matching records. Ignored elements
    /// stay, because deleting one would shift the indices. Returns whether there is such an element.
    pub fn strip(&self, document: &mut Document) -> Result<bool, EditError> {
        let mut nodes: Vec<_> = self.0.iter().flat_map(|path| nodes_at(document, path)).collect();
        let is_member = |node: &Path| {
            *node != document.root()
                && document.container(parent(node)).is_some_and(|it| it.kind() == Kind::Object)
        };
        let has_elements = !nodes.iter().all(is_member);
        nodes.retain(is_member);
        nodes.sort_unstable();
        nodes.dedup();
        let deletes: Vec<_> = nodes.into_iter().rev().map(Op::delete).collect();
        document.apply(&deletes, &Signature::default())?;
        Ok(has_elements)
    }

    /// Whether `change` is at or below an ignored path, wherever its node has been.
    pub fn covers(&self, changes: &Changes, change: &NodeChange) -> bool {
        let was = matches!(change.kind, ChangeKind::Moved(_))
            .then(|| changes.old.pointer(&change.origin));
        [changes.pointer(change)].into_iter().chain(was).all(|pointer| {
            let tokens = path_tokens(&pointer).unwrap_or_default();
            let is_above = |path: &Vec<String>| {
                path.len() <= tokens.len()
                    && path.iter().zip(&tokens).all(|(a, b)| a == "*" || a == b)
            };
            self.0.iter().any(is_above)
        })
    }
}

fn nodes_at(document: &Document, path: &[String]) -> Vec<Path> {
    let mut nodes = vec![document.root()];
    for token in path {
        let mut below = Vec::new();
        for (node, container) in nodes.iter().filter_map(|it| Some((it, document.container(it)?))) {
            let child = |index| inside(node).join(&[index]);
            match container.kind() {
                _ if token == "*" => container.each_entry(|index, _| below.push(child(index))),
                // A key may be there twice.
                Kind::Object => container.each_entry(|index, entry| {
                    below.extend(entry.is_named(token).then(|| child(index)));
                }),
                _ => below.extend(container.index_of(token).map(child)),
            }
        }
        nodes = below;
    }
    nodes
}
