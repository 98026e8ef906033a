//! Conflicted files, with the real git.

mod diff;
mod setup;

use serde_json::json;

use crate::support::process::{LISTEN, Sandbox};
use crate::support::terminal::Terminal;

const BASE: &str = "{\n  \"version\": 1,\n  \"gap\": [\n    0,\n    0,\n    0\n  ],\n  \"old\": \"x\",\n  \"deps\": {\n    \"a\": 1\n  }\n}\n";

fn with_dependency(text: &str, name: &str) -> String {
    text.replace("\"a\": 1", &format!("\"a\": 1,\n    \"{name}\": 2"))
}

/// Ours sets the version and deletes `old`; theirs sets both; each adds a dependency.
fn sides() -> [String; 2] {
    [
        with_dependency(BASE, "b").replace("n\": 1", "n\": 2").replace("  \"old\": \"x\",\n", ""),
        with_dependency(BASE, "c").replace("n\": 1", "n\": 3").replace("\"x\"", "\"y\""),
    ]
}

/// A repository on `main`, with `doc.json` as `ours`, and as `theirs` on `topic`.
fn repository(base: Option<&str>, [ours, theirs]: &[String; 2], style: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let commit = |text: Option<&str>, then: &str| {
        if let Some(text) = text {
            sandbox.write("doc.json", text);
        }
        sandbox
            .shell(&format!("git add doc.json 2>&-; git commit -qm edit --allow-empty && {then}"))
            .text();
    };
    let settings =
        format!("[user]\nname = ana\nemail = ana@example.org\n[merge]\nconflictStyle = {style}\n");
    sandbox.write(".gitconfig", settings);
    sandbox.shell("git init -q -b main").text();
    commit(base, "git checkout -qb topic");
    commit(Some(theirs), "git checkout -q main");
    commit(Some(ours), "true");
    sandbox
}

fn conflicted(style: &str, command: &str) -> Sandbox {
    let sandbox = repository(Some(BASE), &sides(), style);
    sandbox
        .shell(&format!("({command}) >/dev/null 2>&1; git status --short doc.json | grep -q UU"))
        .text();
    sandbox
}

fn paths(conflicts: &serde_json::Value) -> Vec<&str> {
    conflicts.as_array().unwrap().iter().map(|it| it["path"].as_str().unwrap()).collect()
}

#[test]
fn a_merge_a_rebase_and_a_stash_pop_open_with_only_their_real_conflicts_in_each_style() {
    let stash = "git checkout -q --detach main~ && git show topic:doc.json > doc.json && git stash -q && git checkout -q main && git stash pop";
    for style in ["merge", "diff3", "zdiff3"] {
        for command in ["git merge topic", "git checkout -q topic && git rebase main", stash] {
            for setup in ["true", "\"$JSONJAM\" git-setup"] {
                let sandbox = conflicted(style, &format!("{setup} && {command}"));
                let before = sandbox.read("doc.json");
                let mut editor = sandbox.headless(&["doc.json"]);
                let conflicts = editor.just("conflicts");
                assert_eq!(paths(&conflicts), ["/version", "/old"], "{style} {command} {setup}");
                assert_eq!(
                    [&conflicts[0]["values"], &conflicts[1]["deleted"]],
                    [&json!([2, 3]), &json!(1)]
                );
                assert_eq!(editor.get("/deps"), json!({"a": 1, "b": 2, "c": 2}));
                assert_eq!(
                    (sandbox.read("doc.json"), &editor.status()["dirty"]),
                    (before, &json!(true))
                );
            }
        }
    }
}

