//! The Pyramid step: each class's texture at each level (the paper's figure 6) over its result, and what is missing.

use std::collections::BTreeMap;

use eframe::egui::{self, Rect, RichText, Ui, vec2};

use super::context::commands::{Command, Step};
use super::context::refresh::View;
use super::context::requests::Requests;
use super::context::shown::Shown;
use super::keyframes::Warnings;
use super::map::Map;
use super::toolkit::browser::Wanted;
use super::toolkit::thumbnails::Thumbnails;
use super::toolkit::{icons, theme, widgets};
use crate::export::Exporter;
use crate::geo::{Metres, Window};
use crate::keyframe::grow;
use crate::project::Class;
use crate::synth::{LevelPlan, Service};
use crate::{Error, Job};

/// The narrowest and the widest that a level's column gets.
const COLUMN: (f32, f32) = (96.0, 150.0);

#[derive(Default)]
pub struct Pyramid {
    thumbnails: Thumbnails,
    /// By class id.
    warnings: BTreeMap<u8, Warnings>,
}

/// Paints a picture in the middle of a frame, with one of its pixels to a point.
fn at_own_size(ui: &Ui, frame: Rect, picture: Option<&egui::TextureHandle>) {
    widgets::cover(ui, frame, None);
    if let Some(picture) = picture {
        let corner = (frame.center() - picture.size_vec2() / 2.0).round();
        let rect = Rect::from_min_size(corner, picture.size_vec2());
        ui.painter_at(frame).image(picture.id(), rect, widgets::WHOLE, egui::Color32::WHITE);
    }
}

pub fn sidebar(ui: &mut Ui, requests: &mut Requests, shown: &Shown) {
    widgets::section(ui, "How to read it");
    let terms = [
        (
            "Level",
            "Level 0 is your imagery. Each next one has pixels half as wide. It is not a web map's zoom.",
        ),
        (
            "Pictures",
            "The upper one is the photo at that level, pixel for pixel. The lower one is the result on your own ground.",
        ),
        ("Keyframe", "A photo, at the level that suits it."),
        ("Derived", "That photo, shrunk for a coarser level."),
        ("Thin", "The photo is small at this level, so its pattern may repeat."),
        ("Bridged", "No photo suits the level, so one is borrowed from another scale."),
    ];
    for (term, meaning) in terms {
        ui.label(term);
        ui.add_space(-5.0);
        widgets::hint(ui, meaning);
    }
    widgets::hint(ui, "Click a level to explore it.");
    ui.add_space(theme::GAP);
    let is_empty = shown.view.is_none_or(|view| view.engine.deepest_level() == 0);
    if widgets::unless(ui, is_empty.then_some("Add a keyframe first"), |ui| {
        widgets::button(ui, icons::EXPORT, "Save as a sheet…")
    })
    .clicked()
    {
        let project = shown.project.clone();
        requests.pick(Wanted::New("Save the pyramid", "pyramid.png".into()), |requests, path| {
            requests.run_saving("Drawing the sheet", path, move |path, job| {
                Exporter::new(&project, job)?.pyramid_sheet(path, job)
            });
        });
    }
}

