//! A deterministic simulator: 2 to 8 people, every kind of edit, undo, delay, cuts, restarts, torn
//! logs and power cuts, all on the real `session` code.

use std::time::Duration;

use fastrand::Rng;
use jsonjam::document::{Author, Edit, Op, Ops, Progress, Signature};
use jsonjam::session::Overriding::Missing;
use jsonjam::session::{
    Access, Departure, Difference, Direction, Event, Grouping, Presence, Windows,
};

use super::marks::Marks;
use crate::support::shrink::shrinking;
use crate::support::world::World;
use crate::support::{for_seeds, random};

pub struct Simulation {
    pub world: World,
    marks: Marks,
    /// Whether somebody has lost what they had already sent. Only then may copies differ.
    had_power_cut: bool,
    /// Whether a link may have been given up for other reasons.
    has_changed_hosts: bool,
    /// Each line that has been logged, which is printed if a check fails; and how long each log was.
    story: Vec<String>,
    logged: [usize; 8],
}

impl Drop for Simulation {
    fn drop(&mut self) {
        if std::thread::panicking() {
            println!("{}", self.story.join("\n"));
        }
    }
}

impl Simulation {
    pub fn new(rng: &mut Rng) -> Simulation {
        let mut marks = Marks::default();
        let world = World::new(&marks.value(rng, 2), rng.usize(2..=8));
        marks.begin(world.document(world.host));
        Simulation {
            world,
            marks,
            had_power_cut: false,
            has_changed_hosts: false,
            story: vec![],
            logged: [0; 8],
        }
    }

    /// One thing happens.
    pub fn step(&mut self, rng: &mut Rng) {
        let world = &mut self.world;
        world.now = world.now.plus(Duration::from_millis(if rng.usize(..30) == 0 {
            3000
        } else {
            rng.u64(..80)
        }));
        let who = rng.usize(..world.people.len());
        let is_away = who != world.host && !world.is_dialled(who);
        match rng.usize(..100) {
            0..25 if is_away => world.dial(who, Access::Edit),
            0..40 => {
                for _ in 0..rng.usize(1..12) {
                    let Some((pipe, end)) = rng.choice(world.waiting()) else { break };
                    deliver(world, &mut self.marks, pipe, end);
                }
            }
            _ if !world.has_joined(who) && is_away => world.dial(who, Access::Edit),
            _ if !world.has_joined(who) => {}
            // Long enough for the near-linear merge.
            40 | 41 => {
                for _ in 0..16 {
                    self.edit(rng, who);
                }
            }
            42..88 => self.edit(rng, who),
            88..91 => {
                let node = random::node(rng, world.document(who));
                world.session(who).set_presence(Presence::at(node));
            }
            91..94 => world.cut(who),
            94 | 95 => self.use_disk(rng),
            96 | 97 => drop(world.restart(who, world.people[who].log.len())),
            98 => {
                let written = world.people[who].log.len();
                self.edit(rng, who);
                self.world.log_only(who);
                self.crash(rng, who, written);
            }
            _ if rng.usize(..4) == 0 => {
                self.had_power_cut = true;
                let header = world.people[who].log.iter().position(|&byte| byte == b'\n').unwrap();
                self.crash(rng, who, header);
            }
            _ => {}
        }
        self.world.act(who);
    }

    /// The same, or a guest takes over, with whatever is on its way; or all remember less.
    fn step_among_hosts(&mut self, rng: &mut Rng) {
        let world = &mut self.world;
        let who = rng.usize(..world.people.len());
        match rng.usize(..100) {
            0..4 if world.has_joined(who) => {
                world.restart(world.host, world.people[world.host].log.len());
                world.restart(who, world.people[who].log.len());
                let now = world.now;
                world.session(who).take_over(now);
                world.host = who;
                world.act(who);
            }
            4 => {
                let piece = rng.usize(2..20);
                world.set_windows(Windows {
                    piece,
                    lineage_piece: piece,
                    behind: rng.usize(20..90),
                });
            }
            _ => return self.step(rng),
        }
        self.has_changed_hosts = true;
    }

