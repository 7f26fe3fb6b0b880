//! An area as the tiles of a web map: Web Mercator, or plain pixels where there is no georeference.

use serde_json::json;

use super::{Area, Exporter};
use crate::formats::write;
use crate::geo::{Window, mercator};
use crate::raster::colour::to_byte;
use crate::raster::resample::sample_sharp;
use crate::raster::{Image, Plane};
use crate::{Error, Job, Result};

/// Pixels a side of a web tile.
const SIDE: usize = 256;
/// Positions are projected this many pixels apart, and interpolated in between.
const MESH: usize = 32;
/// The deepest zoom that tile addresses have room for.
const MAX_ZOOM: u32 = 30;

type Convert = Box<dyn Fn([f64; 2]) -> Option<[f64; 2]> + Send + Sync>;

/// Between imagery pixels and the world of a web map, which is the unit square.
pub(super) struct Grid {
    to_world: Convert,
    to_imagery: Convert,
    /// The zoom at which a tile's pixels are as large as the imagery's.
    native: f64,
}

impl Grid {
    pub fn on_earth(exporter: &Exporter) -> Option<Self> {
        let (place, world) =
            (exporter.place.as_ref().filter(|place| place.crs.is_some())?, mercator::world(1.0));
        let (to_world, to_imagery) = (place.pixels_to(&world)?, world.pixels_to(place)?);
        let [x, y] = exporter.engine.size().map(|side| side as f64 / 2.0);
        let (here, right, below) = (to_world([x, y])?, to_world([x + 1.0, y])?, to_world([x, y + 1.0])?);
        let area =
            ((right[0] - here[0]) * (below[1] - here[1]) - (right[1] - here[1]) * (below[0] - here[0])).abs();
        let native = Some(-(area.sqrt() * SIDE as f64).log2()).filter(|zoom| zoom.is_finite())?;
        Some(Self { to_world: Box::new(to_world), to_imagery: Box::new(to_imagery), native })
    }

    fn plain(size: [usize; 2]) -> Self {
        let world = size[0].max(size[1]).next_power_of_two().max(SIDE) as f64;
        let scaled = |factor: f64| -> Convert { Box::new(move |point| Some(point.map(|v| v * factor))) };
        Self {
            to_world: scaled(1.0 / world),
            to_imagery: scaled(world),
            native: (world / SIDE as f64).log2(),
        }
    }
}

pub(super) struct WebMap {
    exporter: Exporter,
    area: Area,
    grid: Grid,
    /// The area's top left and bottom right in the world.
    extent: [[f64; 2]; 2],
    pub zooms: std::ops::RangeInclusive<u32>,
}

impl WebMap {
    pub fn new(exporter: &Exporter, area: &Area) -> Result<Self> {
        let grid = Grid::on_earth(exporter).unwrap_or_else(|| Grid::plain(exporter.engine.size()));
        let (Window { x, y, width, height }, factor) = (area.window, f64::from(area.level).exp2());
        // A straight edge bends in another projection, so points all over the area are taken.
        let spot = |i: usize| {
            [
                (x as f64 + width as f64 * (i % 17) as f64 / 16.0) / factor,
                (y as f64 + height as f64 * (i / 17) as f64 / 16.0) / factor,
            ]
        };
        let points: Vec<_> = (0..17 * 17).filter_map(|i| (grid.to_world)(spot(i))).collect();
        let end = |pick: fn(f64, f64) -> f64| {
            [0, 1].map(|axis| {
                points.iter().map(|point| point[axis]).reduce(pick).unwrap_or(0.0).clamp(0.0, 1.0)
            })
        };
        let extent = [end(f64::min), end(f64::max)];
        let last = (grid.native + f64::from(area.level)).round().max(0.0) as u32;
        if last > MAX_ZOOM {
            let fix = format!("Choose level {} or less", area.level.saturating_sub(last - MAX_ZOOM));
            return Err(Error::invalid(
                format!("level {} is zoom {last} of a web map, past its limit of {MAX_ZOOM}", area.level),
                fix,
            ));
        }
        let first = (-(extent[1][0] - extent[0][0]).max(extent[1][1] - extent[0][1]).log2()).floor() as u32;
        Ok(Self { exporter: exporter.clone(), area: *area, grid, extent, zooms: first.min(last)..=last })
    }

