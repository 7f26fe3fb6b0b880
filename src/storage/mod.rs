//! What projects and libraries share: safe paths, RON, locks, names, and the files that are built in.

pub mod built_in;
pub mod files;
pub mod locks;
pub mod merge;
pub mod names;
