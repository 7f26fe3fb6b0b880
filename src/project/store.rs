//! Creating, opening and saving a project, so that no crash or second writer loses work.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::document::{Document, Lineage, Mark, VERSION};
use super::labels::saved_map;
use super::{Edit, Project, cache};
use crate::error::{At, lock};
use crate::formats::georef::sidecars;
use crate::formats::{atomic, text};
use crate::raster::hash::fingerprint;
use crate::storage::locks::Lock;
use crate::storage::{built_in, files, locks, new_folder};
use crate::{Error, Job, Result};

pub const FILE: &str = "project.ron";
const COLUMNS: usize = 118;
const IGNORED_BY_GIT: &str = ".lock\n.keyscale-part-*\n";

/// What is on disk, as far as this program knows.
pub struct Saved {
    pub document: Arc<Document>,
    pub hash: blake3::Hash,
    /// Files that the project was opened without, or has been allowed to do without.
    pub missing: BTreeSet<String>,
    /// The autosave that [`Project::recovery`] last read.
    pub offered: Option<PathBuf>,
}

/// A document as it was read, made fit for use.
pub fn checked(document: Document) -> Result<Document> {
    document.validate().map(|()| Document { version: VERSION, ..document })
}

pub fn parse(bytes: &[u8]) -> Result<Document> {
    files::from_ron(bytes, VERSION).and_then(checked)
}

/// A mark on lines of its own. A long one is broken between its points.
fn lines_of(mark: &Mark) -> Result<String> {
    let line = files::to_ron(mark, 0)?;
    let (mut text, mut start) = ("    ".to_owned(), 0);
    // A raster's file name may have a comma in it.
    let separator = if matches!(mark, Mark::Raster(_)) {
        "\n"
    } else if matches!(mark, Mark::Merged(_)) {
        ", "
    } else {
        "), "
    };
    for piece in line.trim_end().split_inclusive(separator) {
        if text.len() - start + piece.len() > COLUMNS && text.ends_with(", ") {
            text.pop();
            start = text.len() + 1;
            text.push_str("\n      ");
        }
        text.push_str(piece);
    }
    Ok(text + ",\n")
}

/// The document as RON, with each mark apart so that changes read well in a diff.
pub fn to_text(document: &Document) -> Result<String> {
    let head = Document { version: document.oldest_version(), marks: Vec::new(), ..document.clone() };
    let head = files::to_ron(&head, 5)?;
    let marks = document.marks.iter().map(|mark| lines_of(mark)).collect::<Result<String>>()?;
    let (before, after) = head.rsplit_once("[]").unwrap_or((&head, ""));
    Ok(format!("{before}[\n{marks}  ]{after}"))
}

/// Builds a project in a new or empty folder, or else leaves that as it was. `fill` writes its files to the folder
/// that it is given, and returns its `project.ron`.
pub fn build(folder: &Path, fill: impl FnOnce(&Path) -> Result<Vec<u8>>) -> Result<Project> {
    new_folder::fill(folder, FILE, |stage| {
        atomic::write(&stage.join(".gitignore"), IGNORED_BY_GIT.as_bytes())?;
        atomic::write(&stage.join(FILE), &fill(stage)?)
    })?;
    Project::open(folder)
}

/// Copies an image with its sidecar files, which take the copy's name.
pub(super) fn copy_image(from: &Path, to: &Path, job: &Job) -> Result<()> {
    let stem_length = |path: &Path| path.file_stem().map_or(0, |stem| stem.to_string_lossy().len());
    for sidecar in sidecars::all(from) {
        let name = sidecar.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let ending = name.get(stem_length(from) + 1..).unwrap_or("wld").to_lowercase();
        atomic::copy(&sidecar, &to.with_extension(ending), job)?;
    }
    atomic::copy(from, to, job)
}

impl Project {
    /// Writes the built-in demo to a new or empty folder, and opens it.
    pub fn create_demo(folder: &Path) -> Result<Self> {
        build(folder, |folder| {
            for (file, bytes) in built_in::DEMO_FILES {
                std::fs::create_dir_all(atomic::folder_of(&folder.join(file))).at(folder)?;
                atomic::write(&folder.join(file), bytes)?;
            }
            Ok(built_in::DEMO.to_vec())
        })
    }

