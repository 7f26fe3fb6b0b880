//! An ONNX model that enlarges RGB pictures, run with rten.
//!
//! Exports differ in their layout, their size and their range of values. The first two are declared, and the
//! last is found by trying.

use std::fmt::Display;
use std::sync::Arc;

use rten::{DataType, Dimension, LoadErrorKind, RunOptions, ThreadPool, Value, ValueType};

use super::file;
use crate::error::contain;
use crate::raster::colour::{Colour, mean, squared_distance, to_colour, to_pixel};
use crate::raster::{Image, Plane};
use crate::synth::{UPSCALE_RIM, UPSCALE_ZOOM, UPSCALED_SIDE};
use crate::{Error, Result};

/// The sides that a model may insist on.
const FIXED_SIDES: std::ops::RangeInclusive<usize> = 16..=1024;
/// Pixels a side of the picture that a model is tried on. Shrunk again, its result may be this many grey levels off.
const TRIAL_SIDE: usize = 32;
const TOLERANCE: f32 = 16.0;
/// Change this with the version of rten, and with anything here that changes a result.
pub(super) const RUNTIME: &str = "rten 0.28.0";
const FIX: &str = "Choose an ONNX model that enlarges RGB pictures 2 or 4 times";

/// Names all that a model's results depend on beside itself. Where this differs, they may round differently.
pub fn arithmetic() -> String {
    #[cfg(target_arch = "x86_64")]
    let vectors = match (is_x86_feature_detected!("avx512bw"), is_x86_feature_detected!("avx2")) {
        (true, _) => " with AVX-512",
        (_, true) => " with AVX2",
        _ => "",
    };
    #[cfg(not(target_arch = "x86_64"))]
    let vectors = "";
    format!("{RUNTIME} on {} {}{vectors}", std::env::consts::OS, std::env::consts::ARCH)
}

fn unfit(cause: impl Display) -> Error {
    // A cause may quote names from the file.
    Error::invalid(cause.to_string().chars().filter(|c| !c.is_control()).take(300).collect::<String>(), FIX)
}

pub struct Model {
    graph: rten::Model,
    /// Whether a pixel's channels lie together, as TensorFlow has them, rather than in planes.
    is_interleaved: bool,
    /// The width and height that it insists on.
    fixed: [Option<usize>; 2],
    /// The value of white.
    white: f32,
    zoom: usize,
}

fn parse(bytes: Vec<u8>) -> Result<rten::Model> {
    let loaded = contain(|| file::is_whole(&bytes).then(|| rten::Model::load(bytes))).ok().flatten();
    loaded.ok_or_else(|| unfit("it is not an ONNX model, or it is damaged"))?.map_err(|error| {
        match error.kind() {
            LoadErrorKind::ExternalDataError => {
                Error::invalid("its weights lie in another file", "Save the model as one file")
            }
            _ => unfit(format!("it cannot be loaded ({error})")),
        }
    })
}

/// A model's `is_interleaved` and `fixed`, as it declares them.
fn layout(graph: &rten::Model) -> Result<(bool, [Option<usize>; 2])> {
    let &[input] = graph.input_ids() else {
        return Err(unfit(format!("it takes {} inputs, not one picture", graph.input_ids().len())));
    };
    let kind = graph.node_info(input).and_then(|input| input.dtype());
    if kind.is_some_and(|kind| kind != ValueType::Tensor(DataType::Float)) {
        return Err(Error::invalid("it takes whole numbers", "Choose an export of it that takes floats"));
    }
    let size = |side: &Dimension| if let Dimension::Fixed(size) = side { Some(*size) } else { None };
    let sizes = graph.input_shape(0).map_or(vec![None; 4], |shape| shape.iter().map(size).collect());
    let (is_interleaved, fixed) = match sizes[..] {
        [None | Some(1), height, width, Some(3)] => (true, [width, height]),
        [None | Some(1), None | Some(3), height, width] => (false, [width, height]),
        _ => {
            let sizes: Vec<_> =
                sizes.iter().map(|size| size.map_or("any".into(), |size| size.to_string())).collect();
            return Err(unfit(format!(
                "its input has the shape [{}], not that of an RGB picture",
                sizes.join(", ")
            )));
        }
    };
    match fixed.into_iter().flatten().find(|side| !FIXED_SIDES.contains(side)) {
        Some(side) => {
            let fix = "Choose an export of it that takes any size, or one from 16 to 1024";
            Err(Error::invalid(format!("it takes only pictures with a side of {side} pixels"), fix))
        }
        None => Ok((is_interleaved, fixed)),
    }
}

