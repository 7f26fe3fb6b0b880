//! Which keyframes serve each level (Rother 3.2), told from their sizes and scales alone.

use crate::geo::{Metres, deepest_level};

/// Only a middle part of this side is used of a larger photo of plain ground. It has variety enough.
pub const LARGEST_SIDE: usize = 3072;
/// The narrowest texture that still holds a few patches.
const NARROWEST: f64 = 20.0;
/// A photo this many pixels wide can serve level 1. Its own things at their true size beat any
/// borrowed scale, even if they repeat.
const FIRST_SIDE: f64 = 24.0;
/// Deeper down there is a level above to borrow from, so more is asked.
pub const USABLE_SIDE: f64 = 56.0;
/// A closer photo takes over from a wider one at this width. Any earlier, it would repeat; any
/// later, its stones and leaves would be too large to arrive whole.
const HANDOVER_SIDE: f64 = 128.0;
/// From this width on, a texture is not seen to repeat.
const AMPLE_SIDE: f64 = 100.0;
/// Photos whose widths differ by fewer octaves serve side by side.
const ALIKE: f64 = 1.3;
/// Levels past its last photo that a class can keep a grain for.
const GRAIN_LEVELS: u32 = 4;

/// How a level gets its detail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Service {
    /// From a keyframe at its own scale.
    Keyframe,
    /// From a keyframe, shrunk.
    Derived,
    /// From a keyframe at a borrowed scale, because none is wide enough here.
    Bridged,
}

impl Service {
    pub fn name(self) -> &'static str {
        match self {
            Self::Keyframe => "keyframe",
            Self::Derived => "derived",
            Self::Bridged => "bridged",
        }
    }
}

/// One level of a pyramid.
#[derive(Clone, Debug)]
pub struct LevelPlan {
    pub level: u32,
    pub service: Service,
    /// Positions in the class's list of keyframes; the first leads.
    pub keyframes: Vec<usize>,
    /// The level whose texture is used: this one, unless it is bridged.
    pub texture_level: u32,
    /// Whether the texture is so small that it may be seen to repeat.
    pub thin: bool,
}

/// How much ground a keyframe covers, and how finely.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub deepest: u32,
    /// Photo pixels to one pixel of the deepest level.
    step: f64,
    /// In the photo's own pixels.
    size: [f64; 2],
}

impl Extent {
    pub fn new(size: [usize; 2], scale: Metres, imagery: Metres) -> Self {
        let deepest = deepest_level(imagery, scale);
        let step = imagery.at_level(deepest).0 / scale.0;
        Self {
            deepest,
            // Within the tolerance of a level, resampling would only soften the photo.
            step: if (step - 1.0).abs() < 0.011 { 1.0 } else { step },
            size: size.map(|side| side.min(LARGEST_SIDE) as f64),
        }
    }

    /// Photo pixels to one pixel of a level.
    pub fn step(self, level: u32) -> f64 {
        self.step * 2f64.powi(self.deepest as i32 - level as i32)
    }

    /// Its width in imagery pixels: the side of a square as large.
    pub fn span(self) -> f64 {
        (self.size[0] * self.size[1]).sqrt() / self.step(0)
    }

    /// Its width in a level's pixels; 0 if it is too narrow to use there.
    fn side(self, level: u32) -> f64 {
        let is_narrow = self.size[0].min(self.size[1]) / self.step(level) < NARROWEST;
        if is_narrow && level < self.deepest { 0.0 } else { self.span() * 2f64.powi(level as i32) }
    }

    /// The first level at which the photo is `side` wide, or else its deepest.
    pub fn level_for(self, side: f64) -> u32 {
        (1..self.deepest).find(|&level| self.side(level) >= side).unwrap_or(self.deepest)
    }

    fn first_level(self) -> u32 {
        if self.level_for(FIRST_SIDE) <= 1 { 1 } else { self.level_for(USABLE_SIDE) }
    }
}

/// A keyframe's position in its class, and its extent.
pub type Entry = (usize, Extent);

/// The widest keyframe, which a structured class is quilted from as far as it reaches.
pub fn widest(photos: &[Entry]) -> Option<Entry> {
    photos
        .iter()
        .copied()
        .filter(|entry| entry.1.deepest > 0)
        .max_by(|a, b| a.1.span().total_cmp(&b.1.span()))
}

/// A level that borrows a scale: right below a wide photo from that one, else from the next to take over.
fn bridge(photos: &[Entry], reaching: &[Entry], level: u32) -> Option<LevelPlan> {
    let ended =
        photos.iter().find(|(_, photo)| photo.deepest + 1 == level && photo.side(level - 1) >= AMPLE_SIDE);
    // A photo's own finest octave is often soft, so the one above it is borrowed.
    let crisp = |&(index, photo): &Entry| (index, photo.level_for(AMPLE_SIDE).max(photo.deepest - 1));
    let &(next, photo) = reaching.iter().min_by_key(|(_, photo)| photo.first_level())?;
    let (keyframe, texture_level) =
        ended.filter(|_| level > 1).map_or((next, photo.level_for(AMPLE_SIDE)), crisp);
    Some(LevelPlan {
        level,
        service: Service::Bridged,
        keyframes: vec![keyframe],
        texture_level,
        thin: false,
    })
}

/// The plan that lends a grain to a level just past the deepest that any of the photos reaches.
pub fn grain(photos: &[Entry], level: u32) -> Option<LevelPlan> {
    let &(keyframe, finest) = photos.iter().max_by_key(|(_, photo)| photo.deepest)?;
    (finest.deepest > 0 && (finest.deepest + 1..=finest.deepest + GRAIN_LEVELS).contains(&level)).then(|| {
        LevelPlan {
            level,
            service: Service::Bridged,
            keyframes: vec![keyframe],
            texture_level: finest.level_for(AMPLE_SIDE).max(finest.deepest - 1),
            thin: false,
        }
    })
}

/// The plan of a level; `None` below the deepest that any of the photos reaches.
pub fn plan(photos: &[Entry], structured: bool, level: u32) -> Option<LevelPlan> {
    let reaching: Vec<_> = photos.iter().copied().filter(|(_, photo)| photo.deepest >= level).collect();
    let usable = || reaching.iter().copied().filter(|(_, photo)| level >= photo.first_level());
    let wider = |a: &Entry, b: &Entry| a.1.span().total_cmp(&b.1.span());
    let quilted = widest(photos).filter(|(_, photo)| structured && photo.deepest >= level);
    let closest_ready = usable()
        .filter(|(_, photo)| photo.side(level) >= HANDOVER_SIDE)
        .max_by(|a, b| a.1.deepest.cmp(&b.1.deepest).then(wider(a, b)));
    let Some((lead, extent)) = quilted.or(closest_ready).or_else(|| usable().max_by(wider)) else {
        return bridge(photos, &reaching, level);
    };
    // Photos of much the same width share the work, which hides repeats.
    let is_companion = |&(index, other): &Entry| {
        index != lead && quilted.is_none() && libm::log2(other.span() / extent.span()).abs() < ALIKE
    };
    let keyframes: Vec<_> =
        std::iter::once(lead).chain(usable().filter(is_companion).map(|(i, _)| i)).collect();
    Some(LevelPlan {
        level,
        service: if extent.deepest == level { Service::Keyframe } else { Service::Derived },
        // Where a wide photo is there but has been left behind, adding another would not help.
        thin: keyframes.len() == 1 && reaching.iter().all(|(_, other)| other.side(level) < AMPLE_SIDE),
        keyframes,
        texture_level: level,
    })
}
