//! The library's page of Poly Haven's textures. It contacts nothing until Search is clicked.

use std::path::{Path, PathBuf};

use eframe::egui::{self, Ui};

use super::cards::{self, Card};
use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::toolkit::thumbnails::Thumbnails;
use crate::app::toolkit::widgets;
use crate::app::toolkit::worker::Latest;
use crate::materials::online::matching;
use crate::materials::{Library, OnlineCatalogue, OnlineTexture};
use crate::project::Edit;
use crate::{Job, Result};

const DOWNLOADING: &str = "Downloading the texture";

/// The catalogue, its textures, and why they are from an earlier visit if they are.
type Listing = (OnlineCatalogue, Vec<OnlineTexture>, Option<String>);

pub struct OnlinePage {
    /// In place of the usual one, unless it is empty.
    pub address: String,
    /// Whether a texture also goes to the current class.
    pub is_for_class: bool,
    data: PathBuf,
    query: String,
    /// How often Search has been clicked since the address was set.
    searches: u32,
    listing: Latest<u32, Listing>,
    thumbnails: Thumbnails,
}

fn card(
    ui: &mut Ui,
    thumbnails: &mut Thumbnails,
    catalogue: &OnlineCatalogue,
    texture: &OnlineTexture,
    is_held: bool,
) -> bool {
    let picture = thumbnails.get(ui.ctx(), &texture.id, || {
        let catalogue = catalogue.clone();
        let texture = texture.clone();
        move || catalogue.thumbnail(&texture, &Job::new())
    });
    let width = texture.width.map_or_else(|| "Of unknown size".into(), |width| format!("{width} across"));
    let status = if is_held { "In your library".into() } else { width.clone() };
    let card = Card { verb: "Add", name: &texture.name, status, picture, is_selected: is_held };
    card.show(ui).on_hover_text(format!("{}\n{width}\n{}", texture.name, texture.credit)).clicked()
}

/// Adds a texture to the library in `data`, and its photo to the current class.
fn fetch_for_class(
    requests: &mut Requests,
    shown: &Shown,
    data: &Path,
    catalogue: &OnlineCatalogue,
    texture: &OnlineTexture,
) {
    let data = data.to_owned();
    let class = shown.class;
    let catalogue = catalogue.clone();
    let texture = texture.clone();
    requests.run_on(DOWNLOADING, shown.project, move |project, job| {
        let mut library = Library::in_data(&data)?;
        let name = library.fetch(&catalogue, &texture.id, None, job)?;
        let material = library.material(&name)?;
        let own = material.keyframes.iter().find(|keyframe| keyframe.credit == texture.credit);
        let mut requests = Requests::default();
        if let Some(keyframe) = own.or(material.keyframes.last()) {
            requests.edit(Edit::AddKeyframe(class, library.copy_into(project, material, keyframe, job)?));
        }
        // Has the window read the library again.
        requests.change_library(DOWNLOADING, |_, _| Ok(Vec::new()));
        Ok(requests)
    });
}

impl OnlinePage {
    pub fn new(data: PathBuf, address: String) -> Self {
        let (query, searches, listing, thumbnails) = Default::default();
        Self { address, is_for_class: false, data, query, searches, listing, thumbnails }
    }

    fn catalogue(&self) -> Result<OnlineCatalogue> {
        let own = Some(self.address.clone()).filter(|address| !address.trim().is_empty());
        OnlineCatalogue::in_data(&own.unwrap_or_else(OnlineCatalogue::usual_address), &self.data)
    }

    pub fn toolbar(&mut self, ui: &mut Ui) {
        let field = widgets::text_edit(&mut self.query, "Such as aerial sand").desired_width(200.0);
        let field = ui.add(field).accessible_name("Words to search for");
        let entered = field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
        if entered {
            field.request_focus();
        }
        let is_asked = widgets::primary(ui, "", "Search").clicked() || entered;
        ui.separator();
        ui.weak("Address");
        let usual = OnlineCatalogue::usual_address();
        let field = |ui: &mut Ui| widgets::text_field(ui, "Catalogue's address", &self.address, &usual);
        if let Some(address) = ui.allocate_ui(egui::vec2(240.0, 28.0), field).inner {
            *self = Self {
                query: std::mem::take(&mut self.query),
                is_for_class: self.is_for_class,
                ..Self::new(self.data.clone(), address)
            };
        }
        if is_asked {
            self.searches += 1;
            self.thumbnails = Thumbnails::default();
        }
    }

    /// Returns whether a texture was chosen for the current class.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        requests: &mut Requests,
        library: &Library,
        shown: Option<&Shown>,
    ) -> bool {
        let class = shown.and_then(Shown::current).filter(|_| self.is_for_class);
        let Some((catalogue, texture)) = self.choose(ui, library, class.map(|class| class.name.as_str()))
        else {
            return false;
        };
        if let Some(shown) = class.and(shown) {
            fetch_for_class(requests, shown, &self.data, &catalogue, &texture);
        } else {
            requests.change_library(DOWNLOADING, move |library, job| {
                Ok(vec![format!(
                    "“{}” is now in your library.",
                    library.fetch(&catalogue, &texture.id, None, job)?
                )])
            });
        }
        class.is_some()
    }

    /// Shows the page, and returns the texture that was clicked.
    fn choose(
        &mut self,
        ui: &mut Ui,
        library: &Library,
        class: Option<&str>,
    ) -> Option<(OnlineCatalogue, OnlineTexture)> {
        if self.searches == 0 {
            let text = "Free CC0 photos of ground, from the air and up close, each with its true size. Nothing is \
                        contacted until you click Search. What you have seen or added then also works offline.";
            widgets::empty_state(ui, "Textures from Poly Haven", text, |_| {});
            return None;
        }
        let catalogue = self.catalogue();
        self.listing.want(ui.ctx(), self.searches, || {
            move |job: &Job| {
                let catalogue = catalogue?;
                let (textures, outdated) = catalogue.listing(job)?;
                Ok((catalogue, textures, outdated))
            }
        });
        if let Some(error) = self.listing.error() {
            widgets::empty_state(ui, "The catalogue cannot be read", &error.sentence(), |_| {});
            return None;
        }
        let Some((_, (catalogue, textures, outdated))) = self.listing.last() else {
            let mut is_cancelled = false;
            widgets::empty_state(ui, "Asking the catalogue…", "", |ui| {
                is_cancelled = ui.button("Cancel").clicked();
            });
            if is_cancelled {
                self.searches = 0;
                self.listing = Latest::default();
            }
            return None;
        };
        if let Some(why) = outdated {
            widgets::warning(ui, why);
        }
        let found = matching(textures, &self.query);
        if found.is_empty() {
            widgets::empty_state(ui, "No texture has all those words", "Try fewer.", |_| {});
            return None;
        }
        let target = class.map(|name| format!("“{name}” and ")).unwrap_or_default();
        widgets::hint(
            ui,
            format!(
                "CC0 textures from Poly Haven (polyhaven.com). Click one to add it to {target}your library, with its scale and credit."
            ),
        );
        let mut clicked = None;
        cards::grid(ui, "textures", &found, |ui, &texture| {
            let mut held = library.materials().iter().flat_map(|material| &material.keyframes);
            let is_held = held.any(|keyframe| keyframe.credit.source == texture.credit.source);
            if card(ui, &mut self.thumbnails, catalogue, texture, is_held) {
                clicked = Some((catalogue.clone(), texture.clone()));
            }
        });
        clicked
    }
}
