//! Mending broken text.

use fastrand::Rng;
use jsonjam::document::{Document, Extensions, Hints};
use proptest::prelude::*;

use crate::support::config;
use crate::support::random::{self, Texts};

fn repaired(text: &str) -> Result<String, String> {
    let repaired = Document::repair(text.into(), Hints::default());
    repaired.map(|repaired| repaired.document.text()).map_err(|error| error.to_string())
}

#[test]
fn each_kind_of_mistake_is_mended_and_no_other_byte_changes() {
    let cases = [
        (
            "{\n  \"a\": 1.10 // one\n  \"b\": [1 2 {}{}]\n}",
            "{\n  \"a\": 1.10, // one\n  \"b\": [1, 2, {},{}]\n}",
        ),
        (r#"{'it\'s': 'say "\x41\U0001F600"'}"#, r#"{"it's": "say \"\u0041\ud83d\ude00\""}"#),
        (
            "{“a”: ‘it’s’, „b“: “x\" “c”: \"“kept”\"}",
            "{\"a\": \"it’s\", \"b\": \"x\", \"c\": \"“kept”\"}",
        ),
        ("{a: 1, $b-c.d : 2, 3: 'True'}", r#"{"a": 1, "$b-c.d" : 2, "3": "True"}"#),
        ("[True, False,None, nan, -inf,]", "[true, false,null, NaN, -Infinity]"),
        ("Sure [1]:\n```sh\nls\n```\n```json\n{a: 1}\r\n```\nDone {}.\n", "{\"a\": 1}\r\n"),
        ("```\n[1, [2", "[1, [2]]"),
        ("{\n  \"a\": [\n    \"x\\u00\n", "{\n  \"a\": [\n    \"x\"\n  ]\n}\n"),
        ("{\"a\": 1, // one\n \"b\": ", "{\"a\": 1 // one\n} "),
        ("[{\"a\": tru", "[{\"a\": true}]"),
        ("[1, 2.", "[1]"),
        ("[1, i", "[1]"),
        ("{'a': 1, 'b", "{\"a\": 1}"),
        (
            "{\"a\":1}\n{\"a\":[2\n{'a':3}\n{\"a\":4}\n",
            "{\"a\":1}\n{\"a\":[2]}\n{\"a\":3}\n{\"a\":4}\n",
        ),
    ];
    for (broken, mended) in cases {
        assert_eq!(repaired(broken).as_deref(), Ok(mended), "{broken}");
    }
}

#[test]
fn a_missing_end_quote_or_bracket_is_put_where_alone_it_fits() {
    let sound = "{\n  \"a\": {\n    \"b\": \"x, y\", // why\n    \"l\": [\n      {\"from\": \"8:00\", \"to\": \"9:30\"},\n      [1, 2]\n    ]\n  },\n  \"c\": \"z\"\n}\n";
    for (whole, broken) in [
        ("y\",", "y,"),
        ("9:30\"", "9:30"),
        ("8:00\"", "8:00"),
        ("\"c\"", "\"c"),
        ("z\"", "z"),
        ("30\"}", "30\""),
        ("2]", "2"),
        ("\n    ]", ""),
        ("\n  },", ","),
        ("\n  },", ""),
        ("\n    ]\n  }", ""),
    ] {
        let sound = if whole == "y\"," { sound.replace(" // why", "") } else { sound.into() };
        for line_end in ["\n", "\r\n"] {
            let broken = sound.replacen(whole, broken, 1).replace('\n', line_end);
            assert_eq!(repaired(&broken), Ok(sound.replace('\n', line_end)), "{broken}");
        }
    }
    let commas_first = "{ \"l\":\n  { \"a\": 1\n  , \"b\": 2}\n, \"c\": 3\n}\n";
    assert_eq!(repaired(&commas_first.replace("2}", "2")).unwrap(), commas_first);
    assert_eq!(repaired("[1]\n{\"a\": \"b}\n[2]\n").unwrap(), "[1]\n{\"a\": \"b\"}\n[2]\n");
}

#[test]
fn what_has_two_readings_is_refused_at_its_place() {
    let cases = [
        (r#"{'a': "say "hi" there"}"#, "1:13"),
        ("['it's']", "1:6"),
        (r#"["a""b"]"#, "1:5"),
        (r#"{a: 'C:\Users\new'}"#, "1:8"),
        (r#"{'p': 'C:\new\table'}"#, "1:10"),
        (r#"{"a":1, https://x.org: 2, "b":3}"#, "1:15"),
        (r#"{"a":1, "b": 2 //3}"#, "1:16"),
        ("[1 007]", "1:5"),
        ("{'a': word}", "1:7"),
        ("{True: 1}", "1:2"),
        ("[1,,2]", "1:4"),
        ("{\"a\": \"b}", "1:10"),
        ("[\n  {\"a\": {\"b\": 1, \"c\": 2},\n  {}\n]\n", "3:3"),
        ("[\n  [1, 2,\n  3, 4,\n  [5, 6]\n]\n", "5:1"),
        ("{\"a\": \"x // note\n}", "1:17"),
        ("{\"a\": \"C:\\\\dir\\\",\n\"b\": 1}", "1:18"),
        ("[\n\"a, 1,\n2]\n", "2:7"),
        ("{\"a\": \"two\nlines\"}\n", "1:11"),
        ("[[1, 2\n [3, 4]]", "1:7"),
        ("```json\n[1]\n```\nor\n```json\n[2]\n```", "6:1"),
        ("just words", "1:1"),
    ];
    for (broken, place) in cases {
        let error = repaired(broken).expect_err(broken);
        assert!(error.starts_with(&format!("{place}: ")), "{broken}: {error}");
    }
}

#[test]
fn a_leading_zero_and_a_comma_before_the_cut_are_called_by_their_names() {
    for broken in ["[01]", "{a: -007}"] {
        assert!(repaired(broken).unwrap_err().contains("leading zero"), "{broken}");
    }
    let repairs = Document::repair(br#"{"a":1,"b":"#.into(), Hints::default()).unwrap().repairs;
    assert_eq!(repairs[0].to_string(), "1:7: removed the comma before what was cut off");
}

#[test]
fn a_character_that_is_cut_in_two_goes_with_the_rest_of_its_string() {
    let mended =
        |bytes: &[u8]| Document::repair(bytes.into(), Hints::default()).unwrap().document.bytes();
    assert_eq!(mended(b"{\"a\":\"caf\xC3"), b"{\"a\":\"caf\"}");
    assert_eq!(mended(b"[\"\xC3\xA9\"]\n[\"\xE2\x82\n[2]\n"), "[\"é\"]\n[\"\"]\n[2]\n".as_bytes());
    assert_eq!(mended(b"\xEF\xBB\xBF[\"\xC3"), b"\xEF\xBB\xBF[\"\"]");
    assert!(Document::repair(b"//\0\n\"\xF2".into(), Hints::default()).is_err());
    assert_eq!(mended(b"[1 2] // caf\xE9\n"), b"[1, 2] // caf\xE9\n");
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn sound_text_needs_no_repair_and_damaged_text_never_panics(seed: u64, at: prop::sample::Index, c: char) {
        let mut text = random::text(&mut Rng::with_seed(seed));
        let hints = Hints { extensions: Extensions { comments: true, ..Extensions::default() }, ..Hints::default() };
        prop_assert_eq!(Document::repair(text.clone().into(), hints).unwrap().document.text(), text.clone());
        text.insert(text.floor_char_boundary(at.index(text.len() + 1)), c);
        if let Ok(mended) = repaired(&text) {
            prop_assert_eq!(repaired(&mended), Ok(mended));
        }
    }

    #[test]
    fn json_that_is_cut_anywhere_is_mended_to_json_with_no_new_leaf(seed: u64, at: prop::sample::Index) {
        let value = Texts { rng: &mut Rng::with_seed(seed), extensions: Extensions::default(), lone: false }.value(3);
        let text = Document::parse(&format!("[{value}]")).unwrap().root_value().pretty();
        let cut = &text[..text.floor_char_boundary(1 + at.index(text.len()))];
        let mended = repaired(cut).unwrap();
        serde_json::from_str::<serde::de::IgnoredAny>(&mended).expect(&mended);
        let kept = mended.trim_end_matches([']', '}', '"', ' ', '\n']);
        prop_assert!(text.starts_with(kept), "{cut:?} became {mended:?}");
    }
}
