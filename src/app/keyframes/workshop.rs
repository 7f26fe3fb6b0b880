//! The photo itself, and the tools that are used on it.

use std::sync::Arc;

use eframe::egui::{Color32, Context, Painter, Rect, TextureHandle, Ui};

use super::framing::{self, Grip};
use crate::Result;
use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::map::gesture::{BrushSize, Drag};
use crate::app::map::{self, Camera, Spot, gesture};
use crate::app::toolkit::worker::Latest;
use crate::app::toolkit::{icons, theme, widgets};
use crate::formats::Facts;
use crate::geo::Metres;
use crate::keyframe::{Framing, Keyframe, Measure, Scale, Shows};
use crate::project::{Class, Project};
use crate::raster::colour::{mix, to_colour, to_pixel};
use crate::raster::{Image, resample};
use crate::synth::{Role, Sample};

/// The longest side at which a photo is shown; every graphics card takes a texture of this size.
const SHOWN_SIDE: usize = 2048;
const PAINTED_OUT: Color32 = Color32::from_rgb(214, 60, 90);
const INSIDE: Color32 = Color32::from_rgb(255, 200, 40);

/// An original photo, shrunk for the screen.
pub struct Photo {
    pub facts: Facts,
    pub small: Image,
    texture: TextureHandle,
}

/// What is being worked on.
pub struct Bench<'a> {
    pub photo: &'a Arc<Photo>,
    /// The keyframe as prepared with its present settings, once it is.
    pub sample: Option<&'a Arc<Sample>>,
    pub class: &'a Class,
    pub shown: &'a Shown<'a>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tool {
    #[default]
    Pan,
    Ruler,
    Crop,
    Corners,
    PaintOut,
    Inside,
    Outside,
}

const TOOLS: [(Tool, &str, &str, &str); 7] = [
    (Tool::Pan, icons::PAN, "Move the photo", ""),
    (Tool::Ruler, icons::RULER, "Ruler", "Drag over something whose length you know."),
    (Tool::Crop, icons::CROP, "Crop", "Drag a rectangle round the part to use."),
    (
        Tool::Corners,
        icons::CORNERS,
        "Rectify an oblique photo",
        "Drag the corners onto a rectangle on the ground, then give its size.",
    ),
    (
        Tool::PaintOut,
        icons::ERASER,
        "Paint out",
        "Paint over a shoe, a ruler or a shadow, so that it is never copied.",
    ),
    (
        Tool::Inside,
        icons::MARK,
        "Mark objects or this side",
        "Scribble on each whole object, or on this class's side of the border.",
    ),
    (
        Tool::Outside,
        icons::UNMARK,
        "Mark the background or the other side",
        "Scribble on the background, or on the other class's side.",
    ),
];

#[derive(Default)]
pub struct Workshop {
    pub tool: Tool,
    pub size: BrushSize,
    pub shows_metric: bool,
    /// With the file that it looks at.
    pub camera: Option<(String, Camera)>,
    photo: Latest<String, Arc<Photo>>,
    /// The prepared keyframe with its marks, by its key.
    marked: Latest<u64, ([usize; 2], TextureHandle)>,
    drag: Drag,
    grip: Option<Grip>,
    measured: Option<[Spot; 2]>,
}

/// The prepared pixels, with what is marked tinted.
fn with_mask(sample: &Sample) -> Image {
    let (Role::Objects(mask) | Role::Transition { own_side: Some(mask), .. }) = &sample.role else {
        return resample::fit(&sample.pixels, SHOWN_SIDE);
    };
    let tinted = |pixel, marked| {
        if marked {
            to_pixel(mix(to_colour(pixel), to_colour(INSIDE.to_array()), 0.4), pixel[3])
        } else {
            pixel
        }
    };
    resample::fit(&sample.pixels.zip(mask, tinted), SHOWN_SIDE)
}

impl Workshop {
    /// `None` while the file is being read.
    pub fn photo(&mut self, context: &Context, project: &Project, file: &str) -> Result<Option<Arc<Photo>>> {
        self.photo.want(context, file.to_owned(), || {
            let project = project.clone();
            let file = file.to_owned();
            let context = context.clone();
            move |job: &_| {
                let photo = project.read_photo(&file, job)?;
                let small = resample::fit(&photo.pixels, SHOWN_SIDE);
                Ok(Arc::new(Photo { texture: widgets::texture(&context, &small), facts: photo.facts, small }))
            }
        });
        let loaded = self.photo.last().filter(|(loaded, _)| *loaded == file).map(|(_, photo)| photo.clone());
        self.photo.error().map_or(Ok(loaded), |error| Err(error.clone()))
    }

    pub fn forget_photo(&mut self) {
        self.photo = Latest::default();
    }

    pub fn toolbar(&mut self, ui: &mut Ui, bench: &Bench, keyframe: &mut Keyframe) {
        let is_rectified = matches!(keyframe.framing, Framing::Rectified(_));
        for (tool, icon, name, _) in TOOLS {
            let obstacle = match tool {
                Tool::Inside | Tool::Outside if keyframe.shows == Shows::Ground => {
                    Some("First choose objects or a border under “This photo shows”")
                }
                Tool::Ruler if is_rectified => Some("A rectified photo takes its scale from its rectangle"),
                _ => None,
            };
            if widgets::unless(ui, obstacle, |ui| {
                widgets::icon_button(ui, icon, name, self.tool == tool).on_hover_text(name)
            })
            .clicked()
            {
                self.tool = tool;
                if tool == Tool::Corners && !is_rectified {
                    keyframe.framing = framing::first_rectangle(bench.photo.facts.size);
                }
            } else if self.tool == tool && (obstacle.is_some() || (tool == Tool::Corners && !is_rectified)) {
                self.tool = Tool::Pan;
            }
        }
        if matches!(self.tool, Tool::PaintOut | Tool::Inside | Tool::Outside) {
            ui.separator();
            self.size.slider(ui);
        }
    }

