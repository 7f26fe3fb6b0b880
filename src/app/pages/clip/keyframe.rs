//! A frame as a keyframe: of the current class, or else of a new material in the library.

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::Ui;

use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::toolkit::{icons, widgets};
use crate::error::At;
use crate::storage::files::stem;
use crate::{Clip, Measure, Result};

/// Lets `take` have the frame as a file that is named after its clip.
fn with_file<T>(clip: &Clip, number: usize, take: impl FnOnce(&[PathBuf]) -> Result<T>) -> Result<T> {
    let folder = tempfile::tempdir().at(&std::env::temp_dir())?;
    let path = folder.path().join(format!("{} frame {number}.png", stem(clip.path())));
    clip.save_frame(number, &path)?;
    take(std::slice::from_ref(&path)).map_err(|error| error.naming(clip.path(), &path))
}

/// Where a frame would go.
pub fn place(shown: Option<&Shown>) -> String {
    let class =
        shown.and_then(|shown| Some(format!("the class “{}” of {}", shown.current()?.name, shown.name)));
    class.unwrap_or_else(|| "the library".into())
}

pub fn button(
    ui: &mut Ui,
    requests: &mut Requests,
    name: &str,
    frame: Option<(&Arc<Clip>, usize)>,
    shown: Option<&Shown>,
) {
    let class = shown.and_then(|shown| Some((shown.project, shown.current()?)));
    let place = place(shown);
    let button = widgets::unless(ui, frame.is_none().then_some("There is no result yet"), |ui| {
        widgets::button(ui, icons::ADD, name)
    });
    let is_clicked = button.on_hover_text(format!("Add the frame on show to {place}")).clicked();
    let Some((clip, number)) = frame.filter(|_| is_clicked) else { return };
    let clip = clip.clone();
    let way = if class.is_some() { "go Back to Keyframes" } else { "open File > Library" };
    let note = format!("Frame {number} is in {place}. To give it its real width, {way}.");
    if let Some((project, class)) = class {
        let class = class.id;
        requests.run_on("Adding the frame", project, move |project, job| {
            let edit = with_file(&clip, number, |files| project.import_photos(class, files, job))?;
            Ok(Requests::of(|requests| {
                requests.edit(edit);
                requests.note(&note);
            }))
        });
    } else {
        requests.change_library("Adding the frame", move |library, job| {
            let name = library.free_name(&stem(clip.path()));
            with_file(&clip, number, |files| library.add(&name, files, Measure::FromFileOrAssumed, job))
                .map(|_| vec![note])
        });
    }
}
