//! A piece of a photo laid on a level. It stays there from level to level, bringing each its octave.

use bytemuck::cast;
use wide::f32x4;

use super::lighting::Lighting;
use super::texel::{Gain, Octave, Texel, nearest};
use crate::raster::bands::{self, Fixed};
use crate::raster::resample::catmull_rom;
use crate::raster::{Plane, prefetch};

/// A position in a list of patches, or [`NOBODY`].
pub type Owner = u16;
pub const NOBODY: Owner = Owner::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Patch {
    /// Unique to it, and the same in every metatile and level that it reaches.
    pub id: u64,
    pub class: u8,
    pub keyframe: u16,
    /// The level of the photo that it shows now.
    pub texture_level: u32,
    /// A pixel's top left corner in its level, and the one in the texture that lies on it.
    pub centre: [i64; 2],
    pub anchor: [i32; 2],
    /// How far one pixel to the right, and one down, move in the texture.
    pub steps: [[f32; 2]; 2],
    pub lighting: Lighting,
}

impl Patch {
    /// The same patch one level down.
    pub fn deeper(self) -> Self {
        Self {
            texture_level: self.texture_level + 1,
            centre: self.centre.map(|v| 2 * v),
            anchor: self.anchor.map(|v| 2 * v),
            lighting: self.lighting.deeper(),
            ..self
        }
    }

    /// Whether it adds nothing.
    pub fn is_bare(&self) -> bool {
        self.lighting.gain() <= 0.0
    }
}

/// Fractional bits of a position in a texture.
const POSITION_BITS: u32 = 16;
const WHOLE: f32 = (1 << POSITION_BITS) as f32;

/// Where the pixels of a square of a level lie in a patch's texture.
#[derive(Clone, Copy)]
pub struct Placement {
    /// Where the first pixel's centre lies, and how far one pixel to the right and one down move there.
    start: [i64; 2],
    steps: [[i64; 2]; 2],
    /// Whether its pixels fall exactly on the texture's.
    is_square: bool,
}

impl Placement {
    /// For the square with this top left pixel in the patch's level, and the part of the texture with that one.
    pub fn new(patch: &Patch, corner: [i64; 2], texture: [i32; 2]) -> Self {
        let fixed = |step: f32| (step * WHOLE).round() as i64;
        let steps = patch.steps.map(|step| step.map(fixed));
        // In half pixels, from the patch's centre.
        let [right, down] = [0, 1].map(|axis| 2 * (corner[axis] - patch.centre[axis]) + 1);
        let start = |axis: usize| {
            (i64::from(patch.anchor[axis] - texture[axis]) << POSITION_BITS)
                + ((right * steps[0][axis] + down * steps[1][axis]) >> 1)
        };
        Self { start: [start(0), start(1)], steps, is_square: patch.steps[0].contains(&0.0) }
    }

    #[inline(always)]
    fn position(&self, x: i64, y: i64) -> [i64; 2] {
        let along = |axis: usize| self.start[axis] + x * self.steps[0][axis] + y * self.steps[1][axis];
        [along(0), along(1)]
    }

    /// Where the centre of a pixel lies in a texture of this `size`.
    pub fn source(&self, x: i64, y: i64, size: [usize; 2]) -> [f64; 2] {
        let position = self.position(x, y);
        [0, 1]
            .map(|axis| fold(position[axis], (size[axis] as i64) << POSITION_BITS) as f64 / f64::from(WHOLE))
    }

    #[inline(always)]
    pub fn texel(&self, texels: &Plane<Texel>, x: i64, y: i64) -> Texel {
        let position = self.position(x, y);
        if self.is_square {
            let (u, v) = whole(position);
            return mirrored(texels, u, v);
        }
        between(texels, [position[0] as f32 / WHOLE, position[1] as f32 / WHOLE])
    }

    /// The nearest values under a row of pixels from one on.
    #[inline(always)]
    pub fn read_row<T: Copy>(&self, plane: &Plane<T>, [x, y]: [i64; 2], row: &mut [T], outside: T) {
        let (first, last) = (whole(self.position(x, y)), whole(self.position(x + row.len() as i64 - 1, y)));
        if self.is_square && plane.contains(first.0, first.1) && plane.contains(last.0, last.1) {
            let (start, step) = (index(plane, first), index(plane, whole(self.steps[0])));
            for (i, value) in row.iter_mut().enumerate() {
                *value = plane.data()[start.wrapping_add(step.wrapping_mul(i))];
            }
        } else {
            for (x, value) in (x..).zip(row) {
                let (u, v) = whole(self.position(x, y));
                *value = if plane.contains(u, v) { plane[(u as usize, v as usize)] } else { outside };
            }
        }
    }
}

#[inline(always)]
fn whole([u, v]: [i64; 2]) -> (isize, isize) {
    ((u >> POSITION_BITS) as isize, (v >> POSITION_BITS) as isize)
}

/// A patch can reach a pixel past its photo where it is laid, and that doubles with each level. If the photo's last
/// pixels were repeated there, they would draw stripes.
#[inline(always)]
fn fold(v: i64, side: i64) -> i64 {
    v.max(-1 - v).min(2 * side - 1 - v)
}

