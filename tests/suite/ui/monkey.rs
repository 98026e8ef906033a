//! Random keys, clicks, resizes and remote edits.

use crossterm::event::{MouseButton, MouseEventKind};
use jsonjam::document::{Document, visible};
use jsonjam::session::{Direction, Grouping, Presence};
use jsonjam::ui::{COMMANDS, Keystroke, Player};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::{Story, mouse, settings};
use crate::support::world::HOST;
use crate::support::{for_seeds, random};

const TEXTS: [&str; 12] = [
    "a",
    "k",
    "1",
    "9",
    "é",
    "👩‍👩‍👧",
    "\u{301}",
    "\u{1b}\u{202e}",
    "[1, {\"a\": 2}]",
    "\"k\": 0",
    "/a/",
    "sort",
];

/// The commands that have no key.
const LINES: [&str; 12] = [
    ":table<enter>",
    ":table<enter>",
    ":table<enter>",
    ":diff<enter>",
    ":revert<enter>",
    ":comment<enter>",
    ":sort<enter>",
    ":7<enter>",
    ":s/a|1/b$0/<enter><enter>",
    ":sk/./k/<enter><enter>",
    ":delete-found<enter>",
    ":del<down>",
];

fn input(rng: &mut fastrand::Rng) -> Vec<crossterm::event::Event> {
    let kinds = [
        MouseEventKind::Down(MouseButton::Left),
        MouseEventKind::Drag(MouseButton::Left),
        MouseEventKind::Up(MouseButton::Left),
        MouseEventKind::ScrollDown,
        MouseEventKind::ScrollUp,
    ];
    let press = |key: Keystroke| {
        crossterm::event::Event::Key(crossterm::event::KeyEvent::new(key.code, key.modifiers))
    };
    let keys = match rng.usize(..13) {
        0 => return vec![mouse(rng.choice(kinds).unwrap(), rng.u16(..40), rng.u16(..24))],
        1 => return vec![crossterm::event::Event::Paste(rng.choice(TEXTS).unwrap().into())],
        2 => rng.choice(TEXTS).unwrap().replace(' ', ""),
        12 => return super::inputs(rng.choice(LINES).unwrap()),
        3..6 => rng
            .choice([
                "enter",
                "enter",
                "esc",
                "tab",
                "backspace",
                "j",
                "j",
                "e",
                "ctrl-g",
                "ctrl-w",
                "up",
                "ctrl-o",
            ])
            .unwrap()
            .into(),
        _ => (*rng.choice(COMMANDS.iter().flat_map(|spec| spec.keys).collect::<Vec<_>>()).unwrap())
            .into(),
    };
    Keystroke::parse_sequence(&keys).unwrap().into_iter().map(press).collect()
}

fn check(document: &Document, cursor: &jsonjam::ot::Path, buffer: &Buffer) {
    assert!(
        document.value(cursor).is_some() && document.nearest_shown(cursor) == *cursor,
        "the cursor is at {cursor:?}"
    );
    assert!(buffer.content.iter().all(|cell| visible(cell.symbol()) == cell.symbol()));
}

#[test]
fn nothing_panics_or_leaves_the_cursor_on_a_missing_node() {
    for_seeds(60, |rng| {
        let mut story = Story::shared(&random::text(rng));
        story.resize(40, 12);
        for _ in 0..250 {
            let now = story.world.now;
            match rng.usize(..24) {
                0 => _ = story.resize(rng.u16(..60), rng.u16(..16)),
                1..4 => {
                    _ = story
                        .world
                        .session(1)
                        .edit(now, Grouping::NewStep, |edit| random::edit(rng, edit))
                }
                4 => _ = story.world.session(1).undo_or_redo(now, Direction::Undo).unwrap(),
                5 => {
                    let node = random::node(rng, story.world.document(1));
                    let wild = Presence::busy(
                        node.join(&[1, 0, 99][..rng.usize(..4)]),
                        jsonjam::session::Activity::Typing,
                    );
                    story.world.session(1).set_presence(if rng.bool() {
                        wild
                    } else {
                        Presence::at(node)
                    });
                }
                6..9 => _ = story.sync(),
                _ => {
                    for input in &input(rng) {
                        story.input(input);
                    }
                }
            }
            check(story.world.document(HOST), story.editor.cursor(), &story.buffer);
            assert!(
                story.caret.is_none_or(|caret| story.area.is_empty() || story.area.contains(caret)),
                "{:?} {:?}",
                story.caret,
                story.area
            );
        }
        assert_eq!(story.sync().text(), story.world.document(1).text());
        let saved = Document::open(story.text().into(), story.world.document(HOST).hints());
        assert!(saved.is_ok(), "{saved:?} in {}", story.text());

        let mut player = Player::new(
            story.world.people[HOST].timeline(),
            String::new(),
            None,
            jiff::tz::TimeZone::UTC,
            settings(""),
        );
        for step in 0..150 {
            let now = jsonjam::session::Time(step * 5);
            for input in &input(rng) {
                player.handle_input(input, now);
            }
            player.tick(now);
            let mut buffer = Buffer::empty(Rect::new(0, 0, rng.u16(..50), rng.u16(..16)));
            player.draw(buffer.area, &mut buffer);
            check(player.timeline.document(), player.cursor(), &buffer);
        }
    });
}
