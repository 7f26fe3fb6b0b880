//! Every change that can be made to a document. Front ends emit these; one place applies them.

use std::path::PathBuf;
use std::sync::Arc;

use super::document::{Bookmark, Class, Document, Layer, Lineage, MapSource, Mark, Training, Upscaler};
use crate::geo::Place;
use crate::keyframe::{Credit, Keyframe, Scale, Shows};
use crate::storage::names::same_name;
use crate::{Error, Result};

/// A change to a project, for [`Project::apply`](crate::Project::apply). Classes go by id, and
/// keyframes by their position in their class.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Edit {
    /// Adds a class of this name, with the next id and a colour that fits the name.
    AddClass(String),
    /// Replaces the class that has this one's id, or adds it if there is none.
    SetClass(Class),
    /// Removes a class; its pixels fall to the others.
    RemoveClass(u8),
    /// Gives the first class's strokes and keyframes to the second, and removes it.
    MergeClass(u8, u8),
    /// Paints or erases.
    Mark(Mark),
    /// Removes all paint.
    ClearMarks,
    /// Sets or removes the finished label map under the paint.
    SetImported(Option<Layer>),
    /// Whether areas that look like no stroke stay unlabelled.
    LeaveUnlikeUnlabelled(bool),
    /// Adds a keyframe to a class.
    AddKeyframe(u8, Keyframe),
    /// Replaces a class's keyframe.
    SetKeyframe(u8, usize, Keyframe),
    /// Removes a class's keyframe.
    RemoveKeyframe(u8, usize),
    /// Sets the imagery's scale.
    SetScale(Scale),
    /// Says whom the imagery is by.
    SetCredit(Credit),
    /// Sets the seed of the synthesis.
    SetSeed(u64),
    /// Saves a spot, in place of any of that name.
    SetBookmark(Bookmark),
    /// Removes the bookmark of this name.
    RemoveBookmark(String),
    /// Makes everything that names the first file name the second instead.
    Relink(String, String),
    /// Replaces the whole document, as when recovering unsaved work.
    Replace(Box<Document>),
    /// Several edits as one step.
    Batch(Vec<Edit>),
    /// Sets how far the imagery is blurred, in its pixels; `None` goes back to the estimate.
    SetSoftness(Option<f32>),
    /// Sets the imagery's haze, in grey levels; `None` goes back to the estimate.
    SetHaze(Option<f32>),
    /// Sets the bands for red, green and blue. [`Project::choose_bands`](crate::Project::choose_bands) checks them first.
    SetBands(Option<[u8; 3]>),
    /// Whether a black or white collar around the imagery is taken for no-data.
    DropCollar(bool),
    /// Refers to the imagery at this absolute path, instead of in the project.
    LinkImagery(PathBuf),
    /// Learns the whole label map again from all the paint, in place of what late strokes have corrected.
    Relearn,
    /// Sets the pretrained upscaler; `None` goes back to the built-in network.
    SetUpscaler(Option<Upscaler>),
    /// Makes other linked imagery than that of this checksum an error. It comes from `Project::relink`.
    #[doc(hidden)]
    SetChecksum(String),
    /// Gives the imagery a georeference; `None` goes back to its file's.
    SetPlace(Option<Place>),
}

impl Edit {
    pub(super) fn apply_to(self, document: &mut Document) -> Result<()> {
        match self {
            Self::AddClass(name) => {
                document.classes.push(document.new_class(document.next_class_id()?, &name));
            }
            Self::SetClass(mut class) => {
                class.name = class.name.trim().into();
                match class_mut(document, class.id) {
                    Ok(old) => *old = class,
                    Err(_) => document.classes.push(class),
                }
            }
            Self::RemoveClass(id) => remove_class(document, id, None)?,
            Self::MergeClass(from, into) if from == into => {
                return Err(Error::invalid("a class cannot be merged into itself", "Name two classes"));
            }
            Self::MergeClass(from, into) => remove_class(document, from, Some(into))?,
            Self::Mark(mark) => {
                document.training = Some(document.training());
                document.marks.push(Arc::new(mark));
            }
            Self::ClearMarks => (document.marks, document.training) = (Vec::new(), None),
            Self::Relearn if document.marks.is_empty() => {}
            Self::Relearn => {
                let round = document.training().round.wrapping_add(1).max(1);
                document.training = Some(Training { marks: document.marks.len(), round, removed_classes: 0 });
                document.lineage = Lineage::new(None);
            }
            Self::SetImported(layer) => document.imported = layer,
            Self::LeaveUnlikeUnlabelled(leave) => document.leave_unlike_unlabelled = leave,
            Self::AddKeyframe(class, keyframe) => class_mut(document, class)?.keyframes.push(keyframe),
            Self::SetKeyframe(class, index, keyframe) => {
                keyframes_with(document, class, index)?[index] = keyframe;
            }
            Self::RemoveKeyframe(class, index) => drop(keyframes_with(document, class, index)?.remove(index)),
            Self::SetScale(scale) => document.imagery.scale = Some(scale),
            Self::SetPlace(place) => document.imagery.place = place,
            Self::SetCredit(credit) => document.imagery.credit = credit,
            Self::SetSoftness(softness) => document.imagery.softness = softness,
            Self::SetHaze(haze) => document.imagery.haze = haze,
            Self::SetBands(bands) => document.imagery.bands = bands,
            Self::DropCollar(drop) => document.imagery.drop_collar = drop,
            Self::LinkImagery(path) => {
                (document.imagery.link, document.imagery.checksum) = (Some(path), None);
            }
            Self::SetChecksum(checksum) => document.imagery.checksum = Some(checksum),
            Self::SetUpscaler(upscaler) => document.upscaler = upscaler,
            Self::SetSeed(seed) => document.seed = seed,
            Self::SetBookmark(bookmark) => {
                match document.bookmarks.iter_mut().find(|old| same_name(&old.name, &bookmark.name)) {
                    Some(old) => *old = bookmark,
                    None => document.bookmarks.push(bookmark),
                }
            }
            Self::RemoveBookmark(name) => {
                let found = document.bookmarks.iter().position(|bookmark| same_name(&bookmark.name, &name));
                document.bookmarks.remove(found.ok_or_else(|| {
                    Error::invalid(format!("there is no bookmark called {name:?}"), "Check the name")
                })?);
            }
            Self::Relink(old, new) => {
                let relink = |file: &mut String| (*file == old).then(|| file.clone_from(&new));
                if relink(&mut document.imagery.file).is_some() {
                    (document.imagery.link, document.imagery.checksum) = (None, None);
                }
                document
                    .classes
                    .iter_mut()
                    .flat_map(|class| &mut class.keyframes)
                    .for_each(|keyframe| _ = relink(&mut keyframe.file));
                document.upscaler.iter_mut().for_each(|upscaler| _ = relink(&mut upscaler.file));
                each_layer(document, |layer| _ = relink(&mut layer.file));
            }
            Self::Replace(other) if other.lineage.id == 0 => {
                *document = Document { lineage: document.lineage.clone(), ..*other };
            }
            Self::Replace(other) => *document = *other,
            Self::Batch(edits) => {
                edits.into_iter().try_for_each(|edit| edit.apply_to(document))?;
            }
        }
        Ok(())
    }
}