#[inline(always)]
fn mirrored(texels: &Plane<Texel>, u: isize, v: isize) -> Texel {
    let along = |v: isize, side: usize| fold(v as i64, side as i64) as isize;
    texels.clamped(along(u, texels.width()), along(v, texels.height()))
}

/// Of a position or a step, in a plane's data. A step backward wraps round.
#[inline(always)]
fn index<T>(plane: &Plane<T>, (u, v): (isize, isize)) -> usize {
    (v * plane.width() as isize + u) as usize
}

/// A patch, ready to be read at the drawn pixels.
pub struct Reader<'a> {
    placement: Placement,
    /// `None` for a bare patch.
    octave: Option<&'a Plane<Texel>>,
    gain: Gain,
}

impl<'a> Reader<'a> {
    /// `corner` is the first drawn pixel's position in its level.
    pub fn new(patch: &Patch, corner: [i64; 2], octave: &'a Octave, detail: f32) -> Self {
        Self {
            placement: Placement::new(patch, corner, [0; 2]),
            octave: (!patch.is_bare()).then_some(&octave.texels),
            gain: Gain::new(patch.lighting.gain() * detail, patch.lighting.colourfulness),
        }
    }

    #[inline(always)]
    fn texel(&self, x: usize, y: usize) -> Texel {
        let Some(octave) = self.octave else { return [0; 4] };
        self.placement.texel(octave, x as i64, y as i64)
    }

    /// Of one drawn pixel.
    #[inline(always)]
    pub fn factors(&self, x: usize, y: usize) -> Fixed {
        self.gain.factors(self.texel(x, y))
    }

    /// Starts fetching what [`Self::read`] will need for so many pairs.
    #[inline(always)]
    pub fn prefetch(&self, x: usize, y: usize, pairs: usize) {
        if let Some(octave) = self.octave {
            let placement = &self.placement;
            let [right, down] = placement.steps.map(|step| index(octave, whole(step)));
            let start = index(octave, whole(placement.position(x as i64, y as i64)));
            let fetch = |at: usize| octave.data().get(at).into_iter().for_each(prefetch::near);
            if placement.steps[0][1] == 0 {
                // A line of the cache holds 16 texels.
                for column in (0..2 * pairs).step_by(16).chain([2 * pairs - 1]) {
                    let at = start.wrapping_add(right.wrapping_mul(column));
                    [at, at.wrapping_add(down)].into_iter().for_each(fetch);
                }
            } else if placement.is_square {
                (0..2 * pairs).for_each(|column| fetch(start.wrapping_add(right.wrapping_mul(column))));
            }
        }
    }

    /// The factors of two rows of drawn pixels from `(x, y)` on, in pairs.
    #[inline(always)]
    pub fn read(&self, x: usize, y: usize, top: &mut [[Fixed; 2]], bottom: &mut [[Fixed; 2]]) {
        let placement = &self.placement;
        let first = whole(placement.position(x as i64, y as i64));
        let last = whole(placement.position((x + 2 * top.len() - 1) as i64, y as i64 + 1));
        let blocks = top.iter_mut().zip(bottom);
        match self.octave {
            Some(octave)
                if placement.is_square
                    && octave.contains(first.0, first.1)
                    && octave.contains(last.0, last.1) =>
            {
                let [right, down] = placement.steps.map(|step| index(octave, whole(step)));
                let mut at = index(octave, first);
                let pair = |at: usize| [octave.data()[at], octave.data()[at.wrapping_add(right)]];
                for (top, bottom) in blocks {
                    [*top, *bottom] = self.gain.block_factors([pair(at), pair(at.wrapping_add(down))]);
                    at = at.wrapping_add(right).wrapping_add(right);
                }
            }
            _ => {
                for (x, (top, bottom)) in (x..).step_by(2).zip(blocks) {
                    let texels = [
                        [self.texel(x, y), self.texel(x + 1, y)],
                        [self.texel(x, y + 1), self.texel(x + 1, y + 1)],
                    ];
                    [*top, *bottom] = self.gain.block_factors(texels);
                }
            }
        }
    }
}

/// Catmull-Rom interpolation, for patches that are turned by an odd angle.
#[inline(always)]
fn between(texels: &Plane<Texel>, [u, v]: [f32; 2]) -> Texel {
    let (left, top) = (bands::floor(u - 0.5) as isize, bands::floor(v - 0.5) as isize);
    let (across, down) = (catmull_rom(u - 0.5 - left as f32), catmull_rom(v - 0.5 - top as f32));
    let is_inside = texels.contains(left - 1, top - 1) && texels.contains(left + 2, top + 2);
    let mut columns = [0.0f32; 16];
    for (row, weight) in (top - 1..).zip(down) {
        let four: [Texel; 4] = if is_inside {
            *bytemuck::from_bytes(bytemuck::cast_slice(&texels.row(row as usize)[left as usize - 1..][..4]))
        } else {
            std::array::from_fn(|i| mirrored(texels, left - 1 + i as isize, row))
        };
        for (sum, &value) in columns.iter_mut().zip(four.as_flattened()) {
            *sum += f32::from(value) * weight;
        }
    }
    let column = |i: usize| cast::<_, [f32x4; 4]>(columns)[i] * across[i];
    let [r, g, b, light] = (column(0) + column(1) + column(2) + column(3)).to_array();
    [nearest(r), nearest(g), nearest(b), nearest(light)]
}
