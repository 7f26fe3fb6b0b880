//! What a view is given to show, and what it hands back: edits, commands, messages and work.

pub mod buttons;
pub mod commands;
pub mod refresh;
pub mod requests;
pub mod shown;
