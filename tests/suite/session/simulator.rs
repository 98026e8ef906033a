//! A deterministic simulator: 2 to 8 people, every kind of edit, undo, delay, cuts, restarts, torn
//! logs and power cuts, all on the real `session` code.

use std::time::Duration;

use fastrand::Rng;
use jsonjam::document::Signature;
use jsonjam::session::{Access, Departure, Difference, Direction, Event, Grouping, Presence};

use super::marks::Marks;
use crate::support::shrink::shrinking;
use crate::support::world::{HOST, World};
use crate::support::{for_seeds, random};

pub struct Simulation {
    pub world: World,
    marks: Marks,
    /// Whether somebody has lost what they had already sent. Only then may copies differ.
    had_power_cut: bool,
}

impl Drop for Simulation {
    fn drop(&mut self) {
        if std::thread::panicking() {
            println!("{}", String::from_utf8_lossy(&self.world.people[HOST].log));
        }
    }
}

impl Simulation {
    pub fn new(rng: &mut Rng) -> Simulation {
        let mut marks = Marks::default();
        let world = World::new(&marks.value(rng, 2), rng.usize(2..=8));
        marks.begin(world.document(HOST));
        Simulation { world, marks, had_power_cut: false }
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
        let is_away = who != HOST && !world.is_dialled(who);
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

    /// Lets everybody back in, and waits until all is quiet.
    pub fn settle(&mut self) {
        let world = &mut self.world;
        for _ in 0..6 {
            drain(world, &mut self.marks);
            for guest in 1..world.people.len() {
                (!world.is_dialled(guest)).then(|| world.dial(guest, Access::Edit));
            }
            drain(world, &mut self.marks);
            world.now = world.now.plus(Duration::from_secs(3));
        }
    }

    /// Returns how many marks had to be there exactly once.
    fn check(mut self) -> usize {
        let text = self.world.document(HOST).text();
        for who in 0..self.world.people.len() {
            let session = self.world.session(who);
            assert_eq!(
                (session.document().text(), session.pending(), session.is_connected()),
                (text.clone(), 0, true),
                "person {who}"
            );
            let person = &self.world.people[who];
            assert_eq!(person.timeline().last().text(), text, "the log of person {who}");
            let healing = person.events.iter().find(|event| {
                matches!(
                    event,
                    Event::Replaced(_) | Event::Drifted(_) | Event::Left(_, Departure::Dropped(_))
                )
            });
            assert!(self.had_power_cut || healing.is_none(), "person {who}: {healing:?}");
        }
        for event in &self.world.people[HOST].events {
            if let Event::Applied(applied) = event
                && applied.by.is_reviewer()
            {
                self.marks.review(&applied.ops);
            }
        }
        self.marks.check(self.world.document(HOST))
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
        let (now, session) = (self.world.now, self.world.session(HOST));
        if rng.bool() {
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
        self.world.act(HOST);
    }

    /// The log is torn anywhere behind its first `safe` bytes.
    fn crash(&mut self, rng: &mut Rng, who: usize, safe: usize) {
        let length = rng.usize(safe..=self.world.people[who].log.len());
        self.marks.excuse(&self.world.restart(who, length));
    }
}

fn deliver(world: &mut World, marks: &mut Marks, pipe: usize, end: usize) {
    let guest = world.pipes[pipe].guest;
    let before = world.has_joined(guest).then(|| world.document(guest).clone());
    let told = world.people[guest].events.len();
    world.deliver(pipe, end);
    let mut hosts = None;
    for event in &world.people[guest].events[told..] {
        match event {
            Event::Replaced(document) => {
                marks.merged_afresh(&serde_json::to_string(&before).unwrap());
                hosts = Some(document);
            }
            // The merge is an edit of the guest's, and may insert what a diff has found moved.
            Event::Applied(merge) if let Some(hosts) = hosts.take() => {
                marks.record(hosts, &merge.ops)
            }
            _ => {}
        }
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

#[test]
fn everybody_converges_and_every_insert_is_there_exactly_once() {
    let (mut runs, mut certain) = (0, 0);
    for_seeds(1000, |rng| {
        let count = rng.usize(20..120);
        certain += shrinking(rng, count, |start, steps| {
            let mut simulation = Simulation::new(&mut Rng::with_seed(start));
            for &step in steps {
                simulation.step(&mut Rng::with_seed(step));
            }
            simulation.settle();
            simulation.check()
        });
        runs += 1;
    });
    println!("{runs} seeds, and {certain} marks that had to be there exactly once");
    assert!(runs < 100 || certain > 10 * runs, "the account excuses nearly everything: {certain}");
}