#[test]
fn without_an_index_the_markers_tell_and_without_a_base_nothing_is_guessed() {
    for (style, expected) in [("diff3", 2), ("zdiff3", 2), ("merge", 4)] {
        let sandbox = conflicted(style, "git merge topic");
        sandbox.write("copy.json", sandbox.read("doc.json"));
        let conflicts = sandbox.headless(&["copy.json"]).just("conflicts");
        assert!(
            paths(&conflicts).len() <= expected
                && paths(&conflicts).starts_with(&["/version", "/old"]),
            "{style} {conflicts}"
        );
        assert_eq!(paths(&conflicts).len() > 2, style == "merge");
    }
    let sandbox = Sandbox::new();
    sandbox.write(
        "log.jsonl",
        "{\"id\":1}\n<<<<<<< a\n{\"id\":2,\"v\":1}\n=======\n{\"id\":2,\"v\":2}\n>>>>>>> b\n",
    );
    assert_eq!(
        sandbox.headless(&["log.jsonl"]).just("conflicts"),
        json!([{"path": "/1/v", "values": [1, 2]}])
    );
    sandbox.write("bad.json", "[\n<<<<<<< a\n1 x\n=======\n2\n>>>>>>> b\n]");
    sandbox
        .run(&["bad.json", "--headless"])
        .fails_saying("conflict markers, but a is not JSON (2:");
}

#[test]
fn a_file_that_both_branches_have_added_is_merged_by_its_keys() {
    let sides =
        ["{\n  \"a\": 1,\n  \"v\": 1\n}\n".into(), "{\n  \"b\": 1,\n  \"v\": 2\n}\n".into()];
    for style in ["merge", "diff3", "zdiff3"] {
        for setup in ["true", "\"$JSONJAM\" git-setup"] {
            let sandbox = repository(None, &sides, style);
            sandbox.shell(&format!("{setup} && ! git merge topic 2>&1")).text();
            let mut editor = sandbox.headless(&["doc.json"]);
            assert_eq!(editor.just("conflicts"), json!([{"path": "/v", "values": [1, 2]}]));
            assert_eq!([editor.get("/a"), editor.get("/b")], [1, 1]);
        }
    }
}

#[test]
fn what_was_mended_by_hand_stays() {
    let sandbox = conflicted("merge", "git merge topic");
    let first = regex::Regex::new(r"(?s)<<<<<<< .*?>>>>>>> topic\n").unwrap();
    let mended = first
        .replace(&sandbox.read("doc.json"), "  \"version\": 4, // by hand\n")
        .replacen("0,", "9,", 1);
    sandbox.write("doc.json", mended);
    let mut editor = sandbox.headless(&["doc.json"]);
    assert_eq!(paths(&editor.just("conflicts")), ["/old"]);
    assert!(editor.text().contains("4, // by hand\n  \"gap\": [\n    9,"));
}

#[test]
fn a_save_keeps_open_conflicts_between_markers_through_a_crash_and_a_new_start() {
    let sandbox = conflicted("merge", "git merge topic");
    let mut editor = sandbox.headless(&["doc.json"]);
    editor.add("/version", 5);
    editor.just("save");
    assert!(
        sandbox
            .read("doc.json")
            .contains("],\n<<<<<<< HEAD\n=======\n  \"old\": \"y\",\n>>>>>>> topic\n")
    );
    editor.add("/new", 1);
    editor.just("sync");
    editor.signal("KILL");
    editor.finish();
    let mut editor = sandbox.headless(&["doc.json", "--resume"]);
    editor.just("save");
    editor.just("quit");
    editor.finish();
    let mut editor = sandbox.headless(&["doc.json"]);
    assert_eq!((paths(&editor.just("conflicts")), editor.get("/new")), (vec!["/old"], json!(1)));
    sandbox.write("doc.json", sandbox.read("doc.json").replace("\"y\"", "\"z\""));
    assert!(editor.try_call("save", "{}").unwrap_err().contains("changed on disk"));
    editor.wait_for_complaint("it has git's conflict markers");
}

