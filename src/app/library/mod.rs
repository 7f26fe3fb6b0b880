//! The library of materials: a grid to search with one material's details beside it, and a page of textures online.

mod cards;
mod details;
mod online;
mod photos;

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::{self, Ui, vec2};

use super::context::buttons;
use super::context::requests::Requests;
use super::context::shown::Shown;
use super::toolkit::browser::Wanted;
use super::toolkit::thumbnails::Thumbnails;
use super::toolkit::worker::Latest;
use super::toolkit::{icons, widgets};
use crate::materials::{Library, Material};
use crate::project::counted;
use crate::{Job, Result};
use cards::Card;
use details::Details;
use online::OnlinePage;
pub use photos::take_dropped;

const DETAILS_WIDTH: f32 = 290.0;

pub struct LibraryView {
    pub is_open: bool,
    pub online: OnlinePage,
    is_online: bool,
    library: Option<Result<Arc<Library>>>,
    query: String,
    selected: String,
    thumbnails: Thumbnails,
    details: Details,
    /// The materials' names, the likeliest first; by the view's version, the class and the library's address.
    order: Latest<(u64, u8, usize), Vec<String>>,
}

impl LibraryView {
    /// `address` is that of the online catalogue, or empty for the usual one.
    pub fn new(data: PathBuf, address: String) -> Self {
        Self {
            is_open: false,
            online: OnlinePage::new(data, address),
            is_online: false,
            library: None,
            query: String::new(),
            selected: String::new(),
            thumbnails: Thumbnails::default(),
            details: Details::default(),
            order: Latest::default(),
        }
    }

    /// Opened on the online page, it is to find a texture for the current class.
    pub fn open(&mut self, is_online: bool) {
        self.is_open = true;
        self.is_online = is_online;
        self.online.is_for_class = is_online;
        self.order = Latest::default();
    }

    pub fn loaded(&self) -> Option<&Arc<Library>> {
        self.library.as_ref()?.as_ref().ok()
    }

    pub fn load(&mut self, library: Result<Library>) {
        self.library = Some(library.map(Arc::new));
    }

    /// Like [`Self::load`], and selects a material that is new.
    pub fn load_changed(&mut self, library: Library) {
        let is_known = |name: &str| self.loaded().is_some_and(|old| old.material(name).is_ok());
        if let Some(new) = library.materials().iter().find(|material| !is_known(&material.name)) {
            self.selected.clone_from(&new.name);
            self.query.clear();
        }
        self.load(Ok(library));
    }

    fn toolbar(&mut self, ui: &mut Ui, requests: &mut Requests, library: &Library) {
        ui.add(widgets::text_edit(&mut self.query, "Search").desired_width(130.0)).accessible_name("Search");
        let button = widgets::button(ui, icons::ADD, "New from photos…");
        if button.on_hover_text("Your own photos, or the zip of a downloaded texture").clicked() {
            requests.pick_many(Wanted::Files("Choose a material's photos", Wanted::PHOTOS), take_dropped);
        }
        if widgets::button(ui, icons::FOLDER, "New from a folder…").clicked() {
            requests.pick_many(Wanted::Folder("Choose a folder of photos"), take_dropped);
        }
        if widgets::button(ui, icons::FILE, "Open a pack…").clicked() {
            requests.pick(Wanted::File("Choose a pack", &[&["zip"]]), photos::unpack);
        }
        if let Some(name) = library.last_removed().map(str::to_owned)
            && widgets::button(ui, icons::UNDO, "Undo delete")
                .on_hover_text(format!("Bring back “{name}”"))
                .clicked()
        {
            requests
                .change_library("Restoring", move |library, _| library.restore(&name).map(|_| Vec::new()));
        }
        buttons::starters(ui, requests, library);
    }

