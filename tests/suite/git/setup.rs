//! `git-setup`, and the driver as git calls it.

use super::{BASE, repository, with_dependency};
use crate::support::process::Sandbox;

#[test]
fn git_setup_can_run_twice_and_then_git_merges_what_it_could_not() {
    for scope in ["", "--global"] {
        let sandbox =
            repository(Some(BASE), &["b", "c"].map(|name| with_dependency(BASE, name)), "merge");
        let setup = || sandbox.shell(&format!("\"$JSONJAM\" git-setup {scope}")).text();
        assert!(setup().contains("attributes: *.json merge=jsonjam\n"));
        assert_eq!(setup(), "git is set up already; nothing was changed\n");
        sandbox.shell("git merge -q --no-edit topic").text();
        assert_eq!(sandbox.read("doc.json"), with_dependency(BASE, "b\": 2,\n    \"c"));
    }
    Sandbox::new()
        .shell("GIT_CEILING_DIRECTORIES=$PWD/.. \"$JSONJAM\" git-setup")
        .fails_saying("--global");
}

#[test]
fn the_driver_falls_back_on_what_git_would_do() {
    let merge = |versions: [&[u8]; 3], more: &str| {
        let sandbox = Sandbox::new();
        for (name, bytes) in ["base", "ours", "theirs"].into_iter().zip(versions) {
            sandbox.write(name, bytes);
        }
        sandbox
            .shell(&format!(
                "\"$JSONJAM\" merge base ours theirs -o ours {more} 2>&-; echo $?; cat ours"
            ))
            .text()
    };
    assert_eq!(merge([b"a\n-\nb\n", b"A\n-\nb\n", b"a\n-\nB\n"], ""), "0\nA\n-\nB\n");
    assert_eq!(
        merge([b"[1]\n", b"[2]\n", b"[3\n"], "--ours-name=%X"),
        "1\n<<<<<<< ours\n[2]\n=======\n[3\n>>>>>>> theirs\n"
    );
    assert_eq!(
        merge([b"[1]", b"[2]", b""], "--marker-size=3"),
        "1\n<<< ours\n[2]\n===\n>>> theirs\n"
    );
    let binary: [&[u8]; 3] = [b"\x01\0\0\0a", b"\x01\0\0\0b", b"\x01\0\0\0c"];
    assert_eq!(merge(binary, ""), "1\n\x01\0\0\0b");
    assert_eq!(merge(binary, "--theirs"), "0\n\x01\0\0\0c");
    assert_eq!(
        merge([b"[1]\n", b"[2]\n", b"[3]\n"], r"--theirs-name=$(printf 'caf\351')"),
        "1\n<<<<<<< ours\n[2]\n=======\n[3]\n>>>>>>> caf\u{fffd}\n"
    );
    assert_eq!(merge([b"{}\n", b"{}\n[1]\n", b"{}\n[2]\n"], ""), "0\n{}\n[1]\n[2]\n");
    assert_eq!(
        Sandbox::new().shell("\"$JSONJAM\" merge a b c 2>&1; echo $?").text().lines().last(),
        Some("2")
    );
}

/// What git says of how each of `files` is merged, after `script`.
fn drivers(sandbox: &Sandbox, script: &str, files: &str) -> Vec<String> {
    let said = sandbox.shell(&format!("({script}) >/dev/null && git check-attr merge {files}"));
    said.text().lines().map(|line| line.rsplit(' ').next().unwrap().into()).collect()
}

#[test]
fn git_merges_at_least_by_lines_whatever_has_become_of_the_program() {
    let apart = [BASE.replace("n\": 1", "n\": 2"), with_dependency(BASE, "c")];
    let touching = ["b", "c"].map(|name| with_dependency(BASE, name));
    let install = "mkdir bin; cp \"$JSONJAM\" bin/jsonjam; PATH=$PWD/bin:$PATH jsonjam git-setup";
    let crash =
        "rm bin/jsonjam; printf '#!/bin/sh\\nkill -9 $$' > bin/jsonjam; chmod +x bin/jsonjam";
    for (mishap, is_there) in [("true", true), ("rm bin/jsonjam", false), (crash, false)] {
        let merged = |sides| {
            let sandbox = repository(Some(BASE), sides, "merge");
            let merge = format!("{install}; {mishap}; git merge --no-edit topic");
            (sandbox.shell(&merge).status, sandbox.read("doc.json"))
        };
        assert_eq!(merged(&apart), (Some(0), with_dependency(&apart[0], "c")), "{mishap}");
        let (status, text) = merged(&touching);
        assert!(text.contains("\"b\": 2") && text.contains("\"c\": 2"), "{mishap}: {text}");
        assert_eq!((status == Some(0), text.contains("<<<<<<<")), (is_there, !is_there));
    }
}

