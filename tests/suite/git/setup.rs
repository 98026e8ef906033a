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
