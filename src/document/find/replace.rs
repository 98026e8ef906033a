//! Replacing by regular expression, in values or in keys.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::atomic::AtomicBool;

use regex::{Captures, Regex, RegexBuilder};

use super::{Pattern, searcher};
use crate::document::tree::{Child, Key, Kind, Value};
use crate::document::{Document, Edit, EditError, Fragment, inside};
use crate::ot::Path;

/// What `/REGEX/TEXT/` asks for.
#[derive(Clone, Debug)]
pub struct Substitution {
    regex: Regex,
    /// In the notation of [`Captures::expand`].
    template: String,
    field: Field,
}

/// What is replaced in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field {
    Keys,
    Values,
}

/// Why some text is no substitution.
#[derive(Debug, thiserror::Error)]
pub enum SubstitutionError {
    #[error("write it as /REGEX/TEXT/, with any sign for the /, and an i behind it to ignore case")]
    Malformed,
    #[error("that is no regular expression: {0}")]
    Regex(String),
    #[error("the expression has no group {0}; write \\$ for a dollar sign")]
    NoSuchGroup(String),
}

/// What a substitution has done.
#[derive(Debug, Default)]
pub struct Replaced {
    pub matches: usize,
    /// The nodes that it has changed, in order.
    pub nodes: Vec<Path>,
    /// The nodes that the replacement has left alone, and why.
    pub skipped: Vec<(Path, String)>,
}

impl Substitution {
    pub fn parse(text: &str, field: Field) -> Result<Substitution, SubstitutionError> {
        let (expression, replacement, flags) = match &split(text)[..] {
            [expression, replacement] => (expression.clone(), replacement.clone(), String::new()),
            [expression, replacement, flags] => {
                (expression.clone(), replacement.clone(), flags.clone())
            }
            _ => return Err(SubstitutionError::Malformed),
        };
        // Every match is replaced, so `g` is only allowed for.
        if expression.is_empty() || flags.contains(|flag| !"gi".contains(flag)) {
            return Err(SubstitutionError::Malformed);
        }
        let regex = RegexBuilder::new(&expression).case_insensitive(flags.contains('i')).build();
        let regex = regex.map_err(|error| {
            let words = error.to_string();
            let cause = words.lines().last().unwrap_or_default();
            SubstitutionError::Regex(cause.trim_start_matches("error: ").into())
        })?;
        Ok(Substitution { template: template(&replacement, &regex)?, regex, field })
    }

    /// The nodes that match, among `roots` and inside them. The keys of roots that are containers
    /// count only if they are `selected`.
    pub fn targets(
        &self,
        document: &Document,
        roots: &[Path],
        selected: bool,
        cancelled: &AtomicBool,
    ) -> Vec<Path> {
        let (pattern, mut targets) = (Pattern::of(self.regex.clone()), Vec::new());
        let mut visit = |path: &Path, child: &Child, kind: Kind| {
            if self.subject(child, kind).is_some_and(|text| self.regex.is_match(&text)) {
                targets.push(path.clone());
            }
        };
        for root in roots {
            let container = document.container(root);
            if let Some(((holder, _), child)) = document.holder(root).zip(document.child(root))
                && (selected || container.is_none())
            {
                visit(root, child, holder.kind());
            }
            if let Some(container) = container {
                searcher(document, &pattern, cancelled).walk(container, &inside(root), &mut visit);
            }
        }
        targets
    }

    /// The text of `child` that is replaced in.
    fn subject<'a>(&self, child: &'a Child, holder: Kind) -> Option<Cow<'a, str>> {
        let entry = child.entry()?;
        match (self.field, entry.value()) {
            (Field::Keys, _) => (holder == Kind::Object).then(|| entry.name()),
            (Field::Values, Value::String(chars)) => Some(chars.decode().into()),
            (Field::Values, Value::Literal(text)) => Some(Cow::Borrowed(text)),
            (Field::Values, Value::Container(_) | Value::Absent(_)) => None,
        }
    }

    /// For each match in `text` that changes anything: a range of characters, and their replacement.
    /// Words that stay at either end of a match are left out, so that edits in them survive.
    fn splices(&self, text: &str) -> Vec<(Range<usize>, String)> {
        let (mut counted, mut chars) = (0, 0);
        let splice = |captures: Captures<'_>| {
            let (found, mut new) = (captures.get_match(), String::new());
            captures.expand(&self.template, &mut new);
            let (head, tail) = common_words(found.as_str(), &new);
            let old = &text[found.start() + head..found.end() - tail];
            chars += text[std::mem::replace(&mut counted, found.start() + head)..counted]
                .chars()
                .count();
            (found.as_str() != new)
                .then(|| (chars..chars + old.chars().count(), new[head..new.len() - tail].into()))
        };
        self.regex.captures_iter(text).filter_map(splice).collect()
    }
}

