//! The one error type. Every message names the cause and the fix.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// What every fallible function returns.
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

#[doc(hidden)]
impl Error {
    pub fn invalid(cause: impl Display, fix: impl Into<String>) -> Self {
        Self::Invalid { cause: clause(cause), fix: fix.into() }
    }

    pub fn file(path: &Path, cause: impl Display, fix: impl Into<String>) -> Self {
        Self::File { path: path.to_owned(), cause: clause(cause), fix: fix.into() }
    }

    /// The message as a sentence of its own.
    pub fn sentence(&self) -> String {
        if matches!(self, Self::Invalid { .. }) { capitalised(&self.to_string()) } else { self.to_string() }
    }

    /// The message without its file, for where the file is plain to see.
    pub fn cause_and_fix(&self) -> String {
        if let Self::File { cause, fix, .. } = self {
            capitalised(&format!("{cause}. {fix}."))
        } else {
            self.sentence()
        }
    }

    /// Names `path` in place of a temporary file that was made from it.
    pub fn naming(self, path: &Path, temporary: &Path) -> Self {
        match self {
            Self::File { path: own, cause, fix } if own == temporary => {
                Self::File { path: path.to_owned(), cause, fix }
            }
            other => other,
        }
    }

    /// Names the file that an [`Error::Invalid`] is about.
    pub fn about(self, path: &Path) -> Self {
        match self {
            Self::Invalid { cause, fix } => Self::File { path: path.to_owned(), cause, fix },
            other => other,
        }
    }
}

pub fn capitalised(text: &str) -> String {
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}

fn clause(cause: impl Display) -> String {
    cause.to_string().trim().trim_end_matches('.').to_owned()
}

/// Locks a mutex even if a contained panic poisoned it: all guarded data here stays valid.
pub fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