    /// The same, or somebody makes one transaction of many edits.
    fn step_with_long_edits(&mut self, rng: &mut Rng) {
        let (now, who) = (self.world.now, rng.usize(..self.world.people.len()));
        if rng.usize(..8) > 0 || !self.world.has_joined(who) {
            return self.step(rng);
        }
        let (mut version, mut ops) = (self.world.document(who).clone(), Vec::new());
        while ops.len() < 25 {
            let before = version.clone();
            if let Ok(((), change)) =
                version.edit(&Signature::default(), |it| self.marks.edit(rng, it))
            {
                self.marks.record(&before, &change.ops);
                ops.extend(change.ops);
            }
        }
        // With so many more, it is packed, and its result is swapped in.
        ops.extend(vec![Op::NoOp; if rng.bool() { Ops::SHORT } else { 0 }]);
        let session = self.world.session(who);
        let push_all = |edit: &mut Edit| ops.into_iter().try_for_each(|op| edit.push(op));
        let fork = session.fork();
        let ((), work) = fork.document.prepare(&fork.by, &Progress::default(), push_all).unwrap();
        session.join_prepared(now, &fork, work).unwrap();
        self.world.act(who);
    }

    /// Lets everybody back in, and waits until all is quiet.
    pub fn settle(&mut self) {
        let world = &mut self.world;
        for _ in 0..6 {
            drain(world, &mut self.marks);
            let host = world.host;
            for guest in (0..world.people.len()).filter(|&who| who != host) {
                (!world.is_dialled(guest)).then(|| world.dial(guest, Access::Edit));
            }
            drain(world, &mut self.marks);
            world.now = world.now.plus(Duration::from_secs(3));
        }
    }

    fn note_logs(&mut self) {
        for (who, (person, logged)) in self.world.people.iter().zip(&mut self.logged).enumerate() {
            let start = std::mem::replace(logged, person.log.len()).min(person.log.len());
            let lines = String::from_utf8_lossy(&person.log[start..]);
            self.story.extend(lines.lines().map(|line| format!("{who} {line}")));
        }
    }

    /// Returns how many marks had to be there exactly once.
    fn check(mut self) -> usize {
        let text = self.world.document(self.world.host).text();
        for who in 0..self.world.people.len() {
            let session = self.world.session(who);
            assert_eq!(
                (session.document().text(), session.pending(), session.is_connected()),
                (text.clone(), 0, true),
                "person {who}"
            );
            let person = &self.world.people[who];
            assert_eq!(person.timeline().last().text(), text, "the log of person {who}");
            let is_healing = |event: &&Event| match event {
                Event::Replaced(_) => !self.has_changed_hosts,
                Event::Drifted(_) | Event::Left(_, Departure::Dropped(_)) => true,
                _ => false,
            };
            let healing = person.events.iter().find(is_healing);
            assert!(self.had_power_cut || healing.is_none(), "{who}: {healing:?}");
        }
        for event in self.world.people.iter().flat_map(|person| &person.events) {
            if let Event::Applied(applied) = event
                && applied.by == Author::Review
                && applied.arrived.is_none()
            {
                self.marks.review(&applied.ops);
            }
        }
        self.marks.check(self.world.document(self.world.host))
    }

    fn edit(&mut self, rng: &mut Rng, who: usize) {
        let (now, session) = (self.world.now, self.world.session(who));
        let before = session.document().clone();
        let grouping = if rng.usize(..5) == 0 { Grouping::SameStep } else { Grouping::NewStep };
        let ops = match rng.usize(..14) {
            0 | 1 => session.undo_or_redo(now, Direction::Undo).unwrap(),
            2 => session.undo_or_redo(now, Direction::Redo).unwrap(),
            3 => session.rescue(now).unwrap(),
            _ => session
                .edit(now, grouping, |edit| self.marks.edit(rng, edit))
                .ok()
                .map(|((), ops)| ops),
        };
        ops.inspect(|ops| self.marks.record(&before, ops));
    }

