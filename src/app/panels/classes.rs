//! The class list, which every step shares.

use std::collections::BTreeSet;

use eframe::egui::{self, Rect, RichText, Ui, vec2};

use crate::app::context::commands::{Command, Step};
use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::toolkit::{icons, theme, widgets};
use crate::geo::format_area;
use crate::project::{Class, Document, Edit, UNNAMED, counted, is_general_colour};

#[derive(Default)]
pub struct ClassList {
    /// The ids that the overlay leaves out.
    pub hidden: BTreeSet<u8>,
    /// The class whose name is being typed, and whether its field has been shown yet.
    renaming: Option<(u8, bool)>,
}

/// Classes that one click adds. Their names get fitting colours and suggestions.
const USUAL: [&str; 7] = ["grass", "trees", "road", "roof", "soil", "water", "sand"];

/// Adds a class with a free name, makes it the current one, and returns its id.
pub fn add(requests: &mut Requests, shown: &Shown) -> u8 {
    let document = shown.document();
    let id = document.next_class_id().unwrap_or(shown.class);
    let name = document.free_class_name(&format!("{UNNAMED}{}", document.classes.len() + 1));
    requests.edit(Edit::AddClass(name));
    requests.choose(id);
    id
}

fn usual_classes(ui: &mut Ui, requests: &mut Requests, document: &Document) {
    ui.spacing_mut().item_spacing = vec2(4.0, 4.0);
    ui.spacing_mut().button_padding = vec2(6.0, 2.0);
    for name in USUAL.into_iter().filter(|name| document.class_named(name).is_err()) {
        if ui.small_button(format!("+ {name}")).accessible_name(format!("Add the class {name}")).clicked()
            && let Some(id) = requests.check(document.next_class_id())
        {
            requests.edit(Edit::AddClass(name.into()));
            requests.choose(id);
        }
    }
}

/// A class that gets its first name also gets a colour to fit, unless one was picked for it.
fn rename(class: &mut Class, name: String, document: &Document) {
    if class.is_unnamed() && is_general_colour(class.colour) {
        class.colour = document.colour_for(class.id, &name);
    }
    class.name = name;
}

/// The line under a class's name: what matters about it in the current step.
fn status(shown: &Shown, class: &Class) -> String {
    let Some(view) = shown.view else { return String::new() };
    let pixels = view.labels.areas[usize::from(class.id)] as f64;
    match (shown.step, class.keyframes.len(), view.engine.depth_of(class.id)) {
        (Step::Label, ..) if pixels == 0.0 => "Not painted yet".to_owned(),
        (Step::Label, ..) => {
            let area = shown
                .document()
                .scale()
                .map(|scale| format!("{}  ·  ", format_area(pixels * scale.0 * scale.0)));
            format!("{}{:.1}%", area.unwrap_or_default(), 100.0 * view.labels.shares[usize::from(class.id)])
        }
        _ if class.keep_as_is => "Kept as it is".to_owned(),
        _ if class.is_best_kept() => "Needs no keyframe".to_owned(),
        (_, 0, _) => "No keyframe yet".to_owned(),
        (_, count, depth) => {
            format!("{}  ·  to level {depth}", counted(count, "keyframe"))
        }
    }
}

impl ClassList {
    pub fn show(&mut self, ui: &mut Ui, requests: &mut Requests, shown: &Shown) {
        let title = RichText::new("Classes").font(theme::strong(13.0));
        if egui::Sides::new()
            .height(28.0)
            .show(ui, |ui| ui.label(title), |ui| widgets::button(ui, icons::ADD, "Add class").clicked())
            .1
        {
            self.renaming = Some((add(requests, shown), false));
        }
        let document = shown.document();
        if document.classes.is_empty() {
            widgets::hint(
                ui,
                "Add a class for each kind of ground in the image, and scribble on that ground.",
            );
        }
        ui.scope(|ui| {
            ui.spacing_mut().item_spacing = vec2(0.0, 2.0);
            for class in &document.classes {
                ui.push_id(class.id, |ui| self.row(ui, requests, shown, class));
            }
        });
        if shown.step == Step::Label && document.classes.len() < USUAL.len() {
            ui.horizontal_wrapped(|ui| usual_classes(ui, requests, document));
        }
    }

