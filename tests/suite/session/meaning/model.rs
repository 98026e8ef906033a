//! The plain model that merges are judged by. It sees only what people see: JSON before and after
//! each of their own acts, and where they were warned of a loss. It knows nothing of operations.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use jsonjam::document::Document;
use serde_json::Value;

/// Stands for the programs that write the host's file.
pub const PROGRAM: usize = usize::MAX;

/// A document as a person sees it.
pub struct View {
    pub shown: Value,
    /// The pointer of each conflict, with its candidates.
    conflicts: Vec<(String, Vec<Value>)>,
    /// Each shown word.
    placed: Vec<Placed>,
    /// The words of all of that.
    pub words: BTreeSet<String>,
}

/// Whether an act takes back or brings back an earlier one.
#[derive(Clone, Copy, PartialEq)]
pub enum Act {
    Edit,
    /// Undo and redo may remove only what this person has had a hand in.
    Travel,
    /// It may remove more, but then the people who wrote that must be told.
    Rescue,
}

/// What somebody is told about their own act.
#[derive(Clone, Copy, PartialEq)]
pub enum Caveat {
    /// Another has typed in that text.
    Entwined,
    /// Only a part could be taken back.
    Partial,
}

#[derive(Default)]
pub struct Model {
    /// Those who have been hosts, and so may undo what programs have done.
    pub hosts: BTreeSet<usize>,
    /// Each word that somebody has written, with each writer and whether they have been told of its loss.
    writers: BTreeMap<String, BTreeMap<usize, bool>>,
    /// For each word, the [routes](route) that somebody has seen it at.
    routes: BTreeMap<String, BTreeSet<String>>,
    /// Whether somebody has seen an option without its value, and has left it so.
    has_chosen_odd_options: bool,
    /// Words that somebody has removed with open eyes.
    removed: BTreeSet<String>,
    /// Those that have left some copy, in whatever way.
    dropped: BTreeSet<String>,
    /// Those whose loss has been told to somebody who stands in for programs.
    announced: BTreeSet<String>,
    /// Who can be told of a program's word: its author before a crash, or whoever brought it to a host.
    sponsors: BTreeSet<(usize, String)>,
    /// For each person, the stems of the words that they have written or removed.
    handled: BTreeMap<usize, BTreeSet<String>>,
    /// For each stem, the records that somebody has written it in.
    homes: BTreeMap<String, BTreeSet<String>>,
    /// Stems that somebody has brought back, or has chosen to have twice.
    repeated: BTreeSet<String>,
    /// Words that somebody has had twice by their own act.
    doubled: BTreeSet<String>,
    /// Who has deleted one of two copies of a word. Their undo must give both back.
    thinned: BTreeSet<(usize, String)>,
}

impl View {
    /// The words that `old` has in the same place, though their record may have shifted.
    fn unmoved_since<'a>(&'a self, old: &'a View) -> impl Iterator<Item = &'a String> {
        let is_unmoved = |Placed { word, pointer, record }: &&Placed| {
            let is_same = |it: &Placed| {
                it.word == *word && it.record == *record && route(&it.pointer) == route(pointer)
            };
            old.words_at(pointer).any(|each| each == word) || old.placed.iter().any(is_same)
        };
        self.placed.iter().filter(is_unmoved).map(|it| &it.word)
    }

    /// The words that are in a group, and that `old` has outside of any.
    pub fn grouped_since<'a>(&'a self, old: &'a View) -> impl Iterator<Item = &'a String> {
        let grouped = self.placed.iter().filter(|it| is_grouped(&it.pointer)).map(|it| &it.word);
        grouped.filter(|word| {
            old.placed.iter().any(|it| it.word == **word && !is_grouped(&it.pointer))
        })
    }

