//! Finding out why a relay is not reached. An endpoint does not say, so one call is made by hand.

use std::time::Duration;

use iroh::SecretKey;
use iroh::dns::DnsResolver;
use iroh::tls::default_provider;
use iroh_relay::client::{ClientBuilder, ConnectError, DialError};
use iroh_relay::protos::handshake;
use rustls::CertificateError;

use super::endpoint::{trust, url_of};
use super::proxy::proxy_for;
use super::resolver::{self, SystemResolver};
use crate::net::{Relay, RelayEnvironment, RelayFault, random};

const PATIENCE: Duration = Duration::from_secs(3);

pub async fn diagnose(relay: &Relay, environment: &RelayEnvironment) -> RelayFault {
    match tokio::time::timeout(PATIENCE, call(relay, environment)).await {
        Ok(Err(fault)) => fault,
        _ => RelayFault::Unreachable(None),
    }
}

async fn call(relay: &Relay, environment: &RelayEnvironment) -> Result<(), RelayFault> {
    let proxy = proxy_for(std::slice::from_ref(relay), environment)?;
    if proxy.is_none() && resolver::addresses(&relay.host()).await.is_empty() {
        return Err(RelayFault::UnknownName);
    }
    let tls = trust(environment).client_config(default_provider());
    let tls = tls.map_err(|error| RelayFault::Unreachable(Some(error.to_string())))?;
    let (key, names) = (SecretKey::from_bytes(&random()), DnsResolver::custom(SystemResolver));
    let mut client = ClientBuilder::new(url_of(relay)?, key, names).tls_client_config(tls);
    if let Some(token) = &relay.token {
        client = client.auth_token(token);
    }
    if let Some(proxy) = &proxy {
        client = client.proxy_url(proxy.clone());
    }
    client.connect().await.map(drop).map_err(|error| match error {
        ConnectError::Handshake {
            source: handshake::Error::ServerDeniedAuth { reason, .. },
            ..
        } => RelayFault::Refuses(reason),
        ConnectError::Tls { source, .. } => match source.get_ref().and_then(|it| it.downcast_ref())
        {
            Some(rustls::Error::InvalidCertificate(flaw)) => {
                RelayFault::Certificate(in_words(flaw, environment))
            }
            _ => RelayFault::Unreachable(Some(format!("TLS has failed: {source}"))),
        },
        ConnectError::Dial {
            source: DialError::ProxyConnectInvalidStatus { status, .. }, ..
        } => RelayFault::Proxy(format!("it answers {status}")),
        ConnectError::Dial { source, .. } if proxy.is_some() => {
            RelayFault::Proxy(source.to_string())
        }
        other => RelayFault::Unreachable(Some(other.to_string())),
    })
}

fn in_words(flaw: &CertificateError, environment: &RelayEnvironment) -> String {
    let words = match flaw {
        CertificateError::UnknownIssuer | CertificateError::BadSignature => {
            "its issuer is unknown, and SSL_CERT_FILE can name a private one".into()
        }
        // That is what openssl makes by default.
        other if other.to_string().contains("CaUsedAsEndEntity") => {
            "it is an authority's; make the relay's own with basicConstraints=CA:FALSE".into()
        }
        other => other.to_string(),
    };
    environment.roots_error.iter().fold(words, |words, error| format!("{words}; but {error}"))
}
