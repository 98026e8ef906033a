//! What the player shows under the tree: the timeline, the edit in words, and who changed what.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::{Blame, Player, clock};
use crate::document::Escaping;
use crate::document::escape::Unit;
use crate::session::Seat;
use crate::timeline::Milestone;
use crate::ui::command::{FileCommand, PlayCommand, ProgramCommand};
use crate::ui::draw::{Chrome, Decorations, Hint, glyphs, operations, rule};

/// How many people get a lane, and how wide the names in front of the lanes are.
const LANES: usize = 3;
const GUTTER: u16 = 10;
const BARS: [&str; 5] = [" ", "▂", "▄", "▆", "█"];

impl Player {
    /// Draws the whole screen, and returns where the caret is.
    pub fn draw(&mut self, area: Rect, buffer: &mut Buffer) -> Option<Position> {
        self.bar_area =
            Rect { x: area.x + GUTTER, width: area.width.saturating_sub(GUTTER + 1), ..Rect::ZERO };
        let (lanes, blame) = (self.lanes(), self.blame_line());
        let (theme, position) = (&self.services.settings.theme, self.timeline.position());
        let step = position.checked_sub(1).map(|last| &self.timeline.steps()[last]);
        let mut panel = lanes.clone();
        let mut flashes = Vec::new();
        if let (Some(step), Some(summary)) = (step, self.timeline.summary()) {
            let style = theme.person(Seat(step.author as u32));
            let author =
                Span::styled(format!(" {} ", self.timeline.authors()[step.author].0), style);
            panel.push(Line::from(vec![author.clone(), Span::raw(format!(" {summary}"))]));
            if self.pane.shows_operations {
                panel.push(rule("operations", area.width.into(), theme));
                panel.extend(operations(&author, &step.ops, None, 6, theme));
            }
            flashes.extend(self.edited_node().map(|node| (node, style)));
        } else {
            panel.push(Line::styled(" the document as the session began", theme.faint));
        }
        let state = if self.playing.is_some() { "▶" } else { "paused" };
        let flags = [
            Some(format!("{position}/{}", self.timeline.len())),
            self.damage.as_ref().map(|_| "damaged log".into()),
            Some(format!("{state} {}×", self.rate())),
            Some(clock(step.map_or(self.timeline.start, |step| step.time), &self.zone, "%F %T")),
            Some("read-only".into()),
        ];
        let services = &self.services;
        let pair = |a, b, words| {
            let key = format!("{} {}", services.keymap.label(a), services.keymap.label(b));
            Hint { key, ..services.hint(b, words) }
        };
        let hints = vec![
            services.hint(ProgramCommand::Help, "help"),
            services.hint(PlayCommand::Play, if self.playing.is_some() { "pause" } else { "play" }),
            pair(PlayCommand::StepBack, PlayCommand::StepForward, "step"),
            services.hint(FileCommand::Quit, "quit"),
            pair(PlayCommand::Slower, PlayCommand::Faster, "speed"),
            pair(PlayCommand::PreviousChange, PlayCommand::NextChange, "node's changes"),
            pair(PlayCommand::Start, PlayCommand::End, "ends"),
        ];
        let fits = panel.len() <= usize::from(area.height) / 2;
        let chrome = Chrome {
            panel,
            title: self.title.clone(),
            flags: flags.into_iter().flatten().collect(),
            footer: vec![blame],
            hints,
            ..Chrome::default()
        };
        let (document, decorations) =
            (self.timeline.document(), Decorations { flashes, ..Decorations::default() });
        let (caret, top) = self.pane.draw(document, &decorations, chrome, services, area, buffer);
        (self.bar_area.y, self.bar_area.height) = (top, if fits { lanes.len() as u16 } else { 0 });
        caret
    }

    /// A line of marks with the head on it, and under it a lane for each of the busiest people.
    fn lanes(&self) -> Vec<Line<'static>> {
        let (theme, timeline) = (&self.services.settings.theme, &self.timeline);
        let ends: Vec<_> =
            (1..=self.bar_area.width.into()).map(|columns| self.edits_before(columns)).collect();
        let column_of = |position: usize| ends.partition_point(|&end| end < position);
        let mut marks = vec![None; ends.len()];
        for &(position, milestone) in timeline.milestones() {
            if let Some(mark) = marks.get_mut(column_of(position)) {
                *mark = (*mark).max(Some(milestone));
            }
        }
        let head = column_of(timeline.position());
        let ruler = marks.into_iter().enumerate().map(|(column, mark)| match mark {
            _ if column == head => Span::styled("●", theme.key.bold()),
            Some(Milestone::Join) => Span::styled("+", theme.string.bold()),
            Some(Milestone::Save) => Span::styled("s", Style::new().bold()),
            Some(Milestone::Conflict) => Span::styled("◆", theme.warning),
            None if column < head => Span::styled("━", theme.key),
            None => Span::styled("─", theme.guide),
        });
        let mut lines =
            vec![Line::from_iter([Span::raw(" ".repeat(GUTTER.into()))].into_iter().chain(ruler))];

        let mut busiest: Vec<_> = timeline.authors().iter().enumerate().collect();
        busiest.retain(|(_, (_, steps))| !steps.is_empty());
        busiest.sort_by_key(|(_, (_, steps))| std::cmp::Reverse(steps.len()));
        busiest.truncate(LANES);
        busiest.sort_by_key(|(seat, _)| *seat);
        for (seat, (name, steps)) in busiest {
            let mut totals = vec![0];
            totals.extend(ends.iter().map(|&end| steps.partition_point(|&step| step < end)));
            let counts = totals.windows(2).map(|pair| pair[1] - pair[0]);
            let most = counts.clone().max().unwrap_or(0).max(1);
            let bars: String = counts.map(|count| BARS[(count * 4).div_ceil(most)]).collect();
            lines.push(Line::styled(gutter(name.name()) + &bars, theme.trace(Seat(seat as u32))));
        }
        lines
    }

    fn blame_line(&mut self) -> Line<'static> {
        let (position, cursor) = (self.timeline.position(), self.cursor().clone());
        let change = match &self.blame {
            Some(blame) if blame.position == position && blame.node == cursor => blame.edit,
            _ => self.timeline.earlier_changes(cursor.clone()).next().map(|change| change.position),
        };
        self.blame = Some(Blame { position, node: cursor, edit: change });
        let text = match change {
            None => " unchanged since the session began".into(),
            Some(number) => {
                let step = &self.timeline.steps()[number - 1];
                let (author, _) = &self.timeline.authors()[step.author];
                let time = clock(step.time, &self.zone, "%T");
                format!(" last changed by {author} at {time}, in edit {number}")
            }
        };
        Line::styled(text, self.services.settings.theme.faint)
    }
}

/// `name`, cut or padded to the width of the gutter.
fn gutter(name: &str) -> String {
    let (mut text, mut room) = (String::from(" "), usize::from(GUTTER) - 2);
    for glyph in glyphs(name.chars().map(Unit::Char), Escaping::Hidden).0 {
        let Some(left) = room.checked_sub(glyph.width) else { break };
        text += &glyph.text;
        room = left;
    }
    text + &" ".repeat(room + 1)
}
