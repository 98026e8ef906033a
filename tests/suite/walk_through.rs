//! Follows `docs/walk-through.md` with the real program, on loopback.

use std::collections::HashMap;

use crate::support::process::{LISTEN, Sandbox};
use crate::support::project;
use crate::support::terminal::Terminal;

fn code_in(cell: &str) -> impl Iterator<Item = &str> {
    cell.split('`').skip(1).step_by(2)
}

#[test]
fn each_step_shows_what_the_page_says_and_the_file_ends_as_it_says() {
    let page = std::fs::read_to_string(project("docs/walk-through.md")).unwrap();
    let files: Vec<_> = page.split("```").filter_map(|it| it.strip_prefix("json\n")).collect();
    let sandbox = Sandbox::new();
    sandbox.write("config.json", files[0]);
    let mut terminals = HashMap::<_, Terminal>::new();
    for row in page.lines().filter(|it| it.starts_with("| Ana |") || it.starts_with("| Ben |")) {
        let [_, who, types, sees, ..] = row.split('|').map(str::trim).collect::<Vec<_>>()[..]
        else {
            panic!("{row}")
        };
        for typed in code_in(types) {
            if let Some(line) = typed.strip_prefix("$ jsonjam ") {
                let mut line = line.replace("--share", &LISTEN.join(" "));
                if line.contains("INVITE") {
                    line = line.replace("INVITE", &terminals.get_mut("Ana").unwrap().invite());
                }
                terminals
                    .insert(who, Terminal::start(&sandbox, &line.split(' ').collect::<Vec<_>>()));
            } else {
                let keys = typed.replace("Enter", "\r").replace("^s", "\x13");
                terminals.get_mut(who).unwrap().keys(&keys);
            }
        }
        match code_in(sees).next() {
            Some(text) => _ = terminals.get_mut(who).unwrap().sees(text),
            None => assert_eq!(terminals.remove(who).unwrap().exit_status(), 0, "{row}"),
        }
    }
    assert!(terminals.is_empty());
    assert_eq!(sandbox.read("config.json"), files[1]);
}