#[test]
fn two_people_settle_a_merge_with_its_branches_names_and_either_choice_of_a_delete() {
    for (key, has_old) in [("<", true), (">", false)] {
        let sandbox = conflicted("merge", "git merge topic");
        let mut ana = Terminal::start(&sandbox, &[&["doc.json"], &LISTEN[..]].concat());
        ana.sees("merged but for 2 conflicts").sees("2  by main").sees("no such entry  by main");
        let mut ben = Terminal::start(&sandbox, &["--peer", &ana.invite()]);
        ben.sees("3  by topic").keys(&format!("]c]c{key}"));
        ana.sees("◆ 1 conflict ").keys("]c>:w\r").sees("saved doc.json");
        let settled = with_dependency(BASE, "b\": 2,\n    \"c").replace("n\": 1", "n\": 3");
        assert_eq!(
            sandbox.read("doc.json"),
            settled
                .replace("  \"old\": \"x\",\n", if has_old { "  \"old\": \"y\",\n" } else { "" })
        );
    }
}

#[test]
fn as_a_mergetool_it_tells_git_whether_all_is_settled() {
    let sandbox = conflicted("merge", "\"$JSONJAM\" git-setup && git merge topic");
    let tool = || {
        Terminal::shell(
            &sandbox,
            "git mergetool --tool=jsonjam; git status --short doc.json; echo end",
        )
    };
    tool()
        .sees("2 conflicts")
        .keys("<:wq\r")
        .sees("stay marked")
        .keys("y")
        .sees("UU doc.json")
        .sees("end");
    tool().sees("by topic").keys("<]c<:wq\r").sees("M  doc.json").sees("end");
}

#[test]
fn one_command_or_one_flag_settles_every_conflict_for_a_side() {
    let with_both = |text: &str| with_dependency(text, "b\": 2,\n    \"c");
    let ours = BASE.replace("n\": 1", "n\": 2").replace("  \"old\": \"x\",\n", "");
    let theirs = BASE.replace("n\": 1", "n\": 3").replace("\"x\"", "\"y\"");
    for (side, expected) in [("ours", with_both(&ours)), ("theirs", with_both(&theirs))] {
        let sandbox = conflicted("merge", "git merge topic");
        let stages = "for n in 1 2 3; do git show :$n:doc.json > $n.json; done";
        let merge = format!("{stages}; \"$JSONJAM\" merge --{side} 1.json 2.json 3.json");
        assert_eq!(sandbox.shell(&merge).text(), expected);
        let lines = "echo a > 1.json; echo ours > 2.json; echo theirs > 3.json";
        let merge = format!("{lines}; \"$JSONJAM\" merge --{side} 1.json 2.json 3.json 2>&-");
        assert_eq!(sandbox.shell(&merge).text().trim(), side);

        let mut editor = Terminal::start(&sandbox, &["doc.json"]);
        editor.sees("2 conflicts").keys(&format!(":{side}\r")).sees("settles the 1 elsewhere");
        editor.keys(&format!("u:{side}!\r")).sees("settled 2 conflicts");
        editor.keys(":w\r").sees("saved doc.json");
        assert_eq!(sandbox.read("doc.json"), expected);
    }
}

#[test]
fn a_move_into_or_out_of_a_conflict_is_settled_with_it() {
    let list = |words: &str| {
        let lines: Vec<_> = words.split(' ').map(|word| format!("  \"{word}\"")).collect();
        format!("[\n{}\n]\n", lines.join(",\n"))
    };
    for versions in [
        ["a b c", "A b c", "c a b"],
        ["a b c d e", "A b c d e", "d a b c e"],
        ["a b c d e", "A b c d e", "b c d a e"],
    ] {
        let sandbox = Sandbox::new();
        for (name, words) in ["1.json", "2.json", "3.json"].into_iter().zip(versions) {
            sandbox.write(name, list(words));
        }
        let merge = |flag| {
            sandbox.shell(&format!("\"$JSONJAM\" merge {flag} 1.json 2.json 3.json 2>&-; true"))
        };
        for (flag, words) in [("--ours", versions[1]), ("--theirs", versions[2])] {
            assert_eq!(merge(flag).text(), list(words), "{flag} {versions:?}");
        }
    }
}

