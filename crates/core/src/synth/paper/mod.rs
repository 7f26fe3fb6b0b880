//! The `paper` method: sections 3.1 to 3.5 of Rother, Williams and Sapiro 2008, as written.
//!
//! Its passes run in raster order over one window, so its pixels depend on that window.

mod context;
mod transfer;

use super::base_layer::BaseLayer;
use super::frame::Frame;
use super::photos::Pyramid;
use crate::geo::Window;
use crate::raster::colour::{Colour, from_yiq, mean, to_colour, to_pixel, to_yiq};
use crate::raster::filter::blur;
use crate::raster::resample::bilinear;
use crate::raster::{Plane, hash};
use crate::{Job, Result};
use transfer::{Spot, Texture};

/// Pixels round the window, at each level, that give its edge a context.
const MARGIN: i64 = 4;
/// The method keeps some 70 bytes for each pixel and takes seconds for each million.
pub const MAX_PIXELS: f64 = 2e7;
/// The Gaussian that doubles the label masks, in child pixels.
const MASK_SIGMA: f32 = 1.5;

/// One window of one level.
struct Stratum {
    window: Window,
    /// In YIQ.
    colours: Plane<Colour>,
    alpha: Plane<f32>,
    labels: Plane<u8>,
    /// The paper's matrix Q: each pixel's keyframe, and its place in that keyframe's texture.
    sources: Plane<Option<(u16, Spot)>>,
}

/// Each class's pyramid, by its id.
pub type Pyramids<'a> = dyn Fn(u8) -> Option<&'a Pyramid> + 'a;

/// The window that each level from 0 down is made in, for one that is wanted of each.
pub fn windows(imagery: [usize; 2], wanted: &[Window]) -> Vec<Window> {
    // Each level must also cover the one below it.
    let mut windows: Vec<Window> = Vec::new();
    for (level, &window) in wanted.iter().enumerate().rev() {
        let both = [window, windows.last().map_or(window, |below| below.coarser(2))];
        let corners = both.into_iter().flat_map(|part| [[part.x, part.y], [part.right(), part.bottom()]]);
        let needed = Window::around(corners.map(|corner| corner.map(|v| v as f64)))
            .grown(MARGIN)
            .within(Window::whole(imagery, level as i32));
        windows.push(needed);
    }
    windows.reverse();
    windows
}

/// A frame of each level from 0 down, for one window of each.
pub fn render(
    base_layer: &BaseLayer,
    pyramids: &Pyramids,
    wanted: &[Window],
    job: &Job,
) -> Result<Vec<Frame>> {
    let windows = windows(base_layer.imagery.size(), wanted);
    let Some(&top) = windows.first() else { return Ok(Vec::new()) };
    let (pixels, [width, height]) = (base_layer.imagery.read(0, top)?, top.size());
    let mut stratum = Stratum {
        window: top,
        colours: pixels.map(|pixel| to_yiq(to_colour(pixel))),
        alpha: pixels.map(|pixel| f32::from(pixel[3])),
        labels: base_layer.classes(top)?,
        sources: Plane::new(width, height, None),
    };
    let mut frames = vec![stratum.frame(pyramids, 0, wanted[0])];
    for (level, window) in (0..).zip(windows).skip(1) {
        stratum = add_level(pyramids, &stratum, level, window, job)?;
        frames.push(stratum.frame(pyramids, level, wanted[level as usize]));
    }
    Ok(frames)
}

fn classes(labels: &Plane<u8>) -> std::collections::BTreeSet<u8> {
    labels.data().chunk_by(|a, b| a == b).map(|run| run[0]).collect()
}