/// Makes `substitution` at each of `targets`, which are in order.
pub fn substitute(
    edit: &mut Edit<'_>,
    substitution: &Substitution,
    targets: Vec<Path>,
) -> Result<Replaced, EditError> {
    let (mut replaced, mut waiting) = (Replaced::default(), targets);
    // A key that was taken may have been freed by a later rename.
    loop {
        let done = replaced.nodes.len();
        edit.each_backwards(waiting, |edit, node| {
            match substitute_at(edit, substitution, &node) {
                Ok(0) => {}
                Ok(matches) => {
                    replaced.matches += matches;
                    replaced.nodes.push(node);
                }
                Err(reason) => replaced.skipped.push((node, reason)),
            }
            Ok(())
        })?;
        replaced.skipped.reverse();
        if replaced.nodes.len() == done || substitution.field == Field::Values {
            replaced.nodes.sort_unstable();
            return Ok(replaced);
        }
        waiting = replaced.skipped.drain(..).map(|(node, _)| node).collect();
    }
}

/// Returns how many matches it has replaced, or why it has not.
fn substitute_at(
    edit: &mut Edit<'_>,
    substitution: &Substitution,
    node: &Path,
) -> Result<usize, String> {
    let document = edit.document();
    let Some(((holder, _), child)) = document.holder(node).zip(document.child(node)) else {
        return Ok(0);
    };
    let old = substitution.subject(child, holder.kind()).unwrap_or_default().into_owned();
    let splices = substitution.splices(&old);
    if splices.is_empty() {
        return Ok(0);
    } else if !document.conflicts_at(node).is_empty() {
        return Err("it has a conflict".into());
    }
    let new = || substitution.regex.replace_all(&old, &substitution.template);
    let result = match (substitution.field, document.value(node)) {
        (Field::Keys, _) => edit.rename(node, Key::typed(&new())).map(drop),
        (Field::Values, Some(Value::String(_))) => splices
            .iter()
            .rev()
            .try_for_each(|(range, text)| edit.splice(node, range.start, range.len(), text)),
        (Field::Values, _) => match Fragment::parse(&new(), document.extensions()) {
            Ok(value) if matches!(value.value(), Value::Literal(_)) => edit.set(node, &value),
            _ => return Err(format!("{} is no number, true, false or null", new())),
        },
    };
    result.map(|()| splices.len()).map_err(|error| error.to_string())
}

/// The parts of `text` between the sign that it starts with, which a backslash makes plain.
fn split(text: &str) -> Vec<String> {
    let mut chars = text.chars();
    let Some(sign) = chars.next().filter(|&c| c.is_ascii_punctuation() && c != '\\') else {
        return Vec::new();
    };
    let (mut parts, mut part) = (Vec::new(), String::new());
    while let Some(c) = chars.next() {
        match c {
            // The regular expressions take a backslash in front of any such sign.
            '\\' => part.extend([c].into_iter().chain(chars.next())),
            _ if c == sign => parts.push(std::mem::take(&mut part)),
            _ => part.push(c),
        }
    }
    parts.push(part);
    parts
}

/// `$1`, `\1` and `${name}` are groups. Any other dollar is itself, as keys like `$ref` need.
fn template(replacement: &str, regex: &Regex) -> Result<String, SubstitutionError> {
    let (mut template, mut chars) = (String::new(), replacement.chars().peekable());
    while let Some(c) = chars.next() {
        let group = match (c, chars.peek()) {
            ('$' | '\\', Some('0'..='9')) => chars.next().map(String::from),
            ('$', Some('{')) => Some(chars.by_ref().skip(1).take_while(|&c| c != '}').collect()),
            _ => None,
        };
        let Some(group) = group else {
            match (
                c,
                chars.next_if(|&next| {
                    c == '\\' && (next.is_ascii_punctuation() || "nt".contains(next))
                }),
            ) {
                ('$', _) | (_, Some('$')) => template.push_str("$$"),
                (_, Some('n')) => template.push('\n'),
                (_, Some('t')) => template.push('\t'),
                (_, escaped) => template.push(escaped.unwrap_or(c)),
            }
            continue;
        };
        let is_numbered = group.parse().is_ok_and(|number: usize| number < regex.captures_len());
        if !is_numbered && regex.capture_names().all(|name| name != Some(&group)) {
            return Err(SubstitutionError::NoSuchGroup(group));
        }
        template.extend(["${", &group, "}"]);
    }
    Ok(template)
}

/// How many bytes of whole words both have at the start, and of the rest at the end.
fn common_words(old: &str, new: &str) -> (usize, usize) {
    fn words(text: &str) -> Vec<&str> {
        text.split_inclusive(|c: char| !c.is_alphanumeric()).collect()
    }
    let (old, new) = (words(old), words(new));
    let head = old.iter().zip(&new).take_while(|(a, b)| a == b).count();
    let tail = old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(|(a, b)| a == b);
    (old[..head].iter().map(|word| word.len()).sum(), tail.map(|(word, _)| word.len()).sum())
}
