//! Each value of a document as a short name, so that the document can remember the values that it has given up.
//!
//! Two copies of a project have no common ancestor at hand. But if one has given up the value that the other still
//! has, the first is the newer. Values are counted, since one may be given up, taken again and given up again.
//! Projects save these names, so what goes into them must never change.

use std::sync::Arc;

use serde::Serialize;

use super::document::{Bookmark, Class, Counts, Document, Mark};
use crate::keyframe::{Keyframe, Shows};
use crate::storage::files;

/// The kind of a value, and its hash.
pub type Fact = String;

fn fact(kind: &str, value: &impl Serialize) -> Fact {
    format!("{kind} {}", files::hash_of(value))
}

fn unless_default<T: Serialize + Default + PartialEq>(kind: &str, value: &T) -> Option<Fact> {
    (*value != T::default()).then(|| fact(kind, value))
}

/// Something of which there is one value at a time.
pub struct Setting<T> {
    pub name: &'static str,
    /// `None` while nobody has chosen one.
    pub fact: fn(&T) -> Option<Fact>,
    /// From the second to the first.
    pub copy: fn(&mut T, &T),
}

macro_rules! setting {
    ($name:literal, $($field:ident).+) => {
        setting!($name, $($field).+, |own| unless_default($name, &own.$($field).+))
    };
    ($name:literal, $($field:ident).+, $fact:expr) => {
        Setting { name: $name, fact: $fact, copy: |to, from| to.$($field).+.clone_from(&from.$($field).+) }
    };
}

pub const OF_PROJECT: [Setting<Document>; 12] = [
    setting!("scale", imagery.scale),
    setting!("georeference", imagery.place),
    setting!("credit", imagery.credit),
    setting!("softness", imagery.softness),
    setting!("haze", imagery.haze),
    setting!("colour balance", imagery.sensor),
    setting!("bands", imagery.bands),
    setting!("collar", imagery.drop_collar),
    setting!("seed", seed),
    setting!("upscaler", upscaler),
    setting!("choice of what to label", leave_unlike_unlabelled),
    setting!("imported map", imported, of_import),
];

pub const OF_CLASS: [Setting<Class>; 6] = [
    setting!("name", name, name_of),
    setting!("colour", colour, |own| (!own.is_unnamed()).then(|| fact("colour", &own.colour))),
    setting!("style", style),
    setting!("detail", detail, |own| (own.detail.total_cmp(&1.0).is_ne())
        .then(|| fact("detail", &own.detail))),
    setting!("direction", direction),
    setting!("choice to keep it as it is", keep_as_is),
];

pub fn of_import(document: &Document) -> Option<Fact> {
    document.imported.as_ref().map(|layer| fact("imported map", &layer.file))
}

pub fn name_of(class: &Class) -> Option<Fact> {
    (!class.is_unnamed()).then(|| fact("name", &class.name.to_lowercase()))
}

/// Copies number their classes differently, so no fact holds a class's id.
pub fn of_keyframe(keyframe: &Keyframe) -> Fact {
    let shows = if let Shows::BorderWith(_) = keyframe.shows { Shows::BorderWith(0) } else { keyframe.shows };
    fact("keyframe", &Keyframe { shows, ..keyframe.clone() })
}

/// With all that it has, so that a class which someone has gone on with is not the one that was removed.
pub fn of_class(class: &Class) -> Fact {
    let settings: Vec<_> = OF_CLASS.iter().map(|setting| (setting.fact)(class)).collect();
    fact("class", &(&class.name, settings, class.keyframes.iter().map(of_keyframe).collect::<Vec<_>>()))
}

pub fn of_bookmark(bookmark: &Bookmark) -> Fact {
    fact("bookmark", bookmark)
}

/// `None` for the record of a merge, which belongs to one copy alone.
pub fn of_mark(mark: &Mark) -> Option<Fact> {
    match mark {
        Mark::Paint(class, shape) => Some(fact("mark", &(*class == 0, shape))),
        Mark::Raster(layer) => Some(fact("mark", &layer.file)),
        Mark::Relearn => Some(fact("mark", &())),
        Mark::Merged(_) => None,
    }
}

/// Whether two marks are one. A raster stays the same when some of its classes are removed.
pub fn is_same_mark(a: &Arc<Mark>, b: &Arc<Mark>) -> bool {
    Arc::ptr_eq(a, b)
        || a == b
        || matches!((&**a, &**b), (Mark::Raster(a), Mark::Raster(b)) if a.file == b.file)
}

pub fn count(counts: &Counts, fact: &Fact) -> u32 {
    counts.get(fact).copied().unwrap_or(0)
}

pub fn raise(counts: &mut Counts, fact: Fact, to: u32) {
    let count = counts.entry(fact).or_default();
    *count = to.max(*count);
}

/// The facts of the things in `before` that `after` lacks.
fn lost<T>(before: &[T], after: &[T], fact: fn(&T) -> Fact) -> Vec<Fact> {
    let kept: Vec<_> = after.iter().map(fact).collect();
    before.iter().map(fact).filter(|own| !kept.contains(own)).collect()
}

fn replaced<T>(settings: &[Setting<T>], before: &T, after: &T) -> Vec<Fact> {
    let old = |setting: &Setting<T>| {
        (setting.fact)(before).filter(|old| Some(old) != (setting.fact)(after).as_ref())
    };
    settings.iter().filter_map(old).collect()
}

impl Document {
    /// Counts the values that an earlier state had and this one has not. Doing so again changes nothing.
    pub(super) fn supersede(&mut self, before: &Self) {
        let mut gone = replaced(&OF_PROJECT, before, self);
        gone.extend(lost(&before.bookmarks, &self.bookmarks, of_bookmark));
        let same = before.marks.iter().zip(&self.marks).take_while(|(a, b)| is_same_mark(a, b)).count();
        let is_gone = |mark: &&Arc<Mark>| !self.marks[same..].iter().any(|own| is_same_mark(own, mark));
        gone.extend(before.marks[same..].iter().filter(is_gone).filter_map(|mark| of_mark(mark)));
        for old in &before.classes {
            let Some(new) = self.classes.iter().find(|class| class.id == old.id) else {
                gone.push(of_class(old));
                self.superseded.classes.remove(&old.id);
                continue;
            };
            if old == new {
                continue;
            }
            for fact in
                [replaced(&OF_CLASS, old, new), lost(&old.keyframes, &new.keyframes, of_keyframe)].concat()
            {
                let to = count(before.superseded.of(old.id), &fact).saturating_add(1);
                raise(self.superseded.classes.entry(old.id).or_default(), fact, to);
            }
        }
        for fact in gone {
            let to = count(&before.superseded.project, &fact).saturating_add(1);
            raise(&mut self.superseded.project, fact, to);
        }
    }
}
