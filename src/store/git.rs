//! Asking git, which is run as a program.

use std::ffi::{OsStr, OsString};
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};

use super::durable::folder_of;
use crate::document::Side;

/// A file in a working tree.
pub struct GitFile<'a>(pub &'a Path);

/// What `git merge-file` has made.
pub struct LineMerge {
    pub bytes: Vec<u8>,
    pub is_clean: bool,
}

impl GitFile<'_> {
    /// Its version in `revision`, which may be a stage such as `:2`, as a checkout would write it.
    pub fn version(&self, revision: &str) -> Option<Vec<u8>> {
        let mut object = OsString::from(format!("{revision}:./"));
        object.push(self.name()?);
        self.ask(&[OsStr::new("cat-file"), OsStr::new("--filters"), &object])
    }

    /// Whether both branches have it, and their merge is not settled. Only the index knows.
    pub fn is_unmerged(&self) -> bool {
        let Some(name) = self.name() else { return false };
        // Merely to open a file must not run a program that its repository names.
        let query =
            ["-c", "core.fsmonitor=", "--literal-pathspecs", "ls-files", "--unmerged", "--"];
        let listed = self.ask(&[&query.map(OsStr::new)[..], &[&name]].concat()).unwrap_or_default();
        [b" 2\t", b" 3\t"].into_iter().all(|stage| memchr::memmem::find(&listed, stage).is_some())
    }

    /// The name of a branch that is at `revision`.
    pub fn branch_at(&self, revision: &str) -> Option<String> {
        let first_line = |arguments: &[&str]| {
            Some(String::from_utf8_lossy(&self.ask(arguments)?).lines().next()?.to_owned())
        };
        if revision == "HEAD"
            && let Some(current) = first_line(&["symbolic-ref", "--quiet", "--short", "HEAD"])
        {
            return Some(current);
        }
        let format = "--format=%(refname:short)";
        first_line(&["for-each-ref", format, "--points-at", revision, "refs/heads", "refs/remotes"])
    }

    fn name(&self) -> Option<OsString> {
        Some(self.0.canonicalize().ok()?.file_name()?.to_owned())
    }

    fn ask(&self, arguments: &[impl AsRef<OsStr>]) -> Option<Vec<u8>> {
        let (path, mut git) = (self.0.canonicalize().ok()?, git());
        let named = |name| std::path::absolute(std::env::var_os(name)?).ok();
        if let Some((repository, tree)) = named("GIT_DIR").zip(named("GIT_WORK_TREE")) {
            git.env("GIT_DIR", repository).env("GIT_WORK_TREE", tree);
        } else {
            path.ancestors().find(|folder| folder.join(".git").exists())?;
            // An alias or a hook has these set, and git would take the file's folder for the root.
            git.env_remove("GIT_DIR").env_remove("GIT_WORK_TREE").env_remove("GIT_INDEX_FILE");
        }
        let output = git.current_dir(folder_of(&path)).args(arguments).output().ok()?;
        output.status.success().then_some(output.stdout)
    }
}

/// git's own merge of ours, the base and theirs, line by line. `names` are those of ours and theirs.
/// Conflicts are settled for the `favoured` side, if there is one.
pub fn merge_lines(
    versions: [&[u8]; 3],
    names: [&str; 2],
    marker_size: usize,
    favoured: Option<Side>,
) -> io::Result<LineMerge> {
    let mut command = git();
    command.args(["merge-file", "--stdout", &format!("--marker-size={marker_size}")]);
    command.args(["-L", names[0], "-L", "base", "-L", names[1]]);
    command.args(favoured.map(|side| ["--ours", "--theirs"][side]));
    let mut files = Vec::new();
    for version in versions {
        let mut file = tempfile::NamedTempFile::new()?;
        file.write_all(version)?;
        command.arg(file.path());
        files.push(file);
    }
    let output = command.output()?;
    match output.status.code() {
        // The number of conflicts.
        Some(code @ 0..=127) => Ok(LineMerge { bytes: output.stdout, is_clean: code == 0 }),
        _ => Err(complaint(&output)),
    }
}

/// Runs git here, and returns what it prints, without the last line break. With `may_be_empty`, the
/// status 1 is no failure: `git config --get` ends with it if a key is not set.
pub fn run_git(arguments: &[&str], may_be_empty: bool) -> io::Result<String> {
    let output = git()
        .args(arguments)
        .output()
        .map_err(|error| io::Error::other(format!("cannot run git: {error}")))?;
    match output.status.code() {
        Some(0) => {}
        Some(1) if may_be_empty => {}
        _ => return Err(complaint(&output)),
    }
    Ok(String::from_utf8_lossy(&output.stdout).trim_end_matches('\n').into())
}

fn git() -> Command {
    let mut command = Command::new("git");
    command.stdin(Stdio::null());
    command
}

fn complaint(output: &Output) -> io::Error {
    io::Error::other(format!("git: {}", String::from_utf8_lossy(&output.stderr).trim()))
}
