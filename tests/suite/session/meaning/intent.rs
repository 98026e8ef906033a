//! What a person or another program sets out to do to a small database, chosen by looking at it.
//!
//! All its text is words such as `w12a`: a stem that is issued once, and a letter that people
//! correct. A stem that starts with `s` is made from what its writer sees, so two often write the same.

use fastrand::Rng;
use serde_json::{Value, json};

pub enum Intent {
    /// Operations of RFC 6902.
    Patch(Vec<Value>),
    Splice {
        path: String,
        at: usize,
        delete: usize,
        insert: String,
    },
}

#[derive(Default)]
pub struct Writer {
    issued: u32,
}

impl Writer {
    pub fn database(&mut self) -> Value {
        let users: Vec<_> = (0..3).map(|_| self.user()).collect();
        let spare = [self.word(), self.word(), self.word()];
        let mut database = json!({"groups": {}, "spare": spare, "tags": [self.word(), self.word()], "title": self.words(3), "users": users});
        database["acl"] = (0..2).map(|_| (self.name(), json!(["read"]))).collect();
        database["rules"] = (0..2).map(|_| self.element("/rules")).collect();
        database["rows"] = (0..2).map(|_| self.element("/rows")).collect();
        database["lines"] = (0..3).map(|_| self.element("/lines")).collect();
        database["args"] = json!(["-e", self.word(), "-e", self.word()]);
        database
    }

    /// `None` if what was chosen is not there.
    pub fn intend(&mut self, rng: &mut Rng, seen: &Value, is_program: bool) -> Option<Intent> {
        if rng.usize(..3) == 0 {
            return self.intend_without_ids(rng, seen, is_program).map(Intent::Patch);
        }
        let users = seen["users"].as_array().filter(|users| !users.is_empty())?;
        // Few places, so that people meet in them.
        let nth = rng.usize(..users.len().min(3));
        let user = format!("/users/{nth}");
        let text = rng.choice(["/title".into(), format!("{user}/note"), format!("{user}/note")])?;
        let list = rng.choice(["/tags".into(), format!("{user}/tags")])?;
        let length = seen.pointer(&list)?.as_array()?.len();
        let tag = format!("{list}/{}", rng.usize(..length.max(1)));
        let group = format!("/groups/g{}", rng.usize(..2));
        let patch = |op: &str, path: &str, value: Value| {
            Some(Intent::Patch(vec![json!({"op": op, "path": path, "value": value})]))
        };
        let relocate = |from: &str, path: &str| {
            Some(Intent::Patch(vec![json!({"op": "move", "from": from, "path": path})]))
        };
        let is_new = |word: &str| !seen.to_string().contains(word.trim_end_matches('a'));
        match rng.usize(..24) {
            0..8 => self.retype(rng, seen, text),
            8 => self.retype(rng, seen, tag),
            9 => patch("replace", &text, self.words(2).into()),
            10 | 11 => patch("replace", &format!("{user}/role"), self.word().into()),
            12 => patch("add", &format!("{list}/{}", rng.usize(..=length)), self.word().into()),
            13 | 14 => {
                let owner = seen.pointer(&list.replace("/tags", "/id")).and_then(Value::as_str);
                let word = format!("s9{}{}a", owner.map_or("", |id| &id[1..]), rng.usize(..2));
                patch("add", &format!("{list}/{}", rng.usize(..=length)), word.clone().into())
                    .filter(|_| is_new(&word))
            }
            15 => patch("remove", &tag, Value::Null),
            16 => patch("add", &format!("/users/{nth}"), self.user()),
            17 => {
                let mut user = self.user();
                user["id"] = format!("r90{}", rng.usize(..3)).into();
                patch("add", "/users/-", user.clone()).filter(|_| is_new(&user["id"].to_string()))
            }
            18 if users.len() > 1 => patch("remove", &user, Value::Null),
            // All that tells the new record from the old is its id.
            19 | 20 if is_program => {
                let mut other = users.get(nth)?.clone();
                other["id"] = self.name().into();
                other["note"] = self.words(2).into();
                (other["role"], other["tags"]) = (self.word().into(), json!([]));
                patch("replace", &user, other)
            }
            21 => relocate(&user, &format!("/users/{}", rng.usize(..users.len()))),
            22 if seen.pointer(&group).is_none() => patch("add", &group, json!([])),
            _ => relocate(&format!("/spare/{}", rng.usize(..2)), &format!("{group}/-")),
        }
    }

