//! The ways in which a class gets photos.

use std::path::PathBuf;

use eframe::egui::Ui;

use super::excerpt::ExcerptDialog;
use crate::Job;
use crate::app::context::commands::Command;
use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::toolkit::browser::Wanted;
use crate::app::toolkit::worker::Inbox;
use crate::app::toolkit::{icons, widgets};
use crate::project::{OtherImage, Project};

#[derive(Default)]
pub struct Sources {
    /// The position of the first of some photos that are being added.
    pub added: Inbox<usize>,
    opened: Inbox<OtherImage>,
    pub dialog: Option<ExcerptDialog>,
}

/// Adds photos to a class, and says in `added` where they start.
pub fn import(
    requests: &mut Requests,
    project: &Project,
    class: u8,
    photos: Vec<PathBuf>,
    added: &Inbox<usize>,
) {
    let Ok(own) = project.document().class(class) else {
        return requests.note("Add a class first, for the photos to belong to.");
    };
    let added = added.clone();
    let first = own.keyframes.len();
    requests.run_edit("Adding photos", project, move |project, job| {
        project.import_photos(class, &photos, job).inspect(|_| added.put(first))
    });
}

impl Sources {
    pub fn buttons(&self, ui: &mut Ui, requests: &mut Requests, shown: &Shown) {
        let own = widgets::button(ui, icons::ADD, "Add photos…");
        if own.on_hover_text("Your own photos, or the zip of a downloaded texture").clicked() {
            let project = shown.project.clone();
            let class = shown.class;
            let added = self.added.clone();
            requests.pick_many(
                Wanted::Files("Choose ground photos", Wanted::PHOTOS),
                move |requests, photos| {
                    import(requests, &project, class, photos, &added);
                },
            );
        }
        Command::Library.button(ui, requests);
        let other = widgets::button(ui, icons::CROP, "From another image…");
        if other
            .on_hover_text("Cut a keyframe out of a sharper orthophoto or a drone frame, with its scale")
            .clicked()
        {
            let opened = self.opened.clone();
            requests.pick(
                Wanted::File("Take a keyframe from another image", Wanted::IMAGES),
                |requests, path| {
                    let open = move |job: &Job| OtherImage::open(&path, job);
                    requests.run("Reading the image", open, move |_, image| opened.put(image));
                },
            );
        }
        Command::Online.button(ui, requests);
    }

    pub fn show_dialog(&mut self, ui: &Ui, requests: &mut Requests, shown: &Shown) {
        self.dialog = self.opened.take().map(ExcerptDialog::new).or(self.dialog.take());
        let Some(is_taken) = self.dialog.as_mut().and_then(|dialog| dialog.show(ui, requests, shown)) else {
            return;
        };
        self.dialog = None;
        if let Some(class) = shown.current().filter(|_| is_taken) {
            self.added.put(class.keyframes.len());
        }
    }
}
