//! Saving the open project, and asking what to do when that cannot simply be done.

use super::state::{App, Next};
use crate::app::panels::dialogs::{Dialog, Save};
use crate::app::toolkit::browser::Wanted;
use crate::{Error, Job};

impl App {
    /// `then` follows once the project is saved.
    pub fn save_project(&mut self, how: Save, then: Next) {
        let Some(session) = self.session() else { return };
        if let Some(file) = session.project.lost_file().cloned() {
            self.dialog = Some(Dialog::Lost { file, how, then });
            return;
        }
        if how == Save::As || session.draft.is_some() {
            let wanted = Wanted::New("Save the project as a new folder", session.name.clone());
            return self.shell.pick(wanted, |app, folder| app.save_in(folder, then));
        }
        let project = session.project.clone();
        let save = move |job: &Job| Ok((project.write(how == Save::Over, job), project));
        self.shell.run("Saving", save, |app, (outcome, saved)| match (outcome, app.workspace_of(&saved)) {
            (Ok(()), Some(workspace)) => {
                workspace.session.autosaver.hurry();
                then(app);
            }
            (Err(Error::Conflict(_)), Some(_)) => app.dialog = Some(Dialog::Conflict),
            (outcome, _) => drop(app.shell.check(outcome)),
        });
    }

    fn save_in(&mut self, folder: std::path::PathBuf, then: Next) {
        let Some(project) = self.session().map(|session| session.project.clone()) else { return };
        self.shell.run(
            "Saving",
            move |job| project.save_as(&folder, job),
            |app, copy| {
                app.remember(copy.folder());
                app.shell.note(format!("Saved {}", copy.folder().display()));
                let Some(workspace) = app.workspace_of(&copy) else { return };
                match workspace.session.move_to(&copy) {
                    Ok(()) => then(app),
                    Err(error) => app.shell.fail(&error),
                }
            },
        );
    }
}
