//! What the library suggests for a class, or why it suggests nothing.

use std::fmt;

use serde::Serialize;

use super::land_cover::LandCover;

/// The library's answer for one class.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Suggestion {
    /// The class's id.
    pub class: u8,
    /// The names of the materials that suit it, the best first.
    pub materials: Vec<String>,
    /// Why there are none, if there are none.
    pub reason: Option<Unsuited>,
}

/// Why no material suits a class. It is displayed as whole sentences.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Unsuited {
    /// Its name says roofs, cars, shadows or the like. See [`crate::Document::keep_non_ground`].
    NotGround,
    /// Neither its name nor its look says what it is.
    Unrecognised,
    /// The library has nothing of its kind, and nothing related that looks like it.
    NoneOfItsKind,
    /// The photos of its kind are no sharper than the imagery.
    TooCoarse,
    /// The photos of its kind cannot be read.
    Unreadable,
}

impl Unsuited {
    /// For a class of some kind, or of none that is known, where the library has nothing of that kind.
    pub(super) fn lacking(cover: Option<LandCover>) -> Self {
        match cover {
            None => Self::Unrecognised,
            Some(cover) if cover.is_ground() => Self::NoneOfItsKind,
            Some(_) => Self::NotGround,
        }
    }
}

impl fmt::Display for Unsuited {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::NotGround => "No ground photo is laid on roofs, cars, shadows and the like.",
            Self::Unrecognised => {
                "Neither its name nor its look says what it is. Give it a plain name, such as water or gravel."
            }
            Self::NoneOfItsKind => "The library has no photo of this kind of ground. Add one, or find one online.",
            Self::TooCoarse => "The library's photos of it are no sharper than the imagery. Add a closer one.",
            Self::Unreadable => "The library's photos of it cannot be read. Add them again.",
        })
    }
}
