//! What a driver reports for showing to a person.

/// How much a message matters. Until a key is pressed, only one that matters as much replaces it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Info,
    Warning,
}

/// How things stand with the network.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum LinkState {
    #[default]
    Alone,
    /// Hosting, but without an invite until a public relay has answered.
    FindingRelay,
    Hosting {
        invite: String,
        view_invite: String,
    },
    Connected,
    /// This share of the host's document has arrived.
    Receiving(f32),
    Reconnecting,
    /// By choice, or for good.
    Offline,
}
