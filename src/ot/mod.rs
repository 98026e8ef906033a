//! Operational transformation on ordered trees.
//!
//! This module implements Tim Jungnickel and Tobias Herb, *TP1-valid Transformation Functions for
//! Operations on ordered n-ary Trees*, and adds runs, moves, batches and the Jupiter control algorithm. It
//! knows nothing of JSON or I/O, and never looks inside the trees that an operation carries.
//!
//! | In the paper | Here |
//! |---|---|
//! | Definitions 1, 2 and Listing 1: `insert_L`, `delete_L`, `XFORM_L` | [`insert_l`], [`delete_l`], [`xform_l`] |
//! | Trees and access paths | [`Tree`], [`Path`] |
//! | Definitions 3, 4: `insert_T`, `delete_T` | [`Editable`], [`Op`] |
//! | Definition 5: valid operations | [`Tree::is_valid`] |
//! | Definitions 9, 10: transformation point, effect independence | [`transformation_point`], [`effect_independent`] |
//! | Definitions 11, 12: `update+`, `update-` | [`update_plus`], [`update_minus`] |
//! | Listings 2 to 4: `XFORM_T` | [`xform_t`] |
//!
//! The transformation has the property TP1 and not TP2. So replicas must be joined by [`Link`]s in
//! pairs or in a star, never in a cycle.
//!
//! A model of [`xform_t`], [`xform_sequences`] and [`Link`] is proved in Coq, in the repository's
//! `tests/proof`: TP1 for all trees, runs and moves included, and that a link converges. That this
//! code computes what the model does is tested, not proved. [`xform_batches`] is only tested.
//!
//! # Using it on your own tree
//!
//! Implement [`Editable`], and give each end a [`Link`]:
//!
//! ```
//! use jsonjam::ot::{self, Editable, InvalidOp, Link, Op, Role};
//!
//! #[derive(Clone, Debug, PartialEq)]
//! struct Task {
//!     title: &'static str,
//!     steps: Vec<Task>,
//! }
//!
//! impl Task {
//!     fn new(title: &'static str) -> Self {
//!         Task { title, steps: vec![] }
//!     }
//!
//!     /// The list that `path` points into, and the position in it.
//!     fn list(&mut self, path: &[usize]) -> Option<(&mut Vec<Task>, usize)> {
//!         let (&at, parents) = path.split_last()?;
//!         let parent = parents.iter().try_fold(self, |task, &i| task.steps.get_mut(i))?;
//!         Some((&mut parent.steps, at))
//!     }
//! }
//!
//! impl Editable for Task {
//!     type Trees = Vec<Task>;
//!     type Error = InvalidOp;
//!
//!     fn insert_t(&mut self, tasks: &Vec<Task>, path: &[usize]) -> Result<(), InvalidOp> {
//!         let (list, at) = self.list(path).filter(|(l, at)| *at <= l.len()).ok_or(InvalidOp)?;
//!         list.splice(at..at, tasks.iter().cloned());
//!         Ok(())
//!     }
//!
//!     fn delete_t(&mut self, path: &[usize], count: usize) -> Result<Vec<Task>, InvalidOp> {
//!         let (list, at) = self.list(path).ok_or(InvalidOp)?;
//!         let end = at.checked_add(count).filter(|&end| end <= list.len()).ok_or(InvalidOp)?;
//!         Ok(list.drain(at..end).collect())
//!     }
//! }
//!
//! let mut ana = Task { title: "trip", steps: vec![Task::new("book"), Task::new("pack")] };
//! let mut ben = ana.clone();
//! let (mut ana_link, mut ben_link) = (Link::new(Role::Host), Link::new(Role::Guest));
//!
//! // At the same time, Ana deletes "book" and Ben adds a step to "pack".
//! let ana_edit = vec![Op::delete([0])];
//! ot::apply_all(&mut ana, &ana_edit)?;
//! let to_ben = ana_link.send(ana_edit, ());
//! let ben_edit = vec![Op::insert([1, 0], vec![Task::new("socks")])];
//! ot::apply_all(&mut ben, &ben_edit)?;
//! let to_ana = ben_link.send(ben_edit, ());
//!
//! ana_link.receive(to_ana, |ops| ot::apply_all(&mut ana, ops))?;
//! ben_link.receive(to_ben, |ops| ot::apply_all(&mut ben, ops))?;
//! assert_eq!(ana, ben);
//! assert_eq!(ana.steps[0].steps[0].title, "socks");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod apply;
mod batch;
mod link;
mod list;
mod listings;
mod moves;
mod op;
mod path;
mod runs;
mod tree;
mod xform;

pub use apply::{Editable, InvalidOp, apply, apply_all};
pub use batch::xform_batches;
pub(crate) use batch::{Crossing, Entanglement};
pub use link::{CountError, Link, Message, ReceiveError, Received, Role};
pub use list::{ListOp, delete_l, insert_l, xform_l};
pub use op::{Op, Priority, Run};
pub use path::{Path, effect_independent, transformation_point, update_minus, update_plus};
pub use tree::Tree;
pub use xform::{xform_sequences, xform_t};
