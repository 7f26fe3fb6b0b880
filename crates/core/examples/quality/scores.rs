//! How near a result is to the truth. No score sees a smeared car or an odd colour: look at the sheets too.

use keyscale_core::raster::colour::{Colour, luma, mean, squared_distance, to_colour};
use keyscale_core::raster::filter::{blur, rms};
use keyscale_core::{Image, Plane};

/// Pixels a side of the blocks whose contrasts are compared.
const BLOCK: usize = 16;
/// The blurs that part the three finest octaves.
const BLURS: [f32; 3] = [0.8, 1.6, 3.2];
/// Contrasts under this many grey levels are not told apart.
const FAINT: f32 = 0.5;

/// The names of the figures that [`Truth::score`] gives.
pub const NAMES: [&str; 4] = ["texture", "hue", "structure", "error"];
pub type Scores = [f32; 4];

/// What is compared of a picture.
struct Measures {
    colours: Plane<Colour>,
    /// For each block and octave, the logarithm of the contrast: of brightness, and of hue.
    contrasts: Vec<[f32; 2]>,
    /// The slopes of brightness, across and down.
    slopes: Vec<f32>,
}

fn blocks(plane: &Plane<Colour>) -> Vec<Plane<Colour>> {
    let grid = Plane::new(plane.width() / BLOCK, plane.height() / BLOCK, ());
    grid.positions().map(|(x, y)| plane.crop(x * BLOCK, y * BLOCK, BLOCK, BLOCK)).collect()
}

impl Measures {
    fn of(colours: Plane<Colour>) -> Self {
        let mut contrasts = Vec::new();
        let mut finer = colours.clone();
        for sigma in BLURS {
            let coarser = blur(&colours, sigma);
            let octave = finer.zip(&coarser, |a, b| [a[0] - b[0], a[1] - b[1], a[2] - b[2]]);
            for block in blocks(&octave) {
                let light = rms(block.data().iter().map(|&colour| luma(colour)));
                let hue = rms(block.data().iter().flat_map(|[r, g, b]| [r - g, b - g]));
                contrasts.push([light, hue].map(|contrast| libm::logf(contrast + FAINT)));
            }
            finer = coarser;
        }
        let grey = blur(&colours.map(luma), 1.0);
        let inner = grey.positions().filter(|&(x, y)| x > 0 && y > 0);
        let slopes =
            inner.flat_map(|(x, y)| [grey[(x, y)] - grey[(x - 1, y)], grey[(x, y)] - grey[(x, y - 1)]]);
        Self { slopes: slopes.collect(), colours, contrasts }
    }
}

/// The mean of a picture's colours, and the contrast among its blocks.
fn exposure(colours: &Plane<Colour>) -> (Colour, f32) {
    let means: Vec<_> = blocks(colours).iter().map(|block| mean(block.data().iter().copied())).collect();
    let middle = mean(means.iter().copied());
    (middle, rms(means.iter().map(|&own| luma(own) - luma(middle))).max(FAINT))
}

pub struct Truth(Measures);

impl Truth {
    pub fn new(picture: &Image) -> Self {
        Self(Measures::of(picture.map(to_colour)))
    }

    /// The result is first given the truth's exposure, since haze is not what is judged.
    ///
    /// - `texture` and `hue`: how far the local contrast of brightness, and of hue, is off in the three finest
    ///   octaves, as 100 times the logarithm of the ratio. Blur scores badly, and so does noise on a smooth road. Lower is better.
    /// - `structure`: the correlation of the slopes, in percent. It asks whether edges are in place. Higher is better.
    /// - `error`: the root mean square difference in grey levels. Lower is better, but any invented detail raises it.
    pub fn score(&self, result: &Image) -> Scores {
        let (real, colours) = (&self.0, result.map(to_colour));
        let ((own_mean, own_contrast), (real_mean, real_contrast)) =
            (exposure(&colours), exposure(&real.colours));
        let gain = real_contrast / own_contrast;
        let ours =
            Measures::of(colours.map(|own| [0, 1, 2].map(|c| real_mean[c] + gain * (own[c] - own_mean[c]))));

        let pairs = ours.contrasts.iter().zip(&real.contrasts);
        let [texture, hue] = mean(pairs.map(|(a, b)| [(a[0] - b[0]).abs(), (a[1] - b[1]).abs()]));
        let [both, own, its] = mean(ours.slopes.iter().zip(&real.slopes).map(|(a, b)| [a * b, a * a, b * b]));
        let structure = both / (own * its).sqrt().max(f32::MIN_POSITIVE);
        [100.0 * texture, 100.0 * hue, 100.0 * structure, difference(&ours.colours, &real.colours)]
    }
}

/// The root mean square, in grey levels.
pub fn difference(a: &Plane<Colour>, b: &Plane<Colour>) -> f32 {
    rms(a.data().iter().zip(b.data()).map(|(&a, &b)| (squared_distance(a, b) / 3.0).sqrt()))
}
