//! Messages on any byte stream: a length in LEB128, then the message in postcard.

use crate::session::Message;

/// The limit on a frame that may hold a whole document, with room for its labels.
pub const DOCUMENT_FRAME: usize = 3 << 30;
/// The limit on a frame that holds no edit.
pub const SMALL_FRAME: usize = 64 << 10;

/// Why bytes are not a message.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum FrameError {
    #[error("a frame is over the limit of {0} bytes")]
    TooLarge(usize),
    #[error("a frame is malformed")]
    Malformed,
}

/// Where the first frame of some bytes is.
#[derive(Debug, PartialEq)]
pub struct Extent {
    /// The length of its length.
    pub head: usize,
    /// Its end, which may be beyond the bytes so far.
    pub end: usize,
}

/// Adds the frame of `message` to `out`.
pub fn encode(message: &Message, out: &mut Vec<u8>) {
    // Most lengths take one byte, so leave one, and make room only if there is need.
    let start = out.len();
    out.push(0);
    postcard::to_io(message, &mut *out)
        .expect("a message has no map or sequence of unknown length");
    match out.len() - start - 1 {
        short @ ..0x80 => out[start] = short as u8,
        long => {
            let head = postcard::to_stdvec(&(long as u64)).expect("a number can be written");
            out.splice(start..=start, head);
        }
    }
}

/// Reads the length of the first frame of `bytes`, once there are enough of them for that.
pub fn extent(bytes: &[u8], limit: usize) -> Result<Option<Extent>, FrameError> {
    match postcard::take_from_bytes::<u32>(bytes) {
        Ok((length, _)) if length as usize > limit => Err(FrameError::TooLarge(limit)),
        Ok((length, rest)) => {
            let head = bytes.len() - rest.len();
            Ok(Some(Extent { head, end: head + length as usize }))
        }
        Err(postcard::Error::DeserializeUnexpectedEnd) => Ok(None),
        Err(_) => Err(FrameError::TooLarge(limit)),
    }
}

/// The message in the `body` of a frame. Any nodes in it are checked.
pub fn decode(body: &[u8]) -> Result<Message, FrameError> {
    match postcard::take_from_bytes(body) {
        Ok((message, [])) => Ok(message),
        _ => Err(FrameError::Malformed),
    }
}
