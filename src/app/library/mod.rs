//! The library of materials: a grid to search, and one material's details beside it.

mod details;

use std::path::PathBuf;

use eframe::egui::{self, Rect, Response, RichText, Ui, vec2};

use super::browser::Wanted;
use super::session::Session;
use super::shell::Shell;
use super::thumbnails::Thumbnails;
use super::worker::Latest;
use super::{icons, theme, widgets};
use crate::keyframe::Measure;
use crate::project::{self, Library, Material};
use crate::{Error, Job, Result};
use std::sync::Arc;

const CARD: egui::Vec2 = vec2(128.0, 162.0);
const DETAILS_WIDTH: f32 = 290.0;
const SUGGESTED: usize = 4;

#[derive(Default)]
pub struct LibraryView {
    pub is_open: bool,
    library: Option<Result<Arc<Library>>>,
    query: String,
    selected: String,
    thumbnails: Thumbnails,
    /// The width in pixels of each of these photos.
    widths: Latest<Vec<String>, Vec<Option<usize>>>,
}

pub fn load(shell: &mut Shell, folder: PathBuf) {
    shell.run(
        "Opening the library",
        move |_| Ok(Library::open(&folder)),
        |app, library| app.library.library = Some(library.map(Arc::new)),
    );
}

/// Changes the library on a worker, and shows the sentences that the change returns.
pub fn change(
    shell: &mut Shell,
    title: &'static str,
    work: impl FnOnce(&mut Library, &Job) -> Result<Vec<String>> + Send + 'static,
) {
    shell.later(move |app| {
        let folder = app.data.join("library");
        let run = move |job: &Job| {
            Library::open(&folder).and_then(|mut library| Ok((work(&mut library, job)?, library)))
        };
        app.shell.run(title, run, |app, (notes, library)| {
            let known = |name: &str| {
                app.library
                    .library
                    .as_ref()
                    .is_some_and(|old| old.as_ref().is_ok_and(|old| old.material(name).is_ok()))
            };
            if let Some(new) = library.materials().iter().find(|material| !known(&material.name)) {
                (app.library.selected, app.library.query) = (new.name.clone(), String::new());
            }
            app.library.library = Some(Ok(Arc::new(library)));
            let more =
                if notes.len() > 3 { format!("\nAnd {} more.", notes.len() - 3) } else { String::new() };
            (!notes.is_empty()).then(|| app.shell.note(notes[..notes.len().min(3)].join("\n") + &more));
        });
    });
}

/// Adds photos or folders to a material; with no name, to a new one named after the first path.
fn add(shell: &mut Shell, name: Option<String>, paths: Vec<PathBuf>) {
    change(shell, "Adding photos", move |library, job| {
        let name = name.unwrap_or_else(|| library.free_name(&project::stem(&paths[0])));
        library.add(&name, &paths, Measure::FromFileOrAssumed, job)
    });
}

fn unpack(shell: &mut Shell, pack: PathBuf) {
    change(shell, "Unpacking", move |library, job| {
        Ok(vec![format!("The library now has: {}.", library.unpack(&pack, job)?.join(", "))])
    });
}

fn give(shell: &mut Shell, session: &Session, library: &Arc<Library>, material: &Material) {
    let (library, name, class) = (library.clone(), material.name.clone(), session.class);
    shell.run_edit("Copying the material", &session.project, move |project, job| {
        library.give(&name, project, class, job)
    });
}

/// The materials, likeliest for the current class first.
fn ranked<'a>(library: &'a Library, session: Option<&Session>) -> Vec<&'a Material> {
    match session.and_then(|session| Some((session.current()?, session.derived.view.as_ref()?))) {
        Some((class, view)) => library.ranked(&class.name, view.labels.colours.get(&class.id).copied()),
        None => library.materials().iter().collect(),
    }
}

impl LibraryView {
    fn picture(&mut self, ui: &Ui, library: &Arc<Library>, file: &str) -> Option<egui::TextureHandle> {
        self.thumbnails.get(ui.ctx(), &file, || {
            let (library, file) = (library.clone(), file.to_owned());
            move || library.thumbnail(&file)
        })
    }

    fn card(
        &mut self,
        ui: &mut Ui,
        library: &Arc<Library>,
        material: &Material,
        name: &str,
        selected: bool,
    ) -> Response {
        let card = widgets::tile(ui, CARD, name, selected);
        let picture =
            material.keyframes.first().and_then(|keyframe| self.picture(ui, library, &keyframe.file));
        widgets::cover(
            ui,
            Rect::from_min_size(card.rect.min + vec2(6.0, 6.0), egui::Vec2::splat(CARD.x - 12.0)),
            picture.as_ref(),
        );
        let count = RichText::new(format!(
            "{} photo{}",
            material.keyframes.len(),
            if material.keyframes.len() == 1 { "" } else { "s" }
        ))
        .weak();
        widgets::two_lines(
            ui,
            Rect::from_min_max(card.rect.min + vec2(7.0, CARD.x - 6.0), card.rect.max - vec2(6.0, 0.0)),
            &material.name,
            count,
        );
        card
    }