    /// The materials that match the search, likeliest for the current class first. `None` until that is known.
    fn listed<'a>(
        &mut self,
        ui: &Ui,
        library: &'a Arc<Library>,
        shown: Option<&Shown>,
    ) -> Option<Vec<&'a Material>> {
        let mut listed: Vec<_> =
            library.materials().iter().filter(|material| material.matches(&self.query)).collect();
        let Some((shown, view)) = shown.and_then(|shown| shown.current().and(Some((shown, shown.view?))))
        else {
            return Some(listed);
        };
        self.order.want(ui.ctx(), (view.version, shown.class, Arc::as_ptr(library) as usize), || {
            let library = library.clone();
            let project = shown.project.clone();
            let class = shown.class;
            move |job: &Job| {
                let ranked = library.suggest(&project, class, job).unwrap_or_default();
                job.check().map(|()| ranked.iter().map(|material| material.name.clone()).collect())
            }
        });
        let (_, order) = self.order.last()?;
        listed.sort_by_cached_key(|material| order.iter().position(|name| *name == material.name));
        Some(listed)
    }

    fn grid(&mut self, ui: &mut Ui, requests: &mut Requests, library: &Arc<Library>, shown: Option<&Shown>) {
        let Some(listed) = self.listed(ui, library, shown) else { return };
        if listed.is_empty() {
            let advice = "Make one from your own photos, or look for one on the Online page.";
            return widgets::empty_state(ui, "No materials", advice, |_| {});
        }
        if listed.iter().all(|material| material.name != self.selected) {
            self.selected.clone_from(&listed[0].name);
            ui.ctx().request_repaint();
        }
        cards::grid(ui, "materials", &listed, |ui, material| {
            let Material { name, keyframes, .. } = material;
            let picture = keyframes
                .first()
                .and_then(|first| photos::thumbnail(ui, &mut self.thumbnails, library, &first.file));
            let status = counted(keyframes.len(), "photo");
            let card = Card { verb: "Material", name, status, picture, is_selected: *name == self.selected }
                .show(ui);
            if card.clicked() {
                self.selected.clone_from(name);
            }
            if let Some(shown) = shown.filter(|shown| card.double_clicked() && shown.current().is_some()) {
                requests.give(library, name, shown.project, shown.class);
                self.is_open = false;
            }
        });
    }

    fn own_page(
        &mut self,
        ui: &mut Ui,
        requests: &mut Requests,
        library: &Arc<Library>,
        shown: Option<&Shown>,
    ) {
        let (left, right) = ui.max_rect().split_left_right_at_x(ui.max_rect().right() - DETAILS_WIDTH);
        // The details come first, so that what was typed is kept when another card is clicked.
        let is_shown = |material: &Material| material.name == self.selected && material.matches(&self.query);
        if let Some(index) = library.materials().iter().position(is_shown) {
            // Its position outlasts a change of name, and so does the focus.
            let panel = &mut ui.new_child(egui::UiBuilder::new().id_salt(index).max_rect(right));
            let material = &library.materials()[index];
            self.is_open &= !details::use_button(panel, requests, library, material, shown);
            self.details.show(panel, requests, library, material);
        }
        self.grid(
            &mut ui.new_child(egui::UiBuilder::new().id_salt("grid").max_rect(left)),
            requests,
            library,
            shown,
        );
    }

    fn contents(
        &mut self,
        ui: &mut Ui,
        requests: &mut Requests,
        library: &Arc<Library>,
        shown: Option<&Shown>,
    ) {
        ui.horizontal_wrapped(|ui| {
            ui.selectable_value(&mut self.is_online, false, "Yours");
            ui.selectable_value(&mut self.is_online, true, "Online");
            ui.separator();
            if self.is_online { self.online.toolbar(ui) } else { self.toolbar(ui, requests, library) }
        });
        ui.separator();
        let page = egui::UiBuilder::new().id_salt(self.is_online).max_rect(ui.available_rect_before_wrap());
        if self.is_online {
            self.is_open &= !self.online.show(&mut ui.new_child(page), requests, library, shown);
        } else {
            self.own_page(&mut ui.new_child(page), requests, library, shown);
        }
    }

    pub fn show(&mut self, ui: &Ui, requests: &mut Requests, shown: Option<&Shown>) {
        if !self.is_open {
            return;
        }
        let size = (ui.ctx().content_rect().size() - vec2(100.0, 150.0)).min(vec2(1240.0, 860.0));
        let closed = widgets::modal(ui, "Library", size.x, |ui| match self.library.clone() {
            None => drop(ui.weak("Loading…")),
            Some(Err(error)) => widgets::warning(ui, error.sentence()),
            Some(Ok(library)) => {
                let (rect, _) = ui.allocate_exact_size(size, egui::Sense::hover());
                self.contents(
                    &mut ui.new_child(egui::UiBuilder::new().max_rect(rect)),
                    requests,
                    &library,
                    shown,
                );
            }
        });
        self.is_open &= !closed;
    }
}
