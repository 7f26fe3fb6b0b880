//! The class names and colours of well-known land-cover products.

use super::row::{Row, parse_colour};
use crate::formats::class_raster::Value;

#[derive(Debug)]
pub struct ReadyTable {
    /// What is typed to choose it.
    pub name: &'static str,
    pub title: &'static str,
    classes: &'static [(i64, &'static str, &'static str)],
}

pub const READY: [ReadyTable; 3] = [
    ReadyTable { name: "worldcover", title: "ESA WorldCover", classes: WORLDCOVER },
    ReadyTable { name: "nlcd", title: "NLCD", classes: NLCD },
    ReadyTable { name: "flair", title: "FLAIR", classes: FLAIR },
];

impl ReadyTable {
    pub fn named(name: &str) -> Option<&'static Self> {
        READY.iter().find(|table| table.name.eq_ignore_ascii_case(name))
    }

    pub fn rows(&self) -> Vec<Row> {
        let row = |&(number, class, colour): &(i64, &str, &str)| Row {
            value: Value::Number(number),
            class: class.into(),
            colour: parse_colour(colour),
        };
        self.classes.iter().map(row).collect()
    }

    /// Whether a file with these values may be this product. Ids that just count up from 1 could be anything.
    pub fn fits(&self, numbers: &[i64]) -> bool {
        let is_listed = |number: &i64| self.classes.iter().any(|class| class.0 == *number);
        numbers.iter().all(is_listed) && numbers.iter().any(|&number| number > numbers.len() as i64)
    }
}

const WORLDCOVER: &[(i64, &str, &str)] = &[
    (10, "tree cover", "#006400"),
    (20, "shrubland", "#ffbb22"),
    (30, "grassland", "#ffff4c"),
    (40, "cropland", "#f096ff"),
    (50, "built-up", "#fa0000"),
    (60, "bare or sparse vegetation", "#b4b4b4"),
    (70, "snow and ice", "#f0f0f0"),
    (80, "permanent water", "#0064c8"),
    (90, "herbaceous wetland", "#0096a0"),
    (95, "mangroves", "#00cf75"),
    (100, "moss and lichen", "#fae6a0"),
];

const NLCD: &[(i64, &str, &str)] = &[
    (11, "open water", "#466b9f"),
    (12, "perennial ice and snow", "#d1def8"),
    (21, "developed, open space", "#dec5c5"),
    (22, "developed, low intensity", "#d99282"),
    (23, "developed, medium intensity", "#eb0000"),
    (24, "developed, high intensity", "#ab0000"),
    (31, "barren land", "#b3ac9f"),
    (41, "deciduous forest", "#68ab5f"),
    (42, "evergreen forest", "#1c5f2c"),
    (43, "mixed forest", "#b5c58f"),
    (51, "dwarf scrub", "#af963c"),
    (52, "shrub and scrub", "#ccb879"),
    (71, "grassland", "#dfdfc2"),
    (72, "sedge", "#d1d182"),
    (73, "lichens", "#a3cc51"),
    (74, "moss", "#82ba9e"),
    (81, "pasture and hay", "#dcd939"),
    (82, "cultivated crops", "#ab6c28"),
    (90, "woody wetlands", "#b8d9eb"),
    (95, "emergent herbaceous wetlands", "#6c9fb8"),
];

const FLAIR: &[(i64, &str, &str)] = &[
    (1, "building", "#db0e9a"),
    (2, "pervious surface", "#938e7b"),
    (3, "impervious surface", "#f80c00"),
    (4, "bare soil", "#a97101"),
    (5, "water", "#1553ae"),
    (6, "coniferous", "#194a26"),
    (7, "deciduous", "#46e483"),
    (8, "brushwood", "#f3a60d"),
    (9, "vineyard", "#660082"),
    (10, "herbaceous vegetation", "#55ff00"),
    (11, "agricultural land", "#fff30d"),
    (12, "plowed land", "#e4df7c"),
    (13, "swimming pool", "#3de6eb"),
    (14, "snow", "#ffffff"),
    (15, "clear cut", "#8ab3a0"),
    (16, "mixed", "#6b714f"),
    (17, "ligneous", "#c5dc42"),
    (18, "greenhouse", "#9999ff"),
    (19, "other", "#000000"),
];
