//! The Explore step: the map at any zoom, and the ways to look into it and take it out.

mod compare;
mod dive;
mod export;
mod inspector;
mod sequence;
mod sidebar;

use eframe::egui::{self, Ui};

use super::commands::Command;
use super::map::{self, Kind, Map, TileSource};
use super::refresh::View;
use super::session::Session;
use super::shell::Shell;
use super::widgets;
use crate::Job;
use crate::geo::{MAX_LEVEL, Metres, deepest_level, level_at};
use crate::raster::hash::fingerprint;
use crate::synth::{Engine, Look, TileId};
use compare::Compare;
use dive::Player;
use export::ExportDialog;
use inspector::Inspector;
use sequence::SequenceDialog;

const INSPECTOR_WIDTH: f32 = 256.0;

#[derive(Default)]
pub struct Explore {
    pub look: Look,
    compare: Compare,
    pub player: Player,
    inspector: Inspector,
    pub is_inspecting: bool,
    export: Option<ExportDialog>,
    sequence: Option<SequenceDialog>,
}

fn layer(view: &View, look: Look, palette: &[[u8; 3]; 256]) -> TileSource {
    let palette = *palette;
    let how = fingerprint(&(look, (look == Look::Labels).then_some(palette)));
    let (stamper, engine) = (view.engine.clone(), view.engine.clone());
    let is_plain = move |id: TileId| look == Look::Result && id.level <= 0;
    let make = move |id: TileId| {
        let job = Job::new();
        let picture = if look == Look::Result {
            engine.read(id.level, id.window(), &job)?
        } else {
            let parent = engine.read(id.level - 1, id.window().coarser(2), &job)?;
            engine.tile_frame(id, &job)?.shown_as(look, &parent, &palette)
        };
        Ok(widgets::to_egui(&picture))
    };
    TileSource::new(
        Kind::Synthesis,
        view.version ^ how,
        MAX_LEVEL,
        move |id| Some(how ^ if is_plain(id) { stamper.imagery().fingerprint() } else { stamper.stamp(id) }),
        make,
    )
}

/// The level that gives most of what is on screen.
fn shown_level(zoom: f64) -> i32 {
    let (level, opacity) = level_at(zoom);
    (if opacity < 0.5 { level - 1 } else { level }).min(MAX_LEVEL as i32)
}

/// Why the ground in the middle of the view gets no detail at this level, if it does not.
fn lack(session: &Session, engine: &Engine, [x, y]: map::Spot, level: i32) -> Option<String> {
    let id = engine.labels().get(x as usize, y as usize);
    let depth = engine.pyramid(id).map_or(0, |pyramid| pyramid.rungs().len());
    Some(match session.document().class(id) {
        _ if level <= depth as i32 || session.derived.is_busy() => return None,
        Err(_) => {
            "This ground has no label, so it is only enlarged. Scribble on it in the Label step.".to_owned()
        }
        Ok(_) if session.document().scale().is_none() => {
            "The imagery has no scale, so it is only enlarged. Give it in the Label step.".to_owned()
        }
        Ok(class) if class.keep_as_is => {
            format!("“{}” is kept as it is, so it is only enlarged.", class.name)
        }
        Ok(class) if depth == 0 => format!(
            "“{}” has no keyframe, so it is only enlarged. Add one in the Keyframes step.",
            class.name
        ),
        Ok(class) => {
            format!("“{}” has photos only down to level {depth}. A closer one would go deeper.", class.name)
        }
    })
}

impl Explore {
    pub fn obey(&mut self, command: Command, session: &Session, map: &Map) {
        match command {
            Command::Locations => {
                self.look = if self.look == Look::Locations { Look::Result } else { Look::Locations }
            }
            Command::Dive => self.player.toggle(session, &map.camera),
            _ => self.export = Some(ExportDialog::new(session, &map.camera)),
        }
    }

    pub fn has_dialog(&self) -> bool {
        self.export.is_some() || self.sequence.is_some()
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        shell: &mut Shell,
        session: &mut Session,
        view: &View,
        map: &mut Map,
    ) {
        let (engine, scale) = (&view.engine, session.document().scale());
        if self.is_inspecting {
            let panel = egui::Panel::right("inspector")
                .resizable(false)
                .exact_size(INSPECTOR_WIDTH)
                .frame(widgets::panel_frame(ui));
            panel.show(ui, |ui| {
                egui::ScrollArea::vertical()
                    .auto_shrink(false)
                    .show(ui, |ui| self.inspector.show(ui, shell, session, view))
            });
        }
        widgets::toolbar(ui, |ui| {
            self.player.controls(ui, shell, session, &map.camera);
            ui.separator();
            for command in [Command::ZoomOut, Command::ZoomIn, Command::Fit] {
                command.icon(ui, shell, false);
            }
            ui.separator();
            self.is_inspecting ^= ui
                .add(egui::Button::new("Inspect").selected(self.is_inspecting))
                .on_hover_text("Point at a pixel to see which photo it came from")
                .clicked();
        });
        let camera = &mut map.camera;
        let to_millimetres = scale.map_or(6, |scale| deepest_level(scale, Metres(0.0005)));
        camera.deepest = f64::from((engine.deepest_level() + 1).max(to_millimetres).min(MAX_LEVEL));
        self.player.steer(ui, camera, engine, map.tiles.is_busy());
        let (canvas, painter, moved) = camera.canvas(ui, "Map", true);
        if moved {
            self.player.stop();
        }
        self.player.pick(&canvas, camera);
        let level = shown_level(camera.zoom);
        let ours = self.compare.show(ui, &canvas, map, view, level);
        let camera = &map.camera;
        map.tiles.draw(
            &painter.with_clip_rect(ours),
            camera,
            &layer(view, self.look, &session.document().palette()),
        );
        self.compare.divider(ui, &canvas);
        self.player.draw(&painter, camera);
        if self.is_inspecting {
            self.inspector.follow(ui, &canvas, map, view, level.max(0) as u32);
        }
        let lacking = lack(session, engine, camera.centre, level);
        let has_detail = !engine.is_only_enlarged(camera.centre, level.max(0) as u32);
        let state = if level_at(camera.zoom).0 <= 0 {
            "Real imagery"
        } else if has_detail {
            "Synthesized"
        } else {
            "Enlarged"
        };
        if let Some(text) = lacking {
            map::hint(ui, &canvas, &text);
        }
        map::scale_bar(&painter, camera, scale);
        map::status(ui, &canvas, if state == "Real imagery" { 0 } else { level.max(1) }, state, scale);
        self.export.take_if(|dialog| !dialog.show(ui, shell, session, camera));
        self.sequence.take_if(|dialog| !dialog.show(ui, shell, session));
    }
}
