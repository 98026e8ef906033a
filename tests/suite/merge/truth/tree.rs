//! A document whose nodes carry identities, which no file has.

use jsonjam::document::{Child, Document, Entry, Kind, Value};

#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    /// As JSON.
    Leaf(String),
    Object,
    Array,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub id: u32,
    pub key: Option<String>,
    pub content: Content,
    pub comments: Vec<String>,
    pub children: Vec<Node>,
    /// Whether its side has moved it, even if only to where it was.
    pub is_moved: bool,
}

/// Whether the last child has a comma too, so that adding one behind it changes no other line.
#[derive(Clone, Copy, PartialEq)]
pub enum Commas {
    Between,
    Trailing,
}

impl Node {
    /// What `document` shows. All identities are 0.
    pub fn read(document: &Document) -> Node {
        Node::of_value(document.root_value())
    }

    fn of_value(value: &Value) -> Node {
        let (id, key, comments, children, is_moved) = Default::default();
        let mut node = Node { id, key, comments, children, is_moved, content: Content::Array };
        let Some(container) = value.container() else {
            return Node { content: Content::Leaf(value.compact()), ..node };
        };
        let is_object = container.kind() == Kind::Object;
        node.content = if is_object { Content::Object } else { Content::Array };
        for index in (0..container.child_count()).filter(|&at| container.shadowed_by(at).is_none())
        {
            match container.child(index).unwrap() {
                Child::Entry(entry) => node.children.push(Node::of_entry(entry, is_object)),
                Child::Note(note) => node.comments.extend(note.lines().map(line_comment)),
            }
        }
        node
    }

    fn of_entry(entry: &Entry, is_member: bool) -> Node {
        let mut node = Node::of_value(entry.value());
        node.key = is_member.then(|| entry.name().into_owned());
        node.comments.extend(entry.comments().map(line_comment));
        node
    }

    /// Gives it and all in it new identities.
    pub fn renumber(&mut self, next: &mut u32) {
        *next += 1;
        self.id = *next;
        for child in &mut self.children {
            child.renumber(next);
        }
    }

    /// It and all in it, in the order of the text.
    pub fn all(&self) -> Vec<&Node> {
        [self].into_iter().chain(self.children.iter().flat_map(Node::all)).collect()
    }

    pub fn leaves(&self) -> Vec<&Node> {
        self.all().into_iter().filter(|node| node.is_leaf()).collect()
    }

    pub fn is_leaf(&self) -> bool {
        matches!(self.content, Content::Leaf(_))
    }

    pub fn has_kind_of(&self, other: &Node) -> bool {
        self.content == other.content || (self.is_leaf() && other.is_leaf())
    }

    /// Its members `id` and `name`.
    pub fn names(&self) -> Vec<&Node> {
        let is_name = |child: &&Node| {
            let key = child.key.as_deref().unwrap_or_default().to_lowercase();
            child.is_leaf() && (key == "id" || key == "name")
        };
        self.children.iter().filter(is_name).collect()
    }

    /// The numbers of the children that lead to the node `id`.
    pub fn route(&self, id: u32) -> Option<Vec<usize>> {
        if self.id == id {
            return Some(Vec::new());
        }
        let (nth, rest) =
            self.children.iter().enumerate().find_map(|(nth, it)| Some((nth, it.route(id)?)))?;
        Some([vec![nth], rest].concat())
    }

    pub fn at(&self, route: &[usize]) -> &Node {
        route.iter().fold(self, |node, &nth| &node.children[nth])
    }

    pub fn at_mut(&mut self, route: &[usize]) -> &mut Node {
        route.iter().fold(self, |node, &nth| &mut node.children[nth])
    }

    pub fn find(&self, id: u32) -> Option<&Node> {
        Some(self.at(&self.route(id)?))
    }

    pub fn find_mut(&mut self, id: u32) -> Option<&mut Node> {
        let route = self.route(id)?;
        Some(self.at_mut(&route))
    }

    pub fn parent_of(&self, id: u32) -> Option<&Node> {
        Some(self.at(self.route(id)?.split_last()?.1))
    }

    pub fn ids(&self) -> Vec<u32> {
        self.children.iter().map(|child| child.id).collect()
    }

    /// Its key, its value and its comments, in no order.
    pub fn data(&self) -> String {
        let mut parts: Vec<_> = self.children.iter().map(Node::data).collect();
        parts.extend(self.comments.iter().cloned());
        parts.sort();
        format!("{:?} {:?} [{}]", self.key, self.content, parts.join(" "))
    }

    /// Its value on one line, without comments.
    pub fn json(&self) -> String {
        let entry = |child: &Node| child.lead() + &child.json();
        let inner = self.children.iter().map(entry).collect::<Vec<_>>().join(", ");
        match &self.content {
            Content::Leaf(text) => text.clone(),
            Content::Object => format!("{{{inner}}}"),
            Content::Array => format!("[{inner}]"),
        }
    }

    /// As a file, with a line for each value.
    pub fn text(&self, commas: Commas) -> String {
        let mut text = String::new();
        self.write("", commas, &mut text);
        text + "\n"
    }

    fn write(&self, indent: &str, commas: Commas, out: &mut String) {
        for comment in &self.comments {
            *out += &format!("{indent}{comment}\n");
        }
        *out += &format!("{indent}{}", self.lead());
        let json = self.json();
        if self.children.is_empty() {
            return *out += &json;
        }
        *out += &format!("{}\n", &json[..1]);
        for (nth, child) in (1..).zip(&self.children) {
            child.write(&format!("{indent}  "), commas, out);
            *out +=
                if nth < self.children.len() || commas == Commas::Trailing { ",\n" } else { "\n" };
        }
        *out += &format!("{indent}{}", &json[json.len() - 1..]);
    }

    fn lead(&self) -> String {
        self.key.as_deref().map_or(String::new(), |key| format!("{}: ", serde_json::json!(key)))
    }
}

/// The editor makes a block of a comment that it moves into a list on one line.
fn line_comment(text: &str) -> String {
    text.replace("/*", "//").replace(" */", "")
}
