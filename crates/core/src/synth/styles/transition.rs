//! Transition keyframes (Wang and Mueller 3.2.3): a photo of a border, laid along the real one.
//!
//! Pieces of the photo are matched to the imagery at anchors along the border, and turned so that
//! the gradients of the two signed distances agree. Within a piece each pixel takes the photo's
//! pixel at its own signed distance, so the layers come in order and bend with the curve.

use std::sync::{Arc, OnceLock};

use multiversion::multiversion;

use super::canvas::{Canvas, relight, relit};
use crate::Result;
use crate::geo::Window;
use crate::raster::colour::{Colour, luma, mean, mix, ramp, to_colour};
use crate::raster::filter::{blur, distance, rim, signed_distance};
use crate::raster::resample::bilinear;
use crate::raster::{Plane, bands, hash};
use crate::synth::base_layer::BaseLayer;
use crate::synth::photos::{Chain, Lens, Role, Surface};

/// A photo of a border gives at most this many octaves. The broader ones stay the imagery's.
const OCTAVES: u32 = 3;
/// The most imagery pixels to each side of a border that its photo covers.
const WIDEST: f32 = 12.0;
/// Both distances are smoothed over about this many imagery pixels, which takes the pixel grid
/// out of the labels' border and leaves the photo's its ragged detail.
const SMOOTHING: f32 = 1.5;
/// Pixels a side, about, of the photo's distance field.
const FIELD_SIDE: f64 = 96.0;
const MOST_ANCHORS: usize = 48;

type Vector = [f32; 2];

/// Signed distances in imagery pixels, on a grid of `spacing` imagery pixels.
struct Field {
    distances: Plane<f32>,
    spacing: f32,
}

/// A point on a border, and the direction into the class.
#[derive(Clone, Copy)]
struct Anchor {
    at: Vector,
    normal: Vector,
}

impl Anchor {
    #[inline(always)]
    fn offset(self, along: f32, across: f32) -> Vector {
        [
            self.at[0] - along * self.normal[1] + across * self.normal[0],
            self.at[1] + along * self.normal[0] + across * self.normal[1],
        ]
    }

    /// Three points along by four across, by which pieces are compared.
    fn spots(self, width: f32) -> [Vector; 12] {
        std::array::from_fn(|i| {
            self.offset((i / 4) as f32 * 0.5 * width - 0.5 * width, ((i % 4) as f32 - 1.5) * 0.45 * width)
        })
    }
}

impl Field {
    #[inline(always)]
    fn at(&self, [x, y]: Vector) -> f32 {
        let (x, y) = (x / self.spacing, y / self.spacing);
        let (left, top) = ((x + 0.5) as i32 - 1, (y + 0.5) as i32 - 1);
        if left < 0 || top < 0 || !self.distances.contains(left as isize + 1, top as isize + 1) {
            return bilinear(&self.distances, x, y);
        }
        let along = |row: i32| {
            let (a, b) = (
                self.distances[(left as usize, row as usize)],
                self.distances[(left as usize + 1, row as usize)],
            );
            a + (b - a) * (x - 0.5 - left as f32)
        };
        along(top) + (along(top + 1) - along(top)) * (y - 0.5 - top as f32)
    }

    /// The point of the border nearest to `at`, if the field leads to one.
    fn anchor(&self, mut at: Vector) -> Option<Anchor> {
        let mut normal = [0.0; 2];
        for _ in 0..3 {
            let slope =
                |dx: f32, dy: f32| self.at([at[0] + dx, at[1] + dy]) - self.at([at[0] - dx, at[1] - dy]);
            let (dx, dy, off) = (slope(self.spacing, 0.0), slope(0.0, self.spacing), self.at(at));
            let length = Some(libm::hypotf(dx, dy)).filter(|length| *length > 0.5 * self.spacing)?;
            normal = [dx / length, dy / length];
            at = [at[0] - off * normal[0], at[1] - off * normal[1]];
        }
        (self.at(at).abs() < 0.5).then_some(Anchor { at, normal })
    }
}

