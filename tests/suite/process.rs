//! The program among other processes: signals and pipes.

use std::io::{Read, Write};
use std::process::Stdio;

use serde_json::json;

use crate::support::eventually;
use crate::support::process::{PROGRAM, Sandbox, signal};

#[test]
fn a_hang_up_ends_the_program_unless_it_was_started_to_ignore_that() {
    let sandbox = Sandbox::with("[]");
    let mut ignoring =
        sandbox.spawn(sandbox.command("nohup", &[PROGRAM, "--headless", "doc.json"]));
    let mut heeding = sandbox.headless(&["doc.json"]);
    for editor in [&mut ignoring, &mut heeding] {
        editor.status();
        editor.signal("HUP");
    }
    heeding.wait_for_complaint("the terminal was closed");
    ignoring.add("/-", 1);
    assert_eq!((ignoring.finish(), heeding.finish()), (Some(0), Some(1)));
}

#[test]
fn sigterm_is_obeyed_while_nothing_reads_stdout_and_no_edit_is_lost() {
    let sandbox = Sandbox::with(json!(["x".repeat(1 << 20)]).to_string());
    let mut command = sandbox.command(PROGRAM, &["--headless", "doc.json"]);
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let add =
        json!({"method": "patch", "params": {"ops": [{"op": "add", "path": "/-", "value": 7}]}});
    writeln!(child.stdin.as_ref().unwrap(), "{add}\n{}", json!({"id": 1, "method": "text"}))
        .unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    signal(child.id(), "TERM");
    eventually(|| child.try_wait().unwrap().ok_or("it has not ended".into()));
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert_eq!(sandbox.headless(&["doc.json", "--resume"]).get("/1"), json!(7));
}

#[test]
fn a_document_from_a_pipe_has_no_file_and_a_pipe_never_becomes_one() {
    let sandbox = Sandbox::new();
    let script = "mkfifo unread; exec \"$JSONJAM\" --headless <(echo '[1]')";
    let mut editor = sandbox.spawn(sandbox.command("bash", &["-c", script]));
    editor.add("/-", 2);
    assert!(editor.try_call("save", "{}").unwrap_err().contains("the document has no file"));
    assert!(
        editor.try_call("save", r#"{"path": "unread"}"#).unwrap_err().contains("nothing reads")
    );
    editor.call("save", json!({"path": "/dev/null"}));
    assert_eq!(editor.status()["dirty"], true);
    editor.call("save", json!({"path": "kept.json"}));
    assert_eq!(
        (sandbox.read("kept.json"), &editor.status()["dirty"]),
        ("[1, 2]\n".into(), &json!(false))
    );
}
