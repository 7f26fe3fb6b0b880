//! The library's one error type. Every message names the cause and the fix.

use std::fmt::Display;
use std::io::ErrorKind;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

/// What every fallible function of this crate returns.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something could not be done, in words meant for the user.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{}: {cause}. {fix}.", path.display())]
    File {
        /// The file at fault.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
        /// What to do about it.
        fix: String,
    },
    /// A request made no sense for this project.
    #[error("{cause}. {fix}.")]
    Invalid {
        /// What is wrong with it.
        cause: String,
        /// What to do about it.
        fix: String,
    },
    /// Another program saved the project after this one opened it.
    #[error(
        "{}: another program saved this project meanwhile, so nothing was overwritten. \
         Open it again and repeat the change, or save a copy.",
        .0.display()
    )]
    Conflict(PathBuf),
    /// The work was stopped through its [`Job`](crate::Job).
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn invalid(cause: impl Display, fix: impl Into<String>) -> Self {
        Self::Invalid { cause: clause(cause), fix: fix.into() }
    }

    pub(crate) fn file(path: &Path, cause: impl Display, fix: impl Into<String>) -> Self {
        Self::File { path: path.to_owned(), cause: clause(cause), fix: fix.into() }
    }

    pub(crate) fn io(path: &Path, error: &std::io::Error) -> Self {
        let (cause, fix) = match error.kind() {
            ErrorKind::NotFound => ("there is no such file or folder", "Check the path"),
            ErrorKind::PermissionDenied => {
                ("permission denied", "Change its permissions or use another folder")
            }
            ErrorKind::ReadOnlyFilesystem => ("the disk is read-only", "Use a folder on another disk"),
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
                ("the disk has no room for it", "Free some space or use another disk")
            }
            ErrorKind::IsADirectory => ("this is a folder", "Name a file"),
            ErrorKind::NotADirectory => ("part of this path is a file, not a folder", "Check the path"),
            _ => return Self::file(path, error, "Check the path and the disk, then try again"),
        };
        Self::file(path, cause, fix)
    }

    /// The message as a sentence of its own.
    pub(crate) fn sentence(&self) -> String {
        if matches!(self, Self::Invalid { .. }) { capitalised(&self.to_string()) } else { self.to_string() }
    }

    /// The message without its file, for where the file is plain to see.
    pub(crate) fn cause_and_fix(&self) -> String {
        if let Self::File { cause, fix, .. } = self {
            capitalised(&format!("{cause}. {fix}."))
        } else {
            self.sentence()
        }
    }

    /// Names `path` in place of a temporary file that was made from it.
    pub(crate) fn blaming(self, path: &Path, temporary: &Path) -> Self {
        match self {
            Self::File { path: own, cause, fix } if own == temporary => {
                Self::File { path: path.to_owned(), cause, fix }
            }
            other => other,
        }
    }

    /// Names the file that an [`Error::Invalid`] is about.
    pub(crate) fn about(self, path: &Path) -> Self {
        match self {
            Self::Invalid { cause, fix } => Self::File { path: path.to_owned(), cause, fix },
            other => other,
        }
    }
}

pub(crate) fn capitalised(text: &str) -> String {
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}

fn clause(cause: impl Display) -> String {
    cause.to_string().trim().trim_end_matches('.').to_owned()
}

/// Turns an I/O failure into an [`Error`] that names its file.
pub(crate) trait At<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T> At<T> for std::io::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|error| Error::io(path, &error))
    }
}

/// Runs `work`, and hands back the message of a panic instead of unwinding further.
pub(crate) fn contain<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        text.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("unknown fault").to_owned()
    })
}

/// Runs `work`, and turns a panic in it into an error.
pub(crate) fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    contain(work).unwrap_or_else(|fault| {
        let fix = "Your project is unharmed and can be saved; please report this";
        Err(Error::invalid(format!("Keyscale ran into a fault of its own ({fault})"), fix))
    })
}

/// Locks a mutex even if a contained panic poisoned it: all guarded data here stays valid.
pub(crate) fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
