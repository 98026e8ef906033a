//! Prompts for a key or a value. Each stays on its node while others edit around it.

use ratatui::text::Span;

use super::destination::{Content, Destination, Relation};
use super::interruption::DeletedPlace;
use crate::document::{
    Clipping, Comment, Document, Extensions, Form, Fragment, Key, Kind, Spelling, Step,
    SyntaxError, Value, parent,
};
use crate::ot::Path;
use crate::session::{Activity, Fork, Presence};
use crate::tools::Schema;
use crate::ui::field::{Field, completes};
use crate::ui::{Anchored, Keystroke, Shift, Theme};

pub struct Prompt {
    pub field: Field,
    pub purpose: Purpose,
    /// `None` once it has been deleted.
    pub node: Option<Path>,
    pub deleted: Option<DeletedPlace>,
}

pub enum Purpose {
    /// For a container: the version that the prompt was filled from, so that only what the person
    /// changes in the text is changed.
    Value(Option<(Fork, Path)>),
    Rename,
    Comment(CommentTarget),
    /// For a line of records that is not JSON. The node is its note.
    BadLine,
    /// For the entry with this number among the content.
    NewKey(Destination, Content, usize),
    NewValue(Destination, Option<Key>),
}

/// Where the text of a prompt goes. The prompt's node is the entry, or the holder of the note.
pub enum CommentTarget {
    New,
    OfEntry(Comment),
    InNote(Comment),
}

/// `12` and `{a: 1}` are taken as JSON, the second as JavaScript writes it. `hello` is a string.
/// `{a` is an error, because it starts like JSON.
pub fn interpret(text: &str, allowed: Extensions) -> Result<Fragment, SyntaxError> {
    let error = match Fragment::parse(text, allowed) {
        Err(error) if text.trim_start().starts_with(['{', '[', '"']) => error,
        parsed => return Ok(parsed.unwrap_or_else(|_| Fragment::string(text))),
    };
    // Try it as JSON5, but refuse comments: converting to JSON would lose them.
    let loose = Fragment::parse(text, Extensions { comments: false, ..Extensions::JSON5 });
    Fragment::parse(&loose.map_err(|_| error)?.value().compact_as(Spelling::Json), allowed)
}

impl Prompt {
    pub fn new(node: Option<Path>, purpose: Purpose, text: &str) -> Prompt {
        // `null` or `true` starts out selected, since adding to it could not make a value.
        let is_word = matches!(purpose, Purpose::Value(_))
            && text.trim_start_matches(['+', '-']).starts_with(char::is_alphabetic);
        let field = if is_word { Field::selected(text) } else { Field::new(text) };
        Prompt { field, purpose, node, deleted: None }
    }

    /// Takes a key that edits its text.
    pub fn press(&mut self, key: Keystroke, document: &Document, schema: Option<&Schema>) {
        let mut field = std::mem::take(&mut self.field);
        field.press(key, |text| self.choices(text, document, schema));
        self.field = field;
    }

    /// The node whose deletion would strand the prompt.
    pub fn presence(&self) -> Option<Presence> {
        let path = match &self.purpose {
            Purpose::NewKey(place, ..) | Purpose::NewValue(place, _)
                if place.relation != Relation::Inside =>
            {
                parent(place.node.as_ref().or(place.gap.as_ref())?).into()
            }
            _ => self.node.clone()?,
        };
        Some(Presence::busy(path, Activity::Prompting))
    }

    /// Whether there is nowhere left for what is being typed.
    pub fn has_lost_node(&self) -> bool {
        self.node.is_none()
            && !matches!(&self.purpose, Purpose::NewKey(place, ..) | Purpose::NewValue(place, _) if place.gap.is_some())
    }

    /// Its node has been brought back, at `node`.
    pub fn reattach(&mut self, node: Path) {
        match &mut self.purpose {
            Purpose::Value(base) => *base = None,
            Purpose::NewKey(place, ..) | Purpose::NewValue(place, _) => {
                place.node = Some(node.clone())
            }
            Purpose::Rename | Purpose::Comment(_) | Purpose::BadLine => {}
        }
        self.node = Some(node);
    }

    fn takes_value(&self) -> bool {
        matches!(self.purpose, Purpose::Value(_) | Purpose::NewValue(..))
    }