    /// A row of the likeliest materials; one click gives the current class one of them.
    pub fn suggestions(&mut self, ui: &mut Ui, shell: &mut Shell, session: &Session) {
        let Some(Ok(library)) = self.library.clone() else { return };
        let likeliest: Vec<_> = ranked(&library, Some(session)).into_iter().take(SUGGESTED).collect();
        ui.weak(if likeliest.is_empty() { "" } else { "Or click a material from the library:" });
        ui.horizontal(|ui| {
            ui.add_space(
                ((ui.available_width() + theme::GAP - likeliest.len() as f32 * (CARD.x + theme::GAP)) / 2.0)
                    .max(0.0),
            );
            for material in likeliest {
                if self.card(ui, &library, material, &format!("Use {}", material.name), false).clicked() {
                    give(shell, session, &library, material);
                }
            }
        });
    }

    /// Files dropped on the open library: packs are unpacked, and the rest become a material.
    pub fn take_dropped(shell: &mut Shell, paths: Vec<PathBuf>) {
        let (photos, packs): (Vec<_>, Vec<_>) =
            paths.into_iter().partition(|path| crate::formats::ending(path) != "zip");
        for pack in packs {
            unpack(shell, pack);
        }
        (!photos.is_empty()).then(|| add(shell, None, photos));
    }

    fn toolbar(&mut self, ui: &mut Ui, shell: &mut Shell, library: &Library) {
        ui.add(widgets::text_edit(&mut self.query, "Search names, tags, authors").desired_width(200.0))
            .accessible_name("Search");
        if widgets::button(ui, icons::ADD, "New from photos…").clicked() {
            shell.pick_many(Wanted::Files("Choose a material's photos"), |app, photos| {
                add(&mut app.shell, None, photos);
            });
        }
        if widgets::button(ui, icons::FOLDER, "New from a folder…").clicked() {
            shell.pick(Wanted::Folder("Choose a folder of photos"), |app, folder| {
                add(&mut app.shell, None, vec![folder]);
            });
        }
        if widgets::button(ui, icons::FILE, "Open a pack…").clicked() {
            shell.pick(Wanted::File("Choose a pack"), |app, pack| unpack(&mut app.shell, pack));
        }
        if let Some(name) = library.last_removed().map(str::to_owned)
            && widgets::button(ui, icons::UNDO, "Undo delete")
                .on_hover_text(format!("Bring back “{name}”"))
                .clicked()
        {
            change(shell, "Restoring", move |library, _| library.restore(&name).map(|_| Vec::new()));
        }
    }

    fn grid(&mut self, ui: &mut Ui, shell: &mut Shell, library: &Arc<Library>, session: Option<&Session>) {
        let mut shown = ranked(library, session);
        shown.retain(|material| material.matches(&self.query));
        if shown.is_empty() {
            let advice = if self.query.is_empty() {
                "Make a material from some photos, or open a pack."
            } else {
                "Try fewer words, or make a material from your own photos."
            };
            return widgets::empty_state(ui, "No materials", advice, |_| {});
        }
        if shown.iter().all(|material| material.name != self.selected) {
            self.selected.clone_from(&shown[0].name);
            ui.ctx().request_repaint();
        }
        let columns = (((ui.available_width() - 8.0) / (CARD.x + theme::GAP)) as usize).max(1);
        egui::ScrollArea::vertical().id_salt("materials").auto_shrink(false).show_rows(
            ui,
            CARD.y,
            shown.len().div_ceil(columns),
            |ui, rows| {
                for row in shown.chunks(columns).skip(rows.start).take(rows.len()) {
                    ui.horizontal(|ui| {
                        for material in row {
                            let card = self.card(
                                ui,
                                library,
                                material,
                                &format!("Material {}", material.name),
                                material.name == self.selected,
                            );
                            if card.clicked() {
                                self.selected.clone_from(&material.name);
                            }
                            if let Some(session) =
                                session.filter(|session| card.double_clicked() && session.current().is_some())
                            {
                                give(shell, session, library, material);
                                self.is_open = false;
                            }
                        }
                    });
                }
            },
        );
    }

    pub fn show(&mut self, ui: &Ui, shell: &mut Shell, session: Option<&Session>) {
        if !self.is_open {
            return;
        }
        let size = (ui.ctx().content_rect().size() - vec2(100.0, 190.0)).min(vec2(1240.0, 820.0));
        let closed = widgets::modal(ui, "Library", size.x, |ui| match self.library.clone() {
            None => drop(ui.weak("Loading…")),
            Some(Err(error)) => widgets::warning(ui, Error::sentence(&error)),
            Some(Ok(library)) => {
                ui.horizontal_wrapped(|ui| self.toolbar(ui, shell, &library));
                ui.separator();
                let (rect, _) = ui.allocate_exact_size(size, egui::Sense::hover());
                let (left, right) = rect.split_left_right_at_x(rect.right() - DETAILS_WIDTH);
                // The details come first, so that what was typed is kept when another card is clicked.
                let is_shown =
                    |material: &Material| material.name == self.selected && material.matches(&self.query);
                if let Some(index) = library.materials().iter().position(is_shown) {
                    // Its position outlasts a change of name, and so does the focus.
                    let mut panel = ui.new_child(egui::UiBuilder::new().id_salt(index).max_rect(right));
                    self.details(&mut panel, shell, &library, &library.materials()[index], session);
                }
                self.grid(
                    &mut ui.new_child(egui::UiBuilder::new().id_salt("grid").max_rect(left)),
                    shell,
                    &library,
                    session,
                );
            }
        });
        self.is_open &= !closed;
    }
}
