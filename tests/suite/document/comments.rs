//! Comments as edits, on any layout.

use jsonjam::document::{
    Document, Edit, EditError, Signature, add_comment, comment_at, comment_in, comment_of,
    comment_out, parent, remove_comment, set_comment,
};
use jsonjam::ot::Path;

use super::search::rows;
use crate::support::{for_seeds, random};

fn reread(document: &Document) -> String {
    let text = document.text();
    let hints = document.hints();
    Document::open(text.clone().into(), hints).expect(&text).root_value().compact()
}

fn edit<R>(
    document: &mut Document,
    build: impl FnOnce(&mut Edit) -> Result<R, EditError>,
) -> Result<R, EditError> {
    document.edit(&Signature::default(), build).map(|(result, _)| result)
}

#[test]
fn an_entry_that_is_commented_out_is_gone_from_the_file_and_comes_back_whole() {
    let mut tried = 0;
    for_seeds(1500, |rng| {
        let mut document = Document::parse(&random::text(rng)).unwrap();
        let (node, before, text) =
            (random::node(rng, &document), reread(&document), document.text());
        // Fewer than two records are read as one value.
        if node.len() == 1 && document.file().len() < 3 {
            return;
        }
        let mut without = document.clone();
        let place = match edit(&mut document, |edit| comment_out(edit, &node)) {
            Err(EditError::NoComments | EditError::Root | EditError::NotInComment(_)) => return,
            place => place.unwrap(),
        };
        edit(&mut without, |edit| edit.remove(&node)).unwrap();
        assert_eq!(reread(&document), reread(&without), "{text}");
        let (commented, comment) =
            (document.text(), comment_at(&document, &place.path, place.comment.unwrap()).unwrap());
        match edit(&mut document, |edit| comment_in(edit, &comment)) {
            // The file had the key twice.
            Err(EditError::DuplicateKey(_)) => {}
            result => {
                assert_eq!(
                    result.as_ref().map(|it| parent(it)),
                    Ok(parent(&node)),
                    "{text}\n{commented}"
                );
                assert_eq!(reread(&document), before, "{text}\n{commented}");
                tried += 1;
            }
        }
    });
    assert!(tried > 100, "{tried}");
}

#[test]
fn a_line_comment_before_a_leading_comma_swallows_nothing_when_the_comma_goes() {
    let mut document = Document::parse("[ 1\n, 2 // a\n,/* b\n c */\n 3\n]").unwrap();
    let last = document.resolve("/2").unwrap();
    edit(&mut document, |edit| edit.remove(&last)).unwrap();
    assert_eq!(reread(&document), "[1,2]");
}

#[test]
fn no_edit_of_a_comment_changes_a_value() {
    for_seeds(1500, |rng| {
        let mut document = Document::parse(&random::text(rng)).unwrap();
        let (before, mut all) = (reread(&document), Vec::new());
        rows(&document, Path::default(), &mut all);
        let Some((row, _)) = rng.choice(&all) else { return };
        let text = rng
            .choice(["new", "two\nlines", "*/ 1 /*", "ends in *", "/", "a\rb", "\"k\": 1,"])
            .unwrap();
        let comment = match row.comment {
            Some(line) => comment_at(&document, &row.path, line),
            None => comment_of(&document, &row.path),
        };
        let result = edit(&mut document, |edit| match &comment {
            Some(comment) if rng.bool() => remove_comment(edit, comment),
            Some(comment) => set_comment(edit, comment, text),
            None => add_comment(edit, &row.path, text),
        });
        assert!(matches!(result, Ok(()) | Err(EditError::NoComments | EditError::NotInComment(_))));
        assert_eq!(reread(&document), before, "{}", document.text());
    });
}