    pub fn of(document: &Document) -> View {
        let conflict = |(node, conflict): (jsonjam::ot::Path, jsonjam::document::Conflict)| {
            let texts = conflict.texts();
            (
                document.pointer(&node),
                texts.iter().filter_map(|text| serde_json::from_str(text).ok()).collect(),
            )
        };
        let shown = serde_json::from_str(&document.root_value().compact()).unwrap();
        let mut view = View::plain(shown);
        view.conflicts = document.conflicts().into_iter().map(conflict).collect();
        // A candidate that lost may hold conflicts of its own, which only a snapshot shows.
        if !view.conflicts.is_empty() {
            let snapshot = serde_json::to_string(document).unwrap();
            view.words.extend(
                snapshot
                    .split(|c: char| !c.is_alphanumeric())
                    .filter(|word| stem(word).is_some())
                    .map(String::from),
            );
        }
        view
    }

    pub fn plain(shown: Value) -> View {
        let mut placed = Vec::new();
        place(&shown, "", "", &mut placed);
        let words = placed.iter().map(|each| each.word.clone()).collect();
        View { shown, conflicts: Vec::new(), placed, words }
    }

    /// The words that `after` lacks, and those that it has gained.
    pub fn changes_to(&self, after: &View) -> String {
        let [gone, new] = [(self, after), (after, self)]
            .map(|(a, b)| a.words.difference(&b.words).collect::<Vec<_>>());
        format!("- {gone:?} + {new:?}")
    }

    /// The words of the string at `pointer`.
    pub fn words_at(&self, pointer: &str) -> impl Iterator<Item = &String> {
        self.placed.iter().filter(move |each| each.pointer == pointer).map(|each| &each.word)
    }

    /// Whether each option has its one value.
    fn has_whole_options(&self) -> bool {
        let args = self.shown["args"].as_array().map_or(&[][..], Vec::as_slice);
        args.chunks(2).all(|pair| pair.len() == 2 && pair[0] == "-e" && pair[1] != "-e")
    }

    fn is_contested(&self, pointer: &str) -> bool {
        self.conflicts.iter().any(|(contested, _)| contested == pointer)
    }

    /// Whether it or something around it is contested.
    fn is_in_conflict(&self, pointer: &str) -> bool {
        let ends = pointer.match_indices('/').map(|(at, _)| at).chain([pointer.len()]);
        ends.into_iter().any(|end| self.is_contested(&pointer[..end]))
    }
}

struct Placed {
    word: String,
    pointer: String,
    /// The id or the name of the record that it is in, or nothing.
    record: String,
}

fn place(value: &Value, pointer: &str, record: &str, out: &mut Vec<Placed>) {
    match value {
        Value::String(text)
            if ["person", "hq", "read", "get", "allow", "-e"].contains(&&**text) => {}
        Value::String(text) => out.extend(text.split_whitespace().map(|word| Placed {
            word: word.into(),
            pointer: pointer.into(),
            record: record.into(),
        })),
        Value::Array(elements) => {
            let name =
                elements.first().and_then(Value::as_str).filter(|_| pointer.starts_with("/rows/"));
            let record = name.or(pointer.strip_prefix("/acl/")).unwrap_or(record);
            for (index, element) in elements.iter().enumerate() {
                place(element, &format!("{pointer}/{index}"), record, out);
            }
        }
        Value::Object(members) => {
            let record =
                members.get("id").or(members.get("on")).and_then(Value::as_str).unwrap_or(record);
            for (key, member) in members {
                if pointer == "/acl" {
                    place(&key.as_str().into(), &format!("{pointer}/{key}"), key, out);
                }
                place(member, &format!("{pointer}/{key}"), record, out);
            }
        }
        _ => {}
    }
}

/// The letter and the digits that a word starts with.
fn stem(word: &str) -> Option<&str> {
    let digits = word.get(1..)?.bytes().take_while(u8::is_ascii_digit).count();
    (word.starts_with(['w', 's', 'r']) && digits > 0).then(|| &word[..=digits])
}

/// Whether it is a stem with at most its letter, and not what an undo has left of two words.
fn is_whole(word: &str) -> bool {
    stem(word).is_some_and(|stem| stem.len() + 1 >= word.len())
}

/// A pointer without its indices, which shift while a merge is applied. Each step ends in a slash.
fn route(pointer: &str) -> String {
    pointer
        .split('/')
        .map(|step| if step.parse::<usize>().is_ok() { "*/".into() } else { format!("{step}/") })
        .collect()
}