#[test]
fn git_setup_takes_only_the_files_that_no_other_rule_speaks_of() {
    for scope in ["", "--global"] {
        let sandbox = Sandbox::new();
        sandbox.shell("git init -q").text();
        let project = "*.png binary\n[attr]mine merge=ours\na.json mine\n\"b c.json\" -merge\n";
        sandbox.write(".gitattributes", project);
        sandbox.write("l [1]/.gitattributes", "*.json text merge=union\n/top.jsonl binary\n");
        sandbox.write(".git/info/attributes", "yarn.json merge=yarn\n");
        sandbox.write("config/git/attributes", "package-lock.json merge=npm");
        let files =
            "a.json 'b c.json' 'l [1]/x/y.json' 'l [1]/top.jsonl' yarn.json package-lock.json";
        let setup = format!("\"$JSONJAM\" git-setup {scope}");
        assert_eq!(
            drivers(&sandbox, &setup, files),
            ["ours", "unset", "union", "unset", "yarn", "npm"]
        );
        let others = "b.json 'l [1]/x/top.jsonl' 'l 1/y.json' n.ipynb m.geojson";
        assert_eq!(drivers(&sandbox, "true", others), ["jsonjam"; 5]);
        assert!(!sandbox.read(".git/info/attributes").contains("png"));
    }
}

#[test]
fn git_setup_writes_the_attributes_file_that_git_reads() {
    let sandbox = Sandbox::new();
    sandbox.write(".gitconfig", "[user]\nname = ana\n");
    sandbox.write("config/git/config", "[core]\nattributesFile = ~/mine\n");
    let setup = "git init -q && \"$JSONJAM\" git-setup --global";
    assert_eq!(drivers(&sandbox, setup, "a.json"), ["jsonjam"]);
    sandbox.write("config/git/config", "[core]\nattributesFile = mine\n");
    sandbox.shell(setup).fails_saying("another file in each repository");
}

#[test]
fn git_setup_is_taken_back_to_the_byte_and_so_is_that_of_an_earlier_version() {
    for (scope, file) in [("", ".git/info/attributes"), ("--global", "config/git/attributes")] {
        let sandbox = repository(None, &["1".into(), "2".into()], "merge");
        let state = || [".gitconfig", ".git/config", file].map(|name| sandbox.read(name));
        let setup = |more| sandbox.shell(&format!("\"$JSONJAM\" git-setup {scope} {more}")).text();
        sandbox.write(file, "*.md diff=markdown\n");
        let before = state();
        assert!(setup("").contains("-X theirs"));
        sandbox.write(file, sandbox.read(file) + "*.json merge=jsonjam\n");
        assert!(setup("--remove").contains("removed merge.jsonjam"));
        assert_eq!(state(), before);
        assert!(setup("--remove").contains("nothing was changed"));
    }
}

#[test]
fn git_setup_reads_the_other_rules_as_git_does() {
    for (rules, then) in [
        ("\u{feff}a.json -merge\n", "true"),
        ("a.json outer\n[attr]outer inner\n", "echo '[attr]inner -merge' > .git/info/attributes"),
        ("a.json -merge\n", "git add .gitattributes && rm .gitattributes"),
        ("a.json -merge\n", "echo .gitattributes > .gitignore"),
        ("A.JSON -merge\n", "git config core.ignorecase true"),
        ("?.json -merge\n*.json merge=jsonjam\na.json -merge\n", "true"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(".gitattributes", rules);
        let setup = format!("git init -q && {then} && \"$JSONJAM\" git-setup");
        assert_eq!(
            drivers(&sandbox, &setup, "a.json b.json"),
            ["unset", "jsonjam"],
            "{rules} {then}"
        );
    }
}
