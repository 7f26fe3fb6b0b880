//! Merging all of two documents but their label maps. Both have the same class ids by now.

use std::sync::Arc;

use super::keyframes::with_both_changes;
use super::report::Tally;
use crate::keyframe::{Keyframe, Shows};
use crate::project::document::{Bookmark, Class, Counts, Document, Mark};
use crate::project::facts::{self, Fact, Setting, count, is_same_mark, raise};
use crate::storage::names::{free_name, same_name};

/// What this copy and the other have given up.
#[derive(Clone, Copy)]
struct Pasts<'a>([&'a Counts; 2]);

impl Pasts<'_> {
    fn left_here(self, fact: &Fact) -> bool {
        count(self.0[0], fact) > count(self.0[1], fact)
    }

    fn left_there(self, fact: &Fact) -> bool {
        count(self.0[1], fact) > count(self.0[0], fact)
    }

    fn joined(self) -> Counts {
        let mut joined = self.0[0].clone();
        self.0[1].iter().for_each(|(fact, &count)| raise(&mut joined, fact.clone(), count));
        joined
    }

    /// Gives up a value of the other copy, so that it takes ours when it merges this one.
    fn overrule(self, joined: &mut Counts, fact: Fact) {
        let to = count(self.0[1], &fact).saturating_add(1);
        raise(joined, fact, to);
    }

    /// Takes the newer of each setting. Returns the names of those that were taken, and of those that both changed.
    fn settle<T>(
        self,
        settings: &[Setting<T>],
        (own, other): (&mut T, &T),
        joined: &mut Counts,
    ) -> [Vec<&'static str>; 2] {
        let [mut taken, mut clashing] = [Vec::new(), Vec::new()];
        for setting in settings {
            let (mine, theirs) = ((setting.fact)(own), (setting.fact)(other));
            let mine_is_old = mine.as_ref().is_some_and(|fact| self.left_there(fact));
            let theirs_is_old = theirs.as_ref().is_some_and(|fact| self.left_here(fact));
            if mine == theirs || (theirs_is_old && !mine_is_old) {
                continue;
            }
            if !theirs_is_old && (mine_is_old || mine.is_none()) {
                (setting.copy)(own, other);
                taken.push(setting.name);
            } else if let Some(theirs) = theirs {
                self.overrule(joined, theirs);
                clashing.push(setting.name);
            }
        }
        [taken, clashing]
    }

    /// Removes what the other copy has given up, and returns what it has added.
    fn sift<T>(self, own: &mut Vec<T>, other: &[T], fact: fn(&T) -> Fact) -> (Vec<(usize, T)>, Vec<T>)
    where
        T: Clone,
    {
        let [mine, theirs] = [&own[..], other].map(|all| all.iter().map(fact).collect::<Vec<_>>());
        let is_gone = |fact: &Fact| !theirs.contains(fact) && self.left_there(fact);
        let (gone, kept) =
            own.drain(..).enumerate().partition::<Vec<_>, _>(|(index, _)| is_gone(&mine[*index]));
        own.extend(kept.into_iter().map(|(_, item)| item));
        let added =
            other.iter().zip(&theirs).filter(|(_, fact)| !mine.contains(fact) && !self.left_here(fact));
        (gone, added.map(|(item, _)| item.clone()).collect())
    }
}

/// The merged document without the other copy's new marks, and those.
pub struct Union {
    pub document: Document,
    pub added: Vec<Arc<Mark>>,
    /// For each mark of each copy, whether the other has it too, or has had it.
    pub shared: [Vec<bool>; 2],
    pub tally: Tally,
}

