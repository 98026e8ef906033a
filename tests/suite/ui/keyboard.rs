//! Keys that terminals send in more than one way, and bindings that may not fire.

use crossterm::event::{Event as Input, KeyCode, KeyEvent, KeyModifiers};
use jsonjam::ui::{AFTER_ESC, Keystroke};

use super::Story;
use crate::support::world::World;

const TEXT: &str = r#"{"a": "one two", "b": true, "c": 3}"#;

/// `key` as it arrives directly behind an Esc.
fn after_esc(key: &str) -> Input {
    let key = Keystroke::parse_sequence(key).unwrap()[0];
    Input::Key(KeyEvent::new(key.code, key.modifiers | AFTER_ESC))
}

fn with_bindings(bindings: &str) -> Story {
    Story::of(World::joined(TEXT, 1), &format!("[keys]\n{bindings}"), None)
}

#[test]
fn esc_and_a_quick_key_do_what_they_do_with_a_pause_between() {
    let keys =
        ["j", "k", "d", "t", "u", "x", ":", "enter", "ctrl-s", "ctrl-w", "ctrl-r", "delete", "tab"];
    for before in ["j", "jj", "jeX<left><left>", "jcX", "j:", "j/o", "j?"] {
        for key in keys {
            let (mut quick, mut slow) = (Story::new(TEXT), Story::new(TEXT));
            quick.keys(before).input(&after_esc(key));
            slow.keys(before).keys("<esc>").keys(&if key.len() > 1 {
                format!("<{key}>")
            } else {
                key.into()
            });
            let outcome = |story: &mut Story| (story.text(), story.screen(), story.asked());
            assert_eq!(outcome(&mut quick), outcome(&mut slow), "{before} and {key}");
        }
    }
}

#[test]
fn alt_still_moves_entries_with_an_arrow_and_the_caret_by_words() {
    let moved = r#"{"b": true, "a": "one two", "c": 3}"#;
    Story::new(TEXT).keys("j").input(&after_esc("down")).has(moved, "/a");
    with_bindings(r#""alt-j" = "move-down""#).keys("j").input(&after_esc("j")).has(moved, "/a");
    let mut story = Story::new(TEXT);
    story
        .keys("je")
        .input(&after_esc("b"))
        .input(&after_esc("backspace"))
        .keys("<ctrl-o><ctrl-alt-s>");
    // This is tmux's Esc and Down.
    story.keys("<alt-down>").has(&TEXT.replace("two", r"\ntwo"), "/b");
}

#[test]
fn a_binding_fires_as_a_terminal_sends_its_key() {
    let sent = [
        ("shift-tab", KeyCode::BackTab, KeyModifiers::SHIFT),
        ("shift-tab", KeyCode::Tab, KeyModifiers::SHIFT),
        ("shift-w", KeyCode::Char('W'), KeyModifiers::SHIFT),
        ("ctrl-j", KeyCode::Char('j'), KeyModifiers::CONTROL),
        ("ctrl-]", KeyCode::Char('5'), KeyModifiers::CONTROL),
        ("ctrl-5", KeyCode::Char(']'), KeyModifiers::CONTROL),
        ("ctrl-N", KeyCode::Char('n'), KeyModifiers::CONTROL),
        ("alt-shift-w", KeyCode::Char('W'), AFTER_ESC),
        ("3", KeyCode::Char('3'), KeyModifiers::NONE),
    ];
    for (written, code, modifiers) in sent {
        let mut story = with_bindings(&format!(r#""{written}" = "down""#));
        story.hides("settings").input(&Input::Key(KeyEvent::new(code, modifiers))).is_at("/a");
    }
    Story::new(TEXT).keys("jc1<ctrl-j>jc2<ctrl-m>").has(r#"{"a": 1, "b": 2, "c": 3}"#, "/b");
}

#[test]
fn a_binding_that_cannot_fire_is_warned_of() {
    for key in ["ctrl-enter", "ctrl-i", "ctrl-shift-a", "ctrl-1", "shift-1", "shift-space", "f99"] {
        with_bindings(&format!(r#""{key}" = "down""#)).shows(&format!("in your settings, `{key}`"));
    }
    with_bindings("g = \"down\"\ngg = \"top\"").shows("`gg` is hidden by `g`");
    with_bindings("g = \"play\"\ngg = \"cut\"").hides("settings");
}
