//! An open project on screen: the class list, and the view of the current step.

use eframe::egui::{self, Ui};

use super::browser::Wanted;
use super::classes::ClassList;
use super::commands::Command;
use super::explore::Explore;
use super::keyframes::Keyframes;
use super::label::{ImportDialog, Label};
use super::library::LibraryView;
use super::map::Map;
use super::session::{Session, Step};
use super::shell::Shell;
use super::thumbnails::Thumbnails;
use super::{icons, pyramid, widgets};
use crate::{Error, Project};

const SIDEBAR_WIDTH: f32 = 272.0;

pub struct Workspace {
    pub session: Session,
    pub map: Map,
    classes: ClassList,
    pub label: Label,
    pub import: Option<ImportDialog>,
    pub keyframes: Keyframes,
    pub explore: Explore,
    thumbnails: Thumbnails,
}

/// A button that asks for a file to put in place of one of the project's.
pub fn relink_button(ui: &mut Ui, shell: &mut Shell, project: &Project, file: &str) {
    if widgets::primary(ui, icons::FOLDER, "Relink…")
        .on_hover_text(format!("Choose a file in place of {file}"))
        .clicked()
    {
        relink(shell, project, file.to_owned());
    }
}

pub fn relink(shell: &mut Shell, project: &Project, file: String) {
    let project = project.clone();
    shell.pick(Wanted::File("Find the file"), move |app, path| {
        let copy = move |project: &Project, job: &_| project.relink(&file, &path, job);
        app.shell.run_edit_and("Copying the file", &project, copy, |workspace| {
            // The same file may have come back under its old name, which changes no setting.
            workspace.session.derived.restart();
            workspace.keyframes.workshop.forget_photo();
        });
    });
}

impl Workspace {
    pub fn new(session: Session) -> Self {
        let (classes, label, keyframes, explore, thumbnails) = Default::default();
        Self {
            map: Map::new(session.document().imagery.size),
            session,
            classes,
            label,
            import: None,
            keyframes,
            explore,
            thumbnails,
        }
    }

    pub fn obey(&mut self, command: Command, shell: &mut Shell) {
        match command {
            Command::Undo => self.session.travel(Project::undo),
            Command::Redo => self.session.travel(Project::redo),
            Command::Go(step) => self.session.step = step,
            Command::Class(index) => {
                self.session.class =
                    self.session.document().classes.get(index).map_or(self.session.class, |class| class.id);
            }
            Command::Fit if self.session.step == Step::Keyframes => self.keyframes.workshop.camera = None,
            Command::Fit | Command::ZoomIn | Command::ZoomOut => {
                self.explore.player.stop();
                self.map.camera.obey(command);
            }
            Command::Locations | Command::Dive | Command::Export => {
                self.session.step = Step::Explore;
                self.explore.obey(command, &self.session, &self.map);
            }
            Command::Smaller | Command::Larger if self.session.step == Step::Keyframes => {
                self.keyframes.workshop.size.step(command == Command::Larger);
            }
            _ => {
                self.session.step = Step::Label;
                self.label.obey(command, &mut self.session, shell);
            }
        }
    }

    pub fn show(&mut self, ui: &mut Ui, shell: &mut Shell, library: &mut LibraryView) {
        let session = &mut self.session;
        egui::Panel::left("sidebar")
            .resizable(false)
            .exact_size(SIDEBAR_WIDTH)
            .frame(widgets::panel_frame(ui))
            .show(ui, |ui| {
                if let Some(&next) = Step::ALL.iter().skip_while(|&&step| step != session.step).nth(1) {
                    let foot = egui::Panel::bottom("next").show_separator_line(false).frame(
                        egui::Frame::new().inner_margin(egui::Margin { top: 8, ..egui::Margin::ZERO }),
                    );
                    foot.show(ui, |ui| {
                        let button = ui.add_sized(
                            [ui.available_width(), 30.0],
                            egui::Button::new(format!("Next: {}  →", Command::Go(next).entry().name)),
                        );
                        Command::Go(next).attach(ui, shell, button);
                    });
                }
                egui::ScrollArea::vertical().id_salt(session.step as u8).auto_shrink(false).show(ui, |ui| {
                    self.classes.show(ui, shell, session);
                    match session.step {
                        Step::Label => super::label::sidebar(ui, shell, session),
                        Step::Keyframes => self.keyframes.sidebar(ui, shell, session, &mut self.thumbnails),
                        Step::Pyramid => pyramid::sidebar(ui, shell, session),
                        Step::Explore => self.explore.sidebar(ui, shell, session, &mut self.map),
                    }
                });
            });
        match (session.derived.error.clone(), session.derived.view.clone()) {
            (Some(error), _) => unreadable(ui, shell, session, &error),
            (None, None) => widgets::loading_view(ui),
            (None, Some(view)) => match session.step {
                Step::Label => {
                    self.label.show(ui, shell, session, &view, &mut self.map, &self.classes.hidden);
                }
                Step::Keyframes => self.keyframes.show(ui, shell, session, &view, library),
                Step::Pyramid => {
                    pyramid::show(ui, shell, session, &view, &mut self.map, &mut self.thumbnails);
                }
                Step::Explore => self.explore.show(ui, shell, session, &view, &mut self.map),
            },
        }
        self.import.take_if(|dialog| !dialog.show(ui, shell, &self.session.project));
        self.map.tiles.finish_frame(ui.ctx(), shell);
        self.session.update(ui, shell);
    }
}

/// In place of the view, when the imagery or a label file cannot be read.
fn unreadable(ui: &mut Ui, shell: &mut Shell, session: &mut Session, error: &Error) {
    widgets::empty_view(ui, "The project cannot be shown", &error.sentence(), |ui| {
        let is_at_fault = |file: &&String| matches!(error, Error::File { path, .. } if session.project.path_of(file).is_ok_and(|own| own == *path) || path.ends_with(file));
        session
            .document()
            .files()
            .find(is_at_fault)
            .into_iter()
            .for_each(|file| relink_button(ui, shell, &session.project, file));
        if ui.button("Try again").clicked() {
            session.derived.restart();
        }
    });
}