    /// The host saves, or another program edits its file.
    fn use_disk(&mut self, rng: &mut Rng) {
        let (now, session) = (self.world.now, self.world.session(self.world.host));
        if rng.bool() || !session.watches_file() {
            session.mark_matches_file(now);
        } else {
            let base = session.begin_reload(now);
            if let Ok(((), found)) =
                base.document.clone().edit(&Signature::default(), |edit| self.marks.edit(rng, edit))
            {
                self.marks.record(&base.document, &found.ops);
                session.reload(now, &base, Difference::Changed(found.ops)).unwrap();
            }
        }
        self.world.act(self.world.host);
    }

    /// The log is torn anywhere behind its first `safe` bytes.
    fn crash(&mut self, rng: &mut Rng, who: usize, safe: usize) {
        let length = rng.usize(safe..=self.world.people[who].log.len());
        self.marks.excuse(&self.world.restart(who, length));
        if who == self.world.host {
            let now = self.world.now;
            self.world.session(who).take_over(now);
        }
    }
}

fn deliver(world: &mut World, marks: &mut Marks, pipe: usize, end: usize) {
    let guest = world.pipes[pipe].guest;
    let before = world.has_joined(guest).then(|| world.document(guest).clone());
    let (told, logged) = (world.people[guest].events.len(), world.people[guest].log.len());
    world.deliver(pipe, end);
    let (person, mut hosts) = (&mut world.people[guest], None);
    let is_in_side_file = person.set_aside.pop().or(person.in_doubt.pop()).is_some();
    for event in &person.events[told..] {
        match event {
            Event::Replaced(document) => hosts = Some(document),
            // The merge is an edit of the guest's, and may insert what a diff has found moved.
            Event::Applied(merge) if let Some(hosts) = hosts.take() => {
                marks.record(hosts, &merge.ops)
            }
            _ => {}
        }
    }
    // What the guest is told that the host lacks. If it rescues that, it may have it twice.
    let is_told = |event: &Event| matches!(event, Event::Overridden { how: Missing, .. });
    if person.events[told..].iter().any(is_told) {
        let reset = person.log[logged..].split(|&byte| byte == b'\n').next().unwrap();
        let reset: serde_json::Value = serde_json::from_slice(reset).unwrap();
        marks.merged_in_doubt(&reset["reset"]["rescue"].to_string());
    }
    let is_warning = |event: &Event| matches!(event, Event::Rejoined { may_repeat: true, .. });
    if is_in_side_file || person.events[told..].iter().any(is_warning) {
        marks.merged_in_doubt(&serde_json::to_string(&before).unwrap());
    }
}

fn drain(world: &mut World, marks: &mut Marks) {
    for who in 0..world.people.len() {
        world.act(who);
    }
    while let Some((pipe, end)) = world.waiting().first().copied() {
        deliver(world, marks, pipe, end);
    }
    world.drain();
}

/// Runs so many seeds, in which `step` says what happens.
fn simulate(seeds: u64, step: fn(&mut Simulation, &mut Rng)) {
    let (mut runs, mut certain) = (0, 0);
    for_seeds(seeds, |rng| {
        let count = rng.usize(20..120);
        certain += shrinking(rng, count, |start, steps| {
            let mut simulation = Simulation::new(&mut Rng::with_seed(start));
            for &seed in steps {
                step(&mut simulation, &mut Rng::with_seed(seed));
                simulation.note_logs();
            }
            simulation.settle();
            simulation.note_logs();
            simulation.check()
        });
        runs += 1;
    });
    println!("{runs} seeds, and {certain} marks that had to be there exactly once");
    assert!(runs < 100 || certain > 10 * runs, "the account excuses nearly everything: {certain}");
}

#[test]
fn everybody_converges_and_every_insert_is_there_exactly_once() {
    simulate(1000, Simulation::step);
}

#[test]
fn so_it_is_through_chains_of_hosts() {
    simulate(500, Simulation::step_among_hosts);
}

#[test]
fn so_it_is_with_long_edits_that_cross() {
    simulate(100, Simulation::step_with_long_edits);
}