    /// The same among like values, rules, rows, arguments and lines of text. A program may put
    /// another entry in one's place, and only a name that no member points out tells them apart.
    fn intend_without_ids(
        &mut self,
        rng: &mut Rng,
        seen: &Value,
        is_program: bool,
    ) -> Option<Vec<Value>> {
        let op =
            |op: &str, path: &str, value: Value| json!({"op": op, "path": path, "value": value});
        let list = rng.choice(["/acl", "/rules", "/rows", "/lines", "/args"])?;
        let (choice, entries) = (rng.usize(..4), seen.pointer(list)?);
        if let Some(members) = entries.as_object() {
            let member = format!("{list}/{}", rng.choice(members.keys())?);
            let new = op("add", &format!("{list}/{}", self.name()), json!(["read"]));
            return Some(match choice {
                0 if is_program => vec![op("remove", &member, Value::Null), new],
                1 => vec![new],
                _ => vec![op("add", &format!("{member}/-"), self.word().into())],
            });
        }
        let length = entries.as_array()?.len();
        let step = if list == "/args" { 2 } else { 1 };
        let at = format!("{list}/{}", step * rng.usize(..=length / step));
        let remove = op("remove", &at, Value::Null);
        Some(match (list, choice) {
            ("/args", 0) => vec![remove.clone(), remove],
            ("/args", _) => vec![op("add", &at, self.word().into()), op("add", &at, "-e".into())],
            (_, 0) if is_program => vec![op("replace", &at, self.element(list))],
            (_, 0) => vec![remove],
            ("/lines", _) | (_, 1) => vec![op("add", &at, self.element(list))],
            ("/rules", _) => vec![op("replace", &format!("{at}/effect"), self.word().into())],
            _ => vec![op("replace", &format!("{at}/1"), self.word().into())],
        })
    }

    fn element(&mut self, list: &str) -> Value {
        match list {
            "/rules" => {
                json!({"action": "get", "effect": "allow", "on": self.name(), "site": "hq"})
            }
            "/rows" => json!([self.name(), "allow", 1, "hq"]),
            _ => json!(self.word() + "\n"),
        }
    }

    fn name(&mut self) -> String {
        format!("r{}", self.issue())
    }

    /// Corrects a word of the string at `path`, erases it, or writes one behind it.
    fn retype(&mut self, rng: &mut Rng, seen: &Value, path: String) -> Option<Intent> {
        let text = seen.pointer(&path)?.as_str()?;
        let words: Vec<_> = text.split(' ').collect();
        let nth = rng.usize(..words.len());
        let word = words[nth];
        let end = words[..=nth].join(" ").len();
        let stem = word.strip_prefix('w').and_then(|rest| rest.get(..rest.len().checked_sub(1)?));
        let (at, delete, insert) = match rng.usize(..8) {
            _ if word.is_empty() => return None,
            0..4 => (end - 1, 1, rng.choice(["b", "c"])?.to_string()),
            _ if path.contains("tags") => return None,
            4 if nth > 0 => (end - word.len() - 1, word.len() + 1, String::new()),
            5 | 6 if !seen.to_string().contains(&format!("s8{}", stem?)) => {
                (end, 0, format!(" s8{}a", stem?))
            }
            _ => (end, 0, format!(" {}", self.word())),
        };
        Some(Intent::Splice { path, at, delete, insert })
    }

    fn user(&mut self) -> Value {
        let id = self.name();
        let (note, role, tag) = (self.words(3), self.word(), self.word());
        json!({"active": true, "id": id, "kind": "person", "level": 1, "note": note, "role": role, "site": "hq", "tags": [tag]})
    }

    fn words(&mut self, count: usize) -> String {
        (0..count).map(|_| self.word()).collect::<Vec<_>>().join(" ")
    }

    fn word(&mut self) -> String {
        format!("w{}a", self.issue())
    }

    fn issue(&mut self) -> u32 {
        self.issued += 1;
        1000 + self.issued
    }
}

impl Intent {
    /// Does it to plain JSON, as another program would. Returns whether it could.
    pub fn carry_out(&self, value: &mut Value) -> bool {
        match self {
            Intent::Patch(ops) => {
                let patch: json_patch::Patch = serde_json::from_value(ops.clone().into()).unwrap();
                json_patch::patch(value, &patch).is_ok()
            }
            Intent::Splice { path, at, delete, insert } => {
                let Some(Value::String(text)) = value.pointer_mut(path) else { return false };
                text.replace_range(*at..at + delete, insert);
                true
            }
        }
    }
}

impl std::fmt::Display for Intent {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Intent::Patch(ops) => ops.iter().try_for_each(|op| write!(f, "{op} ")),
            Intent::Splice { path, at, delete, insert } => {
                write!(f, "types {insert:?} over {delete} at {at} of {path}")
            }
        }
    }
}
