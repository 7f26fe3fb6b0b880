//! Laying changes that were made to a copy over what has become of the original meanwhile.

use super::document::Class;
use crate::storage::merge::pick;

impl Class {
    /// This class, with every change that leads from `seen` to `wanted`.
    pub(crate) fn with_changes(self, seen: &Self, wanted: Self) -> Self {
        Self {
            id: self.id,
            name: pick(&seen.name, wanted.name, self.name),
            colour: pick(&seen.colour, wanted.colour, self.colour),
            style: pick(&seen.style, wanted.style, self.style),
            detail: pick(&seen.detail, wanted.detail, self.detail),
            direction: pick(&seen.direction, wanted.direction, self.direction),
            keep_as_is: pick(&seen.keep_as_is, wanted.keep_as_is, self.keep_as_is),
            keyframes: pick(&seen.keyframes, wanted.keyframes, self.keyframes),
        }
    }
}
