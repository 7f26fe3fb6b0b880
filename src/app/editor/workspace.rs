//! An open project on screen: the class list, and the view of the current step.

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::{self, Ui};

use super::session::Session;
use crate::Error;
use crate::app::context::buttons;
use crate::app::context::commands::{Command, Step};
use crate::app::context::requests::{Request, Requests};
use crate::app::context::shown::Shown;
use crate::app::explore::Explore;
use crate::app::keyframes::Keyframes;
use crate::app::label::Label;
use crate::app::map::Map;
use crate::app::panels::classes::ClassList;
use crate::app::pyramid::{self, Pyramid};
use crate::app::toolkit::browser::Wanted;
use crate::app::toolkit::thumbnails::Thumbnails;
use crate::app::toolkit::widgets;
use crate::materials::Library;
use crate::project::Project;

const SIDEBAR_WIDTH: f32 = 272.0;

pub struct Workspace {
    pub session: Session,
    pub map: Map,
    classes: ClassList,
    pub label: Label,
    pub keyframes: Keyframes,
    pyramid: Pyramid,
    pub explore: Explore,
    thumbnails: Thumbnails,
}

fn next_button(ui: &mut Ui, requests: &mut Requests, current: Step) {
    let Some(&next) = Step::ALL.iter().skip_while(|&&step| step != current).nth(1) else { return };
    let frame = egui::Frame::new().inner_margin(egui::Margin { top: 8, ..egui::Margin::ZERO });
    egui::Panel::bottom("next").show_separator_line(false).frame(frame).show(ui, |ui| {
        let button = egui::Button::new(format!("Next: {}  →", Command::Go(next).entry().name));
        let button = ui.add_sized([ui.available_width(), 30.0], button);
        Command::Go(next).attach(ui, requests, button);
    });
}

impl Workspace {
    pub fn new(session: Session) -> Self {
        Self {
            map: Map::new(session.document().imagery.size),
            session,
            classes: ClassList::default(),
            label: Label::default(),
            keyframes: Keyframes::default(),
            pyramid: Pyramid::default(),
            explore: Explore::default(),
            thumbnails: Thumbnails::default(),
        }
    }

    pub fn reread(&mut self) {
        self.session.derived.restart();
        self.keyframes.reread();
        self.pyramid = Pyramid::default();
    }

    /// Returns what asks for the merge of the copy at a path, which the Label step shows.
    pub fn merger(&mut self) -> impl FnOnce(&mut Requests, PathBuf) + Send + use<> {
        self.session.step = Step::Label;
        self.label.proposals.merger(&self.session.project)
    }

    pub fn obey(&mut self, command: Command, library: Option<&Arc<Library>>, requests: &mut Requests) {
        use Command::{Fit, Larger, Smaller, SuggestAll, ZoomIn, ZoomOut};
        let session = &mut self.session;
        match command {
            Command::Undo => session.travel(Project::undo),
            Command::Redo => session.travel(Project::redo),
            Command::Merge => {
                let wanted =
                    Wanted::File("Choose a shared file, or the other copy's project.ron", &[&["zip", "ron"]]);
                requests.pick(wanted, self.merger());
            }
            Command::Match => {
                let project = session.project.clone();
                requests.pick(Wanted::Folder("Choose the neighbour's project"), move |requests, other| {
                    requests.run_on("Matching the neighbour", &project, move |project, job| {
                        let note =
                            "This project now has its neighbour's classes, keyframes, softness and haze.";
                        Ok(Requests(vec![
                            Request::Edit(project.match_neighbour(&other, job)?),
                            Request::Note(note.into()),
                        ]))
                    });
                });
            }
            Command::Go(step) => {
                // Roofs and cars take no photo, so they are no place to begin.
                let classes = &session.project.document().classes;
                let is_idle = classes.iter().any(|class| class.id == session.class && class.is_best_kept());
                if (session.step, step, is_idle) == (Step::Label, Step::Keyframes, true) {
                    session.class = classes
                        .iter()
                        .find(|class| !class.is_best_kept())
                        .map_or(session.class, |own| own.id);
                }
                session.step = step;
            }
            Command::Class(index) => {
                session.class = session.document().classes.get(index).map_or(session.class, |class| class.id);
            }
            Fit | ZoomIn | ZoomOut | Smaller | Larger if session.step == Step::Keyframes => {
                self.keyframes.obey(command, requests, &session.shown(library));
            }
            SuggestAll => self.keyframes.obey(command, requests, &session.shown(library)),
            Fit | ZoomIn | ZoomOut => {
                self.explore.player.stop();
                self.map.camera.obey(command);
            }
            Command::Locations | Command::Dive | Command::Export | Command::Publish => {
                session.step = Step::Explore;
                self.explore.obey(command, &session.shown(library), &self.map);
            }
            _ => {
                session.step = Step::Label;
                self.label.obey(command, &session.shown(library), requests);
            }
        }
    }

    pub fn show(&mut self, ui: &mut Ui, requests: &mut Requests, library: Option<&Arc<Library>>) {
        let shown = &self.session.shown(library);
        let sidebar = egui::Panel::left("sidebar").resizable(false).exact_size(SIDEBAR_WIDTH);
        sidebar.frame(widgets::panel_frame(ui)).show(ui, |ui| {
            next_button(ui, requests, shown.step);
            egui::ScrollArea::vertical().id_salt((shown.step as u8, shown.name)).auto_shrink(false).show(
                ui,
                |ui| {
                    self.classes.show(ui, requests, shown);
                    match shown.step {
                        Step::Label => self.label.sidebar(ui, requests, shown),
                        Step::Keyframes => self.keyframes.sidebar(ui, requests, shown, &mut self.thumbnails),
                        Step::Pyramid => pyramid::sidebar(ui, requests, shown),
                        Step::Explore => self.explore.sidebar(ui, requests, shown, &mut self.map),
                    }
                },
            );
        });
        let map = &mut self.map;
        match (&self.session.derived.error, shown.view) {
            (Some(error), _) => unreadable(ui, requests, shown, error),
            (None, None) => widgets::loading_view(ui),
            (None, Some(view)) => match shown.step {
                Step::Label => self.label.show(ui, requests, shown, view, map, &self.classes.hidden),
                Step::Keyframes => self.keyframes.show(ui, requests, shown, view, &mut map.tiles),
                Step::Pyramid => self.pyramid.show(ui, requests, shown, view, map),
                Step::Explore => self.explore.show(ui, requests, shown, view, map),
            },
        }
        self.label.import.show(ui, requests, shown.project);
        map.tiles.finish_frame(ui.ctx(), requests);
    }
}

/// In place of the view, when the imagery or a label file cannot be read.
fn unreadable(ui: &mut Ui, requests: &mut Requests, shown: &Shown, error: &Error) {
    widgets::empty_view(ui, "The project cannot be shown", &error.sentence(), |ui| {
        let is_at_fault = |file: &&String| {
            let Error::File { path, .. } = error else { return false };
            shown.project.path_of(file).is_ok_and(|own| own == *path) || path.ends_with(file)
        };
        if let Some(file) = shown.document().files().find(is_at_fault) {
            buttons::relink(ui, requests, shown.project, file);
        }
        if ui.button("Try again").clicked() {
            requests.push(Request::Reread);
        }
    });
}
