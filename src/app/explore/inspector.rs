//! Where the pixel under the pointer came from, and figures on the whole view.

use std::sync::Arc;

use eframe::egui::{self, Color32, Context, Rect, Response, RichText, TextureHandle, Ui, vec2};

use crate::app::context::refresh::View;
use crate::app::context::shown::Shown;
use crate::app::map::Map;
use crate::app::toolkit::thumbnails::Thumbnails;
use crate::app::toolkit::worker::Latest;
use crate::app::toolkit::{frame_times, widgets};
use crate::geo::Window;
use crate::raster::colour::{heat, to_byte};
use crate::raster::{Image, Plane, filter, resample};
use crate::synth::{self, Sample, Survey, Trace};

/// Pixels a side of the close-up of a patch.
const CLOSE_UP: usize = 232;

struct Probe {
    trace: Trace,
    level: u32,
    close_up: Option<TextureHandle>,
    /// The photo in it, which the next probe is likely to need too.
    sample: Option<Arc<Sample>>,
}

#[derive(Default)]
pub struct Inspector {
    /// The pixel last pointed at, by level and position.
    pixel: Option<(u32, [i64; 2])>,
    probe: Latest<(u64, u32, [i64; 2]), Probe>,
    survey: Latest<(u64, u32, Window), Arc<Survey>>,
    /// The level in view, unless that is too far out to be surveyed.
    surveyed: Option<u32>,
    thumbnails: Thumbnails,
}

/// The photo around a patch, dimmed outside the patch and outlined along it.
fn close_up(sample: &Sample, patch: &[[u16; 2]], pixel_size: f64) -> Image {
    let in_photo =
        |at: &[u16; 2]| [0, 1].map(|axis| f64::from(at[axis]) / 65536.0 * sample.pixels.size()[axis] as f64);
    let extent = Window::around(patch.iter().map(in_photo));
    let side = (1.5 * extent.width.max(extent.height) as f64).max(24.0 * pixel_size);
    let corner = [
        extent.x as f64 + (extent.width as f64 - side) / 2.0,
        extent.y as f64 + (extent.height as f64 - side) / 2.0,
    ];
    let step = side / CLOSE_UP as f64;
    let mut centres = Plane::new(CLOSE_UP, CLOSE_UP, false);
    for point in patch.iter().map(in_photo) {
        centres
            [[0, 1].map(|axis| (((point[axis] - corner[axis]) / step) as usize).min(CLOSE_UP - 1)).into()] =
            true;
    }
    let distance = filter::distance(&centres);
    let reach = (0.75 * pixel_size / step).max(1.5) as f32;
    Image::from_fn(CLOSE_UP, CLOSE_UP, |x, y| {
        let [u, v] = [(x, 0), (y, 1)].map(|(v, axis)| (corner[axis] + (v as f64 + 0.5) * step) as f32);
        let [r, g, b, _] = if sample.pixels.contains(u.floor() as isize, v.floor() as isize) {
            resample::sample(&sample.pixels, u, v)
        } else {
            [0.0; 4]
        };
        match distance[(x, y)] - reach {
            ..0.0 => [r, g, b, 255.0].map(to_byte),
            ..2.0 => synth::DisplayMode::BORDER_COLOUR,
            _ => [0.6 * r, 0.6 * g, 0.6 * b, 255.0].map(to_byte),
        }
    })
}

fn probe(
    context: &Context,
    view: &View,
    level: u32,
    pixel: [i64; 2],
    held: Option<Arc<Sample>>,
    job: &crate::Job,
) -> crate::Result<Probe> {
    let trace = view.engine.trace(level, pixel, job)?;
    let picture = trace.origin.and_then(|origin| {
        let sample = view.outline(origin.class, origin.keyframe.into())?;
        let sample = held.filter(|held| held.key == sample.key).or_else(|| sample.get(job).ok())?;
        let texture_level = view.engine.pyramid(origin.class)?.texture_level(level).unwrap_or(level);
        let pixel_size = view.engine.scale(texture_level).0 / sample.scale.0;
        Some((widgets::texture(context, &close_up(&sample, &trace.patch, pixel_size)), sample))
    });
    let (close_up, sample) = picture.unzip();
    Ok(Probe { trace, level, close_up, sample })
}

