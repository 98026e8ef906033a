//! Which other programs have a file open.

use std::path::Path;

/// The most demanding of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Users {
    Nobody,
    /// Some that read it; or the system does not say.
    Readers,
    /// Some that add to its end, wherever that is.
    Appenders,
    /// Some that write where they have left off, as after a shell's `>`.
    Writers,
}

impl Users {
    #[cfg(not(target_os = "linux"))]
    pub fn of(_: &Path) -> Users {
        Users::Readers
    }

    /// Only root sees the programs of other accounts.
    #[cfg(target_os = "linux")]
    pub fn of(path: &Path) -> Users {
        use std::fs;

        let (Ok(path), Ok(processes)) = (path.canonicalize(), fs::read_dir("/proc")) else {
            return Users::Readers;
        };
        let is_other = |it: &fs::DirEntry| {
            let number = it.file_name().to_str().and_then(|name| name.parse().ok());
            number.is_some_and(|number: u32| number != std::process::id())
        };
        let of_process = |process: fs::DirEntry| {
            let open = fs::read_dir(process.path().join("fd")).ok()?.flatten();
            let same = open.filter(|fd| fs::read_link(fd.path()).is_ok_and(|file| file == path));
            let info = |fd: fs::DirEntry| process.path().join("fdinfo").join(fd.file_name());
            same.map(|fd| Users::by_flags(&fs::read_to_string(info(fd)).unwrap_or_default())).max()
        };
        processes.flatten().filter(is_other).filter_map(of_process).max().unwrap_or(Users::Nobody)
    }

    /// `info` is the text of a file in `/proc/PID/fdinfo`.
    #[cfg(target_os = "linux")]
    fn by_flags(info: &str) -> Users {
        use rustix::fs::OFlags;

        let octal = info.lines().find_map(|line| line.strip_prefix("flags:")).unwrap_or_default();
        match OFlags::from_bits_retain(u32::from_str_radix(octal.trim(), 8).unwrap_or(0)) {
            flags if !flags.intersects(OFlags::WRONLY | OFlags::RDWR) => Users::Readers,
            flags if flags.contains(OFlags::APPEND) => Users::Appenders,
            _ => Users::Writers,
        }
    }
}
