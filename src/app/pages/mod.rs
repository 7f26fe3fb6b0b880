//! The pages that work on a file rather than a project: volumes and clips. Each keeps its state while it is hidden.

pub mod clip;
mod parts;
pub mod volume;

use std::path::{Path, PathBuf};

use eframe::egui::Ui;

use super::context::commands::{Command, Page};
use super::context::requests::{Request, Requests};
use super::context::shown::Shown;
use crate::formats::animation::CLIP_ENDINGS;
use crate::formats::{IMAGE_ENDINGS, ending};

#[derive(Default)]
pub struct Pages {
    /// The one that has the window, if any.
    pub front: Option<Page>,
    pub volume: volume::VolumePage,
    pub clip: clip::ClipPage,
}

/// The page for a file whose name says that it is no image.
pub fn page_for(path: &Path) -> Option<Page> {
    let ending = ending(path);
    if ending == "nii" || (ending == "gz" && crate::formats::ending(&path.with_extension("")) == "nii") {
        return Some(Page::Volume);
    }
    (CLIP_ENDINGS.contains(&&*ending) && !IMAGE_ENDINGS.contains(&&*ending) && path.is_file())
        .then_some(Page::Clip)
}

impl Pages {
    pub fn open(&mut self, page: Page, path: PathBuf, requests: &mut Requests) {
        self.front = Some(page);
        match page {
            Page::Volume => self.volume.opener()(requests, path),
            Page::Clip => self.clip.opener()(requests, path),
        }
    }

    /// Takes the keys that would otherwise go to the project behind.
    pub fn obey(&mut self, command: Command, requests: &mut Requests) {
        match (self.front, command, &mut self.clip.open) {
            (Some(page), Command::Save, _) => requests.push(Request::SaveResult(page)),
            (Some(Page::Clip), Command::Undo, Some(open)) => open.marking.undo(),
            _ => {}
        }
    }

    /// What a page has last synthesized, whether it has been on show or not.
    pub fn result(&self, page: Page) -> Option<parts::Outcome> {
        match page {
            Page::Volume => self.volume.open.as_ref()?.settings.outcome.peek(),
            Page::Clip => self.clip.open.as_ref()?.settings.outcome.peek(),
        }
    }

    /// `shown` is the project behind the page.
    pub fn show(&mut self, ui: &mut Ui, requests: &mut Requests, shown: Option<&Shown>) {
        match self.front {
            Some(Page::Volume) => self.volume.show(ui, requests),
            Some(Page::Clip) => self.clip.show(ui, requests, shown),
            None => {}
        }
    }
}