fn class_mut(document: &mut Document, id: u8) -> Result<&mut Class> {
    document.class(id)?;
    let position = document.classes.iter().position(|class| class.id == id).unwrap_or_default();
    Ok(&mut document.classes[position])
}

/// A class's keyframes, if there is one at `index`.
fn keyframes_with(document: &mut Document, class: u8, index: usize) -> Result<&mut Vec<Keyframe>> {
    let class = class_mut(document, class)?;
    class.keyframe(index)?;
    Ok(&mut class.keyframes)
}

impl Class {
    pub(crate) fn keyframe(&self, index: usize) -> Result<&Keyframe> {
        let missing = || {
            Error::invalid(
                format!("class {:?} has no keyframe {}", self.name, index + 1),
                format!("It has {}", self.keyframes.len()),
            )
        };
        self.keyframes.get(index).ok_or_else(missing)
    }
}

fn each_layer(document: &mut Document, change: impl Fn(&mut Layer)) {
    for mark in document.marks.iter_mut().filter(|mark| matches!(***mark, Mark::Raster(_))) {
        if let Mark::Raster(layer) = Arc::make_mut(mark) {
            change(layer);
        }
    }
    document.imported.iter_mut().for_each(change);
}

/// Removes a class, and hands what was its to `heir` if there is one. The rest of the label map stays as it is.
fn remove_class(document: &mut Document, id: u8, heir: Option<u8>) -> Result<()> {
    let before = Arc::new(document.clone());
    let keyframes = std::mem::take(&mut class_mut(document, id)?.keyframes);
    if let Some(heir) = heir {
        class_mut(document, heir)?.keyframes.extend(keyframes);
    }
    document.classes.retain(|class| class.id != id);
    document.marks.retain_mut(|mark| match (&**mark, heir) {
        (Mark::Paint(class, shape), Some(heir)) if *class == id => {
            *mark = Arc::new(Mark::Paint(heir, shape.clone()));
            true
        }
        (Mark::Paint(class, _), None) => *class != id,
        _ => true,
    });
    each_layer(document, |layer| {
        layer.classes.retain_mut(|(_, class)| *class != id || heir.map(|heir| *class = heir).is_some());
    });
    for class in &mut document.classes {
        // A photo of a border that no longer exists would only mislead.
        class.keyframes.retain_mut(|keyframe| {
            if keyframe.shows == Shows::BorderWith(id) {
                keyframe.shows = Shows::BorderWith(heir.unwrap_or(class.id));
            }
            keyframe.shows != Shows::BorderWith(class.id)
        });
    }
    if document.marks.is_empty() {
        document.training = None;
    }
    if document.marks.is_empty() || (&document.marks, &document.imported) == (&before.marks, &before.imported)
    {
        return Ok(());
    }
    let Training { marks, round, removed_classes } = before.training();
    let is_gone = |mark: &Mark| heir.is_none() && matches!(mark, Mark::Paint(class, _) if *class == id);
    let marks = before.marks[..marks].iter().filter(|mark| !is_gone(mark)).count();
    document.training = Some(Training { marks, round, removed_classes: removed_classes.wrapping_add(1) });
    let removal = MapSource::Removal { before, class: id, heir };
    document.lineage = Lineage::new(Some((Arc::new(document.clone()), removal)));
    Ok(())
}
