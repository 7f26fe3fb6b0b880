//! The import dialog's list of the file's values, each with its area and the class that it goes to.

use eframe::egui::{self, RichText, Ui, vec2};

use crate::app::toolkit::{theme, widgets};
use crate::project::{ImportOptions, ImportPreview, ImportedValue};

/// Room for a value over its area.
const VALUE_SIZE: egui::Vec2 = vec2(190.0, 34.0);
const MENU_WIDTH: f32 = 48.0;

/// Returns the name of another class, if one was typed or chosen; an empty one for none.
fn row(ui: &mut Ui, preview: &ImportPreview, value: &ImportedValue) -> Option<String> {
    let class = value.class.as_deref().unwrap_or_default();
    let (rect, response) = ui.allocate_exact_size(VALUE_SIZE, egui::Sense::hover());
    let area = preview.area(value.pixels);
    response.widget_info(|| {
        egui::WidgetInfo::labeled(egui::accesskit::Role::Label, true, format!("{}: {area}", value.value))
    });
    let colour = preview
        .document
        .class_named(class)
        .map_or(ui.visuals().faint_bg_color, |class| theme::rgb(class.colour));
    ui.painter().rect_filled(
        egui::Rect::from_center_size(rect.left_center() + vec2(8.0, 0.0), vec2(16.0, 16.0)),
        4,
        colour,
    );
    widgets::two_lines(ui, rect.with_min_x(rect.left() + 24.0), &value.value, RichText::new(area).weak());
    let name = format!("Class of {}", value.value);
    let room = vec2(ui.available_width() - MENU_WIDTH, ui.spacing().interact_size.y);
    let mut chosen = ui.allocate_ui(room, |ui| widgets::text_field(ui, &name, class, "Unlabelled")).inner;
    let classes = |ui: &mut Ui| {
        let names = preview.document.classes.iter().map(|class| (class.name.as_str(), class.name.as_str()));
        for (name, text) in std::iter::once(("", "Unlabelled")).chain(names) {
            if ui.selectable_label(name == class, text).clicked() {
                chosen = Some(name.to_owned());
            }
        }
    };
    let menu = egui::ComboBox::from_id_salt(&name).selected_text("").width(0.0).show_ui(ui, classes);
    menu.response.accessible_name(format!("Choose a class for {}", value.value));
    chosen
}

pub fn show(ui: &mut Ui, preview: &ImportPreview, options: &mut ImportOptions) {
    for note in preview.notes.iter().cloned().chain(preview.replacement()) {
        widgets::hint(ui, note);
    }
    for (index, value) in preview.values.iter().enumerate() {
        if let Some(class) = ui.push_id(index, |ui| ui.horizontal(|ui| row(ui, preview, value)).inner).inner {
            options.classes.retain(|(known, _)| *known != value.value);
            options.classes.push((value.value.clone(), class));
        }
    }
}
