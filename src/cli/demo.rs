//! `jsonjam demo`: two real editors side by side, joined by QUIC on loopback.

use std::net::Ipv4Addr;

use crossterm::event::{Event as Input, KeyCode, MouseEventKind};
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Position, Rect};
use ratatui::style::Style;

use crate::document::Document;
use crate::driver::{BoxError, Launch, Opened, Venue};
use crate::session::Access;
use crate::store::StateDir;
use crate::terminal::app::{self, App, EditorApp, Exit};
use crate::terminal::{self, Terminal};
use crate::ui::{Keystroke, Pen};

const SAMPLE: &str = include_str!("../../assets/sample.json");
const SWITCH: Keystroke = Keystroke::plain(KeyCode::Tab);
const CUT: Keystroke = Keystroke::ctrl('x');

struct Demo {
    /// The host, and the guest.
    editors: [EditorApp; 2],
    active: usize,
    /// The first column of the guest's side.
    divide: u16,
}

pub async fn run() -> Result<(), BoxError> {
    terminal::require()?;
    // Nothing of a demo is kept.
    let (settings, folder) = (terminal::settings()?, tempfile::tempdir()?);
    let launch = |name: &str| Launch {
        name: name.into(),
        file: None,
        state: Some(StateDir::new(folder.path().into())),
    };
    let sample = Opened { document: Document::parse(SAMPLE)?, stamp: None, is_repaired: false };
    let mut host = launch("ana").open(sample);
    host.host(Venue::Address((Ipv4Addr::LOCALHOST, 0).into()))?;
    let invite = host.network.invite(Access::Edit).unwrap_or_default().parse()?;
    let mut host = EditorApp::new(host, settings.clone(), None, false);
    let guest = tokio::select! {
        guest = launch("ben").join(invite, |_| {}) => EditorApp::new(guest?, settings, None, false),
        never = host.run_unseen() => match never {},
    };
    let mut editors = [host, guest];
    for editor in &mut editors {
        editor.is_demo = true;
        editor.update();
        // The hints are of more use than the notice that the other is here.
        editor.handle_input(&Input::Key(KeyCode::Esc.into()));
    }
    app::run(&mut Demo { editors, active: 0, divide: 0 }).await.map(drop)
}

impl Demo {
    fn is_cut(&self) -> bool {
        self.editors[1].driver.network.is_offline()
    }

    fn toggle_link(&mut self) {
        if self.is_cut() {
            self.editors[1].driver.connect(None).ok();
        } else {
            self.editors[1].driver.disconnect();
        }
    }
}

impl App for Demo {
    async fn wait(&mut self) {
        let [host, guest] = &mut self.editors;
        tokio::select! {
            () = host.wait() => {}
            () = guest.wait() => {}
        }
    }

    fn handle_input(&mut self, input: &Input) {
        match (input.as_key_press_event().map(Keystroke::from), input) {
            (Some(SWITCH), _) if !self.editors[self.active].editor.is_prompting() => {
                self.active = 1 - self.active
            }
            (Some(CUT), _) => self.toggle_link(),
            (_, Input::Mouse(event)) => {
                let side = usize::from(event.column >= self.divide);
                if matches!(event.kind, MouseEventKind::Down(_)) {
                    self.active = side;
                }
                self.editors[side].handle_input(input);
            }
            _ => self.editors[self.active].handle_input(input),
        }
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer) -> Option<Position> {
        let [sides, guide] =
            Layout::vertical([Constraint::Fill(1), Constraint::Length(1)]).areas(area);
        let [left, gap, right] =
            Layout::horizontal([Constraint::Fill(1), Constraint::Length(1), Constraint::Fill(1)])
                .areas(sides);
        self.divide = right.x;
        let (bold, cut) = (Style::new().bold(), self.is_cut());
        for row in 0..gap.height.into() {
            Pen::new(buffer, gap, row).text(if cut { "╎" } else { "┃" }, Style::new());
        }
        let mut pen = Pen::new(buffer, guide, 0);
        for (key, action) in [
            ("Tab", "switch sides"),
            ("^x", if cut { "restore the link" } else { "cut the link" }),
            ("T", "see the operations"),
            ("q", "quit"),
        ] {
            pen.text(&format!(" {key} "), bold.reversed());
            pen.text(&format!(" {action}  "), Style::new());
        }
        let mut caret = None;
        for (side, (app, (area, role))) in
            self.editors.iter_mut().zip([(left, "host"), (right, "guest")]).enumerate()
        {
            let [heading, body] =
                Layout::vertical([Constraint::Length(1), Constraint::Fill(1)]).areas(area);
            let (mut pen, is_active) = (Pen::new(buffer, heading, 0), side == self.active);
            pen.fill(if is_active { bold.reversed() } else { Style::new().dim() });
            let hint = if is_active { ": you type here" } else { "" };
            pen.text(&format!(" {}, the {role}{hint}", app.driver.session.name()), Style::new());
            caret = app.draw(body, buffer).filter(|_| is_active).or(caret);
        }
        caret
    }

    async fn handle_requests(&mut self, terminal: &mut Terminal) -> Result<Option<Exit>, BoxError> {
        self.editors[self.active].handle_requests(terminal).await
    }

    fn update(&mut self) {
        for editor in &mut self.editors {
            editor.update();
        }
    }
}
