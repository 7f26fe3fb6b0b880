//! All that the window holds, and the carrying out of requests, commands and answers to dialogs.

pub mod answers;
pub mod dispatch;
pub mod documents;
pub mod saving;
pub mod shell;
pub mod state;
