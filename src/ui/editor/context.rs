//! What a command works on, and the one way for it to edit the document.

use super::Mode;
use super::clipboard::Picked;
use crate::document::{Edit, EditError, Op, Ops, Prepared};
use crate::ot::Path;
use crate::session::{Fork, Grouping, Session, Time};
use crate::ui::tree_pane::{Scene, TreePane};
use crate::ui::view::edit_site;
use crate::ui::{Anchored, Clip, Services, Shift};

pub struct Context<'a> {
    pub session: &'a mut Session,
    pub now: Time,
    pub pane: &'a mut TreePane,
    pub services: &'a mut Services,
    pub mode: &'a mut Mode,
    /// What is being moved.
    pub picked: &'a mut Vec<Picked>,
}

impl Context<'_> {
    /// Makes an edit, and keeps everything on its node through it.
    pub fn try_edit<R>(
        &mut self,
        grouping: Grouping,
        build: impl FnOnce(&mut Edit<'_>) -> Result<R, EditError>,
    ) -> Result<R, EditError> {
        let (result, ops) = self.session.edit(self.now, grouping, build)?;
        self.track_ops(&ops, true);
        Ok(result)
    }

    /// The same for `ops` that were made on `fork`. Returns whether nothing of them was overridden.
    pub fn join_fork(&mut self, fork: &Fork, ops: Vec<Op>) -> Result<bool, EditError> {
        let joined = self.session.join_fork(self.now, fork, ops)?;
        self.track_ops(&joined.ops, true);
        Ok(joined.is_whole)
    }

    /// The same for `work` that was prepared on `fork`.
    pub fn join_prepared(&mut self, fork: &Fork, work: Prepared) -> Result<(), EditError> {
        let joined = self.session.join_prepared(self.now, fork, work)?;
        self.track_ops(&joined.ops, true);
        Ok(())
    }

    /// Makes an edit as one undo step, saying why if it is refused.
    pub fn edit<R>(
        &mut self,
        build: impl FnOnce(&mut Edit<'_>) -> Result<R, EditError>,
    ) -> Option<R> {
        self.try_edit(Grouping::NewStep, build).map_err(|error| self.services.warn(error)).ok()
    }

    pub fn reveal(&mut self, node: &Path) {
        self.pane.view.reveal(self.session.document(), node);
    }

    /// Takes `ops` that the session has just made for this person, and moves the cursor to them.
    pub fn show_own_edit(&mut self, ops: &Ops) {
        self.track_ops(ops, true);
        if let Some(node) = edit_site(ops) {
            self.reveal(&node);
        }
    }

    /// What is pasted next, in place of anything that is picked up.
    pub fn set_clip(&mut self, clip: Clip) {
        (self.services.clip, *self.picked) = (clip, Vec::new());
    }

    pub fn scene(&mut self) -> Scene<'_> {
        Scene {
            document: self.session.document(),
            view: &mut self.pane.view,
            services: self.services,
        }
    }
}

impl Anchored for Context<'_> {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        let Context { pane, mode, picked, session: _, now: _, services: _ } = self;
        mode.track(shift);
        picked.track(shift);
        pane.track(shift)
    }
}
