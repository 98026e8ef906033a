//! `jsonjam diff`, alone and for git.

use super::{BASE, repository, sides};
use crate::support::process::Sandbox;

#[test]
fn diff_names_moves_and_renames_and_ignores_formatting() {
    assert_eq!(diff(r#"{"a":[1.0,"\u00e9"]}"#, "{\n \"a\": [ 1, \"é\" ]\n}\n", ""), "0\n");
    let old =
        r#"{"a": 1, "b": "x", "list": [1, 2, 3], "from": {"k": [7]}, "to": {}, "gone": null}"#;
    let new =
        r#"{"a": 2, "c": "x", "list": [3, 1, 2], "from": {}, "to": {"k": [7]}, "n": "\u001b"}"#;
    let words = "set /a: 1 → 2\nrenamed /b to /c\nmoved /list/2 to /list/0\nmoved /from/k to /to/k\ndeleted /gone: null\nadded /n: \"\\u001b\"\n1\n";
    assert_eq!(diff(old, new, ""), words);
    assert!(diff(old, new, "--color always").starts_with("\x1b["));
    assert_eq!(diff("[1]", "[1] // why", ""), "changed the comment of the root: // why\n1\n");
    assert_eq!(
        diff("[1]", "[2]", "--patch"),
        "[\n  {\"op\":\"replace\",\"path\":\"/0\",\"value\":2}\n]\n1\n"
    );
    assert!(diff("[1]", "[", "").ends_with("\n2\n"));
}

#[test]
fn git_takes_it_as_an_external_diff_even_for_a_new_or_a_broken_file() {
    let sandbox = repository(Some(BASE), &sides(), "merge");
    sandbox.write("a.json", "[1]");
    sandbox.write("doc.json", "[");
    let script = "\"$JSONJAM\" git-setup >/dev/null; echo '*.json diff=jsonjam' > .gitattributes; git add -N a.json; git diff main~ topic; git diff";
    let shown = sandbox.shell(script).text();
    assert!(shown.starts_with("doc.json\n  set /version: 1 → 3\n"), "{shown}");
    assert!(
        shown.contains("a.json\n  added: [1]\ndoc.json\n  not JSON, so by lines:\n  @@"),
        "{shown}"
    );
}

/// What `diff` prints, and then its exit status.
fn diff(old: &str, new: &str, more: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("old.json", old);
    sandbox.write("new.json", new);
    sandbox.shell(&format!("\"$JSONJAM\" diff old.json new.json {more} 2>&1; echo $?")).text()
}

#[test]
fn a_diff_shows_all_that_differs_however_long() {
    let (prose, blob) = ("Open from nine to five. ".repeat(40), "A".repeat(900));
    let members = (0..90).map(|n| format!("\"s{n}\": 0,")).collect::<String>();
    for (without, with) in [
        ("{}".into(), format!(r#"{{"scripts": {{{members} "x": "NEEDLE"}}}}"#)),
        (format!(r#"["a {prose}b {prose}c"]"#), format!(r#"["x {prose}NEEDLE {prose}z"]"#)),
        (format!(r#"["B{blob}{blob}"]"#), format!(r#"["{blob}NEEDLE{blob}"]"#)),
        ("[1]".into(), format!("[1] // {prose}NEEDLE")),
        ("[1]".into(), "[1, {\n\"a\": 1 // NEEDLE\n}]".into()),
        ("[1]".into(), "[1,\n// NEEDLE\n2]".into()),
        (r#"{"a": 1}"#.into(), r#"{"a": "NEEDLE", "a": 1}"#.into()),
        (r#"[{"a": 0, "a": 1}]"#.into(), r#"[7, {"a": 0, "a": "NEEDLE", "a": 1}]"#.into()),
    ] {
        for shown in [diff(&without, &with, ""), diff(&with, &without, "")] {
            assert!(shown.contains("NEEDLE") && shown.ends_with("\n1\n"), "{shown}");
        }
    }
    let moved = diff(
        r#"{"x": {"a": 5, "a": 1}, "y": {"a": 1}}"#,
        r#"{"x": {"a": 1}, "y": {"a": 5, "a": 1}}"#,
        "",
    );
    assert!(moved.contains("added an overridden duplicate of /y/a: 5"), "{moved}");
    let shown = diff(&format!(r#""a {prose}b""#), &format!(r#""x {prose}y""#), "");
    assert!(shown.lines().count() == 6 && shown.len() < 250, "{shown}");
    assert_eq!(diff(r#"{"a": 0, "a": 1}"#, r#"{ "a": 0, "a": 1 }"#, ""), "0\n");
}

#[test]
fn a_diff_leaves_out_what_it_is_told_to_ignore() {
    let old = r#"{"at": 1, "l": [{"id": "x", "n": 1}, {"id": "y", "n": 2}], "m": [1, 2]}"#;
    let new = r#"{"l": [{"id": "p", "n": 1}, {"id": "q", "n": 3}], "m": [5, 2]}"#;
    for ids in ["'/l/*/id'", "'.l[].id'"] {
        let shown = diff(old, new, &format!("--ignore /at --ignore {ids} --ignore '.m[0]'"));
        assert_eq!(shown, "set /l/1/n: 2 → 3\n1\n");
    }
    assert_eq!(diff(old, new, "--ignore '/*'"), "0\n");
    assert_eq!(diff(old, new, "--patch --ignore '/*'"), "[]\n0\n");
    assert!(diff(old, new, "--patch --ignore /m/0").ends_with("would be wrong\n2\n"));
    assert!(diff(old, new, "--ignore '.a['").contains("is not a path"));
}

#[test]
fn under_git_it_shows_modes_and_whole_new_files_takes_no_index_and_has_no_colour() {
    let sandbox = repository(Some(BASE), &sides(), "merge");
    sandbox.write("new.json", BASE);
    sandbox.shell("\"$JSONJAM\" git-setup; echo '*.json diff=jsonjam' > .gitattributes").text();
    let shown = |command: &str| sandbox.shell(&format!("{command} 2>&1 || true")).text();
    assert!(shown("chmod +x doc.json; git diff").contains("doc.json\n  mode 100644 → 100755\n"));
    let outside = shown("GIT_PAGER_IN_USE=1 git diff --no-color --no-index new.json doc.json");
    assert!(
        outside.starts_with("new.json → doc.json\n")
            && outside.contains("\n  set /version: 1 → 2\n"),
        "{outside}"
    );
    sandbox.write("doc.json", format!("\u{feff}{}", sides()[0]));
    assert!(shown("git diff").contains("\n  dialect JSON → JSON, UTF-8 BOM\n"));
    let added = shown("git add -N new.json; git diff new.json");
    assert!(
        added.starts_with("new.json\n  added:\n") && added.contains("+     \"a\": 1\n"),
        "{added}"
    );
}
