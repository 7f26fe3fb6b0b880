//! The materials that suit a class, each as a small zoom into the class's own pixels.

use std::sync::Arc;

use eframe::egui::{self, Color32, Context, Rect, RichText, TextureHandle, Ui, Vec2, vec2};

use crate::app::context::buttons;
use crate::app::context::commands::Command;
use crate::app::context::refresh::View;
use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::toolkit::worker::Latest;
use crate::app::toolkit::{theme, widgets};
use crate::geo::{Metres, Window, deepest_level, level_at};
use crate::materials::{Library, Suggestion};
use crate::project::{Class, Document, Project};
use crate::{Job, Result};

const SUGGESTED: usize = 3;
/// Points a side of a card's picture, at most, and pixels a side of each level behind it.
const PICTURE: f32 = 200.0;
const LEVEL_SIDE: i64 = 352;
/// A card rests at the level with pixels of about this size, where materials differ most.
const TELLING: Metres = Metres(0.015);
const LEVELS_PER_SECOND: f64 = 1.3;

/// One point at each level from 0 down; or only the material's photo, where the class has no pixels to zoom into.
struct Zoom {
    levels: Vec<TextureHandle>,
    imagery: Option<Metres>,
}

/// What suggestions depend on: the view's version, the class, and the library's address.
pub type Circumstances = (u64, u8, usize);

#[derive(Default)]
pub struct Suggestions {
    suggestion: Latest<Circumstances, Suggestion>,
    zooms: [Latest<(Circumstances, String), Zoom>; SUGGESTED],
    /// The card under the pointer, and since when.
    hovered: Option<(usize, f64)>,
}

/// Gives every class that wants keyframes its best suggestion.
pub fn for_all_classes(requests: &mut Requests, shown: &Shown) {
    let Some(library) = shown.library.cloned() else { return };
    requests.run_on("Choosing materials", shown.project, move |project, job| {
        let (edit, suggestions) = library.give_suitable(project, job)?;
        // Classes with the same outcome share a line.
        let mut outcomes: Vec<(String, Vec<&str>)> = Vec::new();
        for suggestion in &suggestions {
            let name = project.document().class(suggestion.class)?.name.as_str();
            let outcome = match suggestion.reason {
                Some(reason) => format!("nothing. {reason}"),
                None => suggestion.materials[0].clone(),
            };
            match outcomes.iter_mut().find(|(known, _)| *known == outcome) {
                Some((_, names)) => names.push(name),
                None => outcomes.push((outcome, vec![name])),
            }
        }
        let lines: Vec<_> =
            outcomes.iter().map(|(outcome, names)| format!("{}: {outcome}", names.join(", "))).collect();
        Ok(Requests::of(|requests| {
            requests.edit(edit);
            requests.note(if lines.is_empty() {
                "No class lacks keyframes.".into()
            } else {
                lines.join("\n")
            });
        }))
    });
}

/// Offers to keep the classes of roofs, cars and the like as they are, if there are any left.
pub fn offer_to_keep(ui: &mut Ui, requests: &mut Requests, document: &Document) {
    let classes = document.classes.iter().filter(|class| class.is_best_kept());
    let names: Vec<_> = classes.map(|class| format!("“{}”", class.name)).collect();
    let (names, label) = match &names[..] {
        [] => return,
        [name] => (name.clone(), "Keep that class as it is"),
        [others @ .., last] => (format!("{} or {last}", others.join(", ")), "Keep them as they are"),
    };
    ui.add_space(theme::GAP);
    widgets::hint(ui, format!("You need no keyframe for {names}."));
    if ui.button(label).on_hover_text("Only enlarge them, with clean edges and a faint grain").clicked() {
        requests.edit(document.keep_non_ground());
    }
}

impl Zoom {
    fn new(
        context: &Context,
        library: &Library,
        name: &str,
        project: &Project,
        class: u8,
        job: &Job,
    ) -> Result<Self> {
        let engine = library.try_out(name, project, class, job)?.built_in().clone();
        let imagery = project.document().scale().filter(|_| engine.labels().areas()[usize::from(class)] > 0);
        if imagery.is_none() {
            let photos = library.material(name)?.keyframes.iter().take(1);
            let pictures =
                photos.map(|photo| Ok(widgets::texture(context, &library.thumbnail(&photo.file)?)));
            return Ok(Self { levels: pictures.collect::<Result<_>>()?, imagery });
        }
        let spot = project.open_imagery(job)?.showcase(&engine, class);
        let picture = |level: u32| {
            let window =
                Window::around([spot.map(|v| (v * f64::from(level).exp2()).round())]).grown(LEVEL_SIDE / 2);
            Ok(widgets::texture(context, &engine.read(level as i32, window, job)?))
        };
        Ok(Self { levels: (0..=engine.depth_of(class)).map(picture).collect::<Result<_>>()?, imagery })
    }

