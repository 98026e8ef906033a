//! The certificates and the proxy that this machine has for the way to a relay.

use rustls_native_certs::{load_certs_from_paths, load_native_certs};

use crate::net::RelayEnvironment;

const PROXY_VARIABLES: [&str; 4] = ["https_proxy", "HTTPS_PROXY", "http_proxy", "HTTP_PROXY"];

pub fn relay_environment() -> RelayEnvironment {
    let variable =
        |name| Some((name, std::env::var(name).ok().filter(|it| !it.trim().is_empty())?));
    let roots_error = variable("SSL_CERT_FILE").and_then(|(name, file)| {
        let found = load_certs_from_paths(Some(file.as_ref()), None);
        if let Some(error) = found.errors.first() {
            return Some(format!("{name} cannot be read: {error}"));
        }
        found.certs.is_empty().then(|| format!("{name} holds no certificate in PEM: {file}"))
    });
    RelayEnvironment {
        // They are those of `SSL_CERT_FILE` and `SSL_CERT_DIR`, or else the system's.
        roots: load_native_certs().certs,
        roots_error,
        proxy: PROXY_VARIABLES.into_iter().find_map(variable),
        no_proxy: ["no_proxy", "NO_PROXY"].into_iter().find_map(variable).unwrap_or_default().1,
    }
}
