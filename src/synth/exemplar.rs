//! One keyframe at one level, taken apart for the `live` method.
//!
//! Everything here is indexed at the parent's resolution: a texel is one parent pixel and the
//! detail of its four children.

use std::sync::OnceLock;

use multiversion::multiversion;

use super::index::{Index, WINDOW};
use crate::raster::bands::{self, FRACTION, Field, Fixed, UNIT};
use crate::raster::{Image, Plane, Turn, colour, resample};

/// The mean size of a guide's values about its middle: room for peaks five times as high.
pub const GUIDE_CONTRAST: f32 = 22.0;
/// A texture runs one way if its structure tensor is at least this lopsided.
const ONE_WAY: f32 = 0.3;
/// A guide's value where nothing may be copied from.
pub const FORBIDDEN: u8 = 0;
/// Forbidden pixels round a guide, so that a window near its edge needs no clipping.
pub const PAD: usize = 8;

/// A colour difference, as its brightness and then the two chroma values that are left once that
/// brightness is taken out in the local hue. So split, detail can take on another hue. The fourth
/// byte only pads it to a word.
pub type Split = [i8; 4];

#[derive(Clone, Copy, Default)]
#[repr(align(4))]
pub struct Texel {
    /// The four children's finest octave, row by row.
    pub detail: [Split; 4],
    /// The parent's own finest octaves.
    pub band: Split,
    /// Local brightness.
    pub tone: u8,
    /// Local chroma over brightness, in 100ths.
    pub tint: [i8; 2],
}

pub struct Exemplar {
    pub texels: Plane<Texel>,
    /// The mean size of the parent's high-passed brightness, in grey levels.
    pub contrast: f32,
    /// The turns that may be used; one that is listed more often is used more.
    pub turns: Vec<Turn>,
    guide: Plane<u8>,
    has_holes: bool,
    turned: [OnceLock<Plane<u8>>; 8],
    index: OnceLock<Index>,
}

/// Keeps the hue of near-black, which is mostly noise, close to grey.
const VEIL: f32 = 12.0 * UNIT;

/// Two axes of chroma at right angles, which are 0 for grey.
#[inline(always)]
fn chroma([r, g, b]: [f32; 3]) -> [f32; 2] {
    [0.866 * (r - g), 0.5 * (r + g) - b]
}

/// The colour of no brightness that has this chroma.
#[inline(always)]
pub fn from_chroma([u, v]: [f32; 2]) -> [f32; 3] {
    [0.7436 * u + 0.114 * v, -0.4111 * u + 0.114 * v, 0.1663 * u - 0.886 * v]
}

/// A colour's brightness in grey levels, and its chroma over that brightness.
#[inline(always)]
pub fn tone_and_tint(colour: Fixed) -> (f32, [f32; 2]) {
    let colour = [f32::from(colour[0].max(0)), f32::from(colour[1].max(0)), f32::from(colour[2].max(0))];
    let light = colour::luma(colour);
    let scale = 1.0 / (light + VEIL);
    let [u, v] = chroma(colour);
    (light / UNIT, [u * scale, v * scale])
}

/// Rounds without the slow saturating cast: adding 1.5 * 2^23 leaves the integer in the low bits.
#[inline(always)]
fn nearest(value: f32) -> i8 {
    let held = value.clamp(-127.0, 127.0);
    (held + 12_582_912.0).to_bits() as i8
}

#[multiversion(targets("x86_64+avx2"))]
fn texels(parent: &Field, band: &Field, detail: &Field) -> Plane<Texel> {
    let mut texels = Plane::new(parent.width(), parent.height(), Texel::default());
    for y in 0..parent.height() {
        let children =
            detail.row(2 * y).as_chunks::<2>().0.iter().zip(detail.row(2 * y + 1).as_chunks::<2>().0);
        let parents = parent.row(y).iter().zip(band.row(y));
        for (texel, ((colour, band), (top, bottom))) in
            texels.row_mut(y).iter_mut().zip(parents.zip(children))
        {
            let low: Fixed = std::array::from_fn(|c| colour[c] - band[c]);
            let (tone, tint) = tone_and_tint(low);
            let split = |difference: Fixed| {
                let difference =
                    [difference[0], difference[1], difference[2]].map(|channel| f32::from(channel) / UNIT);
                let (light, [u, v]) = (colour::luma(difference), chroma(difference));
                [nearest(light), nearest(u - light * tint[0]), nearest(v - light * tint[1]), 0]
            };
            *texel = Texel {
                detail: [split(top[0]), split(top[1]), split(bottom[0]), split(bottom[1])],
                band: split(*band),
                tone: tone as u8,
                tint: tint.map(|part| nearest(100.0 * part)),
            };
        }
    }
    texels
}

