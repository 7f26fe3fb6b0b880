//! Turning failed file operations and panics into the one [`Error`].

use std::io::ErrorKind;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

pub use keyscale_core::error::{capitalised, lock};
use keyscale_core::{Error, Result};

pub fn io_error(path: &Path, error: &std::io::Error) -> Error {
    let (cause, fix) = match error.kind() {
        ErrorKind::NotFound => ("there is no such file or folder", "Check the path"),
        ErrorKind::PermissionDenied => ("permission denied", "Change its permissions or use another folder"),
        ErrorKind::ReadOnlyFilesystem => ("the disk is read-only", "Use a folder on another disk"),
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
            ("the disk has no room for it", "Free some space or use another disk")
        }
        ErrorKind::IsADirectory => ("this is a folder", "Name a file"),
        ErrorKind::NotADirectory => ("part of this path is a file, not a folder", "Check the path"),
        _ => return Error::file(path, error, "Check the path and the disk, then try again"),
    };
    Error::file(path, cause, fix)
}

/// Turns an I/O failure into an [`Error`] that names its file.
pub trait At<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T> At<T> for std::io::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|error| io_error(path, &error))
    }
}

/// Runs `work`, and hands back the message of a panic instead of unwinding further.
pub fn contain<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        text.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("unknown fault").to_owned()
    })
}

/// Runs `work`, and turns a panic in it into an error.
pub fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    contain(work).unwrap_or_else(|fault| {
        let fix = "Your project is unharmed and can be saved; please report this";
        Err(Error::invalid(format!("Keyscale ran into a fault of its own ({fault})"), fix))
    })
}
