//! The player's screen: the same tree, read-only, on a timeline.

mod screen;

use std::time::Duration;

use crossterm::event::{Event as Input, MouseEvent, MouseEventKind};
use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};
use ratatui::layout::{Position, Rect};

use super::command::{Command, FileCommand, Invocation, PlayCommand, Scope, ShowCommand};
use super::draw::Action;
use super::tree_pane::{TreePane, commands};
use super::view::edited_node;
use super::{AfterSave, Anchored, Clip, Request, Services, Settings, Severity, Shift};
use crate::ot::Path;
use crate::session::Time;
use crate::timeline::{NodeChange, Timeline};

/// Speeds are powers of two, from a quarter to 32.
const SPEEDS: std::ops::RangeInclusive<i32> = -2..=5;
/// On a longer seek, folds are given up instead of being carried through every edit.
const MAX_CARRIED: usize = 2000;
const FRAME: Duration = Duration::from_millis(16);

pub struct Player {
    pub timeline: Timeline,
    pane: TreePane,
    services: Services,
    title: String,
    zone: TimeZone,
    /// What is wrong with the log beyond the end of the timeline.
    damage: Option<String>,
    /// The power of two.
    speed: i32,
    /// While playing: a moment, and the timeline's clock then.
    playing: Option<(Time, u64)>,
    blame: Option<Blame>,
    /// Where the timeline was drawn.
    bar_area: Rect,
}

/// The last edit that changed `node` before `position`. It is kept, as finding it may take long.
struct Blame {
    position: usize,
    node: Path,
    edit: Option<usize>,
}

/// `time` in `zone`, in the `strftime` `format`.
pub fn clock(time: Time, zone: &TimeZone, format: &str) -> String {
    zoned(time, zone).map_or_else(|| "?".into(), |moment| moment.strftime(format).to_string())
}

fn zoned(time: Time, zone: &TimeZone) -> Option<ZonedDateTime> {
    let moment = Timestamp::from_millisecond(time.0.try_into().ok()?).ok()?;
    Some(moment.to_zoned_datetime(zone.clone()))
}

impl Player {
    /// Paused at the version that the timeline is at.
    pub fn new(
        timeline: Timeline,
        title: String,
        damage: Option<String>,
        zone: TimeZone,
        settings: Settings,
    ) -> Player {
        let (pane, mut services) =
            (TreePane::new(timeline.document()), Services::new(Scope::Player, settings));
        if let Some(damage) = &damage {
            services.warn(format!("this log plays only up to edit {}: {damage}", timeline.len()));
        }
        Player {
            timeline,
            pane,
            services,
            title,
            zone,
            damage,
            speed: 0,
            playing: None,
            blame: None,
            bar_area: Rect::ZERO,
        }
    }

    pub fn handle_input(&mut self, input: &Input, now: Time) {
        match input {
            Input::Key(event) => {
                for key in self.services.keymap.decode(*event, self.pane.focus()) {
                    self.pane.key_pressed(&mut self.services);
                    if let Some(invocation) =
                        self.pane.handle_key(key, &[], self.timeline.document(), &mut self.services)
                    {
                        self.run(&invocation, now);
                    }
                }
            }
            Input::Paste(text) => {
                self.pane.handle_paste(text, self.timeline.document(), &mut self.services)
            }
            Input::Mouse(event) => self.handle_mouse(*event, now),
            _ => {}
        }
        self.pane.view.normalize(self.timeline.document());
    }

    /// Takes the results of jobs, and plays on to `now`.
    pub fn tick(&mut self, now: Time) {
        self.pane.refresh(self.timeline.document(), &mut self.services);
        let Some((since, then)) = self.playing else { return };
        let clock = then + (now.since(since).as_millis() as f64 * self.rate()) as u64;
        let target = self.timeline.steps().partition_point(|step| step.clock <= clock);
        if target > self.timeline.position() {
            self.seek(target);
        }
        self.playing.take_if(|_| target == self.timeline.len());
    }

