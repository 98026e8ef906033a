//! Reading a large file on two cores, and checking it meanwhile.
//!
//! Both threads take the next part that nobody has read, and check it ahead. One of them also puts
//! the results together in order, and takes a part only when the next is not there yet.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, mpsc};

use crate::document::{CheckAhead, QuickCheck};

/// From this many bytes on, a file is read so.
pub const LARGE: u64 = 4 << 20;
const PART: usize = 1 << 20;

/// The first `length` bytes of the file, and the check that has been given them.
pub fn read_checking(
    path: &Path,
    length: usize,
    progress: &dyn Fn(f32),
) -> io::Result<(Vec<u8>, QuickCheck)> {
    // Memory that comes zeroed from the system is first touched by the reads, on both cores.
    let mut bytes = bytemuck::try_zeroed_vec(length).map_err(|()| io::ErrorKind::OutOfMemory)?;
    let mut check = QuickCheck::default();
    let parts: Vec<_> = bytes.chunks_mut(PART).collect();
    fill(path, parts, &mut check, progress)?;
    Ok((bytes, check))
}

fn fill(
    path: &Path,
    parts: Vec<&mut [u8]>,
    check: &mut QuickCheck,
    progress: &dyn Fn(f32),
) -> io::Result<()> {
    let count = parts.len();
    let unread = &Mutex::new(parts.into_iter().enumerate());
    let has_failed = &AtomicBool::new(false);
    let read_next = |file: &mut File| {
        let (nth, part) = unread.lock().ok()?.next()?;
        let read =
            file.seek(SeekFrom::Start((nth * PART) as u64)).and_then(|_| file.read_exact(part));
        let is_of_use = read.is_ok() && !has_failed.load(Ordering::Relaxed);
        let ahead = is_of_use.then(|| CheckAhead::new(part, nth * PART)).flatten();
        Some(read.map(|()| (nth, (&*part, ahead))))
    };
    let ((sender, receiver), mut file, mut helpers_file) =
        (mpsc::channel(), File::open(path)?, File::open(path)?);
    std::thread::scope(|scope| {
        scope.spawn(move || {
            std::iter::from_fn(|| read_next(&mut helpers_file))
                .try_for_each(|part| sender.send(part).ok())
        });
        let mut early = HashMap::new();
        for wanted in 0..count {
            let (part, ahead) = loop {
                if let Some(next) = early.remove(&wanted) {
                    break next;
                }
                let next = receiver
                    .try_recv()
                    .ok()
                    .or_else(|| read_next(&mut file))
                    .or_else(|| receiver.recv().ok());
                let (nth, part) = next.ok_or(io::ErrorKind::UnexpectedEof)??;
                early.insert(nth, part);
            };
            match ahead {
                Some(ahead) => _ = check.feed_checked(part, ahead),
                None => check.feed(part),
            }
            has_failed.store(check.has_failed(), Ordering::Relaxed);
            progress(wanted as f32 / count as f32);
        }
        Ok(())
    })
}
