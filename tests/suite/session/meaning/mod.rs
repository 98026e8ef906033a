//! The simulator of meaning. People make the same edits and edit the same words apart, programs
//! rewrite the file, guests save over it, the host starts afresh, and everybody undoes. The result
//! is judged by a [plain model](model).
//!
//! Edits by people who are connected never cross here, because live typing is not reviewed. The
//! [other simulator](super::simulator) has those.

mod handovers;
mod intent;
mod model;

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;
use std::time::Duration;

use fastrand::Rng;
use jsonjam::document::{Edit, EditError, PatchOp, patch};
use jsonjam::session::{Departure, Direction, Event, Grouping, Overriding, Reloaded, SavedVersion};
use serde_json::Value;

use self::intent::{Intent, Writer};
use self::model::{Act, Caveat, Model, PROGRAM, View};
use crate::support::for_seeds;
use crate::support::shrink::shrinking;
use crate::support::world::{HOST, World};

struct Simulation {
    world: World,
    writer: Writer,
    model: Model,
    /// By checksum, as most acts leave most copies as they were.
    views: HashMap<u64, Rc<View>>,
    /// The text of the host's file.
    file: String,
    /// What the file held when it was last noted to be a version, and which.
    noted: Option<(String, SavedVersion)>,
    /// Who has saved last, and the words that only their hidden candidates had.
    unsaved_candidates: (usize, BTreeSet<String>),
    /// The file as it was when each person was last connected, or saved it.
    files_seen: Vec<String>,
    /// The file as another editor has read it, some time ago.
    buffer: String,
    /// The words of each guest that the host has, though the guest does not know it.
    unacknowledged: Vec<BTreeSet<String>>,
    /// Whether each guest has been away since the host started afresh.
    is_unlinked: Vec<bool>,
    has_started_afresh: bool,
    /// Whether somebody may bring a host work that is not their own.
    has_had_heir: bool,
    /// What each person saw when they last acted or listened.
    last_views: Vec<Rc<View>>,
    doubts: Doubts,
    /// What has happened, which is printed if the model objects.
    story: Vec<String>,
    hosts_words: BTreeSet<String>,
}

/// How often a merge with a new host has said that it could not be sure.
#[derive(Default)]
struct Doubts {
    unmerged: usize,
    /// The copy was merged, and kept in a side file too.
    side_files: usize,
    repeats: usize,
}

impl Drop for Simulation {
    fn drop(&mut self) {
        if std::thread::panicking() {
            println!(
                "{}\n{}",
                self.story.join("\n"),
                super::outcome_in(self.world.document(self.world.host))
            );
        }
    }
}

impl Simulation {
    fn new(rng: &mut Rng) -> Simulation {
        let (mut writer, mut model, people) =
            (Writer::default(), Model::default(), rng.usize(2..=4));
        let database = writer.database();
        let file = format!("{database:#}");
        let first = Rc::new(View::plain(database));
        model.hosts.insert(HOST);
        model.act(PROGRAM, (Act::Edit, None), &View::plain(Value::Null), &first);
        let mut world = World::joined(&file, people);
        Simulation {
            noted: world.session(HOST).saved_version().map(|version| (file.clone(), version)),
            world,
            writer,
            model,
            views: HashMap::new(),
            unsaved_candidates: Default::default(),
            files_seen: vec![file.clone(); people],
            buffer: file.clone(),
            file,
            unacknowledged: vec![BTreeSet::new(); people],
            is_unlinked: vec![false; people],
            has_started_afresh: false,
            has_had_heir: false,
            hosts_words: first.words.clone(),
            last_views: vec![first; people],
            doubts: Doubts::default(),
            story: Vec::new(),
        }
    }

