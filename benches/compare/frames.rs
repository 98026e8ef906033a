//! The editor's own work from a key to its frame, inside this process.

use std::time::Duration;

use crossterm::event::{Event, KeyCode};
use jsonjam::document::Document;
use jsonjam::session::{Effect, Header, InitialRole, Session, Time};
use jsonjam::ui::{Editor, Request, Settings, Status};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use crate::files::{self, MB, Shape};
use crate::process::JSONJAM;
use crate::report::{quantile, row, timed};

const ROUNDS: usize = 400;
const AREA: Rect = Rect::new(0, 0, 80, 24);

/// Each action, and its keys. The last key is timed.
type Round = &'static [(&'static str, &'static str)];

const EDITING: Round =
    &[("move", "zRgj"), ("`G`", "G"), ("edit", "c5\r"), ("undo", "u"), ("fold all", "zM")];
const TYPING: Round = &[("move", "gj"), ("`G`", "G"), ("type", "ex"), ("undo", "\ru")];
const JOBS: Round = &[
    ("table: open", "g:table\r"),
    ("table: move", "j"),
    ("table: `G`", "G"),
    ("table: edit", "c5\r"),
    ("select", "g:table\rHVj"),
    ("next change", "V]d"),
    ("`:diff`", ":diff\r"),
    ("`:revert`", "q:revert\r"),
];

/// An editor inside this process.
pub struct Bench {
    session: Session,
    editor: Editor,
    now: Time,
    frame: Buffer,
}

pub fn frames() {
    let shapes = [
        ("100 MB of records", Shape::Minified(100 * MB), Shape::Minified(10_000), EDITING),
        ("5,000,000 numbers", Shape::Numbers(5_000_000), Shape::Numbers(2000), EDITING),
        ("1,000,000 keys", Shape::Keys(1_000_000), Shape::Keys(700), EDITING),
        ("a 10 MB string", Shape::String(10 * MB), Shape::String(10_000), TYPING),
        ("100 MB of records", Shape::Minified(100 * MB), Shape::Minified(10_000), JOBS),
        ("1,000,000 records", Shape::Records(1_000_000), Shape::Records(300), JOBS),
    ];
    for (name, large, small, round) in shapes {
        let mut benches = [large, small].map(Bench::new);
        let rounds: Vec<_> =
            (0..=ROUNDS).map(|_| benches.each_mut().map(|bench| bench.play(round))).collect();
        for (nth, (action, _)) in round.iter().enumerate() {
            let [large, small] = [0, 1]
                .map(|bench| quantile(rounds[1..].iter().map(|times| times[bench][nth]), 0.99));
            row(&format!("Work for a key, {name}: {action}"), large, ("10 KB", small), Some(3.0));
        }
    }
}

impl Bench {
    fn new(shape: Shape) -> Bench {
        let folder = tempfile::tempdir().unwrap();
        let text = std::fs::read_to_string(files::write(shape, folder.path())).unwrap();
        Bench::of(Document::parse(&text).unwrap())
    }

    pub fn of(document: Document) -> Bench {
        let (now, mut settings) = (Time(1_800_000_000_000), Settings::parse("", |_| None).unwrap());
        settings.program.clone_from(&JSONJAM);
        let session = Session::new(Header::new(now, "ana".into(), InitialRole::Host, document));
        let editor = Editor::new(&session, settings, None);
        Bench { session, editor, now, frame: Buffer::empty(AREA) }
    }

    pub fn keys(&mut self, keys: impl AsRef<str>) {
        for key in keys.as_ref().bytes() {
            self.press(key);
        }
    }

    pub fn is_dirty(&self) -> bool {
        self.session.is_dirty()
    }

    pub fn screen(&self) -> String {
        self.frame.content().iter().map(|cell| cell.symbol()).collect()
    }

    fn play(&mut self, round: Round) -> Vec<Duration> {
        let mut times = Vec::new();
        for (action, keys) in round {
            let (ahead, last) = keys.split_at(keys.len() - 1);
            self.keys(ahead);
            let before = self.frame.clone();
            times.push(self.press(last.as_bytes()[0]));
            assert!(self.frame != before, "{action} has changed nothing");
        }
        times
    }

    /// The jobs that the key starts are not timed, since the program runs them on other threads.
    fn press(&mut self, key: u8) -> Duration {
        let key = if key == b'\r' { KeyCode::Enter } else { KeyCode::Char(key.into()) };
        self.now = self.now.plus(Duration::from_millis(100));
        let (time, ()) = timed(|| {
            self.editor.handle_input(
                &Event::Key(key.into()),
                &mut self.session,
                &Status::default(),
                self.now,
            );
            self.draw();
        });
        while let Some(request) = self.editor.next_request() {
            if let Request::Run(job) = request {
                job.run();
                self.draw();
            }
        }
        time
    }

    fn draw(&mut self) {
        let Bench { session, editor, now, frame } = self;
        editor.finish_work(session, *now);
        for effect in session.effects(*now).collect::<Vec<_>>() {
            if let Effect::Notify(event) = effect {
                editor.handle_event(&event, session, *now);
            }
        }
        editor.refresh(session, *now);
        frame.reset();
        editor.draw(session, &Status::default(), AREA, frame);
    }
}
