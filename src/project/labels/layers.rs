//! The label rasters that a project stores: its imported map, and strokes that came as a raster.

use std::path::Path;
use std::sync::Arc;

use crate::error::{At, lock};
use crate::formats::atomic;
use crate::formats::class_raster::{self, Value};
use crate::formats::image::write;
use crate::formats::stamp::Stamp;
use crate::project::Project;
use crate::project::document::Layer;
use crate::project::samples::present;
use crate::raster::LabelMap;
use crate::storage::files;
use crate::{Job, Result};

/// A layer that has been read.
pub(in crate::project) struct Known {
    layer: Layer,
    stamp: Option<Stamp>,
    map: Arc<LabelMap>,
    /// Its file, which is small, and may be the only copy of long work.
    bytes: Vec<u8>,
}

/// With each index replaced by its entry in `ids`.
pub(in crate::project) fn renumbered(indices: &LabelMap, ids: &[u8]) -> LabelMap {
    indices.map(|index| ids.get(usize::from(index)).copied().unwrap_or(0))
}

impl Project {
    pub(in crate::project) fn layer(&self, layer: &Layer, job: &Job) -> Result<Arc<LabelMap>> {
        let path = self.path_of(&layer.file)?;
        let holds = |known: &&Known| known.layer == *layer && Stamp::check(known.stamp, &path).is_ok();
        if let Some(known) = lock(&self.derived.layers).iter().find(holds) {
            return Ok(known.map.clone());
        }
        let path = present(path)?;
        let stamp = Stamp::of(&path);
        let grid = class_raster::read_stored(&path, |size| self.check_fits(size), job)?;
        let bytes = std::fs::read(&path).at(&path)?;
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
        layers.retain(|known| known.layer != *layer && self.document.layers().any(|own| *own == known.layer));
        layers.push(Known { layer: layer.clone(), stamp, map: map.clone(), bytes });
        Ok(map)
    }

    pub(in crate::project) fn layer_stamps(&self) -> Vec<Option<Stamp>> {
        self.document.layers().map(|layer| Stamp::of(&self.root.join(&layer.file))).collect()
    }

    pub(in crate::project) fn can_restore(&self, file: &str) -> bool {
        lock(&self.derived.layers).iter().any(|known| known.layer.file == file)
    }

    /// Writes the layers that are in memory to a project's folder that lacks them.
    pub(in crate::project) fn restore_layers(&self, root: &Path) -> Result<()> {
        for known in &*lock(&self.derived.layers) {
            let path = files::resolve(root, &known.layer.file)?;
            if !path.exists() && self.document.layers().any(|own| own.file == known.layer.file) {
                std::fs::create_dir_all(atomic::folder_of(&path)).at(root)?;
                atomic::write(&path, &known.bytes)?;
            }
        }
        Ok(())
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
