//! Encodings, and what is said about broken text. `cases/files` runs through the real program in `cli`.

use jsonjam::document::{Document, Hints, MAX_DEPTH, OpenError};

use super::patch;

fn open(bytes: &[u8]) -> Result<Document, OpenError> {
    Document::open(bytes.into(), Hints::default())
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn an_edit_is_saved_in_the_encoding_of_the_file() {
    type Encode = fn(&str) -> Vec<u8>;
    let encodings: [(&str, Encode); 5] = [
        ("JSON, UTF-8 BOM", |text| format!("\u{feff}{text}").into()),
        ("JSON, UTF-16LE", |text| utf16(text, u16::to_le_bytes)),
        ("JSON, UTF-16BE", |text| utf16(text, u16::to_be_bytes)),
        ("JSON, UTF-16BE BOM", |text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes)),
        ("JSON, windows-1252 (guessed)", |text| {
            encoding_rs::WINDOWS_1252.encode(&text.replace('🐈', "\\ud83d\\udc08")).0.into()
        }),
    ];
    for (dialect, encode) in encodings {
        let mut document = open(&encode("[\"Zoë Café\"]\r\n")).unwrap();
        assert_eq!(document.dialect(), dialect);
        patch(&mut document, r#"[{"op": "add", "path": "/-", "value": "€ 🐈"}]"#).unwrap();
        assert_eq!(document.bytes(), encode("[\"Zoë Café\", \"€ 🐈\"]\r\n"), "{dialect}");
    }
}

#[test]
fn a_character_that_the_code_page_would_turn_into_another_is_escaped() {
    let hints = Hints { charset: Some("shift_jis".parse().unwrap()), ..Hints::default() };
    let sjis = |text| encoding_rs::SHIFT_JIS.encode(text).0.into_owned();
    let mut document = Document::open(sjis("[\"表\"]"), hints).unwrap();
    patch(&mut document, r#"[{"op": "add", "path": "/-", "value": "日¥"}]"#).unwrap();
    assert_eq!(document.bytes(), sjis("[\"表\", \"日\\u00a5\"]"));
    assert_eq!(document.dialect(), "JSON, Shift_JIS");
}

#[test]
fn a_refusal_names_the_place_and_the_cause() {
    let too_deep = "[".repeat(MAX_DEPTH + 1);
    let cases: [(&[u8], &str); 24] = [
        (b"[\"caf\xC3\xA9\",\n \"\xFF\"]", "2:3: the byte 0xFF is not valid UTF-8"),
        (b"\xEF\xBB\xBF[\"\xE9\"]", "1:3: the byte 0xE9 is not valid UTF-8"),
        (b"\xFF\xFE[\0\"\0\0\xD8\"\0]\0", "1:3: this is not valid UTF-16LE"),
        (b"\xFF\xFE\0\0[\0\0\0", "this file is UTF-32"),
        (b"\x89PNG\r\n\x1A\n\0\0\0\r", "this is a binary file"),
        (b"\x1F\x8B\x08", "this is a binary file, not JSON: it is compressed with gzip"),
        (b"```json\n{}\n```", "1:1: this is a Markdown code fence"),
        (b"{}\n```", "2:1: this is a Markdown code fence"),
        (b"{\"a\": True}", "1:7: True is Python's spelling"),
        (b"[1,\r2\r3]", "3:1: a comma is missing"),
        (b"[1,\r\n2\r\n3]", "3:1: a comma is missing"),
        (b"{a: 1}", "1:2: a key must be in double quotes"),
        (b"{\"a\" 1}", "1:6: a colon is missing"),
        (b"{\"a\": [1}", "1:9: expected a comma, or ] to close the [ on line 1"),
        (b"[\"say \"hi\"\"]", "1:8: the string ended just before this"),
        (b"[\"a\n\"]", "1:4: the string is not closed on its line"),
        (b"[\"ab", "1:5: the text ends too early"),
        (b"[tru", "1:5: the text ends too early"),
        (b"[007]", "1:3: a number cannot have a leading zero"),
        (b"[1.2.3]", "1:5: this is not a JSON number"),
        (b"[1,\xC2\xA02]", "1:4: U+00A0 is an invisible character"),
        (b"[\"C:\\users\"]", "1:5: \\u is not an escape"),
        (b"{} /* open", "1:4: this comment is never closed"),
        (too_deep.as_bytes(), "1:1001: the nesting is deeper than the limit of 1000"),
    ];
    for (bytes, expected) in cases {
        let error = open(bytes).unwrap_err().to_string();
        assert!(error.starts_with(expected), "{error}\nexpected {expected}");
    }
}

#[test]
fn a_huge_line_is_shown_as_a_window_with_the_caret_under_the_place() {
    let text = format!("[{}\"日本\" \u{1b}{}]", "1,".repeat(50_000), ",2".repeat(50_000));
    let error = Document::parse(&text).unwrap_err().to_string();
    let lines: Vec<_> = error.lines().collect();
    assert!(lines[0].starts_with("1:100007: "), "{error}");
    assert_eq!(lines[1], format!("  …{}\"日本\" \\u001b{},…", "1,".repeat(16), ",2".repeat(17)));
    assert_eq!(lines[2], format!("{}^", " ".repeat(2 + 1 + 32 + 7)));
}