/// The route of the list that `pointer` leads to, or of the outermost that it leads through.
fn list(pointer: &str) -> String {
    route(pointer).split('*').next().unwrap_or_default().into()
}

fn is_grouped(pointer: &str) -> bool {
    pointer.starts_with("/groups")
}

fn count<'a>(names: impl Iterator<Item = &'a str>) -> BTreeMap<&'a str, usize> {
    let mut counts = BTreeMap::new();
    for name in names {
        *counts.entry(name).or_default() += 1;
    }
    counts
}

impl Model {
    /// Notes that `who` has made `before` into `after`.
    pub fn act(
        &mut self,
        who: usize,
        (act, caveat): (Act, Option<Caveat>),
        before: &View,
        after: &View,
    ) {
        self.see(after);
        self.has_chosen_odd_options |= !after.has_whole_options() && before.is_contested("/args");
        let handled = self.handled.entry(who).or_default();
        for word in before.words.difference(&after.words) {
            // Undo goes by characters. Where it cuts into another's word, it must say so.
            let is_theirs = act == Act::Edit
                || stem(word).is_none_or(|stem| handled.contains(stem))
                || !is_whole(word)
                || caveat == Some(Caveat::Entwined);
            assert!(is_theirs || act == Act::Rescue, "an undo by {who} has taken away {word}");
            let is_programs = self.writers.get(word).is_some_and(|all| all.contains_key(&PROGRAM));
            self.removed.extend((is_theirs || is_programs).then(|| word.clone()));
        }
        let (old, new) = (&before.placed, &after.placed);
        let [was, is] = [old, new].map(|placed| count(placed.iter().map(|each| &*each.word)));
        let changed = before.words.symmetric_difference(&after.words).map(String::as_str);
        let changed = changed.chain(
            was.keys().chain(is.keys()).copied().filter(|word| was.get(word) != is.get(word)),
        );
        handled.extend(changed.filter_map(stem).map(String::from));

        let thinned = is.iter().filter(|(word, now)| was.get(*word).is_some_and(|it| it > now));
        let thinned = thinned.filter(|_| act == Act::Edit);
        self.thinned.extend(thinned.map(|(word, _)| (who, word.to_string())));

        // Whoever undoes a value that another has set too gets a conflict, and has given that value up.
        let contested = after.conflicts.iter().map(|(pointer, _)| pointer);
        for pointer in contested.filter(|it| act == Act::Travel && !before.is_contested(it)) {
            for word in before.words_at(pointer) {
                self.writers.get_mut(word).map(|all| all.remove(&who));
            }
        }

        let is_host = self.hosts.contains(&who);
        // A candidate that is not shown may still have it. The host undoes for the programs too.
        for word in was.keys().filter(|word| !is.contains_key(*word)) {
            let is_own = self.writers.get(*word).is_some_and(|all| {
                all.contains_key(&who) || (is_host && all.contains_key(&PROGRAM))
            });
            self.removed.extend((act == Act::Edit || is_own).then(|| word.to_string()));
        }

        for Placed { word, pointer, record } in new {
            // Whoever settles a conflict for a woven word has chosen it.
            let is_chosen =
                before.conflicts.len() > after.conflicts.len() && before.is_in_conflict(pointer);
            // Whoever chooses a row's name has put what they saw in the row under that name.
            let is_its_name = |it: &Placed| it.word == *record && before.is_contested(&it.pointer);
            if act == Act::Edit
                && before.conflicts.len() > after.conflicts.len()
                && new.iter().any(is_its_name)
                && old.iter().any(|it| it.pointer == *pointer && it.word == *word)
                && let Some(homes) = stem(word).and_then(|stem| self.homes.get_mut(stem))
            {
                homes.insert(record.clone());
            }
            // Whoever moves a tag into a group is the one to lose it with that group.
            if is_grouped(pointer)
                && old.iter().any(|each| each.word == *word && !is_grouped(&each.pointer))
            {
                self.write(who, word);
            }
            if act != Act::Edit
                && old.iter().any(|each| {
                    each.word == *word && is_grouped(&each.pointer) != is_grouped(pointer)
                })
            {
                self.repeated.extend(stem(word).map(String::from));
            }
            if is_chosen || is[&**word] > was.get(&**word).copied().unwrap_or(0) {
                // To choose another's word is not to write it, unless that is a program, which cannot be told.
                let is_picked = !was.contains_key(&**word);
                let is_anothers = (self.writers.get(word))
                    .is_some_and(|all| !is_picked || all.keys().any(|&writer| writer != PROGRAM));
                if !is_chosen || !before.words.contains(word) || !is_anothers {
                    self.write(who, word);
                }
                let own_stem = stem(word).unwrap_or(word).to_owned();
                // Whoever rescues a value gets a conflict, and sees which row it is in.
                if act == Act::Edit || (act == Act::Rescue && after.is_contested(pointer)) {
                    self.homes.entry(own_stem.clone()).or_default().insert(record.clone());
                }
                if act != Act::Edit || is_chosen {
                    self.repeated.insert(own_stem);
                }
                // Inside a string, undo goes by characters as live typing does, and its author sees that.
                let is_in_text = new
                    .iter()
                    .filter(|each| each.word == *word)
                    .all(|each| each.pointer == *pointer);
                let is_corrected_back = old.iter().any(|each| {
                    !is.contains_key(&*each.word)
                        && (stem(&each.word) == stem(word) || each.pointer == *pointer)
                });
                // A rescue brings back what was there at the time, before any review, and leaves other lists alone.
                let is_here =
                    |each: &Placed| each.word == *word && list(&each.pointer) == list(pointer);
                let is_as_it_was = match act {
                    Act::Rescue => !old.iter().any(is_here),
                    Act::Travel => self.thinned.remove(&(who, word.clone())),
                    Act::Edit => false,
                };
                let is_told = caveat == Some(Caveat::Partial);
                if is[&**word] > 1
                    && (is_chosen || is_in_text || is_corrected_back || is_as_it_was || is_told)
                {
                    self.doubled.insert(word.clone());
                }
            }
        }
    }

