//! Whatever an invited guest sends, the host is left with a document that it can save and read again.

#![no_main]

use jsonjam::document::{Document, Fragment};
use jsonjam::net::frame;
use jsonjam::session::{
    Access, ConnectionId, Grouping, Header, Hello, InitialRole, Message, Session, Ticket, Time,
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (now, connection) = (Time(0), ConnectionId(0));
    let document =
        Document::parse("{\n  // a\n  \"a\": [1, \"text\"], // b\n  \"b\": {}\n}").unwrap();
    let mut host = Session::new(Header::new(now, "ana".into(), InitialRole::Host, document));
    host.accepted(connection, Access::Edit);
    host.received(
        now,
        connection,
        Message::Hello(Hello { ticket: Ticket([0; 16]), name: "ben".into(), link: None }),
    );
    // So that what arrives has something to be transformed against.
    host.edit(now, Grouping::NewStep, |edit| {
        edit.insert(&[0, 1, 0, 0], 0, None, &Fragment::string("new"))
    })
    .unwrap();
    let mut rest = bytes;
    while let Ok(Some(extent)) = frame::extent(rest, frame::DOCUMENT_FRAME)
        && let Some(Ok(message)) = rest.get(extent.head..extent.end).map(frame::decode)
    {
        for each in host.effects(now) {
            drop(each);
        }
        if let Message::Welcome(welcome) = &message {
            Document::parse(&welcome.document.text()).unwrap();
        }
        host.received(now, connection, message);
        rest = &rest[extent.end..];
    }
    host.undo_or_redo(now, jsonjam::session::Direction::Undo).unwrap();
    let saved = Document::parse(&host.document().text()).unwrap();
    assert_eq!(saved.root_value().compact(), host.document().root_value().compact());
    assert_eq!(host.document().conflicts().len(), host.document().file().conflict_count());
});
