//! Which of a layer's fields hold its classes.

use std::collections::BTreeSet;

use super::laid::{Entry, whole_number};
use super::listing::listing;
use super::osm;
use crate::formats::class_raster::Value;
use crate::formats::vectors::{FOLDER, Feature, VectorLayer};

/// Stands for the name of a feature's layer or file.
pub const LAYER: &str = "@layer";

/// Names of fields, in lower case and without spaces or underscores. These overrule OpenStreetMap's tags.
const CLASS_FIELDS: [&str; 7] =
    ["class", "label", "classname", "labelname", "classification", "category", "categoryname"];
const ID_FIELDS: [&str; 9] =
    ["classid", "class", "value", "categoryid", "labelid", "classvalue", "classcode", "gridcode", "dn"];
/// Parts of the names of fields that may hold classes, in several languages. A shapefile cuts names to ten letters.
const HINTS: [&str; 16] = [
    "class", "klass", "clase", "label", "categ", "kateg", "cover", "landuse", "lulc", "habitat", "surface",
    "nutzung", "nature", "typ", "tipo", "kind",
];
const CODE_HINTS: [&str; 1] = ["code"];

fn plain(field: &str) -> String {
    field.to_lowercase().replace([' ', '_', '-'], "")
}

/// Every field of some layers, in the order in which they first appear.
pub fn all<'a>(layers: impl IntoIterator<Item = &'a VectorLayer>) -> Vec<&'a str> {
    let mut seen = BTreeSet::new();
    let properties =
        layers.into_iter().flat_map(|layer| &layer.features).flat_map(|feature| &feature.properties);
    properties.map(|(field, _)| field.as_str()).filter(|field| seen.insert(*field)).collect()
}

pub enum ClassSource<'a> {
    /// Each feature takes its id and its name from the first of these fields that it has.
    Fields {
        ids: Vec<&'a str>,
        names: Vec<&'a str>,
    },
    /// A field that the user chose.
    Chosen(&'a str),
    Tags,
    LayerName,
}

fn values<'a>(layer: &'a VectorLayer, field: &'a str) -> impl Iterator<Item = &'a str> {
    layer.features.iter().filter_map(move |feature| feature.get(field))
}

fn variety(layer: &VectorLayer, field: &str) -> usize {
    values(layer, field).collect::<BTreeSet<_>>().len()
}

impl<'a> ClassSource<'a> {
    pub fn of(layer: &'a VectorLayer, chosen: Option<&'a str>) -> Self {
        match chosen {
            Some(LAYER) => return Self::LayerName,
            Some(field) => return Self::Chosen(field.trim()),
            None => {}
        }
        let fields = all([layer]);
        let called = |names: &[&str]| -> Vec<&str> {
            names
                .iter()
                .flat_map(|name| fields.iter().copied().filter(move |field| plain(field) == *name))
                .collect()
        };
        let is_numeric = |field: &&str| values(layer, field).all(|text| text.parse::<f64>().is_ok());
        let is_whole = |field: &&str| values(layer, field).all(|text| whole_number(text).is_some());
        let like = |hints: &[&str]| -> Vec<&str> {
            hints
                .iter()
                .flat_map(|hint| fields.iter().copied().filter(move |field| plain(field).contains(hint)))
                .collect()
        };
        let (mut ids, mut names) = (called(&ID_FIELDS), called(&CLASS_FIELDS));
        ids.retain(|field| values(layer, field).any(|text| whole_number(text).is_some()));
        if ids.is_empty() && names.is_empty() && osm::is_export(layer) {
            return Self::Tags;
        }
        // People give each feature a name of its own, so a field that groups the names is the better guess.
        let own_names = variety(layer, "name");
        let groups = |field: &&str| own_names == 0 || (2..=own_names).contains(&variety(layer, field));
        if names.is_empty() && (ids.is_empty() || own_names == 0) {
            let is_like_ids =
                |field: &&str| ids.first().is_none_or(|id| variety(layer, id) == variety(layer, field));
            names.extend(
                like(&HINTS).into_iter().filter(|field| !is_numeric(field)).filter(is_like_ids).find(groups),
            );
        }
        let folders = variety(layer, FOLDER);
        let names_repeat = own_names < values(layer, "name").count();
        let by_folder = folders > 1 && folders < own_names && !names_repeat;
        names.extend(by_folder.then_some(FOLDER));
        // Names that outnumber the class ids are the features' own.
        let are_own = |id: &&str| plain(id).contains("class") && variety(layer, id) < own_names;
        if !ids.first().is_some_and(are_own) {
            names.extend(called(&["name"]));
        }
        names.extend((folders > 1 && !by_folder).then_some(FOLDER));
        if ids.is_empty() && names.is_empty() {
            // A code for each feature is a key, unless there are only a few.
            let is_shared = |field: &&str| u8::try_from(variety(layer, field)).is_ok();
            ids.extend(
                [like(&HINTS), like(&CODE_HINTS)].concat().into_iter().filter(is_whole).find(is_shared),
            );
            // QGIS gives a new shapefile only an `id`, and people type the class into it. A key would not repeat.
            let repeats = |field: &&str| (2..values(layer, field).count()).contains(&variety(layer, field));
            ids.extend(called(&["id"]).into_iter().filter(is_whole).filter(is_shared).find(repeats));
        }
        if ids.is_empty() && names.is_empty() { Self::LayerName } else { Self::Fields { ids, names } }
    }

    /// `None` for a feature that names no class.
    pub fn entry(&self, feature: &Feature, layer: &str) -> Option<Entry> {
        let named = |name: &str| Entry { name: Some(name.to_owned()), ..Entry::default() };
        match self {
            Self::Fields { ids, names } => {
                let id = ids.iter().find_map(|field| whole_number(feature.get(field)?));
                let mut texts = names.iter().filter_map(|field| feature.get(field));
                let name = texts.find(|text| id.is_none() || whole_number(text) != id);
                let entry =
                    Entry { value: id.map(Value::Number), name: name.map(str::to_owned), colour: None };
                Some(entry).filter(|entry| *entry != Entry::default())
            }
            Self::Chosen(field) => {
                feature.get(field).map(|text| if text == "yes" { named(field) } else { Entry::of_text(text) })
            }
            Self::Tags => osm::read(feature, layer).map(|tagged| named(&tagged.class)),
            Self::LayerName => Some(named(layer)),
        }
    }

    /// Where the classes come from, to end a sentence.
    pub fn described(&self, layer: &VectorLayer) -> String {
        match self {
            Self::Fields { ids, names } => {
                format!("the field {:?}", names.first().or(ids.first()).unwrap_or(&""))
            }
            Self::Chosen(field) => format!("the field {field:?}"),
            Self::Tags => "OpenStreetMap's tags".into(),
            Self::LayerName => match all([layer]).as_slice() {
                [] | ["fid"] => "the name of the file or layer".into(),
                fields => {
                    format!("the name of the file or layer, not from its fields: {}", listing(fields.iter()))
                }
            },
        }
    }
}