    pub fn label(&self) -> String {
        match &self.purpose {
            Purpose::Value(_) => "value: ".into(),
            Purpose::Rename => "rename to: ".into(),
            Purpose::Comment(_) => "comment: ".into(),
            Purpose::BadLine => "record: ".into(),
            Purpose::NewKey(_, Content::Ready(clippings), nth)
                if let [_, _, ..] = clippings[..]
                    && let Clipping::Entry { value, .. } = &clippings[*nth] =>
            {
                format!("key for {}: ", value.value().glimpse(20))
            }
            Purpose::NewKey(..) => "new key: ".into(),
            Purpose::NewValue(_, Some(key)) => format!("value of {}: ", key.name()),
            Purpose::NewValue(_, None) => "new value: ".into(),
        }
    }

    /// How the text in it will be taken, and what Tab offers.
    pub fn help(
        &self,
        document: &Document,
        schema: Option<&Schema>,
        theme: &Theme,
    ) -> Span<'static> {
        let text = self.field.text();
        let kind = match self.takes_value().then(|| interpret(text, document.extensions())) {
            None if matches!(self.purpose, Purpose::Comment(_)) => "a comment",
            None if matches!(self.purpose, Purpose::BadLine) => "a record, once it is JSON",
            None => "a key",
            Some(Err(error)) => {
                return Span::styled(format!(" ✗ not JSON yet: {}", error.cause), theme.error);
            }
            Some(Ok(fragment)) => match fragment.value() {
                Value::String(_) | Value::Absent(_) => "a string",
                Value::Container(container) if container.kind() == Kind::Object => "an object",
                Value::Container(_) => "an array",
                Value::Literal(word) if &**word == "null" => "null",
                Value::Literal(word) if word.starts_with(['t', 'f']) => "a boolean",
                Value::Literal(_) => "a number",
            },
        };
        let choices = self.field.cycle().unwrap_or_else(|| self.choices(text, document, schema));
        let more = if choices.is_empty() {
            "Enter commits, Esc cancels".into()
        } else {
            format!("Tab: {}", choices[..choices.len().min(8)].join("  "))
        };
        Span::styled(format!(" → {kind} · {more}"), theme.faint)
    }

    /// What `schema` offers that starts with `text`.
    fn choices(&self, text: &str, document: &Document, schema: Option<&Schema>) -> Vec<String> {
        let (node, last) = match &self.purpose {
            Purpose::Comment(_) | Purpose::BadLine => return Vec::new(),
            Purpose::Value(_) => (self.node.clone(), None),
            Purpose::Rename => (self.node.as_ref().map(|node| parent(node).into()), None),
            Purpose::NewKey(place, ..) => (place.locate(document).map(|(holder, _)| holder), None),
            Purpose::NewValue(place, key) => {
                let (holder, at) = place.locate(document).unzip();
                (holder, key.as_ref().map(|key| Step::Key(key.name())).or(at.map(Step::Index)))
            }
        };
        let (Some(schema), Some(node)) = (schema, node) else { return Vec::new() };
        let records = usize::from(document.form() != Form::Single);
        let steps: Vec<_> = document.steps(&node).chain(last).skip(records).collect();
        let mut choices =
            if self.takes_value() { schema.values(&steps) } else { schema.property_names(&steps) };
        let is_taken = |name: &str| {
            !self.takes_value()
                && document.container(&node).is_some_and(|object| object.index_of(name).is_some())
        };
        choices.retain(|choice| {
            (completes(choice, text) || completes(choice.trim_start_matches('"'), text))
                && !is_taken(choice)
        });
        choices
    }
}

impl Anchored for Prompt {
    fn track(&mut self, shift: Shift<'_>) -> bool {
        let before = self.node.clone();
        self.node.track(shift);
        match &mut self.purpose {
            Purpose::NewKey(place, ..) | Purpose::NewValue(place, _) => {
                place.node = self.node.clone();
                place.gap = place.gap.take().and_then(|gap| shift.op()?.map_gap(gap));
            }
            Purpose::Value(_) | Purpose::Rename | Purpose::Comment(_) | Purpose::BadLine => {}
        }
        if let Some(node) = before.filter(|_| self.has_lost_node()) {
            self.deleted = DeletedPlace::of(&node, shift);
        }
        !self.has_lost_node()
    }
}