/// Returns whether the level was clicked.
fn swatch(
    ui: &mut Ui,
    view: &View,
    class: &Class,
    plan: &LevelPlan,
    width: f32,
    thumbnails: &mut Thumbnails,
) -> bool {
    let cell = widgets::tile(
        ui,
        vec2(width, 2.0 * width + 42.0),
        &format!("{} at level {}", class.name, plan.level),
        false,
    );
    let Some(sample) = view.outline(class.id, plan.keyframes[0]).filter(|_| ui.is_rect_visible(cell.rect))
    else {
        return false;
    };
    let (id, side) = (class.id, COLUMN.1 as usize);
    let texture =
        thumbnails.get(ui.ctx(), &(sample.key, plan.texture_level, view.engine.scale(0).0.to_bits()), || {
            let (engine, plan) = (view.engine.clone(), plan.clone());
            move || {
                let pyramid = engine.pyramid(id).ok_or(Error::Cancelled)?;
                let whole = pyramid.texture(&plan, &Job::new())?.ok_or(Error::Cancelled)?;
                let [width, height] = whole.size().map(|own| own.min(side));
                Ok(whole.crop((whole.width() - width) / 2, (whole.height() - height) / 2, width, height))
            }
        });
    let result = thumbnails.get(ui.ctx(), &(view.version, id, plan.level), || {
        let (view, level) = (view.clone(), plan.level);
        move || {
            let (engine, centre) =
                (view.engine.built_in(), view.example(id).map(|v| v * f64::from(level).exp2()));
            let window = Window::around([centre]).grown(side as i64 / 2).within(engine.bounds(level as i32));
            engine.picture(level, window, &Job::new())
        }
    });
    let frame = Rect::from_min_size(cell.rect.min + vec2(4.0, 4.0), egui::Vec2::splat(width - 8.0));
    let below = frame.translate(vec2(0.0, width - 4.0));
    at_own_size(ui, frame, texture.as_ref());
    at_own_size(ui, below, result.as_ref());
    if plan.service == Service::Keyframe {
        ui.painter().rect_stroke(frame, theme::ROUND, (2.5, theme::ACCENT), egui::StrokeKind::Middle);
    }
    let is_weak = plan.thin || plan.service == Service::Bridged;
    let kind = RichText::new(crate::error::capitalised(if plan.thin { "thin" } else { plan.service.name() }));
    // A borrowed texture stands for more or less ground than its photo shows.
    let across = Metres(
        sample.scale.0
            * sample.size[0] as f64
            * (f64::from(plan.texture_level) - f64::from(plan.level)).exp2(),
    );
    let names: Vec<_> =
        plan.keyframes.iter().filter_map(|&index| Some(class.keyframes.get(index)?.name.as_str())).collect();
    let lines = [
        if is_weak { kind.color(ui.visuals().warn_fg_color) } else { kind },
        RichText::new(format!("{across} across")).small().weak(),
        RichText::new(names.join(", ")).small().weak(),
    ];
    for (text, drop) in lines.into_iter().zip([12.0, 27.0, 41.0]) {
        widgets::line(ui, below.left_bottom() + vec2(0.0, drop), frame.width(), text);
    }
    cell.on_hover_text(format!("Level {} from {}. Click to explore it.", plan.level, names.join(" and ")))
        .clicked()
}

fn advice(ui: &mut Ui, requests: &mut Requests, view: &View, class: &Class) {
    for advice in class.advice(&view.engine) {
        ui.horizontal(|ui| {
            ui.add_space(4.0);
            ui.weak(&advice.text);
            if class.is_best_kept() && ui.button("Keep as it is").clicked() {
                requests.edit_class(class, |class, _| class.keep_as_is = true);
            }
            if !class.keep_as_is && ui.button("Go to its keyframes").clicked() {
                requests.choose(class.id);
                requests.command(Command::Go(Step::Keyframes));
            }
            let Some((index, sample)) =
                advice.grow.and_then(|index| Some((index, view.outline(class.id, index)?)))
            else {
                return;
            };
            if ui
                .button("Grow the photo")
                .on_hover_text("Make it twice as wide at the same scale, so that it serves one more level")
                .clicked()
            {
                requests.edit_class(class, |class, _| {
                    class.keyframes[index].grown = Some(grow::doubled(sample.size));
                });
            }
        });
    }
}

