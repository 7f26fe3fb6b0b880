//! The state that two copies went on from: the longest run of first marks, of either, that both have had.

use std::cmp::Reverse;

use super::documents::Union;
use crate::project::document::{Document, Mark};
use crate::project::labels::saved_map::Key;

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
    let basis =
        |own: &Document| (own.leave_unlike_unlabelled, own.imported.as_ref().map(|layer| layer.file.clone()));
    let candidate = |side: usize| {
        let (own, other) = (sides[side], sides[1 - side]);
        let (mut start, training) = (own.clone(), own.training());
        start.marks.truncate(shared_start(own, &union.shared[side]));
        let name = Key::of(&start).name();
        let length = start.marks.iter().filter(|mark| !matches!(***mark, Mark::Merged(_))).count();
        let was_ever_so = training.marks <= start.marks.len();
        let was_merged =
            other.marks.iter().any(|mark| matches!(&**mark, Mark::Merged(merged) if merged.from == name));
        let is_outdated = basis(own) != basis(&union.document);
        let age = Reverse((training.round, training.removed_classes, start.marks.len()));
        let has_own_map = start.marks.len() == own.marks.len();
        // Of two that are as long, the older one.
        ((length, was_ever_so, was_merged, is_outdated, age, has_own_map), start)
    };
    let [mine, theirs] = [0, 1].map(candidate);
    let (mut start, side) = if mine.0 > theirs.0 { (mine.1, 0) } else { (theirs.1, 1) };
    if sides[0].leave_unlike_unlabelled != sides[1].leave_unlike_unlabelled {
        start.leave_unlike_unlabelled = !union.document.leave_unlike_unlabelled;
    }
    (start, side)
}
