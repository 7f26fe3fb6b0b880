//! Switching single passes of the `live` method off, to measure what each is worth. `examples/quality` does that.

macro_rules! passes {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// A step that the `live` method can do without.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Pass {
            $($(#[$doc])* $name,)*
        }

        impl Pass {
            /// In the order in which they run.
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }
    };
}

passes! {
    /// Level 0: damps faint fine detail.
    Denoise,
    /// Level 0: blurs the hue.
    DenoiseHue,
    /// Level 0: smooths long edges along their run.
    StraightenLines,
    /// Level 0: gives back contrast that the sensor took.
    Sharpen,
    /// Level 0: moves borders to where the colours change.
    PlaceBorders,
    /// Level 0: takes the labels' wobbles out of borders on straight edges.
    StraightenBorders,
    /// Level 0: takes the other side's colour out of border pixels.
    UnmixBorders,
    /// Level 0: puts back what the sensor would miss of the result.
    BackProject,
    /// Chooses each patch by its likeness to the parent, rather than at random.
    Search,
    /// Leaves out what is rare in a photo.
    AvoidRare,
    /// Keeps a one-way photo's direction, and turns it to the imagery's.
    FollowDirection,
    /// Brings a patch's contrast toward the parent's.
    MatchContrast,
    /// Keeps a dark photo's noise from being brightened.
    MatchExposure,
    /// Tones down the hues of a photo that is more vivid than the imagery.
    MatchSaturation,
    /// Weakens a photo at a borrowed scale.
    FadeBridged,
    /// Lets cuts between new patches go round lighter things.
    CutByRelief,
    /// Level 1: adds the octaves of the photo that the sensor lost.
    AddLostOctaves,
    /// Level 1: takes out what the sensor would have seen of those.
    SubtractSeen,
    /// Fades an earlier photo's detail where another takes over.
    Handover,
    /// Goes on with that fading at the next levels.
    FadeResidual,
    /// Gives a grain to a class whose photos have ended.
    Grain,
    /// Redraws the cuts between patches at each level.
    RefineCuts,
    /// Lets borders wander, and leaves hang over them.
    RaggedBorders,
    /// Level 3: treats all of a class without photos as edges.
    AssumeEdges,
    /// Smooths real edges along their run at each level.
    StraightenEdges,
    /// Steepens them across it.
    SteepenEdges,
    /// Takes out the overshoot of enlargement beside them.
    Dering,
    /// Levels 1 to 3: gives soft blotches the photo's outlines.
    Fray,
    /// Makes the four children of a pixel keep its mean.
    KeepMeans,
    /// Level 2: draws classes without photos with the network.
    Deblur,
    /// Level 2: puts back what the sensor would miss of that.
    BackProjectDeblurred,
    /// Mixes the pixels that a border runs through.
    AntialiasBorders,
    /// Rounds to bytes at random.
    Dither,
}

/// Which passes run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tuning {
    /// A bit for each pass.
    off: u64,
}

impl Tuning {
    pub const ALL: Self = Self { off: 0 };

    pub fn without(self, pass: Pass) -> Self {
        Self { off: self.off | 1 << pass as u32 }
    }

    #[inline]
    pub fn runs(self, pass: Pass) -> bool {
        self.off & 1 << pass as u32 == 0
    }

    /// A pass's value if it runs, and otherwise the one that has no effect.
    #[inline]
    pub(super) fn choose<T>(self, pass: Pass, value: T, neutral: T) -> T {
        if self.runs(pass) { value } else { neutral }
    }
}
