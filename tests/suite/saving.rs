//! What a save does to the file.

use std::fs;
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use serde_json::json;

use crate::support::process::{Peer, Sandbox};

#[test]
fn a_missing_file_is_a_new_document_and_is_made_only_by_a_save() {
    let sandbox = Sandbox::new();
    let mut editor = sandbox.headless(&["new.json"]);
    editor.add("/a", 1);
    assert!(!sandbox.path("new.json").exists());
    editor.just("save");
    assert_eq!(sandbox.read("new.json"), "{\n  \"a\": 1\n}\n");
}

#[test]
fn a_save_keeps_permissions_and_symbolic_links() {
    let sandbox = Sandbox::new();
    sandbox.write("real/doc.json", "[]");
    std::fs::set_permissions(sandbox.path("real/doc.json"), PermissionsExt::from_mode(0o640))
        .unwrap();
    std::os::unix::fs::symlink("real/doc.json", sandbox.path("doc.json")).unwrap();
    std::os::unix::fs::symlink("real/later.json", sandbox.path("dangling.json")).unwrap();
    let mut editor = sandbox.headless(&["doc.json"]);
    editor.call("patch", json!({"ops": [{"op": "replace", "path": "", "value": 1}]}));
    editor.just("save");
    editor.call("save", json!({"path": "dangling.json"}));
    assert!(sandbox.path("doc.json").is_symlink() && sandbox.path("dangling.json").is_symlink());
    assert_eq!([sandbox.read("real/doc.json"), sandbox.read("real/later.json")], ["1", "1"]);
    assert_eq!(
        sandbox.path("real/doc.json").metadata().unwrap().permissions().mode() & 0o777,
        0o640
    );
    assert_eq!(sandbox.files("real", "").len(), 2);
}

#[test]
fn a_full_disk_leaves_the_old_file_whole_and_the_edits_in_the_editor() {
    let sandbox = Sandbox::with("[1]");
    let mut editor = sandbox.spawn(
        sandbox.command("sh", &["-c", "ulimit -f 16; exec \"$JSONJAM\" --headless doc.json"]),
    );
    editor.add("/-", "x".repeat(100_000));
    editor.wait_for_complaint("the log cannot be written");
    assert!(
        editor
            .try_call("save", "{}")
            .unwrap_err()
            .contains("doc.json was not saved: File too large")
    );
    assert_eq!((sandbox.read("doc.json"), sandbox.files("", ".tmp")), ("[1]".into(), vec![]));
    editor.add("/-", 2);
    editor.remove("/1");
    editor.just("save");
    assert_eq!(sandbox.read("doc.json"), "[1, 2]");
}