/// One for each of a class's photos of a border; `None` if its sides are not marked.
#[derive(Default)]
pub struct Shores(OnceLock<Vec<Option<Shore>>>);

/// One photo of a border. Its positions are in imagery pixels too.
struct Shore {
    keyframe: usize,
    other: u8,
    has_holes: bool,
    field: Field,
    /// How far it reaches to each side, which is also the distance between anchors.
    width: f32,
    /// Each with its look, and that look's [`sides`].
    anchors: Vec<(Anchor, [Colour; 12], [Colour; 2])>,
}

impl Shore {
    fn new(keyframe: usize, chain: &Chain) -> Option<Self> {
        let Role::Transition { other, own_side: Some(mask) } = &chain.sample.role else { return None };
        let level = chain.extent.level_for(FIELD_SIDE);
        let (image, spacing) = (chain.image(level), 0.5f32.powi(level as i32));
        let own = Plane::from_fn(image.width(), image.height(), |x, y| chain.mask_at(mask, level, x, y));
        let sigma = (SMOOTHING / spacing).min(image.width().min(image.height()) as f32 / 12.0);
        // Specks of one side on the other are texture, not borders of their own.
        let own = blur(&own.map(f32::from), sigma).map(|share| share > 0.5);
        let field = Field {
            distances: blur(&signed_distance(&own), sigma / 2.0).map(|distance| distance * spacing),
            spacing,
        };
        let all: Vec<_> =
            rim(&own).filter_map(|(x, y)| field.anchor([x, y].map(|v| (v as f32 + 0.5) * spacing))).collect();
        let pixel = |[x, y]: Vector| {
            Some(((x / spacing).floor() as isize, (y / spacing).floor() as isize))
                .filter(|&(x, y)| image.contains(x, y))
                .map(|(x, y)| image.clamped(x, y))
        };
        let has_room = |anchor: &Anchor, width: f32| {
            (0..25).all(|i| {
                pixel(anchor.offset((i % 5 - 2) as f32 * 0.5 * width, (i / 5 - 2) as f32 * 0.5 * width))
                    .is_some_and(|pixel| pixel[3] == 255)
            })
        };
        // The widest band for which a good part of the border has room.
        let widths = std::iter::successors(Some(WIDEST), |width| Some(width * 0.85))
            .take_while(|&width| width > 3.0 * spacing);
        let width = widths
            .into_iter()
            .find(|&width| 2 * all.iter().filter(|anchor| has_room(anchor, width)).count() > all.len())?;
        let roomy: Vec<_> = all.iter().filter(|anchor| has_room(anchor, width)).collect();
        let look =
            |anchor: &Anchor| anchor.spots(width).map(|spot| to_colour(pixel(spot).unwrap_or_default()));
        let anchors = roomy
            .iter()
            .step_by(roomy.len().div_ceil(MOST_ANCHORS))
            .map(|&&anchor| {
                let look = look(&anchor);
                (anchor, look, sides(&look))
            })
            .collect();
        Some(Self {
            keyframe,
            other: *other,
            has_holes: !chain.sample.pixels.is_solid(),
            field,
            width,
            anchors,
        })
    }
}

/// The mean colours of a look's other side and own side.
fn sides(look: &[Colour; 12]) -> [Colour; 2] {
    [0, 2].map(|side| mean([0, 1, 4, 5, 8, 9].map(|i| look[i + side])))
}

/// A piece of the photo, placed on the ground.
#[derive(Clone, Copy)]
struct Piece {
    target: Anchor,
    photo: Anchor,
    /// The relighting of the other side and of the own side.
    factors: [Colour; 2],
    luck: u64,
}

