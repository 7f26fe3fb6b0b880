//! Pictures that explain a frame: where its pixels came from, and what they changed.

use super::frame::{Frame, Origin};
use crate::raster::colour::{heat, mix, to_colour, to_pixel};
use crate::raster::{Image, Rgba, resample};

/// A way of looking at a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum DisplayMode {
    #[default]
    Result,
    /// The paper's figure 7: source row in red, column in blue.
    Locations,
    Borders,
    Keyframes,
    Labels,
    Difference,
}

impl DisplayMode {
    /// The difference from the parent level that is shown at full heat, in grey levels.
    pub const FULL_DIFFERENCE: f32 = 16.0;
    /// Of pixels that were not copied from any photo.
    pub const NO_ORIGIN: Rgba = [40, 44, 48, 255];
    pub const BORDER_COLOUR: Rgba = [255, 224, 64, 255];
}

/// The colour that stands for a keyframe: hues a golden angle apart.
pub fn photo_colour(class: u8, keyframe: usize) -> Rgba {
    let hue = (f32::from(class) * 3.0 + keyframe as f32) * 2.399_963;
    to_pixel([0.0, 2.094, 4.189].map(|phase: f32| 150.0 + 100.0 * libm::cosf(hue - phase)), 255)
}

impl Frame {
    /// The paper's figure 7: each pixel's source row in red and its column in blue.
    pub fn patch_locations(&self) -> Image {
        self.origins.zip(&self.pixels, |origin, pixel| {
            let [r, g, b, _] = origin.map_or(DisplayMode::NO_ORIGIN, |Origin { at: [x, y], .. }| {
                [(y >> 8) as u8, 0, (x >> 8) as u8, 255]
            });
            [r, g, b, pixel[3]]
        })
    }
}

#[doc(hidden)]
impl Frame {
    /// `parent` is the same ground one level up, and `palette` has a colour for each class id.
    pub fn shown_as(&self, mode: DisplayMode, parent: &Image, palette: &[[u8; 3]; 256]) -> Image {
        let tinted =
            |pixel: Rgba, tint: Rgba| to_pixel(mix(to_colour(pixel), to_colour(tint), 0.6), pixel[3]);
        let [width, height] = self.pixels.size();
        match mode {
            DisplayMode::Result => self.pixels.clone(),
            DisplayMode::Locations => self.patch_locations(),
            DisplayMode::Borders => Image::from_fn(width, height, |x, y| {
                let patch = |x: usize, y: usize| {
                    self.origins.clamped(x as isize, y as isize).map(|origin| origin.patch)
                };
                let on_border = patch(x, y) != patch(x + 1, y) || patch(x, y) != patch(x, y + 1);
                if on_border {
                    tinted(self.pixels[(x, y)], DisplayMode::BORDER_COLOUR)
                } else {
                    self.pixels[(x, y)]
                }
            }),
            DisplayMode::Keyframes => self.pixels.zip(&self.origins, |pixel, origin| {
                tinted(
                    pixel,
                    origin.map_or(DisplayMode::NO_ORIGIN, |origin| {
                        photo_colour(origin.class, origin.keyframe.into())
                    }),
                )
            }),
            DisplayMode::Labels => self.pixels.zip(&self.labels, |pixel, class| {
                let [r, g, b] = palette[usize::from(class)];
                tinted(pixel, [r, g, b, 255])
            }),
            DisplayMode::Difference => {
                let drift = self.drift(parent);
                Image::from_fn(width, height, |x, y| {
                    let [r, g, b, _] = heat(drift[(x / 2, y / 2)] / DisplayMode::FULL_DIFFERENCE);
                    [r, g, b, self.pixels[(x, y)][3]]
                })
            }
        }
    }

    /// For each parent pixel, how far the mean of its children is from it, in grey levels.
    pub fn drift(&self, parent: &Image) -> crate::raster::Plane<f32> {
        let apart = |a, b| (crate::raster::colour::squared_distance(to_colour(a), to_colour(b)) / 3.0).sqrt();
        resample::halve(&self.pixels)
            .zip(parent, |ours, theirs| if ours[3] == 255 { apart(ours, theirs) } else { 0.0 })
    }
}