fn paint_usage(ui: &Ui, rect: Rect, usage: &Plane<u32>) {
    let most = usage.data().iter().copied().max().unwrap_or(0).max(1) as f32;
    let mut mesh = egui::Mesh::default();
    let cell = rect.size() / vec2(usage.width() as f32, usage.height() as f32);
    for (x, y) in usage.positions() {
        let [r, g, b, _] = heat((usage[(x, y)] as f32 / most).sqrt());
        mesh.add_colored_rect(
            Rect::from_min_size(rect.min + cell * vec2(x as f32, y as f32), cell),
            Color32::from_rgb(r, g, b).gamma_multiply(0.6),
        );
    }
    ui.painter().add(mesh);
}

fn figure(ui: &mut Ui, name: &str, value: String) {
    egui::Sides::new().height(16.0).show(ui, |ui| ui.weak(name), |ui| ui.label(value));
}

impl Inspector {
    pub fn follow(&mut self, ui: &Ui, canvas: &Response, map: &Map, view: &View, level: u32) {
        let spot = canvas
            .hover_pos()
            .map(|point| map.camera.to_spot(point))
            .filter(|&spot| map.camera.contains(spot));
        // A pixel of another level would say nothing of what is shown now.
        let has_left = self.pixel.is_some_and(|(own, _)| own != level);
        let spot = spot.or(Some(map.camera.centre).filter(|&centre| has_left && map.camera.contains(centre)));
        self.pixel =
            spot.map(|spot| (level, spot.map(|v| (v * f64::from(level).exp2()) as i64))).or(self.pixel);
        if let Some((level, pixel)) = self.pixel {
            let context = ui.ctx().clone();
            let view = view.clone();
            let held = self.probe.last().and_then(|(_, probe)| probe.sample.clone());
            self.probe.want(ui.ctx(), (view.version, level, pixel), || {
                move |job: &_| probe(&context, &view, level, pixel, held, job)
            });
        }
        if let Some((_, probe)) = self.probe.last().filter(|(_, probe)| probe.level == level) {
            let [r, g, b, _] = synth::DisplayMode::BORDER_COLOUR;
            let step = (-f64::from(level)).exp2();
            let mut mesh = egui::Mesh::default();
            for (side, colour) in [(3.0, Color32::BLACK), (1.5, Color32::from_rgb(r, g, b))] {
                for pixel in &probe.trace.rim {
                    let centre = map.camera.to_screen(pixel.map(|v| (v as f64 + 0.5) * step));
                    mesh.add_colored_rect(Rect::from_center_size(centre, vec2(side, side)), colour);
                }
            }
            ui.painter_at(canvas.rect).add(mesh);
        }
        // The picture comes first; its figures wait until it is whole.
        self.surveyed = (map.camera.zoom > -1.0).then_some(level);
        if !map.tiles.is_busy() && self.surveyed.is_some() {
            let engine = view.engine.clone();
            let window = map.camera.window(canvas.rect, level as i32);
            self.survey.want(ui.ctx(), (view.version, level, window), || {
                move |job: &_| engine.survey(level, window, job).map(Arc::new)
            });
        }
    }

    /// The latest figures, unless they are of another level.
    pub fn survey(&self) -> Option<&Arc<Survey>> {
        let ((_, level, _), survey) = self.survey.last()?;
        (self.surveyed == Some(*level)).then_some(survey)
    }