    /// Somebody has typed a letter over itself in `word`, which is theirs now even if it was woven.
    /// Then it takes the place of the word that it starts with.
    pub fn retype(&mut self, word: &str) {
        self.writers.entry(word.into()).or_default();
        let start = stem(word).filter(|_| !is_whole(word)).map(|it| &word[..=it.len()]);
        self.removed.extend(start.map(String::from));
    }

    /// A file keeps the shown candidates, and whoever saves is told so.
    pub fn save(&mut self, view: &View) {
        self.has_chosen_odd_options |= !view.has_whole_options();
        for Placed { word, pointer, .. } in &view.placed {
            if view.is_in_conflict(pointer) {
                self.writers.entry(word.clone()).or_default();
                self.repeated.extend(stem(word).map(String::from));
                self.doubled.insert(word.clone());
            }
        }
    }

    /// A guest's `new` version takes the place of the host's file.
    pub fn guest_saves(&mut self, old: &View, new: &View, host: &View) {
        let file = View::plain(new.shown.clone());
        // A program's candidate, which the guest sees and does not save, goes when the file loses it.
        let is_programs =
            |word: &&String| self.writers.get(*word).is_some_and(|all| all.contains_key(&PROGRAM));
        let gone: Vec<_> = old
            .words
            .difference(&file.words)
            .filter(is_programs)
            .filter(|word| new.words.contains(*word))
            .cloned()
            .collect();
        self.removed.extend(gone);
        let changed = old.words.symmetric_difference(&file.words).filter_map(|word| stem(word));
        self.handled.entry(PROGRAM).or_default().extend(changed.map(String::from));
        // A file does not say who saved it. So what the guest has changed of the host's unsaved work
        // is another addition beside that, until the guest is back. `docs/merging.md` states this limit.
        let lists = |view: &View| -> BTreeSet<_> {
            let list = |each: &Placed| {
                (each.word.clone(), is_grouped(&each.pointer).then(|| each.pointer.clone()))
            };
            view.placed.iter().map(list).collect()
        };
        let [old, file, host] = [old, &file, host].map(lists);
        for (word, _) in host.difference(&old).filter(|each| !file.contains(*each)) {
            self.in_doubt(word);
        }
    }

