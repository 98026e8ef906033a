//! The one line of news or warning under the tree.

use std::time::Duration;

use super::Severity;
use crate::session::Time;

/// How long news shows before it gives way to the hints. A warning stays until the next key.
const NEWS: Duration = Duration::from_secs(4);

#[derive(Default)]
pub struct Notices {
    shown: Option<(Severity, String)>,
    expiry: Option<Time>,
}

impl Notices {
    pub fn shown(&self) -> Option<&(Severity, String)> {
        self.shown.as_ref()
    }

    /// News does not replace a warning.
    pub fn show(&mut self, severity: Severity, text: impl ToString) {
        if self.shown.as_ref().is_none_or(|(shown, _)| *shown <= severity) {
            (self.shown, self.expiry) = (Some((severity, text.to_string())), None);
        }
    }

    pub fn withdraw(&mut self, text: &str) {
        self.shown.take_if(|(_, shown)| shown == text);
    }

    pub fn dismiss(&mut self) {
        self.shown = None;
    }

    /// Starts the time of news, or ends it.
    pub fn expire(&mut self, now: Time) {
        let is_news = matches!(self.shown, Some((Severity::Info, _)));
        self.expiry = is_news.then(|| self.expiry.unwrap_or(now.plus(NEWS)));
        if self.expiry.take_if(|expiry| *expiry <= now).is_some() {
            self.shown = None;
        }
    }

    /// When [`Notices::expire`] has something to do.
    pub fn deadline(&self) -> Option<Time> {
        self.expiry
    }
}
