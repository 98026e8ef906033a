//! The documents that are opened. The first number in each is 7000.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

pub const MB: usize = 1_000_000;

#[derive(Clone, Copy)]
pub enum Shape {
    /// An array of nested records of about this many bytes, on one line.
    Minified(usize),
    Pretty(usize),
    /// An array of this many small records, each on its line.
    Records(usize),
    /// A flat array of this many numbers.
    Numbers(usize),
    /// An object with this many keys.
    Keys(usize),
    /// A string of this many bytes, among a few other values.
    String(usize),
}

/// Writes the document in `folder`, and leaves it in the page cache.
pub fn write(shape: Shape, folder: &Path) -> PathBuf {
    let path = folder.join("doc.json");
    let (mut out, mut rng) =
        (BufWriter::new(std::fs::File::create(&path).unwrap()), fastrand::Rng::with_seed(1));
    let mut list = |[open, between, close]: [&str; 3],
                    item: &mut dyn FnMut(usize, usize) -> Option<String>| {
        let mut written = 0;
        for nth in 0.. {
            let Some(item) = item(nth, written) else { break };
            write!(out, "{}{item}", if nth == 0 { open } else { between }).unwrap();
            written += item.len() + between.len();
        }
        out.write_all(close.as_bytes())
            .and_then(|()| out.flush())
            .and_then(|()| out.get_ref().sync_all())
            .unwrap();
    };
    match shape {
        Shape::Minified(size) => list(["[", ",", "]"], &mut |nth, written| {
            (written < size).then(|| record(nth, &mut rng).to_string())
        }),
        Shape::Pretty(size) => list(["[\n  ", ",\n  ", "\n]\n"], &mut |nth, written| {
            (written < size).then(|| format!("{:#}", record(nth, &mut rng)).replace('\n', "\n  "))
        }),
        Shape::Records(count) => list(["[\n", ",\n", "\n]\n"], &mut |nth, _| {
            (nth < count).then(|| format!(r#"{{"a_number": {}, "name": "n{nth}"}}"#, 7000 + nth))
        }),
        Shape::Numbers(count) => {
            list(["[", ",", "]"], &mut |nth, _| (nth < count).then(|| (7000 + nth).to_string()))
        }
        Shape::Keys(count) => list(["{", ",", "}"], &mut |nth, _| {
            (nth < count).then(|| format!("\"key{nth}\":{}", 7000 + nth))
        }),
        Shape::String(size) => list(["[", ",", "]"], &mut |nth, _| match nth {
            0..40 => Some((7000 + nth).to_string()),
            40 => Some(format!("\"{}\"", "some words, é and \\n ".repeat(size / 22))),
            _ => None,
        }),
    }
    path
}

fn record(nth: usize, rng: &mut fastrand::Rng) -> serde_json::Value {
    let mut word = |length: usize| {
        (0..rng.usize(3..length))
            .map(|_| rng.choice(b"abcdeghilmnoprstu").map_or('a', |&letter| letter.into()))
            .collect::<String>()
    };
    let (name, city, street, tags) =
        (format!("{} {}", word(9), word(12)), word(12), word(16), [word(8), word(8), word(8)]);
    serde_json::json!({
        "a_number": 7000 + nth,
        "active": rng.bool(),
        "address": {"city": city, "geo": {"lat": f64::from(rng.i32(-900_000..900_000)) / 1e4, "lon": f64::from(rng.i32(-1_800_000..1_800_000)) / 1e4}, "street": street},
        "email": format!("{}@example.com", name.replace(' ', ".")),
        "name": name,
        "orders": (0..rng.usize(1..4)).map(|_| serde_json::json!({"id": rng.u32(..), "note": null, "total": f64::from(rng.u32(..100_000)) / 100.0})).collect::<Vec<_>>(),
        "tags": tags,
    })
}
