//! What a script is told without asking.

use serde_json::json;

use crate::document::{Document, Signature};
use crate::driver::{Level, News};
use crate::session::{Departure, Event, describe};
use crate::ui::scene;

/// It follows the document one edit at a time, since the session's may already be further on.
pub struct Subscription {
    document: Document,
}

impl Subscription {
    pub fn new(document: Document) -> Subscription {
        Subscription { document }
    }

    pub fn notification(&mut self, news: News) -> Option<String> {
        let (method, params) = match news {
            News::Event(Event::Applied(applied)) => {
                let summary = describe(&self.document, &applied.ops, &applied.by).to_string();
                self.document.apply(&applied.ops, &Signature::default()).ok()?;
                let path =
                    self.document.pointer(&self.document.nearest_shown(&scene(&applied.ops)?));
                (
                    "edit",
                    json!({"by": applied.by, "own": applied.own, "path": path, "summary": summary}),
                )
            }
            News::Event(Event::Replaced(document)) => {
                self.document = document;
                ("replaced", json!({}))
            }
            News::Event(Event::Overridden { by, pointer, .. }) => {
                ("overridden", json!({"by": by, "path": pointer}))
            }
            News::Event(Event::Joined(name)) => ("joined", json!({"name": name})),
            News::Event(Event::Left(name, why)) => {
                let reason = match why {
                    Departure::Gone => "left",
                    Departure::CutOff => "cut off",
                    Departure::Dropped(_) => "dropped",
                };
                ("left", json!({"name": name, "reason": reason}))
            }
            News::Notice(_, message) => ("notice", json!({"message": message})),
            other => ("notice", json!({"message": warning(&other)?})),
        };
        Some(json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string())
    }
}

/// What goes to stderr, whether or not anybody has subscribed.
pub fn warning(news: &News) -> Option<String> {
    match news {
        News::Notice(Level::Warning, text) => Some(text.clone()),
        News::Event(event) => event.warning(),
        _ => None,
    }
}