    fn step(&mut self, rng: &mut Rng) {
        let who = rng.usize(..self.world.people.len());
        let choice = rng.usize(..100);
        match choice {
            0..50 => self.edit(rng, who),
            50..60 => self.travel(rng, who),
            60..63 => self.settle_a_conflict(rng, who),
            63..76 if who != self.world.host => self.cut(who),
            76..83 if who != self.world.host => self.reconnect(who),
            83..88 => self.rewrite_file(rng, self.file.clone()),
            88 => self.buffer.clone_from(&self.file),
            89 => self.rewrite_file(rng, self.buffer.clone()),
            90..93 => self.save(self.world.host),
            // To save over a file that has changed since takes force.
            93..96
                if who != self.world.host
                    && (self.files_seen[who] == self.file || choice == 95) =>
            {
                self.save(who)
            }
            96 | 97 => self.crash(who),
            98 => self.start_afresh(rng),
            _ => {}
        }
        // The link may go down with an edit or its acknowledgement on the way.
        if who != self.world.host
            && choice < 50
            && rng.usize(..10) == 0
            && self.world.is_with_host(who)
        {
            let (before, pipe) = (
                self.view(self.world.host),
                self.world.pipes.iter().position(|pipe| pipe.guest == who),
            );
            if rng.bool()
                && let Some(pipe) = pipe
            {
                while self.world.deliver(pipe, 0).is_some() {}
                let after = self.view(self.world.host);
                self.unacknowledged[who].extend(after.words.difference(&before.words).cloned());
            }
            self.cut(who);
        }
        self.quiesce();
    }

    /// Everybody but the host whom guests dial.
    fn guests(&self) -> Vec<usize> {
        (0..self.world.people.len()).filter(|&who| who != self.world.host).collect()
    }

    fn cut(&mut self, who: usize) {
        self.story.push(format!("{who} is cut off"));
        self.world.cut(who);
    }

    fn reconnect(&mut self, who: usize) {
        self.story.push(format!("{who} is back"));
        let before = self.view(who);
        if !self.world.is_with_host(who) {
            self.world.cut(who);
        }
        self.world.reconnect(who);
        if self.world.people[who].events.iter().any(|event| matches!(event, Event::Rejoined { .. }))
        {
            let after = self.view(who);
            self.model.hand_in(who, &before);
            self.model.contest(who, &before, &after);
        }
    }

    fn crash(&mut self, who: usize) {
        self.story.push(format!("{who} crashes and recovers"));
        self.world.restart(who, self.world.people[who].log.len());
    }

    fn quiesce(&mut self) {
        // The second time, acknowledgements are due.
        for _ in 0..2 {
            self.world.drain();
            self.world.now = self.world.now.plus(Duration::from_millis(100));
        }
        self.hear();
        for who in self.guests() {
            if self.world.is_with_host(who) {
                self.files_seen[who].clone_from(&self.file);
                self.unacknowledged[who].clear();
                self.is_unlinked[who] = false;
            }
        }
        let view = self.view(self.world.host);
        if view.words != self.hosts_words {
            let [gone, new] = [&self.hosts_words - &view.words, &view.words - &self.hosts_words];
            self.story.push(format!("    the host's copy: - {gone:?} + {new:?}"));
            self.hosts_words.clone_from(&view.words);
        }
        self.model.check(&view);
    }

