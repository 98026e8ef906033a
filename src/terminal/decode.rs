//! From a terminal's bytes to events.
//!
//! crossterm reports Esc and `j` exactly as it reports the kitty protocol's Alt-j. So the bytes are
//! cut into sequences here, and terminput reads each. A key behind an Esc is marked [`AFTER_ESC`].

use crossterm::event::{Event, KeyCode, KeyModifiers};

use crate::document::MAX_BYTES;
use crate::ui::AFTER_ESC;

const ESC: u8 = 0x1B;
const PASTE_START: &[u8] = b"\x1b[200~";
const PASTE_END: &[u8] = b"\x1b[201~";
/// No key's sequence is longer.
const MAX_SEQUENCE: usize = 64;
const BELL: u8 = 0x07;

#[derive(Default)]
pub struct Decoder {
    bytes: Vec<u8>,
    /// How much of a paste has been searched for its end.
    searched: usize,
}

impl Decoder {
    pub fn feed(&mut self, bytes: &[u8]) {
        self.bytes.extend(bytes);
    }

    /// The next event that is complete. A sequence that means nothing is dropped whole.
    pub fn next(&mut self) -> Option<Event> {
        loop {
            if self.bytes.starts_with(PASTE_START) {
                return self.paste();
            }
            let Some((length, event)) = first(&self.bytes) else {
                // Only a terminal's answer is this long, and only its end matters.
                if self.bytes.len() > 4 * MAX_SEQUENCE {
                    self.bytes.drain(MAX_SEQUENCE..self.bytes.len() - 1);
                }
                return None;
            };
            self.bytes.drain(..length);
            if event.is_some() {
                return event;
            }
        }
    }

    /// Whether what is incomplete would be keys of their own if nothing more came.
    pub fn may_be_esc(&self) -> bool {
        matches!(self.bytes[..], [ESC] | [ESC, b'[' | b'O' | b']' | b'P' | b'_'] | [ESC, ESC, ..])
    }

    /// The Esc, once nothing more has come.
    pub fn take_esc(&mut self) -> Option<Event> {
        self.may_be_esc().then(|| {
            self.bytes.remove(0);
            esc()
        })
    }

    fn paste(&mut self) -> Option<Event> {
        let from = self.searched.saturating_sub(PASTE_END.len());
        let Some(end) = memchr::memmem::find(&self.bytes[from..], PASTE_END).map(|at| from + at)
        else {
            // What is over the limit is refused whatever it holds, so its middle is not kept.
            if self.bytes.len() > MAX_BYTES + 4 * MAX_SEQUENCE {
                self.bytes.drain(MAX_BYTES + MAX_SEQUENCE..self.bytes.len() - MAX_SEQUENCE);
            }
            self.searched = self.bytes.len();
            return None;
        };
        let text = String::from_utf8_lossy(&self.bytes[PASTE_START.len()..end]).into_owned();
        self.bytes = self.bytes.split_off(end + PASTE_END.len());
        self.searched = 0;
        Some(Event::Paste(text))
    }
}

/// The length of the first sequence of `bytes` and what it means, or `None` if it is incomplete.
fn first(bytes: &[u8]) -> Option<(usize, Option<Event>)> {
    match bytes {
        [ESC, b'[' | b'O', ..] => {
            let length = sequence_length(bytes)?;
            Some((length, parse(&in_latin_layout(&in_xterm_form(&bytes[..length])))))
        }
        [ESC, b']' | b'P' | b'_'] => None,
        // A terminal's answers, such as to a query of its colours, may come long after the query.
        [ESC, b']', b'0'..=b'9' | b'l' | b'L', ..]
        | [ESC, b'P', b'0'..=b'9' | b'>' | b'!' | b'=', ..]
        | [ESC, b'_', b'G', ..] => Some((answer_length(bytes)?, None)),
        [ESC, ESC, next, ..] if !matches!(next, b'[' | b'O') => Some((1, Some(esc()))),
        [ESC, rest @ ..] => Some(match first(rest)? {
            (length, Some(Event::Key(mut key))) if key.code != KeyCode::Esc => {
                key.modifiers |= AFTER_ESC;
                (1 + length, Some(Event::Key(key)))
            }
            (length, None) if rest[0] == ESC && !rest.starts_with(PASTE_START) => {
                (1 + length, None)
            }
            _ => (1, Some(esc())),
        }),
        _ => {
            let length = char_length(bytes)?;
            Some((length, parse(&bytes[..length])))
        }
    }
}

