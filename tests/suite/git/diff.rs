//! `jsonjam diff`, alone and for git.

use super::{BASE, repository, sides};
use crate::support::process::Sandbox;

#[test]
fn diff_names_moves_and_renames_and_ignores_formatting() {
    let sandbox = Sandbox::new();
    let diff = |old: &str, new: &str, more: &str| {
        sandbox.write("old.json", old);
        sandbox.write("new.json", new);
        sandbox.shell(&format!("\"$JSONJAM\" diff old.json new.json {more} 2>&1; echo $?")).text()
    };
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
