//! The bar at the top: menus, the four steps, undo and redo.

use eframe::egui::{self, Button, RichText, Ui};

use crate::app::context::commands::{Command, Page, Step};
use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::toolkit::{theme, widgets};

const MENUS: [(&str, &[&[Command]]); 4] = [
    (
        "File",
        &[
            &[Command::OpenImage, Command::OpenProject, Command::Demo],
            &[Command::Save, Command::SaveAs, Command::Export, Command::Publish],
            &[Command::Merge, Command::Share, Command::Match],
            &[Command::Library],
            &[Command::Show(Page::Volume), Command::Show(Page::Clip)],
            &[Command::Close, Command::Quit],
        ],
    ),
    ("Edit", &[&[Command::Undo, Command::Redo], &[Command::Relearn, Command::SuggestAll]]),
    (
        "View",
        &[
            &[Command::Fit, Command::ZoomIn, Command::ZoomOut],
            &[Command::Overlay, Command::Outline, Command::Solo, Command::Doubt],
            &[Command::Locations, Command::Dive],
        ],
    ),
    ("Help", &[&[Command::Shortcuts]]),
];

/// Why a command cannot be used now.
fn obstacle(command: Command, shown: Option<&Shown>) -> Option<&'static str> {
    use Command::{Redo, Undo};
    match (command, shown) {
        _ if !command.needs_project() => None,
        (_, None) => Some("This needs a project in view"),
        (Undo, Some(shown)) => (!shown.project.can_undo()).then_some("There is nothing to undo"),
        (Redo, Some(shown)) => (!shown.project.can_redo()).then_some("There is nothing to redo"),
        (Command::Relearn, Some(shown)) => shown.document().marks.is_empty().then_some("Nothing is painted"),
        _ => None,
    }
}

fn menu(ui: &mut Ui, requests: &mut Requests, shown: Option<&Shown>, groups: &[&[Command]]) {
    ui.set_min_width(220.0);
    for (index, group) in groups.iter().enumerate() {
        if index > 0 {
            ui.separator();
        }
        for &command in *group {
            let button = Button::new(command.entry().name).shortcut_text(command.keys(ui));
            let item = ui
                .add_enabled(obstacle(command, shown).is_none(), button)
                .accessible_name(command.entry().name);
            if item.on_disabled_hover_text(obstacle(command, shown).unwrap_or_default()).clicked() {
                requests.command(command);
            }
        }
    }
}

fn steps(ui: &mut Ui, requests: &mut Requests, current: Step) {
    const WIDTH: f32 = 112.0;
    ui.spacing_mut().item_spacing.x = 2.0;
    ui.add_space((ui.ctx().content_rect().center().x - 2.0 * WIDTH - ui.cursor().left()).max(theme::GAP));
    for (number, step) in (1..).zip(Step::ALL) {
        let command = Command::Go(step);
        let selected = step == current;
        let text = RichText::new(format!("{number}  {}", command.entry().name)).font(theme::strong(13.0));
        let tab = ui
            .add_sized([WIDTH, 28.0], Button::new(text).selected(selected).frame_when_inactive(selected))
            .accessible_name(command.entry().name);
        command.attach(ui, requests, tab);
    }
}

pub fn bar(ui: &mut Ui, requests: &mut Requests, shown: Option<&Shown>) {
    let frame = widgets::panel_frame(ui).inner_margin(egui::Margin::symmetric(theme::MARGIN, 6));
    egui::Panel::top("menus").frame(frame).show(ui, |ui| {
        egui::MenuBar::new().ui(ui, |ui| {
            ui.set_min_height(28.0);
            ui.spacing_mut().button_padding.x = 6.0;
            for (title, groups) in MENUS {
                ui.menu_button(title, |ui| {
                    menu(ui, requests, shown, groups);
                    if title == "View" {
                        ui.separator();
                        let mut chosen = ui.options(|options| options.theme_preference);
                        let themes = [
                            (egui::ThemePreference::System, "System theme"),
                            (egui::ThemePreference::Light, "Light"),
                            (egui::ThemePreference::Dark, "Dark"),
                        ];
                        for (theme, name) in themes {
                            ui.radio_value(&mut chosen, theme, name);
                        }
                        ui.ctx().set_theme(chosen);
                    }
                });
            }
            let Some(open) = shown else { return };
            steps(ui, requests, open.step);
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                for command in [Command::Redo, Command::Undo] {
                    widgets::unless(ui, obstacle(command, shown), |ui| command.icon(ui, requests, false));
                }
                ui.add_space(theme::GAP);
                let state = if open.has_unsaved_work { "  ·  not saved" } else { "" };
                ui.add(egui::Label::new(RichText::new(format!("{}{state}", open.name)).weak()).truncate());
            });
        });
    });
}
