//! `jsonjam merge`: git's merge driver.

use super::{Verdict, read};
use crate::cli::args::MergeArgs;
use crate::document::{Document, Hints, counted, visible};
use crate::driver::{BoxError, merge_versions};
use crate::merge::{BranchNames, Markers, whole_conflict, with_markers};
use crate::store::{self, Overwrite, StateDir, hints_from_name, merge_lines};
use crate::terminal::{output, print_error};

pub fn run(options: &MergeArgs) -> Result<Verdict, BoxError> {
    let base = read(&options.base)?.into_bytes();
    let (ours, theirs) = (read(&options.ours)?.into_bytes(), read(&options.theirs)?.into_bytes());
    let path = options.path.as_deref().unwrap_or(&options.ours);
    let say = |words: String| print_error(format!("{}: {words}", visible(&path.to_string_lossy())));
    // A git that does not know a placeholder passes it on as it is.
    let name =
        |given: &str, placeholder, usual| if given == placeholder { usual } else { given }.into();
    let names = BranchNames {
        ours: name(&options.ours_name, "%X", "ours"),
        theirs: name(&options.theirs_name, "%Y", "theirs"),
    };
    let markers = Markers { names, size: options.marker_size.into() };

    let (bytes, verdict) =
        match by_structure(&base, [&ours, &theirs], hints_from_name(path), &markers) {
            Ok((bytes, 0)) => (bytes, Verdict::Agree),
            Ok((bytes, conflicts)) => {
                say(format!("{}, which jsonjam can open", counted(conflicts, "conflict")));
                (bytes, Verdict::Disagree)
            }
            Err(cause) => {
                say(format!("{}, so it is merged line by line", visible(&cause)));
                match merge_lines(
                    [&ours, &base, &theirs],
                    [&markers.names.ours, &markers.names.theirs],
                    markers.size,
                ) {
                    Ok(merge) => (
                        merge.bytes,
                        if merge.is_clean { Verdict::Agree } else { Verdict::Disagree },
                    ),
                    Err(error) => {
                        say(format!("that has failed too ({error}), so all of it is one conflict"));
                        (whole_conflict([&ours, &theirs], &markers), Verdict::Disagree)
                    }
                }
            }
        };
    match &options.output {
        Some(out) => store::save(out, &bytes, Overwrite::Anything, StateDir::locate().as_ref())
            .map_err(|error| format!("{} was not written: {error}", out.display()))?,
        None => output::print(|out| out.write_all(&bytes))?,
    }
    Ok(verdict)
}

/// The merged file, and how many conflicts it has.
fn by_structure(
    base: &[u8],
    [ours, theirs]: [&[u8]; 2],
    hints: Hints,
    markers: &Markers,
) -> Result<(Vec<u8>, usize), String> {
    if base == theirs || ours == theirs {
        return Ok((ours.into(), 0));
    } else if base == ours {
        return Ok((theirs.into(), 0));
    }
    let merged = merge_versions(Some(base), [ours, theirs], hints, &markers.names)?;
    let bytes = with_markers(&merged, markers).map_err(|error| error.to_string())?;
    // Nobody looks at a clean merge, so it must be seen to read as what it was made of.
    let conflicts = merged.file().conflict_count();
    let is_sound = || {
        Document::open(bytes.clone(), merged.hints())
            .is_ok_and(|it| it.root_value().compact() == merged.root_value().compact())
    };
    if conflicts == 0 && !is_sound() {
        return Err("the two layouts do not fit together".into());
    }
    Ok((bytes, conflicts))
}
