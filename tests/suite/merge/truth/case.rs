//! A document, and the everyday edits that two people make to it apart.

use fastrand::Rng;
use jsonjam::document::{
    Document, Edit, EditError, Extensions, Fragment, Key, add_comment, comment_of, inside,
    remove_comment,
};
use jsonjam::ot::Path;
use serde_json::{Value, json};

use super::tree::{Content, Node};

const NAMES: [&str; 10] = ["ann", "bob", "cy", "dee", "eve", "fay", "gus", "hal", "ida", "jo"];
/// Whatever somebody writes has a number from here on, which nothing else in the document has.
const FIRST_MARK: u32 = 70_000;

pub struct Case {
    pub base: Node,
    pub sides: [Version; 2],
}

pub struct Version {
    pub tree: Node,
    pub steps: Vec<Step>,
    /// The numbers of what it has written and still has.
    pub marks: Vec<String>,
}

/// One edit. Its places are routes in the version before it.
pub enum Step {
    Set(Vec<usize>, String),
    Delete(Vec<usize>),
    Add(Vec<usize>, usize, Node),
    Rename(Vec<usize>, String),
    /// To a gap of a list.
    Move(Vec<usize>, Vec<usize>, usize),
    Comment(Vec<usize>, String),
    /// Deletes the last comment.
    Uncomment(Vec<usize>),
}

/// Few of them have ids, and most have values that are much alike.
pub fn shapes(rng: &mut Rng) -> Node {
    let mut names = NAMES.to_vec();
    rng.shuffle(&mut names);
    names.truncate(rng.usize(2..=6));
    let shape = rng.usize(..11);
    let mut pick = |values: Value| rng.choice(values.as_array().unwrap()).unwrap().clone();
    let each = names.iter().copied();
    let value: Value = match shape {
        0 => each.map(|it| (it, pick(json!([["read"], ["write"], ["read", "write"]])))).collect(),
        1 => {
            let flag =
                |it| (it, json!({"on": pick(json!([true, false])), "at": pick(json!([0, 50]))}));
            each.map(flag).collect()
        }
        2 => {
            let rule = |it| {
                let (effect, action) =
                    (pick(json!(["allow", "deny"])), pick(json!(["get", "put"])));
                json!({"effect": effect, "action": action, "on": it})
            };
            each.map(rule).collect()
        }
        3 => each.map(|it| json!([it, pick(json!([1, 2, 3])), pick(json!(["kg", "l"]))])).collect(),
        4 => {
            let user =
                |(id, it)| json!({"id": id, "name": it, "tags": ["a", pick(json!(["b", "c"]))]});
            each.enumerate().map(user).collect()
        }
        5 => {
            let scripts: Value = each.clone().map(|it| (it, format!("run {it}"))).collect();
            json!({"scripts": scripts, "files": each.map(|it| format!("{it}.js")).collect::<Value>()})
        }
        6 | 7 => {
            let task = |(id, it)| match shape {
                6 => json!({"id": id, "title": it, "open": true}),
                _ => json!(it),
            };
            let tasks: Vec<_> = each.enumerate().map(task).collect();
            let (todo, doing) = tasks.split_at(tasks.len() - 1);
            json!({"todo": todo, "doing": doing, "done": []})
        }
        8 => each.flat_map(|it| [pick(json!(["-e", "-v", "--only"])), json!(it)]).collect(),
        9 => {
            each.flat_map(|it| [json!(format!("{it}()\n")), pick(json!(["\n", "end\n"]))]).collect()
        }
        _ => each.map(|_| pick(json!([5, 7, 8]))).collect(),
    };
    let mut tree = Node::read(&Document::parse(&value.to_string()).unwrap());
    if rng.usize(..3) == 0 {
        for (nth, child) in tree.children.iter_mut().enumerate() {
            child.comments.extend((nth == 0 || rng.bool()).then(|| format!("// note {nth}.")));
        }
    }
    tree
}

impl Case {
    pub fn new(rng: &mut Rng, mut base: Node) -> Case {
        let mut author = Author { next_id: 0, next_mark: FIRST_MARK, places: Vec::new() };
        base.renumber(&mut author.next_id);
        let holders = base.all().into_iter().filter(|it| !it.children.iter().all(Node::is_leaf));
        let around = rng.choice(holders.collect::<Vec<_>>()).unwrap_or(&base);
        let share = rng.choice([0.3, 0.3, 1.0]).unwrap();
        author.places = around.ids().into_iter().filter(|_| rng.f32() < share).collect();
        author.places.push(around.id);
        let sides = [(); 2].map(|()| author.version(rng, &base));
        Case { base, sides }
    }

    pub fn trees(&self) -> [&Node; 3] {
        [&self.base, &self.sides[0].tree, &self.sides[1].tree]
    }
}

struct Author {
    next_id: u32,
    next_mark: u32,
    /// The containers that both work in.
    places: Vec<u32>,
}

impl Author {
    fn version(&mut self, rng: &mut Rng, base: &Node) -> Version {
        let (mut tree, mut steps, first) = (base.clone(), Vec::new(), self.next_mark + 1);
        for _ in 0..rng.usize(1..=3) {
            if let Some(step) = self.step(rng, base, &tree) {
                step.carry_out(&mut tree);
                steps.push(step);
            }
        }
        let text = tree.data();
        let marks = (first..=self.next_mark).map(|mark| mark.to_string());
        Version { marks: marks.filter(|mark| text.contains(mark)).collect(), tree, steps }
    }

