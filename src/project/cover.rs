//! What the name of a class or a material says about its ground.

/// A kind of ground that people have common words for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cover {
    Water,
    Trees,
    Scrub,
    Grass,
    Crops,
    Wetland,
    Sand,
    Soil,
    Gravel,
    Rock,
    Snow,
    Paving,
    Bricks,
    Buildings,
    /// Cars, shadows and the like, which no ground photo stands for.
    Things,
}

/// English, then French, German and Spanish, in the singular.
#[rustfmt::skip]
const WORDS: [(Cover, &str); 15] = [
    (Cover::Water, "water waterbody waterway river lake sea ocean pond stream creek canal reservoir lagoon bay \
        pool harbour harbor estuary wave eau rivière lac mer wasser gewässer fluss agua río lago"),
    (Cover::Trees, "tree treetop forest wood woodland canopy grove copse orchard jungle mangrove broadleaf \
        deciduous conifer coniferous evergreen pine spruce fir oak beech birch arbre forêt bois feuillu conifère \
        baum bäume wald árbol bosque"),
    (Cover::Scrub, "scrub scrubland shrub shrubland bush brush brushwood hedge heath sage thicket broussaille \
        lande busch gebüsch matorral"),
    (Cover::Grass, "grass grassland lawn turf meadow pasture prairie steppe savanna herbaceous verge moss herbe \
        pelouse gras wiese rasen hierba césped prado"),
    (Cover::Crops, "crop cropland field farmland agriculture agricultural arable vine vineyard wheat maize corn \
        champ vigne acker feld cultivo"),
    (Cover::Wetland, "wetland marsh swamp bog reed marais sumpf pantano"),
    (Cover::Sand, "sand beach dune desert sable plage strand playa"),
    (Cover::Soil, "soil dirt earth mud clay bare barren fallow plowed ploughed tilled stubble litter terre boue erde \
        suelo tierra"),
    (Cover::Gravel, "gravel pebble shingle scree ballast track trail gravier kies grava"),
    (Cover::Rock, "rock stone cliff boulder bedrock outcrop roche fels roca"),
    (Cover::Snow, "snow ice glacier neige schnee nieve"),
    (Cover::Paving, "paving paved pavement road street highway lane asphalt tarmac concrete cement slab sidewalk \
        footpath path parking driveway runway bridge impervious route rue chemin béton straße strasse weg beton \
        calle carretera"),
    (Cover::Bricks, "brick cobble cobblestone paver pavé pflaster ladrillo"),
    (Cover::Buildings, "building roof rooftop house shed greenhouse tower built urban bâtiment toit gebäude dach \
        edificio tejado"),
    (Cover::Things, "car vehicle truck boat ship shadow cloud panel people person clutter wall fence voiture \
        ombre schatten sombra"),
];

/// The words of a text, in lower case.
pub fn words(text: &str) -> impl Iterator<Item = String> {
    text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).map(str::to_lowercase)
}

/// Whether two words are one, or one and its plural.
pub fn same_word(a: &str, b: &str) -> bool {
    let is_plural = |long: &str, short| matches!(long.strip_prefix(short), Some("" | "s" | "es"));
    is_plural(a, b) || is_plural(b, a)
}

impl Cover {
    fn of_word(word: &str) -> Option<Self> {
        let lists = |list: &str| list.split_whitespace().any(|known| same_word(known, word));
        WORDS.into_iter().find(|(_, list)| lists(list)).map(|(cover, _)| cover)
    }

    /// What a name stands for. Its last telling word counts, as in "forest road" and "tree shadow".
    pub fn named(name: &str) -> Option<Self> {
        // These take their meaning from the word before: a dirt road is no paving, a forest floor no crown.
        const WEAK: [&str; 6] = ["road", "path", "track", "trail", "field", "lane"];
        let step = |so_far: Option<Self>, word: String| match (so_far, Self::of_word(&word)) {
            (Some(Self::Trees), _) if ["floor", "ground"].contains(&word.as_str()) => Some(Self::Soil),
            (Some(Self::Soil | Self::Gravel | Self::Grass | Self::Sand | Self::Snow | Self::Bricks), _)
                if WEAK.iter().any(|weak| same_word(weak, &word)) =>
            {
                so_far
            }
            (None, _) if word == "ground" => Some(Self::Soil),
            (_, cover) => cover.or(so_far),
        };
        words(name).fold(None, step)
    }

    /// Whether a photo of `other` could pass for this ground, if it looks like it from the air.
    pub fn borrows_from(self, other: Self) -> bool {
        use Cover::{Bricks, Crops, Grass, Gravel, Paving, Rock, Sand, Scrub, Soil, Trees, Wetland};
        matches!(
            (self, other),
            (Scrub, Trees | Grass)
                | (Crops, Grass | Soil)
                | (Wetland, Grass | Scrub)
                | (Soil, Sand | Gravel)
                | (Sand | Gravel, Soil)
                | (Rock | Paving, Gravel)
                | (Gravel, Rock)
                | (Bricks, Paving)
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_stands_for_its_last_telling_word() {
        for (name, cover) in [
            ("Water", Some(Cover::Water)),
            ("bushes_2", Some(Cover::Scrub)),
            ("Forêt", Some(Cover::Trees)),
            ("forest road", Some(Cover::Paving)),
            ("dirt road", Some(Cover::Soil)),
            ("Forest Ground 01", Some(Cover::Soil)),
            ("tree shadows", Some(Cover::Things)),
            ("Tree cover", Some(Cover::Trees)),
            ("Class 3", None),
            ("streetlight", None),
        ] {
            assert_eq!(Cover::named(name), cover, "{name}");
        }
    }
}
