//! What follows from each answer to a dialog.

use eframe::egui::Ui;

use super::state::{App, Next};
use crate::app::context::requests::Requests;
use crate::app::panels::dialogs::{Dialog, Save};

impl App {
    pub fn show_dialog(&mut self, ui: &Ui) {
        let Some(dialog) = self.dialog.take() else { return };
        let (choice, closed) = dialog.show(ui);
        match choice {
            Some(choice) => self.answer(dialog, choice),
            None if closed => {}
            None => self.dialog = Some(dialog),
        }
    }

    fn answer(&mut self, dialog: Dialog<Next>, choice: usize) {
        let session = self.workspace.as_mut().map(|workspace| &mut workspace.session);
        match (dialog, choice, session) {
            (Dialog::Unsaved(then), 0, _) => {
                // Whatever is done while the save runs gets the question again.
                self.save_project(Save::InPlace, Box::new(|app| app.leave(then)));
            }
            (Dialog::Unsaved(then) | Dialog::UnsavedResult(_, then), 1, _) => then(self),
            (Dialog::UnsavedResult(page, then), 0, _) => self.save_result(page, then),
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
            (Dialog::Lost { mut files, .. }, 0, Some(session)) => {
                let requests =
                    Requests::of(|requests| requests.relink(&session.project, files.swap_remove(0)));
                self.carry_out(requests);
            }
            (Dialog::Lost { how, then, .. }, 1, Some(session)) => {
                session.project.accept_missing_files();
                self.save_project(how, then);
            }
            (Dialog::Gone { then, .. }, 0, _) => self.find_folder(then),
            (Dialog::Gone { then, .. }, 1, _) => self.ask_for_folder(true, then),
            (Dialog::Conflict, 0, _) => {
                let Some(workspace) = &mut self.workspace else { return };
                let (merger, folder) = (workspace.merger(), workspace.session.project.folder().to_owned());
                self.carry_out(Requests::of(|requests| merger(requests, folder)));
            }
            (Dialog::Conflict, 1, _) => self.save_project(Save::As, Box::new(|_| {})),
            (Dialog::Conflict, 2, Some(session)) => drop(self.shell.check(session.project.reload())),
            (Dialog::Conflict, 3, _) => self.save_project(Save::Over, Box::new(|_| {})),
            (Dialog::Namesakes(pairs), 0, _) => self.carry_out(Requests::of(|requests| {
                requests.change_library("Replacing", move |library, _| {
                    let replace = |[old, new]: &[String; 2]| {
                        library.replace(old, new).map(|()| format!("“{old}” is replaced."))
                    };
                    pairs.iter().map(replace).collect()
                });
            })),
            (Dialog::Photos(_), 0 | 1, _) => self.share(choice == 0),
            (Dialog::Large(image), 0 | 1, _) => self.start_from(vec![image], choice == 0),
            (Dialog::Busy(_), 1, _) => {
                self.shell.stop_tasks();
                self.quit();
            }
            _ => {}
        }
    }
}