#[test]
fn only_force_overwrites_a_file_that_is_read_only_has_changed_or_is_somebody_elses() {
    let sandbox = Sandbox::with("[1]");
    sandbox.write("copy.json", "mine");
    let mut host = sandbox.host(&[]);
    let mut guest = sandbox.guest(&host.invite(), "ben", &["copy.json"]);
    host.add("/-", 2);
    guest.sync();
    assert!(guest.try_call("save", "{}").unwrap_err().contains("it exists, with other content"));
    assert!(host.try_call("save", r#"{"path": "copy.json"}"#).unwrap_err().contains("it exists"));
    assert_eq!(sandbox.read("copy.json"), "mine");
    guest.call("save", json!({"force": true}));
    guest.add("/-", 3);
    guest.just("save");
    assert_eq!(sandbox.read("copy.json"), "[1, 2, 3]");

    sandbox.write("doc.json", "[1, broken");
    assert!(host.try_call("save", "{}").unwrap_err().contains("changed on disk"));
    sandbox.write("doc.json", "[1]");
    std::fs::set_permissions(sandbox.path("doc.json"), PermissionsExt::from_mode(0o444)).unwrap();
    assert!(host.try_call("save", "{}").unwrap_err().contains("read-only"));
    assert_eq!(
        (sandbox.read("doc.json"), host.status()["dirty"].clone()),
        ("[1]".into(), json!(true))
    );
    host.sync();
    host.call("save", json!({"force": true}));
    assert_eq!(
        (sandbox.read("doc.json"), host.status()["dirty"].clone()),
        ("[1, 2, 3]".into(), json!(false))
    );
}

/// An ACL as Linux stores it: the owner and one other user may write, and the group nothing.
fn acl_for_one_user() -> Vec<u8> {
    let entries: [(u16, u16, u32); 5] = [
        (1, 6, u32::MAX),
        (2, 6, 1234),
        (4, 0, u32::MAX),
        (0x10, 6, u32::MAX),
        (0x20, 0, u32::MAX),
    ];
    let mut acl = 2_u32.to_le_bytes().to_vec();
    for (tag, permissions, id) in entries {
        acl.extend(
            [&tag.to_le_bytes()[..], &permissions.to_le_bytes(), &id.to_le_bytes()].concat(),
        );
    }
    acl
}

/// An editor that has no more rights than an ordinary user, even if the tests run as root.
fn unprivileged(sandbox: &Sandbox, file: &str) -> Peer {
    let is_root = rustix::process::geteuid().is_root();
    let wrapper = if is_root { "setpriv --bounding-set=-all --inh-caps=-all" } else { "" };
    let script = format!("exec {wrapper} \"$JSONJAM\" --headless {file}");
    sandbox.spawn(sandbox.command("sh", &["-c", &script]))
}

fn add_and_save(editor: &mut Peer) {
    editor.add("/-", 2);
    editor.just("save");
}

#[test]
#[cfg(target_os = "linux")]
fn a_save_keeps_the_acl_and_extended_attributes_and_inherits_no_acl() {
    let sandbox = Sandbox::with("[1]");
    sandbox.write("folder/plain.json", "[1]");
    let attributes =
        [("system.posix_acl_access", acl_for_one_user()), ("user.origin", b"here".to_vec())];
    for (name, value) in &attributes {
        xattr::set(sandbox.path("doc.json"), name, value).unwrap();
    }
    xattr::set(sandbox.path("folder"), "system.posix_acl_default", &acl_for_one_user()).unwrap();
    add_and_save(&mut sandbox.headless(&["doc.json"]));
    add_and_save(&mut sandbox.headless(&["folder/plain.json"]));
    for (name, value) in attributes {
        assert_eq!(xattr::get(sandbox.path("doc.json"), name).unwrap(), Some(value));
    }
    assert_eq!(
        xattr::get(sandbox.path("folder/plain.json"), "system.posix_acl_access").unwrap(),
        None
    );
    assert_eq!([sandbox.read("doc.json"), sandbox.read("folder/plain.json")], ["[1, 2]"; 2]);
}

#[test]
fn a_save_keeps_hard_links_whether_the_file_grows_or_shrinks() {
    let sandbox = Sandbox::with("[1]");
    fs::hard_link(sandbox.path("doc.json"), sandbox.path("other.json")).unwrap();
    let mut editor = sandbox.headless(&["doc.json"]);
    add_and_save(&mut editor);
    assert_eq!(sandbox.read("other.json"), "[1, 2]");
    editor.remove("/0");
    editor.just("save");
    assert_eq!(sandbox.read("other.json"), "[2]");
    assert_eq!(sandbox.files("state/jsonjam/saving", ""), Vec::<std::path::PathBuf>::new());
}

#[test]
fn a_file_in_a_closed_folder_or_of_another_owner_is_saved_in_place() {
    let sandbox = Sandbox::with("[1]");
    sandbox.write("closed/doc.json", "[1]");
    let set_mode =
        |name, mode| fs::set_permissions(sandbox.path(name), PermissionsExt::from_mode(mode));
    set_mode("closed", 0o555).unwrap();
    set_mode("doc.json", 0o666).unwrap();
    // Only root can give a file away. For anybody else this is an ordinary save.
    std::os::unix::fs::chown(sandbox.path("doc.json"), Some(1234), Some(1234)).ok();
    for name in ["closed/doc.json", "doc.json"] {
        let identity =
            || sandbox.path(name).metadata().map(|it| (it.uid(), it.gid(), it.mode())).unwrap();
        let before = identity();
        add_and_save(&mut unprivileged(&sandbox, name));
        assert_eq!((sandbox.read(name), identity()), ("[1, 2]".into(), before));
    }
    set_mode("closed", 0o755).unwrap();
}

#[test]
fn without_room_for_the_backup_a_file_is_not_touched_in_place() {
    let sandbox = Sandbox::with("[1]");
    fs::hard_link(sandbox.path("doc.json"), sandbox.path("other.json")).unwrap();
    let script = "ulimit -f 16; exec \"$JSONJAM\" --headless doc.json";
    let mut editor = sandbox.spawn(sandbox.command("sh", &["-c", script]));
    editor.add("/0", "x".repeat(100_000));
    assert!(editor.try_call("save", "{}").unwrap_err().contains("the backup for that failed"));
    assert_eq!(sandbox.read("doc.json"), "[1]");
    assert!(sandbox.files("state/jsonjam/saving", "").is_empty());
}

#[test]
fn a_named_encoding_writes_only_the_characters_that_it_has() {
    let cases: [(&str, &[u8], &[u8]); 4] = [
        ("ascii", b"[0]", br#"["\u00e9\u20ac\u0085", 0]"#),
        ("iso-8859-1", b"[\"\x80\"]", b"[\"\xE9\\u20ac\x85\", \"\x80\"]"),
        ("latin5", b"[0]", b"[\"\xE9\\u20ac\x85\", 0]"),
        ("windows-1252", b"[0]", b"[\"\xE9\x80\\u0085\", 0]"),
    ];
    for (name, before, after) in cases {
        let sandbox = Sandbox::with(before);
        let mut host = sandbox.host(&["--encoding", name]);
        host.add("/0", "é€\u{85}");
        host.just("save");
        sandbox.guest(&host.invite(), "ben", &["copy.json"]).just("save");
        for file in ["doc.json", "copy.json"] {
            assert_eq!(fs::read(sandbox.path(file)).unwrap(), after, "{name}");
        }
    }
    let sandbox = Sandbox::with(b"[\"\xE9\"]");
    sandbox
        .run(&["--print", "--encoding", "ascii", "doc.json"])
        .fails_saying("1:3: this is not valid US-ASCII");
}

#[test]
fn a_save_warns_if_a_merge_has_nested_the_file_too_deeply_to_open_again() {
    let nested = "[".repeat(600) + &"]".repeat(600);
    let sandbox = Sandbox::with(format!("[{nested}, [], {nested}]"));
    let (mut host, mut guest) = sandbox.pair();
    guest.just("disconnect");
    let bottom = format!("/0{}/-", "/0".repeat(599));
    host.call("patch", json!({"ops": [{"op": "move", "from": "/1", "path": bottom}]}));
    host.just("save");
    assert_eq!(host.stderr(), "");
    guest.call("patch", json!({"ops": [{"op": "move", "from": "/2", "path": "/1/-"}]}));
    guest.just("connect");
    guest.sync();
    host.just("save");
    host.wait_for_complaint("cannot open that file again");
    sandbox.run(&["--print", "doc.json"]).fails_saying("deeper than the limit");
}

const RECORDS: &str = "{\"n\":0}\n{\"n\":1}\n";

fn inode(sandbox: &Sandbox, name: &str) -> u64 {
    fs::metadata(sandbox.path(name)).unwrap().ino()
}

fn open_records(sandbox: &Sandbox) -> Peer {
    sandbox.write("app.jsonl", RECORDS);
    let mut editor = sandbox.headless(&["app.jsonl"]);
    editor.status();
    editor
}

#[test]
fn a_save_without_an_edit_writes_nothing_even_if_records_have_been_added() {
    let sandbox = Sandbox::with("[1]");
    let stamp = |name| {
        let metadata = fs::metadata(sandbox.path(name)).unwrap();
        (metadata.ino(), metadata.modified().unwrap())
    };
    let before = stamp("doc.json");
    sandbox.headless(&["doc.json"]).just("save");
    assert_eq!(stamp("doc.json"), before);

    let mut editor = open_records(&sandbox);
    let mut writer = fs::File::options().append(true).open(sandbox.path("app.jsonl")).unwrap();
    writeln!(writer, r#"{{"n":2}}"#).unwrap();
    let before = stamp("app.jsonl");
    editor.just("save");
    assert_eq!(stamp("app.jsonl"), before);
    editor.wait_for("get", "/2/n", json!(2));
}

#[test]
fn records_stay_in_the_file_that_a_program_has_open() {
    let sandbox = Sandbox::new();
    let mut editor = open_records(&sandbox);
    let mut writer = fs::File::options().append(true).open(sandbox.path("app.jsonl")).unwrap();
    editor.remove("/0");
    editor.just("save");
    writeln!(writer, r#"{{"n":2}}"#).unwrap();
    assert_eq!(sandbox.read("app.jsonl"), "{\"n\":1}\n{\"n\":2}\n");
}

#[test]
fn while_records_are_being_added_a_save_takes_force_and_keeps_them() {
    let sandbox = Sandbox::new();
    let mut editor = open_records(&sandbox);
    let (mut expected, before) = (String::from("{\"n\":1}\n"), inode(&sandbox, "app.jsonl"));
    let mut writer = fs::File::options().append(true).open(sandbox.path("app.jsonl")).unwrap();
    editor.remove("/0");
    let mut add_record = |number| {
        let line = format!("{{\"n\":{number}}}\n");
        writer.write_all(line.as_bytes()).unwrap();
        expected += &line;
    };
    add_record(2);
    let refusal = editor.try_call("save", "{}").unwrap_err();
    assert!(refusal.contains("still adding to it") && refusal.contains("a copy"), "{refusal}");
    add_record(3);
    editor.call("save", json!({"force": true}));
    add_record(4);
    assert_eq!((sandbox.read("app.jsonl"), inode(&sandbox, "app.jsonl")), (expected, before));
    editor.wait_for("get", "", json!([{"n": 1}, {"n": 2}, {"n": 3}, {"n": 4}]));
}

#[test]
fn the_rest_of_a_half_written_record_is_not_put_behind_another() {
    let (sandbox, half) = (Sandbox::new(), format!("{RECORDS}{{\"n\":"));
    sandbox.write("app.jsonl", &half);
    let mut editor = sandbox.headless(&["app.jsonl"]);
    editor.add("/-", json!({"n": "mine"}));
    let mut writer = fs::File::options().append(true).open(sandbox.path("app.jsonl")).unwrap();
    writeln!(writer, "2}}").unwrap();
    // By then the rest may have been merged.
    editor.try_call("save", r#"{"force": true}"#).ok();
    assert!(sandbox.read("app.jsonl").contains("{\"n\":2}\n"), "{}", sandbox.read("app.jsonl"));
}

#[test]
fn a_writer_that_does_not_append_is_not_left_at_the_wrong_place() {
    let sandbox = Sandbox::new();
    let mut editor = open_records(&sandbox);
    let _writer = fs::File::options().write(true).open(sandbox.path("app.jsonl")).unwrap();
    editor.add("/0/n", 7);
    editor.just("save");
    editor.remove("/1");
    assert!(editor.try_call("save", "{}").unwrap_err().contains("without appending"));
    assert_eq!(sandbox.read("app.jsonl"), RECORDS.replace('0', "7"));
}

#[test]
fn a_copy_is_open_to_nobody_whom_its_original_is_not() {
    let mode = |path: std::path::PathBuf| fs::metadata(path).unwrap().mode() & 0o777;
    for original in [0o600, 0o400, 0o750] {
        let sandbox = Sandbox::with("[1]");
        let usual = mode(sandbox.path("doc.json"));
        fs::set_permissions(sandbox.path("doc.json"), fs::Permissions::from_mode(original))
            .unwrap();
        sandbox.headless(&["doc.json"]).call("save", json!({"path": "copy.json"}));
        assert_eq!(mode(sandbox.path("copy.json")), (original & usual) | 0o600);
    }
}