fn merge_class(own: &mut Class, other: &Class, pasts: Pasts, tally: &mut Tally) -> Counts {
    let (mut joined, name) = (pasts.joined(), own.name.clone());
    let [taken, clashing] = pasts.settle(&facts::OF_CLASS, (own, other), &mut joined);
    tally.settings.extend(taken.iter().map(|&setting| match setting {
        "name" => format!("the name “{}” for “{name}”", own.name),
        _ => format!("the {setting} of “{name}”"),
    }));
    // Two people who add a class each get a colour for it unasked.
    let clashing = clashing.iter().filter(|&&setting| setting != "colour");
    tally.clashes.extend(clashing.map(|setting| format!("the {setting} of “{name}”")));

    let (mut gone, added) = pasts.sift(&mut own.keyframes, &other.keyframes, facts::of_keyframe);
    let theirs: Vec<_> = other.keyframes.iter().map(facts::of_keyframe).collect();
    for keyframe in added {
        let is_rival = |own: &Keyframe| {
            (&own.file, own.framing) == (&keyframe.file, keyframe.framing)
                && !theirs.contains(&facts::of_keyframe(own))
        };
        let was_left = |fact: &Fact| pasts.0.iter().all(|past| count(past, fact) > 0);
        let mixed = |(index, own): (usize, &Keyframe)| {
            let is_changed = !theirs.contains(&facts::of_keyframe(own));
            with_both_changes(own, &keyframe, was_left).filter(|_| is_changed).map(|both| (index, both))
        };
        let described = format!("“{}” of “{}”", keyframe.name, own.name);
        if let Some(earlier) = gone.iter().position(|(_, old)| old.file == keyframe.file) {
            own.keyframes.insert(gone.remove(earlier).0.min(own.keyframes.len()), keyframe);
            tally.settings.push(format!("the settings of {described}"));
        } else if let Some((index, both)) = own.keyframes.iter().enumerate().find_map(mixed) {
            for fact in [&own.keyframes[index], &keyframe].map(facts::of_keyframe) {
                let to = count(&joined, &fact).saturating_add(1);
                raise(&mut joined, fact, to);
            }
            own.keyframes[index] = both;
            tally.settings.push(format!("the settings of {described}"));
        } else if own.keyframes.iter().any(is_rival) {
            pasts.overrule(&mut joined, facts::of_keyframe(&keyframe));
            tally.clashes.push(format!("the settings of {described}"));
        } else {
            own.keyframes.push(keyframe);
            tally.keyframes.push(described);
        }
    }
    tally.removed.extend(gone.iter().map(|(_, keyframe)| format!("the keyframe “{}”", keyframe.name)));
    joined
}

impl Union {
    pub fn of(mine: &Document, theirs: &Document) -> Self {
        let pasts = Pasts([&mine.superseded.project, &theirs.superseded.project]);
        let (mut document, mut joined) = (mine.clone(), pasts.joined());
        let [taken, clashing] = pasts.settle(&facts::OF_PROJECT, (&mut document, theirs), &mut joined);
        let [settings, clashes] =
            [taken, clashing].map(|all| all.iter().map(|name| format!("the {name}")).collect());
        document.superseded.project = joined;
        let tally = Tally { settings, clashes, ..Tally::default() };
        let mut union = Self { document, added: Vec::new(), shared: Default::default(), tally };
        union.merge_marks(mine, theirs, pasts);
        union.merge_classes(mine, theirs, pasts);
        union.merge_bookmarks(theirs, pasts);
        union
    }

    fn merge_marks(&mut self, mine: &Document, theirs: &Document, pasts: Pasts) {
        let [own_facts, other_facts] =
            [mine, theirs].map(|side| side.marks.iter().map(|mark| facts::of_mark(mark)).collect::<Vec<_>>());
        // For each of my marks, the one of theirs that takes its place.
        let mut twins = vec![None; mine.marks.len()];
        let mut is_matched = vec![false; theirs.marks.len()];
        // A class that was merged into another leaves the same shapes in that.
        for may_differ in [false, true] {
            for (index, fact) in
                other_facts.iter().enumerate().filter_map(|(i, fact)| Some((i, fact.as_ref()?)))
            {
                let was_moved = may_differ && (pasts.left_there(fact) || pasts.left_here(fact));
                let fits = |&own: &usize| {
                    twins[own].is_none()
                        && own_facts[own].as_ref() == Some(fact)
                        && (was_moved || is_same_mark(&mine.marks[own], &theirs.marks[index]))
                };
                if let Some(own) = (0..twins.len()).find(fits).filter(|_| !is_matched[index]) {
                    (twins[own], is_matched[index]) = (Some(index), true);
                    if may_differ && pasts.left_there(fact) {
                        self.document.marks[own] = theirs.marks[index].clone();
                    }
                }
            }
        }
        let is_gone = |own: usize| {
            twins[own].is_none() && own_facts[own].as_ref().is_some_and(|fact| pasts.left_there(fact))
        };
        let stay: Vec<_> = (0..twins.len()).map(|own| !is_gone(own)).collect();
        self.shared[0] = twins.iter().zip(&stay).map(|(twin, stays)| twin.is_some() || !stays).collect();
        self.tally.removed_strokes =
            mine.marks.iter().zip(&stay).filter(|(mark, stays)| !**stays && mark.is_stroke()).count();
        self.document.retain_marks(&stay);
        for ((mark, fact), is_matched) in theirs.marks.iter().zip(&other_facts).zip(is_matched) {
            let is_refused = !is_matched && fact.as_ref().is_some_and(|fact| pasts.left_here(fact));
            self.shared[1].push(is_matched || is_refused);
            self.tally.refused_strokes += usize::from(is_refused && mark.is_stroke());
            self.added.extend((fact.is_some() && !is_matched && !is_refused).then(|| mark.clone()));
        }
        for (name, signed) in &theirs.authors {
            let name = self.document.author_named(name).unwrap_or_else(|_| name.clone());
            self.document.authors.entry(name).or_default().extend(signed.iter().cloned());
        }
    }

