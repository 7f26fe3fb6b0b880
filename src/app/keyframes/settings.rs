//! Every setting of one keyframe.

use eframe::egui::{self, Ui};

use super::workshop::{Bench, Tool, Workshop};
use crate::app::context::requests::Requests;
use crate::app::toolkit::widgets;
use crate::geo::Metres;
use crate::keyframe::{Framing, Keyframe, Mapping, Measure, Rectangle, Scale, Shows};
use crate::synth::Style;

fn scale(ui: &mut Ui, requests: &mut Requests, bench: &Bench, keyframe: &mut Keyframe) {
    let facts = &bench.photo.facts;
    let per_pixel = keyframe.scale.meters_per_pixel;
    let width = widgets::length_field(ui, "Width", Some(Metres(per_pixel.0 * facts.size[0] as f64)), "2 m")
        .map(|typed| typed.map(Measure::Width));
    let pixel = widgets::length_field(ui, "Per pixel", Some(per_pixel), "1.5 mm")
        .map(|typed| typed.map(Measure::PerPixel));
    let mut height = None;
    widgets::unless(
        ui,
        facts.camera.focal_pixels.is_none().then_some("The photo does not record its focal length"),
        |ui| {
            let known = facts.camera.focal_pixels.map(|focal| Metres(focal * per_pixel.0));
            let field = ui.scope(|ui| {
                height = widgets::length_field(ui, "Camera", known, "its height")
                    .map(|typed| typed.map(Measure::CameraHeight));
            });
            field.response.interact(egui::Sense::hover())
        },
    );
    let from_file = Scale::from_file(facts).is_some_and(|own| own != keyframe.scale)
        && ui.button("Use the file's own scale").clicked();
    if let Some(measure) = width.or(pixel).or(height).or(from_file.then_some(Ok(Measure::FromFile))) {
        keyframe.scale = requests
            .check(measure.and_then(|measure| Scale::measure(measure, facts)))
            .unwrap_or(keyframe.scale);
    }
    widgets::hint(ui, format!("The scale is {}.", keyframe.scale.source));
}

fn rectangle(
    ui: &mut Ui,
    requests: &mut Requests,
    bench: &Bench,
    rectangle: &mut Rectangle,
    workshop: &mut Workshop,
) {
    for (caption, side) in ["Across", "Deep"].into_iter().zip(&mut rectangle.size) {
        *side = widgets::length_field(ui, caption, Some(*side), "2 m")
            .and_then(|typed| requests.check(typed))
            .unwrap_or(*side);
    }
    let lens = egui::Slider::new(&mut rectangle.lens, -0.3..=0.3)
        .clamping(egui::SliderClamping::Edits)
        .max_decimals(3)
        .trailing_fill(false);
    widgets::row(ui, "Lens", |ui| {
        widgets::slider(ui, "Lens correction", lens)
            .on_hover_text("Bend the grid until it follows straight lines on the ground")
    });
    ui.checkbox(&mut rectangle.fill, "Fill in the far part's detail")
        .on_hover_text("Keep the near part's sharpness, and synthesize from it what the far part lacks");
    ui.checkbox(&mut workshop.shows_metric, "Show how sharp the photo is");
    let Ok(mapping) = Mapping::new(rectangle, bench.photo.facts.size) else { return };
    if workshop.shows_metric {
        let [finest, coarsest] =
            mapping.range().map(|spacing| format!("{:.1} mm per pixel", spacing.0 * 1e3));
        widgets::heat_legend(ui, &finest, &coarsest);
    }
    if let Ok((scale, [width, height])) = rectangle.plan(&mapping) {
        let why = if rectangle.fill || rectangle.meters_per_pixel.is_some() {
            ""
        } else {
            ", at which all of it is sharp"
        };
        widgets::hint(ui, format!("{width} × {height} pixels of {scale}{why}."));
    }
}

