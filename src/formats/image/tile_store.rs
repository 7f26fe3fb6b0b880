//! GeoPackage and MBTiles: a raster as PNG, JPEG or WebP tiles in an SQLite file. Its deepest zoom is read.

use std::fmt::Write;
use std::path::Path;

use rusqlite::{Connection, OpenFlags, OptionalExtension, Row};

use crate::error::At;
use crate::formats::decode::checks::{check_size, damaged};
use crate::formats::decode::facts::Stored;
use crate::formats::georef::placement::Placement;
use crate::geo::{Affine, Crs, Georeference, Window, mercator};
use crate::raster::Image;
use crate::{Error, Job, Result};

const MAX_TILE_SIDE: u32 = 8192;
/// Thousands of SQLite's steps. A real file needs far fewer, but a view can be made to run for ever.
const MAX_WORK: u32 = 200_000;

/// One zoom's tiles.
struct Grid {
    /// Quoted for SQL.
    table: String,
    zoom: i64,
    tile: [i64; 2],
    /// Of the tiles' pixels, counted from the top left of tile 0, 0.
    transform: Affine,
    crs: Option<Crs>,
    /// Where rows count from the bottom: how many there are.
    flipped_rows: Option<i64>,
    /// Two corners on the map, if the file says which part of its tiles is real.
    extent: Option<[[f64; 2]; 2]>,
}

fn no_raster() -> Error {
    Error::invalid("this database holds no raster tiles", "Choose a GeoPackage or MBTiles file of imagery")
}

/// Opened so that SQLite writes nothing beside it.
fn open(path: &Path, job: Job) -> Result<Connection> {
    connect(path, "?immutable=1", job)
}

/// Like [`open`], but with the edits that a GIS, while it has the file open, saves to a log beside it.
pub fn open_with_edits(path: &Path, job: Job) -> Result<Connection> {
    let mut log = path.as_os_str().to_owned();
    log.push("-wal");
    if std::fs::metadata(log).is_ok_and(|log| log.len() > 0) {
        connect(path, "", job)
    } else {
        open(path, job)
    }
}

fn connect(path: &Path, parameters: &str, job: Job) -> Result<Connection> {
    let mut address = String::from("file:");
    for byte in std::path::absolute(path).at(path)?.as_os_str().as_encoded_bytes() {
        let _ = write!(address, "%{byte:02x}");
    }
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    let mut store = Connection::open_with_flags(address + parameters, flags).map_err(damaged)?;
    let mut work = 0;
    let is_over = move || {
        work += 1;
        work > MAX_WORK || job.check().is_err()
    };
    store.progress_handler(1000, Some(is_over)).map_err(damaged)?;
    Ok(store)
}

/// A name from the file, made safe to stand in SQL.
pub fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// From a GeoPackage's organization, code and definition, in three columns from `first`.
pub fn listed_crs(row: &Row, first: usize) -> Option<Crs> {
    let text = |column| row.get::<_, String>(column).unwrap_or_default();
    let code = row.get(first + 1).ok().filter(|_| text(first).eq_ignore_ascii_case("EPSG"));
    let described = Some(text(first + 2)).filter(|definition| definition != "undefined");
    code.and_then(Crs::from_epsg).or_else(|| Crs::from_text(&described?))
}

fn decode(bytes: &[u8]) -> Result<Image> {
    let mut reader =
        image::ImageReader::new(std::io::Cursor::new(bytes)).with_guessed_format().map_err(damaged)?;
    if reader.format().is_none() {
        return Err(no_raster());
    }
    let mut limits = image::Limits::default();
    limits.max_image_width = Some(MAX_TILE_SIDE);
    limits.max_image_height = Some(MAX_TILE_SIDE);
    reader.limits(limits);
    let tile = reader.decode().map_err(damaged)?.into_rgba8();
    Ok(Image::from_vec(tile.width() as usize, tile.height() as usize, tile.as_chunks().0.to_vec()))
}

fn geopackage(store: &Connection) -> rusqlite::Result<Option<Grid>> {
    const LAYERS: &str = "SELECT table_name, zoom_level, tile_width, tile_height, pixel_x_size, pixel_y_size,
            s.min_x, s.max_y, c.min_x, c.min_y, c.max_x, c.max_y, organization, organization_coordsys_id, definition
        FROM gpkg_contents c JOIN gpkg_tile_matrix_set s USING (table_name) JOIN gpkg_tile_matrix USING (table_name)
            LEFT JOIN gpkg_spatial_ref_sys r ON r.srs_id = s.srs_id
        WHERE data_type = 'tiles' ORDER BY pixel_x_size, table_name";
    if !store.table_exists(None, "gpkg_tile_matrix")? {
        return Ok(None);
    }
    let mut layers = store.prepare(LAYERS)?;
    let grids = layers.query_map([], |row| {
        let extent = || Some([[row.get(8).ok()?, row.get(9).ok()?], [row.get(10).ok()?, row.get(11).ok()?]]);
        Ok(Grid {
            table: quoted(&row.get::<_, String>(0)?),
            zoom: row.get(1)?,
            tile: [row.get(2)?, row.get(3)?],
            transform: Affine([row.get(4)?, 0.0, row.get(6)?, 0.0, -row.get::<_, f64>(5)?, row.get(7)?]),
            crs: listed_crs(row, 12),
            flipped_rows: None,
            extent: extent(),
        })
    })?;
    for grid in grids {
        let grid = grid?;
        if store
            .prepare(&format!("SELECT 1 FROM {} WHERE zoom_level = ?", grid.table))?
            .exists([grid.zoom])?
        {
            return Ok(Some(grid));
        }
    }
    Ok(None)
}

