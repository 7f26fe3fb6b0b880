//! Creating, opening and saving a project, so that no crash or second writer loses work.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::document::{Document, Imagery, VERSION};
use super::{Edit, Project, built_in, files};
use crate::error::{At, lock};
use crate::formats::{atomic, read_photo, text, world_file};
use crate::geo::Metres;
use crate::keyframe::{Credit, Measure, Scale};
use crate::{Error, Job, Result};

pub const FILE: &str = "project.ron";
const AUTOSAVE: &str = ".autosave.ron";
const IGNORED_BY_GIT: &str = ".autosave.ron\n.lock\n.keyscale-part-*\n";

/// What is on disk, as far as this program knows.
pub struct Saved {
    pub document: Arc<Document>,
    hash: blake3::Hash,
}

fn parse(bytes: &[u8], path: &Path) -> Result<Document> {
    let document = files::from_ron::<Document>(bytes, VERSION)
        .and_then(|document| document.validate().map(|()| Document { version: VERSION, ..document }));
    document.map_err(|error| error.about(path))
}

/// The document as RON, with each mark on one line so that changes read well in a diff.
fn to_text(document: &Document) -> Result<String> {
    let head = Document { version: document.oldest_version(), marks: Vec::new(), ..document.clone() };
    let head = files::to_ron(&head, 5)?;
    let marks = document
        .marks
        .iter()
        .map(|mark| files::to_ron(mark, 0).map(|line| format!("    {},\n", line.trim_end())));
    let (before, after) = head.rsplit_once("[]").unwrap_or((&head, ""));
    Ok(format!("{before}[\n{}  ]{after}", marks.collect::<Result<String>>()?))
}

/// Builds a project in a new or empty folder. If that fails, the folder is left as it was found.
fn build(folder: &Path, fill: impl FnOnce() -> Result<Vec<u8>>) -> Result<Project> {
    let existed = folder.exists();
    let is_litter =
        |entry: std::fs::DirEntry| [".git", ".DS_Store"].iter().any(|name| entry.file_name() == *name);
    if existed && !std::fs::read_dir(folder).at(folder)?.flatten().all(is_litter) {
        return Err(Error::file(folder, "this folder already holds files", "Choose a new or empty folder"));
    }
    std::fs::create_dir_all(folder).at(folder)?;
    // Two programs that start on one empty folder must not both go on.
    let claim = folder.join(".gitignore");
    std::fs::File::create_new(&claim).map(drop).at(&claim)?;
    let built = atomic::write(&claim, IGNORED_BY_GIT.as_bytes())
        .and_then(|()| atomic::write(&folder.join(FILE), &fill()?));
    if built.is_err() {
        for entry in std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()) {
            if !entry.ends_with(".git") && std::fs::remove_file(&entry).is_err() {
                let _ = std::fs::remove_dir_all(&entry);
            }
        }
        let _ = (!existed).then(|| std::fs::remove_dir(folder));
    }
    built.and_then(|()| Project::open(folder))
}

/// Copies an image with its world file and CRS, which take the copy's name.
pub(super) fn copy_image(from: &Path, to: &Path, job: &Job) -> Result<()> {
    let stem_length = |path: &Path| path.file_stem().map_or(0, |stem| stem.to_string_lossy().len());
    for sidecar in world_file::sidecars(from) {
        let name = sidecar.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let ending = name.get(stem_length(from) + 1..).unwrap_or("wld").to_lowercase();
        atomic::copy(&sidecar, &to.with_extension(ending), job)?;
    }
    atomic::copy(from, to, job)
}

impl Project {
    /// Makes a project in a new or empty folder, with a copy of `image` as its imagery.
    /// `scale` supplies the metres per pixel, or overrides the file's.
    pub fn create(folder: &Path, image: &Path, scale: Option<Metres>, job: &Job) -> Result<Self> {
        let photo = read_photo(image, job)?;
        let typed = scale.map(|scale| Scale::measure(Measure::PerPixel(scale), &photo.facts)).transpose()?;
        let file = format!("imagery/{}", files::portable_name(image, ""));
        let imagery = Imagery {
            file,
            size: photo.facts.size,
            scale: typed.or_else(|| Scale::from_file(&photo.facts)),
            credit: Credit::default(),
            softness: None,
            haze: None,
        };
        let project = build(folder, || {
            copy_image(image, &folder.join(&imagery.file), job)?;
            to_text(&Document::new(imagery)).map(String::into_bytes)
        })?;
        project.adopt_imagery(photo);
        Ok(project)
    }

    /// Writes the built-in demo to a new or empty folder, and opens it.
    pub fn create_demo(folder: &Path) -> Result<Self> {
        build(folder, || {
            for (file, bytes) in built_in::DEMO_FILES {
                std::fs::create_dir_all(atomic::folder_of(&folder.join(file))).at(folder)?;
                atomic::write(&folder.join(file), bytes)?;
            }
            Ok(built_in::DEMO.to_vec())
        })
    }

    /// Whether a path is a project's folder or its `project.ron`, rather than some other file.
    pub(crate) fn is_named_by(path: &Path) -> bool {
        path.is_dir() || path.ends_with(FILE)
    }