    /// When the next edit is due.
    pub fn deadline(&self, now: Time) -> Option<Time> {
        let ((since, then), next) =
            self.playing.zip(self.timeline.steps().get(self.timeline.position()))?;
        let wait = Duration::from_millis(
            (next.clock.saturating_sub(then) as f64 / self.rate()).ceil() as u64,
        );
        Some(since.plus(wait).max(now.plus(FRAME)))
    }

    /// The oldest request that has not been taken.
    pub fn next_request(&mut self) -> Option<Request> {
        self.services.requests.pop_front()
    }

    pub fn notify(&mut self, severity: Severity, text: impl ToString) {
        self.services.notices.show(severity, text);
    }

    /// The node under the cursor.
    pub fn cursor(&self) -> &Path {
        &self.pane.view.cursor
    }

    /// What was last copied.
    pub fn into_clip(self) -> Option<Clip> {
        Some(self.services.clip).filter(|clip| !clip.is_empty())
    }

    /// Pauses at the version after `target` edits, on the edit that led to it.
    pub fn go(&mut self, target: usize) {
        self.playing = None;
        self.seek(target);
    }

    fn handle_mouse(&mut self, event: MouseEvent, now: Time) {
        let is_held = matches!(event.kind, MouseEventKind::Down(_) | MouseEventKind::Drag(_));
        if is_held && self.bar_area.contains(Position::new(event.column, event.row)) {
            let column = usize::from(event.column - self.bar_area.x);
            return self.go(if column == 0 { 0 } else { self.edits_before(column + 1) });
        }
        let (pane, document) = (&mut self.pane, self.timeline.document());
        match pane.mouse.button(event) {
            Some(Action::Run(command)) => {
                pane.line.close_commands();
                self.run(&Invocation::new(command), now);
            }
            Some(Action::Press(key)) => _ = pane.handle_key(key, &[], document, &mut self.services),
            None => _ = pane.handle_mouse(event, document, Scope::Player, now),
        }
    }

    /// Hands a command to the handler of its block in the table.
    fn run(&mut self, invocation: &Invocation, now: Time) {
        let is_complete = commands::check_argument(&mut self.pane, invocation, &mut self.services);
        // Looking around is done on a version that keeps still.
        let plays_on = match invocation.command {
            Command::Play(_) | Command::File(_) => is_complete,
            other => other == Command::Show(ShowCommand::Operations),
        };
        if !plays_on {
            self.playing = None;
        }
        if !is_complete {
            return;
        }
        let document = self.timeline.document();
        match invocation.command {
            Command::Play(command) => self.run_play(command, invocation, now),
            Command::File(command) => self.run_file(command, invocation),
            _ => commands::run(&mut self.pane, invocation, document, &mut self.services),
        }
    }

    fn run_play(&mut self, command: PlayCommand, invocation: &Invocation, now: Time) {
        let position = self.timeline.position();
        match command {
            PlayCommand::Play if self.playing.is_some() => self.playing = None,
            PlayCommand::Play => {
                self.seek(if position == self.timeline.len() { 0 } else { position });
                self.play(now);
            }
            PlayCommand::Faster => self.set_speed(self.speed + 1, now),
            PlayCommand::Slower => self.set_speed(self.speed - 1, now),
            PlayCommand::StepForward => self.go(position + invocation.times()),
            PlayCommand::StepBack => self.go(position.saturating_sub(invocation.times())),
            PlayCommand::Start => self.go(0),
            PlayCommand::End => self.go(self.timeline.len()),
            PlayCommand::At => match invocation.count.or_else(|| self.locate(&invocation.argument))
            {
                Some(target) => self.go(target),
                None => self
                    .services
                    .warn("give an edit's number, or a time of day such as 14:05 or 14:05:30"),
            },
            PlayCommand::PreviousChange => {
                let cursor = self.cursor().clone();
                let earlier =
                    self.timeline.earlier_changes(cursor).find(|it| it.position < position);
                self.go_to_change(earlier, "this node has no earlier change");
            }
            PlayCommand::NextChange => {
                let change = self.timeline.next_change(self.cursor().clone());
                self.go_to_change(change, "this node has no later change");
            }
        }
    }

