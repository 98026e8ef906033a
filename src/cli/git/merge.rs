//! `jsonjam merge`: git's merge driver.

use std::ffi::OsStr;

use super::{Verdict, read};
use crate::cli::args::MergeArgs;
use crate::document::{Document, Hints, Side, counted, visible};
use crate::driver::{BoxError, merge_versions};
use crate::merge::{BranchNames, Markers, side_of, whole_conflict, with_markers};
use crate::store::{self, Overwrite, StateDir, hints_from_name, merge_lines};
use crate::terminal::{output, print_error};

pub fn run(options: &MergeArgs) -> Result<Verdict, BoxError> {
    let base = read(&options.base)?.into_bytes();
    let (ours, theirs) = (read(&options.ours)?.into_bytes(), read(&options.theirs)?.into_bytes());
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

    let (sides, hints): ([&[u8]; 2], _) = ([&ours, &theirs], hints_from_name(path));
    let (bytes, is_clean) = match by_structure(&base, sides, hints, &markers, favoured) {
        Ok((bytes, 0)) => (bytes, true),
        Ok((bytes, conflicts)) => {
            say(format!("{}, which jsonjam can open", counted(conflicts, "conflict")));
            (bytes, false)
        }
        Err(cause) if [&base, &ours, &theirs].into_iter().any(|it| is_binary(it)) => {
            let side = favoured.unwrap_or(Side::Ours);
            let kept = [&markers.names.ours, &markers.names.theirs][side];
            let (cause, kept) = (visible(&cause), visible(kept));
            say(format!("{cause}, and binary to git, so it stays as {kept} has it"));
            (sides[side].into(), favoured.is_some())
        }
        Err(cause) => {
            say(format!("{}, so it is merged line by line", visible(&cause)));
            let names = [&*markers.names.ours, &markers.names.theirs];
            match merge_lines([&ours, &base, &theirs], names, markers.size, favoured) {
                Ok(merge) => (merge.bytes, merge.is_clean),
                Err(error) => {
                    say(format!("that has failed too ({error}), so all of it is one conflict"));
                    match favoured {
                        Some(side) => (sides[side].into(), true),
                        None => (whole_conflict(sides, &markers), false),
                    }
                }
            }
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
    base: &[u8],
    [ours, theirs]: [&[u8]; 2],
    hints: Hints,
    markers: &Markers,
    favoured: Option<Side>,
) -> Result<(Vec<u8>, usize), String> {
    if base == theirs || ours == theirs {
        return Ok((ours.into(), 0));
    } else if base == ours {
        return Ok((theirs.into(), 0));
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
            .is_ok_and(|it| it.root_value().compact() == merged.root_value().compact())
    };
    if conflicts == 0 && !is_sound() {
        return Err("the two layouts do not fit together".into());
    }
    Ok((bytes, conflicts))
}

/// git's own test. A driver gets what a filter such as git-crypt has made, and markers would ruin that.
fn is_binary(bytes: &[u8]) -> bool {
    bytes[..bytes.len().min(8000)].contains(&0)
}
