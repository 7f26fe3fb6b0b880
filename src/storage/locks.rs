//! File locks, which the system lets go of when their process dies.

use std::fs::{File, TryLockError};
use std::path::Path;

use super::files;
use crate::error::At;
use crate::{Error, Result};

/// What [`Lock::folder`] leaves in a folder.
pub const FILE: &str = ".lock";
/// `ENOLCK`, which a network disk without a lock service answers.
const NO_LOCKS: i32 = if cfg!(target_os = "linux") { 37 } else { 77 };

/// Held until it is dropped.
#[derive(Debug)]
pub struct Lock(File);

/// Windows locks only a file that is open to be read or written; appending is not enough.
fn open(path: &Path) -> std::io::Result<File> {
    File::options().read(true).write(true).create(true).truncate(false).open(path)
}

/// Work goes on where a disk has no locks at all: comparing contents still catches nearly every clash.
fn unless_unsupported(error: &std::io::Error, path: &Path) -> Result<()> {
    let has_none = cfg!(unix) && error.raw_os_error() == Some(NO_LOCKS);
    if has_none || error.kind() == std::io::ErrorKind::Unsupported {
        return Ok(());
    }
    Err(Error::file(path, format!("it cannot be locked ({error})"), "Try again, or use another disk"))
}

impl Lock {
    /// Waits for the other writers of a folder, and keeps them waiting in turn.
    pub fn folder(root: &Path) -> Result<Self> {
        let path = files::resolve(root, FILE)?;
        let file = open(&path).at(root)?;
        file.lock().or_else(|error| unless_unsupported(&error, &path))?;
        Ok(Self(file))
    }

    /// `None` if another holds it.
    pub fn take(path: &Path) -> Result<Option<Self>> {
        let file = open(path).at(path)?;
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Ok(None),
            Err(TryLockError::Error(error)) => unless_unsupported(&error, path)?,
        }
        Ok(Some(Self(file)))
    }

    pub fn is_held(path: &Path) -> bool {
        let is_held = |probe: Self| matches!(probe.0.try_lock_shared(), Err(TryLockError::WouldBlock));
        File::open(path).map(Self).is_ok_and(is_held)
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing alone would leave it held by a child process that is just being started.
        let _ = self.0.unlock();
    }
}

#[cfg(test)]
mod tests {
    use std::io::{ErrorKind, Read};

    use super::*;

    #[test]
    fn a_lock_has_one_holder_until_it_is_dropped() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(".lock");
        let first = Lock::folder(folder.path()).unwrap();
        assert!(Lock::is_held(&path));
        assert!(Lock::take(&path).unwrap().is_none());
        drop(first);
        assert!(!Lock::is_held(&path));
        assert!(Lock::take(&path).unwrap().is_some());
    }

    #[test]
    fn a_lock_is_opened_as_windows_needs_and_its_failure_is_told() {
        let folder = tempfile::tempdir().unwrap();
        assert_eq!(Lock::folder(folder.path()).unwrap().0.read(&mut [0]).unwrap(), 0);
        assert!(unless_unsupported(&ErrorKind::Unsupported.into(), folder.path()).is_ok());
        assert!(unless_unsupported(&ErrorKind::PermissionDenied.into(), folder.path()).is_err());
    }
}