    /// Opens a project by its folder or its `project.ron`. Images are read when first needed.
    pub fn open(path: &Path) -> Result<Self> {
        let root: PathBuf = if path.ends_with(FILE) { atomic::folder_of(path) } else { path }.to_owned();
        let file = root.join(FILE);
        if root.exists() && !file.exists() {
            return Err(Error::file(
                &root,
                format!("this is not a project: it holds no {FILE}"),
                "Name a project's folder, or make one from an image",
            ));
        }
        let bytes = std::fs::metadata(&root).at(&root).and_then(|_| text::read_bytes(&file))?;
        let document = Arc::new(parse(&bytes, &file)?);
        let saved = Arc::new(Mutex::new(Saved { document: document.clone(), hash: blake3::hash(&bytes) }));
        Ok(Self { root, document, undo: Vec::new(), redo: Vec::new(), saved, derived: Arc::default() })
    }

    /// Saves atomically. Fails with [`Error::Conflict`] if another program has saved meanwhile.
    pub fn save(&self) -> Result<()> {
        self.write(false)
    }

    /// Saves, even over what another program has saved meanwhile.
    pub(crate) fn overwrite(&self) -> Result<()> {
        self.write(true)
    }

    fn write(&self, regardless: bool) -> Result<()> {
        let (path, text) = (self.root.join(FILE), to_text(&self.document)?);
        let _lock = files::lock_folder(&self.root)?;
        if !regardless && self.changed_on_disk() {
            return Err(Error::Conflict(path));
        }
        atomic::write(&path, text.as_bytes())?;
        *lock(&self.saved) = Saved { document: self.document.clone(), hash: blake3::hash(text.as_bytes()) };
        Ok(())
    }

    /// Whether another program has saved since this one opened or saved the project.
    pub(crate) fn changed_on_disk(&self) -> bool {
        std::fs::read(self.root.join(FILE)).is_ok_and(|bytes| blake3::hash(&bytes) != lock(&self.saved).hash)
    }

    /// Takes up what another program has saved, as a step that can be undone.
    pub(crate) fn reload(&mut self) -> Result<()> {
        let theirs = Self::open(&self.root)?;
        self.saved = theirs.saved;
        self.apply(Edit::Replace(Box::new(Document::clone(&theirs.document))))
    }

    /// Saves a whole copy in a new or empty folder, and returns that copy with this one's history.
    pub fn save_as(&self, folder: &Path, job: &Job) -> Result<Self> {
        let documents = self.undo.iter().chain(&self.redo).chain([&self.document]);
        let needed: std::collections::BTreeSet<_> = documents.flat_map(|document| document.files()).collect();
        let copy = build(folder, || {
            for file in needed {
                // A photo that is missing here stays missing there, and can be relinked in either.
                if let Some(from) = self.path_of(file).ok().filter(|from| from.exists()) {
                    copy_image(&from, &folder.join(file), job)?;
                }
            }
            to_text(&self.document).map(String::into_bytes)
        })?;
        lock(&self.derived.samples.copies).push(copy.root.clone());
        Ok(Self { root: copy.root, saved: copy.saved, ..self.clone() })
    }

    /// Goes on in the folder of a copy that [`Self::save_as`] made a moment ago.
    pub(crate) fn move_to(&mut self, copy: &Self) -> Result<()> {
        for (from, to) in self.document.files().map(|file| (self.root.join(file), copy.root.join(file))) {
            if from.exists() && !to.exists() {
                copy_image(&from, &to, &Job::new())?;
            }
        }
        (self.root, self.saved) = (copy.root.clone(), copy.saved.clone());
        Ok(())
    }

    /// Keeps unsaved changes beside the project, for [`Self::recovery`] to find after a crash.
    pub(crate) fn autosave(&self) -> Result<()> {
        if self.is_modified() {
            atomic::write(&self.root.join(AUTOSAVE), to_text(&self.document)?.as_bytes())
        } else {
            self.discard_recovery();
            Ok(())
        }
    }

    /// The edit that brings back work which a window had not saved when it crashed.
    pub fn recovery(&self) -> Option<Edit> {
        let path = self.root.join(AUTOSAVE);
        let document = parse(&text::read_bytes(&path).ok()?, &path).ok()?;
        (document != *self.document).then(|| Edit::Replace(Box::new(document)))
    }

    /// Forgets the work that [`Self::recovery`] would bring back.
    pub fn discard_recovery(&self) {
        // If it cannot be removed, the worst that follows is one needless offer.
        let _ = std::fs::remove_file(self.root.join(AUTOSAVE));
    }

    /// The same on every machine for projects, and releases, that give the same pixels.
    pub(crate) fn content_hash(&self) -> Result<String> {
        let text = to_text(&Document { bookmarks: Vec::new(), ..Document::clone(&self.document) })?;
        Ok(files::short_hash(&blake3::hash((text + env!("CARGO_PKG_VERSION")).as_bytes())))
    }

    pub(crate) fn path_of(&self, file: &str) -> Result<PathBuf> {
        files::resolve(&self.root, file)
    }
}
