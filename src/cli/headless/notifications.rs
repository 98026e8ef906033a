//! What a script is told without asking.

use serde_json::json;

use crate::document::{Document, Signature};
use crate::driver::{DriverEvent, Severity};
use crate::session::{Departure, Event, describe};
use crate::ui::edited_node;

/// It follows the document one edit at a time, since the session's may already be further on.
pub struct Subscription {
    document: Document,
}

impl Subscription {
    pub fn new(document: Document) -> Subscription {
        Subscription { document }
    }

    pub fn notification(&mut self, event: DriverEvent) -> Option<String> {
        let (method, params) = match event {
            DriverEvent::Event(Event::Applied(applied)) => {
                let summary = describe(&self.document, &applied.ops, &applied.by).to_string();
                self.document.apply(&applied.ops, &Signature::default()).ok()?;
                let node = self.document.nearest_shown(&edited_node(&applied.ops)?);
                let (by, own, path) = (applied.by, applied.own, self.document.pointer(&node));
                ("edit", json!({"by": by, "own": own, "path": path, "summary": summary}))
            }
            DriverEvent::Event(Event::Replaced(document)) => {
                self.document = document;
                ("replaced", json!({}))
            }
            DriverEvent::Event(Event::Overridden { by, pointer, .. }) => {
                ("overridden", json!({"by": by, "path": pointer}))
            }
            DriverEvent::Event(Event::SaveRequested(name)) => {
                ("save_requested", json!({"name": name}))
            }
            DriverEvent::Event(Event::Pointed { by, node }) => {
                ("here", json!({"by": by, "path": self.document.pointer(&node)}))
            }
            DriverEvent::Event(Event::Joined(name)) => ("joined", json!({"name": name})),
            DriverEvent::Event(Event::Left(name, why)) => {
                let reason = match why {
                    Departure::Gone => "left",
                    Departure::CutOff => "cut off",
                    Departure::Dropped(_) => "dropped",
                };
                ("left", json!({"name": name, "reason": reason}))
            }
            DriverEvent::Notice(_, message) => ("notice", json!({"message": message})),
            other => ("notice", json!({"message": warning(&other)?})),
        };
        Some(json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string())
    }
}

/// What goes to stderr, whether or not anybody has subscribed.
pub fn warning(event: &DriverEvent) -> Option<String> {
    match event {
        DriverEvent::Notice(Severity::Warning, text) => Some(text.clone()),
        DriverEvent::Event(event) => event.warning(),
        _ => None,
    }
}