/// What the Keyframes step says about each of a class's photos.
fn photo_warnings(ui: &mut Ui, shown: &Shown, view: &View, class: &Class) {
    for (index, keyframe) in class.keyframes.iter().enumerate() {
        let doubt = || {
            let sample = view.outline(class.id, index)?;
            keyframe.scale_warning(sample.scale, sample.size[0], shown.document().scale())
        };
        if let Some(text) = view.problem(class.id, index).map(Error::cause_and_fix).or_else(doubt) {
            widgets::warning(ui, format!("“{}”: {text}", keyframe.name));
        }
    }
}

impl Pyramid {
    fn row(
        &mut self,
        ui: &mut Ui,
        requests: &mut Requests,
        (shown, view): (&Shown, &View),
        class: &Class,
        width: f32,
    ) -> Option<u32> {
        let plans = view.engine.pyramid(class.id).map_or(&[][..], |pyramid| pyramid.plans());
        ui.horizontal(|ui| {
            ui.add_space(4.0);
            ui.label(RichText::new(&class.name).font(theme::strong(14.0)));
            if !plans.is_empty() {
                ui.weak(format!(
                    "down to level {}, {} per pixel",
                    plans.len(),
                    view.engine.scale(plans.len() as u32)
                ));
            }
        });
        let mut clicked = None;
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 0.0;
            for plan in plans {
                if swatch(ui, view, class, plan, width, &mut self.thumbnails) {
                    clicked = Some(plan.level);
                }
            }
        });
        if !class.keep_as_is {
            photo_warnings(ui, shown, view, class);
            self.warnings.entry(class.id).or_default().show(ui, requests, shown, class);
        }
        advice(ui, requests, view, class);
        ui.add_space(theme::GAP);
        clicked
    }

    pub fn show(&mut self, ui: &mut Ui, requests: &mut Requests, shown: &Shown, view: &View, map: &mut Map) {
        let document = shown.document();
        let depth = view.engine.deepest_level();
        if depth == 0 && shown.is_busy {
            return widgets::loading_view(ui);
        }
        if depth == 0 {
            let (text, name, step) = match document.scale() {
                Some(_) => (
                    "Give a class a photo that is sharper than the imagery, and its levels appear here.",
                    "Go to Keyframes",
                    Step::Keyframes,
                ),
                None => (
                    "The imagery has no scale yet, so no photo can be placed. Give its metres per pixel.",
                    "Go to Label",
                    Step::Label,
                ),
            };
            return widgets::empty_view(ui, "No levels yet", text, |ui| {
                let button = widgets::primary(ui, "", name);
                Command::Go(step).attach(ui, requests, button);
                for class in document.classes.iter().filter(|class| !class.keep_as_is) {
                    photo_warnings(ui, shown, view, class);
                    class.idle_keyframes(&view.engine).iter().for_each(|text| widgets::warning(ui, text));
                }
            });
        }
        egui::CentralPanel::default().frame(widgets::panel_frame(ui)).show(ui, |ui| {
            let width = ((ui.available_width() - 16.0) / depth as f32).clamp(COLUMN.0, COLUMN.1).floor();
            egui::ScrollArea::horizontal().auto_shrink(false).show(ui, |ui| {
                let (axis, _) =
                    ui.allocate_exact_size(vec2(width * depth as f32, 34.0), egui::Sense::hover());
                for level in 1..=depth {
                    let column = Rect::from_min_size(
                        axis.min + vec2((level - 1) as f32 * width + 4.0, 0.0),
                        vec2(width - 8.0, axis.height()),
                    );
                    widgets::two_lines(
                        ui,
                        column,
                        &format!("Level {level}"),
                        RichText::new(format!("{}/px", view.engine.scale(level))).weak(),
                    );
                }
                ui.separator();
                egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                    for class in &document.classes {
                        let row =
                            ui.push_id(class.id, |ui| self.row(ui, requests, (shown, view), class, width));
                        if let Some(level) = row.inner {
                            map.camera.jump(view.example(class.id), level.into());
                            requests.choose(class.id);
                            requests.command(Command::Go(Step::Explore));
                        }
                    }
                });
            });
        });
    }
}
