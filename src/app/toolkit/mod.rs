//! What knows nothing of a project: the theme, widgets, workers, file dialogs and messages.

pub mod browser;
pub mod desktop;
pub mod frame_times;
pub mod icons;
pub mod messages;
pub mod theme;
pub mod thumbnails;
pub mod widgets;
pub mod worker;
