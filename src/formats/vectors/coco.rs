//! COCO annotations: polygons, run-length masks and boxes. Each picture becomes a layer.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value as Json;

use super::drawing::{Feature, MAX_RUNS, Shape, Space, VectorLayer, invalid};
use crate::Result;

#[derive(Deserialize)]
struct File {
    images: Vec<Picture>,
    annotations: Vec<Annotation>,
    #[serde(default)]
    categories: Vec<Category>,
}

#[derive(Deserialize)]
struct Picture {
    id: Json,
    #[serde(default)]
    file_name: String,
    width: Option<f64>,
    height: Option<f64>,
}

#[derive(Deserialize)]
struct Category {
    id: Json,
    name: Json,
    #[serde(default)]
    supercategory: Json,
}

#[derive(Deserialize)]
struct Annotation {
    image_id: Json,
    category_id: Json,
    segmentation: Option<Segmentation>,
    bbox: Option<Vec<f64>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a segmentation is neither polygons nor run lengths")]
enum Segmentation {
    Polygons(Vec<Vec<f64>>),
    Polygon(Vec<f64>),
    /// `size` is the height and then the width.
    Runs {
        size: [u32; 2],
        counts: Vec<u32>,
    },
    PackedRuns {
        size: [u32; 2],
        counts: String,
    },
}

/// Run lengths as pycocotools packs them: five bits to a letter, and from the fourth on, less the last but one.
fn unpack(letters: &str) -> Option<Vec<u32>> {
    const MORE: u8 = 0x20;
    const NEGATIVE: u8 = 0x10;
    const MOST_BITS: u32 = 40;
    let (mut counts, mut value, mut bits) = (Vec::<u32>::new(), 0i64, 0);
    for letter in letters.bytes() {
        let part = letter.checked_sub(b'0').filter(|_| bits < MOST_BITS)?;
        value |= i64::from(part & 0x1f) << bits;
        bits += 5;
        if part & MORE == 0 {
            let signed = if part & NEGATIVE == 0 { value } else { value - (1 << bits) };
            let earlier = if counts.len() > 2 { counts[counts.len() - 2] } else { 0 };
            counts.push((signed + i64::from(earlier)).try_into().ok()?);
            (value, bits) = (0, 0);
        }
    }
    Some(counts)
}

/// The runs go down each column in turn, and every second one is set.
fn rectangles(counts: &[u32], [height, width]: [u32; 2]) -> Option<Vec<Shape>> {
    let height = u64::from(height);
    let total: u64 = counts.iter().copied().map(u64::from).sum();
    if total != height * u64::from(width) || counts.len() > MAX_RUNS {
        return None;
    }
    let (mut shapes, mut at) = (Vec::new(), 0);
    for (index, &count) in counts.iter().enumerate() {
        let end = at + u64::from(count);
        while index % 2 == 1 && at < end {
            let (column, row) = (at / height, at % height);
            let columns = if row == 0 { ((end - at) / height).max(1) } else { 1 };
            let rows = (end - at).min(height - row);
            let [from, to] =
                [[column, row], [column + columns, row + rows]].map(|corner| corner.map(|v| v as f64));
            shapes.push(Shape::rectangle(from, to));
            at += columns * rows;
        }
        at = end;
    }
    Some(shapes)
}

impl Annotation {
    /// `None` if its run lengths do not fit their size.
    fn shapes(&self) -> Option<Vec<Shape>> {
        let polygon = |figures: &Vec<f64>| Shape::Area(vec![figures.as_chunks().0.to_vec()]);
        match (&self.segmentation, self.bbox.as_deref()) {
            (Some(Segmentation::Runs { size, counts }), _) => rectangles(counts, *size),
            (Some(Segmentation::PackedRuns { size, counts }), _) => rectangles(&unpack(counts)?, *size),
            (Some(Segmentation::Polygons(all)), _) if !all.is_empty() => {
                Some(all.iter().map(polygon).collect())
            }
            (Some(Segmentation::Polygon(one)), _) => Some(vec![polygon(one)]),
            (_, Some(&[x, y, width, height])) => {
                Some(vec![Shape::rectangle([x, y], [x + width, y + height])])
            }
            _ => Some(Vec::new()),
        }
    }
}

pub fn read(text: impl std::io::Read) -> Result<Vec<VectorLayer>> {
    let file: File = serde_json::from_reader(text).map_err(|error| invalid("COCO", error))?;
    // Tools write an id as a number in one place and as text in another.
    let key = |id: &Json| id.as_str().map_or_else(|| id.to_string(), str::to_owned);
    let categories: BTreeMap<_, _> =
        file.categories.iter().map(|category| (key(&category.id), category)).collect();
    let mut by_picture = BTreeMap::<String, Vec<Feature>>::new();
    for (index, annotation) in file.annotations.iter().enumerate() {
        let wrong =
            || invalid("COCO", format!("the run lengths of annotation {} do not fit their size", index + 1));
        let mut feature = Feature { shapes: annotation.shapes().ok_or_else(wrong)?, ..Feature::default() };
        feature.set_json("category_id", &annotation.category_id);
        if let Some(category) = categories.get(&key(&annotation.category_id)) {
            feature.set_json("category", &category.name);
            feature.set_json("supercategory", &category.supercategory);
        }
        by_picture.entry(key(&annotation.image_id)).or_default().push(feature);
    }
    let layer = |picture: Picture| {
        let features = by_picture.remove(&key(&picture.id)).unwrap_or_default();
        let size = picture.width.zip(picture.height).map(|(w, h)| [w as usize, h as usize]);
        let name = if picture.file_name.is_empty() { key(&picture.id) } else { picture.file_name };
        VectorLayer::new(name, Space::Picture(size), features)
    };
    Ok(file.images.into_iter().map(layer).collect())
}