#[test]
fn a_doubtful_rename_is_one_conflict_with_its_likely_reading() {
    let text =
        |key: &str, role: &str| format!("{{\n  \"{key}\": [\"{role}\"],\n  \"cy\": []\n}}\n");
    let sides = [text("eve", "read"), text("bob", "admin")];
    let sandbox = repository(Some(&text("bob", "read")), &sides, "merge");
    sandbox.shell("\"$JSONJAM\" git-setup && ! git merge topic 2>&1").text();
    assert_eq!(
        sandbox.headless(&["doc.json"]).just("conflicts"),
        json!([{"path": "/eve", "values": [["read"], ["admin"], ["admin"]], "under": ["eve", "bob", "eve"]}])
    );
    let mut editor = Terminal::start(&sandbox, &["doc.json"]);
    editor
        .sees(r#"> bob: ["admin"]  by topic"#)
        .sees("the likely reading")
        .keys("|:w\r")
        .sees("saved");
    assert_eq!(sandbox.read("doc.json"), text("eve", "admin"));
}

fn conflicts_after(sandbox: &Sandbox, command: &str) -> serde_json::Value {
    let call = r#"echo '{"id": 1, "method": "conflicts"}'"#;
    let answer = sandbox.shell(&format!("{call} | ({command})")).text();
    serde_json::from_str::<serde_json::Value>(&answer).unwrap()["result"].take()
}

#[test]
fn the_base_is_that_of_the_file_whatever_git_has_put_in_the_environment() {
    let sandbox = repository(None, &["0".into(), "1".into()], "merge");
    let commit = |outer, inner, then| {
        sandbox.write("doc.json", format!("{{\n  \"v\": {outer}\n}}\n"));
        sandbox.write("sub/doc.json", format!("{{\n  \"v\": {inner}\n}}\n"));
        sandbox.shell(&format!("git add doc.json sub && git commit -qm edit && {then}")).text();
    };
    commit(2, 1, "git checkout -qb side");
    commit(4, 3, "git checkout -q main");
    commit(5, 2, "git checkout -q --detach && git worktree add -q wt main");
    sandbox.shell("cd wt && ! git merge side && ln -s sub/doc.json link.json").text();
    let open = "\"$JSONJAM\" --headless";
    for command in [
        format!("git -c alias.j='!{open}' j sub/doc.json"),
        format!("GIT_DIR=../.git/worktrees/wt GIT_WORK_TREE=. {open} sub/doc.json"),
        format!("{open} link.json"),
    ] {
        let conflicts = conflicts_after(&sandbox, &format!("cd wt && {command}"));
        assert_eq!(conflicts, json!([{"path": "/v", "values": [2, 3]}]), "{command}");
    }
}

#[test]
fn what_is_merged_already_is_there_once_however_the_file_came_to_be() {
    let text = |list: serde_json::Value, version| {
        format!("{:#}\n", json!({"l": list, "pad": [null, null, null], "v": version}))
    };
    let shapes = [
        [
            json!([{"n": 1}, {"m": 2}]),
            json!([{"n": 5}, {"m": 2}]),
            json!([{"n": 6}, {"m": 2}, {"k": 3}]),
        ],
        [json!([[1], [2], [2]]), json!([[5], [2], [2]]), json!([[1], [2], [2], [3], [3]])],
        [
            json!(["-a", "x", "-b"]),
            json!(["-c", "-a", "x", "-b"]),
            json!(["-a", "x", "-b", "y", "y"]),
        ],
    ];
    for [base, ours, theirs] in shapes {
        let (base, sides) = (text(base, 1), [text(ours, 2), text(theirs, 3)]);
        let mut lists = Vec::new();
        for setup in ["true", "\"$JSONJAM\" git-setup"] {
            for command in ["git merge topic", "git diff main...topic | git apply -3"] {
                let sandbox = repository(Some(&base), &sides, "merge");
                sandbox.shell(&format!("{setup} && ! ({command}) 2>&1")).text();
                let mut editor = sandbox.headless(&["doc.json"]);
                lists.push(editor.get("/l"));
                editor.add("/new", 1);
                editor.just("save");
                editor.finish();
                lists.push(sandbox.headless(&["doc.json"]).get("/l"));
            }
        }
        assert!(lists.iter().all(|list| *list == lists[0]), "{lists:?}");
    }
}

#[test]
fn a_criss_cross_merge_opens_with_a_conflict_wherever_its_two_bases_leave_a_doubt() {
    let text = |version| BASE.replace("n\": 1", &format!("n\": {version}"));
    for setup in ["true", "\"$JSONJAM\" git-setup"] {
        for (style, [ours, theirs]) in [("merge", [4, 5]), ("diff3", [2, 3]), ("merge", [3, 5])] {
            let sandbox = repository(Some(BASE), &[text(2), text(3)], style);
            sandbox.write("ours", with_dependency(&text(ours), "b"));
            sandbox.write("theirs", text(theirs).replace("\"x\"", "\"y\""));
            let settle = |side| format!("cp {side} doc.json; git commit -qam merge");
            let (first, second) = (settle("ours"), settle("theirs"));
            let cross = format!(
                "git tag old; git merge topic; {first}; git checkout topic; git merge old; {second}"
            );
            sandbox
                .shell(&format!("{setup}; {cross}; git checkout main; ! git merge topic"))
                .text();
            let mut editor = sandbox.headless(&["doc.json"]);
            assert_eq!(
                editor.just("conflicts"),
                json!([{"path": "/version", "values": [ours, theirs]}])
            );
            assert_eq!([editor.get("/old"), editor.get("/deps/b")], [json!("y"), json!(2)]);
        }
    }
}

#[test]
fn a_file_that_git_left_without_markers_is_merged_from_the_index_and_stays_unmerged_until_it_is_saved()
 {
    let failing = "git config merge.gone.driver false; echo 'doc.json merge=gone'";
    for rule in ["echo 'doc.json -merge'", "echo '*.json binary'", failing] {
        let setup = format!("\"$JSONJAM\" git-setup; {rule} >> .git/info/attributes");
        let sandbox = conflicted("merge", &format!("{setup}; git merge topic"));
        assert_eq!(sandbox.read("doc.json"), sides()[0]);
        let script = "git mergetool --tool=jsonjam; git status --short doc.json; echo end";
        let tool = || Terminal::shell(&sandbox, script);
        tool().sees("2 conflicts").sees("c: 2").keys(":q!\r").sees("UU doc.json").sees("end");
        sandbox.write("doc.json", BASE);
        tool().sees("version: 1").keys(":q\r").sees("UU doc.json").sees("end");
        tool().sees("version: 1").keys(":wq\r").sees("M  doc.json").sees("end");
    }
}

#[test]
fn an_edit_by_hand_settles_no_difference_in_a_list() {
    let text = |list: &str| {
        format!(
            "{:#}\n",
            json!({"l": serde_json::from_str::<serde_json::Value>(list).unwrap(), "name": "x"})
        )
    };
    for [base, ours, theirs] in [
        [
            r#"[{"n":1},{"m":2},{"n":3}]"#,
            r#"[{"n":13},{"m":2},{"n":3}]"#,
            r#"[{"n":3},{"n":1},{"m":2}]"#,
        ],
        [r#"["a","b","c","d"]"#, r#"["z","a","b","c","d"]"#, r#"["y","a","b","z","d"]"#],
    ] {
        let sandbox = repository(Some(&text(base)), &[text(ours), text(theirs)], "merge");
        sandbox.shell("! git merge topic").text();
        sandbox.write("doc.json", sandbox.read("doc.json").replace("\"x\"", "\"mine\""));
        let mut editor = sandbox.headless(&["doc.json"]);
        assert!(editor.just("conflicts") != json!([]) && editor.get("/name") == "mine", "{ours}");
    }
}

#[test]
fn whoever_has_checked_out_our_side_keeps_it() {
    let sandbox = conflicted("merge", "git merge topic; git checkout --ours doc.json");
    // Older versions of git do not keep what they have written.
    let is_known = sandbox.shell("git rev-parse AUTO_MERGE").status == Some(0);
    assert_eq!(sandbox.headless(&["doc.json"]).text() == sides()[0], is_known);
}
