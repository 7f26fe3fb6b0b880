//! The large preview: the class at any zoom, alone or beside another material or seed.

use std::sync::Arc;

use eframe::egui::{self, Align2, Rect, Ui, vec2};

use crate::app::context::commands::Command;
use crate::app::context::refresh::View;
use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::map::{self, Camera, Kind, TileSource, Tiles};
use crate::app::toolkit::worker::Latest;
use crate::app::toolkit::{icons, widgets};
use crate::geo::deepest_level;
use crate::project::{Class, Edit};
use crate::raster::hash::fingerprint;
use crate::synth::Engine;
use crate::{Error, Job};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Rival {
    Seed(u64),
    Material(String),
}

#[derive(Default)]
pub struct Preview {
    /// With the class that it looks at.
    pub camera: Option<(u8, Camera)>,
    /// The level of the keyframe that it last went to.
    pub followed: Option<u32>,
    rival: Option<Rival>,
    /// By the view's version and the class.
    trial: Latest<(u64, u8, Rival), Engine>,
    /// The library's materials, the likeliest first; by the class and the library's address.
    materials: Latest<(u8, usize), Vec<String>>,
}

impl Preview {
    pub fn obey(&mut self, command: Command) {
        match &mut self.camera {
            Some((_, camera)) if command != Command::Fit => camera.obey(command),
            _ => self.camera = None,
        }
    }

    /// Goes to a class's showcase when it is chosen, and to a keyframe's level.
    pub fn follow(&mut self, view: &View, class: u8, keyframe: usize) {
        if self.camera.as_ref().is_none_or(|(own, _)| *own != class) {
            let mut camera = Camera::new(view.engine.size());
            camera.jump(view.showcase(class), 0.0);
            self.camera = Some((class, camera));
            self.followed = None;
            self.rival = None;
        }
        let Some((_, camera)) = &mut self.camera else { return };
        let level =
            view.outline(class, keyframe).map(|photo| deepest_level(view.engine.scale(0), photo.scale));
        if let Some(level) = level.filter(|_| level != self.followed) {
            camera.jump(camera.centre, level.into());
            self.followed = Some(level);
        }
        let rival_depth = self
            .trial
            .last()
            .filter(|_| self.rival.is_some())
            .map_or(0, |(_, engine)| engine.depth_of(class));
        camera.deepest = f64::from(view.engine.depth_of(class).max(rival_depth) + 1);
    }

    fn choose_rival(&mut self, ui: &mut Ui, shown: &Shown) {
        if let Some(library) = shown.library {
            self.materials.want(ui.ctx(), (shown.class, Arc::as_ptr(library) as usize), || {
                let library = library.clone();
                let project = shown.project.clone();
                let class = shown.class;
                move |job: &Job| {
                    Ok(library
                        .suggest(&project, class, job)?
                        .iter()
                        .map(|material| material.name.clone())
                        .collect())
                }
            });
        }
        let seed = match self.rival {
            Some(Rival::Seed(seed)) => seed,
            _ => shown.document().seed.wrapping_add(1),
        };
        let materials = self.materials.last().into_iter().flat_map(|(_, names)| names);
        let mut rivals = vec![(Rival::Seed(seed), "Another seed")];
        rivals.extend(materials.map(|name| (Rival::Material(name.clone()), name.as_str())));
        let mut choices = vec![(None, if self.rival.is_some() { "Nothing" } else { "Compare with…" })];
        choices.extend(rivals.iter().map(|(rival, name)| (Some(rival), *name)));
        let list = |ui: &mut Ui| widgets::choice(ui, "Compare with", self.rival.as_ref(), &choices);
        // An open list keeps its height, so it must not open before the materials are in it.
        let is_filled = self.materials.last().is_some() || !self.materials.is_busy();
        let once_filled = |ui: &mut Ui| ui.add_enabled_ui(is_filled, list).inner;
        if let Some(chosen) = ui.allocate_ui(vec2(140.0, 28.0), once_filled).inner {
            self.rival = chosen.cloned();
        }
    }

    pub fn toolbar(&mut self, ui: &mut Ui, requests: &mut Requests, shown: &Shown) {
        Command::ZoomOut.icon(ui, requests, false);
        if let Some((_, camera)) = &mut self.camera {
            let mut level = camera.zoom;
            let slider =
                egui::Slider::new(&mut level, 0.0..=camera.deepest).clamping(egui::SliderClamping::Edits);
            let add =
                |ui: &mut Ui| widgets::slider(ui, "Preview level", slider.show_value(false).smart_aim(false));
            if ui.allocate_ui(vec2(172.0, 28.0), add).inner.changed() {
                camera.jump(camera.centre, level);
            }
        }
        Command::ZoomIn.icon(ui, requests, false);
        ui.separator();
        self.choose_rival(ui, shown);
    }

