//! The views that belong to no one step: the menus, the class list, the start screen and the dialogs.

pub mod classes;
pub mod dialogs;
pub mod menus;
pub mod start;
