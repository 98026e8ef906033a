//! Keeping a document small enough to be opened again.

use super::{Edit, EditError};
use crate::document::tree::{Value, deeper};
use crate::document::{MAX_BYTES, Spelling};

/// A document is measured again once its own edits have added this much, as others add to it too.
const UNMEASURED: usize = 16 << 20;

/// How much may be added to a document of `length` bytes before it is measured again.
pub(in crate::document) fn room_at(length: usize) -> usize {
    MAX_BYTES.saturating_sub(length).min(UNMEASURED)
}

impl Edit<'_> {
    /// Fails unless the document has room for `added` more bytes, once the `replaced` value is gone.
    pub(super) fn make_room(
        &self,
        added: usize,
        replaced: Option<&Value>,
    ) -> Result<(), EditError> {
        let room = match self.room.get().checked_sub(added) {
            Some(room) => room,
            None => {
                let kept = self.document.text_len().saturating_sub(replaced.map_or(0, length_of));
                if kept + added > MAX_BYTES {
                    return Err(EditError::TooLarge);
                }
                room_at(kept + added)
            }
        };
        self.room.set(room);
        Ok(())
    }
}

/// About how many bytes `value` takes in a file.
pub(super) fn length_of(value: &Value) -> usize {
    let mut length = 0;
    match value.container() {
        None => value.write_compact(Spelling::AsWritten, &mut |part| length += part.len()),
        Some(container) if let Some(span) = container.untouched() => length = span.text().len(),
        Some(container) => container.each_entry(|_, entry| {
            length += 1 + entry.key_spelling().len() + deeper(|| length_of(entry.value()));
        }),
    }
    length
}
