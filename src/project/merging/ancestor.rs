//! The state that two copies went on from: the longest run of first marks, of either, that both have had.

use std::cmp::Reverse;

use super::documents::Union;
use crate::project::document::{Document, Mark};
use crate::project::labels::saved_map::Key;
use crate::project::{Effect, Project, facts};
use crate::segment::LabelState;
use crate::{Job, Result};

/// How many of the first marks are shared. Those that came in one merge go together.
fn shared_start(document: &Document, shared: &[bool]) -> usize {
    let mut count = 0;
    while let Some(mark) = document.marks.get(count) {
        let own = match &**mark {
            Mark::Merged(merged) => count + 1..count + 1 + merged.marks,
            _ => count..count + 1,
        };
        if shared.get(own.clone()).is_none_or(|own| own.contains(&false)) {
            break;
        }
        count = own.end;
    }
    count
}

/// That state, and 0 if it is an earlier one of the first copy or 1 if of the second.
pub fn ancestor(sides: [&Document; 2], union: &Union) -> (Document, usize) {
    let import = |own: &Document| own.imported.as_ref().map(|layer| layer.file.clone());
    // The side whose imported map the other has replaced.
    let replaced = (0..2).find(|&side| {
        let past = |side: usize, fact: &facts::Fact| facts::count(&sides[side].superseded.project, fact);
        facts::of_import(sides[side]).is_some_and(|fact| past(1 - side, &fact) > past(side, &fact))
    });
    let candidate = |side: usize| {
        let (own, other) = (sides[side], sides[1 - side]);
        let (mut start, training) = (own.clone(), own.training());
        start.marks.truncate(shared_start(own, &union.shared[side]));
        let name = Key::of(&start).name();
        let length = start.marks.iter().filter(|mark| !matches!(***mark, Mark::Merged(_))).count();
        let was_ever_so = training.marks <= start.marks.len();
        let was_merged =
            other.marks.iter().any(|mark| matches!(&**mark, Mark::Merged(merged) if merged.from == name));
        let age = Reverse((training.round, training.removed_classes, start.marks.len()));
        let has_own_map = start.marks.len() == own.marks.len();
        if !was_merged && own.leave_unlike_unlabelled != other.leave_unlike_unlabelled {
            start.leave_unlike_unlabelled = !union.document.leave_unlike_unlabelled;
        }
        if !was_merged && import(own) != import(other) && replaced != Some(side) {
            start.imported = None;
        }
        // Of two that are as long, the older one.
        ((was_merged || replaced != Some(1 - side), length, was_ever_so, was_merged, age, has_own_map), start)
    };
    let [mine, theirs] = [0, 1].map(candidate);
    if mine.0 > theirs.0 { (mine.1, 0) } else { (theirs.1, 1) }
}

impl Project {
    /// Whether it has done nothing since that state but correct its map, so that `map` tells which pixels it changed.
    pub(super) fn only_corrects(&self, ancestor: &Document, map: &LabelState, job: &Job) -> Result<bool> {
        let (marks, count, (_, effects)) =
            (&self.document.marks, ancestor.marks.len(), self.stroke_policy(job)?);
        let mut later = marks.iter().skip(count).rev().zip(effects.iter().rev());
        Ok(Key::all(&self.document).get(count) == Some(&Key::of(ancestor))
            && map.recorded_from.max(self.document.training().marks) <= count
            && later
                .all(|(mark, &effect)| effect == Effect::Correct && matches!(**mark, Mark::Paint(1.., _))))
    }
}