impl Model {
    /// Loads a model and tries it on a small picture. An error does not name the file.
    pub fn load(bytes: Vec<u8>) -> Result<Self> {
        let graph = parse(bytes)?;
        let (is_interleaved, fixed) = layout(&graph)?;
        let mut model = Self { graph, is_interleaved, fixed, white: 1.0, zoom: 1 };
        let [width, height] = fixed.map(|side| side.unwrap_or(TRIAL_SIDE));
        let wave = |v: usize| 128.0 + 80.0 * (v as f32 / 5.0).sin();
        let trial = Plane::from_fn(width, height, |x, y| [wave(x), wave(y + 9), wave(x.midpoint(y))]);
        for white in [1.0, 255.0] {
            model.white = white;
            let result = model.run(&trial)?;
            let zoom = result.width() / width;
            if ![2, 4].contains(&zoom) || result.size() != [zoom * width, zoom * height] {
                return Err(unfit(format!(
                    "it turns {width}x{height} pixels into {}x{}",
                    result.width(),
                    result.height()
                )));
            }
            let shrunk = |(x, y): (usize, usize)| {
                mean(result.crop(zoom * x, zoom * y, zoom, zoom).data().iter().copied())
            };
            let [error] = mean(trial.positions().map(|at| [squared_distance(trial[at], shrunk(at)) / 3.0]));
            if error.sqrt() < TOLERANCE {
                return Ok(Self { zoom, ..model });
            }
        }
        Err(unfit("its result does not look like the picture that it is given"))
    }

    /// One run, on one thread: no result can then depend on the number of threads.
    fn run(&self, picture: &Plane<Colour>) -> Result<Plane<Colour>> {
        let ([width, height], scale) = (picture.size(), self.white / 255.0);
        let (shape, values) = if self.is_interleaved {
            ([1, height, width, 3], picture.data().as_flattened().iter().map(|value| value * scale).collect())
        } else {
            let plane = |c: usize| picture.data().iter().map(move |colour| colour[c] * scale);
            ([1, 3, height, width], (0..3).flat_map(plane).collect::<Vec<_>>())
        };
        let input = Value::from_shape(shape, values).map_err(unfit)?;
        let options = RunOptions::default().with_thread_pool(Some(Arc::new(ThreadPool::with_num_threads(1))));
        let outcome =
            contain(|| self.graph.run_one(input.into(), Some(options)).map_err(|error| error.to_string()));
        let output = outcome
            .flatten()
            .map_err(|error| unfit(format!("it fails on {width}x{height} pixels ({error})")))?;
        let (size, steps, values) = match output.into_shape_vec::<f32, 4>() {
            Ok(([1, 3, height, width], values)) => ([width, height], [1, width * height], values),
            Ok(([1, height, width, 3], values)) => ([width, height], [3, 1], values),
            _ => return Err(unfit("its result is not an RGB picture")),
        };
        let colour = |x: usize, y: usize| {
            [0, 1, 2].map(|c| values[(y * size[0] + x) * steps[0] + c * steps[1]] / scale)
        };
        Ok(Plane::from_fn(size[0], size[1], colour))
    }

    /// Enlarges a square, less a `rim`. A model of a fixed size is given it in overlapping pieces, or with a margin.
    fn pass(&self, square: &Plane<Colour>, rim: usize) -> Result<Plane<Colour>> {
        let (side, zoom) = (square.width() - 2 * rim, self.zoom);
        let [(width, left), (height, top)] = self.fixed.map(|fixed| {
            let piece = fixed.unwrap_or(square.width());
            (piece, if piece >= side { (piece - side) / 2 } else { piece / 8 })
        });
        let (across, down) = (width - 2 * left, height - 2 * top);
        let mut enlarged = Plane::new(zoom * side, zoom * side, [0.0; 3]);
        for (x, y) in (0..side).step_by(down).flat_map(|y| (0..side).step_by(across).map(move |x| (x, y))) {
            let from = |start: usize, offset: usize, margin: usize| {
                (rim + start + offset) as isize - margin as isize
            };
            let result = self.run(&Plane::from_fn(width, height, |i, j| {
                square.clamped(from(x, i, left), from(y, j, top))
            }))?;
            if result.size() != [zoom * width, zoom * height] {
                return Err(unfit(format!("it does not enlarge every picture {zoom} times")));
            }
            let inner = result.crop(zoom * left, zoom * top, zoom * across, zoom * down);
            enlarged.paste(&inner, (zoom * x) as i64, (zoom * y) as i64);
        }
        Ok(enlarged)
    }

    /// What [`Upscale::enlarge`](crate::synth::Upscale::enlarge) gives. A model that only doubles runs twice.
    pub fn enlarge(&self, square: &Image) -> Result<Image> {
        let mut colours = self.pass(&square.map(to_colour), UPSCALE_RIM)?;
        if self.zoom < UPSCALE_ZOOM {
            colours = self.pass(&colours.map(|colour| colour.map(|value| value.clamp(0.0, 255.0))), 0)?;
        }
        debug_assert_eq!(colours.width(), UPSCALED_SIDE);
        Ok(colours.map(|colour| to_pixel(colour, u8::MAX)))
    }
}
