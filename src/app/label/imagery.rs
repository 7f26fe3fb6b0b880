//! The sidebar's section on the imagery: its scale and place, how it is read, and its credit.

use eframe::egui::Ui;

use super::location;
use super::tools::set_scale;
use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::toolkit::widgets;
use crate::formats::usual_bands;
use crate::keyframe::Measure;
use crate::project::{Edit, Imagery, OpenImagery};

fn scale(ui: &mut Ui, requests: &mut Requests, shown: &Shown, imagery: &Imagery) {
    let known = imagery.scale.map(|scale| scale.meters_per_pixel);
    if let Some(scale) =
        widgets::length_field(ui, "Per pixel", known, "0.4 m").and_then(|typed| requests.check(typed))
    {
        set_scale(requests, shown, Measure::PerPixel(scale));
    }
    let [width, height] = imagery.size;
    match imagery.scale {
        None => {
            widgets::warning(ui, "The file gives no scale. Type it, or drag the ruler over a known length.");
        }
        Some(scale) if scale.is_guess() => {
            widgets::warning(ui, format!("The scale is {}. Correct it if that is wrong.", scale.source));
        }
        Some(scale) => {
            widgets::hint(ui, format!("{width} × {height} pixels; the scale is {}.", scale.source));
        }
    }
}

fn collar(ui: &mut Ui, imagery: &Imagery, opened: &OpenImagery) -> Option<Edit> {
    let mut drop = imagery.drop_collar;
    if opened.has_collar && !drop {
        widgets::warning(ui, "The imagery has a collar: a black or white margin with no data.");
    }
    let is_changed = (opened.has_collar || drop)
        && ui
            .checkbox(&mut drop, "Leave the collar out")
            .on_hover_text("It is neither labelled nor synthesized")
            .changed();
    is_changed.then_some(Edit::DropCollar(drop))
}

fn bands(ui: &mut Ui, imagery: &Imagery, names: &[String]) -> Option<Edit> {
    let usual = usual_bands(names).map(|band| band as u8 + 1);
    let named =
        |(number, name): (u8, &String)| (number, format!("Band {number}  {name}").trim_end().to_owned());
    let choices: Vec<_> = (1..=u8::MAX).zip(names).map(named).collect();
    let before = imagery.bands.unwrap_or(usual);
    let mut bands = before;
    for (band, colour) in bands.iter_mut().zip(["Red", "Green", "Blue"]) {
        *band = widgets::row(ui, colour, |ui| widgets::choice(ui, colour, *band, &choices)).unwrap_or(*band);
    }
    (bands != before).then(|| Edit::SetBands(Some(bands).filter(|&bands| bands != usual)))
}

pub fn section(ui: &mut Ui, requests: &mut Requests, shown: &Shown) {
    let imagery = &shown.document().imagery;
    widgets::section(ui, "Imagery");
    scale(ui, requests, shown, imagery);
    let mut edits = Vec::new();
    if let Some(opened) = shown.view.map(|view| &view.imagery) {
        location::show(ui, requests, shown, opened);
        edits.extend(collar(ui, imagery, opened));
        if opened.bands.len() > 3 || imagery.bands.is_some() {
            ui.collapsing("Bands", |ui| edits.extend(bands(ui, imagery, &opened.bands)));
        }
    }
    ui.collapsing("Credit", |ui| {
        let mut credit = imagery.credit.clone();
        widgets::credit_fields(ui, &mut credit);
        edits.extend((credit != imagery.credit).then_some(Edit::SetCredit(credit)));
    });
    for edit in edits {
        requests.edit(edit);
    }
}
