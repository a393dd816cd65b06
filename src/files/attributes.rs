//! What a new file takes over from the one that it replaces: owner, permissions, access list and extended attributes.

use std::fs::{File, Metadata, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use xattr::FileExt;

/// Where Linux keeps an access list. A file that has one shows the list's mask in place of its group's permissions.
pub(super) const ACCESS_LIST: &str = "system.posix_acl_access";
/// These vouch for the old contents.
const OF_CONTENTS: [&str; 3] = ["security.capability", "security.ima", "security.evm"];

/// Gives `new`, which only its owner may use so far, what the file at `path` has. At no time does it allow more.
pub(super) fn take_over(new: &File, path: &Path, old: &Metadata) {
    // Only root may give a file away, and some file systems have no owners, permissions or attributes.
    let keeps_group =
        fchown(new, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(new, None, Some(old.gid()))).is_ok();
    let _ = new.set_permissions(Permissions::from_mode(0o600));
    let copy = |name: &std::ffi::OsStr| {
        xattr::get(path, name).ok().flatten().is_none_or(|value| new.set_xattr(name, &value).is_ok())
    };
    for name in xattr::list(path).into_iter().flatten() {
        if name != ACCESS_LIST && !OF_CONTENTS.iter().any(|own| name == *own) {
            copy(&name);
        }
    }
    // The folder may have given the new file a list of its own.
    let _ = new.remove_xattr(ACCESS_LIST);
    let mut mode = old.mode() & 0o777;
    if let Ok(Some(mut list)) = xattr::get(path, ACCESS_LIST) {
        if !keeps_group {
            limit_group(&mut list, mode as u8 & 7);
        }
        mode &= if new.set_xattr(ACCESS_LIST, &list).is_ok() { 0o777 } else { 0o707 };
    } else if !keeps_group {
        // Another group gets no more than everyone does.
        mode &= 0o707 | (mode & 7) << 3;
    }
    let _ = new.set_permissions(Permissions::from_mode(mode));
}

/// Limits the owning group in an access list. After four bytes, each entry has a tag, permissions and a number.
fn limit_group(list: &mut [u8], allowed: u8) {
    const OWNING_GROUP: u8 = 4;
    let entries = list.get_mut(4..).unwrap_or_default().chunks_exact_mut(8);
    entries.filter(|entry| entry[0] == OWNING_GROUP).for_each(|entry| entry[2] &= allowed);
}
