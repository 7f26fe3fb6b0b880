//! The start screen.

use std::path::{Path, PathBuf};

use eframe::egui::{self, RichText, Ui, vec2};

use crate::app::context::commands::{Command, Page};
use crate::app::context::requests::{Request, Requests};
use crate::app::toolkit::{desktop, theme, widgets};

const WIDTH: f32 = 620.0;

/// Four levels of the demo, side by side.
fn banner(ui: &mut Ui) {
    let id = egui::Id::unique("banner");
    let picture = ui.data(|data| data.get_temp::<egui::TextureHandle>(id)).or_else(|| {
        let decoded =
            image::load_from_memory(include_bytes!("../../../assets/banner.jpg")).ok()?.into_rgba8();
        let pixels = egui::ColorImage::from_rgba_unmultiplied(
            [decoded.width() as usize, decoded.height() as usize],
            &decoded,
        );
        let picture = ui.ctx().load_texture("banner", pixels, egui::TextureOptions::LINEAR);
        ui.data_mut(|data| data.insert_temp(id, picture.clone()));
        Some(picture)
    });
    if let Some(picture) = &picture {
        _ = widgets::picture(ui, picture, vec2(WIDTH, WIDTH), "Four levels of one zoom into a meadow");
    }
}

fn project_row(ui: &mut Ui, requests: &mut Requests, folder: &Path, note: &str) {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    let row = widgets::tile(ui, vec2(WIDTH, 28.0), &name, false);
    widgets::line(ui, row.rect.left_center() + vec2(8.0, 0.0), 200.0, RichText::new(name));
    widgets::line(
        ui,
        row.rect.left_center() + vec2(220.0, 0.0),
        WIDTH - 228.0,
        RichText::new(note).small().weak(),
    );
    if row.clicked() {
        requests.push(Request::Open(vec![folder.to_owned()]));
    }
}

pub fn show(ui: &mut Ui, requests: &mut Requests, recent: &[PathBuf], leftovers: &[PathBuf]) {
    egui::CentralPanel::default().frame(widgets::panel_frame(ui)).show(ui, |ui| {
        let margin = vec2(ui.available_width() - WIDTH, (ui.available_height() - 520.0) * 0.7).max(egui::Vec2::ZERO) / 2.0;
        egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.add_space(margin.y);
            ui.horizontal(|ui| {
                ui.add_space(margin.x);
                ui.vertical(|ui| {
                    ui.set_width(WIDTH);
                    ui.label(RichText::new("Keyscale").font(theme::strong(32.0)));
                    ui.label(RichText::new("Scribble on an aerial image, add a few ground photos, and zoom in far past its pixels.").size(14.5).weak());
                    ui.add_space(theme::GAP);
                    banner(ui);
                    ui.add_space(theme::GAP);
                    ui.horizontal(|ui| {
                        ui.spacing_mut().button_padding = vec2(16.0, 9.0);
                        Command::Demo.primary(ui, requests);
                        for command in [Command::OpenImage, Command::OpenProject, Command::Library] { command.button(ui, requests); }
                    });
                    ui.horizontal(|ui| {
                        ui.weak("Not a map?");
                        for page in [Page::Volume, Page::Clip] { Command::Show(page).button(ui, requests); }
                    });
                    widgets::section(ui, "Recent projects");
                    ui.spacing_mut().item_spacing.y = 0.0;
                    for folder in leftovers { project_row(ui, requests, folder, "Never saved. Open it to recover the work."); }
                    for folder in recent { project_row(ui, requests, folder, &crate::formats::atomic::folder_of(folder).display().to_string()); }
                    if recent.is_empty() && leftovers.is_empty() {
                        let drop = " You can also drop an image or a project on this window.";
                        let drop = if desktop::takes_dropped_files() { drop } else { "" };
                        widgets::hint(ui, format!("Projects that you save appear here.{drop}"));
                    }
                });
            });
        });
    });
}