    /// Whether a path is a project's folder or its `project.ron`, rather than imagery.
    pub(crate) fn is_named_by(path: &Path) -> bool {
        path.join(FILE).exists() || path.ends_with(FILE)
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
        let document = parse(&bytes).map_err(|error| error.about(&file))?;
        let hash = blake3::hash(&bytes);
        let document =
            Arc::new(Document { lineage: Lineage { id: fingerprint(&hash), start: None }, ..document });
        let saved = Saved { document: document.clone(), hash, missing: BTreeSet::new(), offered: None };
        let saved = Arc::new(Mutex::new(saved));
        let project =
            Self { root, document, undo: Vec::new(), redo: Vec::new(), saved, derived: Arc::default() };
        project.accept_missing_files();
        Ok(project)
    }

    /// Saves atomically, with the label map, which is worked out first if need be.
    ///
    /// Fails with [`Error::Conflict`] if another program has saved meanwhile, and
    /// with [`Error::File`] if a file that the project names has gone since it was opened.
    pub fn save(&self) -> Result<()> {
        self.write(false, &Job::new())
    }

    /// Saves; if `regardless`, even over what another program has saved meanwhile.
    pub(crate) fn write(&self, regardless: bool, job: &Job) -> Result<()> {
        self.check_folder()?;
        let (path, text) = (self.root.join(FILE), to_text(&self.document)?);
        let map = self.map_to_save(&self.root, job)?;
        let _lock = Lock::folder(&self.root)?;
        if !regardless && self.changed_on_disk() {
            return Err(Error::Conflict(path));
        }
        self.check_files()?;
        self.restore_layers(&self.root)?;
        map.around(&self.root, || atomic::write(&path, text.as_bytes()))?;
        let mut saved = lock(&self.saved);
        saved.document = self.document.clone();
        saved.hash = blake3::hash(text.as_bytes());
        Ok(())
    }

    /// Whether any program has saved the project since it was made.
    pub(crate) fn has_been_saved_again(&self) -> bool {
        self.root.join(locks::FILE).exists()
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

    /// Lets the next save go over what another program has saved, once that has been merged. `theirs` is the project as
    /// that program left it.
    pub(crate) fn acknowledge(&self, theirs: &Self) {
        let (document, hash) = (theirs.document.clone(), lock(&theirs.saved).hash);
        let mut saved = lock(&self.saved);
        (saved.document, saved.hash) = (document, hash);
    }

    /// By the document, or by any state that undo or redo can reach.
    fn files_ever_named(&self) -> BTreeSet<&String> {
        let documents = self.undo.iter().chain(&self.redo).chain([&self.document]);
        documents.flat_map(|document| document.files()).collect()
    }

    /// Saves a whole copy in a new or empty folder, and returns that copy with this one's history.
    ///
    /// If the imagery's file is missing but its pixels are in memory, the copy gets them as a PNG.
    pub fn save_as(&self, folder: &Path, job: &Job) -> Result<Self> {
        let mut own = self.clone();
        let copy = build(folder, |folder| {
            for file in self.files_ever_named() {
                // A file that the project does without stays missing, and can be relinked in either.
                if let Some(from) = files::resolve(&self.root, file).ok().filter(|from| from.exists()) {
                    copy_image(&from, &folder.join(file), job)?;
                }
            }
            self.check_files()?;
            self.restore_layers(folder)?;
            self.salvage_imagery(folder)?;
            for file in saved_map::list(&self.root) {
                atomic::copy(&self.root.join(&file), &folder.join(&file), job)?;
            }
            self.map_to_save(folder, job)?.around(folder, || Ok(()))?;
            cache::share(&self.root, folder);
            own.adopt_salvage(folder)?;
            to_text(&own.document).map(String::into_bytes)
        })?;
        lock(&self.derived.samples.copies).push(copy.root.clone());
        lock(&copy.saved).document = own.document.clone();
        Ok(Self { root: copy.root, saved: copy.saved, ..own })
    }

    /// Goes on in the folder of a copy that [`Self::save_as`] made a moment ago.
    pub(crate) fn move_to(&mut self, copy: &Self) -> Result<()> {
        for (from, to) in
            self.files_ever_named().into_iter().map(|file| (self.root.join(file), copy.root.join(file)))
        {
            if from.exists() && !to.exists() {
                copy_image(&from, &to, &Job::new())?;
            }
        }
        (self.root, self.saved) = (copy.root.clone(), copy.saved.clone());
        self.adopt_salvage(&copy.root)
    }

    pub(crate) fn path_of(&self, file: &str) -> Result<PathBuf> {
        self.link_of(file).map_or_else(|| files::resolve(&self.root, file), |link| Ok(self.root.join(link)))
    }

    pub(super) fn link_of(&self, file: &str) -> Option<&Path> {
        self.document.imagery.link.as_deref().filter(|_| file == self.document.imagery.file)
    }
}
