//! Merges whose right result is known. Two sides edit a tree whose nodes carry identities. The
//! product sees only files, and must give the true merge or say that it has not. A wrong result is
//! excused only if git's line merge gives it too.

mod case;
mod model;
mod readings;
mod tree;

use fastrand::Rng;
use jsonjam::document::{Document, Side};
use jsonjam::merge::{Base, BranchNames, Markers, merge_branches, side_of, with_markers};
use jsonjam::session::{Grouping, Reloaded};

use self::case::{Case, shapes};
use self::model::true_merge;
use self::readings::{allows, is_gits, is_stand_in};
use self::tree::Commas;
pub use self::tree::Node;
use crate::session::{overridden, rescue};
use crate::support::for_seeds;
use crate::support::world::{HOST, World};

/// How many cases have a true merge, and how many of those have got it.
#[derive(Debug, Default)]
pub struct Score {
    mergeable: usize,
    settled: usize,
}

/// Who makes our edits while the file changes.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Editor {
    Host,
    Guest,
    AbsentGuest,
}

impl Score {
    /// Judges a result that has come with no conflict and no warning, or else `None`.
    fn judge(&mut self, case: &Case, got: Option<&Node>) {
        if let Some(got) = got {
            assert!(
                allows(case, got),
                "wrong in silence:\n{}",
                story(case, &got.text(Commas::Between))
            );
        }
        if let Some(truth) = true_merge(case.trees()) {
            self.mergeable += 1;
            self.settled += usize::from(got.is_some_and(|got| truth.fits(got)));
        }
    }

    /// To make a conflict of everything would be right, and of no use.
    pub fn assert_useful(&self) {
        println!("{self:?}");
        assert!(self.mergeable < 100 || 10 * self.settled >= 7 * self.mergeable, "{self:?}");
    }
}

fn story(case: &Case, result: &str) -> String {
    let [base, ours, theirs] = case.trees().map(|tree| tree.text(Commas::Between));
    let on_one_line = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    [&base, &ours, &theirs, result].map(on_one_line).join("\n")
}

/// Whatever else has happened, no edit of one side is in what the other has added.
fn assert_no_edit_has_strayed(case: &Case, got: &Node) {
    for (side, version) in case.sides.iter().enumerate() {
        let is_new = |node: &Node| case.base.find(node.id).is_none();
        let additions = version.tree.all().into_iter().filter(|it| !is_new(it));
        for added in additions.flat_map(|holder| &holder.children).filter(|it| is_new(it)) {
            let bears = |node: &Node, mark: &String| {
                node.key.as_ref().is_some_and(|key| key.contains(mark))
                    || (node.is_leaf() && node.json().contains(mark))
            };
            let route_to = |tree: &Node, mark: &String| {
                let mut tree = tree.clone();
                tree.renumber(&mut 0);
                tree.route(tree.all().into_iter().find(|node| bears(node, mark))?.id)
            };
            let mut routes =
                version.marks.iter().filter_map(|it| route_to(added, it).zip(route_to(got, it)));
            let Some((within, route)) = routes.next() else { continue };
            let there = got.at(&route[..route.len() - within.len()]).json();
            // An old node that was moved into it has brought the other side's edits along.
            let other = &case.sides[1 - side];
            let brought = added.all().into_iter().filter_map(|it| other.tree.find(it.id));
            let brought: String = brought.map(Node::json).collect();
            assert!(
                !other.marks.iter().any(|mark| there.contains(mark) && !brought.contains(mark))
                    || is_stand_in(case, side, added.id)
                    || is_gits(case, got),
                "an edit is on a stranger:\n{}",
                story(case, &got.text(Commas::Between))
            );
        }
    }
}

fn assert_nothing_is_lost(case: &Case, text: &str) {
    for mark in case.sides.iter().flat_map(|side| &side.marks) {
        assert!(text.contains(mark), "{mark} is lost:\n{}", story(case, text));
    }
}

/// Merges two random edits of `base` as git's driver does.
pub fn merge_in_git(rng: &mut Rng, base: Node, score: &mut Score) {
    let case = Case::new(rng, base);
    let [base, ours, theirs] =
        case.trees().map(|tree| Document::parse(&tree.text(Commas::Between)).unwrap());
    let merged = merge_branches(Base::Known(&base), [&ours, &theirs], &BranchNames::default());
    let merged = merged.unwrap();
    let text = String::from_utf8(with_markers(&merged, &Markers::default()).unwrap()).unwrap();
    let is_clean = merged.conflicts().is_empty();
    score.judge(&case, is_clean.then(|| Node::read(&Document::parse(&text).unwrap())).as_ref());
    assert_nothing_is_lost(&case, &text);
    for side in [Side::Ours, Side::Theirs] {
        assert_no_edit_has_strayed(&case, &Node::read(&side_of(&merged, side).unwrap()));
    }
}

/// The same for ours made in a session, and theirs on its disk.
pub fn merge_from_disk(rng: &mut Rng, base: Node, score: &mut Score) {
    let case = Case::new(rng, base);
    let editor = rng.choice([Editor::Host, Editor::Guest, Editor::AbsentGuest]).unwrap();
    let who = usize::from(editor != Editor::Host);
    let mut world = World::joined(&case.base.text(Commas::Between), 2);
    if editor == Editor::AbsentGuest {
        world.cut(who);
    }
    let mut is_our_save = false;
    for step in &case.sides[0].steps {
        let now = world.now;
        world.session(who).edit(now, Grouping::NewStep, |edit| step.make(edit)).unwrap();
        world.drain();
        is_our_save |= world.document(who).text() == case.sides[1].tree.text(Commas::Between);
    }
    assert_eq!(Node::read(world.document(who)).data(), case.sides[0].tree.data());
    let reloaded = world.reload(&case.sides[1].tree.text(Commas::Between));
    world.reconnect(1);
    let document = world.document(HOST).clone();
    assert_eq!(document.text(), world.document(1).text());
    let is_told = matches!(reloaded, Reloaded::PartlyOverridden(_))
        || (0..2).any(|who| !overridden(&world, who).is_empty());
    let got = Node::read(&Document::parse(&document.text()).unwrap());
    let _context = Context(editor);
    // A file that holds one of our own versions has nothing new.
    if !is_our_save || got.text(Commas::Between) != case.sides[0].tree.text(Commas::Between) {
        score.judge(&case, (!is_told && document.conflicts().is_empty()).then_some(&got));
    }
    assert_no_edit_has_strayed(&case, &got);

    // Each loser was told, and gets it back.
    while is_told && (rescue(&mut world, who) || rescue(&mut world, HOST)) {}
    let document = world.document(HOST);
    let hidden = serde_json::to_string(document).unwrap();
    let hidden = if document.conflicts().is_empty() { "" } else { &hidden };
    assert_nothing_is_lost(&case, &(document.text() + hidden));
}

/// Is printed if the judge objects.
struct Context(Editor);

impl Drop for Context {
    fn drop(&mut self) {
        if std::thread::panicking() {
            println!("ours is by: {:?}", self.0);
        }
    }
}

#[test]
fn no_merge_of_branches_is_wrong_where_gits_is_not() {
    let mut score = Score::default();
    for_seeds(3000, |rng| {
        let base = shapes(rng);
        merge_in_git(rng, base, &mut score);
    });
    score.assert_useful();
}

#[test]
fn no_merge_of_a_change_on_disk_is_wrong_where_gits_is_not() {
    let mut score = Score::default();
    for_seeds(2000, |rng| {
        let base = shapes(rng);
        merge_from_disk(rng, base, &mut score);
    });
    score.assert_useful();
}