fn sequence_length(bytes: &[u8]) -> Option<usize> {
    let end_of = |from: usize, range: std::ops::RangeInclusive<u8>| {
        from + bytes[from..].iter().take(MAX_SEQUENCE).take_while(|it| range.contains(it)).count()
    };
    let length = match bytes {
        // The Linux console's function keys, and the oldest report of the mouse.
        [ESC, b'[', b'[', ..] => 4,
        [ESC, b'[', b'M', ..] => 6,
        _ => {
            let parameters = end_of(2, b'0'..=b'?');
            // rxvt ends a key with `$`, which in a report is followed by a letter.
            let ends_in_rxvt =
                bytes.get(parameters) == Some(&b'$') && !bytes[2..parameters].contains(&b';');
            let has_more = bytes[1] == b'[' && !ends_in_rxvt;
            let end = if has_more { end_of(parameters, b' '..=b'/') } else { parameters };
            end + usize::from(bytes.get(end)?.is_ascii_graphic())
        }
    };
    (length <= bytes.len()).then_some(length)
}

/// It ends with a bell or `ESC \`. Any other control character is a key, and ends it too.
fn answer_length(bytes: &[u8]) -> Option<usize> {
    let end = 2 + bytes[2..].iter().position(u8::is_ascii_control)?;
    Some(match bytes[end..] {
        [BELL, ..] => end + 1,
        [ESC] => return None,
        [ESC, b'\\', ..] => end + 2,
        _ => end,
    })
}

/// rxvt has sequences of its own for Ctrl and an arrow.
fn in_xterm_form(sequence: &[u8]) -> Vec<u8> {
    match *sequence {
        [ESC, b'O', arrow @ b'a'..=b'd'] => {
            [b"\x1b[1;5", &[arrow.to_ascii_uppercase()][..]].concat()
        }
        _ => sequence.into(),
    }
}

fn char_length(bytes: &[u8]) -> Option<usize> {
    let start = &bytes[..bytes.len().min(4)];
    match start.utf8_chunks().next()?.valid().chars().next() {
        Some(c) => Some(c.len_utf8()),
        None => std::str::from_utf8(start).err()?.error_len(),
    }
}

/// With Ctrl, a Cyrillic or Greek letter stands for the Latin one on its key. The kitty protocol
/// sends `code:shifted:latin`, of which terminput reads only the first two.
fn in_latin_layout(sequence: &[u8]) -> Vec<u8> {
    let latin = || {
        let (codes, rest) =
            std::str::from_utf8(sequence).ok()?.strip_prefix("\x1b[")?.split_once(';')?;
        let [code, _, latin] = codes.split(':').collect::<Vec<_>>()[..] else { return None };
        (code.parse::<u32>().ok()? > 0x7F).then(|| format!("\x1b[{latin};{rest}").into_bytes())
    };
    latin().unwrap_or_else(|| sequence.into())
}

fn parse(sequence: &[u8]) -> Option<Event> {
    let event = terminput::Event::parse_from(sequence).ok()??;
    let mut event = terminput_crossterm::to_crossterm(event).ok()?;
    if let Event::Key(key) = &mut event
        && key.modifiers.contains(AFTER_ESC)
    {
        // A real Meta key has that bit.
        key.modifiers = (key.modifiers - AFTER_ESC) | KeyModifiers::ALT;
    }
    Some(event)
}

