//! A checksum of a document's content, by which replicas notice that they have drifted apart.
//!
//! It is a polynomial over the tokens, hidden candidates included, so the sum of a container follows
//! from those of its parts, and those are kept. After the first time it costs what was edited since.
//! It guards against faults, not against forgery.

use super::Document;
use super::codec::absence;
use super::scan::{Token, tokens};
use super::tree::{Container, Entry, Kind, Value, deeper};

const PRIME: u64 = (1 << 61) - 1;
const BASE: u64 = 0x0123_4567_89AB_CDEF;

/// The sum of a sequence of tokens.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Sum {
    value: u64,
    /// `BASE` to the power of their number.
    scale: u64,
}

/// The sums of a part of the tree.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sums {
    whole: Sum,
    /// Of what a file would have.
    shown: Sum,
}

impl Document {
    /// A number that is the same for documents with the same content and conflicts.
    pub fn digest(&self) -> u64 {
        container(self.file()).whole.value
    }

    /// The checksum without hidden candidates, so that a document and its saved file agree.
    pub fn shown_digest(&self) -> u64 {
        container(self.file()).shown.value
    }
}

fn container(container: &Container) -> Sums {
    container.remember_sums(|| {
        if let Some(span) = container.untouched() {
            return text(span.text()).into();
        }
        let kind = container.kind();
        let [open, close] = kind.brackets().map(|bracket| Sums::from(text(bracket)));
        let chunks = container.children().chunks().map(|(_, chunk)| {
            chunk.remember_sums(|| match chunk.source() {
                Some(unread) => text(unread.text()).into(),
                None => {
                    let children = chunk.peek();
                    let entries = children.iter().filter_map(|child| child.entry());
                    entries.map(|each| entry(each, kind)).collect()
                }
            })
        });
        let mut sums: Sums = [open].into_iter().chain(chunks).chain([close]).collect();
        // A chunk does not know which of its members are shadowed.
        if !container.shadowed().is_empty() {
            sums.shown = open.shown;
            container.each_entry(|_, each| sums.shown = sums.shown.then(entry(each, kind).shown));
            sums.shown = sums.shown.then(close.shown);
        }
        sums
    })
}

fn entry(entry: &Entry, kind: Kind) -> Sums {
    let keys = entry.keys.iter().filter(|_| kind == Kind::Object).enumerate().map(|(nth, key)| {
        let sum = token(|out| key.write(out));
        if nth == 0 { sum.into() } else { Sums::hidden(sum) }
    });
    let values = entry.values.iter().enumerate().map(|(nth, value)| {
        let sums = match value {
            Value::Literal(literal) => token(|out| out(literal)).into(),
            Value::String(chars) => token(|out| chars.write(out)).into(),
            Value::Absent(side) => token(|out| absence(*side).write(out)).into(),
            Value::Container(inner) => deeper(|| container(inner)),
        };
        if nth == 0 { sums } else { Sums::hidden(token(|out| out("|")).then(sums.whole)) }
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
    const EMPTY: Sum = Sum { value: 0, scale: 1 };

    fn then(self, next: Sum) -> Sum {
        Sum {
            value: (times(self.value, next.scale) + next.value) % PRIME,
            scale: times(self.scale, next.scale),
        }
    }
}

impl FromIterator<Sum> for Sum {
    fn from_iter<I: IntoIterator<Item = Sum>>(sums: I) -> Sum {
        sums.into_iter().fold(Sum::EMPTY, Sum::then)
    }
}

impl Sums {
    fn hidden(whole: Sum) -> Sums {
        Sums { whole, shown: Sum::EMPTY }
    }
}

impl From<Sum> for Sums {
    fn from(sum: Sum) -> Sums {
        Sums { whole: sum, shown: sum }
    }
}

impl FromIterator<Sums> for Sums {
    fn from_iter<I: IntoIterator<Item = Sums>>(parts: I) -> Sums {
        parts.into_iter().fold(Sum::EMPTY.into(), |sums: Sums, next| Sums {
            whole: sums.whole.then(next.whole),
            shown: sums.shown.then(next.shown),
        })
    }
}

fn times(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    ((product as u64 & PRIME) + (product >> 61) as u64) % PRIME
}
