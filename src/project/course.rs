//! What each mark does to the label map: the first ones teach the whole image, later ones mend.

use super::document::{Document, Mark};
use crate::raster::LabelMap;
use crate::segment::Shape;

/// Strokes teach until their class has this many, and the painted classes have as many on average.
const TEACHING: usize = 3;

/// How a mark changes the map before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// The whole map is learnt again from all the marks so far.
    Teach,
    /// A new class takes its ground in the whole image, and the rest stays.
    Claim,
    /// The mark changes its own surroundings.
    Mend,
}

/// How far the labeling has come.
#[derive(Clone)]
pub struct Course {
    /// For each class id.
    strokes: [usize; 256],
    is_early: bool,
    /// Whether the map holds work that learning it again would lose.
    is_kept: bool,
}

impl Course {
    /// After all of a document's marks, and the effect of each that follows its lesson.
    pub fn of(document: &Document, imported: Option<&LabelMap>) -> (Self, Vec<Effect>) {
        let lesson = document.lesson();
        let (together, singly) = document.marks.split_at(lesson.marks);
        let mut course = Self { strokes: [0; 256], is_early: true, is_kept: false };
        for mark in together {
            course.count(mark);
        }
        course.is_kept = lesson.is_of_format_1();
        let effects = singly.iter().map(|mark| course.take(mark, imported)).collect();
        (course, effects)
    }

    fn count(&mut self, mark: &Mark) {
        match mark {
            Mark::Paint(0, _) => {}
            Mark::Paint(class, _) => self.strokes[usize::from(*class)] += 1,
            Mark::Raster(layer) => {
                layer.classes.iter().for_each(|&(_, class)| self.strokes[usize::from(class)] += 1);
                self.is_early = false;
            }
        }
    }

    fn take(&mut self, mark: &Mark, imported: Option<&LabelMap>) -> Effect {
        let effect = match mark {
            Mark::Paint(_, shape) if imported.is_some_and(|map| lies_on(shape, map)) => return Effect::Mend,
            Mark::Paint(class, _) => self.next(*class),
            Mark::Raster(_) => Effect::Teach,
        };
        self.is_kept = effect != Effect::Teach;
        self.count(mark);
        effect
    }

    /// Whether any stroke could still teach the whole image.
    pub fn is_open(&self) -> bool {
        !self.is_kept
    }

    /// What a stroke of this class would do now, off any imported map. Class 0 is the eraser.
    pub fn next(&self, class: u8) -> Effect {
        let own = if class == 0 { TEACHING } else { self.strokes[usize::from(class)] };
        let classes = self.strokes.iter().filter(|&&count| count > 0).count();
        let are_few =
            classes < 2 || own < TEACHING || self.strokes.iter().sum::<usize>() < TEACHING * classes;
        match (self.is_kept, own) {
            (false, 0) => Effect::Teach,
            (false, _) if self.is_early && are_few => Effect::Teach,
            (true, 0) => Effect::Claim,
            _ => Effect::Mend,
        }
    }
}

/// Whether most of a shape's corners are on labelled ground.
fn lies_on(shape: &Shape, map: &LabelMap) -> bool {
    let points = match shape {
        Shape::Stroke { points, .. } => points.as_slice(),
        Shape::Area(rings) => rings.first().map_or(&[][..], Vec::as_slice),
    };
    2 * points.iter().filter(|[x, y]| map.get(*x as usize, *y as usize) != 0).count() > points.len()
}
