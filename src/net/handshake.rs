//! Both ends prove that they hold the invite's secret, on this very TLS channel.
//!
//! Each sends its protocol version and an HMAC, keyed with the secret, of keying material that is
//! exported from TLS under a label for its role. Somebody in the middle has two channels with
//! different material, and a proof cannot be reflected, since the labels differ. The shape of this
//! exchange is the same in every version, so that a mismatch can be named.
//!
//! A guest opens with version 1, which every host takes. The host answers with the version that its
//! session needs, and a guest that does not know that one tells its person to upgrade.

use ring::hmac;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};

use super::transport::{Stream, Transport};
use super::{DialError, Secret, Secrets};
use crate::document::FormatVersion;
use crate::session::Access;

/// The newest version of everything that follows the handshake.
pub const PROTOCOL_VERSION: u16 = FormatVersion::LATEST as u16;

const GUEST: &[u8] = b"EXPORTER-jsonjam-guest";
const HOST: &[u8] = b"EXPORTER-jsonjam-host";
/// The code with which a connection is closed if a proof is wrong.
const UNPROVED: u32 = 1;

/// The version, and then the proof.
type Greeting = [u8; 2 + 32];

/// What a host asks of its guests.
#[derive(Clone, Copy, Debug)]
pub struct Requirements {
    pub secrets: Secrets,
    pub version: FormatVersion,
}

/// What a guest has proved, and the version that it was asked for.
#[derive(Clone, Copy, Debug)]
pub struct Admission {
    pub access: Access,
    pub version: FormatVersion,
}

/// The guest's side.
pub async fn handshake_as_guest<T: Transport>(
    connection: &T,
    secret: Secret,
) -> Result<Stream<T>, DialError> {
    let exchange = async {
        let (mut send, mut receive) = connection.open_stream().await?;
        send.write_all(&greeting(connection, GUEST, secret, FormatVersion::One)?).await.ok()?;
        Some((read_greeting(&mut receive).await?, (send, receive)))
    };
    let Some((answer, stream)) = exchange.await else {
        return Err(match connection.close_reason() {
            Some(reason) if reason.code == Some(UNPROVED.into()) => DialError::NotInvited,
            Some(reason) => DialError::Interrupted(reason.cause),
            None => DialError::Interrupted("it hung up".into()),
        });
    };
    match version(&answer) {
        _ if !proves(connection, HOST, secret, &answer) => Err(DialError::Impostor),
        1..=PROTOCOL_VERSION => Ok(stream),
        theirs => Err(DialError::Version { theirs }),
    }
}

/// The host's side. It sends nothing until the guest's proof is right for one of the secrets.
pub async fn handshake_as_host<T: Transport>(
    connection: &T,
    requirements: impl FnOnce() -> Requirements,
) -> Option<(Stream<T>, Admission)> {
    let (mut send, mut receive) = connection.accept_stream().await?;
    let theirs = read_greeting(&mut receive).await?;
    let Requirements { secrets, version: needed } = requirements();
    let proved = |access: &Access| proves(connection, GUEST, secrets.of(*access), &theirs);
    let Some(access) = [Access::Edit, Access::View].into_iter().find(proved) else {
        connection.close(UNPROVED).await;
        return None;
    };
    send.write_all(&greeting(connection, HOST, secrets.of(access), needed)?).await.ok()?;
    if !(1..=PROTOCOL_VERSION).contains(&version(&theirs)) {
        // The guest reads our version, tells its person who should upgrade, and hangs up.
        connection.closed().await;
        return None;
    }
    Some(((send, receive), Admission { access, version: needed }))
}

async fn read_greeting(receive: &mut (impl AsyncRead + Unpin)) -> Option<Greeting> {
    let mut greeting = [0; size_of::<Greeting>()];
    receive.read_exact(&mut greeting).await.ok().map(|_| greeting)
}

fn greeting(
    connection: &impl Transport,
    role: &[u8],
    secret: Secret,
    version: FormatVersion,
) -> Option<Vec<u8>> {
    let proof = hmac::sign(&key(secret), &connection.keying_material(role)?);
    Some([&u16::from(version.number()).to_be_bytes(), proof.as_ref()].concat())
}

fn proves(connection: &impl Transport, role: &[u8], secret: Secret, greeting: &Greeting) -> bool {
    connection
        .keying_material(role)
        .is_some_and(|binding| hmac::verify(&key(secret), &binding, &greeting[2..]).is_ok())
}

fn version(greeting: &Greeting) -> u16 {
    u16::from_be_bytes([greeting[0], greeting[1]])
}

fn key(secret: Secret) -> hmac::Key {
    hmac::Key::new(hmac::HMAC_SHA256, &secret.0)
}
