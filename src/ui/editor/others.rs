//! What other people are doing, as far as this screen shows it.

use std::collections::VecDeque;
use std::time::Duration;

use crate::document::Author;
use crate::ot::Path;
use crate::session::{Applied, Name, Presence, Session, Time};
use crate::ui::tree_pane::Scene;
use crate::ui::view::edited_node;
use crate::ui::{Anchored, Services, Shift};

const FLASH: Duration = Duration::from_millis(900);
/// How many flashes, and how many transactions for the pane of operations, are kept.
const MAX_FLASHES: usize = 32;
const MAX_RECENT: usize = 64;

#[derive(Default)]
pub struct Others {
    pub following: Option<Name>,
    pub pointer: Option<Pointer>,
    pub flashes: Vec<Flash>,
    /// The latest transactions, for the pane of operations.
    pub recent: VecDeque<Applied>,
}

/// A node that somebody has just edited.
pub struct Flash {
    pub node: Path,
    pub by: Author,
    pub until: Time,
}

/// A request to look at a node. It never moves the cursor by itself.
pub struct Pointer {
    pub by: Name,
    /// Where the key goes next: that node, or back from it.
    pub target: Presence,
    /// How often the key has been pressed.
    pub jumps: usize,
}

impl Others {
    pub fn note(&mut self, applied: &Applied, now: Time) {
        if !applied.own
            && let Some(node) = edited_node(&applied.ops)
        {
            self.flashes.push(Flash { node, by: applied.by.clone(), until: now.plus(FLASH) });
            self.flashes.drain(..self.flashes.len().saturating_sub(MAX_FLASHES));
        }
        self.recent.push_back(applied.clone());
        self.recent.drain(..self.recent.len().saturating_sub(MAX_RECENT));
    }

    /// Lets go of flashes that are over, and of a followed person who has left.
    pub fn refresh(&mut self, session: &Session, now: Time) {
        self.flashes.retain(|flash| flash.until > now);
        self.following.take_if(|name| session.peers().all(|person| person.name != *name));
    }

    /// Follows the person called `name`. An empty name means the next person, or nobody after the last.
    pub fn follow(&mut self, name: &str, session: &Session, services: &mut Services) {
        let names: Vec<_> = session.peers().map(|person| &person.name).collect();
        let chosen = if name.is_empty() {
            let present = names.iter().position(|name| Some(*name) == self.following.as_ref());
            names.get(present.map_or(0, |at| at + 1))
        } else {
            names.iter().find(|other| ****other == *name)
        };
        self.following = chosen.map(|&name| name.clone());
        if chosen.is_none() && !name.is_empty() {
            services.warn(format!("nobody here is called {name}"));
        } else if names.is_empty() {
            services.inform("nobody else is here");
        }
    }

    pub fn jump_to_pointer(&mut self, Scene { document, view, services }: &mut Scene<'_>) {
        let Some(pointer) = &mut self.pointer else {
            return services.inform("nobody has asked you to look anywhere; :here does that");
        };
        let target = std::mem::replace(&mut pointer.target, Presence::at(view.cursor.clone()));
        pointer.jumps += 1;
        view.reveal(document, &target.path);
    }
}

impl Anchored for Others {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        let Others { pointer, flashes, following: _, recent: _ } = self;
        flashes.retain_mut(|flash| flash.node.track(shift));
        // The place of a deleted node is still worth a look.
        pointer.take_if(|it| !Anchored::track(&mut it.target, shift) && shift.op().is_none());
        true
    }
}
