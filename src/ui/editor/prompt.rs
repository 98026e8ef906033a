//! Prompts for a key or a value. Each stays on its node while others edit around it.

use crossterm::event::KeyCode;

use super::destination::{Content, Destination, RefusedEntry, Relation};
use super::{Context, Editor, Mode};
use crate::document::{
    Clipping, Comment, Document, EditError, Extensions, Form, Fragment, Key, Spelling, Step,
    SyntaxError, Value, parent,
};
use crate::merge::{self, Fidelity};
use crate::ot::Path;
use crate::session::{Activity, Fork, Grouping, Presence};
use crate::tools::Schema;
use crate::ui::field::{Field, completes};
use crate::ui::{self, Anchored, Shift};

pub struct Prompt {
    pub field: Field,
    pub purpose: Purpose,
    /// `None` once it has been deleted.
    pub node: Option<Path>,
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

/// Valid JSON is JSON, and so is an object or an array as JavaScript writes it. Other text is a string,
/// unless it starts like JSON: then it is a mistake.
pub fn interpret(text: &str, allowed: Extensions) -> Result<Fragment, SyntaxError> {
    let error = match Fragment::parse(text, allowed) {
        Err(error) if text.trim_start().starts_with(['{', '[', '"']) => error,
        parsed => return Ok(parsed.unwrap_or_else(|_| Fragment::string(text))),
    };
    // Its comments would be lost on the way.
    let loose = Fragment::parse(text, Extensions { comments: false, ..Extensions::JSON5 });
    Fragment::parse(&loose.map_err(|_| error)?.value().compact_as(Spelling::Json), allowed)
}

impl Purpose {
    pub fn reshape(fork: Fork, node: Path) -> Purpose {
        Purpose::Value(Some((fork.diffed_at(&node), node)))
    }
}

impl Prompt {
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

    pub fn takes_value(&self) -> bool {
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

    /// What `schema` offers that starts with `text`.
    pub fn choices(&self, text: &str, document: &Document, schema: Option<&Schema>) -> Vec<String> {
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
        self.node.track(shift);
        match &mut self.purpose {
            Purpose::NewKey(place, ..) | Purpose::NewValue(place, _) => {
                place.node = self.node.clone();
                place.gap = place.gap.take().and_then(|gap| shift.op()?.map_gap(gap));
            }
            Purpose::Value(_) | Purpose::Rename | Purpose::Comment(_) | Purpose::BadLine => {}
        }
        !self.has_lost_node()
    }
}

impl Editor {
    pub(super) fn open_prompt(&mut self, node: Path, purpose: Purpose, text: &str) {
        // Nothing that is typed behind `null` or `true` makes a value.
        let is_word = matches!(purpose, Purpose::Value(_))
            && text.trim_start_matches(['+', '-']).starts_with(char::is_alphabetic);
        let field = if is_word { Field::selected(text) } else { Field::new(text) };
        self.mode = Mode::Prompting(Box::new(Prompt { field, purpose, node: Some(node) }));
    }

    /// Adds `content` at `place`, asking for whatever is missing, and for other keys where they are taken.
    pub(super) fn add(&mut self, place: Destination, content: Content, cx: &mut Context<'_>) {
        let document = cx.session.document();
        let node = place.node.clone().unwrap_or_else(|| self.cursor().clone());
        match (place.locate(document), &content) {
            // An empty file, or one of a single leaf.
            (None, Content::Ask(text)) => self.open_prompt(node, Purpose::Value(None), text),
            (None, Content::Ready(clippings))
                if document.is_blank()
                    && let Some(value) = only_value(clippings) =>
            {
                self.edit(cx, |edit| edit.set(&node, value));
            }
            (None, _) => self.services.warn(EditError::Root),
            (_, Content::Ask(_)) if place.wants_key(document) => {
                self.open_prompt(node, Purpose::NewKey(place, content, 0), "");
            }
            (_, Content::Ask(text)) => self.open_prompt(node, Purpose::NewValue(place, None), text),
            _ => {
                if let Err(refused) = self.place_entries(&place, &content, cx)
                    && let Err(error) = self.ask_for_key(place, content, refused)
                {
                    self.services.warn(error);
                }
            }
        }
    }

    /// Opens a prompt for the key that `content` lacks, if that is why it was `refused`.
    fn ask_for_key(
        &mut self,
        place: Destination,
        content: Content,
        RefusedEntry { error, nth }: RefusedEntry,
    ) -> Result<(), EditError> {
        let taken = match error {
            EditError::NeedsKey => String::new(),
            EditError::DuplicateKey(key) => {
                self.services.inform(format!("it needs another key than \"{key}\" here"));
                key
            }
            other => return Err(other),
        };
        let (field, node) = (Field::new(taken), place.node.clone());
        let purpose = Purpose::NewKey(place, content, nth);
        self.mode = Mode::Prompting(Box::new(Prompt { field, purpose, node }));
        Ok(())
    }

