//! A piece of a photo laid on the ground. It stays there from level to level, bringing each its octave.

use bytemuck::cast;
use wide::f32x4;

use super::layout::DRAWN_FROM;
use super::lighting::Lighting;
use super::texel::{Gain, Texel, nearest};
use crate::raster::Plane;
use crate::raster::bands::{self, Fixed};
use crate::raster::resample::catmull_rom;

/// A position in a list of patches, or [`NOBODY`].
pub type Owner = u16;
pub const NOBODY: Owner = Owner::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Patch {
    /// Unique to it, and the same in every plate and level that it reaches.
    pub id: u64,
    pub class: u8,
    pub keyframe: u16,
    /// The level of the photo that it shows now.
    pub texture_level: u32,
    /// A pixel's top left corner on the ground, and the one in the texture that lies on it.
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

    /// Where the centre of a pixel of its level lies in the texture.
    #[inline(always)]
    pub fn source(&self, [x, y]: [i64; 2]) -> [f32; 2] {
        let (right, down) = ((x - self.centre[0]) as f32 + 0.5, (y - self.centre[1]) as f32 + 0.5);
        let along =
            |axis: usize| self.anchor[axis] as f32 + right * self.steps[0][axis] + down * self.steps[1][axis];
        [along(0), along(1)]
    }

    /// Whether it adds nothing.
    pub fn is_bare(&self) -> bool {
        self.lighting.gain() <= 0.0
    }

    /// Whether its pixels fall exactly on the texture's.
    pub fn is_square(&self) -> bool {
        self.steps[0].contains(&0.0)
    }
}

/// Fractional bits of a position in a texture, as a reader keeps it.
const POSITION_BITS: u32 = 16;

/// A patch, ready to be read at the drawn pixels.
pub struct Reader<'a> {
    id: u64,
    /// Where the first drawn pixel's centre lies in the texture, and how far one pixel to the right
    /// and one down move there.
    start: [i64; 2],
    steps: [[i64; 2]; 2],
    is_square: bool,
    has_relief: bool,
    /// The patch's own octave, and the one above it. `None` for a bare patch.
    octaves: Option<[&'a Plane<Texel>; 2]>,
    gain: Gain,
}

