//! One material: what can be done with it, its words, and its photos with their scales.

use std::sync::Arc;

use eframe::egui::{self, Rect, RichText, Ui, vec2};

use super::photos;
use crate::Result;
use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::toolkit::browser::Wanted;
use crate::app::toolkit::thumbnails::Thumbnails;
use crate::app::toolkit::worker::Latest;
use crate::app::toolkit::{icons, widgets};
use crate::formats::read_facts;
use crate::geo::Metres;
use crate::keyframe::{Measure, ScaleSource};
use crate::materials::{Library, Material};

const PHOTO_ROW: f32 = 60.0;

fn actions(ui: &mut Ui, requests: &mut Requests, name: &str) {
    let name = name.to_owned();
    if widgets::button(ui, icons::EXPORT, "Save as a pack…")
        .on_hover_text("One file to pass on, without GPS or other personal metadata")
        .clicked()
    {
        let name = name.clone();
        requests.pick(
            Wanted::New("Save the pack", format!("{}.zip", name.replace(['/', '\\'], " "))),
            |requests, path| {
                requests.change_library("Packing", move |library, job| {
                    library.pack(&[name], &path, job).map(|()| vec![format!("Saved {}", path.display())])
                });
            },
        );
    }
    if widgets::button(ui, icons::TRASH, "Delete").clicked() {
        requests.change_library("Deleting", move |library, _| library.remove(&name).map(|()| Vec::new()));
    }
}

/// Changes a material as it is shown, so that only what was typed is laid over others' changes.
fn revise(
    requests: &mut Requests,
    shown: &Arc<Library>,
    work: impl FnOnce(&mut Library) -> Result<()> + Send + 'static,
) {
    let shown = shown.clone();
    requests.change_library("Saving the library", move |library, _| {
        library.clone_from(&shown);
        work(library).map(|()| Vec::new())
    });
}

/// Sets the width on the ground of some of a material's photos.
fn set_width(
    requests: &mut Requests,
    library: &Arc<Library>,
    name: &str,
    photos: std::ops::Range<usize>,
    typed: &str,
) {
    let (name, Some(width)) = (name.to_owned(), requests.check(typed.parse())) else { return };
    revise(requests, library, move |library| library.rescale(&name, photos, Measure::Width(width)));
}

/// Returns whether the material was given to the current class.
pub fn use_button(
    ui: &mut Ui,
    requests: &mut Requests,
    library: &Arc<Library>,
    material: &Material,
    shown: Option<&Shown>,
) -> bool {
    let class = shown.and_then(Shown::current);
    let name = format!("Use for {}", class.map_or("a class", |class| &class.name));
    let button = |ui: &mut Ui| {
        widgets::primary(ui, "", &name).on_hover_text("Its photos take the place of the class's keyframes")
    };
    let clicked =
        widgets::unless(ui, class.is_none().then_some("Open a project and choose a class first"), button)
            .clicked();
    if let Some(shown) = shown.filter(|_| clicked) {
        requests.give(library, &material.name, shown.project, shown.class);
    }
    clicked
}

#[derive(Default)]
pub struct Details {
    thumbnails: Thumbnails,
    /// The width in pixels of each of these photos.
    widths: Latest<Vec<String>, Vec<Option<usize>>>,
}

