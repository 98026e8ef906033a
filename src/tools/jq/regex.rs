//! Regular expressions with jq's flags and jq's matches. jaq's own drop the groups that have not matched.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use fancy_regex::{Regex, RegexBuilder};
use jaq_json::{Error, Val, ValR};
use jaq_std::ValT as _;

/// So many expressions are kept compiled.
const KEPT: usize = 64;

/// Where each group has matched. The first is the whole match.
type Groups = Vec<Option<Range<usize>>>;

/// `[matches, gaps]`: the match objects, and the pieces of `text` around them.
pub fn matches(text: &Val, expression: &Val, flags: &Val) -> ValR {
    let (text, flags) = (string(text)?, if *flags == Val::Null { "" } else { string(flags)? });
    if flags.contains(|flag| !"gixnmspl".contains(flag)) {
        return Err(Error::str(format_args!("{flags} is not a valid modifier string")));
    }
    let regex = compiled(string(expression)?, flags, text.ends_with('\n'))?;
    let (mut matches, mut gaps, mut from) = (Vec::new(), Vec::new(), 0);
    // The end of the last match, in bytes and in characters.
    let (mut done, mut counted) = (0, 0);
    while from <= text.len()
        && (matches.is_empty() || flags.contains('g'))
        && let Some(groups) = next_match(&regex, text, from, flags.contains('l'))?
        && let Some(whole) = groups[0].clone()
    {
        from = if whole.is_empty() {
            text.ceil_char_boundary(whole.end + 1).max(whole.end + 1)
        } else {
            whole.end
        };
        if whole.is_empty() && flags.contains('n') {
            continue;
        }
        let offset = |at: usize| {
            text.get(done..at)
                .map_or_else(|| text[..at].chars().count(), |it| counted + it.chars().count())
        };
        let fields = |group: &Option<Range<usize>>| match group {
            Some(range) => {
                let found = &text[range.clone()];
                vec![
                    ("offset", number(offset(range.start))),
                    ("length", number(found.chars().count())),
                    ("string", found.to_owned().into()),
                ]
            }
            None => {
                vec![("offset", (-1_isize).into()), ("string", Val::Null), ("length", number(0))]
            }
        };
        let capture = |(group, name): (_, Option<&str>)| {
            object(fields(group), ("name", name.map_or(Val::Null, |it| it.to_owned().into())))
        };
        let captures = groups.iter().zip(regex.capture_names()).skip(1).map(capture).collect();
        matches.push(object(fields(&groups[0]), ("captures", captures)));
        gaps.push(Val::from(text.get(done..whole.start).unwrap_or_default().to_owned()));
        (done, counted) = (whole.end, offset(whole.end));
    }
    gaps.push(text[done..].to_owned().into());
    Ok([matches, gaps].into_iter().map(Val::from_iter).collect())
}

/// The first from `from` on, or else the `longest` wherever it is.
fn next_match(
    regex: &Regex,
    text: &str,
    from: usize,
    longest: bool,
) -> Result<Option<Groups>, Error> {
    let first_from = |at| {
        let found = regex.captures_from_pos(text, at).map_err(Error::str)?;
        Ok(found.map(|groups| groups.iter().map(|it| Some(it?.range())).collect::<Groups>()))
    };
    if !longest {
        return first_from(from);
    }
    let starts = (from..=text.len()).filter(|&at| text.is_char_boundary(at));
    let all: Vec<_> = starts.map(first_from).collect::<Result<_, Error>>()?;
    Ok(all.into_iter().flatten().min_by_key(|groups| Reverse(groups[0].as_ref().map(Range::len))))
}

fn compiled(expression: &str, flags: &str, text_ends_a_line: bool) -> Result<Rc<Regex>, Error> {
    thread_local!(static COMPILED: RefCell<HashMap<[String; 2], Rc<Regex>>> = RefCell::default());
    let expression = if text_ends_a_line {
        with_ends_before_a_last_break(expression)
    } else {
        expression.into()
    };
    let key = [expression, flags.into()];
    if let Some(regex) = COMPILED.with_borrow(|all| all.get(&key).cloned()) {
        return Ok(regex);
    }
    // In jq, `m` and `p` let a dot match a line break, and `s` changes nothing.
    let regex = RegexBuilder::new(&key[0])
        .oniguruma_mode(true)
        .case_insensitive(flags.contains('i'))
        .ignore_whitespace(flags.contains('x'))
        .dot_matches_new_line(flags.contains(['m', 'p']))
        .leftmost_longest(flags.contains('l'))
        .backtrack_limit(usize::MAX)
        .build()
        .map(Rc::new)
        .map_err(|error| Error::str(format_args!("{} is not a valid regex: {error}", key[0])))?;
    COMPILED.with_borrow_mut(|all| {
        if all.len() == KEPT {
            all.clear();
        }
        all.insert(key, regex.clone());
    });
    Ok(regex)
}

/// In jq, as in Perl, `$` also matches in front of a line break that ends the text.
fn with_ends_before_a_last_break(expression: &str) -> String {
    let (mut rewritten, mut is_escaped, mut classes) = (String::new(), false, 0_usize);
    let mut opened = 0;
    for c in expression.chars() {
        // At the start of a class, a `]` is a member.
        let is_first = matches!(&rewritten[opened..], "[" | "[^");
        rewritten.push(c);
        match c {
            _ if std::mem::take(&mut is_escaped) => {}
            '\\' => is_escaped = true,
            '[' => (classes, opened) = (classes + 1, rewritten.len() - 1),
            ']' if is_first => {}
            ']' => classes = classes.saturating_sub(1),
            '$' if classes == 0 => {
                rewritten.replace_range(rewritten.len() - 1.., r"(?:$|(?=\n\z))")
            }
            _ => {}
        }
    }
    rewritten
}

fn string(value: &Val) -> Result<&str, Error> {
    let text = value.as_bytes().and_then(|bytes| str::from_utf8(bytes).ok());
    text.ok_or_else(|| Error::typ(value.clone(), "string"))
}

fn number(count: usize) -> Val {
    (count as isize).into()
}

fn object(fields: Vec<(&str, Val)>, last: (&str, Val)) -> Val {
    let members = fields.into_iter().chain([last]);
    Val::obj(members.map(|(key, value)| (key.to_owned().into(), value)).collect())
}
