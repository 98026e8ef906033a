//! The same among changing hosts: guests take over, also two at once, old hosts come back as guests,
//! people are away for longer than anybody remembers, logs cannot be written, and saves are cut short.

use fastrand::Rng;
use jsonjam::session::Windows;

use super::{Simulation, simulate};

impl Simulation {
    fn step_among_hosts(&mut self, rng: &mut Rng) {
        let who = rng.usize(..self.world.people.len());
        match rng.usize(..100) {
            0..7 if who != self.world.host => self.take_over(who, rng.bool()),
            7..10 => self.shrink_windows(rng),
            10 => self.crash_unlogged(rng, who),
            11 => self.crash_while_saving(),
            _ => return self.step(rng),
        }
        self.quiesce();
    }

    /// From now on guests dial `who`. The old host goes on, alone if it `has_crashed`.
    fn take_over(&mut self, who: usize, has_crashed: bool) {
        if has_crashed {
            self.crash(self.world.host);
        }
        self.story.push(format!("{who} takes over"));
        self.world.take_over(who);
        self.model.hosts.insert(who);
        self.has_had_heir = true;
        self.is_unlinked.fill(true);
        self.save(who);
        self.buffer.clone_from(&self.file);
    }

    fn shrink_windows(&mut self, rng: &mut Rng) {
        let piece = rng.usize(1..3);
        let windows = Windows { piece, lineage_piece: piece, behind: rng.usize(3..30) };
        self.story.push(format!("{windows:?}"));
        self.world.set_windows(windows);
    }

    /// Recovery finishes the save, of which the log knows nothing.
    fn crash_while_saving(&mut self) {
        let (host, view) = (self.world.host, self.view(self.world.host));
        self.story.push(format!("{host} begins to save"));
        self.model.save(&view);
        self.file = self.world.document(host).text();
        self.crash(host);
        self.reload();
    }

    /// The last records of its log were never written. A save makes them so, or is noted elsewhere.
    fn crash_unlogged(&mut self, rng: &mut Rng, who: usize) {
        let lines = self.world.people[who].log.split_inclusive(|&byte| byte == b'\n');
        let is_edit =
            |line: &&[u8]| line.starts_with(br#"{"edit""#) || line.starts_with(br#"{"seen""#);
        let lost: usize =
            lines.rev().take(rng.usize(1..6)).take_while(is_edit).map(<[u8]>::len).sum();
        self.story.push(format!("{who} crashes without the end of its log"));
        let (before, mut cut_off) = (self.view(who), self.guests());
        cut_off.retain(|&it| self.world.is_with_host(it) && [it, self.world.host].contains(&who));
        self.world.restart(who, self.world.people[who].log.len() - lost);
        let after = self.view(who);
        self.story.push(format!("  {}", before.changes_to(&after)));
        self.forget(who, &before);
        if after.shown != before.shown {
            self.files_seen[who].clear();
        }
        // Whoever has had those edits gives them back.
        if rng.bool() && !cut_off.is_empty() {
            for guest in cut_off {
                self.reconnect(guest);
            }
            assert_eq!(self.view(who).words, before.words, "the log's end has not come back");
        }
    }
}

#[test]
fn no_edit_is_lost_or_doubled_between_hosts() {
    simulate(300, Simulation::step_among_hosts);
}
