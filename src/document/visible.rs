//! Makes untrusted text safe to put on a terminal.

use std::borrow::Cow;

use super::escape;

/// `text`, with an escape in place of each character that could act on a terminal or hide in a line.
pub fn visible(text: &str) -> Cow<'_, str> {
    if !text.contains(is_hidden) {
        return text.into();
    }
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\n' => shown.push_str("\\n"),
            '\r' => shown.push_str("\\r"),
            '\t' => shown.push_str("\\t"),
            _ if is_hidden(c) => escape::push_escaped(&mut shown, c),
            _ => shown.push(c),
        }
    }
    shown.into()
}

/// Control characters, bidi controls, line separators, and the invisible ones that join nothing.
pub fn is_hidden(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{ad}' | '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{206f}' | '\u{fff9}'..='\u{fffb}')
}
