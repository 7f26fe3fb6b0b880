//! The library's page of Poly Haven's textures. It contacts nothing until Search is clicked.

use std::path::PathBuf;

use eframe::egui::{self, Ui};

use super::cards::{self, Card};
use crate::app::requests::Requests;
use crate::app::thumbnails::Thumbnails;
use crate::app::widgets;
use crate::app::worker::Latest;
use crate::project::online::matching;
use crate::project::{Library, OnlineCatalogue, OnlineTexture};
use crate::{Job, Result};

/// The catalogue, its textures, and why they are from an earlier visit if they are.
type Listing = (OnlineCatalogue, Vec<OnlineTexture>, Option<String>);

pub struct OnlinePage {
    /// In place of the usual one, unless it is empty.
    pub address: String,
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
        let (catalogue, texture) = (catalogue.clone(), texture.clone());
        move || catalogue.thumbnail(&texture, &Job::new())
    });
    let width = texture.width.map_or_else(|| "Of unknown size".into(), |width| format!("{width} across"));
    let status = if is_held { "In your library".into() } else { width.clone() };
    let card = Card { verb: "Add", name: &texture.name, status, picture, is_selected: is_held };
    card.show(ui).on_hover_text(format!("{}\n{width}\n{}", texture.name, texture.credit)).clicked()
}

impl OnlinePage {
    pub fn new(data: PathBuf, address: String) -> Self {
        let (query, searches, listing, thumbnails) = Default::default();
        Self { address, data, query, searches, listing, thumbnails }
    }

    fn catalogue(&self) -> Result<OnlineCatalogue> {
        let own = Some(self.address.clone()).filter(|address| !address.trim().is_empty());
        OnlineCatalogue::in_data(&own.unwrap_or_else(OnlineCatalogue::usual_address), &self.data)
    }

    pub fn toolbar(&mut self, ui: &mut Ui) {
        let field = widgets::text_edit(&mut self.query, "Such as aerial sand").desired_width(200.0);
        let field = ui.add(field).accessible_name("Words to search for");
        let entered = field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
        let is_asked = widgets::primary(ui, "", "Search").clicked() || entered;
        ui.separator();
        ui.weak("Address");
        let usual = OnlineCatalogue::usual_address();
        let field = |ui: &mut Ui| widgets::text_field(ui, "Catalogue's address", &self.address, &usual);
        if let Some(address) = ui.allocate_ui(egui::vec2(240.0, 28.0), field).inner {
            *self = Self { query: std::mem::take(&mut self.query), ..Self::new(self.data.clone(), address) };
        }
        if is_asked {
            self.searches += 1;
            self.thumbnails = Thumbnails::default();
        }
    }

    pub fn show(&mut self, ui: &mut Ui, requests: &mut Requests, library: &Library) {
        if self.searches == 0 {
            let text = "Free CC0 photos of ground, from the air and up close, each with its true size. Nothing is \
                        contacted until you click Search. What you have seen or added then also works offline.";
            return widgets::empty_state(ui, "Textures from Poly Haven", text, |_| {});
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
            return widgets::empty_state(ui, "The catalogue cannot be read", &error.sentence(), |_| {});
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
            return;
        };
        if let Some(why) = outdated {
            widgets::warning(ui, why);
        }
        let found = matching(textures, &self.query);
        if found.is_empty() {
            return widgets::empty_state(ui, "No texture has all those words", "Try fewer.", |_| {});
        }
        widgets::hint(
            ui,
            "CC0 textures from Poly Haven (polyhaven.com). Click one to add it, with its scale and credit.",
        );
        cards::grid(ui, "textures", &found, |ui, texture| {
            let mut held = library.materials().iter().flat_map(|material| &material.keyframes);
            let is_held = held.any(|keyframe| keyframe.credit.source == texture.credit.source);
            if card(ui, &mut self.thumbnails, catalogue, texture, is_held) {
                let (catalogue, id) = (catalogue.clone(), texture.id.clone());
                requests.change_library("Downloading the texture", move |library, job| {
                    Ok(vec![format!(
                        "“{}” is now in your library.",
                        library.fetch(&catalogue, &id, None, job)?
                    )])
                });
            }
        });
    }
}
