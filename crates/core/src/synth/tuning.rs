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
    /// Level 0: withholds a class's photos from what does not look like it.
    Doubt,
    /// Level 0: gives such a pixel the photos of a class nearby that it does look like.
    SecondClass,
    /// Level 0: moves borders to where the colours change.
    PlaceBorders,
    /// Level 0: fades the rougher class out toward a border that the imagery does not show.
    FadeBorders,
    /// Levels 1 and 2: tells the network where the imagery is softer than on the whole.
    LocalSoftness,
    /// Levels 1 and 2: puts back what the sensor would miss of the network's base.
    BackProject,
    /// Chooses each patch by its likeness to the parent, rather than at random.
    Search,
    /// Leaves out what is rare in a photo.
    AvoidRare,
    /// Keeps a one-way photo's direction, and turns it to the imagery's.
    FollowDirection,
    /// Brings a patch's contrast toward the parent's.
    MatchContrast,
    /// Tones down the hues of a photo that is more vivid than the imagery.
    MatchSaturation,
    /// Level 1: adds the octaves of the photo that the sensor lost.
    AddLostOctaves,
    /// Level 1: takes out what the sensor would have seen of those.
    SubtractSeen,
    /// Fades an earlier photo's detail where another takes over.
    Handover,
    /// Goes on with that fading at the next levels.
    FadeResidual,
    /// Gives a grain to a class whose photos have ended.
    LendGrain,
    /// Lets borders wander.
    RaggedBorders,
    /// Smooths the base's edges along their run at each level.
    StraightenEdges,
    /// From level 3: steepens them across it.
    SteepenEdges,
    /// Gives them the outlines of the photo that lies on them.
    Fray,
    /// Gives a faint grain to what no photo covers.
    Grain,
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
