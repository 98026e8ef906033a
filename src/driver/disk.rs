//! The document's file: saving it without overwriting anybody, and noticing when others change it.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use tokio::time::Instant;

use super::growth::{Added, Growth};
use super::journal::canonical_path;
use super::{ConflictedFile, Severity, now};
use crate::document::{Document, EditError, Form, visible};
use crate::merge::{Markers, with_markers};
use crate::session::{Difference, DiskBase, Reloaded, Session, places};
use crate::store::{
    self, Content, CopyOf, Grown, Overwrite, ReadError, SaveError, Stamp, StateDir,
};

/// The file is looked at this often, and read once it has been the same twice. Polling sees every
/// kind of save, on every file system.
const POLL: Duration = Duration::from_millis(40);
/// A file that has been the same for this long has most likely been finished. Before that, it is
/// trusted only if it is one whole value, whose closing bracket shows that nothing is missing.
const REST: Duration = Duration::from_millis(200);

pub struct Disk {
    path: Option<PathBuf>,
    /// What each file held when it was last written here.
    known: HashMap<PathBuf, Document>,
    /// The file as it was last dealt with, and as it was last seen.
    handled: Option<Stamp>,
    seen: Option<Stamp>,
    /// When it was first seen so, and whether it has been read since.
    seen_since: Instant,
    is_tried: bool,
    next_poll: Instant,
    is_reading: bool,
    growth: Growth,
    /// git's markers, if the file was opened with them. A save without a conflict clears this.
    markers: Option<Markers>,
    /// What was said of the last change, if that could not be merged.
    pub complaint: Option<String>,
}

/// Why nothing was saved.
#[derive(Debug, thiserror::Error)]
pub enum SaveRefused {
    #[error("the document has no file; give a path")]
    NoFile,
    #[error("the conflicts cannot be written with markers, because {0}; settle them first")]
    Unmarkable(EditError),
    #[error("{} was not saved: {source}", visible(&.path.to_string_lossy()))]
    File { path: PathBuf, source: SaveError },
}

/// What a changed file turned out to hold.
pub struct DiskChange {
    base: DiskBase,
    stamp: Option<Stamp>,
    /// Whether it was read before it had come to rest.
    is_early: bool,
    change: Result<(Document, Difference), String>,
}

impl SaveRefused {
    /// Whether forcing the save would get past it.
    pub fn can_be_forced(&self) -> bool {
        matches!(self, SaveRefused::File { source, .. } if source.can_be_forced())
    }

    /// Whether another program is at work on the file, so that a copy is the safe way.
    pub fn has_writer(&self) -> bool {
        matches!(self, SaveRefused::File { source, .. } if source.has_writer())
    }
}

