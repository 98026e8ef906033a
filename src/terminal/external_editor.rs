//! Running the person's own editor.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use tokio::process::Command;

/// Editors that take `FILE:LINE`, and those that need `--goto` for it. The rest take `+LINE`.
const COLON_STYLE: [&str; 4] = ["subl", "zed", "hx", "helix"];
const GOTO_STYLE: [&str; 4] = ["code", "code-insiders", "codium", "cursor"];

/// Whether the person has named an editor.
pub fn has_editor() -> bool {
    named().is_some()
}

/// Opens `path` at `line`, and waits until the editor has ended.
pub async fn edit_file(path: &Path, line: usize) -> io::Result<()> {
    let editor = named().unwrap_or_else(|| "vi".into());
    let words = shlex::split(&editor).unwrap_or_default();
    let (program, arguments) = words
        .split_first()
        .ok_or_else(|| io::Error::other(format!("the editor `{editor}` has an open quote")))?;
    let mut command = Command::new(program);
    // So that a name that starts with a dash is not an option.
    let mut file = OsString::from(std::path::absolute(path)?);
    command.args(arguments);
    match Path::new(program).file_stem().and_then(|name| name.to_str()).unwrap_or_default() {
        _ if line <= 1 => {}
        name if COLON_STYLE.contains(&name) || GOTO_STYLE.contains(&name) => {
            command.args(GOTO_STYLE.contains(&name).then_some("--goto"));
            file.push(format!(":{line}"));
        }
        _ => _ = command.arg(format!("+{line}")),
    }
    if !(io::stdin().is_terminal() && io::stdout().is_terminal()) {
        command.stdin(super::device::open()?).stdout(super::device::open()?);
    }
    let status = command.arg(file).status().await.map_err(|error| {
        io::Error::other(format!("cannot run the editor `{editor}`: {error}; set VISUAL or EDITOR"))
    })?;
    if !status.success() {
        return Err(io::Error::other(format!("the editor ended with {status}")));
    }
    Ok(())
}

/// Opens `text` in a private temporary file. Returns what is then in it, or else `text`, and whether
/// all went well.
pub async fn edit_text(text: String, extension: &str, line: usize) -> (String, io::Result<()>) {
    let file =
        tempfile::Builder::new().prefix("jsonjam-").suffix(&format!(".{extension}")).tempfile();
    let mut file = match file.and_then(|mut file| file.write_all(text.as_bytes()).map(|()| file)) {
        Ok(file) => file.into_temp_path(),
        Err(error) => return (text, Err(error)),
    };
    // If this program is ended meanwhile, what the person has written must stay.
    file.disable_cleanup(true);
    let result = edit_file(&file, line).await;
    let edited = std::fs::read_to_string(&file);
    file.disable_cleanup(edited.is_err());
    match edited {
        Ok(edited) => (edited, result),
        Err(error) => {
            (text, Err(io::Error::other(format!("cannot read {} back: {error}", file.display()))))
        }
    }
}

fn named() -> Option<String> {
    ["VISUAL", "EDITOR"]
        .into_iter()
        .filter_map(|name| std::env::var(name).ok())
        .find(|editor| !editor.trim().is_empty())
}
