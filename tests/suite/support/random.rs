//! Seeded texts in every dialect, and seeded edits of every kind.

use fastrand::Rng;
use jsonjam::document::{
    Document, Edit, EditError, Extensions, Fragment, Hints, Key, Kind, PatchOp, Signature, inside,
    patch,
};
use jsonjam::ot::Path;

const KEYS: [&str; 7] = ["a", "b", "c", "", "a/b", "é", "\\u0061"];
const STRINGS: [&str; 6] =
    ["", "plain", "caf\\u00e9 \\/ \\n", "\\ud83d\\ude00 😀", "// no /* comment", "\\\\"];
const NUMBERS: [&str; 8] =
    ["0", "-0", "1.10", "1e2", "18446744073709551617", "true", "false", "null"];

const JSON5_KEYS: [&str; 7] = ["a", "$b_1", "é", "\\u0061", "'c'", "'\\\n\"\\''", "null"];
const JSON5_LEAVES: [&str; 12] = [
    "''",
    "'it\\'s \"so\" ]'",
    "'\\0\\x41\\v\\é\t'",
    "\"\\\r\n\\0a\\\nb\\\n\"",
    "'\\\n'",
    "'\\ud83d\\\n\\ude00\\ud83d'",
    "0x1F",
    "-0Xabcdef0123456789abcdef",
    "+.5",
    "5.e3",
    "+Infinity",
    "-NaN",
];

/// Writes texts with whitespace, and whichever extensions are on, in every place that allows them.
pub struct Texts<'a> {
    pub rng: &'a mut Rng,
    pub extensions: Extensions,
    /// Whether to use lone surrogates, which serde_json refuses.
    pub lone: bool,
}

