//! `jsonjam merge`: git's merge driver.

use std::ffi::OsStr;

use super::{Verdict, read};
use crate::cli::args::MergeArgs;
use crate::document::{Document, Hints, Side, Spelling, counted, visible};
use crate::driver::{BoxError, merge_versions};
use crate::merge::{BranchNames, Markers, side_of, whole_conflict, with_markers};
use crate::store::{self, Input, Overwrite, StateDir, hints_from_name, merge_lines};
use crate::terminal::{output, print_error};

pub fn run(options: &MergeArgs) -> Result<Verdict, BoxError> {
    let paths = [&options.base, &options.ours, &options.theirs];
    let read_all = || {
        let [base, ours, theirs] = paths.map(|path| read(path).map(Input::into_bytes));
        Ok::<_, BoxError>([base?, ours?, theirs?])
    };
    // The merge uses up the bytes. If it fails, files are read again; a pipe cannot be.
    let versions = read_all()?;
    let kept = (!paths.iter().all(|path| path.is_file())).then(|| versions.clone());
    let path = options.path.as_deref().unwrap_or(&options.ours);
    let say = |words: String| print_error(format!("{}: {words}", visible(&path.to_string_lossy())));
    // A git that does not know a placeholder passes it on as it is. A commit's subject may be in any encoding.
    let name = |given: &OsStr, placeholder, usual: &str| match given == placeholder {
        true => usual.into(),
        false => given.to_string_lossy().into(),
    };
    let names = BranchNames {
        ours: name(&options.ours_name, "%X", "ours"),
        theirs: name(&options.theirs_name, "%Y", "theirs"),
    };
    let markers = Markers { names, size: options.marker_size.into() };

    let favoured =
        Side::BOTH.into_iter().find(|&side| [options.favours_ours, options.favours_theirs][side]);

    let (bytes, is_clean) = match by_structure(versions, hints_from_name(path), &markers, favoured)
    {
        Ok((bytes, 0)) => (bytes, true),
        Ok((bytes, conflicts)) => {
            say(format!("{}, which jsonjam can open", counted(conflicts, "conflict")));
            (bytes, false)
        }
        Err(cause) => {
            by_lines(kept.map_or_else(read_all, Ok)?, &visible(&cause), &markers, favoured, say)
        }
    };
    match &options.output {
        Some(out) => store::save(out, &bytes, Overwrite::Anything, StateDir::locate().as_ref())
            .map_err(|error| format!("{} was not written: {error}", out.display()))?,
        None => output::print(|out| out.write_all(&bytes))?,
    }
    Ok(if is_clean { Verdict::Agree } else { Verdict::Disagree })
}

/// The merged file, and how many conflicts it has.
fn by_structure(
    [base, ours, theirs]: [Vec<u8>; 3],
    hints: Hints,
    markers: &Markers,
    favoured: Option<Side>,
) -> Result<(Vec<u8>, usize), String> {
    if base == theirs || ours == theirs {
        return Ok((ours, 0));
    } else if base == ours {
        return Ok((theirs, 0));
    }
    let mut merged = merge_versions(Some(base), [ours, theirs], hints, &markers.names)?;
    if let Some(side) = favoured {
        merged = side_of(&merged, side).map_err(|error| error.to_string())?;
    }
    let conflicts = if favoured.is_some() { 0 } else { merged.file().conflict_count() };
    let bytes = match conflicts {
        0 => merged.bytes(),
        _ => with_markers(&merged, markers).map_err(|error| error.to_string())?,
    };
    // Nobody looks at a clean merge, so check that its bytes read back as the merged value.
    let is_sound = || {
        Document::open(bytes.clone(), merged.hints())
            .is_ok_and(|it| compact_sum(&it) == compact_sum(&merged))
    };
    if conflicts == 0 && !is_sound() {
        return Err("the two layouts do not fit together".into());
    }
    Ok((bytes, conflicts))
}

/// A checksum of the value's compact text, which is too large to keep beside the files.
fn compact_sum(document: &Document) -> (usize, u32) {
    let (mut length, mut crc) = (0, crc32fast::Hasher::new());
    document.root_value().write_compact(Spelling::AsWritten, &mut |part| {
        length += part.len();
        crc.update(part.as_bytes());
    });
    (length, crc.finalize())
}

/// The merge of files that have no structure, for this `cause`; and whether it is clean.
fn by_lines(
    [base, ours, theirs]: [Vec<u8>; 3],
    cause: &str,
    markers: &Markers,
    favoured: Option<Side>,
    say: impl Fn(String),
) -> (Vec<u8>, bool) {
    let sides: [&[u8]; 2] = [&ours, &theirs];
    let names = [&*markers.names.ours, &markers.names.theirs];
    if [&base, &ours, &theirs].into_iter().any(|it| is_binary(it)) {
        let side = favoured.unwrap_or(Side::Ours);
        say(format!("{cause}, and binary to git, so it stays as {} has it", visible(names[side])));
        return (sides[side].into(), favoured.is_some());
    }
    say(format!("{cause}, so it is merged line by line"));
    match merge_lines([&ours, &base, &theirs], names, markers.size, favoured) {
        Ok(merge) => (merge.bytes, merge.is_clean),
        Err(error) => {
            say(format!("that has failed too ({error}), so all of it is one conflict"));
            match favoured {
                Some(side) => (sides[side].into(), true),
                None => (whole_conflict(sides, markers), false),
            }
        }
    }
}

/// git's own test. A driver gets what a filter such as git-crypt has made, and markers would ruin that.
fn is_binary(bytes: &[u8]) -> bool {
    bytes[..bytes.len().min(8000)].contains(&0)
}
