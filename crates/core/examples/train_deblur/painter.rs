//! Painting made-up ground: plots, streets, cars, roofs and crowns.

use std::f32::consts::{FRAC_PI_2, TAU};

use fastrand::Rng;
use image::{Rgb, Rgb32FImage, imageops};

use crate::network::ZOOM;

/// Imagery pixels a side of a scene, and fine pixels.
pub const SIDE: usize = 80;
const FINE: usize = SIDE * ZOOM;

type Colour = [f32; 3];

pub fn between(rng: &mut Rng, least: f32, most: f32) -> f32 {
    least + (most - least) * rng.f32()
}

/// As likely in each octave.
pub fn scaled(rng: &mut Rng, least: f32, most: f32) -> f32 {
    between(rng, least.ln(), most.ln()).exp()
}

pub fn normal(rng: &mut Rng) -> f32 {
    2.0 * (rng.f32() + rng.f32() + rng.f32() - 1.5)
}

/// Noise with as much in each octave, which every surface takes its stains from.
pub fn stains(rng: &mut Rng) -> Rgb32FImage {
    let side = 2 * FINE as u32;
    let mut sum = Rgb32FImage::new(side, side);
    for octave in 1..7 {
        let coarse =
            Rgb32FImage::from_fn(side >> octave, side >> octave, |_, _| Rgb([(); 3].map(|()| rng.f32())));
        let layer = imageops::resize(&coarse, side, side, imageops::FilterType::CatmullRom);
        sum.iter_mut().zip(layer.iter()).for_each(|(sum, own)| *sum += 2.0 * (own - 0.5));
    }
    sum
}

/// A box with round corners, or the band along its outline. Lengths are in imagery pixels.
#[derive(Clone, Copy)]
struct Shape {
    centre: [f32; 2],
    half: [f32; 2],
    angle: f32,
    radius: f32,
    band: Option<f32>,
    /// How far stains push its outline about, as a crown's.
    ragged: f32,
    /// The width over which it fades out.
    edge: f32,
}

impl Shape {
    fn moved(self, along: f32, across: f32) -> Self {
        let (sin, cos) = self.angle.sin_cos();
        let [x, y] = self.centre;
        Self { centre: [x + along * cos - across * sin, y + along * sin + across * cos], ..self }
    }
}

struct Painter<'a> {
    canvas: Rgb32FImage,
    stains: &'a Rgb32FImage,
    rng: Rng,
    /// The direction of most walls and streets.
    grid: f32,
    /// The shadow of a thing one pixel high, and the light that is left in it.
    sun: [f32; 2],
    shade: Colour,
}

