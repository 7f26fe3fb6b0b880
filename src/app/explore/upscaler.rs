//! The choice of a pretrained upscaler.

use eframe::egui::Ui;

use crate::app::context::requests::{Request, Requests};
use crate::app::context::shown::Shown;
use crate::app::toolkit::browser::Wanted;
use crate::app::toolkit::{icons, widgets};
use crate::project::{Edit, Project, Upscaler};
use crate::upscaler::DEFAULT;

#[derive(Clone, Copy, PartialEq)]
enum Choice {
    None,
    Default,
    /// The project's own, if that is another.
    Own,
    File,
}

fn ask_for_file(requests: &mut Requests, project: &Project) {
    let project = project.clone();
    requests.pick(Wanted::File("Choose an upscaler's ONNX file", Wanted::MODELS), move |requests, path| {
        requests.run_on("Trying the model", &project, move |project, job| {
            Requests::upscale_by(project, &path, job)
        });
    });
}

pub fn show(ui: &mut Ui, requests: &mut Requests, shown: &Shown) {
    let chosen = shown.document().upscaler.as_ref();
    let current =
        chosen.map_or(Choice::None, |own| if own.is_default() { Choice::Default } else { Choice::Own });
    let download = if current == Choice::Default { "" } else { " (5 MB download)" };
    let mut choices =
        vec![(Choice::None, "None".to_owned()), (Choice::Default, format!("{}{download}", DEFAULT.name))];
    choices.extend(chosen.filter(|_| current == Choice::Own).map(|own| (Choice::Own, own.name.clone())));
    choices.push((Choice::File, "From an ONNX file…".to_owned()));
    let wanted = widgets::row(ui, "Upscaler", |ui| widgets::choice(ui, "Upscaler", current, &choices));
    let is_lost = shown.view.is_some_and(|view| view.has_lost_upscaler);
    match chosen {
        None => widgets::hint(
            ui,
            "A pretrained upscaler draws crisper roofs, roads and cars. It takes a few seconds for each new view.",
        ),
        Some(own) if is_lost => {
            widgets::warning(
                ui,
                "Its file is missing or damaged. The map is shown without it, and cannot be exported.",
            );
            let name = if own.is_default() { "Download it again" } else { "Find the model…" };
            if widgets::button(ui, icons::FILE, name).clicked() {
                if own.is_default() {
                    requests.push(Request::DefaultUpscaler(shown.project.clone()));
                } else {
                    requests.relink(shown.project, own.file.clone());
                }
            }
        }
        Some(own) if own.is_default() => {}
        Some(own) => {
            let field = |ui: &mut Ui| {
                widgets::text_field(ui, "The upscaler's credit", &own.credit, "Its makers and licence")
            };
            if let Some(credit) = widgets::row(ui, "Credit", field) {
                requests.edit(Edit::SetUpscaler(Some(Upscaler { credit, ..own.clone() })));
            }
        }
    }
    match wanted {
        Some(Choice::None) => requests.edit(Edit::SetUpscaler(None)),
        Some(Choice::Default) => requests.push(Request::DefaultUpscaler(shown.project.clone())),
        Some(Choice::File) => ask_for_file(requests, shown.project),
        Some(Choice::Own) | None => {}
    }
}
