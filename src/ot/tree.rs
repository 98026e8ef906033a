//! The paper's tree, as plainly as it can be written.

use super::{Editable, InvalidOp, Op};

/// A label and a list of trees.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree<L> {
    /// The paper's value `v`.
    pub label: L,
    /// The paper's list `L`.
    pub children: Vec<Tree<L>>,
}

impl<L> Tree<L> {
    /// A tree with these children.
    pub fn new(label: L, children: Vec<Tree<L>>) -> Self {
        Tree { label, children }
    }

    /// A tree without children.
    pub fn leaf(label: L) -> Self {
        Tree::new(label, Vec::new())
    }

    /// `T⟦path⟧`: the subtree at `path`.
    pub fn get(&self, path: &[usize]) -> Option<&Tree<L>> {
        path.iter().try_fold(self, |tree, &index| tree.children.get(index))
    }

    /// Whether `op` can be applied to this tree.
    pub fn is_valid(&self, op: &Op<Vec<Tree<L>>>) -> bool {
        op.is_well_formed()
            && match op {
                Op::Insert { path, .. } => self.has_room(path, 0),
                Op::Delete { path, count } => self.has_room(path, *count),
                // The target is a path in the tree without the source: put the source back.
                Op::Move { source, target } => {
                    self.has_room(source, 1)
                        && Op::insert(source.clone(), 1)
                            .map_gap(target.clone())
                            .is_some_and(|gap| self.has_room(&gap, 0))
                }
                Op::NoOp => true,
            }
    }

    /// Whether `path` is a gap of this tree with at least `count` nodes behind it.
    fn has_room(&self, path: &[usize], count: usize) -> bool {
        let Some((at, parent)) = path.split_last() else { return false };
        self.get(parent).is_some_and(|tree| at.saturating_add(count) <= tree.children.len())
    }

    /// The list that `path` points into, and the position in it, if `count` nodes follow there.
    fn list(&mut self, path: &[usize], count: usize) -> Option<(&mut Vec<Tree<L>>, usize)> {
        let (&at, parent) = path.split_last()?;
        let parent = parent.iter().try_fold(self, |tree, &index| tree.children.get_mut(index))?;
        (at.saturating_add(count) <= parent.children.len()).then_some((&mut parent.children, at))
    }
}

impl<L: Clone> Editable for Tree<L> {
    type Trees = Vec<Tree<L>>;
    type Error = InvalidOp;

    fn insert_t(&mut self, trees: &Self::Trees, path: &[usize]) -> Result<(), InvalidOp> {
        let (list, at) = self.list(path, 0).ok_or(InvalidOp)?;
        list.splice(at..at, trees.iter().cloned());
        Ok(())
    }

    fn delete_t(&mut self, path: &[usize], count: usize) -> Result<Self::Trees, InvalidOp> {
        let (list, at) = self.list(path, count).ok_or(InvalidOp)?;
        Ok(list.drain(at..at + count).collect())
    }
}
