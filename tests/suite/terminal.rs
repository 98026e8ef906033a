//! The real program on pseudo-terminals.

use serde_json::json;

use crate::support::process::{LISTEN, Sandbox, signal};
use crate::support::terminal::Terminal;
use crate::support::{eventually, project};

const DOC: &str = "{\n  \"name\": \"api\",\n  \"port\": 80\n}\n";

fn host(sandbox: &Sandbox, more: &[&str]) -> Terminal {
    Terminal::start(sandbox, &[&["doc.json", "--name", "ana"], &LISTEN[..], more].concat())
}

/// Runs the program with `script` as the body of its `$EDITOR`.
fn with_editor(sandbox: &Sandbox, script: &str, arguments: &str) -> Terminal {
    sandbox.write("editor.sh", format!("for file; do :; done\necho \"$@\" >> calls\n{script}"));
    Terminal::shell(sandbox, &format!("EDITOR='sh editor.sh' exec \"$JSONJAM\" {arguments}"))
}

#[test]
fn two_people_type_both_save_the_same_bytes_and_the_logs_replay_to_them() {
    let sandbox = Sandbox::with(DOC);
    let mut ana = host(&sandbox, &["--record", "ana.log"]);
    let mut ben = Terminal::start(
        &sandbox,
        &["--peer", "-", "copy.json", "--name", "ben", "--record", "ben.log"],
    );
    ben.sees("Invite: ").keys(&(ana.invite() + "\n")).sees("port: 80").sees(" ana ");
    ana.sees(" ben ").keys("je");
    for (key, so_far) in [("-", "\"api-\""), ("v", "\"api-v\""), ("2", "\"api-v2\"")] {
        ana.keys(key);
        ben.sees(so_far);
    }
    ben.keys("Gc8080\rotags\r[1.10]\r");
    ana.sees("port: 8080").sees("0: 1.10").keys("\r:w\r").sees("saved doc.json");
    assert_eq!(ben.keys(":wq\r").exit_status(), 0);
    assert_eq!(ana.sees("ben has left").keys("q").exit_status(), 0);
    ana.is_restored();

    let expected =
        "{\n  \"name\": \"api-v2\",\n  \"port\": 8080,\n  \"tags\": [\n    1.10\n  ]\n}\n";
    assert_eq!([sandbox.read("doc.json"), sandbox.read("copy.json")], [expected; 2]);
    for log in ["ana.log", "ben.log"] {
        assert_eq!(sandbox.run(&["replay", log, "--print"]).text(), expected);
        assert_eq!(
            sandbox.run(&["replay", log, "--print", "--at", "1"]).text(),
            DOC.replace("api", "api-")
        );
    }
}

#[test]
fn a_guest_sees_silence_keeps_editing_and_merges_on_return() {
    let sandbox = Sandbox::with(DOC);
    let mut ana = sandbox.host(&[]);
    let proxy = crate::support::proxy::Proxy::to(&ana.invite());
    let mut ben = Terminal::start(&sandbox, &["--peer", &proxy.invite, "--name", "ben"]);
    ben.sees("connected");
    proxy.black_out(true);
    ana.add("/port", 1);
    ben.keys("Gc2\r").sees("offline, reconnecting").sees("1 unsent");
    proxy.black_out(false);
    ben.sees("◆ < 1  by ana (shown)").sees("◆ > 2  by ben").keys(">");
    ana.wait_for("get", "/port", json!(2));
}

#[test]
fn piped_input_is_edited_with_the_keyboard_and_wq_sends_it_down_the_pipe() {
    let sandbox = Sandbox::with(DOC);
    for (keys, piped) in [("Gc1\r:wq\r", DOC.replace("80", "1")), ("Gc1\r:q!\r", String::new())] {
        let mut terminal = Terminal::shell(&sandbox, "cat doc.json | \"$JSONJAM\" | cat > out");
        assert_eq!(terminal.sees("port: 80").keys(keys).exit_status(), 0);
        assert_eq!(sandbox.read("out"), piped);
    }
}

