//! Whom the marks are by, and taking some of them out.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::document::{Document, Mark, Training};
use super::facts;
use crate::storage::names::same_name;
use crate::{Error, Result};

/// The name in `KEYSCALE_AUTHOR`, or an empty one.
pub fn usual_author() -> String {
    std::env::var("KEYSCALE_AUTHOR").unwrap_or_default()
}

impl Mark {
    /// Whether somebody drew it.
    pub(crate) fn is_stroke(&self) -> bool {
        matches!(self, Self::Paint(..) | Self::Raster(_))
    }
}

impl Document {
    /// The names that strokes are signed with.
    pub fn authors(&self) -> impl Iterator<Item = &str> {
        self.authors.keys().map(String::as_str)
    }

    /// For each mark, the names that it is signed with. Two people may have drawn the very same shape.
    pub(crate) fn signatures(&self) -> Vec<Vec<&str>> {
        let names = |mark: &Arc<Mark>| {
            let fact = Some(mark).filter(|_| !self.authors.is_empty()).and_then(|mark| facts::of_mark(mark));
            let has = |own: &BTreeSet<String>| fact.as_ref().is_some_and(|fact| own.contains(fact));
            self.authors.iter().filter(|(_, own)| has(own)).map(|(name, _)| name.as_str()).collect()
        };
        self.marks.iter().map(names).collect()
    }

    /// How many strokes each name has, and last how many have none.
    pub(crate) fn strokes_by(&self) -> (Vec<(String, usize)>, usize) {
        let all = self.signatures();
        let of = |name: &str| (name.to_owned(), all.iter().filter(|names| names.contains(&name)).count());
        let unsigned =
            self.marks.iter().zip(&all).filter(|(mark, names)| mark.is_stroke() && names.is_empty());
        (self.authors().map(of).collect(), unsigned.count())
    }

    /// A name as it is spelt here.
    pub(crate) fn author_named(&self, name: &str) -> Result<String> {
        self.authors().find(|own| same_name(own, name)).map(str::to_owned).ok_or_else(|| {
            let fix = match self.authors().collect::<Vec<_>>().join(", ") {
                names if names.is_empty() => "No stroke of this project is signed".to_owned(),
                names => format!("Use one of: {names}"),
            };
            Error::invalid(format!("there are no strokes by {name:?}"), fix)
        })
    }

    pub(super) fn sign(&mut self, name: &str, marks: &[Arc<Mark>]) {
        let name = self.author_named(name).unwrap_or_else(|_| name.trim().to_owned());
        for fact in marks.iter().filter(|mark| mark.is_stroke()).filter_map(|mark| facts::of_mark(mark)) {
            self.authors.entry(name.clone()).or_default().insert(fact);
        }
    }

    pub(super) fn sign_the_rest(&mut self, name: &str) {
        let all = self.marks.iter().zip(self.signatures());
        let unsigned: Vec<_> =
            all.filter(|(_, names)| names.is_empty()).map(|(mark, _)| mark.clone()).collect();
        self.sign(name, &unsigned);
    }

    /// Forgets the signatures of marks that are gone.
    pub(super) fn prune_authors(&mut self) {
        if self.authors.is_empty() {
            return;
        }
        let present: BTreeSet<_> = self.marks.iter().filter_map(|mark| facts::of_mark(mark)).collect();
        self.authors.retain(|_, own| {
            own.retain(|fact| present.contains(fact));
            !own.is_empty()
        });
    }

    /// Keeps the marks that `stay`, and the counts of marks right.
    pub(super) fn retain_marks(&mut self, stay: &[bool]) {
        let staying =
            |from: usize, count: usize| stay.iter().skip(from).take(count).filter(|&&own| own).count();
        let training = self.training();
        if stay.contains(&false) {
            self.training = Some(Training { marks: staying(0, training.marks), ..training });
        }
        for (index, mark) in self.marks.iter_mut().enumerate() {
            if matches!(&**mark, Mark::Merged(own) if staying(index + 1, own.marks) != own.marks)
                && let Mark::Merged(own) = Arc::make_mut(mark)
            {
                own.marks = staying(index + 1, own.marks);
            }
        }
        let mut stay = stay.iter();
        self.marks.retain(|_| stay.next() == Some(&true));
        if self.marks.is_empty() {
            self.training = None;
        }
        self.prune_authors();
    }

    /// Removes the strokes whose signatures `go`. The map is then made from the others, so the merged maps that those
    /// strokes had a part in go too.
    pub(super) fn take_out(&mut self, go: impl Fn(&[&str]) -> bool) {
        let all = self.marks.iter().zip(self.signatures());
        let mut stay: Vec<_> = all.map(|(mark, names)| !mark.is_stroke() || !go(&names)).collect();
        let Some(first) = stay.iter().position(|&own| !own) else { return };
        let has_strokes = self.marks.iter().zip(&stay).any(|(mark, &own)| own && mark.is_stroke());
        for (index, mark) in self.marks.iter().enumerate() {
            stay[index] &= has_strokes
                && !matches!(&**mark, Mark::Merged(own) if index.saturating_add(own.marks) >= first);
        }
        self.retain_marks(&stay);
    }
}
