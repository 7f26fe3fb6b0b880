//! The questions that must be answered before going on, and the shortcut sheet.

use eframe::egui::{self, RichText, Ui};

use super::commands::{GESTURES, TABLE};
use super::saving::Save;
use super::shell::Next;
use super::{App, widgets, workspace};
use crate::project::Unsaved;

pub enum Dialog {
    /// With what was asked for, which follows once the work is saved or given up.
    Unsaved(Next),
    /// With the work that is still to be asked about.
    Recover {
        work: Unsaved,
        as_copy: bool,
        others: Vec<Unsaved>,
    },
    /// A save, and what was to follow it, has found this file gone.
    Lost {
        file: String,
        how: Save,
        then: Next,
    },
    Conflict,
    /// A project is to be made from this large file.
    Large(std::path::PathBuf),
    /// Quitting while the task of this title runs.
    Busy(String),
    Shortcuts,
}

impl Dialog {
    /// The title, the text, and the buttons with the safest first.
    pub fn words(&self) -> (&str, String, &[&str]) {
        match self {
            Self::Unsaved(_) => ("Save your work?", "This project has changes that are not saved.".into(), &["Save", "Don't save", "Cancel"]),
            Self::Recover { as_copy: false, .. } => ("Recover unsaved work?", "Keyscale stopped before the last changes to this project were saved.".into(), &["Recover", "Discard", "Later"]),
            Self::Recover { as_copy: true, .. } => (
                "Recover unsaved work?",
                "A window stopped before its changes were saved, and the project has changed since. To keep both, recover that work as a project of its own.".into(),
                &["Recover as a copy…", "Discard", "Later"],
            ),
            Self::Lost { file, .. } => (
                "A file of the project has gone",
                format!("The project needs {file}, which is no longer in its folder. Nothing has been saved yet."),
                &["Relink…", "Save without it", "Cancel"],
            ),
            Self::Conflict => (
                "The project changed on disk",
                "Another program saved this project while it was open here. Nothing has been overwritten. If you load its version, Undo brings yours back.".into(),
                &["Save a copy…", "Load its version", "Overwrite it", "Cancel"],
            ),
            Self::Large(image) => (
                "Copy this large file?",
                format!(
                    "{} takes {}. The project can refer to it where it lies, or keep a copy and so be moved on its own.",
                    image.file_name().unwrap_or_default().to_string_lossy(),
                    crate::geo::format_bytes(image.metadata().map_or(0, |facts| facts.len()) as f64)
                ),
                &["Leave it where it is", "Copy it", "Cancel"],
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
            (Dialog::Unsaved(then), 0, _) => {
                // Whatever is done while the save runs gets the question again.
                self.save_project(Save::InPlace, Box::new(|app| app.leave(then)));
            }
            (Dialog::Unsaved(then), 1, _) => then(self),
            (Dialog::Recover { work, as_copy: true, .. }, 0, _) => self.recover_as_copy(work),
            (Dialog::Recover { work, others, .. }, 0, Some(session)) => {
                if self.shell.check(session.project.apply(work.edit())).is_some() {
                    session.autosaver.take_over(work);
                }
                self.offer(others);
            }
            (Dialog::Recover { work, others, .. }, 1, _) => {
                work.discard();
                self.offer(others);
            }
            (Dialog::Lost { file, .. }, 0, Some(session)) => {
                workspace::relink(&mut self.shell, &session.project, file);
            }
            (Dialog::Lost { how, then, .. }, 1, Some(session)) => {
                session.project.accept_missing_files();
                self.save_project(how, then);
            }
            (Dialog::Conflict, 0, _) => self.save_project(Save::As, Box::new(|_| {})),
            (Dialog::Conflict, 1, Some(session)) => drop(self.shell.check(session.project.reload())),
            (Dialog::Conflict, 2, _) => self.save_project(Save::Over, Box::new(|_| {})),
            (Dialog::Large(image), 0 | 1, _) => self.start_from(vec![image], choice == 0),
            (Dialog::Busy(_), 1, _) => {
                self.shell.stop_tasks();
                self.quit();
            }
            _ => {}
        }
    }
}
