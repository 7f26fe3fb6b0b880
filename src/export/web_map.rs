//! An area as the tiles of a web map: Web Mercator, or plain pixels where there is no georeference.

use serde_json::json;

use super::grid::{Grid, SIDE};
use super::{Area, Exporter};
use crate::formats::image::write;
use crate::geo::{Window, mercator};
use crate::raster::colour::to_byte;
use crate::raster::resample::sample_sharp;
use crate::raster::{Image, Plane};
use crate::{Error, Job, Result};

/// Positions are projected this many pixels apart, and interpolated in between.
const MESH: usize = 32;
/// The deepest zoom that tile addresses have room for.
const MAX_ZOOM: u32 = 30;
/// An edge this near the antimeridian lies on it: 0.4 mm, as a share of the equator.
const ROUNDING: f64 = 1e-11;

pub(super) struct WebMap {
    exporter: Exporter,
    area: Area,
    grid: Grid,
    /// The area's top left and bottom right in the world. Across the antimeridian, x runs past 0 or 1.
    extent: [[f64; 2]; 2],
    pub zooms: std::ops::RangeInclusive<u32>,
}

impl WebMap {
    pub fn new(exporter: &Exporter, area: &Area) -> Result<Self> {
        let grid = exporter.grid().unwrap_or_else(|| Grid::plain(exporter.engine.size()));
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
                let end = points.iter().map(|point| point[axis]).reduce(pick).unwrap_or(0.0);
                let inside = end.clamp(0.0, 1.0);
                if axis == 0 && (end - inside).abs() > ROUNDING { end } else { inside }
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
        exporter.grid().map_or(MAX_ZOOM / 2, |grid| (f64::from(MAX_ZOOM) - grid.native.round()) as u32)
    }

    /// The columns and rows that the area covers, counted on past the antimeridian.
    fn unwrapped_tiles(&self, zoom: u32) -> Window {
        let side = 1 << zoom;
        let tiles = Window::around(self.extent.map(|corner| corner.map(|v| v * side as f64)));
        tiles.within(Window::new(-side, 0, 3 * side, side))
    }

    /// Those of [`Self::unwrapped_tiles`] that are column `x` of the world.
    fn columns(&self, zoom: u32, x: i64) -> Vec<i64> {
        let tiles = self.unwrapped_tiles(zoom);
        [-1, 0, 1]
            .into_iter()
            .map(|turns| x + (turns << zoom))
            .filter(|x| (tiles.x..tiles.right()).contains(x))
            .collect()
    }

    /// The columns and rows of a zoom's tiles: one block, or one on each side of the antimeridian.
    pub fn tiles(&self, zoom: u32) -> Vec<Window> {
        let (tiles, side) = (self.unwrapped_tiles(zoom), 1 << zoom);
        if tiles.width >= side {
            return vec![Window::new(0, tiles.y, side, tiles.height)];
        }
        let blocks =
            [-1, 0, 1].map(|turns| tiles.moved(turns * side, 0).within(Window::new(0, 0, side, side)));
        blocks.into_iter().filter(|block| !block.is_empty()).collect()
    }

    pub fn has_tile(&self, zoom: u32, x: i64, y: i64) -> bool {
        self.zooms.contains(&zoom)
            && self.tiles(zoom).into_iter().any(|block| !Window::new(x, y, 1, 1).within(block).is_empty())
    }

    /// West, south, east and north, in degrees. Across the antimeridian, east is over 180.
    fn degrees(&self) -> [f64; 4] {
        let turns = self.extent[0][0].floor();
        let [[west, north], [east, south]] = self.extent.map(|[x, y]| mercator::to_degrees([x - turns, y]));
        [west, south, east, north]
    }

    /// West, south, east and north as TileJSON wants them, which must not wrap round the antimeridian.
    pub fn bounds(&self) -> [f64; 4] {
        match self.degrees() {
            [_, south, east, north] if east > 180.0 => [-180.0, south, 180.0, north],
            bounds => bounds,
        }
    }

    /// Longitude and latitude.
    pub fn centre(&self) -> [f64; 2] {
        let [west, south, east, north] = self.degrees();
        let longitude = f64::midpoint(west, east);
        [if longitude > 180.0 { longitude - 360.0 } else { longitude }, f64::midpoint(south, north)]
    }

    /// A tile's pixels, taken from the level whose pixels are nearest its own in size.
    fn pixels(&self, zoom: u32, x: i64, y: i64, job: &Job) -> Result<Image> {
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
        let picture = self.exporter.engine.read(level, source, job)?;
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

    pub fn png(&self, zoom: u32, x: i64, y: i64, job: &Job) -> Result<Vec<u8>> {
        let mut columns = self.columns(zoom, x).into_iter();
        let mut tile = self.pixels(zoom, columns.next().unwrap_or(x), y, job)?;
        // Imagery of nearly the whole Earth can end in the tile that it starts in.
        for column in columns {
            let more = self.pixels(zoom, column, y, job)?;
            tile = tile.zip(&more, |a, b| if a[3] == 0 { b } else { a });
        }
        write::png_bytes(&tile, "")
    }

    /// TileJSON for tiles at this address pattern.
    pub fn describe(&self, address: &str) -> serde_json::Value {
        // Map clients show the attribution as HTML.
        let entities = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&#39;")];
        let attribution = format!("Synthetic detail by Keyscale. {}", self.exporter.credits());
        let attribution =
            entities.iter().fold(attribution, |text, (plain, entity)| text.replace(plain, entity));
        let [longitude, latitude] = self.centre();
        json!({
            "tilejson": "3.0.0",
            "name": self.exporter.name(),
            "description": super::SYNTHETIC,
            "attribution": attribution.trim_end(),
            "tiles": [address],
            "minzoom": self.zooms.start(),
            "maxzoom": self.zooms.end(),
            "bounds": self.bounds(),
            "center": [longitude, latitude, self.zooms.start()],
            "keyscale": {
                "georeferenced": !self.exporter.is_plain(),
                "last_real_zoom": self.grid.native.round(),
                "level": self.area.level,
                "extent": self.degrees(),
            },
        })
    }
}
