//! One keyframe of which two copies have changed different settings.

use crate::keyframe::Keyframe;
use crate::project::facts::{self, Fact};

/// Each copies one setting from the second to the first.
const SETTINGS: [fn(&mut Keyframe, &Keyframe); 9] = [
    |to, from| to.name.clone_from(&from.name),
    |to, from| to.scale = from.scale,
    |to, from| to.credit.clone_from(&from.credit),
    |to, from| to.framing = from.framing,
    |to, from| to.painted_out.clone_from(&from.painted_out),
    |to, from| to.even_light = from.even_light,
    |to, from| to.grain = from.grain,
    |to, from| to.grown = from.grown,
    |to, from| (to.shows, to.inside, to.outside) = (from.shows, from.inside.clone(), from.outside.clone()),
];

/// The keyframe with the changes of both, unless they changed the same setting.
///
/// Only the fact of their ancestor is known, by which it `was_left` by both. It is one of the mixtures of the two, and
/// the opposite mixture has all the changes.
pub fn with_both_changes(
    mine: &Keyframe,
    theirs: &Keyframe,
    was_left: impl Fn(&Fact) -> bool,
) -> Option<Keyframe> {
    let mixture = |chosen: u32| {
        let mut mixed = mine.clone();
        for (_, copy) in SETTINGS.iter().enumerate().filter(|(bit, _)| chosen >> bit & 1 == 1) {
            copy(&mut mixed, theirs);
        }
        mixed
    };
    let differing = (0..SETTINGS.len()).map(|bit| 1 << bit).filter(|&bit| mixture(bit) != *mine).sum::<u32>();
    let mut mixtures = (1..differing).filter(|chosen| mine.file == theirs.file && chosen & !differing == 0);
    mixtures.find(|&chosen| was_left(&facts::of_keyframe(&mixture(chosen)))).map(|chosen| mixture(!chosen))
}