    /// A host starts afresh, and a guest does not know whether the old one had these `words` of its
    /// own. If the new one has another version of one, both stay. That limit is stated too.
    pub fn unacknowledged(&mut self, words: &BTreeSet<String>) {
        for word in words {
            self.in_doubt(word);
        }
    }

    /// These `words` of a guest's reach a new host only in its file.
    pub fn by_file_alone(&mut self, words: &BTreeSet<String>) {
        self.unacknowledged(words);
        // A stale save also repeats words whose loss has been settled. Those are no work of the guest's.
        for (word, writers) in self.writers.iter_mut().filter(|(word, _)| words.contains(*word)) {
            if writers.values().any(|is_told| !is_told) {
                writers.insert(PROGRAM, self.announced.contains(word));
            }
        }
    }

    /// Somebody is told that these `words` may stand beside their corrections.
    pub fn may_be_outdated<'a>(&mut self, words: impl Iterator<Item = &'a String>) {
        self.repeated.extend(words.filter_map(|word| stem(word)).map(String::from));
    }

    fn in_doubt(&mut self, word: &str) {
        self.repeated.extend(stem(word).map(String::from));
        self.doubled.insert(word.into());
    }

    /// All that `who` has had apart becomes one step of theirs, which they may undo.
    pub fn hand_in(&mut self, who: usize, view: &View) {
        let stems = view.words.iter().filter_map(|word| stem(word));
        self.handled.entry(who).or_default().extend(stems.map(String::from));
    }

    /// The host gives up its session for its `file`. Those words of its own that the file has are
    /// now the file's, and the rest it has discarded, unless it had been told of their loss.
    pub fn discard(&mut self, host: usize, session: &View, file: &View) {
        for (word, writers) in &mut self.writers {
            if writers.get(&host) == Some(&true) && !file.words.contains(word) {
                continue;
            }
            let is_hosts = writers.remove(&host).is_some() || writers.contains_key(&PROGRAM);
            if is_hosts && file.words.contains(word) {
                // A loss that has been told of in some copy is no new one when that copy is back.
                writers.insert(PROGRAM, self.announced.contains(word));
            } else if is_hosts && session.words.contains(word) {
                self.removed.insert(word.clone());
            }
        }
        // What the session had removed is back.
        self.repeated.extend(
            file.words.difference(&session.words).filter_map(|word| stem(word)).map(String::from),
        );
        self.handled.remove(&host);
    }

    /// The host starts from its own save, which lacks these `words` of its conflicts. It has been
    /// asked, at quitting or at recovery. Any other person who wrote one must still be told.
    pub fn give_up(&mut self, host: usize, words: &BTreeSet<String>) {
        let is_hosts =
            |writers: &BTreeMap<usize, bool>| writers.keys().all(|it| [host, PROGRAM].contains(it));
        let own = words.iter().filter(|word| self.writers.get(*word).is_some_and(is_hosts));
        self.removed.extend(own.cloned());
    }

    /// The host dies, and starts again from a `file` that has a name. It knows none of its words.
    pub fn inherit(&mut self, host: usize, session: &View, file: &View) {
        for word in self.writers.keys().cloned().collect::<Vec<_>>() {
            self.orphan(host, &word);
        }
        // What the session had removed is back, until somebody brings its removal.
        self.repeated.extend(
            file.words.difference(&session.words).filter_map(|word| stem(word)).map(String::from),
        );
        self.handled.remove(&host);
    }

    /// A crash has taken `words` from `who`. Those that any of the `views` has must come back.
    pub fn forget(&mut self, who: usize, words: &BTreeSet<String>, views: &[Rc<View>]) {
        for word in words {
            self.orphan(who, word);
            if views.iter().all(|view| !view.words.contains(word)) {
                self.writers.entry(word.clone()).or_default().remove(&PROGRAM);
            }
        }
    }

    /// A crash has taken from `who` the moves that had made `after` into `before`.
    pub fn forget_moves(&mut self, who: usize, before: &View, after: &View) {
        for word in before.grouped_since(after) {
            self.orphan(who, word);
        }
    }

    /// `who` no longer knows that it has written `word`, which is then like a program's. If some copy
    /// has dropped it already, whoever could be told has been.
    fn orphan(&mut self, who: usize, word: &str) {
        if let Some(writers) = self.writers.get_mut(word)
            && let Some(was_told) = writers.remove(&who)
            && (was_told || !self.dropped.contains(word))
        {
            writers.insert(PROGRAM, was_told);
            self.sponsors.insert((who, word.into()));
        }
    }

    pub fn bring<'a>(&mut self, who: usize, words: impl Iterator<Item = &'a String>) {
        self.sponsors.extend(words.map(|word| (who, word.clone())));
    }

    /// `who` is told of a loss at `pointer`, which may be of a word that they sponsor.
    pub fn warn_sponsor(&mut self, who: usize, pointer: &str, after: &View) {
        let own = self.sponsors.iter().filter(|(author, _)| *author == who);
        let gone: Vec<_> =
            own.map(|(_, word)| word.clone()).filter(|it| !after.words.contains(it)).collect();
        self.warn(PROGRAM, pointer, gone.iter());
    }

    pub fn see_go<'a>(&mut self, words: impl Iterator<Item = &'a String>) {
        self.dropped.extend(words.cloned());
    }

    /// A change on disk has made `before` into `after`, and the `host` may undo all of that.
    pub fn reload(&mut self, host: usize, before: &View, after: &View) {
        let changed = before.words.symmetric_difference(&after.words).filter_map(|word| stem(word));
        self.handled.entry(host).or_default().extend(changed.map(String::from));
        self.contest(host, before, after);
    }

    /// The new conflicts of `after` have come with a step that `who` may undo.
    pub fn contest(&mut self, who: usize, before: &View, after: &View) {
        let candidates = after.conflicts.iter().filter(|each| !before.conflicts.contains(each));
        let words = candidates.flat_map(|(_, values)| View::plain(values.clone().into()).words);
        let stems: Vec<_> = words.filter_map(|word| stem(&word).map(String::from)).collect();
        self.handled.entry(who).or_default().extend(stems);
    }

    /// `who` may undo what `other` has done.
    pub fn share_hands(&mut self, who: usize, other: usize) {
        let stems = self.handled.get(&other).cloned().unwrap_or_default();
        self.handled.entry(who).or_default().extend(stems);
    }

    /// Notes where the words of `view` stand.
    pub fn see(&mut self, view: &View) {
        for Placed { word, pointer, .. } in &view.placed {
            self.routes.entry(word.clone()).or_default().insert(route(pointer));
        }
    }

    /// `who` is told of a loss at `pointer`, just as the words `gone` go. It covers those of them
    /// that are theirs and stood there.
    pub fn warn<'a>(&mut self, who: usize, pointer: &str, gone: impl Iterator<Item = &'a String>) {
        for word in gone {
            let was_there = self
                .routes
                .get(word)
                .is_some_and(|all| all.iter().any(|it| it.starts_with(&route(pointer))));
            self.announced.extend((was_there && who == PROGRAM).then(|| word.clone()));
            for (&writer, is_told) in self.writers.get_mut(word).into_iter().flatten() {
                *is_told |= was_there && writer == who;
            }
        }
    }

    /// The words whose loss `who` has been told of.
    pub fn told(&self, who: usize) -> BTreeSet<String> {
        let told = self.writers.iter().filter(|(_, writers)| writers.get(&who) == Some(&true));
        told.map(|(word, _)| word.clone()).collect()
    }

    /// To write one of those again where the `old` file has it is no change to the file, and no new loss.
    pub fn stay_told(&mut self, who: usize, told: &BTreeSet<String>, old: &View, new: &View) {
        for word in new.unmoved_since(old).filter(|it| told.contains(*it)) {
            self.writers.entry(word.clone()).or_default().insert(who, true);
        }
    }

    /// The words of `file` that no program has written, or has a claim to any more.
    pub fn unclaimed(&self, file: &View) -> BTreeSet<String> {
        let is_claimed = |word| self.writers.get(word).is_some_and(|it| it.contains_key(&PROGRAM));
        file.words.iter().filter(|word| !is_claimed(*word)).cloned().collect()
    }

    /// Nor does a program get a claim by writing one of those again in its place.
    pub fn stay_unclaimed(&mut self, unclaimed: &BTreeSet<String>, old: &View, new: &View) {
        for word in new.unmoved_since(old).filter(|it| unclaimed.contains(*it)) {
            self.writers.get_mut(word).map(|writers| writers.remove(&PROGRAM));
        }
    }

    /// A file is written from an older version, over what programs have put into the `old` one. They
    /// cannot be told, and whoever forces a save means that. The people of this session must be.
    pub fn stale_save(&mut self, old: &View, new: &View) {
        for word in old.words.difference(&new.words) {
            self.writers.entry(word.clone()).or_default().remove(&PROGRAM);
        }
        let changed = old.words.symmetric_difference(&new.words).filter_map(|word| stem(word));
        self.handled.entry(PROGRAM).or_default().extend(changed.map(String::from));
        // What had been removed is back.
        self.repeated.extend(
            new.words.difference(&old.words).filter_map(|word| stem(word)).map(String::from),
        );
    }

    /// Every word was written by somebody or stands in a conflict, is in its own record, and is there once.
    pub fn check(&self, view: &View) {
        assert!(
            view.has_whole_options() || view.is_contested("/args") || self.has_chosen_odd_options,
            "an option has lost its value"
        );
        let mut placed: Vec<_> = view.placed.iter().collect();
        for Placed { word, pointer, record } in &placed {
            let homes = stem(word).and_then(|stem| self.homes.get(stem));
            assert!(
                homes.is_none_or(|homes| homes.contains(record)),
                "{word} has strayed to {pointer}"
            );
        }
        placed.retain(|each| !view.is_in_conflict(&each.pointer));
        for Placed { word, pointer, .. } in &placed {
            assert!(self.writers.contains_key(word), "nobody wrote {word} at {pointer}");
        }
        let is_two_by_rule = |word: &str| {
            let places: Vec<_> =
                (0..).zip(placed.iter().copied()).filter(|(_, each)| each.word == word).collect();
            let is_apart_in_one_text = |pair: &[(usize, &Placed)]| {
                pair[0].1.pointer == pair[1].1.pointer && pair[0].0 + 1 < pair[1].0
            };
            // Two who write one word into a text, with another word between, have written two.
            word.starts_with('s') && places.windows(2).all(is_apart_in_one_text)
        };
        for (word, times) in count(placed.iter().map(|each| &*each.word)) {
            assert!(
                times == 1
                    || stem(word).is_none()
                    || self.doubled.contains(word)
                    || is_two_by_rule(word),
                "{word} is doubled"
            );
        }
        let words: BTreeSet<_> = placed.iter().map(|each| &*each.word).collect();
        let stems = words.into_iter().filter_map(stem).filter(|stem| stem.starts_with('w'));
        for (stem, times) in count(stems) {
            assert!(times == 1 || self.repeated.contains(stem), "two versions of {stem} are there");
        }
    }

    /// Whatever is gone was removed by somebody who had seen it, or its writer was told. Returns how
    /// many words had to be there.
    pub fn check_losses(&self, view: &View) -> usize {
        let is_due = |(word, writers): &(&String, &BTreeMap<usize, bool>)| {
            let was_told = writers.values().any(|&is_told| is_told);
            is_whole(word) && !writers.is_empty() && !self.removed.contains(*word) && !was_told
        };
        let due: Vec<_> = self.writers.iter().filter(is_due).collect();
        for (word, writers) in &due {
            assert!(
                view.words.contains(*word),
                "{word}, by {writers:?}, is gone and nobody was told"
            );
        }
        due.len()
    }

    fn write(&mut self, who: usize, word: &str) {
        self.announced.remove(word);
        self.writers.entry(word.into()).or_default().insert(who, false);
    }
}
