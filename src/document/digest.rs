//! A checksum of a document's content, by which replicas notice that they have drifted apart.
//!
//! It is a polynomial over the tokens, hidden candidates included, so the sum of a container follows
//! from those of its parts, and those are kept. After the first time it costs what was edited since.
//! It guards against faults, not against forgery.

use super::Document;
use super::scan::{Token, tokens};
use super::tree::{Container, Entry, Kind, Value, deeper};

const PRIME: u64 = (1 << 61) - 1;
const BASE: u64 = 0x0123_4567_89AB_CDEF;

/// The sum of a sequence of tokens.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sum {
    value: u64,
    /// `BASE` to the power of their number.
    scale: u64,
}

impl Document {
    /// A number that is the same for documents with the same content and conflicts.
    pub fn digest(&self) -> u64 {
        container(self.file()).value
    }
}

fn container(container: &Container) -> Sum {
    container.remember_sum(|| {
        if let Some(span) = container.untouched() {
            return text(span.text());
        }
        let [open, close] = container.kind().brackets().map(text);
        let chunks = container.children().chunks().map(|(_, chunk)| {
            chunk.remember_sum(|| match chunk.source() {
                Some(unread) => text(unread.text()),
                None => {
                    let children = chunk.peek();
                    let entries = children.iter().filter_map(|child| child.entry());
                    entries.map(|each| entry(each, container.kind())).collect()
                }
            })
        });
        [open].into_iter().chain(chunks).chain([close]).collect()
    })
}

fn entry(entry: &Entry, kind: Kind) -> Sum {
    let keys = entry.keys.iter().filter(|_| kind == Kind::Object);
    let keys = keys.map(|key| token(|out| ["\"", key.spelling(), "\""].into_iter().for_each(out)));
    let values = entry.values.iter().enumerate().map(|(nth, value)| {
        let sum = match value {
            Value::Literal(literal) => token(|out| out(literal)),
            Value::String(chars) => token(|out| chars.write(out)),
            Value::Container(inner) => deeper(|| container(inner)),
        };
        if nth == 0 { sum } else { token(|out| out("|")).then(sum) }
    });
    keys.chain(values).collect()
}

fn text(text: &str) -> Sum {
    let each = tokens(text).filter_map(|each| match each {
        Token::Open(kind) => Some(kind.brackets()[0]),
        Token::Close(kind) => Some(kind.brackets()[1]),
        Token::Atom(atom) => Some(atom),
        Token::Comma | Token::Colon => None,
    });
    each.map(|each| token(|out| out(each))).collect()
}

/// One token, whose parts `write` gives: their FNV-1a hash.
fn token(write: impl FnOnce(&mut dyn FnMut(&str))) -> Sum {
    let mut hash = 0xCBF2_9CE4_8422_2325_u64;
    write(&mut |part| {
        hash = part
            .bytes()
            .fold(hash, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3));
    });
    Sum { value: hash % PRIME, scale: BASE }
}

impl Sum {
    fn then(self, next: Sum) -> Sum {
        Sum {
            value: (times(self.value, next.scale) + next.value) % PRIME,
            scale: times(self.scale, next.scale),
        }
    }
}

impl FromIterator<Sum> for Sum {
    fn from_iter<I: IntoIterator<Item = Sum>>(sums: I) -> Sum {
        sums.into_iter().fold(Sum { value: 0, scale: 1 }, Sum::then)
    }
}

fn times(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    ((product as u64 & PRIME) + (product >> 61) as u64) % PRIME
}
