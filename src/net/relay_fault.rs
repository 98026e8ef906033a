//! Why a relay is not used, in words that say what to do.

use crate::document::visible;

#[derive(Clone, Debug, PartialEq)]
pub enum RelayFault {
    /// With the cause, if that is known.
    Unreachable(Option<String>),
    UnknownName,
    /// With what is wrong with it.
    Certificate(String),
    /// With the reason that it gives.
    Refuses(String),
    /// The proxy is not reached, or does not let the connection through.
    Proxy(String),
    /// The environment names a proxy that cannot be used, so nothing was tried.
    UnusableProxy(String),
}

impl RelayFault {
    /// `relay` is such as `the relay https://…`.
    pub fn words(&self, relay: &str) -> String {
        let words = match self {
            RelayFault::Unreachable(cause) => {
                let cause = cause.as_ref().map(|cause| format!(" ({cause})")).unwrap_or_default();
                format!(
                    "cannot reach {relay}{cause}; check your connection, and that the relay is running"
                )
            }
            RelayFault::UnknownName => {
                format!("cannot find the name of {relay}; check it, and your connection")
            }
            RelayFault::Certificate(cause) => {
                format!("the certificate of {relay} is not trusted: {cause}")
            }
            RelayFault::Refuses(reason) => {
                format!("{relay} refuses you ({reason}); it may need a ?token= in its URL")
            }
            RelayFault::Proxy(cause) => format!(
                "the proxy does not lead to {relay} ({cause}); see HTTPS_PROXY and NO_PROXY"
            ),
            RelayFault::UnusableProxy(cause) => format!(
                "{relay} was not tried, as {cause}; name an HTTP proxy, or the relay in NO_PROXY"
            ),
        };
        visible(&words).into()
    }
}
