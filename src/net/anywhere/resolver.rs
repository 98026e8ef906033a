//! Looks names up for iroh through the system, because iroh's own resolver passes over the hosts
//! file and a VPN's name servers.
//!
//! iroh also gives TLS an IPv6 address with its brackets, which no certificate can match. So it is given a
//! name that stands for the address, here and when the certificate is checked.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::pin::Pin;
use std::sync::Arc;

use iroh::dns::{BoxIter, DnsError, Resolver, TxtRecordData};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::{DigitallySignedStruct, Error, SignatureScheme};

const ALIAS: &str = ".ipv6.invalid";

type Lookup<T> = Pin<Box<dyn Future<Output = Result<BoxIter<T>, DnsError>> + Send>>;

#[derive(Debug)]
pub struct SystemResolver;

/// Checks the certificate of an alias for its address.
#[derive(Debug)]
pub struct AliasVerifier(pub Arc<dyn ServerCertVerifier>);

pub fn alias_of(address: Ipv6Addr) -> String {
    format!("{:032x}{ALIAS}", address.to_bits())
}

fn address_of(alias: &str) -> Option<Ipv6Addr> {
    u128::from_str_radix(alias.trim_end_matches('.').strip_suffix(ALIAS)?, 16)
        .ok()
        .map(Ipv6Addr::from_bits)
}

/// There are none if the name is unknown.
pub async fn addresses(name: &str) -> Vec<IpAddr> {
    match address_of(name) {
        Some(address) => vec![address.into()],
        None => {
            let found = tokio::net::lookup_host((name.trim_matches(['[', ']']), 0)).await;
            found.into_iter().flatten().map(|it| it.ip()).collect()
        }
    }
}

fn lookup<T: 'static>(name: String, of_family: fn(IpAddr) -> Option<T>) -> Lookup<T> {
    Box::pin(async move {
        Ok(Box::new(addresses(&name).await.into_iter().filter_map(of_family)) as BoxIter<T>)
    })
}

impl Resolver for SystemResolver {
    fn lookup_ipv4(&self, name: String) -> Lookup<Ipv4Addr> {
        lookup(name, |address| if let IpAddr::V4(address) = address { Some(address) } else { None })
    }

    fn lookup_ipv6(&self, name: String) -> Lookup<Ipv6Addr> {
        lookup(name, |address| if let IpAddr::V6(address) = address { Some(address) } else { None })
    }

    /// TXT records are for finding peers, which an invite makes needless.
    fn lookup_txt(&self, _: String) -> Lookup<TxtRecordData> {
        Box::pin(async { Ok(Box::new(std::iter::empty()) as BoxIter<_>) })
    }

    fn clear_cache(&self) {}

    fn reset(&self) -> Box<dyn Resolver> {
        Box::new(SystemResolver)
    }
}

impl ServerCertVerifier for AliasVerifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let address = address_of(&name.to_str()).map(ServerName::from);
        self.0.verify_server_cert(own, chain, address.as_ref().unwrap_or(name), ocsp, now)
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        own: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.0.verify_tls12_signature(message, own, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        own: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.0.verify_tls13_signature(message, own, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.0.supported_verify_schemes()
    }
}
