//! The open project: its session, its autosave, and its steps side by side.

pub mod autosaver;
pub mod drafts;
pub mod session;
pub mod workspace;