    /// Paints it as it is after playing for so many seconds, or at rest. Returns a caption.
    fn paint(&self, ui: &Ui, rect: Rect, played: Option<f64>) -> String {
        let Some(imagery) = self.imagery else {
            widgets::cover(ui, rect, self.levels.first());
            return "The photo itself".into();
        };
        let depth = (self.levels.len() - 1) as f64;
        let rest = f64::from(deepest_level(imagery, TELLING)).min(depth);
        let zoom = played.map_or(rest, |seconds| ((seconds * LEVELS_PER_SECOND) % (depth + 1.5)).min(depth));
        let (level, opacity) = level_at(zoom);
        ui.painter().rect_filled(rect, theme::ROUND, theme::BACKDROP);
        for (level, opacity) in [((level - 1).max(0), 1.0), (level, opacity)] {
            let share = PICTURE / LEVEL_SIDE as f32 * (f64::from(level) - zoom).exp2() as f32;
            egui::Image::new((self.levels[level as usize].id(), rect.size()))
                .uv(Rect::from_center_size(widgets::WHOLE.center(), Vec2::splat(share)))
                .tint(Color32::WHITE.gamma_multiply(opacity))
                .corner_radius(theme::ROUND)
                .paint_at(ui, rect);
        }
        format!("To level {depth}  ·  shown {} wide", Metres(imagery.0 * f64::from(PICTURE) / zoom.exp2()))
    }
}

impl Suggestions {
    fn card(&mut self, ui: &mut Ui, index: usize, name: &str, side: f32, key: Circumstances) -> bool {
        let card = widgets::tile(ui, vec2(side + 12.0, side + 50.0), &format!("Use {name}"), false);
        let frame = Rect::from_min_size(card.rect.min + vec2(6.0, 6.0), Vec2::splat(side));
        let now = ui.input(|input| input.time);
        let since = self.hovered.take_if(|(hovered, _)| *hovered == index).map_or(now, |(_, since)| since);
        if card.hovered() {
            self.hovered = Some((index, since));
            ui.ctx().request_repaint();
        }
        let zoom =
            self.zooms[index].last().filter(|((made, material), _)| made.1 == key.1 && material == name);
        let caption = if let Some((_, zoom)) = zoom {
            zoom.paint(ui, frame, card.hovered().then_some(now - since))
        } else {
            widgets::cover(ui, frame, None);
            self.zooms[index].error().map_or_else(|| "Zooming in…".into(), crate::Error::cause_and_fix)
        };
        let words = Rect::from_min_max(frame.left_bottom(), card.rect.max - vec2(6.0, 0.0));
        widgets::two_lines(ui, words, name, RichText::new(caption).weak());
        card.clicked()
    }

    /// A row of the materials that suit a class; one click gives it one of them.
    pub fn show(&mut self, ui: &mut Ui, requests: &mut Requests, shown: &Shown, view: &View, class: &Class) {
        let side = ((ui.available_width() - 2.0 * theme::GAP) / SUGGESTED as f32 - 12.0).min(PICTURE);
        // The room is set aside at once, so that no button moves when the cards arrive.
        let (room, _) = ui.allocate_exact_size(vec2(ui.available_width(), side + 80.0), egui::Sense::hover());
        self.row(
            &mut ui.new_child(egui::UiBuilder::new().max_rect(room)),
            requests,
            shown,
            (view, class),
            side,
        );
        Command::SuggestAll.primary(ui, requests);
        if let Some(library) = shown.library {
            buttons::starters(ui, requests, library);
        }
        offer_to_keep(ui, requests, shown.document());
    }

    fn row(
        &mut self,
        ui: &mut Ui,
        requests: &mut Requests,
        shown: &Shown,
        (view, class): (&View, &Class),
        side: f32,
    ) {
        let Some(library) = shown.library else { return };
        let key = (view.version, class.id, Arc::as_ptr(library) as usize);
        self.suggestion.want(ui.ctx(), key, || {
            let library = library.clone();
            let project = shown.project.clone();
            move |job: &Job| library.suggestion(&project, key.1, job)
        });
        let Some((_, suggestion)) = self.suggestion.last().filter(|(found, _)| found.1 == class.id) else {
            return;
        };
        let names: Vec<_> = suggestion.materials.iter().take(SUGGESTED).cloned().collect();
        if let Some(reason) = suggestion.reason {
            ui.add_space(side / 2.0);
            ui.label("Nothing in the library suits it.");
            ui.weak(reason.to_string());
        } else if view.labels.areas[usize::from(class.id)] == 0 {
            ui.weak("These suit its name. Scribble on some of it in the Label step to see them on your own ground.");
        } else {
            ui.weak("These suit it. Point at one to zoom into your own ground, and click to use it.");
        }
        ui.horizontal(|ui| {
            let width = names.len() as f32 * (side + 12.0 + theme::GAP) - theme::GAP;
            ui.add_space(((ui.available_width() - width) / 2.0).max(0.0));
            for (index, name) in names.iter().enumerate() {
                self.zooms[index].want(ui.ctx(), (key, name.clone()), || {
                    let library = library.clone();
                    let project = shown.project.clone();
                    let context = ui.ctx().clone();
                    let name = name.clone();
                    move |job: &Job| Zoom::new(&context, &library, &name, &project, key.1, job)
                });
                if self.card(ui, index, name, side, key) {
                    requests.give(library, name, shown.project, class.id);
                }
            }
        });
    }
}
