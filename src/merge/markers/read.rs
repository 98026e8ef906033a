//! Taking a file with markers apart.

use super::Markers;
use crate::document::{Encoding, Hints};
use crate::merge::BranchNames;

/// The versions that a file with markers holds, each as the bytes of a file.
pub struct Marked {
    pub ours: Vec<u8>,
    pub theirs: Vec<u8>,
    /// If every conflict has one, as in the `diff3` style. What git has merged is in it too.
    pub base: Option<Vec<u8>>,
    /// As the first conflict has them.
    pub markers: Markers,
}

/// Which version a line belongs to.
#[derive(Clone, Copy, PartialEq)]
enum Section {
    Common,
    Ours,
    Base,
    Theirs,
}

impl Marked {
    /// `None` unless `bytes` have conflicts, and each is whole.
    pub fn read(bytes: Vec<u8>, hints: Hints) -> Option<Marked> {
        let (text, encoding) = Encoding::decode(bytes, hints).ok()?;
        let [mut ours, mut base, mut theirs] = [const { String::new() }; 3];
        let (mut section, mut size, mut names, mut has_base) =
            (Section::Common, 0, Vec::new(), true);
        for line in text.split_inclusive('\n') {
            // The markers of a conflict inside a conflict are longer.
            let marker =
                marker(line).filter(|&(_, length, _)| section == Section::Common || length == size);
            match (section, marker) {
                (Section::Common, Some(('<', length, name))) => {
                    (section, size) = (Section::Ours, length);
                    names.push((name, length));
                }
                (Section::Ours, Some(('|', ..))) => section = Section::Base,
                (Section::Ours | Section::Base, Some(('=', ..))) => {
                    has_base &= section == Section::Base;
                    section = Section::Theirs;
                }
                (Section::Theirs, Some(('>', length, name))) => {
                    section = Section::Common;
                    names.push((name, length));
                }
                _ => {
                    for (own, version) in [
                        (Section::Ours, &mut ours),
                        (Section::Base, &mut base),
                        (Section::Theirs, &mut theirs),
                    ] {
                        if section == own || section == Section::Common {
                            version.push_str(line);
                        }
                    }
                }
            }
        }
        let [(our_name, size), (their_name, _), ..] = names[..] else { return None };
        let name = |name: &str, usual: &str| if name.is_empty() { usual } else { name }.into();
        let names =
            BranchNames { ours: name(our_name, "ours"), theirs: name(their_name, "theirs") };
        let [ours, base, theirs] = [ours, base, theirs].map(|text| encoding.file_bytes(&text));
        let markers = Markers { names, size };
        (section == Section::Common).then(|| Marked {
            ours,
            theirs,
            base: has_base.then_some(base),
            markers,
        })
    }
}

/// The sign of the marker that `line` is, how often it stands there, and the name behind it.
fn marker(line: &str) -> Option<(char, usize, &str)> {
    let sign = line.chars().next().filter(|sign| "<|=>".contains(*sign))?;
    let rest = line.trim_start_matches(sign);
    let length = line.len() - rest.len();
    (length >= 3 && rest.chars().next().is_none_or(char::is_whitespace))
        .then(|| (sign, length, rest.trim()))
}