#[test]
fn nothing_in_a_document_or_a_name_reaches_the_terminal_as_a_control() {
    let sandbox = Sandbox::with(
        std::fs::read(project("tests/cases/files/ok-control-characters.json")).unwrap(),
    );
    let mut ana = host(&sandbox, &[]);
    let mut guest = sandbox.guest(&ana.invite(), "\u{1b}]0;x\u{7}\u{202e}", &[]);
    guest.add("/-", json!({"\u{9b}2J": 1}));
    ana.sees(r#""a\u001b[31mb\u0000\t""#)
        .sees(r#""\u202egnp.exe""#)
        .sees(r"\u001b]0;x\u0007\u202e")
        .sees(r"\u009b2J");
    ana.keys("GT:people\r").sees("Who is here");
    for control in ["\u{1b}]", "\u{1b}[31mb", "\u{7}", "\u{202e}", "\u{9b}", "\0"] {
        assert!(!ana.raw().contains(control), "{control:?}");
    }
}

#[test]
fn the_mouse_a_paste_the_clipboard_and_a_tiny_window_work() {
    let sandbox = Sandbox::with(DOC);
    let mut terminal = Terminal::start(&sandbox, &["doc.json"]);
    terminal.sees("port: 80").keys("\x1b[<0;8;3M\x1b[<0;8;3m").sees("doc.json  /port");
    terminal
        .keys("\x1b[200~\"q\": [true,\r false]\x1b[201~")
        .sees("1: false")
        .keys("\x1b[57~\x1b[24;9~yp")
        .sees("copied the path: /q");
    assert!(terminal.raw().contains("\x1b]52;c;L3E=\x07"));
    terminal.resize(20, 5).keys("G").sees("▌│ │   1: false").resize(80, 24).sees("name: \"api\"");
}

#[test]
fn the_terminal_is_restored_after_a_signal_and_the_next_start_offers_to_recover() {
    for name in ["TERM", "HUP"] {
        let sandbox = Sandbox::with(DOC);
        let mut terminal = Terminal::start(&sandbox, &["doc.json"]);
        terminal.sees("port: 80").keys("Gc443\r").sees("port: 443");
        signal(terminal.pid(), name);
        assert_eq!(terminal.sees("--resume").exit_status(), 1);
        terminal.is_restored();

        Terminal::start(&sandbox, &["doc.json"])
            .sees("Recover it?")
            .keys("n")
            .sees("port: 80")
            .keys("q")
            .exit_status();
        Terminal::start(&sandbox, &["doc.json"])
            .sees("Recover it?")
            .keys("y\r")
            .sees("port: 443")
            .keys(":wq\r")
            .exit_status();
        assert_eq!(sandbox.read("doc.json"), DOC.replace("80", "443"));
        Terminal::start(&sandbox, &["doc.json"]).sees("port: 443");
    }
}

#[test]
fn the_terminal_is_restored_before_a_panic_is_reported() {
    // The program has no way to make it panic, so this test starts itself again, on a terminal.
    if std::env::var_os("JSONJAM").is_some() {
        let mut screen = jsonjam::terminal::Screen::enter().unwrap();
        screen.paint(|_, _| panic!("on purpose")).unwrap();
    }
    let (sandbox, this) = (Sandbox::new(), std::env::current_exe().unwrap());
    let mut terminal =
        Terminal::of(&sandbox, this.to_str().unwrap(), &["--nocapture", "restored_before_a_panic"]);
    assert_eq!(terminal.exit_status(), 101);
    terminal.sees("test result").is_restored();
    assert!(terminal.raw().split_once("\x1b[?1049l").unwrap().1.contains("on purpose"));
}

#[test]
fn ctrl_z_suspends_to_the_shell_and_fg_comes_back() {
    let sandbox = Sandbox::with(DOC);
    let mut terminal =
        Terminal::shell(&sandbox, "set -m; \"$JSONJAM\" doc.json; echo suspended; read line; fg");
    terminal.sees("port: 80").keys("\x1a").sees("suspended").is_restored();
    assert_eq!(terminal.keys("\n").sees("port: 80").keys("Gc1\r:wq\r").exit_status(), 0);
    assert_eq!(sandbox.read("doc.json"), DOC.replace("80", "1"));
}

#[test]
fn share_starts_hosting_and_history_plays_while_edits_arrive() {
    let sandbox = Sandbox::with(DOC);
    let mut ana = Terminal::start(&sandbox, &["doc.json"]);
    ana.sees("port: 80").keys("jdd:share 127.0.0.1:0\r");
    let mut ben = sandbox.guest(&ana.invite(), "ben", &[]);
    ana.keys(":history\r").sees("1/1").sees("deleted /name");
    ben.add("/port", 1);
    ana.sees("1/2").keys("{:goto /name\ryyq").sees("port: 1").keys("p");
    ben.wait_for("get", "", json!({"port": 1, "name": "api"}));
}

#[test]
fn another_editor_gets_the_node_while_the_link_stays_alive() {
    let sandbox = Sandbox::with(DOC);
    let script = "while [ ! -e go ]; do sleep 0.02; done\nsed 's/api/web/' \"$file\" > new; cat new > \"$file\"";
    let mut ana = with_editor(&sandbox, script, "doc.json --listen 127.0.0.1:0");
    let mut ben = sandbox.guest(&ana.invite(), "ben", &[]);
    ana.keys("E").is_restored();
    ben.add("/port", 1);
    ben.just("sync");
    sandbox.write("go", "");
    ana.sees("name: \"web\"").sees("port: 1");
    ben.wait_for("get", "", json!({"name": "web", "port": 1}));
}

#[test]
fn text_that_does_not_parse_is_offered_again_at_its_line_and_is_never_lost() {
    let sandbox = Sandbox::with(DOC);
    let mut terminal =
        with_editor(&sandbox, "sed 's/80/80 x/' \"$file\" > new; cat new > \"$file\"", "doc.json");
    terminal.sees("port: 80").keys("E").sees("(line 3, column 14)").keys("y");
    eventually(|| sandbox.read("calls").contains("+3 ").then_some(()).ok_or(sandbox.read("calls")));
    eventually(|| {
        (terminal.raw().matches("again?").count() == 2).then_some(()).ok_or(terminal.raw())
    });
    terminal.keys("n").sees("is kept in");
    assert_eq!(
        std::fs::read_to_string(&sandbox.files("", "doc.json.mine-")[0]).unwrap(),
        DOC.replace("80", "80 x x")
    );
}

#[test]
fn a_broken_file_is_offered_to_the_editor_at_its_line() {
    let sandbox = Sandbox::with(DOC.replace(',', ""));
    let mut terminal = with_editor(&sandbox, "echo '[\"fixed\"]' > \"$file\"", "doc.json");
    terminal
        .sees("doc.json:3:3: a comma is missing")
        .sees("[e]dit it in your editor")
        .keys("e")
        .sees("0: \"fixed\"");
    assert!(sandbox.read("calls").starts_with("+3 "));
    sandbox.write("doc.json", "[\n1,,2]");
    let mut terminal = with_editor(&sandbox, "echo '[\"fixed\"]' > \"$file\"", "doc.json");
    terminal.sees("at line 2?").keys("y").sees("0: \"fixed\"");
}

#[test]
fn the_demo_switches_sides_and_cuts_and_restores_the_link() {
    let sandbox = Sandbox::new();
    let mut demo = Terminal::start(&sandbox, &["demo"]);
    demo.sees("ana, the host: you type here").sees("connected").keys("je!\r");
    demo.until("the edit on both sides", |screen| {
        screen.contents().matches("harbour-api!").count() == 2
    });
    demo.keys("\x18")
        .sees("restore the link")
        .keys("jc1\r\tjjc2\r")
        .sees("ben, the guest: you type here")
        .keys("\x18");
    demo.until("the conflict on both sides", |screen| {
        screen.contents().matches("◆ > 2  by ben").count() == 2
    });
    assert_eq!(demo.keys(">").sees_no("◆").keys("q").exit_status(), 0);
    assert_eq!(sandbox.files("", ""), [] as [std::path::PathBuf; 0]);
}

#[test]
fn replay_without_a_log_lists_the_recent_sessions_and_plays_the_one_picked() {
    let sandbox = Sandbox::with(DOC);
    let (mut ana, mut ben) = sandbox.pair();
    ben.add("/port", 8080);
    ben.finish();
    ana.finish();
    assert!(
        sandbox
            .run(&["replay"])
            .text()
            .lines()
            .any(|line| line.starts_with("doc.json") && line.contains(" 1  ana, ben\t"))
    );
    let mut terminal = Terminal::start(&sandbox, &["replay"]);
    terminal
        .sees("ana, ben")
        .keys("\r")
        .sees("0/1")
        .keys(" ")
        .sees("ben  set /port: 80 → 8080")
        .keys(":w old.json\r")
        .sees("wrote the version");
    assert_eq!(
        (terminal.keys("q").exit_status(), sandbox.read("old.json")),
        (0, DOC.replace("80", "8080"))
    );
}

#[test]
fn unambiguous_keys_are_asked_for_and_only_they_make_alt_j_move_an_entry() {
    let sandbox = Sandbox::with("[1, 2, 3]");
    let mut terminal = Terminal::start(&sandbox, &["doc.json"]);
    terminal.sees("help").keys("j\x1bj\x1b[106;3u\x1b\x13").sees("saved").keys("q");
    assert_eq!((terminal.exit_status(), sandbox.read("doc.json")), (0, "[1, 3, 2]".into()));
    terminal.is_restored();
    assert!(terminal.raw().split_once("\x1b[>5u").unwrap().1.contains("\x1b[<u"));
}

#[test]
fn repairs_are_shown_and_offered_as_an_unsaved_change_that_outlives_a_crash() {
    let broken = "{'a': True}";
    let sandbox = Sandbox::with(broken);
    let mut terminal = Terminal::start(&sandbox, &["doc.json"]);
    terminal.sees("1:7: changed Python's True to true").sees("Open it repaired?").keys("y");
    terminal.sees("doc.json [+]").keys("q").sees("unsaved changes").keys("\x03jt").sees("a: false");
    drop(terminal);
    assert_eq!(sandbox.read("doc.json"), broken);
    let mut resumed = sandbox.headless(&["doc.json", "--resume"]);
    sandbox.write("doc.json", "{'a': None}");
    assert!(resumed.try_call("save", "{}").unwrap_err().contains("changed on disk"));
    sandbox.write("doc.json", broken);
    resumed.just("save");
    assert_eq!(
        (sandbox.read("doc.json"), &resumed.status()["dirty"]),
        ("{\"a\": false}".into(), &false.into())
    );
}

#[test]
fn a_linters_line_is_gone_to_and_what_is_counted_in_the_background_shows_without_another_key() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "tsconfig.json",
        serde_json::to_string_pretty(&vec![json!({"n": 1}); 9000]).unwrap(),
    );
    let mut editor = Terminal::start(&sandbox, &["tsconfig.json:12345:7:"]);
    editor.sees("/4114/n").sees("line 12345 ").keys("#").sees("▌+ ").sees("// \"n\": 1");
    sandbox.write("tsconfig.json:2", "[\"that very name\"]");
    Terminal::start(&sandbox, &["tsconfig.json:2"]).sees("that very name");
}

