//! A schema's regular expressions, which are ECMA-262's.
//!
//! An engine for those backtracks, and can take years over `^(a+)+$`. So such a pattern goes to
//! jsonschema's engine, which is bounded but lacks some syntax; or else to a thread that is not waited for.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock, mpsc};
use std::time::Duration;

use jsonschema::Validator;
use regress::Regex;
use serde_json::json;

const PATIENCE: Duration = Duration::from_secs(2);
/// With at most so many choices and no repeated group, a pattern is quick on a text of at most so many bytes.
const FEW_CHOICES: usize = 3;
const SHORT_TEXT: usize = 200;

pub struct Pattern {
    pub source: String,
    regex: Arc<Regex>,
    is_simple: bool,
    bounded: OnceLock<Option<Validator>>,
    has_run_away: AtomicBool,
}

impl Pattern {
    /// As editors do, it is read with the flag `u` if it can be.
    pub fn new(source: &str) -> Option<Pattern> {
        let compile = || Regex::with_flags(source, "u").or_else(|_| Regex::new(source)).ok();
        let regex = stacker::maybe_grow(2 << 20, 4 << 20, compile)?.into();
        let repeats_a_group = [")*", ")+", "){"].iter().any(|it| source.contains(it));
        let is_simple =
            !repeats_a_group && source.matches(['*', '+', '?', '{', '|']).count() <= FEW_CHOICES;
        Some(Pattern {
            source: source.into(),
            regex,
            is_simple,
            bounded: OnceLock::new(),
            has_run_away: false.into(),
        })
    }

    /// Whether it is known at once to match.
    pub fn is_quick_match(&self, text: &str) -> bool {
        self.in_bounded_time(text) == Some(true)
    }

    /// `None` if that takes too long.
    pub fn is_match(&self, text: &str) -> Option<bool> {
        self.in_bounded_time(text).or_else(|| self.on_a_thread(text))
    }

    fn in_bounded_time(&self, text: &str) -> Option<bool> {
        if self.is_simple && text.len() <= SHORT_TEXT {
            return Some(self.regex.find(text).is_some());
        }
        let build = || jsonschema::validator_for(&json!({"pattern": self.source})).ok();
        let bounded = self.bounded.get_or_init(|| stacker::maybe_grow(2 << 20, 4 << 20, build));
        Some(bounded.as_ref()?.is_valid(&text.into()))
    }

    fn on_a_thread(&self, text: &str) -> Option<bool> {
        if self.has_run_away.load(Ordering::Relaxed) {
            return None;
        }
        let (regex, text, (sender, answer)) =
            (self.regex.clone(), text.to_owned(), mpsc::channel());
        std::thread::Builder::new().spawn(move || sender.send(regex.find(&text).is_some())).ok()?;
        answer
            .recv_timeout(PATIENCE)
            .inspect_err(|_| self.has_run_away.store(true, Ordering::Relaxed))
            .ok()
    }
}