fn mbtiles(store: &Connection) -> Result<Grid> {
    let deepest = "SELECT zoom_level, tile_data FROM tiles WHERE zoom_level = (SELECT max(zoom_level) FROM tiles) LIMIT 1";
    let first = store.query_row(deepest, [], |row| Ok((row.get::<_, u8>(0)?, row.get::<_, Vec<u8>>(1)?)));
    let (zoom, bytes) =
        first.optional().map_err(damaged)?.filter(|(zoom, _)| *zoom <= 30).ok_or_else(no_raster)?;
    let side = decode(&bytes)?.width() as i64;
    let Georeference { transform, crs } = mercator::world((side << zoom) as f64);
    let extent = || {
        let bounds: String =
            store.query_row("SELECT value FROM metadata WHERE name = 'bounds'", [], |row| row.get(0)).ok()?;
        let figures: Option<Vec<f64>> = bounds.split(',').map(|figure| figure.trim().parse().ok()).collect();
        let [west, south, east, north] = figures?.try_into().ok()?;
        let projector = crs.as_ref()?.projector([0.0; 2])?;
        Some([projector.to_map([west, south])?, projector.to_map([east, north])?])
    };
    let extent = extent();
    Ok(Grid {
        table: "tiles".into(),
        zoom: zoom.into(),
        tile: [side; 2],
        transform,
        crs,
        flipped_rows: Some(1 << zoom),
        extent,
    })
}

impl Grid {
    /// The pixels of a tile.
    fn place(&self, column: i32, row: i32) -> Window {
        let row = self.flipped_rows.map_or(row.into(), |rows| rows - 1 - i64::from(row));
        let [width, height] = self.tile;
        Window::new(i64::from(column) * width, row * height, width, height)
    }

    /// The pixels that have tiles and lie in the extent.
    fn window(&self, store: &Connection) -> Result<Window> {
        if self.tile.iter().any(|side| !(1..=MAX_TILE_SIDE.into()).contains(side))
            || !self.transform.is_usable()
        {
            return Err(damaged("its tiles have no size"));
        }
        let ends = format!(
            "SELECT min(tile_column), min(tile_row), max(tile_column), max(tile_row) FROM {} WHERE zoom_level = ?",
            self.table
        );
        let ends = store.query_row(&ends, [self.zoom], |row| {
            Ok([self.place(row.get(0)?, row.get(1)?), self.place(row.get(2)?, row.get(3)?)])
        });
        let corners = ends.map_err(damaged)?.map(|tile| [[tile.x, tile.y], [tile.right(), tile.bottom()]]);
        let tiled = Window::around(corners.as_flattened().iter().map(|corner| corner.map(|v| v as f64)));
        let real = self.extent.map(|corners| {
            Window::around(corners.map(|corner| self.transform.inverse().apply(corner).map(f64::round)))
        });
        Ok(real.map(|real| real.within(tiled)).filter(|real| !real.is_empty()).unwrap_or(tiled))
    }

    fn pixels(&self, store: &Connection, window: Window, job: &Job) -> Result<Image> {
        let [width, height] = window.size();
        let mut image = Image::new(width, height, [0; 4]);
        let query =
            format!("SELECT tile_column, tile_row, tile_data FROM {} WHERE zoom_level = ?", self.table);
        let mut query = store.prepare(&query).map_err(damaged)?;
        let tiles = query.query_map([self.zoom], |row| {
            Ok((self.place(row.get(0)?, row.get(1)?), row.get::<_, Vec<u8>>(2)?))
        });
        let count = (window.pixels() / self.place(0, 0).pixels()) as usize;
        for (done, tile) in tiles.map_err(damaged)?.enumerate() {
            job.step(done.min(count), count)?;
            let (place, bytes) = tile.map_err(damaged)?;
            if !place.within(window).is_empty() {
                image.paste(&decode(&bytes)?, place.x - window.x, place.y - window.y);
            }
        }
        Ok(image)
    }
}

pub fn read(path: &Path, job: Option<&Job>) -> Result<Stored> {
    let store = open(path, job.cloned().unwrap_or_default())?;
    let has_tiles = || store.prepare("SELECT 1 FROM sqlite_master WHERE name = 'tiles'")?.exists([]);
    let grid = match geopackage(&store).map_err(damaged)? {
        Some(grid) => grid,
        None if has_tiles().map_err(damaged)? => mbtiles(&store)?,
        None => return Err(no_raster()),
    };
    let window = grid.window(&store)?;
    let mut stored = Stored::of_size(check_size(window.size()[0], window.size()[1])?);
    stored.pixels = job.map(|job| grid.pixels(&store, window, job)).transpose()?;
    stored.placement =
        Placement::new(Some(grid.transform.rebased([window.x as f64, window.y as f64], 1.0)), grid.crs);
    Ok(stored)
}