    pub fn show(&mut self, ui: &mut Ui, requests: &mut Requests, bench: &Bench, keyframe: &mut Keyframe) {
        // Marks lie on the prepared keyframe; all else is done on the original.
        let is_marking = matches!(self.tool, Tool::Inside | Tool::Outside);
        if let Some(sample) = bench.sample.filter(|_| is_marking).cloned() {
            let context = ui.ctx().clone();
            self.marked.want(ui.ctx(), sample.key, || {
                move |_: &_| Ok((sample.pixels.size(), widgets::texture(&context, &with_mask(&sample))))
            });
        }
        let shown = if is_marking {
            self.marked.last().map(|(_, (size, texture))| (*size, texture.id()))
        } else {
            Some((bench.photo.facts.size, bench.photo.texture.id()))
        };
        let Some((size, texture)) = shown else { return widgets::loading_view(ui) };
        let kept =
            self.camera.take().filter(|(file, camera)| *file == keyframe.file && camera.size() == size);
        let (file, mut camera) = kept.unwrap_or_else(|| (keyframe.file.clone(), Camera::new(size)));
        let (canvas, painter, moving) = camera.canvas(ui, "Photo", self.tool == Tool::Pan);
        painter.image(
            texture,
            Rect::from_min_max(camera.to_screen([0.0; 2]), camera.to_screen(size.map(|side| side as f64))),
            widgets::WHOLE,
            Color32::WHITE,
        );

        let finished = self.drag.follow(
            ui,
            &canvas,
            &camera,
            !moving && self.tool != Tool::Pan && self.measured.is_none(),
        );
        self.use_tool(&camera, finished, keyframe);
        self.draw(&painter, &camera, keyframe, is_marking);
        if matches!(self.tool, Tool::PaintOut | Tool::Inside | Tool::Outside) && !moving {
            gesture::draw_brush(
                ui,
                &canvas,
                &painter,
                self.size.radius(&camera) * camera.points_per_pixel() as f32,
            );
        }
        let scale = Some(keyframe.scale.meters_per_pixel)
            .filter(|_| !matches!(keyframe.framing, Framing::Rectified(_)));
        if let Some(scale) = scale {
            map::scale_bar(&painter, &camera, Some(scale));
        }
        TOOLS
            .iter()
            .filter(|(tool, .., hint)| *tool == self.tool && !hint.is_empty())
            .for_each(|(.., hint)| map::hint(ui, &canvas, hint));
        if let Some((ends, answer)) =
            self.measured.and_then(|ends| Some((ends, gesture::ask_length(ui, requests, ends, scale)?)))
        {
            let measured = answer.and_then(|length| {
                requests
                    .check(Scale::measure(Measure::Ruler(gesture::length(ends), length), &bench.photo.facts))
            });
            (keyframe.scale, self.measured) = (measured.unwrap_or(keyframe.scale), None);
        }
        self.camera = Some((file, camera));
    }

    fn use_tool(&mut self, camera: &Camera, finished: Option<Vec<Spot>>, keyframe: &mut Keyframe) {
        if matches!(self.tool, Tool::Crop | Tool::Corners) {
            let path = finished.as_ref().unwrap_or(&self.drag.path);
            self.grip = self
                .grip
                .or_else(|| Grip::at(*path.first()?, camera, keyframe.framing, self.tool == Tool::Crop));
            if let Some((grip, &to)) = self.grip.zip(path.last()).filter(|_| path.len() > 1) {
                keyframe.framing = grip.dragged(keyframe.framing, to, camera.size());
            }
            self.grip = self.grip.filter(|_| !self.drag.path.is_empty());
        }
        let Some(path) = finished else { return };
        let stroke = gesture::stroke(&path, self.size.radius(camera));
        match self.tool {
            Tool::Ruler => self.measured = gesture::ends(&path, camera),
            Tool::PaintOut => keyframe.painted_out.push(stroke),
            Tool::Inside => keyframe.inside.push(stroke),
            Tool::Outside => keyframe.outside.push(stroke),
            Tool::Pan | Tool::Crop | Tool::Corners => {}
        }
    }

    fn draw(&self, painter: &Painter, camera: &Camera, keyframe: &Keyframe, is_marking: bool) {
        let layers = [
            (Tool::PaintOut, &keyframe.painted_out, PAINTED_OUT),
            (Tool::Outside, &keyframe.outside, theme::ACCENT),
            (Tool::Inside, &keyframe.inside, INSIDE),
        ];
        for (tool, shapes, colour) in
            layers.into_iter().filter(|(tool, ..)| (*tool != Tool::PaintOut) == is_marking)
        {
            let growing =
                (tool == self.tool).then(|| gesture::stroke(&self.drag.path, self.size.radius(camera)));
            shapes
                .iter()
                .chain(&growing)
                .for_each(|shape| gesture::draw_shape(painter, camera, shape, colour));
        }
        if !is_marking {
            framing::draw(
                painter,
                camera,
                keyframe.framing,
                matches!(self.tool, Tool::Crop | Tool::Corners),
                self.shows_metric,
            );
        }
        if let Some(ends) = self
            .measured
            .or_else(|| gesture::ends(&self.drag.path, camera).filter(|_| self.tool == Tool::Ruler))
        {
            gesture::draw_ruler(
                painter,
                camera,
                ends,
                &Metres(gesture::length(ends) * keyframe.scale.meters_per_pixel.0).to_string(),
            );
        }
    }
}
