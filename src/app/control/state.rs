//! Everything that the window holds.

use std::path::PathBuf;

use super::shell::{self, Shell};
use crate::Project;
use crate::app::editor::session::Session;
use crate::app::editor::workspace::Workspace;
use crate::app::library::LibraryView;
use crate::app::pages::Pages;
use crate::app::panels::dialogs::Dialog;

pub type Next = shell::Next<App>;

pub struct App {
    pub shell: Shell<Self>,
    pub workspace: Option<Workspace>,
    pub library: LibraryView,
    pub pages: Pages,
    pub dialog: Option<Dialog<Next>>,
    /// Projects, the last opened first.
    pub recent: Vec<PathBuf>,
    /// Unsaved projects that an earlier run left behind.
    pub leftovers: Vec<PathBuf>,
    /// Where the library and unsaved projects live.
    pub data: PathBuf,
    /// The name that new strokes are signed with; it may be empty.
    pub author: String,
    pub may_quit: bool,
}

impl App {
    pub fn session(&self) -> Option<&Session> {
        self.workspace.as_ref().map(|workspace| &workspace.session)
    }

    /// The workspace, unless the project of this earlier state has been closed.
    pub fn workspace_of(&mut self, earlier: &Project) -> Option<&mut Workspace> {
        self.workspace.as_mut().filter(|workspace| workspace.session.project.is_state_of(earlier))
    }
}
