//! Work that is not saved yet. Each window keeps its own in a file beside the project, and holds
//! that file's lock while it lives. Only a file that nobody holds is offered, or removed by another.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};

use super::document::{Document, Lineage, MapSource, VERSION};
use super::labels::saved_map;
use super::{Edit, Project, store};
use crate::error::{At, lock};
use crate::formats::{atomic, ending, text};
use crate::segment::LabelState;
use crate::storage::files;
use crate::storage::locks::Lock;
use crate::{Error, Job, Result};

const FOLDER: &str = ".unsaved";
/// Format 1 has one autosave for all windows: a bare document.
const SHARED_AUTOSAVE: &str = ".autosave.ron";

/// What an autosave's file holds.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Record {
    version: u32,
    /// The hash of the `project.ron` that the work goes on from.
    based_on: String,
    document: Arc<Document>,
    /// The label map as a project saves it, in base 64. It does not always follow from the marks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    labels: Option<String>,
}

/// A state of the project that is not saved, and the hash of the `project.ron` that it goes on from.
pub struct Work(Project, String);

/// Where one window keeps its unsaved work. Dropping it leaves that work behind, as a crash does.
pub struct Autosave {
    root: PathBuf,
    /// Its file, once there has been something to keep.
    own: Option<(PathBuf, Lock)>,
}

fn lock_of(file: &Path) -> PathBuf {
    file.with_extension("lock")
}

fn remove(file: &Path) {
    // If they cannot be removed, the worst that follows is one needless offer.
    let _ = std::fs::remove_file(file);
    let _ = std::fs::remove_file(lock_of(file));
}

impl Autosave {
    pub fn of(project: &Project) -> Self {
        Self { root: project.root.clone(), own: None }
    }

    fn claim(root: &Path) -> Result<(PathBuf, Lock)> {
        let folder = files::resolve(root, FOLDER)?;
        // A project's folder that has been moved away is not made again.
        std::fs::create_dir(&folder).or_else(|error| folder.is_dir().then_some(()).ok_or(error)).at(root)?;
        atomic::write(&folder.join(".gitignore"), b"*\n")?;
        let mut name = tempfile::Builder::new();
        name.prefix("").suffix(".lock").rand_bytes(10).disable_cleanup(true);
        let path =
            name.make_in(&folder, |path| std::fs::File::create_new(path)).at(&folder)?.path().to_owned();
        let taken = || Error::file(&path, "another program has locked it", "Save your work");
        Ok((path.with_extension("ron"), Lock::take(&path)?.ok_or_else(taken)?))
    }

    fn write(&mut self, Work(project, based_on): &Work, map: Option<&LabelState>) -> Result<()> {
        let labels = map.map(saved_map::encode).transpose().at(&self.root)?.map(|zip| STANDARD.encode(zip));
        // Format 1 has no such record.
        let version = project.document.oldest_version().max(if labels.is_some() { 3 } else { 2 });
        let document = Arc::new(Document { version, ..Document::clone(&project.document) });
        let text = files::to_ron(&Record { version, based_on: based_on.clone(), document, labels }, 3)?;
        // The old one is held until there is another, since it may only have moved with the project.
        let own = match self.own.take_if(|(file, _)| lock_of(file).exists()) {
            Some(own) => own,
            None => Self::claim(&self.root)?,
        };
        atomic::write(&self.own.insert(own).0, text.as_bytes())
            .and_then(|()| project.restore_layers(&self.root))
    }

    /// Keeps what [`Project::to_autosave`] gave.
    pub fn keep(&mut self, work: Option<&Work>, job: &Job) -> Result<()> {
        let Some(work @ Work(project, _)) = work else {
            self.clear();
            return Ok(());
        };
        let known = project.known_state();
        self.write(work, known.as_ref())?;
        // The strokes do not wait for a map that is still to be made, or cannot be.
        let made = (known.is_none() && project.document.training.is_some()).then(|| project.label_state(job));
        made.and_then(Result::ok).map_or(Ok(()), |map| self.write(work, Some(&map)))
    }

    /// Goes on in another folder. Its file is removed, unless that has moved there with the project.
    pub fn move_to(&mut self, project: &Project) {
        let moved = |(file, _): &(PathBuf, Lock)| Some(project.root.join(FOLDER).join(file.file_name()?));
        match (self.own.as_ref().and_then(moved).filter(|file| file.exists()), &mut self.own) {
            (Some(moved), Some((file, _))) => *file = moved,
            _ => self.clear(),
        }
        self.root.clone_from(&project.root);
    }

    pub fn clear(&mut self) {
        if let Some((file, _held)) = self.own.take() {
            remove(&file);
        }
    }
}