    fn step(&mut self, rng: &mut Rng, base: &Node, tree: &Node) -> Option<Step> {
        let places: Vec<_> = self.places.iter().filter_map(|&id| tree.find(id)).collect();
        let holders: Vec<_> = places.iter().filter(|it| !it.children.is_empty()).collect();
        let holder = rng.choice(holders)?;
        let (child, gap) = (rng.choice(&holder.children)?, rng.usize(..=holder.children.len()));
        let (list, route) = (tree.route(holder.id)?, tree.route(child.id)?);
        let has_comments = base.all().iter().any(|node| !node.comments.is_empty());
        Some(match rng.usize(..if has_comments { 9 } else { 7 }) {
            0 | 1 => {
                let leaf = rng.choice(child.leaves())?;
                Step::Set(tree.route(leaf.id)?, self.value_like(leaf))
            }
            2 | 3 => Step::Add(list, gap, self.new_child(rng, base.find(holder.id)?)?),
            4 => Step::Delete(route),
            5 if child.key.is_some() => Step::Rename(route, format!("renamed{}", self.mark())),
            5 => Step::Move(route, list, gap),
            6 => {
                let siblings = tree.parent_of(holder.id).map_or(&[][..], |it| &it.children);
                let lists: Vec<_> =
                    siblings.iter().filter(|it| it.content == holder.content).collect();
                let target = rng.choice(lists).filter(|_| child.key.is_none()).unwrap_or(holder);
                Step::Move(route, tree.route(target.id)?, rng.usize(..=target.children.len()))
            }
            7 if !child.comments.is_empty() => Step::Uncomment(route),
            _ => Step::Comment(route, format!("see {}.", self.mark())),
        })
    }

    /// People start a new entry as a copy of one that is there.
    fn new_child(&mut self, rng: &mut Rng, holder: &Node) -> Option<Node> {
        let model = Document::parse(&rng.choice(&holder.children)?.json()).unwrap();
        let mut new = Node::read(&model);
        new.renumber(&mut self.next_id);
        let mut changed: Vec<_> = new.names().iter().map(|it| it.id).collect();
        if holder.content == Content::Object {
            new.key = Some(format!("new{}", self.mark()));
            changed.clear();
        }
        // An exact copy of a member that is one of a kind is its rename, for all that anybody can tell.
        let has_the_like = holder.children.iter().filter(|it| it.has_kind_of(&new)).count() > 1;
        let is_plain = new.content != Content::Object
            && new.children.iter().all(|it| matches!(it.content, Content::Leaf(_)));
        let is_one_of_a_kind = !has_the_like && !is_plain && holder.children.len() > 1;
        if changed.is_empty() && (new.key.is_none() || is_one_of_a_kind) {
            changed.push(rng.choice(new.leaves())?.id);
        }
        for id in changed {
            let leaf = new.find_mut(id)?;
            leaf.content = Content::Leaf(self.value_like(leaf));
        }
        Some(new)
    }

    fn value_like(&mut self, leaf: &Node) -> String {
        match serde_json::from_str(&leaf.json()).unwrap() {
            Value::Number(_) => self.mark().to_string(),
            _ => format!("\"v{}\"", self.mark()),
        }
    }

    fn mark(&mut self) -> u32 {
        self.next_mark += 1;
        self.next_mark
    }
}

impl Step {
    fn carry_out(&self, tree: &mut Node) {
        let take = |tree: &mut Node, route: &[usize]| {
            tree.at_mut(&route[..route.len() - 1]).children.remove(route[route.len() - 1])
        };
        match self {
            Step::Set(leaf, text) => tree.at_mut(leaf).content = Content::Leaf(text.clone()),
            Step::Delete(route) => drop(take(tree, route)),
            Step::Add(list, gap, new) => tree.at_mut(list).children.insert(*gap, new.clone()),
            Step::Rename(route, key) => tree.at_mut(route).key = Some(key.clone()),
            Step::Move(route, list, gap) => {
                let (nth, source) = route.split_last().unwrap();
                let node = Node { is_moved: true, ..take(tree, route) };
                let gap = gap - usize::from(source == list && nth < gap);
                tree.at_mut(list).children.insert(gap, node);
            }
            Step::Comment(route, text) => tree.at_mut(route).comments.push(format!("// {text}")),
            Step::Uncomment(route) => drop(tree.at_mut(route).comments.pop()),
        }
    }

    /// The same in the editor.
    pub fn make(&self, edit: &mut Edit<'_>) -> Result<(), EditError> {
        let document = edit.document().clone();
        let index = |holder: &Path, nth: usize| {
            let list = document.container(holder).unwrap();
            list.index_of_element(nth).unwrap_or(list.child_count())
        };
        let node = |route: &[usize]| {
            route.iter().fold(document.root(), |at, &nth| inside(&at).join(&[index(&at, nth)]))
        };
        let parse = |text: &str| Fragment::parse(text, Extensions::default()).unwrap();
        match self {
            Step::Set(leaf, text) => edit.set(&node(leaf), &parse(text)),
            Step::Delete(route) => edit.remove(&node(route)),
            Step::Add(list, gap, new) => {
                let (list, key) = (node(list), new.key.as_deref().map(Key::typed));
                edit.insert(&list, index(&list, *gap), key, &parse(&new.json())).map(drop)
            }
            Step::Rename(route, key) => edit.rename(&node(route), Key::typed(key)).map(drop),
            Step::Move(route, list, gap) => {
                edit.move_to(&node(route), &node(list), index(&node(list), *gap), None).map(drop)
            }
            Step::Comment(route, text) => add_comment(edit, &node(route), text),
            Step::Uncomment(route) => {
                remove_comment(edit, &comment_of(&document, &node(route)).unwrap())
            }
        }
    }
}