    fn merge_classes(&mut self, mine: &Document, theirs: &Document, pasts: Pasts) {
        let document = &mut self.document;
        for other in &theirs.classes {
            let pasts = Pasts([mine, theirs].map(|side| side.superseded.of(other.id)));
            let joined = if let Some(own) = document.classes.iter_mut().find(|own| own.id == other.id) {
                merge_class(own, other, pasts, &mut self.tally)
            } else {
                document.classes.push(other.clone());
                pasts.joined()
            };
            document.superseded.classes.insert(other.id, joined);
        }

        // A class that one has removed stays if the other has gone on with it.
        let was_removed = |class: &&Class| match (mine.class(class.id), theirs.class(class.id)) {
            (Ok(_), Err(_)) => pasts.left_there(&facts::of_class(class)),
            (Err(_), Ok(_)) => pasts.left_here(&facts::of_class(class)),
            _ => false,
        };
        let is_used = |id: u8| {
            let paints = document.marks.iter().any(|mark| matches!(**mark, Mark::Paint(own, _) if own == id));
            let keyframes = document
                .classes
                .iter()
                .filter(|class| !was_removed(class))
                .flat_map(|class| &class.keyframes);
            let is_shared = facts::of_import(mine) == facts::of_import(theirs);
            let imports = [mine, theirs].into_iter().filter(|_| !is_shared).flat_map(|side| &side.imported);
            paints
                || imports.flat_map(|layer| &layer.classes).any(|&(_, class)| class == id)
                || self.added.iter().any(|mark| mark.classes().contains(&id))
                || keyframes.into_iter().any(|keyframe| keyframe.shows == Shows::BorderWith(id))
        };
        let gone: Vec<_> = document
            .classes
            .iter()
            .filter(was_removed)
            .map(|class| class.id)
            .filter(|&id| !is_used(id))
            .collect();
        let removed = mine.classes.iter().filter(|class| gone.contains(&class.id));
        self.tally.removed.extend(removed.map(|class| format!("the class “{}”", class.name)));
        document.classes.retain(|class| !gone.contains(&class.id));
        document.superseded.classes.retain(|id, counts| !gone.contains(id) && !counts.is_empty());
        document.each_layer(|layer| {
            let has_lost = layer.classes.iter().any(|(_, class)| gone.contains(class));
            let mut twins =
                theirs.layers().chain(mine.layers()).filter(|twin| has_lost && twin.file == layer.file);
            if let Some(twin) = twins.find(|twin| twin.classes.iter().all(|(_, class)| !gone.contains(class)))
            {
                layer.classes.clone_from(&twin.classes);
            }
        });
        document.each_legend(|legend| legend.retain(|(_, class)| !gone.contains(class)));

        for index in 0..document.classes.len() {
            let (earlier, rest) = document.classes.split_at_mut(index);
            let class = &mut rest[0];
            class.keyframes.retain(|own| !matches!(own.shows, Shows::BorderWith(id) if gone.contains(&id)));
            class.name = free_name(&class.name, |name| earlier.iter().any(|own| same_name(&own.name, name)));
            if mine.class(class.id).is_err() {
                self.tally.classes.push(format!("“{}”", class.name));
                self.tally
                    .keyframes
                    .extend(class.keyframes.iter().map(|own| format!("“{}” of “{}”", own.name, class.name)));
                if earlier.iter().any(|own| own.colour == class.colour) {
                    let (id, name) = (class.id, class.name.clone());
                    document.classes[index].colour = document.colour_for(id, &name);
                }
            }
        }
    }

    fn merge_bookmarks(&mut self, theirs: &Document, pasts: Pasts) {
        let own = &mut self.document.bookmarks;
        let (gone, added) = pasts.sift(own, &theirs.bookmarks, facts::of_bookmark);
        let is_moved = |old: &Bookmark| added.iter().any(|new| same_name(&new.name, &old.name));
        let removed = gone.iter().filter(|(_, old)| !is_moved(old));
        self.tally.removed.extend(removed.map(|(_, old)| format!("the bookmark “{}”", old.name)));
        for bookmark in added {
            let name = free_name(&bookmark.name, |name| own.iter().any(|own| same_name(&own.name, name)));
            if name != bookmark.name {
                pasts.overrule(&mut self.document.superseded.project, facts::of_bookmark(&bookmark));
            }
            self.tally.bookmarks.push(format!("“{name}”"));
            own.push(Bookmark { name, ..bookmark });
        }
    }
}
