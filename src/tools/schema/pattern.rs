//! A schema's regular expressions, which are ECMA-262's.
//!
//! An engine for those backtracks, and can take years over `^(a+)+$`. So unless a search is sure to be short,
//! it goes to an engine of linear time if that can express it, or else to a thread that is not waited for.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock, mpsc};
use std::time::Duration;

const PATIENCE: Duration = Duration::from_secs(2);
/// A search is short if it tries at most so many ways.
const FEW_WAYS: usize = 1_000_000;
/// regress recurses for each alternative and each group.
const MAX_BRANCHES: usize = 2_000;
const STACK: usize = 32 << 20;
/// What `\s` matches.
const SPACE: &str = r"\t-\r \xA0\u1680\u2000-\u200A\u2028\u2029\u202F\u205F\u3000\uFEFF";

pub struct Pattern {
    pub source: String,
    regex: Arc<regress::Regex>,
    /// How many choices a search makes. `None` if a group is repeated, which makes them again and again.
    choices: Option<u32>,
    linear: OnceLock<Option<regex::Regex>>,
    has_run_away: AtomicBool,
}

impl Pattern {
    /// As editors do, it is read with the flag `u` if it can be. `None` if it is wrong or too large.
    pub fn new(source: &str) -> Option<Pattern> {
        if Pattern::is_too_large(source) {
            return None;
        }
        let compile = || {
            regress::Regex::with_flags(source, "u").or_else(|_| regress::Regex::new(source)).ok()
        };
        let stack = (64 << 10) + branches(source) * (STACK / MAX_BRANCHES);
        let regex = stacker::maybe_grow(stack, stack, compile)?.into();
        let repeats_a_group = [")*", ")+", "){"].iter().any(|it| source.contains(it));
        let choices = source.matches(['*', '+', '?', '{', '|']).count() as u32;
        Some(Pattern {
            source: source.into(),
            regex,
            choices: (!repeats_a_group).then_some(choices),
            linear: OnceLock::new(),
            has_run_away: false.into(),
        })
    }

    /// Whether it is a regular expression. `None` if it is too large to tell.
    pub fn is_valid(source: &str) -> Option<bool> {
        (!Pattern::is_too_large(source)).then(|| Pattern::new(source).is_some())
    }

    fn is_too_large(source: &str) -> bool {
        branches(source) > MAX_BRANCHES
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
        // Where the match starts is one more choice.
        let ways = self.choices.and_then(|it| (text.len() + 2).checked_pow(it + 1));
        if ways.is_some_and(|ways| ways <= FEW_WAYS) {
            return Some(self.regex.find(text).is_some());
        }
        let build = || regex::Regex::new(&in_linear_syntax(&self.source)?).ok();
        let linear = self.linear.get_or_init(|| stacker::maybe_grow(2 << 20, 4 << 20, build));
        Some(linear.as_ref()?.is_match(text))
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

fn branches(source: &str) -> usize {
    source.matches(['|', '(']).count()
}

/// The same expression for the `regex` crate. `None` if it has anything that the two may read differently.
fn in_linear_syntax(source: &str) -> Option<String> {
    let (mut written, mut chars, mut in_class) = (String::new(), source.chars(), false);
    while let Some(c) = chars.next() {
        let rest = chars.as_str();
        match (c, in_class) {
            ('\\', _) => {
                let meaning = escape(chars.next()?, in_class)?;
                // In `[\w-.]` the hyphen makes no range.
                let is_beside_a_hyphen = written.ends_with('-')
                    || (chars.as_str().starts_with('-') && !chars.as_str().starts_with("-]"));
                if in_class && meaning.starts_with('[') && is_beside_a_hyphen {
                    return None;
                }
                written += &meaning;
            }
            ('[', false) if rest.starts_with(']') || rest.starts_with("^]") => return None,
            ('[', false) | (']', true) => {
                in_class = !in_class;
                written.push(c);
            }
            ('-', true) if rest.starts_with('-') => return None,
            ('(', false) if rest.starts_with('?') && !rest.starts_with("?:") => return None,
            ('{', false) if !is_a_count(rest) => return None,
            ('.', false) => written += r"[^\n\r\u2028\u2029]",
            ('[' | ']' | '&' | '~', _) => written.extend(['\\', c]),
            _ => written.push(c),
        }
    }
    Some(written)
}

/// What `c` means behind a backslash.
fn escape(c: char, in_class: bool) -> Option<String> {
    let not = if c.is_uppercase() { "^" } else { "" };
    Some(match c {
        'd' | 'D' => format!("[{not}0-9]"),
        'w' | 'W' => format!("[{not}0-9A-Za-z_]"),
        's' | 'S' => format!("[{not}{SPACE}]"),
        'b' if !in_class => r"(?-u:\b)".into(),
        'f' | 'n' | 'r' | 't' | 'v' => format!(r"\{c}"),
        _ if c.is_ascii_punctuation() => format!(r"\x{:02X}", c as u32),
        _ => return None,
    })
}

/// Whether `rest` goes on as a repetition does behind its `{`.
fn is_a_count(rest: &str) -> bool {
    rest.starts_with(|c: char| c.is_ascii_digit())
        && rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == ',').starts_with('}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_engines_agree_wherever_both_read_a_pattern() {
        let mut rng = fastrand::Rng::with_seed(0);
        let pieces: Vec<_> =
            r"a b é 1 . ^ $ * + ? | ( (?: ) [ [^ ] [a-c] - & ~ < {1,2} { } \d \W \w \s \S \b \< \. \- \n \A"
                .split(' ')
                .collect();
        let letters: Vec<_> = "ab1é١-&~<[]{}.A \n\r\u{85}\u{feff}".chars().collect();
        let mut compared = 0;
        for _ in 0..10_000 {
            let source: String =
                (0..rng.usize(1..7)).map(|_| pieces[rng.usize(..pieces.len())]).collect();
            let linear = in_linear_syntax(&source).and_then(|it| regex::Regex::new(&it).ok());
            let Some((pattern, linear)) = Pattern::new(&source).zip(linear) else { continue };
            compared += 1;
            for _ in 0..40 {
                let text: String =
                    (0..rng.usize(..4)).map(|_| letters[rng.usize(..letters.len())]).collect();
                let expected = pattern.regex.find(&text).is_some();
                assert_eq!(linear.is_match(&text), expected, "{source} on {text:?}");
            }
        }
        assert!(compared > 3_000, "{compared}");
    }
}