    fn hear(&mut self) {
        let hosts = self.last_views[self.world.host].clone();
        let has_had_heir = self.has_had_heir;
        for who in 0..self.world.people.len() {
            let after = self.view(who);
            let before = std::mem::replace(&mut self.last_views[who], after.clone());
            let gone = || before.words.difference(&after.words);
            if !Rc::ptr_eq(&before, &after) {
                self.model.see(&after);
                self.model.see_go(gone());
            }
            for event in std::mem::take(&mut self.world.people[who].events) {
                self.story
                    .extend(event.warning().map(|warning| format!("  {who} is told: {warning}")));
                match event {
                    Event::Overridden { by, pointer, how } => {
                        self.story.push(format!("  {who} is told: {}", how.words(&by, &pointer)));
                        // A text is told of, and rescued, as a whole.
                        self.model.warn(who, &pointer, gone().chain(before.words_at(&pointer)));
                        self.model.warn_sponsor(who, &pointer, &after);
                        // A program cannot be told, so its host is, or whoever has brought its work.
                        let has_brought_it = how == Overriding::Missing && has_had_heir;
                        if self.model.hosts.contains(&who) || has_brought_it {
                            self.model.warn(PROGRAM, &pointer, gone());
                        }
                    }
                    // Or else the one whose edit has taken its words away.
                    Event::Rejoined { overrides, may_repeat, repeats } => {
                        self.model.bring(who, after.words.difference(&hosts.words));
                        self.model.bring(who, after.grouped_since(&hosts));
                        if may_repeat {
                            self.model.unacknowledged(&before.words);
                        }
                        self.doubts.repeats += usize::from(may_repeat || !repeats.is_empty());
                        self.model.may_be_outdated(repeats.iter().map(|it| &it.old));
                        for pointer in &overrides {
                            self.model.warn(PROGRAM, pointer, hosts.words.difference(&after.words));
                        }
                    }
                    Event::Revived { words, .. } if self.model.hosts.len() > 1 => {
                        self.doubts.repeats += 1;
                        self.model.may_be_outdated(words.iter());
                    }
                    // The two have grown too far apart, and the guest is told of its side file.
                    Event::Replaced(_) if self.world.people[who].set_aside.pop().is_some() => {
                        self.model.warn(who, "", gone());
                        self.doubts.unmerged += 1;
                    }
                    Event::Replaced(_) if self.world.people[who].in_doubt.pop().is_some() => {
                        self.story.push(format!("  {who} keeps its copy in a side file too"));
                        self.doubts.side_files += 1;
                        // With one host, or with names in common, a rescue must have it as well.
                        let is_enough = has_had_heir && self.has_started_afresh;
                        for writer in [who, PROGRAM].into_iter().filter(|_| is_enough) {
                            self.model.warn(writer, "", gone());
                        }
                    }
                    Event::Drifted(_)
                    | Event::Left(_, Departure::Dropped(_))
                    | Event::StillHost(_) => {
                        panic!("{event:?}")
                    }
                    _ => {}
                }
            }
        }
    }

    fn view(&mut self, who: usize) -> Rc<View> {
        let document = self.world.document(who);
        self.views.entry(document.digest()).or_insert_with(|| View::of(document).into()).clone()
    }

    fn act(&mut self, who: usize, act: Act, action: impl FnOnce(&mut World)) {
        let before = self.view(who);
        action(&mut self.world);
        self.world.act(who);
        let after = self.view(who);
        let caveat = self.world.people[who].events.iter().rev().find_map(|event| match event {
            Event::Entwined(..) => Some(Caveat::Entwined),
            Event::CutShort(..) => Some(Caveat::Partial),
            _ => None,
        });
        self.story.push(format!("  {}", before.changes_to(&after)));
        self.model.act(who, (act, caveat), &before, &after);
        if act == Act::Rescue {
            self.model.contest(who, &before, &after);
        }
        self.last_views[who] = after;
    }

    fn edit(&mut self, rng: &mut Rng, who: usize) {
        let view = self.view(who);
        let Some(intent) = self.writer.intend(rng, &view.shown, false) else { return };
        self.story.push(format!("{who}: {intent}"));
        let is_made = self.make(who, |edit| match &intent {
            Intent::Patch(ops) => ops.iter().try_for_each(|op| {
                patch(edit, &serde_json::from_str::<PatchOp>(&op.to_string()).unwrap())
            }),
            Intent::Splice { path, at, delete, insert } => {
                edit.splice(&edit.document().resolve(path)?, *at, *delete, insert)
            }
        });
        if let Intent::Splice { path, at, delete: 1, insert } = &intent
            && let Some(text) = view.shown.pointer(path).and_then(Value::as_str)
            && is_made
            && text[*at..=*at] == *insert
        {
            let start = text[..*at].rfind(' ').map_or(0, |space| space + 1);
            self.model.retype(text[start..].split_whitespace().next().unwrap_or_default());
        }
    }

    fn settle_a_conflict(&mut self, rng: &mut Rng, who: usize) {
        if let Some((node, conflict)) = rng.choice(self.world.document(who).conflicts()) {
            self.story.push(format!("{who} settles {:?}", conflict.texts()));
            self.make(who, |edit| edit.pick(&node, &conflict, rng.usize(..conflict.candidates())));
        }
    }

    /// Returns whether the edit was made, as some are refused.
    fn make(&mut self, who: usize, build: impl FnOnce(&mut Edit) -> Result<(), EditError>) -> bool {
        let (now, mut is_made) = (self.world.now, false);
        self.act(who, Act::Edit, |world| {
            is_made = world.session(who).edit(now, Grouping::NewStep, build).is_ok();
        });
        is_made
    }