impl Texts<'_> {
    pub fn file(&mut self) -> String {
        let records = if self.rng.usize(..4) == 0 { self.rng.usize(..5) } else { 1 };
        let mut text = self.gap();
        for nth in 0..records {
            text += if nth > 0 { self.pick(&["\n", "\r\n", "\n\n", "\r"]) } else { "" };
            text += &(self.value(3) + &self.gap());
        }
        text + if self.extensions.comments { self.pick(&["", "// end"]) } else { "" }
    }

    /// Values of which some share a line, or else an RFC 7464 sequence.
    pub fn packed(&mut self) -> String {
        let separators: &[_] = match self.rng.bool() {
            true => &["", "", " ", "\n"],
            false => &["\u{1e}", "\n\u{1e}", "\n\u{1e}", "\r\n\u{1e}\u{1e} ", "\u{1e}\n"],
        };
        self.extensions.comments &= separators[0].is_empty();
        let mut text = String::new();
        for _ in 0..self.rng.usize(2..6) {
            text += self.pick(separators);
            let value = self.value(2);
            let is_bare = |c: char| c.is_alphanumeric() || c == '-';
            text += if text.ends_with(is_bare) && value.starts_with(is_bare) { " " } else { "" };
            text += &value;
        }
        text + self.pick(separators)
    }

    /// JSON Lines with at least one record, and one line that is none.
    pub fn with_bad_lines(&mut self) -> String {
        let bad =
            ["Server started", "\tat a.B(C:1) ", "{\"a\":\"x", "/* open", "]", "{}{}", "\u{a0}1"];
        let good = ["{\"a\":[1,{}]}", "  [\"x\", 2] ", "7", "", "// remark ", "{} /* b: */"];
        let mut lines = vec![good[0], bad[0]];
        for _ in 0..self.rng.usize(..5) {
            let from: &[_] = if self.rng.bool() { &bad } else { &good };
            lines.push(self.pick(from));
        }
        self.rng.shuffle(&mut lines);
        let mut text = String::new();
        for line in lines {
            text += line;
            text += self.pick(&["\n", "\n", "\r\n", "\n\n"]);
        }
        if self.rng.bool() { text.trim_end().into() } else { text }
    }

    pub fn value(&mut self, depth: usize) -> String {
        match self.rng.usize(if depth > 0 { 0..8 } else { 4..8 }) {
            0..2 => self.container(["{", "}"], depth),
            2..4 => self.container(["[", "]"], depth),
            4.. if self.extensions.json5 && self.rng.bool() => self.pick(&JSON5_LEAVES).into(),
            4 if self.lone => {
                format!("\"{}\"", self.pick(&["\\ud83dx\\ude00", "\\ud83d", "\\ude00\\ud83d"]))
            }
            4 | 5 => format!("\"{}\"", self.pick(&STRINGS)),
            6 if self.extensions.non_finite => self.pick(&["NaN", "Infinity", "-Infinity"]).into(),
            _ => self.pick(&NUMBERS).into(),
        }
    }

    fn container(&mut self, [open, close]: [&str; 2], depth: usize) -> String {
        let mut text = open.to_owned() + &self.gap();
        for left in (0..self.rng.usize(..5)).rev() {
            if open == "{" {
                let key = match self.extensions.json5 && self.rng.bool() {
                    true => self.pick(&JSON5_KEYS).into(),
                    false => format!("\"{}\"", self.pick(&KEYS)),
                };
                text += &format!("{key}{}:{}", self.gap(), self.gap());
            }
            text += &(self.value(depth - 1) + &self.gap());
            if left > 0 || (self.extensions.trailing_commas && self.rng.bool()) {
                text += &format!(",{}", self.gap());
            }
        }
        text + close
    }

    fn gap(&mut self) -> String {
        let piece = |_| match self.rng.usize(..4) {
            0 if self.extensions.comments => {
                self.pick(&["// a, \"line\" ]\n", "/* b: */", "/* c\n   d */", "//\r\n"])
            }
            1 if self.extensions.json5 => self.pick(&["", "", "\u{a0}", "\x0c", "\n\u{feff}"]),
            _ => self.pick(&["", "", " ", "\n", "\n  ", "\n    ", "\r\n\t", "\n\n  "]),
        };
        (0..3).map(piece).collect()
    }

    fn pick(&mut self, from: &[&'static str]) -> &'static str {
        from[self.rng.usize(..from.len())]
    }
}

/// A text in a dialect that `rng` picks.
pub fn text(rng: &mut Rng) -> String {
    let extensions = Extensions {
        comments: rng.bool(),
        trailing_commas: rng.bool(),
        non_finite: rng.bool(),
        json5: false,
    };
    Texts { extensions, lone: true, rng }.file()
}

/// The same in one of the dialects that need version 2 of the log, and the hints that it needs.
pub fn later_text(rng: &mut Rng) -> (String, Hints) {
    let extensions = Extensions { comments: rng.bool(), ..Extensions::default() };
    let (dialect, mut texts) = (rng.usize(..4), Texts { extensions, lone: true, rng });
    match dialect {
        0 => (texts.packed(), Hints::default()),
        1 => (texts.with_bad_lines(), Hints { lines: true, ..Hints::default() }),
        _ => {
            texts.extensions = Extensions::JSON5;
            let text = texts.gap() + &texts.value(3) + &texts.gap();
            (text, Hints { extensions: Extensions::JSON5, ..Hints::default() })
        }
    }
}

/// A shown node, picked by a random walk from the root.
pub fn node(rng: &mut Rng, document: &Document) -> Path {
    let mut node = document.root();
    while let Some(container) =
        document.container(&node).filter(|c| !c.is_empty() && rng.usize(..6) > 0)
    {
        let child = inside(&node).join(&[rng.usize(..container.child_count())]);
        node = document.nearest_shown(&child);
    }
    node
}

/// Makes one edit of any kind. Some are refused.
pub fn edit(rng: &mut Rng, edit: &mut Edit) -> Result<(), EditError> {
    let document = edit.document().clone();
    let (node, other) = (self::node(rng, &document), self::node(rng, &document));
    let value = document.value(&node).unwrap();
    let fresh = Texts { rng, extensions: Extensions::default(), lone: false }.value(2);
    let fresh = Fragment::parse(&fresh, Extensions::default()).unwrap();
    let key = Key::typed(rng.choice(["a", "b", "k", "q\"\n"]).unwrap());
    let holder = if document.container(&other).is_some() {
        &other
    } else {
        jsonjam::document::parent(&other)
    };
    let at = rng.usize(..=document.container(holder).unwrap().child_count());
    match (rng.usize(..12), value.chars()) {
        (0..6, Some(chars)) => {
            let start = rng.usize(..=chars.len());
            let delete = rng.usize(..=(chars.len() - start).min(3));
            edit.splice(&node, start, delete, rng.choice(["", "x", "é\"\\\n", "🐈y"]).unwrap())
        }
        (0 | 6, _)
            if node != document.root()
                || value.container().is_none_or(|c| c.kind() != Kind::Object) =>
        {
            edit.set(&node, &fresh)
        }
        (1 | 7, _) => edit.remove(&node),
        (2, _) => edit.rename(&node, key).map(drop),
        (3 | 8, _) => edit.move_to(&node, holder, at, Some(key)).map(drop),
        (4, _) if value.compact().len() < 400 => {
            let copy =
                document.entry(&node).map_or_else(|| Fragment::of(value), Fragment::of_entry);
            edit.insert(holder, at, Some(key), &copy).map(drop)
        }
        (5, _) => {
            let op = serde_json::json!({"op": "move", "from": document.pointer(&node), "path": document.pointer(&other)});
            patch(edit, &serde_json::from_str::<PatchOp>(&op.to_string()).unwrap())
        }
        (9, _) if !document.conflicts().is_empty() => {
            let (node, conflict) = rng.choice(document.conflicts()).unwrap();
            edit.pick(&node, &conflict, rng.usize(..2))
        }
        _ => edit.insert(holder, at, Some(key), &fresh).map(drop),
    }
}

/// A copy of `document` after that many attempts at an edit.
pub fn edited(rng: &mut Rng, document: &Document, edits: usize) -> Document {
    let mut document = document.clone();
    for _ in 0..edits {
        document.edit(&Signature::default(), |edit| self::edit(rng, edit)).ok();
    }
    document
}