fn clean_up(ui: &mut Ui, bench: &Bench, keyframe: &mut Keyframe) {
    widgets::section(ui, "Clean-up");
    if let Framing::Crop { degrees, .. } = &mut keyframe.framing {
        let slider = egui::Slider::new(degrees, -90.0..=90.0)
            .clamping(egui::SliderClamping::Edits)
            .suffix("°")
            .max_decimals(1)
            .trailing_fill(false);
        widgets::row(ui, "Rotate", |ui| widgets::slider(ui, "Rotate", slider));
    }
    ui.checkbox(&mut keyframe.even_light, "Even out the light")
        .on_hover_text("Take out vignetting and soft shadows");
    ui.checkbox(&mut keyframe.grain, "Has a direction (is never turned)")
        .on_hover_text("For ripples, mown stripes, or shadows that must all fall one way");
    let mut grown = keyframe.grown.is_some();
    let grow = |ui: &mut Ui| {
        ui.checkbox(&mut grown, "Grow to twice the width")
            .on_hover_text("Synthesize more ground from it: a larger, tileable keyframe at the same scale")
    };
    if widgets::unless(
        ui,
        (bench.sample.is_none() && keyframe.grown.is_none())
            .then_some("The keyframe is still being prepared"),
        grow,
    )
    .changed()
    {
        keyframe.grown =
            bench.sample.filter(|_| grown).map(|sample| crate::keyframe::grow::doubled(sample.pixels.size()));
    }
    if keyframe.framing != Framing::Whole && ui.button("Use the whole photo").clicked() {
        keyframe.framing = Framing::Whole;
    }
    if !keyframe.painted_out.is_empty() && ui.button("Clear the paint").clicked() {
        keyframe.painted_out.clear();
    }
}

fn shows(ui: &mut Ui, bench: &Bench, keyframe: &mut Keyframe, workshop: &mut Workshop) {
    widgets::section(ui, "This photo shows");
    let others = bench.shown.document().classes.iter().filter(|other| other.id != bench.class.id);
    let borders =
        others.map(|other| (Shows::BorderWith(other.id), format!("The border with {}", other.name)));
    let choices: Vec<_> =
        [(Shows::Ground, "Plain ground".to_owned()), (Shows::Objects, "Whole objects".to_owned())]
            .into_iter()
            .chain(borders)
            .collect();
    if let Some(chosen) = widgets::choice(ui, "What the photo shows", keyframe.shows, &choices) {
        (keyframe.shows, workshop.tool) =
            (chosen, if chosen == Shows::Ground { Tool::Pan } else { Tool::Inside });
    }
    if keyframe.shows == Shows::Ground {
        return;
    }
    if keyframe.inside.is_empty() || keyframe.outside.is_empty() {
        widgets::hint(ui, "Scribble with both marking tools, over the photo, to tell the two apart.");
    } else if keyframe.shows == Shows::Objects && bench.class.style != Style::Objects {
        widgets::hint(ui, "Choose the Objects style for this class to have them placed.");
    }
    if keyframe.inside.len() + keyframe.outside.len() > 0 && ui.button("Clear the marks").clicked() {
        (keyframe.inside, keyframe.outside) = Default::default();
    }
}

pub fn show(
    ui: &mut Ui,
    requests: &mut Requests,
    bench: &Bench,
    keyframe: &mut Keyframe,
    workshop: &mut Workshop,
) {
    if let Framing::Rectified(own) = &mut keyframe.framing {
        widgets::section(ui, "The rectangle on the ground");
        rectangle(ui, requests, bench, own, workshop);
    } else {
        widgets::section(ui, "Scale");
        scale(ui, requests, bench, keyframe);
    }
    let imagery = bench.shown.document().scale();
    bench
        .sample
        .and_then(|sample| keyframe.scale_warning(sample.scale, sample.pixels.width(), imagery))
        .into_iter()
        .for_each(|text| widgets::warning(ui, text));
    if imagery.is_none() {
        widgets::warning(ui, "The imagery has no scale yet. Give it in the Label step.");
    }
    clean_up(ui, bench, keyframe);
    shows(ui, bench, keyframe, workshop);
    widgets::section(ui, "Name and credit");
    if let Some(name) =
        widgets::row(ui, "Name", |ui| widgets::text_field(ui, "Keyframe name", &keyframe.name, ""))
    {
        keyframe.name = name;
    }
    widgets::credit_fields(ui, &mut keyframe.credit);
}