    fn travel(&mut self, rng: &mut Rng, who: usize) {
        let now = self.world.now;
        let way = ["undo", "undo", "undo", "undo", "redo", "rescue"][rng.usize(..6)];
        self.story.push(format!("{who}: {way}"));
        for host in self.model.hosts.clone() {
            self.model.share_hands(host, PROGRAM);
        }
        self.act(who, if way == "rescue" { Act::Rescue } else { Act::Travel }, |world| {
            let session = world.session(who);
            match way {
                "undo" => session.undo_or_redo(now, Direction::Undo).unwrap(),
                "redo" => session.undo_or_redo(now, Direction::Redo).unwrap(),
                _ => session.rescue(now).unwrap(),
            };
        });
    }

    /// A program makes some changes to `text`, which it has read from the file, and may reformat it.
    fn rewrite_file(&mut self, rng: &mut Rng, text: String) {
        let mut value: Value = serde_json::from_str(&text).unwrap();
        let (old, told) = (self.file_view(), self.model.told(PROGRAM));
        let unclaimed = self.model.unclaimed(&old);
        if text != self.file {
            self.story.push("a program has an older version".into());
            self.model.stale_save(&self.file_view(), &View::plain(value.clone()));
        }
        for _ in 0..rng.usize(1..4) {
            let before = View::plain(value.clone());
            let Some(intent) = self.writer.intend(rng, &value, true) else { continue };
            if intent.carry_out(&mut value) {
                let after = View::plain(value.clone());
                self.story.push(format!("a program: {intent}\n  {}", before.changes_to(&after)));
                self.model.act(PROGRAM, (Act::Edit, None), &before, &after);
            }
        }
        self.file = if rng.usize(..8) == 0 { value.to_string() } else { format!("{value:#}") };
        self.model.stay_told(PROGRAM, &told, &old, &self.file_view());
        self.model.stay_unclaimed(&unclaimed, &old, &self.file_view());
        self.reload();
    }

    fn save(&mut self, who: usize) {
        let (now, view) = (self.world.now, self.view(who));
        self.story.push(format!("{who} saves"));
        self.model.save(&view);
        self.world.session(who).mark_matches_file(now);
        let old = std::mem::replace(&mut self.file, self.world.document(who).text());
        self.noted = None;
        self.unsaved_candidates = (who, &view.words - &self.file_view().words);
        self.note_version(who);
        if who != self.world.host {
            let is_stale = self.files_seen[who] != old || self.is_unlinked[who];
            let old = View::plain(serde_json::from_str(&old).unwrap());
            if is_stale {
                self.model.stale_save(&old, &self.file_view());
            }
            self.unacknowledged[who].extend(view.words.difference(&old.words).cloned());
            if self.is_unlinked[who] {
                self.model.unacknowledged(&self.unacknowledged[who]);
                let (file, told) = (self.file_view(), self.model.told(PROGRAM));
                self.model.by_file_alone(&(&self.unacknowledged[who] & &file.words));
                self.model.stay_told(PROGRAM, &told, &old, &file);
            }
            let hosts = self.view(self.world.host);
            self.model.guest_saves(&old, &view, &hosts);
            self.files_seen[who].clone_from(&self.file);
            self.reload();
        }
    }

    fn reload(&mut self) {
        let before = self.view(self.world.host);
        let reloaded = self.world.reload(&self.file);
        let after = self.view(self.world.host);
        self.model.reload(self.world.host, &before, &after);
        self.note_version(self.world.host);
        let Reloaded::PartlyOverridden(pointers) = reloaded else { return };
        for pointer in pointers {
            self.story.push(format!("  the host is told of the file's {pointer}"));
            self.model.warn(PROGRAM, &pointer, self.file_view().words.difference(&after.words));
        }
    }

    fn note_version(&mut self, who: usize) {
        let session = self.world.session(who);
        if let Some(version) = session.saved_version() {
            self.noted = Some((session.saved_document().text(), version));
        }
    }

    fn file_view(&self) -> View {
        View::plain(serde_json::from_str(&self.file).unwrap())
    }

