//! Level 2 of *plain* classes, which get no detail from a photo, drawn from the imagery alone.

mod network;

use std::sync::LazyLock;

use self::network::{Convolution, REACH, ZOOM};
use super::layout::DRAWN;
use super::lines::{self, Lines};
use crate::Result;
use crate::geo::Window;
use crate::raster::Plane;
use crate::raster::bands::{self, Field, from_colour};
use crate::raster::colour::{Colour, from_yiq, luma, mix, ramp, to_yiq};
use crate::raster::filter::{Blend, blur};
use crate::raster::resample::bilinear;
use crate::synth::base_layer::BaseLayer;
use crate::synth::tuning::Pass;

/// The level that the network draws. The one above has little to gain, and would take three times as long.
pub const LEVEL: u32 = ZOOM.ilog2();
/// From the first softness on, imagery counts as wholly soft. The network has seen none past the second.
const SOFT: f32 = 0.5;
const SOFTEST: f32 = 1.2;
/// Of what the network leaves out of soft imagery, this share is taken to be noise, and all of its hue.
const NOISE: f32 = 0.4;
/// Imagery pixels that two enlargements reach.
const ENLARGING: usize = 3;
/// Near a class with detail, the border's own unmixed colours stay: until the plain classes have
/// these shares of a blur this wide.
const INLAND: (f32, f32) = (0.75, 0.98);
const FEATHER: f32 = 0.8;

static LAYERS: LazyLock<Vec<Convolution>> =
    LazyLock::new(|| network::layers(include_bytes!("../../../../assets/deblur.bin")));

/// The imagery's colours. Noise and coarse resampling bend an edge over a longer run than the network sees.
fn straightened(base_layer: &BaseLayer, footprint: Window, softness: f32) -> Result<Plane<Colour>> {
    let ([width, height], mut colours) =
        (footprint.size(), base_layer.colours(footprint.grown(lines::REACH as i64))?);
    if base_layer.tuning.runs(Pass::StraightenLines) {
        Lines::of(&colours, softness).straighten(&mut colours);
    }
    Ok(colours.crop(lines::REACH, lines::REACH, width, height))
}

/// A window of the imagery at [`LEVEL`].
fn enlarged(base_layer: &BaseLayer, footprint: Window) -> Result<Field> {
    let softness = base_layer.sensor.softness.min(SOFTEST);
    let rim = ENLARGING + (2.5 * softness).ceil() as usize;
    let [width, height] = footprint.grown(rim as i64).size();
    let real = straightened(base_layer, footprint.grown((rim + REACH) as i64), softness)?;
    let blocks = network::enlarge(&LAYERS, real.map(to_yiq).data(), real.width(), softness, &mut drop);
    let mut fine = Field::new(ZOOM * width, ZOOM * height, [0; 4]);
    for y in 0..fine.height() {
        for (at, pixels) in (y / ZOOM * real.width()..).zip(fine.row_mut(y).as_chunks_mut::<ZOOM>().0) {
            let [light, i, q] = [0, 1, 2].map(|c| blocks[c][at].as_chunks::<ZOOM>().0[y % ZOOM]);
            *pixels = std::array::from_fn(|x| from_colour(from_yiq([light[x], i[x], q[x]])));
        }
    }
    // The network takes faint texture for noise. What the sensor would miss is put back.
    let seen = blur(&bands::shrink(&bands::shrink(&fine)).map(bands::colour), softness.max(0.1));
    let soft = ramp(softness, 0.0, SOFT);
    let missed = real.crop(REACH, REACH, width, height).zip(&seen, |real, seen| {
        let missed = real.plus(seen, -1.0);
        from_colour(Colour::ZERO.plus(mix(missed, [luma(missed); 3], soft), 1.0 - NOISE * soft))
    });
    let [across, down] = footprint.finer(ZOOM as i64).size();
    let mut inner = fine.crop(ZOOM * rim, ZOOM * rim, across, down);
    if base_layer.tuning.runs(Pass::BackProjectDeblurred) {
        bands::add(&mut inner, &bands::enlarge(&bands::enlarge(&missed, rim - 1), 2), 1);
    }
    Ok(inner)
}

/// The part of a metatile's drawn pixels that has plain classes.
pub struct Deblurred {
    /// Its top left pixel.
    start: [usize; 2],
    colours: Field,
    /// How far each pixel is to go toward those, in 256ths.
    shares: Plane<i32>,
}

impl Deblurred {
    /// For the drawn pixels that have these `labels`, and this top left `corner` at [`LEVEL`].
    pub fn new(
        base_layer: &BaseLayer,
        corner: [i64; 2],
        labels: &Plane<u8>,
        is_plain: &[bool; 256],
    ) -> Result<Option<Self>> {
        let plain = |class: &u8| is_plain[usize::from(*class)];
        let in_row = |y: usize| {
            let row = labels.row(y);
            Some([row.iter().position(plain)?, y, row.iter().rposition(plain)? + 1, y + 1])
        };
        let extent =
            (0..DRAWN).filter_map(in_row).reduce(|a, b| [a[0].min(b[0]), a[1], a[2].max(b[2]), b[3]]);
        let Some([left, top, right, bottom]) = extent.map(|extent| extent.map(|v| v as i64)) else {
            return Ok(None);
        };
        let part = Window::new(corner[0] + left, corner[1] + top, right - left, bottom - top);
        let (zoom, [width, height]) = (ZOOM as i64, part.size());
        let footprint = part.coarser(zoom);
        let colours = enlarged(base_layer, footprint)?;
        let [dx, dy] = [part.x - zoom * footprint.x, part.y - zoom * footprint.y].map(|v| v as usize);

        let classes = base_layer.classes(footprint.grown(ENLARGING as i64));
        let around = (!classes.data().iter().all(plain))
            .then(|| blur(&classes.map(|class| f32::from(plain(&class))), FEATHER));
        let in_imagery = |v: usize| (v as f32 + 0.5) / zoom as f32 + ENLARGING as f32;
        let start = [left as usize, top as usize];
        let shares = Plane::from_fn(width, height, |x, y| {
            if !plain(&labels[(start[0] + x, start[1] + y)]) {
                return 0;
            }
            let share = |around| bilinear(around, in_imagery(dx + x), in_imagery(dy + y));
            (256.0 * ramp(around.as_ref().map_or(1.0, share), INLAND.0, INLAND.1)) as i32
        });
        Ok(Some(Self { start, colours: colours.crop(dx, dy, width, height), shares }))
    }

    /// Lays it over a field of the drawn pixels, whose fourth channel stays.
    pub fn lay(&self, drawn: &mut Field) {
        for y in 0..self.colours.height() {
            let own = self.colours.row(y).iter().zip(self.shares.row(y));
            for (under, (over, share)) in
                drawn.row_mut(self.start[1] + y)[self.start[0]..].iter_mut().zip(own)
            {
                for c in 0..3 {
                    under[c] += ((i32::from(over[c] - under[c]) * share + 128) >> 8) as i16;
                }
            }
        }
    }
}