    pub(super) fn prompt_key(
        &mut self,
        mut prompt: Box<Prompt>,
        key: ui::Keystroke,
        cx: &mut Context<'_>,
    ) {
        if key.cancels() {
            return;
        } else if key.code != KeyCode::Enter || !key.modifiers.is_empty() {
            let mut field = std::mem::take(&mut prompt.field);
            field.press(key, |text| {
                prompt.choices(text, cx.session.document(), self.validation.schema())
            });
            prompt.field = field;
        } else if prompt.has_lost_node() {
            // The screen says what can be done.
        } else if let Err(error) = self.commit(&prompt, cx) {
            if let EditError::Syntax(SyntaxError { line, column, .. }) = &error {
                let lines_before = prompt.field.text().split_inclusive('\n').take(line - 1);
                prompt.field.set_caret(
                    lines_before.map(|line| line.chars().count()).sum::<usize>() + column - 1,
                );
            }
            self.services.warn(error);
        } else {
            return;
        }
        self.mode = Mode::Prompting(prompt);
    }

    fn commit(&mut self, prompt: &Prompt, cx: &mut Context<'_>) -> Result<(), EditError> {
        let (document, text) = (cx.session.document().clone(), prompt.field.text());
        let shown = prompt.node.as_ref().filter(|node| document.nearest_shown(node) == **node);
        let node = || shown.ok_or(EditError::Gone);
        let value = || interpret(text, document.extensions());
        match &prompt.purpose {
            Purpose::Comment(target) => {
                self.commit_comment(target, prompt.node.as_ref().ok_or(EditError::Gone)?, text, cx)
            }
            Purpose::BadLine => {
                self.mend_line(prompt.node.as_ref().ok_or(EditError::Gone)?, text, cx)
            }
            Purpose::Rename => self
                .try_edit(cx, Grouping::NewStep, |edit| edit.rename(node()?, Key::typed(text)))
                .map(drop),
            Purpose::Value(Some((fork, was))) if value()?.value().container().is_some() => {
                let ops = merge::diff(&fork.document, was, value()?.value(), Fidelity::Spelling)?;
                self.join_fork(cx, fork, ops).map(drop)
            }
            Purpose::Value(_) => self.commit_value(node()?, &value()?, cx),
            Purpose::NewValue(place, key) => {
                let entry = Clipping::Entry { key: key.clone(), value: value()? };
                self.commit_new_entry(prompt, place, entry, cx)
            }
            Purpose::NewKey(place, Content::Ask(start), _) => {
                place.check_key(&document, text)?;
                let purpose = Purpose::NewValue(place.clone(), Some(Key::typed(text)));
                self.ask_next(prompt, purpose, start);
                Ok(())
            }
            Purpose::NewKey(place, content, nth) => {
                let content = self.with_key(content.clone(), *nth, Key::typed(text));
                match self.place_entries(place, &content, cx) {
                    Ok(()) => Ok(()),
                    Err(refused) if refused.nth == *nth => Err(refused.error),
                    Err(refused) => self.ask_for_key(place.clone(), content, refused),
                }
            }
        }
    }

    /// Sets `node`, unless that would change nothing. To set the shown value again settles a conflict.
    fn commit_value(
        &mut self,
        node: &Path,
        value: &Fragment,
        cx: &mut Context<'_>,
    ) -> Result<(), EditError> {
        let document = cx.session.document();
        let is_same =
            |old: &Value| old.container().is_none() && old.compact() == value.value().compact();
        if document.value(node).is_some_and(is_same)
            && document.conflicts_at(node).is_empty()
            && !document.is_blank()
        {
            return Ok(());
        }
        self.try_edit(cx, Grouping::NewStep, |edit| edit.set(node, value))
    }

    /// If somebody has taken the key meanwhile, this asks for another and keeps the value.
    fn commit_new_entry(
        &mut self,
        prompt: &Prompt,
        place: &Destination,
        entry: Clipping,
        cx: &mut Context<'_>,
    ) -> Result<(), EditError> {
        let placed = self.place_entries(place, &Content::Ready(vec![entry]), cx);
        match placed.map_err(|refused| refused.error) {
            Err(error @ (EditError::DuplicateKey(_) | EditError::NeedsKey)) => {
                let typed = Content::Ask(prompt.field.text().into());
                self.ask_next(prompt, Purpose::NewKey(place.clone(), typed, 0), "");
                self.services.warn(error);
                Ok(())
            }
            other => other,
        }
    }

    fn ask_next(&mut self, previous: &Prompt, purpose: Purpose, text: &str) {
        self.mode = Mode::Prompting(Box::new(Prompt {
            field: Field::new(text),
            purpose,
            node: previous.node.clone(),
        }));
    }

    /// `content` with `new` as the key of its entry number `nth`.
    fn with_key(&mut self, mut content: Content, nth: usize, new: Key) -> Content {
        match &mut content {
            Content::Ready(clippings) => {
                if let Some(Clipping::Entry { key, .. }) = clippings.get_mut(nth) {
                    *key = Some(new);
                }
            }
            Content::Picked => {
                if let Some(picked) = self.picked.get_mut(nth) {
                    picked.key = Some(new);
                }
            }
            Content::Ask(_) => {}
        }
        content
    }
}

/// The value, if there is exactly one among `clippings`.
fn only_value(clippings: &[Clipping]) -> Option<&Fragment> {
    let mut values = clippings.iter().filter_map(|clipping| match clipping {
        Clipping::Entry { value, .. } => Some(value),
        Clipping::Comments { .. } => None,
    });
    values.next().filter(|_| values.next().is_none())
}