    fn start_afresh(&mut self, rng: &mut Rng) {
        if rng.bool() {
            self.save(self.world.host);
        }
        let file = self.file_view();
        let session = self.view(self.world.host);
        // A host that quits without saving leaves no note.
        self.noted.take_if(|_| self.world.session(self.world.host).is_dirty() && rng.bool());
        self.is_unlinked.fill(true);
        self.has_started_afresh = true;
        if let Some((text, mut version)) = self.noted.clone() {
            version.file_differs |= text != self.file;
            let place = if version.file_differs { "after" } else { "at" };
            self.story.push(format!("the host starts afresh, {place} a saved version"));
            self.world.start_afresh_at(&self.file, Some(version));
            if let (saver, words) = &self.unsaved_candidates
                && *saver == self.world.host
            {
                self.model.give_up(*saver, &(words - &file.words));
            }

            self.forget(self.world.host, &session);
            self.model.inherit(self.world.host, &session, &file);
            return;
        }
        self.story.push("the host starts afresh".into());
        self.model.discard(self.world.host, &session, &file);
        for words in &self.unacknowledged {
            self.model.unacknowledged(words);
            self.model.by_file_alone(&(words & &file.words));
        }
        // Another host does not know which of its unsaved edits this one had.
        for who in self.guests() {
            if self.world.session(who).is_host() {
                let words = &self.view(who).words - &file.words;
                self.model.unacknowledged(&words);
            }
        }
        self.world.start_afresh(&self.file);
    }

    /// `who` had the view `before`, and has come back from a crash without all of that.
    fn forget(&mut self, who: usize, before: &View) {
        self.last_views[who] = self.view(who);
        let views: Vec<_> = (0..self.world.people.len()).map(|each| self.view(each)).collect();
        self.model.forget(who, &(&before.words - &views[who].words), &views);
        self.model.forget_moves(who, before, &views[who]);
        self.has_had_heir = true;
    }

    /// Lets everybody back in. Returns how many words had to be there.
    fn finish(&mut self) -> usize {
        for guest in self.guests() {
            self.reconnect(guest);
            self.quiesce();
        }
        // With a small window, a host gives up a link for another's long backlog.
        while let Some(guest) = self.guests().into_iter().find(|&it| !self.world.is_with_host(it)) {
            self.reconnect(guest);
            self.quiesce();
        }
        let text = self.world.document(self.world.host).text();
        for (who, person) in self.world.people.iter().enumerate() {
            assert_eq!(self.world.document(who).text(), text, "person {who}");
            assert_eq!(person.timeline().last().text(), text, "the log of person {who}");
        }
        let view = self.view(self.world.host);
        self.model.check_losses(&view)
    }
}

/// Runs so many seeds, in which `step` says what happens.
fn simulate(seeds: u64, step: fn(&mut Simulation, &mut Rng)) {
    let (mut runs, mut certain, mut all) = (0, 0, Doubts::default());
    for_seeds(seeds, |rng| {
        let count = rng.usize(15..70);
        let (words, doubts) = shrinking(rng, count, |start, steps| {
            let mut simulation = Simulation::new(&mut Rng::with_seed(start));
            for &seed in steps {
                step(&mut simulation, &mut Rng::with_seed(seed));
            }
            (simulation.finish(), std::mem::take(&mut simulation.doubts))
        });
        (runs, certain) = (runs + 1, certain + words);
        all.unmerged += doubts.unmerged;
        all.side_files += doubts.side_files;
        all.repeats += doubts.repeats;
    });
    let Doubts { unmerged, side_files, repeats } = all;
    println!("{runs} seeds, and {certain} words that had to be there");
    println!(
        "{unmerged} copies unmerged, {side_files} in side files too, {repeats} with a warning"
    );
    assert!(1000 * unmerged <= runs.max(1000), "too many copies are not merged: {unmerged}");
    assert!(100 * repeats <= runs.max(100), "too many merges warn of doubles: {repeats}");
    assert!(runs < 100 || certain > 10 * runs, "the model excuses nearly everything: {certain}");
}

#[test]
fn every_merge_gives_what_people_meant_or_a_conflict_or_a_warning() {
    simulate(300, Simulation::step);
}
