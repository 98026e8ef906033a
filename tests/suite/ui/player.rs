//! The player.

use std::time::Duration;

use crossterm::event::{Event as Input, MouseButton, MouseEventKind};
use jsonjam::session::Time;
use jsonjam::ui::{Player, Request};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::{inputs, mouse, picture, settings};
use crate::session::{add, make};
use crate::support::world::{HOST, World};

pub struct Showing {
    player: Player,
    now: Time,
    asked: Vec<String>,
    pub screen: String,
}

/// Six edits, a second apart but for a pause of an hour before the fifth. It starts at 08:00 UTC.
pub fn showing() -> Showing {
    let mut world = World::joined(r#"{"server": {"port": 80}, "list": [1], "s": ""}"#, 2);
    let edits: [&dyn Fn(&mut World); 5] = [
        &|world| add(world, HOST, "/server/port", 8080),
        &|world| add(world, 1, "/list/0", 0),
        &|world| {
            make(
                world,
                1,
                "patch",
                r#"{"ops": [{"op": "move", "from": "/server", "path": "/list/0"}]}"#,
            )
        },
        &|world| {
            make(world, HOST, "splice", r#"{"path": "/s", "at": 0, "delete": 0, "insert": "hi"}"#)
        },
        &|world| [HOST, 1].into_iter().for_each(|who| add(world, who, "/list/0/port", who)),
    ];
    for (nth, edit) in edits.into_iter().enumerate() {
        world.now = world.now.plus(Duration::from_secs(if nth == 4 { 3600 } else { 1 }));
        edit(&mut world);
        world.drain();
        let now = world.now;
        (nth == 1).then(|| world.session(HOST).mark_matches_file(now));
    }
    let player = Player::new(
        world.people[HOST].timeline(),
        "replay of doc.json".into(),
        None,
        jiff::tz::TimeZone::UTC,
        settings(""),
    );
    let mut showing = Showing { player, now: Time(0), asked: Vec::new(), screen: String::new() };
    showing.wait(0);
    showing
}

impl Showing {
    pub fn keys(&mut self, keys: &str) -> &mut Showing {
        for input in &inputs(keys) {
            self.input(input);
        }
        self
    }

    fn input(&mut self, input: &Input) -> &mut Showing {
        self.player.handle_input(input, self.now);
        for request in std::iter::from_fn(|| self.player.next_request()).collect::<Vec<_>>() {
            match request {
                Request::Run(job) => job.run(),
                other => self.asked.push(format!("{other:?}")),
            }
        }
        self.wait(0)
    }

    fn wait(&mut self, milliseconds: u64) -> &mut Showing {
        self.now = self.now.plus(Duration::from_millis(milliseconds));
        self.player.tick(self.now);
        let mut buffer = Buffer::empty(Rect::new(0, 0, 80, 24));
        self.player.draw(buffer.area, &mut buffer);
        self.screen = picture(&buffer);
        self
    }

    #[track_caller]
    fn is_at(&mut self, position: usize, cursor: &str) -> &mut Showing {
        let timeline = &self.player.timeline;
        assert_eq!(
            (timeline.position(), timeline.document().pointer(self.player.cursor()).as_str()),
            (position, cursor),
            "\n{}",
            self.screen
        );
        self
    }

    #[track_caller]
    fn shows(&mut self, text: &str) -> &mut Showing {
        assert!(self.screen.contains(text), "no {text:?} in\n{}", self.screen);
        self
    }
}

#[test]
fn stepping_unfolds_to_each_edit_and_says_what_it_was() {
    let mut showing = showing();
    showing
        .is_at(0, "")
        .keys("zM.")
        .is_at(1, "/server/port")
        .shows("ana  set /server/port: 80 → 8080")
        .keys("T")
        .shows("insert_T([0,1,0,0,1,0,0,1,0], 8080)");
    showing
        .keys(".")
        .shows("ben  added /list/0: 0")
        .keys(".")
        .shows("ben  moved /server to /list/0")
        .keys(".")
        .shows("ana  typed \"hi\" in /s");
    showing
        .keys("9.")
        .is_at(6, "/list/0/port")
        .shows("ben  also set /list/0/port, in conflict with 0")
        .shows("◆   1  by ben")
        .keys("4,")
        .is_at(2, "/list/0");
}

#[test]
fn jumping_to_an_end_a_number_a_time_or_a_click() {
    let mut showing = showing();
    showing
        .keys("}")
        .shows("6/6")
        .keys("{")
        .shows("0/6")
        .keys(":at 3<enter>")
        .shows("3/6")
        .keys("2@")
        .shows("2/6");
    showing
        .keys("@08:00:01<enter>")
        .shows("1/6")
        .keys("@08:30<enter>")
        .shows("4/6")
        .keys("@noon<enter>")
        .shows("a time of day")
        .keys("<esc>");
    let row = showing.screen.lines().position(|line| line.contains('●')).unwrap() as u16;
    let click = |column| mouse(MouseEventKind::Down(MouseButton::Left), column, row);
    showing
        .input(&click(78))
        .shows("6/6")
        .input(&click(40))
        .shows("2/6")
        .input(&click(10))
        .shows("0/6");
}

#[test]
fn playing_keeps_the_pace_shortens_pauses_and_changes_speed() {
    let mut showing = showing();
    showing
        .keys(" ")
        .wait(999)
        .shows("0/6")
        .wait(1)
        .shows("1/6")
        .keys("+=")
        .shows("▶ 4×")
        .wait(750)
        .shows("4/6");
    assert_eq!(
        showing.player.deadline(showing.now),
        Some(showing.now.plus(Duration::from_millis(375)))
    );
    showing
        .keys(" ")
        .wait(9000)
        .shows("4/6")
        .keys("---------")
        .shows("0.25×")
        .keys("+++++++++")
        .shows("32×")
        .keys(" ")
        .wait(50)
        .shows("6/6")
        .shows("paused");
    showing.keys(" ").shows("0/6").keys("j").wait(9000).shows("0/6");
}

#[test]
fn a_nodes_changes_are_followed_through_moves() {
    let mut showing = showing();
    showing
        .keys("}:goto /list/2<enter>")
        .shows("unchanged since the session began")
        .keys("[")
        .shows("no earlier change");
    showing
        .keys(":goto /list/0/port<enter>")
        .shows("last changed by ben at 09:00:04, in edit 6")
        .keys("[")
        .is_at(5, "/list/0/port");
    showing
        .keys("[")
        .is_at(1, "/server/port")
        .keys("]")
        .is_at(5, "/list/0/port")
        .keys("H[")
        .is_at(3, "/list/0");
}

#[test]
fn it_is_read_only_but_searches_copies_and_writes_the_version_on_screen() {
    let mut showing = showing();
    showing.keys("./list<enter>ddxyy:w old.json<enter>q").is_at(1, "/list");
    assert_eq!(
        showing.asked,
        [
            "Copy(\"[1]\")",
            "Save { path: Some(\"old.json\"), force: false, then: Stay }",
            "Quit { deliver: false }"
        ]
    );
}
