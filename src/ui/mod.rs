//! Keys to actions, and state to frames.
//!
//! This layer never knows of sockets, files, threads or clocks. It draws into a buffer, is told the
//! time, and asks for anything else with a [`Request`], so that a test can tell it a story.

mod anchor;
mod command;
mod draw;
mod editor;
mod field;
mod help;
mod job;
mod key;
mod keymap;
mod loading;
mod notices;
mod picker;
mod player;
mod request;
mod services;
mod settings;
mod theme;
mod tree_pane;
mod view;

pub use command::{COMMANDS, Scope};
pub use draw::Pen;
pub use editor::{Editor, Status};
pub use help::keys_page;
pub use job::Job;
pub use key::{AFTER_ESC, Keystroke};
pub use loading::Loading;
pub use picker::{Choice, Picker};
pub use player::{Player, clock};
pub use request::{AfterSave, Request};
pub use services::{Clip, MAX_THROUGH_TERMINAL};
pub use settings::{Settings, SettingsError};
pub use theme::{Theme, ThemeName};
pub use view::edited_node;

use self::anchor::{Anchored, Shift};
use self::services::Services;
use crate::driver::{LinkState, Severity};
