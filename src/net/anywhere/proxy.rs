//! Which proxy leads to a relay.

use hyper_util::client::proxy::matcher::Matcher;
use url::Url;

use crate::net::{Relay, RelayEnvironment, RelayFault};

/// The proxy for `relays`, unless all are reached directly. A plain HTTP or local relay always is.
pub fn proxy_for(
    relays: &[Relay],
    environment: &RelayEnvironment,
) -> Result<Option<Url>, RelayFault> {
    let is_direct = |relay: &Relay| {
        !relay.is_secure || relay.loopback().is_some() || is_listed(relay, &environment.no_proxy)
    };
    let Some((variable, value)) =
        environment.proxy.as_ref().filter(|_| !relays.iter().all(is_direct))
    else {
        return Ok(None);
    };
    let url = if value.contains("://") {
        value.parse::<Url>()
    } else {
        format!("http://{value}").parse()
    };
    // The value may hold a password, and so is not shown.
    let what = match url {
        Ok(url) if matches!(url.scheme(), "http" | "https") => return Ok(Some(url)),
        Ok(url) if url.scheme().starts_with("socks") => "names a SOCKS proxy",
        _ => "is not the URL of an HTTP proxy",
    };
    Err(RelayFault::UnusableProxy(format!("{variable} {what}")))
}

fn is_listed(relay: &Relay, no_proxy: &str) -> bool {
    let entries: Vec<_> =
        no_proxy.split([',', ' ']).map(|it| it.trim_start_matches("*.")).collect();
    let matcher = Matcher::builder().all("http://proxy").no(entries.join(",")).build();
    let uri = format!("https://{}", relay.host().trim_end_matches('.')).parse();
    entries.contains(&"*") || uri.is_ok_and(|uri| matcher.intercept(&uri).is_none())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn proxy(relay: &str, value: &str, no_proxy: &str) -> Result<Option<String>, RelayFault> {
        let (proxy, no_proxy) = (Some(("HTTPS_PROXY", value.into())), no_proxy.into());
        let environment = RelayEnvironment { proxy, no_proxy, ..RelayEnvironment::default() };
        Ok(proxy_for(&[relay.parse().unwrap()], &environment)?.map(String::from))
    }

    #[test]
    fn a_proxy_needs_no_scheme_and_a_socks_one_is_named() {
        for value in ["gate.test:3128", "http://gate.test:3128"] {
            assert_eq!(proxy("relay.test", value, ""), Ok(Some("http://gate.test:3128/".into())));
        }
        let fault =
            proxy("relay.test", "socks5h://u:secret@gate.test", "").unwrap_err().words("it");
        assert!(fault.contains("HTTPS_PROXY names a SOCKS proxy") && !fault.contains("secret"));
    }

    #[test]
    fn no_proxy_takes_names_domains_networks_and_a_star() {
        for (relay, list, is_direct) in [
            ("relay.test", "a, relay.test", true),
            ("a.relay.test.", ".relay.test", true),
            ("a.relay.test", "*.relay.test", true),
            ("192.0.2.1", "192.0.2.0/24", true),
            ("[2001:db8::1]", "*", true),
            ("myrelay.test", "relay.test", false),
            ("192.0.2.1", "192.0.2.10", false),
        ] {
            assert_eq!(
                proxy(relay, "gate.test:1", list).unwrap().is_none(),
                is_direct,
                "{relay} {list}"
            );
        }
    }
}
