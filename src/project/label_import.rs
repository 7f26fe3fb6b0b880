//! Labels from elsewhere: class rasters and GeoJSON polygons, laid over the imagery.

use std::io::Read;
use std::path::Path;

use super::document::{Class, Document, Layer, Mark};
use super::ground::facts_of;
use super::{Edit, Project, files};
use crate::error::At;
use crate::formats::class_raster::{ClassRaster, Value};
use crate::formats::class_table::{self, Row};
use crate::formats::{MAX_PIXELS, atomic, polygons, write};
use crate::geo::Georeference;
use crate::raster::{BLOCK, Block, LabelMap, shapes};
use crate::{Error, Job, Result};

/// Decides which class each value of a file stands for, adding classes as needed.
struct Legend {
    table: Option<Vec<Row>>,
    document: Document,
    added: Vec<Edit>,
    may_add: bool,
}

impl Legend {
    /// `name` and `colour` are what the file itself says of the value.
    fn class_of(&mut self, value: Option<Value>, name: Option<&str>, colour: Option<[u8; 3]>) -> Result<u8> {
        let number =
            value.and_then(
                |value| if let Value::Number(number) = value { u8::try_from(number).ok() } else { None },
            );
        if let Some((table, value)) = self.table.as_ref().zip(value) {
            let row = table
                .iter()
                .find(|row| row.value == value || Some(row.value) == colour.map(Value::Colour))
                .cloned();
            return row
                .filter(|row| !row.class.is_empty())
                .map_or(Ok(0), |row| self.named(&row.class, number, row.colour));
        }
        let id_of = |class: Result<&Class>| class.ok().map(|class| class.id);
        match (name, value, number) {
            (Some(name), ..) => self.named(name, number, colour),
            (_, Some(Value::Colour([0, 0, 0])) | None, _) | (_, _, Some(0)) => Ok(0),
            (_, _, Some(id)) if !self.may_add || self.document.class(id).is_ok() => {
                self.document.class(id).map(|class| class.id)
            }
            (_, Some(Value::Colour(colour)), _) => {
                let painted =
                    self.document.classes.iter().find(|class| class.colour == colour).map(|class| class.id);
                painted.map_or_else(|| self.named(&Value::Colour(colour).to_string(), None, Some(colour)), Ok)
            }
            (_, Some(value), _) => {
                let name = format!("class {value}");
                id_of(self.document.class_named(&name)).map_or_else(|| self.named(&name, number, colour), Ok)
            }
        }
    }

    /// The class of this name. A new one keeps the file's number as its id if that is free.
    fn named(&mut self, name: &str, number: Option<u8>, colour: Option<[u8; 3]>) -> Result<u8> {
        match self.document.class_named(name) {
            Err(_) if self.may_add || self.table.is_some() => {}
            known => return known.map(|class| class.id),
        }
        let wanted = number.filter(|&id| id != 0 && self.document.class(id).is_err());
        let mut class = Class::new(wanted.map_or_else(|| self.document.next_class_id(), Ok)?, name);
        class.colour = colour.unwrap_or(class.colour);
        self.document.classes.push(class.clone());
        self.added.push(Edit::SetClass(class.clone()));
        Ok(class.id)
    }
}

fn is_json(path: &Path) -> Result<bool> {
    let mut start = Vec::new();
    std::fs::File::open(path).and_then(|file| file.take(256).read_to_end(&mut start)).at(path)?;
    Ok(start.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'{'))
}

impl Project {
    /// Reads a finished label map: a class raster or GeoJSON polygons. `table` maps its values
    /// to class names; without one a value is a class id. Classes that are missing get added.
    pub fn import_labels(&self, path: &Path, table: Option<&Path>, job: &Job) -> Result<Edit> {
        self.import(path, table, true, job, |layer| Edit::SetImported(Some(layer)))
    }

    /// Reads strokes in the same way, to be spread by the segmenter. Without a table, their
    /// classes must exist.
    pub fn import_strokes(&self, path: &Path, table: Option<&Path>, job: &Job) -> Result<Edit> {
        self.import(path, table, false, job, |layer| Edit::Mark(Mark::Raster(layer)))
    }

    fn import(
        &self,
        path: &Path,
        table: Option<&Path>,
        may_add: bool,
        job: &Job,
        edit: fn(Layer) -> Edit,
    ) -> Result<Edit> {
        if self.document.imagery.size.iter().product::<usize>() > MAX_PIXELS {
            return Err(Error::file(
                path,
                "labels can be imported only over imagery of up to a gigapixel",
                "Paint them instead",
            ));
        }
        // An exported PNG's legend lies beside it.
        let beside = Some(super::label_export::legend_path(path)).filter(|legend| legend.is_file());
        let table = table.or(beside.as_deref()).map(class_table::read).transpose()?;
        let mut legend =
            Legend { table, document: Document::clone(&self.document), added: Vec::new(), may_add };
        let labels = if is_json(path)? {
            self.lay_polygons(path, &mut legend)
        } else {
            self.lay_raster(path, &mut legend, job)
        };
        let labels = labels.map_err(|error| error.about(path))?;
        let classes: Vec<_> = (1..=255)
            .zip(&labels.areas()[1..])
            .filter(|(_, area)| **area > 0)
            .map(|(id, _)| (id, id))
            .collect();
        if classes.is_empty() {
            let fix =
                "Check that it covers the same ground, and that its values are class ids or in the table";
            return Err(Error::file(path, "it gives no pixel of the imagery a class", fix));
        }
        let mut bytes = Vec::new();
        write::label_png((&mut bytes, path), &labels, &legend.document.palette(), job)?;
        let file = format!("labels/{}.png", files::short_hash(&blake3::hash(&bytes)));
        std::fs::create_dir_all(self.path_of("labels")?).at(&self.root)?;
        atomic::write(&self.path_of(&file)?, &bytes)?;
        legend.added.push(edit(Layer { file, classes }));
        Ok(Edit::Batch(legend.added))
    }