    fn run_file(&mut self, command: FileCommand, invocation: &Invocation) {
        let then = match command {
            FileCommand::Quit => {
                return self.services.request(Request::Quit { deliver: false });
            }
            FileCommand::Save => AfterSave::Stay,
            FileCommand::SaveAndQuit => AfterSave::Quit,
        };
        if invocation.argument.is_empty() {
            self.pane.open_command_line("w ");
            return self.services.inform("type a path to write this version to");
        }
        let path = Some(invocation.argument.clone());
        self.services.request(Request::Save { path, force: invocation.force, then });
    }

    fn set_speed(&mut self, speed: i32, now: Time) {
        self.speed = speed.clamp(*SPEEDS.start(), *SPEEDS.end());
        if self.playing.is_some() {
            self.play(now);
        }
    }

    fn play(&mut self, now: Time) {
        self.playing = (self.timeline.position() < self.timeline.len())
            .then(|| (now, self.clock_at(self.timeline.position())));
    }

    fn go_to_change(&mut self, change: Option<NodeChange>, otherwise: &str) {
        let Some(NodeChange { position, node }) = change else {
            return self.services.inform(otherwise);
        };
        self.go(position);
        if let Some(node) = node {
            self.pane.view.reveal(self.timeline.document(), &node);
        }
    }

    fn seek(&mut self, target: usize) {
        let (from, target) = (self.timeline.position(), target.min(self.timeline.len()));
        let between = &self.timeline.steps()[from.min(target)..from.max(target)];
        let is_carried =
            between.len() <= MAX_CARRIED && between.iter().all(|step| !step.is_replacement());
        if is_carried && target > from {
            for step in between {
                self.pane.track_ops(&step.ops, false);
            }
        } else if is_carried {
            for step in between.iter().rev() {
                self.pane.track_ops(&step.inverse, false);
            }
        }
        self.timeline.seek(target);
        if !is_carried {
            self.pane.track(Shift::Replaced(self.timeline.document()));
        }
        if let Some(node) = self.edited_node()
            && target != from
        {
            self.pane.view.reveal(self.timeline.document(), &node);
        }
        self.pane.view.normalize(self.timeline.document());
    }

    /// The node of the edit that has led to the version on screen.
    fn edited_node(&self) -> Option<Path> {
        edited_node(&self.timeline.steps()[self.timeline.position().checked_sub(1)?].ops)
    }

    /// The position for an edit's number, or for a time on the day that the session started or the next.
    fn locate(&self, text: &str) -> Option<usize> {
        if let Ok(number) = text.parse() {
            return Some(number);
        }
        let parts: Vec<i8> =
            text.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
        let (time, span) = match parts[..] {
            [hour, minute] => (jiff::civil::Time::new(hour, minute, 0, 0), 0),
            [hour, minute, second] => (jiff::civil::Time::new(hour, minute, second, 0), 999),
            _ => return None,
        };
        let (time, start) = (time.ok()?, zoned(self.timeline.start, &self.zone)?);
        let on = |day: jiff::civil::Date| {
            let moment = day.to_datetime(time).to_zoned_datetime(self.zone.clone()).ok()?;
            Some(moment.timestamp().as_millisecond().max(0) as u64 + span)
        };
        let (same_day, next_day) = (on(start.date())?, on(start.date().tomorrow().ok()?)?);
        let lasts_until_then =
            self.timeline.steps().last().is_some_and(|last| last.time.0 >= next_day);
        let moment =
            if same_day < self.timeline.start.0 && lasts_until_then { next_day } else { same_day };
        Some(self.timeline.steps().partition_point(|step| step.time.0 <= moment))
    }

    fn rate(&self) -> f64 {
        2_f64.powi(self.speed)
    }

    fn clock_at(&self, position: usize) -> u64 {
        position.checked_sub(1).map_or(0, |last| self.timeline.steps()[last].clock)
    }

    /// How many edits lie in the first `columns` of the timeline.
    fn edits_before(&self, columns: usize) -> usize {
        let clock = self.clock_at(self.timeline.len()) * columns as u64
            / u64::from(self.bar_area.width.max(1));
        self.timeline.steps().partition_point(|step| step.clock <= clock)
    }
}