fn esc() -> Event {
    Event::Key(KeyCode::Esc.into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ui::Keystroke;

    /// The events of `parts`, which arrive without a pause. A `*` marks a key behind an Esc.
    fn decode(parts: &[&[u8]]) -> String {
        let (mut decoder, mut events) = (Decoder::default(), Vec::new());
        for part in parts {
            decoder.feed(part);
            events.extend(std::iter::from_fn(|| decoder.next()));
        }
        events.extend(std::iter::from_fn(|| decoder.next().or_else(|| decoder.take_esc())));
        let name = |event: &Event| match event {
            Event::Key(key) if key.modifiers.contains(AFTER_ESC) => {
                format!("*{}", Keystroke::from(*key))
            }
            Event::Key(key) => Keystroke::from(*key).to_string(),
            Event::Paste(text) => format!("{text:?}"),
            _ => "other".into(),
        };
        events.iter().map(name).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn a_sequence_reads_the_same_wherever_it_is_cut() {
        let cases = [
            ("\x1bj\x1b\x13", "*j *^s"),
            ("\x1b[106;3u\x1b[27u\x1b[1;3B", "Alt-j Esc Alt-Down"),
            ("\x1b\x1b[B\x1b\x1bé", "*Down Esc *é"),
            ("\x1bOM\x1bO2R\x1bOP\x1bOa\x1bO", "F1 ^Up Esc O"),
            ("\x1b]11;rgb:0/0/0\x07a\x1b]10;rgb:f/f/f\x1b\\b\x1b]c\x1b]", "a b *] c Esc ]"),
            ("\x1bP>|kitty(1)\x1b\\a\x1b_Gi=1;OK\x1b\\\x1bPj\x1bP1+r\r", "a *P j Enter"),
            ("\x1b[?2026;2$ya\x1b[99$b\x1b[1 qc\x1b[0&w", "a b c"),
            ("\x1b]ldd\x1b\\a\x1b\x1bOMb\x1b\x1b[57~", "a b"),
            ("\x1b[1099::115;5u\x1b[115:83;6u\x1b[119:87;4u", "^s ^S Alt-W"),
            ("\x1b[Z\x1d\n\x1b[57~\x1b[?5u", "Shift-Tab ^] ^j"),
            ("\x1b\x1b[200~\x1bj\x1b[201~k\x1b\x1b[<0;1;1M", r#"Esc "\u{1b}j" k Esc other"#),
        ];
        for (text, keys) in cases {
            for cut in 0..=text.len() {
                let (head, tail) = text.as_bytes().split_at(cut);
                assert_eq!(decode(&[head, tail]), keys, "cut at {cut}");
            }
        }
    }

    #[test]
    fn a_long_answer_is_dropped_as_it_comes() {
        let mut decoder = Decoder::default();
        decoder.feed(b"\x1b]52;c;");
        for _ in 0..100 {
            decoder.feed(&[b'd'; 4096]);
            assert!(decoder.next().is_none() && decoder.bytes.len() <= 4 * MAX_SEQUENCE);
        }
        decoder.feed(b"\x07j");
        assert_eq!(decoder.next(), Some(Event::Key(KeyCode::Char('j').into())));
    }

    #[test]
    fn a_key_gets_through_behind_any_garbage() {
        let mut rng = fastrand::Rng::with_seed(0);
        let pieces: Vec<_> = b"\x1b[ \x1b[< \x1b[M \x1b O [ 0 1 ; : 999999 u ~ M m A \xC3 \xFF \0"
            .split(|&byte| byte == b' ')
            .collect();
        for _ in 0..50_000 {
            let mut parts: Vec<_> = (0..8).map(|_| pieces[rng.usize(..pieces.len())]).collect();
            parts.push(b"xxxxxj");
            assert!(decode(&parts).ends_with('j'), "{parts:?}");
        }
    }
}
