//! The questions that must be answered before going on, and the shortcut sheet.

use eframe::egui::{self, RichText, Ui};

use super::commands::{GESTURES, TABLE};
use super::shell::Next;
use super::{App, widgets};
use crate::project::{Edit, Project};

pub enum Dialog {
    /// With what was asked for, which follows once the work is saved or given up.
    Unsaved(Next),
    Recover(Box<Edit>),
    Conflict,
    /// Quitting while the task of this title runs.
    Busy(String),
    Shortcuts,
}

impl Dialog {
    /// The title, the text, and the buttons with the safest first.
    fn words(&self) -> (&str, String, &[&str]) {
        match self {
            Self::Unsaved(_) => ("Save your work?", "This project has changes that are not saved.".into(), &["Save", "Don't save", "Cancel"]),
            Self::Recover(_) => ("Recover unsaved work?", "Keyscale stopped before the last changes to this project were saved.".into(), &["Recover", "Discard"]),
            Self::Conflict => (
                "The project changed on disk",
                "Another program saved this project while it was open here. Nothing has been overwritten. If you load its version, Undo brings yours back.".into(),
                &["Save a copy…", "Load its version", "Overwrite it", "Cancel"],
            ),
            Self::Busy(title) => ("Quit while work is running?", format!("This is not finished: {title}."), &["Keep working", "Stop it and quit"]),
            Self::Shortcuts => ("Keyboard shortcuts", String::new(), &[]),
        }
    }
}

fn shortcuts(ui: &mut Ui) {
    let commands = TABLE
        .iter()
        .filter(|entry| entry.shortcut.is_some())
        .map(|entry| (entry.name.trim_end_matches('…'), entry.command.keys(ui)));
    let all: Vec<_> = commands.chain(GESTURES.map(|(name, keys)| (name, keys.to_owned()))).collect();
    ui.spacing_mut().item_spacing.x = 40.0;
    ui.columns(2, |columns| {
        for (ui, half) in columns.iter_mut().zip(all.chunks(all.len().div_ceil(2))) {
            ui.spacing_mut().item_spacing.x = 8.0;
            for (name, keys) in half {
                egui::Sides::new().height(17.0).show(
                    ui,
                    |ui| ui.label(*name),
                    |ui| ui.label(RichText::new(keys).weak()),
                );
            }
        }
    });
}

impl App {
    pub(super) fn show_dialog(&mut self, ui: &Ui) {
        let Some(dialog) = self.dialog.take() else { return };
        let ((title, text, buttons), mut choice) = (dialog.words(), None);
        let closed = widgets::modal(ui, title, if buttons.is_empty() { 720.0 } else { 460.0 }, |ui| {
            if buttons.is_empty() {
                return shortcuts(ui);
            }
            ui.label(text);
            widgets::actions(ui, |ui| {
                for (index, name) in buttons.iter().enumerate() {
                    let button = if index == 0 { widgets::primary(ui, "", name) } else { ui.button(*name) };
                    choice = choice.or(button.clicked().then_some(index));
                }
            });
        });
        match choice {
            Some(choice) => self.answer(dialog, choice),
            None if closed => {}
            None => self.dialog = Some(dialog),
        }
    }

    fn answer(&mut self, dialog: Dialog, choice: usize) {
        let session = self.workspace.as_mut().map(|workspace| &mut workspace.session);
        match (dialog, choice, session) {
            (Dialog::Unsaved(then), 0, _) => self.save_project(then),
            (Dialog::Unsaved(then), 1, _) => then(self),
            (Dialog::Recover(edit), _, Some(session)) => {
                session.keeps_recovery = false;
                if choice == 0 {
                    session.edit(&mut self.shell, *edit);
                } else {
                    session.project.discard_recovery();
                }
            }
            (Dialog::Conflict, 0, _) => self.save_as(|_| {}),
            (Dialog::Conflict, 1, Some(session)) => drop(self.shell.check(session.project.reload())),
            (Dialog::Conflict, 2, _) => self.write(Project::overwrite, |_| {}),
            (Dialog::Busy(_), 1, _) => {
                self.shell.stop_tasks();
                self.quit();
            }
            _ => {}
        }
    }
}
