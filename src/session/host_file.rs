//! The host's file as guests see it. They can ask for a save, but never make one.

use super::{Access, FileId, HostFile, Name, RoleState, Session};

impl Session {
    /// On a host: what guests are to be told of its file.
    pub fn describe_file(&mut self, name: Option<String>, id: Option<FileId>, autosaves: bool) {
        if let RoleState::Host(host) = &mut self.role {
            (host.file.name, host.file_id, host.file.autosaves) = (name, id, autosaves);
        }
    }

    /// On a guest: who the host is and how its file stands, if it has said so. Edits that are
    /// still on their way there make it dirty too.
    pub fn host_file(&self) -> Option<(&Name, HostFile)> {
        let RoleState::Guest(guest) = &self.role else { return None };
        let mut file = guest.host_file.clone()?;
        file.is_dirty |= self.pending() > 0;
        Some((&guest.host, file))
    }

    /// Whether there are edits that no file has: this person's own file if they have one, or else
    /// the host's.
    pub fn has_unsaved_edits(&self, has_own_file: bool) -> bool {
        match self.host_file() {
            Some((_, file)) if !has_own_file => file.is_dirty,
            _ => self.is_dirty(),
        }
    }

    /// A guest asks the host to save. Returns false if there is no host to ask, or it has no file.
    pub fn request_save(&mut self) -> bool {
        let RoleState::Guest(guest) = &mut self.role else { return false };
        let has_file = guest.host_file.as_ref().is_some_and(|file| file.name.is_some());
        let can_ask = has_file && guest.end.is_live() && guest.access == Access::Edit;
        if can_ask {
            guest.end.request_save();
        }
        can_ask
    }
}