impl Details {
    pub fn show(&mut self, ui: &mut Ui, requests: &mut Requests, library: &Arc<Library>, saved: &Material) {
        ui.horizontal(|ui| actions(ui, requests, &saved.name));
        let mut material = saved.clone();
        egui::ScrollArea::vertical().id_salt("details").auto_shrink(false).show(ui, |ui| {
            widgets::section(ui, "About");
            material.name =
                widgets::row(ui, "Name", |ui| widgets::text_field(ui, "Material name", &saved.name, ""))
                    .unwrap_or(saved.name.clone());
            if let Some(tags) = widgets::row(ui, "Tags", |ui| {
                widgets::text_field(ui, "Tags", &saved.tags.join(", "), "Such as grass, dry")
            }) {
                material.tags =
                    tags.split(',').map(|tag| tag.trim().to_owned()).filter(|tag| !tag.is_empty()).collect();
            }
            widgets::credit_fields(ui, &mut material.credit);
            widgets::section(ui, "Photos");
            let files: Vec<_> = saved.keyframes.iter().map(|keyframe| keyframe.file.clone()).collect();
            self.widths.want(ui.ctx(), files.clone(), || {
                let library = library.clone();
                move |_: &_| {
                    Ok(files
                        .iter()
                        .map(|file| Some(read_facts(&library.path_of(file).ok()?).ok()?.size[0]))
                        .collect())
                }
            });
            if saved.keyframes.iter().any(|keyframe| keyframe.scale.source == ScaleSource::Assumed) {
                widgets::warning(ui, "Some photos do not say how much ground they show, so 2 m is assumed.");
                let typed = widgets::row(ui, "All widths", |ui| {
                    widgets::text_field(ui, "Width of all photos", "", "Such as 1.5 m")
                });
                if let Some(typed) = typed {
                    set_width(requests, library, &saved.name, 0..saved.keyframes.len(), &typed);
                }
            }
            for index in 0..saved.keyframes.len() {
                if self.photo_row(ui, requests, library, saved, index) {
                    material.keyframes.remove(index);
                }
            }
            if widgets::button(ui, icons::ADD, "Add photos…").clicked() {
                let name = saved.name.clone();
                requests.pick_many(
                    Wanted::Files("Choose more photos", Wanted::PHOTOS),
                    |requests, photos| {
                        photos::add(requests, name, photos);
                    },
                );
            }
        });
        if material != *saved {
            let name = saved.name.clone();
            revise(requests, library, move |library| library.update(&name, material));
        }
    }

    /// Returns whether the photo is to be taken out.
    fn photo_row(
        &mut self,
        ui: &mut Ui,
        requests: &mut Requests,
        library: &Arc<Library>,
        material: &Material,
        index: usize,
    ) -> bool {
        let keyframe = &material.keyframes[index];
        let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), PHOTO_ROW), egui::Sense::hover());
        if !ui.is_rect_visible(rect) {
            return false;
        }
        widgets::cover(
            ui,
            Rect::from_min_size(rect.min, egui::Vec2::splat(PHOTO_ROW)),
            photos::thumbnail(ui, &mut self.thumbnails, library, &keyframe.file).as_ref(),
        );
        let text = Rect::from_min_max(rect.min + vec2(PHOTO_ROW + 8.0, 0.0), rect.max - vec2(32.0, 26.0));
        let credit =
            if keyframe.credit.is_empty() { String::new() } else { format!(", {}", keyframe.credit) };
        widgets::two_lines(
            ui,
            text,
            &keyframe.name,
            if keyframe.scale.source == ScaleSource::Assumed {
                RichText::new("Its width is only assumed").color(ui.visuals().warn_fg_color)
            } else {
                RichText::new(format!("{} per pixel{credit}", keyframe.scale.meters_per_pixel)).weak()
            },
        );
        let mut field = ui.new_child(
            egui::UiBuilder::new().id_salt(index).max_rect(text.translate(vec2(0.0, text.height()))),
        );
        let known = self.widths.last().filter(|(files, _)| files.get(index) == Some(&keyframe.file));
        let width = known
            .and_then(|(_, widths)| widths[index])
            .map(|pixels| Metres(pixels as f64 * keyframe.scale.meters_per_pixel.0).to_string());
        let typed = field
            .horizontal(|ui| {
                ui.weak("Width");
                widgets::text_field(
                    ui,
                    &format!("Width of {}", keyframe.name),
                    &width.unwrap_or_default(),
                    "Such as 2 m",
                )
            })
            .inner;
        if let Some(typed) = typed {
            set_width(requests, library, &material.name, index..index + 1, &typed);
        }
        let remove =
            |ui: &mut Ui| widgets::icon_tip_button(ui, icons::TRASH, &format!("Take out {}", keyframe.name));
        widgets::unless(
            &mut widgets::row_end(ui, rect, index),
            (material.keyframes.len() == 1).then_some("Delete the material instead"),
            remove,
        )
        .clicked()
    }
}