    pub(crate) fn georeference(&self) -> Result<Option<Georeference>> {
        Ok(facts_of(&self.path_of(&self.document.imagery.file)?)?.georeference)
    }

    fn lay_raster(&self, path: &Path, legend: &mut Legend, job: &Job) -> Result<LabelMap> {
        let raster = ClassRaster::read(path, job)?;
        let places = self.georeference()?.zip(raster.georeference.as_ref());
        if places.is_none() {
            self.check_fits(raster.indices.size())?;
        }
        let mut order: Vec<usize> = (0..raster.values.len()).collect();
        order.sort_by_key(|&index| if let Value::Number(number) = raster.values[index] { number } else { 0 });
        let mut ids = vec![0; raster.values.len() + 1];
        for index in order {
            let value = raster.values[index];
            let colour = if let Value::Number(number) = value {
                raster.palette.get(number as usize).copied()
            } else {
                None
            };
            ids[index + 1] = legend.class_of(Some(value), None, colour)?;
        }
        let size = self.document.imagery.size;
        let Some((ours, theirs)) = places else {
            return Ok(LabelMap::from_fn(size, |x, y| ids[usize::from(raster.indices[(x, y)])]));
        };
        let to_raster = ours.pixels_to(theirs).ok_or_else(unconvertible)?;
        Ok(LabelMap::from_blocks(size, |column, row| {
            // Over one block, any change of projection is as good as a straight line.
            let corner = |dx: usize, dy: usize| {
                to_raster([(column + dx) * BLOCK, (row + dy) * BLOCK].map(|v| v as f64))
            };
            let (Some(start), Some(right), Some(below)) = (corner(0, 0), corner(1, 0), corner(0, 1)) else {
                return Block::Uniform(0);
            };
            Block::from_ids(&std::array::from_fn(|i| {
                let [s, t] = [i % BLOCK, i / BLOCK].map(|v| (v as f64 + 0.5) / BLOCK as f64);
                let [x, y] = [0, 1].map(|axis| {
                    (start[axis] + s * (right[axis] - start[axis]) + t * (below[axis] - start[axis])).floor()
                        as isize
                });
                if raster.indices.contains(x, y) { ids[usize::from(raster.indices.clamped(x, y))] } else { 0 }
            }))
        }))
    }

    fn lay_polygons(&self, path: &Path, legend: &mut Legend) -> Result<LabelMap> {
        let (polygons, epsg) = polygons::read(path)?;
        let place = self.georeference()?;
        let from = place
            .as_ref()
            .map(|place| polygon_coordinates(place, epsg).ok_or_else(unconvertible))
            .transpose()?;
        let to_pixels = from
            .zip(place.as_ref())
            .map(|(from, place)| from.pixels_to(place).ok_or_else(unconvertible))
            .transpose()?;
        let pixel = |point: &[f64; 2]| to_pixels.as_ref().map_or(Some(*point), |convert| convert(*point));
        // Imagery whose x runs on past the antimeridian also takes what lies a turn of the Earth away.
        let mut shifts = vec![[0.0; 2]];
        if let Some((place, turn)) =
            place.as_ref().and_then(|place| Some((place, place.crs.as_ref()?.turn()?)))
        {
            let [a, _, _, d, ..] = place.transform.inverse().0;
            shifts.extend([turn, -turn].map(|turn| [a * turn, d * turn]));
        }
        let mut labels = LabelMap::new(self.document.imagery.size, 0);
        for polygon in polygons {
            let class = legend.class_of(polygon.value.map(Value::Number), polygon.name.as_deref(), None)?;
            let rings: Vec<Vec<_>> =
                polygon.rings.iter().map(|ring| ring.iter().filter_map(pixel).collect()).collect();
            for [dx, dy] in &shifts {
                let moved = |[x, y]: &[f64; 2]| [x + dx, y + dy].map(|v| v.clamp(-1e8, 1e8) as f32);
                let rings: Vec<Vec<_>> = rings.iter().map(|ring| ring.iter().map(moved).collect()).collect();
                shapes::polygon(&rings, labels.size(), |y, run| labels.fill(y, run, class));
            }
        }
        Ok(labels)
    }
}

/// What GeoJSON coordinates mean for imagery in this place: those of `epsg` or else WGS84, or
/// the imagery's own map coordinates if its CRS is not known.
pub(super) fn polygon_coordinates(place: &Georeference, epsg: Option<u32>) -> Option<Georeference> {
    let degrees = Georeference::coordinates(epsg.unwrap_or(4326))?;
    let is_known = place.is_on_earth();
    Some(if is_known { degrees } else { Georeference { crs: None, ..degrees } })
}

fn unconvertible() -> Error {
    Error::invalid(
        "its coordinate system cannot be converted to the imagery's",
        "Reproject it to the imagery's system first",
    )
}
