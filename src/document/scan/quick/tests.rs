//! The quick check against the bytewise one, on made and on damaged texts.

use fastrand::Rng;

use super::super::check::check;
use super::*;

const ATOMS: [&str; 14] = [
    "0",
    "-0",
    "12",
    "-7.50",
    "0.1e5",
    "3E-2",
    "true",
    "false",
    "null",
    r#""""#,
    r#""a, ]}: [{""#,
    r#""\\""#,
    r#""\"\u00e9\\\\\/é""#,
    "100000000000000000000000000000000000000000000000000000000000000000001.5",
];
const DAMAGE: &[u8] = b"\"\\{}[],: \n\t\x01/0159-+.eEtnfau\x1e";

fn value(rng: &mut Rng, depth: usize, text: &mut String) {
    let spaces = ["", "", "", "", " ", "\n", "\r\n\t", &" ".repeat(70)];
    let has_space = rng.bool();
    let space = |rng: &mut Rng| if has_space { spaces[rng.usize(..spaces.len())] } else { "" };
    let is_object = rng.bool();
    text.push(if is_object { '{' } else { '[' });
    let most = if rng.u8(..200) == 0 { 6000 } else { 5 };
    for nth in 0..rng.usize(..most) {
        text.extend([if nth > 0 { "," } else { "" }, space(rng)]);
        if is_object {
            text.extend([ATOMS[rng.usize(9..13)], space(rng), ":", space(rng)]);
        }
        match rng.usize(..3) {
            0 if depth > 0 && most == 5 => value(rng, depth - 1, text),
            _ => text.push_str(ATOMS[rng.usize(..ATOMS.len())]),
        }
        text.push_str(space(rng));
    }
    text.push(if is_object { '}' } else { ']' });
}

fn quick(text: &str, part: usize) -> Option<Checked> {
    let mut quick = QuickCheck::default();
    for part in text.as_bytes().chunks(part) {
        quick.feed(part);
    }
    let checked = quick.finish(text.as_bytes());
    assert_eq!(with_parts_ahead(text, 4 * part).0, checked, "{text}");
    checked
}

/// Also returns for how many parts the guess was right.
fn with_parts_ahead(text: &str, size: usize) -> (Option<Checked>, usize) {
    let (mut quick, mut right) = (QuickCheck::default(), 0);
    for (nth, part) in text.as_bytes().chunks(size).enumerate() {
        match CheckAhead::new(part, nth * size) {
            Some(ahead) => right += usize::from(quick.feed_checked(part, ahead)),
            None => quick.feed(part),
        }
    }
    (quick.finish(text.as_bytes()), right)
}

#[test]
fn it_accepts_strict_json_as_the_bytewise_check_does_and_nothing_else() {
    let seeds = std::env::var("JSONJAM_SEEDS").ok().and_then(|it| it.parse().ok());
    for seed in 0..seeds.unwrap_or(1500) {
        let (rng, mut text) = (&mut Rng::with_seed(seed), String::new());
        for _ in 0..[1, 1, 1, 1, 2, 3, 3, 130][rng.usize(..8)] {
            value(rng, 3, &mut text);
            text.push('\n');
        }
        assert_eq!(
            quick(&text, BLOCK * rng.usize(1..4)),
            Some(check(&text).unwrap()),
            "seed {seed}"
        );
        for _ in 0..(20_000 / text.len()).min(30) {
            let (mut damaged, at) = (text.clone().into_bytes(), rng.usize(..text.len()));
            damaged.splice(
                at..at + rng.usize(..2),
                rng.choice(DAMAGE).filter(|_| rng.u8(..4) > 0).copied(),
            );
            let Ok(damaged) = String::from_utf8(damaged) else { continue };
            if let Some(checked) = quick(&damaged, BLOCK * rng.usize(1..4)) {
                assert_eq!(check(&damaged), Ok(checked), "seed {seed}: {damaged}");
            }
        }
    }
}

#[test]
fn it_keeps_the_limit_of_nesting() {
    let nested = |depth| "[".repeat(depth) + &"]".repeat(depth);
    assert!(quick(&nested(MAX_DEPTH), BLOCK).is_some());
    assert!(quick(&nested(MAX_DEPTH + 1), BLOCK).is_none());
}

#[test]
fn the_limit_holds_for_nesting_in_a_part_that_was_checked_ahead() {
    let text = |depth: usize| {
        let (inner, filler) =
            ("[".repeat(depth - 900) + &"]".repeat(depth - 900), "0,".repeat(999));
        ["[".repeat(900), filler.repeat(5), inner, ",".into(), filler.repeat(5), "0".into()]
            .concat()
            + &"]".repeat(900)
    };
    let (checked, right) = with_parts_ahead(&text(MAX_DEPTH), 4096);
    assert_eq!((checked.map(|it| it.depth), right), (Some(MAX_DEPTH), 4));
    assert_eq!(with_parts_ahead(&text(MAX_DEPTH + 1), 4096).0, None);
}

#[test]
fn the_guess_is_right_in_the_middle_of_the_usual_large_files() {
    let record = r#"{"id": 1, "tags": ["a, b", "]"], "place": {"x": 1.5, "y": null}}"#;
    let many = |item: &str, between: &str| vec![item; 100_000 / item.len()].join(between);
    for text in [
        format!("[{}]", many(record, ",")),
        format!("{{\"data\": [\n{}\n]}}", many(&record.replace(", \"", ",\n  \""), ",\n")),
        format!("{{{}}}", many(&format!("\"key\": {record}"), ", ")),
        format!("[{}]", many("12.5", ",")),
        format!("[{}]", many("\"word\"", ", ")),
        many(record, "\n"),
    ] {
        let (checked, right) = with_parts_ahead(&text, 4096);
        assert_eq!(checked, Some(check(&text).unwrap()));
        assert!(right >= text.len().div_ceil(4096) - 2, "{right} of {}", &text[..100]);
    }
}
