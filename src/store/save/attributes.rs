//! Giving a new file what the old one has besides its content: owner, group, permissions, ACL and
//! extended attributes.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

#[cfg(unix)]
pub use unix::{copy, copy_permissions, has_other_names};

#[cfg(unix)]
mod unix {
    use std::collections::BTreeMap;
    use std::ffi::OsString;
    use std::fs::Permissions;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    use xattr::FileExt;

    use super::{File, Metadata, Path, io};
    use crate::store::durable::is_unsupported;

    /// Linux keeps a file's ACL in this attribute.
    const ACL: &str = "system.posix_acl_access";
    /// The kernel derives these from the content.
    const DERIVED: [&str; 2] = ["security.ima", "security.evm"];
    const OWNER_BITS: u32 = 0o700;

    /// Whether a rename would leave a hard link with the old content.
    pub fn has_other_names(old: &Metadata) -> bool {
        old.nlink() > 1
    }

    /// Makes `new` the equal of the file at `path` in all but content, or fails.
    pub fn copy(path: &Path, old: &Metadata, new: &File) -> io::Result<()> {
        let present = new.metadata()?;
        if (present.uid(), present.gid()) != (old.uid(), old.gid()) {
            fchown(new, Some(old.uid()), Some(old.gid()))?;
        }
        let (wanted, inherited) = (attributes(&File::open(path)?)?, attributes(new)?);
        // A folder's default ACL is one that the old file may not have had.
        for name in inherited.keys().filter(|name| !wanted.contains_key(*name)) {
            new.remove_xattr(name)?;
        }
        for (name, value) in &wanted {
            if inherited.get(name) != Some(value) {
                new.set_xattr(name, value)?;
            }
        }
        // Last, since with an ACL the group's bits are its mask, and without one they give access.
        if new.metadata()?.permissions() != old.permissions() {
            new.set_permissions(old.permissions())?;
        }
        Ok(())
    }

    /// For a file that cannot have the old one's owner: keeps what gives nobody else new access.
    pub fn copy_permissions(path: &Path, old: &Metadata, new: &File) -> io::Result<()> {
        new.remove_xattr(ACL).ok();
        let has_no_acl = matches!(xattr::get(path, ACL), Ok(None));
        let is_same_group = fchown(new, None, Some(old.gid())).is_ok();
        let kept = if has_no_acl && is_same_group { 0o777 } else { OWNER_BITS };
        new.set_permissions(Permissions::from_mode(old.mode() & kept))
    }

    fn attributes(file: &File) -> io::Result<BTreeMap<OsString, Vec<u8>>> {
        let names = match file.list_xattr() {
            Err(error) if is_unsupported(&error) => return Ok(BTreeMap::new()),
            names => names?,
        };
        let mut found = BTreeMap::new();
        for name in names.filter(|name| DERIVED.iter().all(|derived| name != derived)) {
            if let Some(value) = file.get_xattr(&name)? {
                found.insert(name, value);
            }
        }
        Ok(found)
    }
}

#[cfg(not(unix))]
pub use copy as copy_permissions;

#[cfg(not(unix))]
pub fn has_other_names(_old: &Metadata) -> bool {
    false
}

#[cfg(not(unix))]
pub fn copy(_path: &Path, old: &Metadata, new: &File) -> io::Result<()> {
    new.set_permissions(old.permissions())
}
