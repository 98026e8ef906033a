//! Snapshots of the main screens.

use insta::assert_snapshot;
use jsonjam::document::Document;
use jsonjam::ui::Settings;
use ratatui::style::Color;
use serde_json::json;

use super::Story;
use crate::support::project;
use crate::support::world::World;

fn sample() -> String {
    std::fs::read_to_string(project("tests/cases/format-1/first.json")).unwrap()
}

#[test]
fn the_editor() {
    assert_snapshot!("opened", Story::new(&sample()).screen());
    assert_snapshot!("folded", Story::new(&sample()).keys("zM5jc[1,").screen());
    assert_snapshot!("help", Story::new(&sample()).keys("?").screen());
    assert_snapshot!("tiny", Story::shared(&sample()).resize(20, 5).keys("4j").screen());
    assert_snapshot!(
        "schema",
        super::tools::with_schema(r#"{"server": {"port": 1.5}, "tags": ["red"]}"#)
            .keys("]e<esc>")
            .screen()
    );
    let mut story = Story::shared(&sample());
    story
        .keys("T:goto /server/port<enter>c443<enter>")
        .ben(json!([{"op": "add", "path": "/server/port", "value": 8443}]))
        .ben_goes_to("/server/host", Some(2));
    assert_snapshot!("together", story.screen());
}

#[test]
fn the_player() {
    assert_snapshot!("player", super::player::showing().keys("3.T").screen);
}

#[test]
fn the_files_that_other_tools_damage() {
    let screens = crate::cli::case_files("ok-").into_iter().map(|name| {
        let document = Document::open(
            std::fs::read(project("tests/cases/files").join(&name)).unwrap(),
            Default::default(),
        )
        .unwrap();
        let screen = Story::new(&document.text()).screen();
        format!("{name}\n{}\n", screen.split("\n\n").next().unwrap())
    });
    assert_snapshot!("files", screens.collect::<String>());
}

#[test]
fn the_environment_decides_how_many_colours_are_used() {
    let colours = |variables: &[(&str, &str)]| {
        let mut story = Story::of(World::joined(&sample(), 2), "", None);
        let settings = Settings::parse("", |name| {
            variables.iter().find(|(known, _)| *known == name).map(|(_, value)| value.to_string())
        })
        .unwrap();
        story.editor = jsonjam::ui::Editor::new(story.world.session(0), settings, None);
        story.ben_goes_to("/name", None).keys("/a<enter>");
        story
            .buffer
            .content
            .iter()
            .flat_map(|cell| [cell.fg, cell.bg])
            .filter(|colour| *colour != Color::Reset)
            .collect::<Vec<_>>()
    };
    let is_indexed = |colour: &Color| matches!(colour, Color::Indexed(_));
    assert_eq!(colours(&[("TERM", "xterm-256color"), ("NO_COLOR", "1")]), []);
    let (few, many) = (colours(&[("TERM", "linux")]), colours(&[("TERM", "xterm-256color")]));
    assert!(!few.is_empty() && !few.iter().any(is_indexed) && many.iter().all(is_indexed));
    assert_ne!(
        colours(&[("COLORTERM", "truecolor"), ("COLORFGBG", "0;15")]),
        colours(&[("COLORTERM", "truecolor"), ("COLORFGBG", "15;0")])
    );
}