fn add_level(pyramids: &Pyramids, above: &Stratum, level: u32, window: Window, job: &Job) -> Result<Stratum> {
    let [width, height] = window.size();
    let corner = [window.x - 2 * above.window.x, window.y - 2 * above.window.y].map(|v| v as usize);
    let parent = |x: usize, y: usize| ((x + corner[0]) >> 1, (y + corner[1]) >> 1);
    // 3.1: bilinear doubling of the image; Gaussian masks and their arg max for the labels.
    let between = |v: usize, axis: usize| (v + corner[axis]) as f32 / 2.0 + 0.25;
    let mut strongest = Plane::new(width, height, (0.0, 0));
    for class in classes(&above.labels) {
        let mask = blur(
            &Plane::from_fn(width, height, |x, y| f32::from(above.labels[parent(x, y)] == class)),
            MASK_SIGMA,
        );
        strongest = strongest.zip(&mask, |best, value| if value > best.0 { (value, class) } else { best });
    }
    let mut stratum = Stratum {
        window,
        colours: Plane::from_fn(width, height, |x, y| bilinear(&above.colours, between(x, 0), between(y, 1))),
        alpha: Plane::from_fn(width, height, |x, y| bilinear(&above.alpha, between(x, 0), between(y, 1))),
        labels: strongest.map(|(_, class)| class),
        sources: Plane::new(width, height, None),
    };
    for class in classes(&stratum.labels) {
        // 3.2: the coarsest keyframe that is at least as fine as the level.
        let keyframe = pyramids(class).map(|pyramid| pyramid.coarsest(level, job)).transpose()?;
        let Some((index, chain)) = keyframe.flatten() else { continue };
        let Some(texture) = Texture::new(chain.image(level)) else { continue };
        let inside = stratum.labels.map(|label| label == class);
        // 3.4.2: a patch is handed down, except along its border.
        let handed_down = Plane::from_fn(width, height, |x, y| {
            let (px, py) = parent(x, y);
            let (keyframe, [u, v]) = above.sources[(px, py)].filter(|_| above.labels[(px, py)] == class)?;
            let (dx, dy) = (((x + corner[0]) % 2) as i32, ((y + corner[1]) % 2) as i32);
            let continues = |dx: i32, dy: i32| {
                above.sources.clamped(px as isize + dx as isize, py as isize + dy as isize)
                    == Some((keyframe, [u + dx, v + dy]))
            };
            (usize::from(keyframe) == index && continues(2 * dx - 1, 0) && continues(0, 2 * dy - 1))
                .then_some([2 * u + dx, 2 * v + dy])
        });
        // 3.3 and 3.5: the class's mean colour is moved to the texture's, and afterwards back.
        let own_mean = mean(
            stratum
                .colours
                .data()
                .iter()
                .zip(inside.data())
                .filter(|(_, inside)| **inside)
                .map(|(colour, _)| *colour),
        );
        let shifted = |colour: Colour, sign: f32| -> Colour {
            std::array::from_fn(|c| colour[c] + sign * (texture.mean[c] - own_mean[c]))
        };
        let spots = transfer::transfer(
            &stratum.colours.map(|colour| shifted(colour, 1.0)),
            &inside,
            &handed_down,
            &texture,
            job,
        )?;
        for (at, spot) in spots.positions().filter_map(|at| Some((at, spots[at]?))) {
            stratum.colours[at] = shifted(texture.colour(spot), -1.0);
            stratum.sources[at] = Some((index as u16, spot));
        }
    }
    Ok(stratum)
}

impl Stratum {
    fn frame(&self, pyramids: &Pyramids, level: u32, window: Window) -> Frame {
        let origin = |x: usize, y: usize| {
            let (class, (keyframe, [u, v])) = (self.labels[(x, y)], self.sources[(x, y)]?);
            let info = pyramids(class)?.info(keyframe.into())?;
            let patch = hash::at(class.into(), i64::from(u) - x as i64, i64::from(v) - y as i64);
            let at = [u, v].map(|v| (f64::from(v) + 0.5) * info.extent.step(level));
            Some(info.origin(class, keyframe.into(), at, patch))
        };
        let whole = Frame {
            pixels: self.colours.zip(&self.alpha, |colour, alpha| {
                to_pixel(from_yiq(colour), if alpha >= 128.0 { 255 } else { 0 })
            }),
            labels: self.labels.clone(),
            origins: Plane::from_fn(self.labels.width(), self.labels.height(), origin),
        };
        let mut frame = Frame::blank(window.size());
        frame.paste(&whole, self.window.x - window.x, self.window.y - window.y);
        frame
    }
}