impl Piece {
    fn matched(shore: &Shore, target: Anchor, seen: &[Colour; 12], luck: u64) -> Option<Self> {
        let ours = sides(seen);
        let piece = |(index, (photo, look, theirs)): (usize, &(Anchor, [Colour; 12], [Colour; 2]))| {
            let factors = [relight(theirs[0], ours[0]), relight(theirs[1], ours[1])];
            let error: f32 =
                (0..12).map(|i| (luma(relit(look[i], factors[i % 4 / 2])) - luma(seen[i])).abs()).sum();
            (
                (error + 24.0) * (1.0 + hash::unit(hash::scramble(luck ^ index as u64))),
                Self { target, photo: *photo, factors, luck },
            )
        };
        shore.anchors.iter().enumerate().map(piece).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, piece)| piece)
    }
}

/// The signed distance between two classes over a window of the imagery; `None` if they do not meet there.
fn border_field(labels: &Plane<u8>, class: u8, other: u8) -> Option<Field> {
    (labels.data().contains(&class) && labels.data().contains(&other)).then(|| {
        let [to_own, to_other] = [class, other].map(|id| distance(&labels.map(|label| label == id)));
        let signed = to_own.zip(&to_other, |own, other| {
            if own < other { other - 0.5 } else { 0.5 - own }.clamp(-3.0 * WIDEST, 3.0 * WIDEST)
        });
        Field { distances: blur(&signed, SMOOTHING), spacing: 1.0 }
    })
}