impl<'a> Reader<'a> {
    /// `corner` is the first drawn pixel's position in its level.
    pub fn new(patch: &Patch, corner: [i64; 2], octaves: [&'a Plane<Texel>; 2], detail: f32) -> Self {
        let fixed = |step: f32| (step * (1 << POSITION_BITS) as f32).round() as i64;
        let steps = patch.steps.map(|step| step.map(fixed));
        // In half pixels, from the patch's centre.
        let [right, down] = [0, 1].map(|axis| 2 * (corner[axis] - patch.centre[axis]) + 1);
        let start = |axis: usize| {
            (i64::from(patch.anchor[axis]) << POSITION_BITS)
                + ((right * steps[0][axis] + down * steps[1][axis]) >> 1)
        };
        Self {
            id: patch.id,
            start: [start(0), start(1)],
            steps,
            is_square: patch.is_square(),
            has_relief: patch.lighting.has_relief,
            octaves: (!patch.is_bare()).then_some(octaves),
            gain: Gain::new(patch.lighting.gain() * detail, patch.lighting.colourfulness),
        }
    }

    pub fn is_square(&self) -> bool {
        self.is_square
    }

    pub fn id(&self) -> u64 {
        self.id
    }

    #[inline(always)]
    fn position(&self, x: i64, y: i64) -> [i64; 2] {
        let along = |axis: usize| self.start[axis] + x * self.steps[0][axis] + y * self.steps[1][axis];
        [along(0), along(1)]
    }

    /// The brightness of the texel under a drawn pixel, `up` levels above.
    #[inline(always)]
    fn light(&self, x: i64, y: i64, up: usize) -> f32 {
        let Some(octaves) = self.octaves else { return 0.0 };
        let ([u, v], bits) = (self.position(x, y), POSITION_BITS + up as u32);
        octaves[up].clamped((u >> bits) as isize, (v >> bits) as isize)[3].into()
    }

    /// How far a drawn pixel stands out from those around it, in a texel's unit. Lighter is mostly higher.
    #[inline(always)]
    pub fn height(&self, x: usize, y: usize) -> f32 {
        self.light(x as i64, y as i64, 0) + self.light(x as i64, y as i64, 1)
    }

    /// Likewise for a pixel of the parent; 0 on plain ground.
    #[inline(always)]
    pub fn parent_height(&self, x: usize, y: usize) -> f32 {
        let [x, y] = [2 * (x as i64 - DRAWN_FROM as i64), 2 * (y as i64 - DRAWN_FROM as i64)];
        if self.has_relief { self.light(x, y, 1) } else { 0.0 }
    }

    #[inline(always)]
    fn texel(&self, x: usize, y: usize) -> Texel {
        let Some([octave, _]) = self.octaves else { return [0; 4] };
        let [u, v] = self.position(x as i64, y as i64);
        if self.is_square {
            return octave.clamped((u >> POSITION_BITS) as isize, (v >> POSITION_BITS) as isize);
        }
        let unit = 1.0 / (1 << POSITION_BITS) as f32;
        between(octave, [u as f32 * unit, v as f32 * unit])
    }

    /// Of one drawn pixel.
    #[inline(always)]
    pub fn factors(&self, x: usize, y: usize) -> Fixed {
        self.gain.factors(self.texel(x, y))
    }

    /// The factors of two rows of drawn pixels from `(x, y)` on, in pairs.
    #[inline(always)]
    pub fn read(&self, x: usize, y: usize, top: &mut [[Fixed; 2]], bottom: &mut [[Fixed; 2]]) {
        let whole = |[u, v]: [i64; 2]| ((u >> POSITION_BITS) as isize, (v >> POSITION_BITS) as isize);
        let first = whole(self.position(x as i64, y as i64));
        let last = whole(self.position((x + 2 * top.len() - 1) as i64, y as i64 + 1));
        let blocks = top.iter_mut().zip(bottom);
        match self.octaves {
            Some([octave, _])
                if self.is_square && octave.contains(first.0, first.1) && octave.contains(last.0, last.1) =>
            {
                let index = |(u, v): (isize, isize)| (v * octave.width() as isize + u) as usize;
                let (mut at, right, down) =
                    (index(first), index(whole(self.steps[0])), index(whole(self.steps[1])));
                let pair = |at: usize| [octave.data()[at], octave.data()[at.wrapping_add(right)]];
                // The next two rows would each wait for memory.
                #[cfg(target_arch = "x86_64")]
                for (rows, columns) in [(2, 0), (3, 0), (2, 16), (3, 16)] {
                    let ahead =
                        at.wrapping_add(down.wrapping_mul(rows)).wrapping_add(right.wrapping_mul(columns));
                    octave.data().get(ahead).into_iter().for_each(safe_arch::prefetch_t0);
                }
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
pub fn between(texels: &Plane<Texel>, [u, v]: [f32; 2]) -> Texel {
    let (left, top) = (bands::floor(u - 0.5) as isize, bands::floor(v - 0.5) as isize);
    let (across, down) = (catmull_rom(u - 0.5 - left as f32), catmull_rom(v - 0.5 - top as f32));
    let is_inside = texels.contains(left - 1, top - 1) && texels.contains(left + 2, top + 2);
    let mut columns = [0.0f32; 16];
    for (row, weight) in (top - 1..).zip(down) {
        let four: [Texel; 4] = if is_inside {
            *bytemuck::from_bytes(bytemuck::cast_slice(&texels.row(row as usize)[left as usize - 1..][..4]))
        } else {
            std::array::from_fn(|i| texels.clamped(left - 1 + i as isize, row))
        };
        for (sum, &value) in columns.iter_mut().zip(four.as_flattened()) {
            *sum += f32::from(value) * weight;
        }
    }
    let column = |i: usize| cast::<_, [f32x4; 4]>(columns)[i] * across[i];
    let [r, g, b, light] = (column(0) + column(1) + column(2) + column(3)).to_array();
    [nearest(r), nearest(g), nearest(b), nearest(light)]
}
