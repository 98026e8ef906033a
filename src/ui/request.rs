//! What the screen asks of the program around it.

use super::Job;

#[derive(Debug)]
pub enum Request {
    /// Save, to `path` if there is one.
    Save {
        path: Option<String>,
        force: bool,
        then: AfterSave,
    },
    /// Close this screen. With `deliver`, a document that is being piped goes on down the pipe.
    Quit {
        deliver: bool,
    },
    /// Put this on the system clipboard.
    Copy(String),
    Suspend,
    /// Run this away from the keyboard, and refresh the screen when it has finished.
    Run(Job),
    /// Open `text` in the person's own editor, and hand back what it has become.
    External {
        text: String,
        extension: &'static str,
        line: usize,
    },
    /// Keep this text in a file, and say where: it could not go into the document.
    SetAside(String),
    /// Start hosting: where this says, or on every interface.
    Share(Option<String>),
    NewInvite,
    /// Show the invite for each of this machine's addresses.
    ListInvites,
    /// Go online, with this invite or the last.
    Connect(Option<String>),
    Disconnect,
    /// Open the player on this session.
    History,
}

/// What follows a save that has succeeded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AfterSave {
    Stay,
    /// Quit, but ask if anything is still at stake.
    Quit,
    QuitAnyway,
}