impl Painter<'_> {
    fn colour(&mut self) -> Colour {
        let (light, vivid) = (between(&mut self.rng, 0.12, 0.92), scaled(&mut self.rng, 0.02, 0.35));
        [(); 3].map(|()| (light * (1.0 + vivid * normal(&mut self.rng))).clamp(0.0, 1.0))
    }

    /// Changes the pixels in any of some shapes. `paint` takes a pixel's colour, and the stain there.
    fn cover(&mut self, shapes: &[Shape], paint: impl Fn(Colour, Colour) -> Colour) {
        let (sin, cos) = shapes[0].angle.sin_cos();
        let span = |axis: usize| {
            let [half_along, half_across] = shapes[0].half;
            let reach = half_along * [cos, sin][axis].abs()
                + half_across * [sin, cos][axis].abs()
                + 3.0 * shapes[0].ragged
                + shapes[0].edge;
            let ends = |sign: f32| shapes.iter().map(move |shape| shape.centre[axis] + sign * reach);
            let fine = |v: f32| (v * ZOOM as f32).clamp(0.0, FINE as f32) as u32;
            fine(ends(-1.0).fold(f32::MAX, f32::min))..fine(ends(1.0).fold(0.0, f32::max))
        };
        let shift = [(); 2].map(|()| self.rng.u32(..FINE as u32));
        for y in span(1) {
            for x in span(0) {
                let stain = self.stains[(x + shift[0], y + shift[1])].0;
                let outside = |shape: &Shape| {
                    let [dx, dy] =
                        [0, 1].map(|axis| ([x, y][axis] as f32 + 0.5) / ZOOM as f32 - shape.centre[axis]);
                    let u = (dx * cos + dy * sin).abs() - shape.half[0] + shape.radius;
                    let v = (dy * cos - dx * sin).abs() - shape.half[1] + shape.radius;
                    let far =
                        (u.max(0.0).powi(2) + v.max(0.0).powi(2)).sqrt() + u.max(v).min(0.0) - shape.radius;
                    shape.band.map_or(far, |band| (far + band).abs() - band) + shape.ragged * stain[2]
                };
                let share =
                    (0.5 - shapes.iter().map(outside).fold(f32::MAX, f32::min) / shapes[0].edge).min(1.0);
                if share > 0.0 {
                    let pixel = &mut self.canvas[(x, y)].0;
                    let painted = paint(*pixel, stain);
                    *pixel = [0, 1, 2].map(|c| pixel[c] + share * (painted[c] - pixel[c]));
                }
            }
        }
    }

    fn fill(&mut self, shapes: &[Shape], colour: Colour) {
        let rough = scaled(&mut self.rng, 0.012, 0.12) + 0.2 * shapes[0].ragged.min(1.5);
        let hue = between(&mut self.rng, 0.05, 0.4);
        self.cover(shapes, |_, stain| {
            [0, 1, 2].map(|c| colour[c] * (rough * (stain[0] + hue * stain[c])).exp())
        });
    }

    fn shadow(&mut self, shape: Shape, height: f32) {
        let (steps, sun, shade) = ((4.0 * height) as usize + 1, self.sun, self.shade);
        let step = |i: usize| {
            let centre = [0, 1].map(|axis| shape.centre[axis] + sun[axis] * height * i as f32 / steps as f32);
            Shape { centre, edge: shape.edge.max(0.2 * height), ..shape }
        };
        self.cover(&(1..=steps).map(step).collect::<Vec<_>>(), |under, _| {
            [0, 1, 2].map(|c| under[c] * shade[c])
        });
    }

    fn shape(&mut self, half: [f32; 2]) -> Shape {
        let rng = &mut self.rng;
        let angle =
            if rng.f32() < 0.75 { self.grid + FRAC_PI_2 * f32::from(rng.u8(..4)) } else { TAU * rng.f32() };
        let centre = [(); 2].map(|()| between(rng, -4.0, SIDE as f32 + 4.0));
        Shape { centre, half, angle, radius: 0.0, band: None, ragged: 0.0, edge: 1.0 / ZOOM as f32 }
    }

    fn oblong(&mut self, least: f32, most: f32) -> Shape {
        let across = scaled(&mut self.rng, least, most);
        let along = across * scaled(&mut self.rng, 1.0, 4.0);
        self.shape([along, across])
    }

    /// A street or a path with its kerb, or a line of paint, whole or dashed.
    fn way(&mut self) {
        let (half, colour) = (scaled(&mut self.rng, 0.15, 6.0), self.colour());
        let mut way = self.shape([SIDE as f32, half]);
        if self.rng.f32() < 0.3 {
            let radius = scaled(&mut self.rng, 4.0, 60.0);
            way = Shape {
                half: [radius + 30.0, radius + 15.0],
                radius,
                band: Some(half.min(radius / 2.0)),
                ..way
            }
            .moved(radius + 30.0, 0.0);
        } else if half < 0.7 && self.rng.f32() < 0.4 {
            let (dash, gap) = (scaled(&mut self.rng, 1.0, 5.0), scaled(&mut self.rng, 3.0, 5.0));
            for i in -6..6 {
                self.fill(&[Shape { half: [dash, half], ..way }.moved(i as f32 * dash * gap, 0.0)], colour);
            }
            return;
        }
        self.fill(&[way], colour);
        if half > 2.0 && self.rng.bool() {
            let (band, colour) = (Some(scaled(&mut self.rng, 0.15, 0.8)), self.colour());
            self.fill(&[Shape { band, ..way }], colour);
        }
    }

    /// Even paving with thin lines on it: parking bays, lanes, or the joints of slabs.
    fn markings(&mut self) {
        let (ground, light) = (self.oblong(8.0, 25.0), between(&mut self.rng, 0.2, 0.75));
        let paving = self.colour().map(|channel| 0.85 * light + 0.15 * channel);
        let rough = scaled(&mut self.rng, 0.005, 0.04);
        self.cover(&[ground], |_, stain| paving.map(|channel| channel * (rough * stain[0]).exp()));
        let paint = match self.rng.u8(..6) {
            0 => paving.map(|channel| 0.4 * channel),
            1 => [0.95, 0.8, 0.35],
            _ => [between(&mut self.rng, 0.85, 1.0); 3],
        };
        let (half, pitch) = (scaled(&mut self.rng, 0.08, 0.35), scaled(&mut self.rng, 3.0, 12.0));
        let length = (pitch * scaled(&mut self.rng, 0.8, 4.0)).min(ground.half[1]);
        let count = (ground.half[0] / pitch) as i32;
        for i in -count..=count {
            self.fill(&[Shape { half: [half, length], ..ground }.moved(i as f32 * pitch, 0.0)], paint);
        }
        if self.rng.bool() {
            self.fill(&[Shape { half: [count as f32 * pitch, half], ..ground }], paint);
        }
    }

    fn building(&mut self) {
        let (roof, colour) = (self.oblong(1.5, 9.0), self.colour());
        let height = scaled(&mut self.rng, 0.5, 4.0);
        self.shadow(roof, height);
        self.fill(&[roof], colour);
        if self.rng.f32() < 0.6 {
            let slope =
                Shape { half: [roof.half[0], roof.half[1] / 2.0], ..roof }.moved(0.0, roof.half[1] / 2.0);
            let light = between(&mut self.rng, 0.5, 0.95);
            self.fill(&[slope], colour.map(|channel| channel * light));
        }
    }

    /// Cars, benches, panels or rows of crops, side by side.
    fn row(&mut self) {
        let (mut thing, mut colour) = (self.oblong(0.3, 2.0), self.colour());
        thing.half[0] *= if self.rng.f32() < 0.1 { 5.0 } else { 1.0 };
        let (pitch, are_alike) = (2.0 * thing.half[1] + scaled(&mut self.rng, 0.7, 4.0), self.rng.bool());
        for i in 0..scaled(&mut self.rng, 1.0, 8.0) as usize {
            let thing = thing.moved(0.0, pitch * i as f32);
            self.shadow(thing, 0.5 * thing.half[1]);
            self.fill(&[thing], colour);
            colour = if are_alike { colour } else { self.colour() };
        }
    }

    fn crown(&mut self) {
        let (radius, colour) = (scaled(&mut self.rng, 1.0, 10.0), self.colour());
        let crown = Shape {
            radius,
            ragged: radius.sqrt() * scaled(&mut self.rng, 0.3, 1.2),
            edge: scaled(&mut self.rng, 0.25, 2.0),
            ..self.shape([radius; 2])
        };
        self.shadow(crown, radius.min(2.0));
        self.fill(&[crown], colour.map(|channel| 0.6 * channel));
        let centre = [0, 1].map(|axis| crown.centre[axis] - 0.3 * radius * self.sun[axis]);
        let lit = Shape { centre, half: [0.6 * radius; 2], radius: 0.6 * radius, edge: radius, ..crown };
        self.cover(&[lit], |under, _| under.map(|channel| 1.4 * channel));
    }

    fn some(&mut self, most: f32, draw: fn(&mut Self)) {
        (0..(most * self.rng.f32().powf(1.3) + 0.5) as usize).for_each(|_| draw(self));
    }

    fn scene(&mut self) {
        let (ground, colour) = (self.shape([2.0 * SIDE as f32; 2]), self.colour());
        self.fill(&[ground], colour);
        for _ in 0..self.rng.usize(3..11) {
            let (plot, colour) = (self.oblong(5.0, 25.0), self.colour());
            let (ragged, edge) = (scaled(&mut self.rng, 0.2, 3.0), scaled(&mut self.rng, 0.25, 6.0));
            let plot = if self.rng.bool() { plot } else { Shape { ragged, edge, ..plot } };
            self.fill(&[plot], colour);
        }
        self.some(5.0, Self::markings);
        self.some(12.0, Self::way);
        self.some(24.0, Self::row);
        self.some(22.0, Self::building);
        self.some(18.0, Self::crown);
    }
}

/// A scene, in shares of white.
pub fn paint(rng: &mut Rng, stains: &Rgb32FImage) -> Rgb32FImage {
    let (sun, shade) = ((TAU * rng.f32()).sin_cos().into(), between(rng, 0.25, 0.7));
    let mut painter = Painter {
        canvas: Rgb32FImage::new(FINE as u32, FINE as u32),
        stains,
        grid: TAU * rng.f32(),
        rng: rng.fork(),
        sun,
        shade: [0.92 * shade, shade, 1.15 * shade],
    };
    painter.scene();
    painter.canvas
}