/// All eight turns. Where the texture runs one way, as ripples do, those that keep that way are
/// preferred, or flat ground would become a maze of them.
fn turns(band: &Field) -> Vec<Turn> {
    let light = |x: usize, y: usize| bands::luma(band.clamped(x as isize, y as isize)) as f32;
    let gradients = band.positions().step_by((band.data().len() / 4096) | 1).map(|(x, y)| {
        let (falling, rising) = (light(x + 1, y + 1) - light(x, y), light(x + 1, y) - light(x, y + 1));
        let (dx, dy) = (falling + rising, falling - rising);
        [dx * dx + dy * dy, dx * dx - dy * dy, 2.0 * dx * dy]
    });
    let [all, straight, slanted] = colour::mean(gradients);
    let kept = |turn: u8| {
        let sign = |flips: bool| if flips { -1.0 } else { 1.0 };
        (sign(turn & 4 != 0) * straight * straight + sign(matches!(turn & 3, 1 | 2)) * slanted * slanted)
            / (straight * straight + slanted * slanted)
    };
    let weight = |turn: u8| if straight.hypot(slanted) > ONE_WAY * all && kept(turn) > 0.7 { 12 } else { 1 };
    (0..8).flat_map(|turn| std::iter::repeat_n(Turn(turn), weight(turn))).collect()
}

impl Exemplar {
    pub fn new(image: &Image, grain: bool) -> Self {
        let [width, height] = image.size().map(|v| (v & !1).max(2));
        let mut even = Image::new(width, height, [0; 4]);
        even.paste(image, 0, 0);
        let has_holes = !even.is_solid();
        if has_holes {
            resample::fill_holes(&mut even);
        }
        let mut detail = bands::widen(&even);
        let parent = bands::shrink(&detail);
        bands::add(&mut detail, &bands::enlarge(&parent, 0), -1);
        let band = bands::high_pass(&parent);
        let light = band
            .zip(&parent, |band, colour| (colour[3] == 255 << FRACTION).then(|| bands::luma(band) as i16));
        let (sum, count) = light
            .data()
            .iter()
            .flatten()
            .fold((0u64, 0u64), |(sum, n), v| (sum + u64::from(v.unsigned_abs()), n + 1));
        let contrast = (sum as f32 / count.max(1) as f32 / UNIT).max(0.25);
        let scale = GUIDE_CONTRAST / contrast / UNIT;
        Self {
            texels: texels(&parent, &band, &detail),
            contrast,
            turns: if grain { vec![Turn(0)] } else { turns(&band) },
            guide: light.map(|light| light.map_or(FORBIDDEN, |light| guide_value(f32::from(light) * scale))),
            has_holes,
            turned: Default::default(),
            index: OnceLock::new(),
        }
    }

    pub fn size(&self) -> [i32; 2] {
        [self.texels.width() as i32, self.texels.height() as i32]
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

    /// Whether all of the match window with this top left corner may be copied.
    #[inline(always)]
    pub fn allows(&self, turn: Turn, [u, v]: [i32; 2]) -> bool {
        let [width, height] = Turn(turn.0 & 4).apply(self.size(), [0; 2]);
        let fits = u >= 0 && v >= 0 && u + WINDOW as i32 <= width && v + WINDOW as i32 <= height;
        fits && !(self.has_holes && self.window(turn, [u, v]).contains(&FORBIDDEN))
    }

    /// A match window that lies inside the texture.
    #[inline(always)]
    pub fn window(&self, turn: Turn, [u, v]: [i32; 2]) -> [u8; WINDOW * WINDOW] {
        window_at(self.guide(turn), u as usize + PAD, v as usize + PAD)
    }

    pub fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::new(self))
    }

    pub fn has_windows(&self) -> bool {
        !self.index().is_empty()
    }
}

#[inline(always)]
pub fn guide_value(light: f32) -> u8 {
    nearest(light).cast_unsigned() ^ 128
}

#[inline(always)]
pub fn window_at(guide: &Plane<u8>, x: usize, y: usize) -> [u8; WINDOW * WINDOW] {
    let mut window = [0; WINDOW * WINDOW];
    let rows = &guide.data()[y * guide.width() + x..][..(WINDOW - 1) * guide.width() + WINDOW];
    for (row, line) in window.as_chunks_mut::<WINDOW>().0.iter_mut().enumerate() {
        line.copy_from_slice(&rows[row * guide.width()..][..WINDOW]);
    }
    window
}