    /// The deepest level that a web map has a zoom for.
    pub fn deepest_level(exporter: &Exporter) -> u32 {
        Grid::on_earth(exporter)
            .map_or(MAX_ZOOM / 2, |grid| (f64::from(MAX_ZOOM) - grid.native.round()) as u32)
    }

    /// The columns and rows of a zoom's tiles.
    pub fn tiles(&self, zoom: u32) -> Window {
        let world = Window::new(0, 0, 1 << zoom, 1 << zoom);
        Window::around(self.extent.map(|corner| corner.map(|v| v * world.width as f64))).within(world)
    }

    /// West, south, east and north, in degrees.
    pub fn bounds(&self) -> [f64; 4] {
        let [[west, north], [east, south]] = self.extent.map(mercator::to_degrees);
        [west, south, east, north]
    }

    /// A tile's pixels, taken from the level whose pixels are nearest its own in size.
    pub fn pixels(&self, zoom: u32, x: i64, y: i64) -> Result<Image> {
        let level = ((f64::from(zoom) - self.grid.native).round() as i32).clamp(-16, self.area.level as i32);
        let project = |i: usize, j: usize| {
            let world = [(x, i), (y, j)].map(|(tile, step)| {
                (tile as f64 + (step * MESH) as f64 / SIDE as f64) / f64::from(zoom).exp2()
            });
            (self.grid.to_imagery)(world).map(|point| point.map(|v| v * f64::from(level).exp2()))
        };
        let mesh = Plane::from_fn(SIDE / MESH + 1, SIDE / MESH + 1, project);
        let (Window { x: left, y: top, width, height }, shrink) =
            (self.area.window, f64::from(self.area.level as i32 - level).exp2());
        let inside =
            [[left, top], [left + width, top + height]].map(|corner| corner.map(|v| v as f64 / shrink));
        let source =
            Window::around(mesh.data().iter().flatten().copied()).grown(2).within(Window::around(inside));
        // Far from where a projection is meant to be used, one tile can span half a continent.
        if source.is_empty() || source.pixels() > 1e8 {
            return Ok(Image::new(SIDE, SIDE, [0; 4]));
        }
        let picture = self.exporter.engine.read(level, source, &Job::new())?;
        let pixel = |x: usize, y: usize| {
            let ([i, j], [s, t]) =
                ([x, y].map(|v| v / MESH), [x, y].map(|v| ((v % MESH) as f64 + 0.5) / MESH as f64));
            let corners = [mesh[(i, j)]?, mesh[(i + 1, j)]?, mesh[(i, j + 1)]?, mesh[(i + 1, j + 1)]?];
            let at = [0, 1].map(|a| {
                (corners[0][a] * (1.0 - s) + corners[1][a] * s) * (1.0 - t)
                    + (corners[2][a] * (1.0 - s) + corners[3][a] * s) * t
            });
            let is_inside = (0..2).all(|axis| (inside[0][axis]..inside[1][axis]).contains(&at[axis]));
            is_inside.then(|| {
                sample_sharp(&picture, (at[0] - source.x as f64) as f32, (at[1] - source.y as f64) as f32)
                    .map(to_byte)
            })
        };
        Ok(Image::from_fn(SIDE, SIDE, |x, y| pixel(x, y).unwrap_or_default()))
    }

    pub fn png(&self, zoom: u32, x: i64, y: i64) -> Result<Vec<u8>> {
        write::png_bytes(&self.pixels(zoom, x, y)?, "")
    }

    /// TileJSON for tiles at this address pattern.
    pub fn describe(&self, address: &str) -> serde_json::Value {
        // Map clients show the attribution as HTML.
        let entities = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&#39;")];
        let attribution = format!("Synthetic detail by Keyscale. {}", self.exporter.credits());
        let attribution =
            entities.iter().fold(attribution, |text, (plain, entity)| text.replace(plain, entity));
        json!({
            "tilejson": "3.0.0",
            "name": self.exporter.name(),
            "description": super::SYNTHETIC,
            "attribution": attribution.trim_end(),
            "tiles": [address],
            "minzoom": self.zooms.start(),
            "maxzoom": self.zooms.end(),
            "bounds": self.bounds(),
            "keyscale": {
                "georeferenced": !self.exporter.is_plain(),
                "last_real_zoom": self.grid.native.round(),
                "level": self.area.level,
            },
        })
    }
}
