//! A counted B-tree of leaves: the sublinear list under long strings and long child lists.

use std::ops::{Add, Sub};
use std::sync::Arc;

const BRANCH: usize = 32;

/// How much a leaf or a rope holds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Size {
    /// What paths count: characters, or entries and notes.
    pub nodes: usize,
    /// What array indices count.
    pub entries: usize,
}

/// A short run of the list.
pub trait Leaf: Clone + Default {
    fn size(&self) -> Size;

    /// The leaves to put in its place, if it has grown too long.
    fn split(&self) -> Option<Vec<Self>>;

    /// Whether it is known to hold nothing that only an edit can leave.
    fn is_untouched(&self) -> bool {
        false
    }
}

/// Leaves are dropped once empty but never merged, so the height follows the most it has held.
#[derive(Clone, Debug)]
pub enum Rope<L> {
    Leaf(L),
    Branch {
        parts: Arc<Vec<(Size, Rope<L>)>>,
        /// If true, all its leaves are.
        untouched: bool,
    },
}

impl<L: Leaf> Rope<L> {
    pub fn from_leaves(leaves: impl IntoIterator<Item = L>) -> Self {
        Rope::stack(leaves.into_iter().map(Rope::Leaf).collect())
    }

    pub fn size(&self) -> Size {
        match self {
            Rope::Leaf(leaf) => leaf.size(),
            Rope::Branch { parts, .. } => {
                parts.iter().fold(Size::default(), |sum, part| sum + part.0)
            }
        }
    }

    /// The leaf that holds item `index` as `measure` counts, or else the last; and what precedes it.
    pub fn find(&self, index: usize, measure: impl Fn(Size) -> usize) -> (&L, Size) {
        let (mut rope, mut before) = (self, Size::default());
        loop {
            match rope {
                Rope::Leaf(leaf) => return (leaf, before),
                Rope::Branch { parts, .. } => {
                    let (part, skipped) = locate(parts, index - measure(before), &measure);
                    (rope, before) = (&parts[part].1, before + skipped);
                }
            }
        }
    }

    /// The leaf that holds node `index`, and the index within it. Its size must not be changed.
    pub fn leaf_mut(&mut self, index: usize) -> (&mut L, usize) {
        match self {
            Rope::Leaf(leaf) => (leaf, index),
            Rope::Branch { parts, untouched } => {
                *untouched = false;
                let (part, before) = locate(parts, index, |size| size.nodes);
                Arc::make_mut(parts)[part].1.leaf_mut(index - before.nodes)
            }
        }
    }

    /// Lets `change` grow or shrink the leaf that holds node `index`, given the index within it.
    pub fn edit<R>(&mut self, index: usize, change: impl FnOnce(&mut L, usize) -> R) -> R {
        let (result, replacement) = self.edit_part(index, change);
        if let Some(parts) = replacement {
            *self = Rope::stack(parts);
        }
        result
    }

    pub fn leaves(&self) -> impl Iterator<Item = &L> {
        self.walk(|_| false).map(|(_, leaf)| leaf)
    }

    /// The leaves that are not untouched, each with the index of its first node. The cost follows
    /// their number.
    pub fn touched_leaves(&self) -> impl Iterator<Item = (usize, &L)> {
        self.walk(Rope::is_untouched)
    }

    fn is_untouched(&self) -> bool {
        match self {
            Rope::Leaf(leaf) => leaf.is_untouched(),
            Rope::Branch { untouched, .. } => *untouched,
        }
    }

    fn walk(&self, skip: impl Fn(&Self) -> bool) -> impl Iterator<Item = (usize, &L)> {
        let (mut first, mut passed) = (Some((Size::default(), self)), 0);
        let mut stack: Vec<std::slice::Iter<'_, (Size, Rope<L>)>> = Vec::new();
        std::iter::from_fn(move || {
            loop {
                let next = match first.take() {
                    Some(root) => Some(root),
                    None => stack.last_mut()?.next().map(|(size, rope)| (*size, rope)),
                };
                match next {
                    Some((size, rope)) if skip(rope) => passed += size.nodes,
                    Some((size, Rope::Leaf(leaf))) => {
                        passed += size.nodes;
                        return Some((passed - size.nodes, leaf));
                    }
                    Some((_, Rope::Branch { parts, .. })) => stack.push(parts.iter()),
                    None => drop(stack.pop()),
                }
            }
        })
    }

    /// Also returns the ropes to put in this one's place, if it has become empty or too long.
    fn edit_part<R>(
        &mut self,
        index: usize,
        change: impl FnOnce(&mut L, usize) -> R,
    ) -> (R, Option<Vec<Self>>) {
        match self {
            Rope::Leaf(leaf) => {
                let result = change(leaf, index);
                let leaves = if leaf.size().nodes == 0 { Some(Vec::new()) } else { leaf.split() };
                (result, leaves.map(|leaves| leaves.into_iter().map(Rope::Leaf).collect()))
            }
            Rope::Branch { parts, untouched } => {
                *untouched = false;
                let (part, before) = locate(parts, index, |size| size.nodes);
                let parts = Arc::make_mut(parts);
                let (result, replacement) = parts[part].1.edit_part(index - before.nodes, change);
                match replacement {
                    Some(ropes) => drop(parts.splice(part..=part, ropes.into_iter().map(sized))),
                    None => parts[part].0 = parts[part].1.size(),
                }
                let fits = (1..=BRANCH).contains(&parts.len());
                (result, (!fits).then(|| Rope::group(parts.drain(..).map(|part| part.1).collect())))
            }
        }
    }

    fn stack(mut ropes: Vec<Self>) -> Self {
        while ropes.len() > 1 {
            ropes = Rope::group(ropes);
        }
        ropes.pop().unwrap_or_default()
    }

    /// Half-full branches over `ropes`.
    fn group(ropes: Vec<Self>) -> Vec<Self> {
        let mut parts = ropes.into_iter().map(sized).peekable();
        let branch = || {
            parts.peek()?;
            let parts: Vec<_> = parts.by_ref().take(BRANCH / 2).collect();
            let untouched = parts.iter().all(|(_, rope)| rope.is_untouched());
            Some(Rope::Branch { parts: Arc::new(parts), untouched })
        };
        std::iter::from_fn(branch).collect()
    }
}

fn sized<L: Leaf>(rope: Rope<L>) -> (Size, Rope<L>) {
    (rope.size(), rope)
}

/// The part that holds `index`, or else the last; and the size of those before it.
fn locate<T>(parts: &[(Size, T)], index: usize, measure: impl Fn(Size) -> usize) -> (usize, Size) {
    let (mut part, mut before) = (0, Size::default());
    while part + 1 < parts.len() && measure(before + parts[part].0) <= index {
        before = before + parts[part].0;
        part += 1;
    }
    (part, before)
}

impl<L: Default> Default for Rope<L> {
    fn default() -> Self {
        Rope::Leaf(L::default())
    }
}

impl Add for Size {
    type Output = Size;

    fn add(self, other: Size) -> Size {
        Size { nodes: self.nodes + other.nodes, entries: self.entries + other.entries }
    }
}

impl Sub for Size {
    type Output = Size;

    fn sub(self, other: Size) -> Size {
        Size { nodes: self.nodes - other.nodes, entries: self.entries - other.entries }
    }
}