    /// The rival's engine and what tells it from any other, once it is ready.
    fn rival_engine(&mut self, ui: &Ui, shown: &Shown, view: &View) -> Option<(u64, Engine)> {
        let rival = self.rival.clone()?;
        let class = shown.class;
        self.trial.want(ui.ctx(), (view.version, class, rival.clone()), || {
            let library = shown.library.cloned();
            let project = shown.project.clone();
            let engine = view.engine.clone();
            move |job: &Job| match rival {
                Rival::Seed(seed) => Ok(engine.with_seed(seed)),
                Rival::Material(name) => {
                    library.ok_or(Error::Cancelled)?.try_out(&name, &project, class, job)
                }
            }
        });
        let is_wanted = |key: &(u64, u8, Rival)| key.1 == class && Some(&key.2) == self.rival.as_ref();
        self.trial
            .last()
            .filter(|(key, _)| is_wanted(key))
            .map(|(key, engine)| (fingerprint(key), engine.clone()))
    }

    /// The rival's name, and the buttons that go with it.
    fn offer(&mut self, ui: &mut Ui, requests: &mut Requests, shown: &Shown, pane: Rect) {
        let Some(rival) = self.rival.clone() else { return };
        let name = match (&rival, self.trial.error()) {
            (_, Some(error)) => error.sentence(),
            (Rival::Seed(seed), None) => format!("Seed {seed}"),
            (Rival::Material(name), None) => name.clone(),
        };
        let badge =
            widgets::badge(&ui.painter_at(pane), pane.left_top() + vec2(12.0, 12.0), Align2::LEFT_TOP, &name);
        let row = Rect::from_min_size(badge.left_bottom() + vec2(0.0, 6.0), vec2(pane.width() - 24.0, 64.0));
        let layout = egui::Layout::left_to_right(egui::Align::Min).with_main_wrap(true);
        let ui = &mut ui.new_child(egui::UiBuilder::new().id_salt("offer").max_rect(row).layout(layout));
        if widgets::primary(ui, "", "Use this one").clicked() {
            match (&rival, shown.library) {
                (Rival::Seed(seed), _) => requests.edit(Edit::SetSeed(*seed)),
                (Rival::Material(name), Some(library)) => {
                    requests.give(library, name, shown.project, shown.class);
                }
                (Rival::Material(_), None) => {}
            }
            self.rival = None;
        }
        if let Rival::Seed(seed) = rival
            && widgets::button(ui, icons::SEED, "Next seed").clicked()
        {
            self.rival = Some(Rival::Seed(seed.wrapping_add(1)));
        }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        requests: &mut Requests,
        shown: &Shown,
        (view, class): (&View, &Class),
        tiles: &mut Tiles,
    ) {
        let rival = self.rival_engine(ui, shown, view);
        let Some((_, camera)) = &mut self.camera else { return };
        let whole = ui.available_rect_before_wrap();
        let (left, right) = whole.split_left_right_at_fraction(0.5);
        let panes = match self.rival {
            Some(_) => vec![
                (left.with_max_x(left.right() - 1.5), "Preview"),
                (right.with_min_x(right.left() + 1.5), "Rival"),
            ],
            None => vec![(whole, "Preview")],
        };
        // Either pane moves the one camera, so both are drawn only after both have been heard.
        let hear = |&(pane, name): &(Rect, &str)| {
            camera.rect = pane;
            camera
                .canvas(&mut ui.new_child(egui::UiBuilder::new().id_salt(name).max_rect(pane)), name, true)
                .0
        };
        let canvases: Vec<_> = panes.iter().map(hear).collect();
        camera.zoom = camera.zoom.max(camera.whole_zoom().min(0.0));
        if let (Some((version, engine)), Some(canvas)) = (rival, canvases.get(1)) {
            camera.rect = canvas.rect;
            tiles.draw(
                &ui.painter_at(canvas.rect),
                camera,
                &TileSource::result(&engine, version, Kind::Rival),
            );
        }
        camera.rect = canvases[0].rect;
        let painter = ui.painter_at(camera.rect);
        tiles.draw(&painter, camera, &TileSource::result(&view.engine, view.version, Kind::Synthesis));
        let scale = shown.document().scale();
        map::scale_bar(&painter, camera, scale);
        map::depth_status(ui, &canvases[0].clone().with_new_rect(whole), camera, &view.engine, scale);
        if let Some(canvas) = canvases.get(1) {
            widgets::badge(
                &painter,
                camera.rect.left_top() + vec2(12.0, 12.0),
                Align2::LEFT_TOP,
                "As it is now",
            );
            self.offer(ui, requests, shown, canvas.rect);
        } else if view.labels.areas[usize::from(class.id)] == 0 {
            let text =
                format!("“{}” has no ground to show yet. Scribble on some in the Label step.", class.name);
            map::hint(ui, &canvases[0], &text);
        }
    }
}
