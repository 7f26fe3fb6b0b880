//! One keyframe at one level, taken apart for the `live` method.
//!
//! Everything here is indexed at the parent's resolution: a texel is one parent pixel and the
//! detail of its four children.

use std::sync::OnceLock;

use multiversion::multiversion;

use super::index::{Index, WINDOW};
use crate::raster::bands::{self, FRACTION, Field, Fixed, UNIT};
use crate::raster::{Image, Plane, Turn, resample};

/// The mean size of a guide's values about its middle: room for peaks five times as high.
pub const GUIDE_CONTRAST: f32 = 22.0;
/// A guide's value where nothing may be copied from.
pub const FORBIDDEN: u8 = 0;
/// Forbidden pixels round a guide, so that a window near its edge needs no clipping.
pub const PAD: usize = 8;

/// A colour difference, as what is left of red, green and blue once its brightness is taken
/// out in the local hue, and then that brightness. So split, detail can take on another hue.
pub type Split = [i8; 4];

#[derive(Clone, Copy, Default)]
pub struct Texel {
    /// The four children's finest octave, row by row.
    pub detail: [Split; 4],
    /// The parent's own finest octaves.
    pub band: Split,
    /// Local brightness.
    pub tone: u8,
    /// Local saturation, in 255ths of the brightness.
    pub saturation: u8,
}

pub struct Exemplar {
    pub texels: Plane<Texel>,
    /// The mean size of the parent's high-passed brightness, in grey levels.
    pub contrast: f32,
    /// How many of the eight turns may be used.
    pub turns: u8,
    guide: Plane<u8>,
    turned: [OnceLock<Plane<u8>>; 8],
    index: OnceLock<Index>,
}

/// A colour's channels over its brightness, and how far they spread.
#[inline]
pub fn hue(colour: Fixed) -> ([f32; 3], f32) {
    // Keeps the hue of near-black, which is mostly noise, close to grey.
    const VEIL: f32 = 12.0 * UNIT;
    let scale = 1.0 / (bands::luma(colour).max(0) as f32 + VEIL);
    let [r, g, b] = [colour[0], colour[1], colour[2]].map(|channel| channel.max(0));
    ([r, g, b].map(|channel| (f32::from(channel) + VEIL) * scale), f32::from(r.max(g).max(b) - r.min(g).min(b)) * scale)
}

#[multiversion(targets("x86_64+avx2"))]
fn texels(parent: &Field, band: &Field, detail: &Field) -> Plane<Texel> {
    let mut texels = Plane::new(parent.width(), parent.height(), Texel::default());
    for y in 0..parent.height() {
        let children = detail.row(2 * y).as_chunks::<2>().0.iter().zip(detail.row(2 * y + 1).as_chunks::<2>().0);
        let parents = parent.row(y).iter().zip(band.row(y));
        for (texel, ((colour, band), (top, bottom))) in texels.row_mut(y).iter_mut().zip(parents.zip(children)) {
            let low: Fixed = std::array::from_fn(|c| colour[c] - band[c]);
            let (hue, saturation) = hue(low);
            let hue = hue.map(|share| (share * 256.0) as i32);
            let split = |difference: Fixed| {
                let light = bands::luma(difference);
                let rest = |c: usize| i32::from(difference[c]) - ((light * hue[c] + 128) >> 8);
                [rest(0), rest(1), rest(2), light].map(|v| ((v + 3 + ((v >> FRACTION) & 1)) >> FRACTION).clamp(-127, 127) as i8)
            };
            *texel = Texel {
                detail: [split(top[0]), split(top[1]), split(bottom[0]), split(bottom[1])],
                band: split(*band),
                tone: (bands::luma(low) >> FRACTION).clamp(0, 255) as u8,
                saturation: (saturation * 255.0) as u8,
            };
        }
    }
    texels
}

impl Exemplar {
    pub fn new(image: &Image, grain: bool) -> Self {
        let [width, height] = image.size().map(|v| (v & !1).max(2));
        let mut even = Image::new(width, height, [0; 4]);
        even.paste(image, 0, 0);
        if even.data().iter().any(|pixel| pixel[3] == 0) {
            resample::fill_holes(&mut even);
        }
        let mut detail = bands::widen(&even);
        let parent = bands::shrink(&detail);
        bands::add(&mut detail, &bands::enlarge(&parent, 0), -1);
        let band = bands::high_pass(&parent);
        let light = band.zip(&parent, |band, colour| (colour[3] == 255 << FRACTION).then(|| bands::luma(band) as i16));
        let (sum, count) = light.data().iter().flatten().fold((0u64, 0u64), |(sum, n), v| (sum + u64::from(v.unsigned_abs()), n + 1));
        let contrast = (sum as f32 / count.max(1) as f32 / UNIT).max(0.25);
        let scale = GUIDE_CONTRAST / contrast / UNIT;
        Self {
            texels: texels(&parent, &band, &detail),
            contrast,
            turns: if grain { 1 } else { 8 },
            guide: light.map(|light| light.map_or(FORBIDDEN, |light| guide_value(f32::from(light) * scale))),
            turned: Default::default(),
            index: OnceLock::new(),
        }
    }

    pub fn size(&self) -> [i32; 2] {
        self.texels.size().map(|v| v as i32)
    }

    /// What matching compares: high-passed brightness about 128, turned, with [`PAD`] all round.
    pub fn guide(&self, turn: Turn) -> &Plane<u8> {
        self.turned[usize::from(turn.0)].get_or_init(|| {
            let [width, height] = Turn(turn.0 & 4).apply(self.size(), [0; 2]).map(|v| v as usize);
            let mut padded = Plane::new(width + 2 * PAD, height + 2 * PAD, FORBIDDEN);
            for v in 0..height {
                for (u, value) in padded.row_mut(v + PAD)[PAD..PAD + width].iter_mut().enumerate() {
                    let [x, y] = turn.undo([u as i32, v as i32], self.size());
                    *value = self.guide[(x as usize, y as usize)];
                }
            }
            padded
        })
    }

    /// The match window with this top left corner, if all of it may be copied.
    #[inline]
    pub fn window(&self, turn: Turn, [u, v]: [i32; 2]) -> Option<[u8; WINDOW * WINDOW]> {
        let guide = self.guide(turn);
        let fits = |at: i32, side: usize| at >= 0 && at as usize + WINDOW + 2 * PAD <= side;
        let window = (fits(u, guide.width()) && fits(v, guide.height())).then(|| window_at(guide, u as usize + PAD, v as usize + PAD))?;
        (window.iter().fold(u8::MAX, |least, &value| least.min(value)) != FORBIDDEN).then_some(window)
    }

    pub fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::new(self))
    }

    pub fn has_windows(&self) -> bool {
        !self.index().is_empty()
    }
}

#[inline]
pub fn guide_value(light: f32) -> u8 {
    (light + 128.5).clamp(1.0, 255.0) as u8
}

#[inline]
pub fn window_at(guide: &Plane<u8>, x: usize, y: usize) -> [u8; WINDOW * WINDOW] {
    let mut window = [0; WINDOW * WINDOW];
    let rows = &guide.data()[y * guide.width() + x..][..(WINDOW - 1) * guide.width() + WINDOW];
    for (row, line) in window.as_chunks_mut::<WINDOW>().0.iter_mut().enumerate() {
        line.copy_from_slice(&rows[row * guide.width()..][..WINDOW]);
    }
    window
}
