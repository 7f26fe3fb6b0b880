//! What the name of a class or a material says about its ground.

/// A kind of ground that people have common words for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LandCover {
    Water,
    Trees,
    Scrub,
    /// Of either of the next two kinds.
    Grass,
    Lawn,
    /// Unmown grass, and weeds.
    Meadow,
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
const WORDS: [(LandCover, &str); 17] = [
    (LandCover::Water, "water waterbody waterway river lake sea ocean pond stream creek canal reservoir lagoon bay \
        pool harbour harbor marina estuary wave surf brook basin puddle eau rivière lac mer étang piscine wasser \
        gewässer fluss teich agua río lago piscina"),
    (LandCover::Trees, "tree treetop forest wood woodland canopy grove copse orchard jungle mangrove broadleaf \
        deciduous conifer coniferous evergreen pine spruce fir oak beech birch palm crown plantation arbre forêt \
        bois feuillu conifère baum bäume wald árbol bosque"),
    (LandCover::Scrub, "scrub scrubland shrub shrubland bush brush brushwood hedge heath sage thicket shrubbery \
        hedgerow undergrowth bramble heather moor broussaille lande busch gebüsch matorral"),
    (LandCover::Grass, "grass grassy herbaceous verge moss herbe gras hierba"),
    (LandCover::Lawn, "lawn turf mown garden park pitch football soccer sport golf fairway pelouse gazon rasen \
        césped"),
    (LandCover::Meadow, "meadow grassland pasture paddock prairie steppe savanna hay weed weedy overgrown \
        wildflower herb nettle fern bracken wasteland pré friche wiese weide unkraut prado pasto maleza"),
    (LandCover::Crops, "crop cropland field farmland agriculture agricultural arable vine vineyard wheat maize \
        corn barley rice paddy champ vigne acker feld cultivo"),
    (LandCover::Wetland, "wetland marsh swamp bog reed marais sumpf pantano"),
    (LandCover::Sand, "sand beach dune desert sable plage strand playa"),
    (LandCover::Soil, "soil dirt earth mud clay bare barren fallow plowed ploughed tilled stubble litter terre \
        boue erde suelo tierra"),
    (LandCover::Gravel, "gravel pebble shingle scree ballast rubble railway track trail gravier kies grava"),
    (LandCover::Rock, "rock stone cliff boulder bedrock outcrop roche fels roca"),
    (LandCover::Snow, "snow ice glacier neige schnee nieve"),
    (LandCover::Paving, "paving paved pavement road street highway lane asphalt tarmac concrete cement slab \
        sidewalk footpath path parking driveway runway bridge carpark motorway plaza courtyard quay pier ramp \
        impervious route rue chemin béton straße strasse weg beton calle carretera"),
    (LandCover::Bricks, "brick cobble cobblestone paver pavé pflaster ladrillo"),
    (LandCover::Buildings, "building roof rooftop house shed greenhouse tower built urban roofing garage barn \
        bâtiment toit gebäude dach edificio tejado"),
    (LandCover::Things, "car vehicle truck lorry van bus train tractor boat ship yacht aircraft container shade \
        shadow cloud panel people person clutter wall fence voiture ombre schatten sombra"),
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

impl LandCover {
    fn of_word(word: &str) -> Option<Self> {
        let lists = |list: &str| list.split_whitespace().any(|known| same_word(known, word));
        WORDS.into_iter().find(|(_, list)| lists(list)).map(|(cover, _)| cover)
    }

    /// What a name stands for. Its last telling word counts, as in "forest road" and "tree shadow".
    pub fn named(name: &str) -> Option<Self> {
        // These take their meaning from the word before: a dirt road is no paving, a forest floor no crown.
        const WEAK: [&str; 6] = ["road", "path", "track", "trail", "field", "lane"];
        let lends_to_weak = |cover: Self| {
            cover.is_grass()
                || matches!(cover, Self::Soil | Self::Gravel | Self::Sand | Self::Snow | Self::Bricks)
        };
        let step = |so_far: Option<Self>, word: String| match (so_far, Self::of_word(&word)) {
            (Some(Self::Trees), _) if ["floor", "ground"].contains(&word.as_str()) => Some(Self::Soil),
            (Some(Self::Things), _) if same_word("park", &word) => Some(Self::Paving),
            (Some(_), _) if ["park", "garden"].iter().any(|place| same_word(place, &word)) => so_far,
            (Some(cover), _) if lends_to_weak(cover) && WEAK.iter().any(|weak| same_word(weak, &word)) => {
                so_far
            }
            (Some(Self::Lawn | Self::Meadow), Some(Self::Grass)) => so_far,
            (None, _) if word == "ground" => Some(Self::Soil),
            (_, cover) => cover.or(so_far),
        };
        words(name).fold(None, step)
    }

    fn is_grass(self) -> bool {
        matches!(self, Self::Grass | Self::Lawn | Self::Meadow)
    }

    /// Roofs, cars, shadows and the like are not: they are best kept as they are.
    pub fn is_ground(self) -> bool {
        !matches!(self, Self::Buildings | Self::Things)
    }

    /// Whether the two are one kind, if perhaps not one variety of it.
    pub fn is_like(self, other: Self) -> bool {
        self == other || (self.is_grass() && other.is_grass())
    }

    /// Whether a photo of `other` could pass for this ground, if it looks like it from the air.
    pub fn borrows_from(self, other: Self) -> bool {
        use LandCover::{
            Bricks, Crops, Grass, Gravel, Meadow, Paving, Rock, Sand, Scrub, Soil, Trees, Wetland,
        };
        matches!(
            (self, other),
            (Scrub | Crops | Wetland, Grass | Meadow)
                | (Scrub, Trees)
                | (Wetland, Scrub)
                | (Soil, Sand | Gravel)
                | (Crops | Sand | Gravel, Soil)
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
            ("Water", Some(LandCover::Water)),
            ("bushes_2", Some(LandCover::Scrub)),
            ("Forêt", Some(LandCover::Trees)),
            ("forest road", Some(LandCover::Paving)),
            ("dirt road", Some(LandCover::Soil)),
            ("Forest Ground 01", Some(LandCover::Soil)),
            ("tree shadows", Some(LandCover::Things)),
            ("Tree cover", Some(LandCover::Trees)),
            ("weeds", Some(LandCover::Meadow)),
            ("football field", Some(LandCover::Lawn)),
            ("mown grass", Some(LandCover::Lawn)),
            ("rice field", Some(LandCover::Crops)),
            ("rock garden", Some(LandCover::Rock)),
            ("car park", Some(LandCover::Paving)),
            ("parked cars", Some(LandCover::Things)),
            ("Swimming pools", Some(LandCover::Water)),
            ("Class 3", None),
            ("streetlight", None),
        ] {
            assert_eq!(LandCover::named(name), cover, "{name}");
        }
    }
}