    /// A keyframe with how much each part of it is copied in this view.
    fn usage(
        &mut self,
        ui: &mut Ui,
        view: &View,
        keyframe: (u8, usize),
        usage: &Plane<u32>,
        room: f32,
    ) -> Option<Rect> {
        let picture = view.thumbnail(ui.ctx(), &mut self.thumbnails, keyframe, 256)?;
        let rect = widgets::picture(ui, &picture, vec2(room, room), "Usage of the keyframe");
        paint_usage(ui, rect, usage);
        Some(rect)
    }

    fn this_pixel(&self, ui: &mut Ui, shown: &Shown) {
        let Some((_, Probe { trace, level, close_up, .. })) = self.probe.last() else {
            return widgets::hint(ui, "Point at the map to see where a pixel came from.");
        };
        figure(
            ui,
            "Class",
            shown.document().class(trace.class).map_or("Unlabelled", |class| &class.name).to_owned(),
        );
        let keyframe = trace.origin.and_then(|origin| {
            shown.document().class(origin.class).ok()?.keyframes.get(usize::from(origin.keyframe))
        });
        let Some((keyframe, close_up)) = keyframe.zip(close_up.as_ref()) else {
            return widgets::hint(
                ui,
                if *level == 0 {
                    "This pixel is real, as all are down to level 0."
                } else if shown.document().class(trace.class).is_ok_and(|class| class.keep_as_is) {
                    "This pixel has no photo, because its class is kept as it is."
                } else if trace.is_doubted {
                    "This pixel has no photo, because it does not look like its class."
                } else {
                    "This pixel has no photo. It is only enlarged from the level above."
                },
            );
        };
        ui.add(egui::Label::new(format!("From “{}”", keyframe.name)).truncate());
        if trace.is_doubted {
            widgets::hint(ui, "It does not look like its class, so it has the photo of a class nearby.");
        }
        widgets::picture(
            ui,
            close_up,
            egui::Vec2::splat(ui.available_width().min(190.0)),
            "The patch, outlined on its photo",
        );
        widgets::hint(
            ui,
            if keyframe.credit.is_empty() {
                "No credit is given.".to_owned()
            } else {
                keyframe.credit.to_string()
            },
        );
    }

    pub fn show(&mut self, ui: &mut Ui, shown: &Shown, view: &View) {
        ui.label(RichText::new("This pixel").font(crate::app::toolkit::theme::strong(13.0)));
        self.this_pixel(ui, shown);
        let Some(survey) = self.survey().cloned() else { return };
        widgets::section(ui, "This view");
        figure(ui, "Patches", survey.patches.to_string());
        figure(ui, "Mean patch area", format!("{:.0} pixels", survey.patch_size));
        figure(ui, "Colour shift", format!("{:.1} grey levels", survey.drift));
        figure(ui, "Time per tile", format!("{:.1} ms", survey.seconds_per_tile * 1e3));
        figure(
            ui,
            "Slowest recent frame",
            format!("{:.1} ms", frame_times::slowest(ui.ctx()).as_secs_f64() * 1e3),
        );
        if survey.usage.is_empty() {
            return;
        }
        widgets::section(ui, "Parts copied most");
        let origin = self.probe.last().and_then(|(_, probe)| probe.trace.origin);
        let room = (ui.available_width() - crate::app::toolkit::theme::GAP) / 2.0 - 1.0;
        ui.horizontal_wrapped(|ui| {
            for (&(class, keyframe), usage) in &survey.usage {
                let rect = self.usage(ui, view, (class, keyframe), usage, room);
                if let Some((rect, origin)) = rect.zip(
                    origin.filter(|origin| (origin.class, usize::from(origin.keyframe)) == (class, keyframe)),
                ) {
                    ui.painter().circle_stroke(
                        rect.lerp_inside(vec2(origin.at[0].into(), origin.at[1].into()) / 65536.0),
                        5.0,
                        (2.0, Color32::WHITE),
                    );
                }
            }
        });
        widgets::heat_legend(ui, "Never", "Most");
    }
}