/// Work that a window had not saved when it crashed.
#[derive(Clone, Debug)]
pub struct Unsaved {
    file: PathBuf,
    document: Arc<Document>,
    is_outdated: bool,
}

impl Unsaved {
    /// Whether the project was saved again without this work. Its [`Self::edit`] would undo that
    /// save; [`Project::recover_as`] keeps both.
    pub fn is_outdated(&self) -> bool {
        self.is_outdated
    }

    /// Puts this work in place of the whole document.
    pub fn edit(&self) -> Edit {
        Edit::Replace(Box::new(Document::clone(&self.document)))
    }

    /// Forgets this work, as after it has been recovered and saved.
    pub fn discard(&self) {
        remove(&self.file);
    }
}

fn written(file: &Path) -> Option<SystemTime> {
    file.metadata().ok()?.modified().ok()
}

impl Project {
    /// What an autosave should hold now.
    pub(crate) fn to_autosave(&self) -> Option<Work> {
        let based_on = files::short_hash(&lock(&self.saved).hash);
        self.is_modified().then(|| Work(self.clone(), based_on))
    }

    /// The files of all windows, living or not, the newest first.
    fn autosaves(&self) -> Vec<PathBuf> {
        let entries = self.path_of(FOLDER).into_iter().flat_map(std::fs::read_dir).flatten().flatten();
        let mut found: Vec<_> =
            entries.map(|entry| entry.path()).chain(self.path_of(SHARED_AUTOSAVE)).collect();
        found.retain(|file| ending(file) == "ron" && file.is_file());
        found.sort_by_cached_key(|file| (std::cmp::Reverse(written(file)), file.clone()));
        found
    }

    fn read_unsaved(&self, file: &Path) -> Result<Unsaved> {
        let bytes = text::read_bytes(file)?;
        let (document, labels, is_outdated) = if file.ends_with(SHARED_AUTOSAVE) {
            (files::from_ron(&bytes, VERSION)?, None, written(&self.root.join(store::FILE)) > written(file))
        } else {
            let record: Record = files::from_ron(&bytes, VERSION)?;
            let is_outdated = record.based_on != files::short_hash(&lock(&self.saved).hash);
            (Arc::unwrap_or_clone(record.document), record.labels, is_outdated)
        };
        let mut document = store::checked(document)?;
        // A damaged map must not keep the strokes from being recovered.
        let decode = |text| saved_map::decode(&STANDARD.decode(text).ok()?, document.imagery.size).ok();
        if let Some(map) = labels.and_then(decode) {
            document.lineage = Lineage::new(Some((Arc::new(document.clone()), MapSource::Recovered(map))));
        }
        Ok(Unsaved { file: file.to_owned(), document: Arc::new(document), is_outdated })
    }

    /// What windows had not saved when they crashed, the newest first. A file that cannot be read
    /// is an error, and is left as it is.
    pub fn unsaved(&self) -> Vec<Result<Unsaved>> {
        let saved = lock(&self.saved).document.clone();
        let mut found = Vec::new();
        for file in self.autosaves().iter().filter(|file| !Lock::is_held(&lock_of(file))) {
            match self.read_unsaved(file) {
                Ok(work) if work.document == saved => work.discard(),
                Err(_) if !file.exists() => {}
                other => found.push(other.map_err(|error| error.about(file))),
            }
        }
        found
    }

    /// Whether a window that is still open has unsaved work on this project.
    pub(crate) fn is_being_edited(&self) -> bool {
        self.autosaves().iter().any(|file| Lock::is_held(&lock_of(file)))
    }

    fn newest_recoverable(&self) -> Option<Unsaved> {
        self.unsaved().into_iter().flatten().find(|work| !work.is_outdated)
    }

    /// The edit that brings back work which a window had not saved when it crashed. Work that would
    /// undo a later save is left to [`Self::unsaved`].
    pub fn recovery(&self) -> Option<Edit> {
        let work = self.newest_recoverable().filter(|work| work.document != self.document)?;
        lock(&self.saved).offered = Some(work.file.clone());
        Some(work.edit())
    }

    /// Forgets the work that [`Self::recovery`] gave, or else would give.
    pub fn discard_recovery(&self) {
        let offered = lock(&self.saved).offered.take();
        if let Some(file) = offered.or_else(|| Some(self.newest_recoverable()?.file)) {
            remove(&file);
        }
    }

    /// Saves unsaved work as a project of its own in a new or empty folder, and leaves this one as it is.
    pub fn recover_as(&self, work: &Unsaved, folder: &Path, job: &Job) -> Result<Self> {
        let mut recovered = Self::open(&self.root)?;
        recovered.amend(work.edit())?;
        recovered.accept_missing_files();
        recovered.save_as(folder, job).inspect(|_| work.discard())
    }
}
