//! What a click of the fill tool or the wand would take, shown under the pointer.

use eframe::egui::{self, Align2, Color32, Context, Painter, Pos2, Rect, TextureHandle, vec2};

use crate::app::context::commands::Tool;
use crate::app::context::refresh::View;
use crate::app::context::shown::Shown;
use crate::app::map::{Camera, gesture};
use crate::app::toolkit::worker::Latest;
use crate::app::toolkit::{theme, widgets};
use crate::geo::Window;
use crate::project::{Mark, Project, counted};
use crate::raster::{Plane, shapes};
use crate::segment::Shape;
use crate::{Job, Result};

/// The most pixels a side of its picture.
const SIDE: f32 = 2048.0;

pub fn shape_at(project: &Project, tool: Tool, pixel: [usize; 2], job: &Job) -> Result<Shape> {
    if tool == Tool::Wand { project.object_at(pixel, job) } else { project.region_at(pixel, job) }
}

struct Mask {
    /// In imagery pixels, so many of which make one of the mask's.
    window: Window,
    step: f32,
    is_inside: Plane<bool>,
}

impl Mask {
    fn of(rings: &[Vec<[f32; 2]>]) -> Self {
        let window = Window::around(rings.iter().flatten().map(|point| point.map(f64::from))).grown(1);
        let step = (window.width.max(window.height) as f32 / SIDE).ceil().max(1.0);
        let [width, height] = window.size().map(|side| side.div_ceil(step as usize));
        let mut mask = Self { window, step, is_inside: Plane::new(width, height, false) };
        let rings: Vec<Vec<_>> =
            rings.iter().map(|ring| ring.iter().map(|&own| mask.place(own)).collect()).collect();
        shapes::polygon(&rings, [width, height], |y, run| mask.is_inside.row_mut(y)[run].fill(true));
        mask
    }

    fn place(&self, [x, y]: [f32; 2]) -> [f32; 2] {
        [x - self.window.x as f32, y - self.window.y as f32].map(|v| v / self.step)
    }

    fn covers(&self, point: [f32; 2]) -> bool {
        let [x, y] = self.place(point).map(|v| v.floor() as isize);
        self.is_inside.contains(x, y) && self.is_inside.clamped(x, y)
    }
}

struct Found {
    mask: Mask,
    picture: TextureHandle,
    outline: Vec<[f32; 2]>,
    text: String,
}

impl Found {
    fn new(context: &Context, project: &Project, (_, tool, class, pixel): Key, job: &Job) -> Result<Self> {
        let rings = shape_at(project, tool, pixel, job)?.rings().to_vec();
        let (mask, document) = (Mask::of(&rings), project.document());
        let colour = document.class(class).map_or(Color32::WHITE, |class| theme::rgb(class.colour));
        let inside = &mask.is_inside;
        let tint = colour.lerp_to_gamma(Color32::WHITE, 0.25).gamma_multiply(0.6);
        let pixels = inside.map(|is_inside| if is_inside { tint } else { Color32::TRANSPARENT });
        let picture = egui::ColorImage::new(pixels.size(), pixels.data().to_vec());
        let is_overruled = |mark: &Mark| match mark {
            Mark::Paint(own @ 1.., Shape::Stroke { points, .. }) if *own != class => {
                points.iter().any(|&at| mask.covers(at))
            }
            Mark::Paint(own @ 1.., shape) if *own != class => {
                let middle =
                    shape.rings().first().map(|ring| crate::raster::colour::mean(ring.iter().copied()));
                middle.is_some_and(|at| mask.covers(at))
            }
            _ => false,
        };
        let area = inside.data().iter().filter(|&&own| own).count() as u64 * (mask.step * mask.step) as u64;
        let text = match document.marks.iter().filter(|mark| is_overruled(mark)).count() {
            0 => document.describe_area(area),
            count => format!(
                "{}, over {} of another class",
                document.describe_area(area),
                counted(count, "stroke")
            ),
        };
        Ok(Self {
            picture: context.load_texture("reach", picture, egui::TextureOptions::NEAREST),
            mask,
            outline: rings.into_iter().next().unwrap_or_default(),
            text,
        })
    }
}

/// The view's version, the tool, the class and the pixel.
type Key = (u64, Tool, u8, [usize; 2]);

#[derive(Default)]
pub struct Reach(Latest<Key, Found>);

impl Reach {
    pub fn show(
        &mut self,
        painter: &Painter,
        (shown, view): (&Shown, &View),
        tool: Tool,
        camera: &Camera,
        pointer: Pos2,
    ) {
        let spot = camera.to_spot(pointer);
        if !camera.contains(spot) {
            return;
        }
        let fits = |(key, found): &(&Key, &Found)| {
            (key.0, key.1, key.2) == (view.version, tool, shown.class)
                && found.mask.covers(spot.map(|v| v as f32))
        };
        // A region is the same from any of its pixels.
        let known = self.0.last().filter(|own| tool == Tool::Fill && fits(own)).map(|(key, _)| *key);
        let key = known.unwrap_or((view.version, tool, shown.class, spot.map(|v| v as usize)));
        self.0.want(painter.ctx(), key, || {
            let (context, project) = (painter.ctx().clone(), shown.project.clone());
            move |job: &Job| Found::new(&context, &project, key, job)
        });
        let Some((_, Found { mask, picture, outline, text })) = self.0.last().filter(fits) else { return };
        let corner = [mask.window.x as f64, mask.window.y as f64];
        let size = picture.size_vec2() * mask.step * camera.points_per_pixel() as f32;
        painter.image(
            picture.id(),
            Rect::from_min_size(camera.to_screen(corner), size),
            widgets::WHOLE,
            Color32::WHITE,
        );
        let mut line: Vec<_> = outline
            .iter()
            .chain(outline.first())
            .map(|corner| camera.to_screen(corner.map(f64::from)))
            .collect();
        line.dedup_by(|next, last| next.distance(*last) < 2.0);
        gesture::draw_line(painter, &line, Color32::WHITE);
        let align = if pointer.x < camera.rect.center().x { Align2::LEFT_TOP } else { Align2::RIGHT_TOP };
        widgets::badge(painter, pointer + vec2(0.0, 36.0), align, text);
    }

    #[cfg(test)]
    pub fn text(&self) -> Option<&str> {
        self.0.last().map(|(_, found)| found.text.as_str())
    }
}