#[multiversion(targets("x86_64+avx2"))]
fn paint_shore(
    base_layer: &BaseLayer,
    surface: &Surface,
    chain: &Chain,
    shore: &Shore,
    canvas: &mut Canvas,
) -> Result<()> {
    let (class, width) = (surface.class, shore.width);
    let Role::Transition { own_side: Some(mask), .. } = &chain.sample.role else { return Ok(()) };
    let window = canvas.footprint().grown((5.0 * width + 3.0 * SMOOTHING) as i64 + 4);
    let Some(field) = border_field(&base_layer.classes(window)?, class, shore.other) else {
        return Ok(());
    };
    let colours = base_layer.colours(window)?;
    let local = |[x, y]: [f64; 2]| [(x - window.x as f64) as f32, (y - window.y as f64) as f32];
    let cell_of = |point: [f64; 2]| point.map(|v| v / f64::from(width));
    let cells = Window::around([
        cell_of(canvas.in_imagery(0, 0)),
        cell_of(canvas.in_imagery(canvas.pixels.width(), canvas.pixels.height())),
    ])
    .grown(2);
    let pieces = Plane::from_fn(cells.width as usize, cells.height as usize, |i, j| {
        let cell = [cells.x + i as i64, cells.y + j as i64];
        let centre = Some(local(cell.map(|v| (v as f64 + 0.5) * f64::from(width))))
            .filter(|&centre| field.at(centre).abs() < 0.75 * width)?;
        let anchor = field.anchor(centre)?;
        let seen = anchor.spots(width).map(|[x, y]| colours.clamped(x.floor() as isize, y.floor() as isize));
        Piece::matched(shore, anchor, &seen, hash::at(base_layer.seed, cell[0], cell[1]))
    });
    let (lens, step, photo_step) = (Lens::new(chain, canvas.level), canvas.step() as f32, chain.step(0));
    let (mut change, has_holes) = (canvas.blank(), shore.has_holes);
    let is_covered = |in_imagery| field.at(local(in_imagery)).abs() < width + 4.0 * step;
    let nearest = |in_imagery: [f64; 2]| {
        let (point, [i, j]) = (local(in_imagery), cell_of(in_imagery).map(|v| v.floor() as i64));
        // Noise frays the joins between pieces.
        let [x, y] = in_imagery.map(|v| (v * 320.0 / f64::from(width)) as i64);
        let fray = |seed| 0.2 * width * hash::noise(seed, x, y, 64);
        let frayed = [point[0] + fray(1), point[1] + fray(2)];
        let apart = |piece: &Piece| {
            (piece.target.at[0] - frayed[0]).powi(2) + (piece.target.at[1] - frayed[1]).powi(2)
        };
        let mut best = (f32::MAX, None);
        for row in j - 2..=j + 2 {
            for piece in
                pieces.row((row - cells.y) as usize)[(i - 2 - cells.x) as usize..][..5].iter().flatten()
            {
                if apart(piece) < best.0 {
                    best = (apart(piece), Some(piece));
                }
            }
        }
        best.1
    };
    // A piece is chosen for 4x4 pixels at a time, and laid out for 2x2.
    let chosen = Plane::from_fn(change.width() / 4, change.height() / 4, |x, y| {
        Some(canvas.in_imagery(4 * x + 1, 4 * y + 1)).filter(|&at| is_covered(at)).and_then(nearest)
    });
    for (x, y) in
        (0..change.height()).step_by(2).flat_map(|y| (0..chosen.width() * 4).step_by(2).map(move |x| (x, y)))
    {
        let Some(piece) = chosen[(x / 4, y / 4)] else { continue };
        let point = local(canvas.in_imagery(x, y));
        let across = field.at(point);
        let share = ramp(across.abs(), width, 0.55 * width) * surface.detail.min(1.0);
        if share <= 0.0 {
            continue;
        }
        let side = 0.5 * ramp(across, -0.3 * width, 0.3 * width);
        let factors = [
            mix(piece.factors[0], piece.factors[1], side),
            mix(piece.factors[0], piece.factors[1], side + 0.5),
        ];
        let [nx, ny] = piece.target.normal;
        let along = (point[1] - piece.target.at[1]) * nx - (point[0] - piece.target.at[0]) * ny;
        let lift =
            (across - shore.field.at(piece.photo.offset(along, across))).clamp(-0.5 * width, 0.5 * width);
        let source = |right: f32, down: f32| {
            let [u, v] =
                piece.photo.offset(along + down * nx - right * ny, across + lift + right * nx + down * ny);
            [f64::from(u) * photo_step, f64::from(v) * photo_step]
        };
        for (at, source) in [
            ((x, y), source(0.0, 0.0)),
            ((x + 1, y), source(step, 0.0)),
            ((x, y + 1), source(0.0, step)),
            ((x + 1, y + 1), source(step, step)),
        ] {
            let (u, v) = (source[0] as i32 as isize, source[1] as i32 as isize);
            if (canvas.labels[at] != class && canvas.labels[at] != shore.other)
                || !mask.contains(u, v)
                || (has_holes && chain.sample.pixels[(u as usize, v as usize)][3] < 255)
            {
                continue;
            }
            let is_own = mask[(u as usize, v as usize)];
            canvas.cover(&mut change, at, relit(lens.colour(source), factors[usize::from(is_own)]), share);
            if share > 0.5 * surface.detail.min(1.0) {
                canvas.labels[at] = if is_own { class } else { shore.other };
                canvas.materials[at] = canvas.labels[at];
                canvas.set_origin(at, chain.info.origin(class, shore.keyframe, source, piece.luck));
            }
        }
    }
    bands::keep_finest(&mut change, canvas.level.min(OCTAVES));
    bands::add(canvas.pixels, &change, 1);
    Ok(())
}

/// `chains` are the class's photos of borders, each with its position among the keyframes.
/// `may_cover` says of another class whether a photo may be laid over it.
pub fn paint(
    base_layer: &BaseLayer,
    surface: &Surface,
    chains: &[(usize, Arc<Chain>)],
    shores: &Shores,
    may_cover: &dyn Fn(u8) -> bool,
    canvas: &mut Canvas,
) -> Result<()> {
    let shores = shores
        .0
        .get_or_init(|| chains.iter().map(|(keyframe, chain)| Shore::new(*keyframe, chain)).collect());
    for (shore, (_, chain)) in shores.iter().zip(chains) {
        if let Some(shore) =
            shore.as_ref().filter(|shore| may_cover(shore.other) && chain.extent.deepest >= canvas.level)
        {
            paint_shore(base_layer, surface, chain, shore, canvas)?;
        }
    }
    Ok(())
}
