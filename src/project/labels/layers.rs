//! The label rasters that a project stores: its imported map, and strokes that came as a raster.

use std::sync::{Arc, Mutex};

use crate::error::{At, lock};
use crate::formats::atomic;
use crate::formats::class_raster::{self, Value};
use crate::formats::image::write;
use crate::project::Project;
use crate::project::document::Layer;
use crate::raster::LabelMap;
use crate::storage::files;
use crate::{Job, Result};

/// The layers that have been read.
pub(in crate::project) type Known = Mutex<Vec<(Layer, Arc<LabelMap>)>>;

/// With each index replaced by its entry in `ids`.
pub(in crate::project) fn renumbered(indices: &LabelMap, ids: &[u8]) -> LabelMap {
    indices.map(|index| ids.get(usize::from(index)).copied().unwrap_or(0))
}

impl Project {
    pub(in crate::project) fn layer(&self, layer: &Layer, job: &Job) -> Result<Arc<LabelMap>> {
        if let Some((_, map)) = lock(&self.derived.layers).iter().find(|(known, _)| known == layer) {
            return Ok(map.clone());
        }
        let grid = class_raster::read_stored(&self.path_of(&layer.file)?, |size| self.check_fits(size), job)?;
        let class_of = |value: &Value| {
            layer
                .classes
                .iter()
                .find(|(index, _)| *value == Value::Number((*index).into()))
                .map_or(0, |pair| pair.1)
        };
        let ids: Vec<u8> = std::iter::once(0).chain(grid.values.iter().map(class_of)).collect();
        let map = Arc::new(renumbered(&grid.indices, &ids));
        let mut layers = lock(&self.derived.layers);
        layers.retain(|(known, _)| self.document.layers().any(|layer| layer == known));
        layers.push((layer.clone(), map.clone()));
        Ok(map)
    }

    /// Writes a map of class ids into the project's folder.
    pub(in crate::project) fn store_layer(
        &self,
        labels: &LabelMap,
        palette: &[[u8; 3]],
        job: &Job,
    ) -> Result<Layer> {
        let (folder, mut bytes) = (self.path_of("labels")?, Vec::new());
        write::label_png((&mut bytes, &folder), labels, palette, job)?;
        let file = format!("labels/{}.png", files::short_hash(&blake3::hash(&bytes)));
        std::fs::create_dir_all(folder).at(&self.root)?;
        atomic::write(&self.path_of(&file)?, &bytes)?;
        let areas = labels.areas();
        let classes = (1..=255).filter(|&id| areas[usize::from(id)] > 0).map(|id| (id, id)).collect();
        Ok(Layer { file, classes })
    }
}
