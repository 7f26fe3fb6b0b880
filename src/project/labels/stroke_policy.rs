//! What each mark does to the label map: the first ones relabel the whole image, and later ones correct it locally.

use crate::project::document::{Document, Mark};
use crate::raster::LabelMap;
use crate::segment::Shape;

/// Strokes relabel the whole image until their class has this many, and the painted classes have as many on average.
const EARLY_STROKES: usize = 3;

/// How a mark changes the map before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// The whole map is learnt again from all the marks so far.
    Relearn,
    /// A new class takes its pixels in the whole image, and the rest stays.
    AddClass,
    /// The mark changes its own surroundings.
    Correct,
    /// The mark came in a merge, which has already made its change.
    None,
}

/// How far the labeling has come.
#[derive(Clone)]
pub struct StrokePolicy {
    /// For each class id.
    strokes: [usize; 256],
    is_early: bool,
    /// Whether the map holds work that learning it again would lose.
    is_kept: bool,
    /// How many of the next marks came in a merge.
    merged: usize,
}

impl StrokePolicy {
    /// After all of a document's marks, and the effect of each that was not learnt with the first ones.
    pub fn of(document: &Document, imported: Option<&LabelMap>) -> (Self, Vec<Effect>) {
        let training = document.training();
        let (together, singly) = document.marks.split_at(training.marks);
        let mut policy = Self { strokes: [0; 256], is_early: true, is_kept: false, merged: 0 };
        for mark in together {
            policy.count(mark);
        }
        policy.is_kept = training.is_of_format_1();
        let effects = singly.iter().map(|mark| policy.take(mark, imported)).collect();
        (policy, effects)
    }

    fn count(&mut self, mark: &Mark) {
        match mark {
            Mark::Paint(0, _) | Mark::Paint(_, Shape::Object(_)) | Mark::Relearn | Mark::Merged(_) => {}
            Mark::Paint(class, _) => self.strokes[usize::from(*class)] += 1,
            Mark::Raster(layer) => {
                layer.classes.iter().for_each(|&(_, class)| self.strokes[usize::from(class)] += 1);
                self.is_early = false;
            }
        }
    }

    fn take(&mut self, mark: &Mark, imported: Option<&LabelMap>) -> Effect {
        let effect = match mark {
            _ if self.merged > 0 => {
                self.merged -= 1;
                Effect::None
            }
            Mark::Merged(merged) => {
                self.merged = merged.marks;
                Effect::Correct
            }
            Mark::Relearn => Effect::Correct,
            // Its pixels outlast any relabeling, so it does not end the early strokes.
            Mark::Paint(_, Shape::Object(_)) => return Effect::Correct,
            Mark::Paint(_, shape) if imported.is_some_and(|map| lies_on(shape, map)) => {
                return Effect::Correct;
            }
            Mark::Paint(class, _) => self.next(*class),
            Mark::Raster(_) => Effect::Relearn,
        };
        self.is_kept = effect != Effect::Relearn;
        self.count(mark);
        effect
    }

    /// Whether any mark may have changed the map since it was last learnt as a whole.
    pub fn has_corrections(document: &Document) -> bool {
        let last = Self::of(document, None).1.pop();
        last.is_some_and(|effect| effect != Effect::Relearn || document.imported.is_some())
    }

    /// Whether any stroke could still relabel the whole image.
    pub fn is_open(&self) -> bool {
        !self.is_kept
    }

    /// What a stroke of this class would do now, off any imported map. Class 0 is the eraser.
    pub fn next(&self, class: u8) -> Effect {
        let own = if class == 0 { EARLY_STROKES } else { self.strokes[usize::from(class)] };
        let classes = self.strokes.iter().filter(|&&count| count > 0).count();
        let are_few = classes < 2
            || own < EARLY_STROKES
            || self.strokes.iter().sum::<usize>() < EARLY_STROKES * classes;
        match (self.is_kept, own) {
            (false, 0) => Effect::Relearn,
            (false, _) if self.is_early && are_few => Effect::Relearn,
            (true, 0) => Effect::AddClass,
            _ => Effect::Correct,
        }
    }
}

/// Whether most of a shape's corners are on labelled pixels.
fn lies_on(shape: &Shape, map: &LabelMap) -> bool {
    let points = match shape {
        Shape::Stroke { points, .. } => points.as_slice(),
        _ => shape.rings().first().map_or(&[][..], Vec::as_slice),
    };
    2 * points.iter().filter(|[x, y]| map.get(*x as usize, *y as usize) != 0).count() > points.len()
}
