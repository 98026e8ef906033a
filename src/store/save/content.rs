//! What is saved, and comparing that with a file.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;

use super::{BUFFER, Users};
use crate::document::{Document, Form, MAX_BYTES};
use crate::store::{Input, Stamp};

/// What is saved: a document, or bytes.
pub trait Content {
    fn write_to(&self, out: &mut dyn Write) -> io::Result<()>;

    /// Who would go on with the old file at `path` if a new one took its place. Programs keep a file
    /// of records open, to add to it or to follow it.
    fn users(&self, _path: &Path) -> Users {
        Users::Nobody
    }

    /// The permissions of a new file for it, before the umask.
    fn mode(&self) -> u32 {
        0o666
    }
}

/// What is saved under another name. As with `cp`, a new file is as private as the `original`.
pub struct CopyOf<'a> {
    pub content: &'a dyn Content,
    pub original: Option<&'a Path>,
}

impl Content for CopyOf<'_> {
    fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        self.content.write_to(out)
    }

    fn users(&self, path: &Path) -> Users {
        self.content.users(path)
    }

    #[cfg(unix)]
    fn mode(&self) -> u32 {
        use std::os::unix::fs::MetadataExt;
        let original = self.original.and_then(|path| path.metadata().ok());
        original.map_or(0o666, |file| (file.mode() & 0o066) | 0o600)
    }
}

/// Records whose file has grown, and what it has gained since they were last read.
pub struct Grown<'a>(pub &'a dyn Content, pub &'a [u8]);

impl Content for Grown<'_> {
    fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        self.0.write_to(out).and_then(|()| out.write_all(self.1))
    }

    /// Its writer may be one that cannot be seen.
    fn users(&self, path: &Path) -> Users {
        Users::of(path).max(Users::Readers)
    }
}

impl Content for Document {
    fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        Document::write_to(self, out)
    }

    fn users(&self, path: &Path) -> Users {
        if self.form() == Form::Single { Users::Nobody } else { Users::of(path) }
    }
}

impl Content for Vec<u8> {
    fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(self)
    }
}

/// Whether the file at `path` has exactly the bytes of `content`.
pub(super) fn holds(path: &Path, content: &dyn Content) -> bool {
    rest_after(path, content).is_some_and(|mut rest| matches!(rest.read(&mut [0]), Ok(0)))
}

/// What the file at `path` has behind `content`, if it starts with that.
pub fn tail_after(path: &Path, content: &dyn Content) -> Option<Vec<u8>> {
    let mut tail = Vec::new();
    rest_after(path, content)?.take(MAX_BYTES as u64).read_to_end(&mut tail).ok()?;
    Some(tail).filter(|tail| tail.len() < MAX_BYTES)
}

fn rest_after(path: &Path, content: &dyn Content) -> Option<impl Read> {
    // To open a pipe would wait for its writer.
    Stamp::of(path)?;
    let mut file = ComparingWriter(BufReader::with_capacity(BUFFER, File::open(path).ok()?));
    content.write_to(&mut file).ok().map(|()| file.0)
}

/// Whether the file at `path`, once repaired, has exactly the bytes of `document`.
pub fn repairs_to(path: &Path, document: &Document) -> bool {
    let repaired = Input::read_file(path, &|_| {}).and_then(|input| input.repair(document.hints()));
    repaired.is_ok_and(|repaired| repaired.document.bytes() == document.bytes())
}

/// Takes only the bytes that come next in its file.
struct ComparingWriter(BufReader<File>);

impl Write for ComparingWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let next = self.0.fill_buf()?;
        let length = next.len().min(bytes.len());
        let same = if next[..length] == bytes[..length] { length } else { 0 };
        self.0.consume(same);
        Ok(same)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) fn length_of(content: &dyn Content) -> io::Result<u64> {
    let mut length = 0;
    each_part(content, |part| length += part.len() as u64)?;
    Ok(length)
}

/// What `content` has behind its last line break.
pub fn last_line(content: &dyn Content) -> io::Result<Vec<u8>> {
    let mut line = Vec::new();
    each_part(content, |part| match memchr::memrchr(b'\n', part) {
        Some(end) => part[end + 1..].clone_into(&mut line),
        None => line.extend_from_slice(part),
    })?;
    Ok(line)
}

/// Shows `visit` the bytes of `content` in order, without collecting them.
pub fn each_part(content: &dyn Content, visit: impl FnMut(&[u8])) -> io::Result<()> {
    content.write_to(&mut VisitingWriter(visit))
}

struct VisitingWriter<F>(F);

impl<F: FnMut(&[u8])> Write for VisitingWriter<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
