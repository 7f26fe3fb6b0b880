//! Argument types that several commands share.

use clap::Args;

use crate::formats::class_table::parse_colour;
use crate::geo::{Metres, Window};
use crate::keyframe::{Credit, Measure};
use crate::raster::shapes::Point;
use crate::synth::Style;

fn list<T: std::str::FromStr>(text: &str) -> Option<Vec<T>> {
    text.split(',').map(|part| part.trim().parse().ok()).collect()
}

fn exactly<T: std::str::FromStr, const N: usize>(text: &str, what: &str) -> Result<[T; N], String> {
    list(text)
        .and_then(|values| values.try_into().ok())
        .ok_or_else(|| format!("expected {N} {what} with commas between them"))
}

pub fn numbers<const N: usize>(text: &str) -> Result<[f64; N], String> {
    exactly(text, "numbers").and_then(|all: [f64; N]| {
        all.iter().all(|v| v.is_finite()).then_some(all).ok_or("expected finite numbers".into())
    })
}

pub fn lengths(text: &str) -> Result<[Metres; 2], String> {
    exactly(text, "lengths above zero")
}

pub fn pixels<T: std::str::FromStr>(text: &str) -> Result<[T; 2], String> {
    exactly(&text.replace(['x', '×'], ","), "whole numbers of pixels")
}

pub fn window(text: &str) -> Result<Window, String> {
    let [x, y, width, height]: [i64; 4] = exactly(text, "whole numbers")?;
    (x >= 0 && y >= 0 && width > 0 && height > 0)
        .then_some(Window::new(x, y, width, height))
        .ok_or("X and Y start at 0, and W and H at 1".into())
}

/// The corners of a line.
#[derive(Clone)]
pub struct Line(pub Vec<Point>);

fn pairs<T: std::str::FromStr + Copy>(text: &str) -> Result<Vec<[T; 2]>, String> {
    let numbers = list::<T>(text)
        .filter(|numbers| numbers.len() % 2 == 0)
        .ok_or("expected pairs of numbers, like 10,20,80,25")?;
    Ok(numbers.as_chunks().0.to_vec())
}

pub fn line(text: &str) -> Result<Line, String> {
    pairs(text).map(Line)
}

/// Points that may need more digits than a line's.
#[derive(Clone)]
pub struct Corners(pub Vec<[f64; 2]>);

pub fn corners(text: &str) -> Result<Corners, String> {
    pairs(text).map(Corners)
}

pub fn colour(text: &str) -> Result<[u8; 3], String> {
    parse_colour(&format!("#{}", text.trim_start_matches('#'))).ok_or("expected a colour like #3a7d2c".into())
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum StyleName {
    /// Small irregular patches: grass, sand, gravel, water
    Natural,
    /// Large patches that keep rows unbroken: paving, slates, crops
    Structured,
    /// Whole marked objects over a background: trees, boulders
    Objects,
}

impl From<StyleName> for Style {
    fn from(name: StyleName) -> Self {
        match name {
            StyleName::Natural => Self::Natural,
            StyleName::Structured => Self::Structured,
            StyleName::Objects => Self::Objects,
        }
    }
}

fn ruler(text: &str) -> Result<Measure, String> {
    let (ends, length) = text.split_once('=').ok_or("expected X,Y,X,Y=LENGTH")?;
    let [x0, y0, x1, y1] = numbers(ends)?;
    Ok(Measure::Ruler(
        (x1 - x0).hypot(y1 - y0),
        length.parse().map_err(|error: crate::Error| error.to_string())?,
    ))
}

#[derive(Args)]
pub struct Signature {
    /// Sign the strokes with this name; by default `KEYSCALE_AUTHOR`, if that is set
    #[arg(long, value_name = "NAME")]
    by: Option<String>,
}

impl Signature {
    pub fn on(self, edit: crate::Edit) -> crate::Edit {
        edit.signed(&self.by.unwrap_or_else(crate::project::usual_author))
    }
}

#[derive(Args)]
#[group(multiple = false)]
pub struct ScaleArguments {
    /// Metres per pixel, or with a unit: 1.5mm
    #[arg(long, value_name = "M")]
    pub mpp: Option<Metres>,
    /// The picture's width on the ground: 2m, 6ft
    #[arg(long, value_name = "LENGTH")]
    width: Option<Metres>,
    /// The camera's height, for a photo taken straight down that records its focal length
    #[arg(long, value_name = "LENGTH")]
    camera_height: Option<Metres>,
    /// Two pixels, and the distance between them on the ground
    #[arg(long, value_name = "X,Y,X,Y=LENGTH", value_parser = ruler)]
    ruler: Option<Measure>,
}

impl ScaleArguments {
    pub fn measure(&self) -> Option<Measure> {
        self.mpp
            .map(Measure::PerPixel)
            .or(self.width.map(Measure::Width))
            .or(self.camera_height.map(Measure::CameraHeight))
            .or(self.ruler)
    }
}

#[derive(Args)]
pub struct CreditArguments {
    /// Whom the picture is by
    #[arg(long)]
    author: Option<String>,
    /// Its licence
    #[arg(long, alias = "license")]
    licence: Option<String>,
    /// Where it came from
    #[arg(long)]
    source: Option<String>,
}

impl CreditArguments {
    pub fn over(self, old: Credit) -> Credit {
        Credit {
            author: self.author.unwrap_or(old.author),
            licence: self.licence.unwrap_or(old.licence),
            source: self.source.unwrap_or(old.source),
        }
    }
}

/// A number, or `None` for `auto`.
#[derive(Clone, Copy)]
pub struct Setting(pub Option<f32>);

impl std::str::FromStr for Setting {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim().to_lowercase().as_str() {
            "auto" => Ok(Self(None)),
            "none" => Ok(Self(Some(0.0))),
            number => {
                number.parse().map(|value| Self(Some(value))).map_err(|_| "give a number, `none` or `auto`")
            }
        }
    }
}

/// Three bands, or `None` for those that the file's tags name.
#[derive(Clone, Copy)]
pub struct Bands(pub Option<[u8; 3]>);

pub fn bands(text: &str) -> Result<[u8; 3], String> {
    let numbers: Option<Vec<u8>> = text.split(',').map(|number| number.trim().parse().ok()).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| "give three band numbers, like 3,2,1".into())
}

pub fn bands_or_auto(text: &str) -> Result<Bands, String> {
    (!text.eq_ignore_ascii_case("auto")).then(|| bands(text)).transpose().map(Bands)
}

pub fn cuboid(text: &str) -> Result<[u32; 6], String> {
    exactly(text, "whole numbers")
}

/// `None` is one for each core.
pub fn start_threads(threads: Option<u16>) -> anyhow::Result<()> {
    Ok(rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from)).build_global()?)
}

#[derive(Args)]
pub struct Repeatable {
    /// Another seed gives another result
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// By default, one for each core
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Repeatable {
    /// Starts the threads, and returns the seed.
    pub fn start(&self) -> anyhow::Result<u64> {
        start_threads(self.threads)?;
        Ok(self.seed)
    }
}