impl Disk {
    /// `stamp` is that of the file before it was read.
    pub fn new(path: Option<PathBuf>, stamp: Option<Stamp>) -> Disk {
        Disk {
            path,
            known: HashMap::new(),
            seen: stamp.clone(),
            handled: stamp,
            seen_since: Instant::now(),
            is_tried: false,
            next_poll: Instant::now() + POLL,
            is_reading: false,
            growth: Growth::default(),
            markers: None,
            complaint: None,
        }
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// Whether this program has saved the document's own file.
    pub fn has_saved(&self) -> bool {
        self.path().is_some_and(|path| self.known.contains_key(&canonical_path(path)))
    }

    /// Whether a save keeps open conflicts, between git's markers.
    pub fn has_markers(&self) -> bool {
        self.markers.is_some()
    }

    /// Finds out whether the file of a session that has just begun has git's markers.
    pub fn look_for_markers(&mut self, session: &Session) {
        let saved = session.saved_document();
        if session.is_host() && (session.has_unsaved_repair() || saved.file().conflict_count() > 0)
        {
            let file = self.path().and_then(|path| ConflictedFile::read(path, saved.hints()));
            self.markers = file.map(|file| file.markers());
        }
    }

    /// Deals with a file that a recovered session was saving in place when it crashed, and returns
    /// whether that save is now finished. If not, and the file `may_be_torn`, it is not merged.
    pub fn finish_interrupted_save(
        &mut self,
        session: &Session,
        state: &StateDir,
        may_be_torn: bool,
    ) -> bool {
        let Some(path) = self.path() else { return false };
        let is_finished = store::finish_interrupted_save(path, session.saved_document(), state);
        if may_be_torn && !is_finished {
            self.handled = Stamp::of(path);
        }
        is_finished
    }

    /// Notes what the file of a host holds, before that becomes a guest.
    pub fn remember_saved(&mut self, session: &Session) {
        if let Some(path) = self.path().filter(|_| session.watches_file()) {
            self.known.insert(canonical_path(path), session.saved_document().clone());
        }
    }

    pub fn save(
        &mut self,
        path: Option<&Path>,
        force: bool,
        session: &mut Session,
        state: Option<&StateDir>,
    ) -> Result<PathBuf, SaveRefused> {
        let path = path.or(self.path()).ok_or(SaveRefused::NoFile)?.to_owned();
        let key = canonical_path(&path);
        let is_own = self.path().is_some_and(|own| canonical_path(own) == key);
        self.look();
        let is_unmoved = |it| store::tail_after(&path, it).is_some_and(|tail| tail.is_empty());
        let known = match self.known.get(&key) {
            // Since it has joined another host, the session's saved version is that host's.
            Some(last) if is_own && !session.watches_file() && is_unmoved(last) => Some(last),
            _ if is_own => Some(session.saved_document()),
            last => last,
        };
        let conflicted = known.filter(|_| self.has_markers()).and_then(|version| {
            ConflictedFile::read(&path, version.hints()).filter(|file| file.holds(version))
        });
        let overwrite = match known {
            _ if force => Overwrite::Anything,
            _ if let Some(file) = &conflicted => Overwrite::Known(&file.bytes),
            Some(version) if is_own && session.has_unsaved_repair() => Overwrite::Broken(version),
            Some(version) => Overwrite::Known(version),
            None => Overwrite::Nothing,
        };
        let document = session.document();
        let markers = self.markers.as_ref().filter(|_| document.file().conflict_count() > 0);
        let marked = markers
            .map(|it| with_markers(document, it))
            .transpose()
            .map_err(SaveRefused::Unmarkable)?;
        let content = marked.as_ref().map_or(document as &dyn Content, |bytes| bytes);
        let is_watched = is_own && session.watches_file() && document.form() != Form::Single;
        let added = is_watched.then(|| Added::find(&path, session.saved_document(), content));
        let added = added.flatten();
        let is_unchanged = is_own
            && !session.is_dirty()
            && store::tail_after(&path, content).is_some_and(|it| it.is_empty() || added.is_some());
        let added = added.filter(|it| !it.tail.is_empty() || self.growth.may_go_on(&path));
        let saved = match &added {
            _ if is_unchanged => Ok(()),
            Some(_) if !force && self.growth.goes_on(&path) => Err(SaveError::Growing),
            Some(Added { fits: false, .. }) => Err(SaveError::HalfLine),
            Some(added) => store::save(&path, &Grown(content, &added.tail), overwrite, state),
            None => {
                store::save(&path, &CopyOf { content, original: self.path() }, overwrite, state)
            }
        };
        if is_own && matches!(saved, Err(SaveError::Interrupted { .. })) {
            // The half-written file must not be merged as somebody's change.
            self.handled = Stamp::of(&path);
        }
        saved.map_err(|source| {
            // A guest has never read its file.
            let unread = matches!(source, SaveError::Changed)
                && !session.watches_file()
                && !self.known.contains_key(&key);
            let source = if unread { SaveError::Occupied } else { source };
            SaveRefused::File { path: path.clone(), source }
        })?;
        self.known.insert(canonical_path(&path), session.document().clone());
        if is_own || (self.path.is_none() && !store::is_stream(&path)) {
            self.markers.take_if(|_| marked.is_none());
            session.mark_matches_file(now());
            if !is_unchanged {
                // What has been added meanwhile is still to be merged.
                self.seen = Stamp::of(&path);
                self.handled = self.seen.clone().filter(|_| added.is_none());
            }
            self.path.get_or_insert(path.clone());
        }
        Ok(path)
    }

    /// Waits until the file, which has that `form`, has changed and is worth reading. It can be
    /// cancelled at any point.
    pub async fn changed(&mut self, form: Form) {
        if self.path.is_none() || self.is_reading {
            return std::future::pending().await;
        }
        loop {
            tokio::time::sleep_until(self.next_poll).await;
            self.next_poll = Instant::now() + POLL;
            let may_be_early = form == Form::Single && !self.is_tried;
            if !self.look()
                && self.seen != self.handled
                && (may_be_early || self.seen_since.elapsed() >= REST)
            {
                return;
            }
        }
    }

    /// Looks at the file, and returns whether it has changed since the last look.
    fn look(&mut self) -> bool {
        let earlier = std::mem::replace(&mut self.seen, self.path.as_deref().and_then(Stamp::of));
        if earlier == self.seen {
            return false;
        }
        (self.seen_since, self.is_tried) = (Instant::now(), false);
        let stamps = self.seen.as_ref().zip(earlier.as_ref());
        self.growth.note(stamps.is_some_and(|(stamp, earlier)| stamp.has_grown_from(earlier)));
        true
    }

    /// The work of reading the changed file and comparing it, to be done on another thread.
    pub fn read(&mut self, session: &mut Session) -> impl FnOnce() -> DiskChange + use<> {
        (self.is_reading, self.is_tried) = (true, true);
        let is_early = self.seen_since.elapsed() < REST;
        let (base, path, stamp) =
            (session.begin_reload(now()), self.path.clone().unwrap_or_default(), self.seen.clone());
        let (has_unsaved_repair, has_markers) = (session.has_unsaved_repair(), self.has_markers());
        move || {
            let is_unchanged = match has_markers {
                true => ConflictedFile::read(&path, base.document.hints())
                    .is_some_and(|it| it.holds(&base.document)),
                false => has_unsaved_repair && store::repairs_to(&path, &base.document),
            };
            let change = if is_unchanged {
                Ok((base.document.clone(), Difference::Changed(Vec::new())))
            } else {
                compare(&base, &path, stamp.is_some())
            };
            DiskChange { change, base, stamp, is_early }
        }
    }

    /// Merges what was found, and returns what to tell the person.
    pub fn merge(
        &mut self,
        DiskChange { base, stamp, is_early, change }: DiskChange,
        session: &mut Session,
    ) -> Option<(Severity, String)> {
        self.is_reading = false;
        let path = self.path.clone()?;
        let is_whole = change.as_ref().is_ok_and(|(file, _)| file.form() == Form::Single);
        if Stamp::of(&path) != stamp || (is_early && !is_whole) {
            return None;
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let outcome = change.and_then(|(file, ops)| {
            Ok((session.reload(now(), &base, ops).map_err(|error| error.to_string())?, file))
        });
        if !matches!(outcome, Ok((Reloaded::Stale, _))) {
            self.handled = stamp;
        }
        let (reloaded, file) = match outcome {
            Ok(outcome) => outcome,
            Err(cause) => {
                let text =
                    format!("{name} has changed on disk, but {cause}; nothing has changed here");
                self.complaint = Some(text.clone());
                return Some((Severity::Warning, text));
            }
        };
        session.allow(file.extensions());
        let (ours, theirs) = (session.document().encoding(), file.encoding());
        if (ours.charset, ours.mark) != (theirs.charset, theirs.mark)
            && file.bytes() != session.saved_document().bytes()
        {
            return Some((
                Severity::Warning,
                format!(
                    "{name} is now {} on disk; its content is merged, but only :w! saves it in the old encoding",
                    file.dialect()
                ),
            ));
        }
        match reloaded {
            Reloaded::Stale | Reloaded::Unchanged => None,
            Reloaded::Merged => Some((
                Severity::Info,
                format!("{name} has changed on disk, and is merged; undo takes that back"),
            )),
            Reloaded::PartlyOverridden(pointers) => Some((
                Severity::Warning,
                format!(
                    "{name} has changed on disk and is merged, except at {}, which you have deleted, replaced or moved; a rescue brings that back",
                    places(&pointers)
                ),
            )),
        }
    }

    /// Writes a new file beside the document's, or else in the state folder or the temporary one.
    pub fn set_aside(&self, bytes: &[u8], state: Option<&StateDir>) -> io::Result<PathBuf> {
        let own = self.path().map(canonical_path);
        let name = own.as_deref().and_then(Path::file_name);
        let name = name.map_or("document".into(), |name| name.to_string_lossy());
        let write_in = |folder: PathBuf| {
            let mut file =
                tempfile::Builder::new().prefix(&format!("{name}.mine-")).tempfile_in(folder)?;
            file.write_all(bytes).and_then(|()| store::sync(file.as_file()))?;
            Ok::<_, io::Error>(file.keep()?.1)
        };
        let beside =
            own.as_deref().and_then(Path::parent).and_then(|folder| write_in(folder.into()).ok());
        beside
            .or_else(|| write_in(state?.rescued().ok()?).ok())
            .map_or_else(|| write_in(std::env::temp_dir()), Ok)
    }
}

/// The file's document and how it differs from `base`; or why it is not merged.
fn compare(base: &DiskBase, path: &Path, exists: bool) -> Result<(Document, Difference), String> {
    if !exists {
        return Err("it is missing now (a save writes it again)".into());
    }
    let mut hints = base.document.hints();
    hints.extensions = hints.extensions.union(store::hints_from_name(path).extensions);
    let file = store::read_document(path, hints);
    // Among records, markers would pass for lines that are not JSON.
    if !file.as_ref().is_ok_and(|file| file.file().bad_lines() == 0)
        && ConflictedFile::read(path, hints).is_some()
    {
        return Err("it has git's conflict markers (open it again to settle those)".into());
    }
    let file = file.map_err(|error| match error {
        ReadError::Content { source, .. } => {
            format!("it is broken ({})", source.to_string().lines().next().unwrap_or_default())
        }
        other => format!("it cannot be read ({other})"),
    })?;
    let is_empty = |document: &Document| document.is_blank() || document.file().is_empty();
    if is_empty(&file) && !is_empty(&base.document) {
        return Err("it is empty now, as if half written".into());
    }
    if file.encoding().cut_characters && !base.document.encoding().cut_characters {
        return Err("a line of it ends in the middle of a character".into());
    }
    let difference = base.compare(&file).map_err(|error| error.to_string())?;
    Ok((file, difference))
}