/// Long enough for its head to be drawn before the rest has been read.
fn large_list(last: &str) -> String {
    format!("[\n  7000,\n{}  {last}\n]\n", format!("  \"{}\",\n", "x".repeat(200)).repeat(42_000))
}

#[test]
fn a_large_file_shows_its_head_at_once_and_keeps_the_keys_that_come_early() {
    let sandbox = Sandbox::with(large_list("1"));
    let mut terminal = Terminal::start(&sandbox, &["doc.json"]);
    terminal.sees("7000").keys("Gc2\r:wq\r");
    assert_eq!(terminal.exit_status(), 0);
    assert!(terminal.raw().contains("reading…"));
    assert!(sandbox.read("doc.json") == large_list("2"));
}

#[test]
fn a_mistake_at_the_end_of_a_large_file_is_reported_like_any_other() {
    let sandbox = Sandbox::with(large_list("1 2"));
    let mut terminal = Terminal::start(&sandbox, &["doc.json"]);
    terminal.sees("doc.json:42003:5: a comma is missing").sees("Open it repaired?").keys("n");
    assert_eq!(terminal.exit_status(), 1);
    terminal.is_restored();
}

#[test]
fn a_copy_goes_to_the_desktops_clipboard_and_is_not_claimed_where_it_cannot() {
    let sandbox = Sandbox::with("[4242]");
    sandbox.write("bin/wl-copy", "#!/bin/sh\n[ $WAYLAND_DISPLAY = here ] && cat > clipboard");
    let copies = |display: &str, said: &str| {
        let variables = format!("PATH=$PWD/bin:$PATH VTE_VERSION=7600 WAYLAND_DISPLAY={display}");
        let script = format!("chmod +x bin/wl-copy; {variables} \"$JSONJAM\" doc.json");
        Terminal::shell(&sandbox, &script).sees("4242").keys("jyy").sees(said);
        sandbox.read("clipboard")
    };
    assert_eq!(copies("", "cannot reach the system clipboard"), "");
    assert_eq!(copies("gone", "`wl-copy` has failed"), "");
    assert_eq!(copies("here", "copied 4242"), "4242");
}
