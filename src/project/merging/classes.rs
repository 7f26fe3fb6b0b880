//! Which classes of two copies are the same, and giving the other copy's classes their ids here.

use std::sync::Arc;

use crate::keyframe::Shows;
use crate::project::document::{Class, Document, Mark};
use crate::project::facts;
use crate::storage::names::same_name;
use crate::{Error, Result};

/// For each id of the other copy, the id here.
pub type Ids = [u8; 256];

struct Pair<'a>([(&'a Document, &'a Class); 2]);

impl Pair<'_> {
    fn has_one_name(&self) -> bool {
        same_name(&self.0[0].1.name, &self.0[1].1.name)
    }

    /// Whether they have ever had the same name.
    fn had_one_name(&self) -> bool {
        let [mine, theirs] = self.0.map(|(document, class)| {
            let former = document.superseded.of(class.id).keys().filter(|fact| fact.starts_with("name "));
            former.cloned().chain(facts::name_of(class)).collect::<Vec<_>>()
        });
        mine.iter().any(|name| theirs.contains(name))
    }

    /// Whether one stroke is of both, and their names do not speak against that.
    fn shares_a_stroke(&self) -> bool {
        let shapes = |side: usize| {
            let (document, class) = self.0[side];
            document.marks.iter().filter_map(move |mark| match &**mark {
                Mark::Paint(id, shape) if *id == class.id => Some(shape),
                _ => None,
            })
        };
        // A class that is made by its first stroke is named later, and so has no former name.
        let is_first = |side: usize| shapes(side).next().filter(|_| self.0[0].1.id == self.0[1].1.id);
        let was_unnamed = self.0.iter().any(|(_, class)| class.is_unnamed()) && is_first(0) == is_first(1);
        (was_unnamed || self.had_one_name()) && shapes(0).any(|own| shapes(1).any(|other| own == other))
    }
}

/// A class that only the other copy has keeps its id if that is free.
pub fn ids_for(mine: &Document, theirs: &Document) -> Result<Ids> {
    let mut ids = [0; 256];
    let tests: [fn(&Pair) -> bool; 3] =
        [|own| own.shares_a_stroke(), |own| own.has_one_name(), |own| own.had_one_name()];
    for is_same in tests {
        for other in &theirs.classes {
            let fits =
                |own: &&Class| !ids.contains(&own.id) && is_same(&Pair([(mine, own), (theirs, other)]));
            if ids[usize::from(other.id)] == 0 {
                ids[usize::from(other.id)] = mine.classes.iter().find(fits).map_or(0, |own| own.id);
            }
        }
    }
    for may_move in [false, true] {
        for other in &theirs.classes {
            let is_free = |id: &u8| !ids.contains(id) && mine.class(*id).is_err();
            if ids[usize::from(other.id)] == 0 {
                let free = if may_move { (1..=255).find(is_free) } else { Some(other.id).filter(is_free) };
                ids[usize::from(other.id)] = free.unwrap_or(0);
            }
        }
    }
    if theirs.classes.iter().any(|class| ids[usize::from(class.id)] == 0) {
        return Err(Error::invalid("the two have over 255 classes together", "Merge or remove some first"));
    }
    Ok(ids)
}

/// The document with other class ids. Its saved map is no longer found by it.
pub fn renumbered(document: &Document, ids: &Ids) -> Document {
    let (mut document, new) = (document.clone(), |id: &mut u8| *id = ids[usize::from(*id)]);
    for class in &mut document.classes {
        new(&mut class.id);
        for keyframe in &mut class.keyframes {
            if let Shows::BorderWith(other) = &mut keyframe.shows {
                new(other);
            }
        }
    }
    for mark in &mut document.marks {
        if let Mark::Paint(class, _) = Arc::make_mut(mark) {
            new(class);
        }
    }
    document.each_legend(|legend| legend.iter_mut().for_each(|(_, class)| new(class)));
    let counts = std::mem::take(&mut document.superseded.classes).into_iter();
    document.superseded.classes = counts.map(|(id, counts)| (ids[usize::from(id)], counts)).collect();
    document.superseded.classes.remove(&0);
    document
}