    fn row(&mut self, ui: &mut Ui, requests: &mut Requests, shown: &Shown, class: &Class) {
        let row = widgets::tile(ui, vec2(ui.available_width(), 40.0), &class.name, class.id == shown.class);
        if row.clicked() {
            requests.choose(class.id);
        }
        if row.double_clicked() {
            self.renaming = Some((class.id, false));
        }
        if !ui.is_rect_visible(row.rect) {
            return;
        }
        let rect = row.rect;
        let buttons = if shown.step == Step::Label { 60.0 } else { 32.0 };
        let mut swatch = ui.new_child(
            egui::UiBuilder::new()
                .max_rect(Rect::from_min_size(rect.left_center() + vec2(8.0, -10.0), vec2(20.0, 20.0))),
        );
        swatch.spacing_mut().interact_size = vec2(20.0, 20.0);
        requests.edit_class(class, |class, _| {
            let mut colour = class.colour;
            if swatch
                .color_edit_button_srgb(&mut colour)
                .accessible_name(format!("Colour of {}", class.name))
                .on_hover_text("Change the colour")
                .changed()
            {
                class.colour = colour;
            }
        });
        let text = Rect::from_min_max(rect.min + vec2(38.0, 0.0), rect.max - vec2(buttons, 0.0));
        if let Some((_, has_shown)) = self.renaming.filter(|(id, _)| *id == class.id) {
            let mut field = ui.new_child(egui::UiBuilder::new().max_rect(text.shrink2(vec2(0.0, 7.0))));
            let id = field.make_persistent_id("Class name");
            if !has_shown {
                field.memory_mut(|memory| memory.request_focus(id));
            }
            if let Some(name) = widgets::text_field(&mut field, "Class name", &class.name, "grass") {
                requests.edit_class(class, |class, _| rename(class, name, shown.document()));
            }
            // The click that asked for the field also takes the focus away again, so it is asked for until it holds.
            let has_focus = field.memory(|memory| memory.has_focus(id));
            self.renaming = (has_focus || !has_shown).then_some((class.id, has_focus));
            ui.ctx().request_repaint_after_secs(if has_shown { 1.0 } else { 0.0 });
        } else {
            widgets::two_lines(ui, text, &class.name, RichText::new(status(shown, class)).weak());
        }
        let mut end = widgets::row_end(ui, rect, 0);
        let more = widgets::icon_tip_button(&mut end, icons::MORE, &format!("More for {}", class.name));
        egui::Popup::menu(&more).show(|ui| self.menu(ui, requests, shown, class));
        row.context_menu(|ui| self.menu(ui, requests, shown, class));
        let (icon, verb) =
            if self.hidden.contains(&class.id) { (icons::HIDDEN, "Show") } else { (icons::SHOWN, "Hide") };
        if shown.step == Step::Label
            && widgets::icon_tip_button(&mut end, icon, &format!("{verb} {}", class.name)).clicked()
            && !self.hidden.remove(&class.id)
        {
            self.hidden.insert(class.id);
        }
    }

    fn menu(&mut self, ui: &mut Ui, requests: &mut Requests, shown: &Shown, class: &Class) {
        let others: Vec<_> = shown
            .document()
            .classes
            .iter()
            .filter(|other| other.id != class.id)
            .map(|other| (other.id, other.name.clone()))
            .collect();
        if ui.button("Rename").clicked() {
            self.renaming = Some((class.id, false));
        }
        if ui.button("Show only this class").clicked() {
            requests.choose(class.id);
            requests.command(Command::Solo);
        }
        requests.edit_class(class, |class, _| {
            drop(
                ui.checkbox(&mut class.keep_as_is, "Keep as it is")
                    .on_hover_text("Only ever enlarge this class, as for roofs or cars"),
            );
        });
        ui.separator();
        widgets::unless(ui, others.is_empty().then_some("There is no other class"), |ui| {
            let targets = |ui: &mut Ui| {
                others
                    .iter()
                    .filter(|(_, name)| {
                        ui.button(name).accessible_name(format!("Merge into {name}")).clicked()
                    })
                    .map(|(id, _)| *id)
                    .collect::<Vec<_>>()
            };
            let menu = ui.menu_button("Merge into", targets);
            for into in menu.inner.into_iter().flatten() {
                requests.edit(Edit::MergeClass(class.id, into));
            }
            menu.response
        });
        if ui.button("Delete").clicked() {
            requests.edit(Edit::RemoveClass(class.id));
            self.hidden.remove(&class.id);
        }
    }
}
