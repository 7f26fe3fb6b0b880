//! What projects and libraries share: safe paths, RON, locks, names, downloads, and the files that are built in.

pub mod archive;
pub mod built_in;
pub mod files;
pub mod http;
pub mod locks;
pub mod merge;
pub mod names;
pub mod new_folder;
