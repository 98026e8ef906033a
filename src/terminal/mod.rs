//! The real terminal, and all that the ways of running the program share.
//!
//! | Part | Job |
//! |---|---|
//! | [`startup`] | From options to a running driver, asking about a broken file or a crashed session |
//! | [`app`] | The event loop, and the applications that it runs: editor, player and picker |
//! | `tty` | The [`Terminal`] that an application runs on |
//! | `input`, `decode`, `reader`; `screen` | Bytes to events; frames to bytes |
//! | the rest | Questions, progress, stdout, signals, the settings file, the clipboard, the person's own editor |
//!
//! This layer never knows of the command line.

pub mod app;
mod ask;
mod clipboard;
#[cfg(unix)]
mod decode;
mod device;
mod external_editor;
mod input;
pub mod output;
mod progress;
mod reader;
mod screen;
mod settings;
mod signals;
pub mod startup;
mod tty;

pub use device::require;
pub use output::print_error;
pub use progress::Progress;
pub use screen::Screen;
pub use settings::settings;
pub use signals::Signals;
pub use tty::Terminal;
