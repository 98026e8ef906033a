//! The command line, and the files of `cases/files`.

use serde_json::json;

use crate::support::process::Sandbox;
use crate::support::project;

fn case(name: &str) -> Vec<u8> {
    std::fs::read(project("tests/cases/files").join(name)).unwrap()
}

/// The names in `cases/files` that start with `prefix`, in order.
pub fn case_files(prefix: &str) -> Vec<String> {
    let names = std::fs::read_dir(project("tests/cases/files"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = names.filter(|name| name.starts_with(prefix)).collect();
    names.sort();
    names
}

#[test]
fn each_good_file_prints_its_value_and_is_saved_byte_for_byte_by_host_guest_and_replay() {
    let person = r#"{"name":"Zoë Café","port":8080}"#;
    let expected = [
        (
            "ok-big-numbers.json",
            "JSON",
            "[9007199254740993,18446744073709551617,1.10,1e2,-0,1E+400]",
        ),
        ("ok-comments.json", "JSONC", r#"{"a":1,"b":[]}"#),
        (
            "ok-control-characters.json",
            "JSON",
            r#"["a\u001b[31mb\u0000\t","\u001b]0;title\u0007","\u202egnp.exe"]"#,
        ),
        ("ok-duplicate-keys.json", "JSON", r#"{"a":1,"a":2}"#),
        ("ok-empty-containers.json", "JSON", r#"{"a":[],"b":{},"":""}"#),
        ("ok-empty.json", "JSON", "null"),
        (
            "ok-escapes.json",
            "JSON",
            r#"{"a\/b":"caf\u00e9 \u65e5\u672c \ud83d\ude00 lone:\ud800"}"#,
        ),
        ("ok-integer-keys.json", "JSON", r#"{"b":0,"10":0,"2":0}"#),
        ("ok-jq-stream.json", "JSON stream", r#"[{"n":1},{"n":2}]"#),
        ("ok-python-non-finite.json", "JSON+NaN", "[NaN,Infinity,-Infinity]"),
        ("ok-records.jsonl", "JSON Lines", r#"[{"n":1},{"n":2}]"#),
        ("ok-scalar-root.json", "JSON", r#""just text""#),
        ("ok-utf16-powershell.json", "JSON, UTF-16LE BOM", person),
        ("ok-utf8-bom.json", "JSON, UTF-8 BOM", person),
        (
            "ok-wide-characters.json",
            "JSON",
            "[\"☀️☀️\",\"abcd\",\"日本語\",\"👩‍👩‍👧\",\"e\u{301}\",\"abcd\"]",
        ),
        ("ok-windows-1252.json", "JSON, windows-1252 (guessed)", person),
    ];
    assert_eq!(case_files("ok-"), expected.map(|(name, ..)| name));
    for (name, dialect, printed) in expected {
        let sandbox = Sandbox::with(case(name));
        let run = sandbox.run(&["--print", "doc.json"]);
        assert_eq!(run.stderr.contains("a guess"), dialect.contains("guessed"), "{name}");
        assert_eq!(run.text(), format!("{printed}\n"));

        let mut host = sandbox.host(&["--record", "log"]);
        let mut guest = sandbox.guest(&host.invite(), "ben", &["copy"]);
        assert_eq!(guest.status()["dialect"], dialect);
        guest.call("patch", json!({"ops": [{"op": "replace", "path": "", "value": [0]}]}));
        for method in ["undo", "sync", "save"] {
            guest.just(method);
        }
        host.just("save");
        for saved in ["doc.json", "copy"] {
            assert_eq!(std::fs::read(sandbox.path(saved)).unwrap(), case(name), "{name}");
        }
        assert_eq!(sandbox.run(&["replay", "log", "--print"]).stdout, case(name), "{name}");
    }
}

#[test]
fn each_bad_file_gets_its_line_its_column_and_its_cause() {
    let expected = [
        ("bad-html-error-page.json", "1:1: this is HTML"),
        ("bad-merge-markers.json", "2:1: this is a git merge conflict marker"),
        ("bad-missing-comma.json", "3:3: a comma is missing before this\n    \"b\": 2\n    ^\n"),
        ("bad-python-repr.json", "1:2: JSON strings take double quotes, not single quotes"),
        ("bad-smart-quotes.json", "1:2: this is a curly quote"),
        (
            "bad-truncated.json",
            "1:12: the text ends too early, as if cut off: the [ on line 1 is never closed",
        ),
        (
            "bad-windows-path.json",
            "1:12: \\U is not an escape; write each backslash as \\\\, as in a Windows path",
        ),
    ];
    assert_eq!(case_files("bad-"), expected.map(|(name, _)| name));
    for (name, message) in expected {
        // An editor opens a file with markers, to settle them.
        let modes =
            if name.contains("markers") { &["--print"][..] } else { &["--print", "--headless"] };
        for mode in modes {
            Sandbox::with(case(name))
                .run(&[mode, "doc.json"])
                .fails_saying(&format!("jsonjam: doc.json:{message}"));
        }
    }
}

#[test]
fn what_is_not_a_document_is_refused_by_name() {
    let sandbox = Sandbox::with("{}");
    sandbox.run(&["--print", "."]).fails_saying(". is a directory");
    sandbox.run(&["--print", "missing.json"]).fails_saying("missing.json: No such file");
    sandbox.shell("\"$JSONJAM\" --print \"$JSONJAM\"").fails_saying("binary file");
    std::fs::File::create(sandbox.path("huge.json")).unwrap().set_len((2 << 30) + 1).unwrap();
    sandbox.run(&["--headless", "huge.json"]).fails_saying("over the limit of 2 GiB");
}

#[test]
fn a_hundred_thousand_nested_arrays_get_a_message_under_a_memory_cap() {
    let sandbox = Sandbox::with("[".repeat(100_000) + &"]".repeat(100_000));
    sandbox
        .shell("ulimit -v 2097152; \"$JSONJAM\" --headless doc.json")
        .fails_saying("1:1001: the nesting is deeper than the limit");
    let deepest = "[".repeat(1000) + &"]".repeat(1000);
    assert_eq!(Sandbox::with(&deepest).run(&["--print", "doc.json"]).text(), deepest + "\n");
}

#[test]
fn wrong_usage_has_status_2() {
    let wrong: [&[&str]; 6] = [
        &["--nope"],
        &["--listen", "7000"],
        &["--share", "--peer", "x"],
        &["--encoding", "klingon"],
        &["replay", "--print"],
        &["--headless", "-"],
    ];
    for arguments in wrong {
        assert_eq!(Sandbox::new().run(arguments).status, Some(2), "{arguments:?}");
    }
}

#[test]
fn print_reads_a_pipe_and_ends_quietly_when_its_reader_does() {
    let sandbox = Sandbox::with(format!("[{}0]", "1234567, ".repeat(100_000)));
    let run = sandbox.shell("cat doc.json | (\"$JSONJAM\" --print; echo $? >&2) | head -c 9");
    assert_eq!(run.stderr, "0\n");
    assert_eq!(run.text(), "[1234567,");
}

#[test]
fn encoding_overrides_the_guess() {
    assert_eq!(
        Sandbox::with(b"[\"\xE4\xE0\"]")
            .run(&["--print", "--encoding", "windows-1251", "doc.json"])
            .text(),
        "[\"да\"]\n"
    );
}

#[test]
fn completions_and_the_manual_page_come_from_the_definition() {
    let sandbox = Sandbox::new();
    assert!(sandbox.run(&["completions", "bash"]).text().contains("--listen"));
    assert!(sandbox.run(&["man"]).text().contains(r"\-\-listen"));
}

#[test]
fn a_mistake_in_the_settings_names_the_file_and_the_cause() {
    let sandbox = Sandbox::new();
    for (text, cause) in [
        ("theme = 'pink'", "unknown variant `pink`"),
        ("[keys]\nx = 'fly'", "`fly` is not a command"),
        ("keys.hyper-x = 'cut'", "not a key"),
    ] {
        sandbox.write("config/jsonjam/settings.toml", text);
        sandbox.run(&["--headless"]).fails_saying("settings.toml: ");
        sandbox.run(&["--headless"]).fails_saying(cause);
    }
    sandbox.write("config/jsonjam/settings.toml", "name = 'cy'");
    assert_eq!(sandbox.headless(&[]).status()["name"], "cy");
}

#[test]
fn print_fails_at_the_first_line_that_is_not_json() {
    let sandbox = Sandbox::new();
    sandbox.write("a.jsonl", "{\"a\":1}\n{\"a\":2\n{\"a\":3}\nBye\n");
    sandbox.run(&["--print", "a.jsonl"]).fails_saying("a.jsonl:2:7: the text ends too early");
    assert_eq!(sandbox.headless(&["a.jsonl"]).status()["bad_lines"], 2);
}

#[test]
fn repair_prints_the_result_in_the_encoding_of_the_file_and_lists_the_repairs() {
    let sandbox = Sandbox::with("\u{feff}{\r\n  'a': True\r\n  b: 1\r\n}");
    let run = sandbox.run(&["--repair", "doc.json"]);
    let places: Vec<_> = run.stderr.lines().map(|line| line.split(' ').nth(1).unwrap()).collect();
    assert_eq!(places, ["doc.json:2:3:", "doc.json:2:8:", "doc.json:2:12:", "doc.json:3:3:"]);
    assert_eq!(run.text(), "\u{feff}{\r\n  \"a\": true,\r\n  \"b\": 1\r\n}");
    sandbox.run(&["--headless", "doc.json"]).fails_saying("--repair prints it mended");
    let refused = sandbox.shell("echo '[1,,2]' | \"$JSONJAM\" --repair");
    refused.fails_saying("stdin:1:4");
    assert!(refused.stdout.is_empty());
}

#[test]
fn duplicate_keys_are_named_at_the_start_at_any_depth_and_in_any_spelling() {
    for (name, text, place) in [
        ("a.json", r#"[{"a": {"b": 1}, "b": {"x": 1, "\u0078": 2}}]"#, "/0/b/x"),
        ("a.json5", "{a: 1, 'a': 2}", "/a"),
        ("a.jsonl", "{\"a\": 1}\nnot JSON\n{\"a\": 1, \"a\": 1}\n", "/1/a"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(name, text);
        let said = sandbox.run(&["--headless", name]).stderr;
        assert!(said.contains(&format!("1 duplicate key, the first at {place};")), "{said}");
    }
    let sound = Sandbox::with(r#"{"a": {"a": 1}, "b": [{"a": 1}, {"a": 1}]}"#);
    assert_eq!(sound.run(&["--headless", "doc.json"]).stderr, "");
}

#[test]
fn a_trailing_comma_is_pointed_out_and_repaired_only_where_nothing_allows_it() {
    let text = "{\n  \"a\": [1, 2,],\n  \"b\": \",]\",\n}\n";
    let commented = format!("// why\n{text}");
    for (name, text, repaired) in [
        ("package.json", text, "{\n  \"a\": [1, 2],\n  \"b\": \",]\"\n}\n"),
        ("a.jsonl", "[1]\n[2,]\n", "[1]\n[2]\n"),
        ("tsconfig.json", text, text),
        ("a.json5", text, text),
        ("a.json", &commented, &commented),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(name, text);
        assert_eq!(sandbox.run(&["--repair", name]).text(), repaired);
        let mut editor = sandbox.headless(&[name]);
        let dialect = editor.status()["dialect"].to_string();
        let told =
            [dialect.contains("+trailing"), editor.stderr().contains("trailing comma on line 2")];
        assert_eq!((told, editor.text()), ([text != repaired; 2], text.into()), "{name}");
    }
}

#[test]
fn the_editor_and_the_repair_give_one_diagnosis() {
    let said = |text: &str, flag| Sandbox::with(text).run(&[flag, "doc.json"]).stderr;
    for doubtful in ["[[1, 2\n [3, 4]]", "{\n\"a\": 1\n\"b\": 007}"] {
        assert_eq!(said(doubtful, "--headless"), said(doubtful, "--repair"));
    }
    let clear = "{\n  \"a\": {\n    \"b\": 1,\n  \"c\": 2\n}\n";
    assert!(said(clear, "--headless").contains("doc.json:3:11: a closing } is missing here"));
    assert!(said(clear, "--repair").contains("doc.json:3:11: added a missing }"));
}

#[test]
fn yaml_and_toml_are_called_by_their_names() {
    for (text, name) in [
        ("name: x\nlist:\n  - 1\n", "YAML"),
        ("# why\n---\n\"a\": 1\n", "YAML"),
        ("- 1\n- 2\n", "YAML"),
        ("[package]\nname = \"x\"\n", "TOML"),
        ("# why\ntitle = 'x'\n\n[[a.b]]\n", "TOML"),
        ("Error: not found\n", "not a JSON value"),
        ("key=value\n", "not a JSON value"),
        ("[word]\n", "not a JSON value"),
    ] {
        for flag in ["--print", "--repair", "--headless"] {
            Sandbox::with(text).run(&[flag, "doc.json"]).fails_saying(name);
        }
    }
}

#[test]
fn an_endless_pipe_is_refused_by_the_limit_even_if_memory_runs_out_first() {
    let script = "ulimit -v 1500000; \"$JSONJAM\" --print < /dev/zero";
    Sandbox::new().shell(script).fails_saying("the limit of 2 GiB");
}
