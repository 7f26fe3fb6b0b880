//! Merging as git's merge driver for `project.ron`.
//!
//! Git hands a driver three versions of that one file. The label files of each are fetched from the repository.

use std::path::Path;
use std::process::Command;

use super::{Merge, Other};
use crate::error::At;
use crate::formats::{atomic, text};
use crate::project::document::Document;
use crate::project::labels::saved_map::Key;
use crate::project::{Project, store};
use crate::storage::files;
use crate::storage::names::same_name;
use crate::{Job, Result};

fn git(folder: &Path, words: &[String]) -> Option<Vec<u8>> {
    let output =
        Command::new("git").arg("--literal-pathspecs").args(words).current_dir(folder).output().ok()?;
    output.status.success().then_some(output.stdout)
}

/// A file of the project, from the work tree or from any commit that added it. Its name tells its content.
fn fetch(root: &Path, file: &str) -> Option<Vec<u8>> {
    std::fs::read(files::resolve(root, file).ok()?).ok().or_else(|| {
        // What is being merged may be on no branch.
        let merged = std::env::vars_os()
            .filter_map(|(name, _)| Some(name.to_str()?.strip_prefix("GITHEAD_")?.to_owned()));
        let search =
            ["log", "-1", "--format=%H", "--diff-filter=A", "--no-renames", "--full-history", "--all"];
        let words: Vec<_> =
            search.map(String::from).into_iter().chain(merged).chain(["--".into(), file.into()]).collect();
        let commit = String::from_utf8(git(root, &words)?).ok().filter(|commit| !commit.is_empty())?;
        git(root, &["cat-file".into(), "blob".into(), format!("{}:./{file}", commit.trim())])
    })
}

fn read(path: &Path) -> Result<Document> {
    store::parse(&text::read_bytes(path)?)
}

/// Notes what a side has given up since git's ancestor, which an edit by hand or by an older release has not.
fn with_past(mut side: Document, ancestor: Option<&Document>) -> Document {
    let has_same_ids = |ancestor: &&Document| {
        ancestor.classes.iter().all(|old| side.class(old.id).is_ok_and(|new| same_name(&new.name, &old.name)))
    };
    if let Some(ancestor) = ancestor.filter(has_same_ids) {
        side.supersede(ancestor);
    }
    side
}

impl Project {
    /// One version of this project in a scratch folder, with its label files.
    fn checked_out(&self, document: &Document, folder: &Path) -> Result<Self> {
        for file in document.layers().map(|layer| &layer.file).chain([&Key::of(document).file()]) {
            if let Some(bytes) = fetch(&self.root, file) {
                let path = files::resolve(folder, file)?;
                atomic::make_room(&path).and_then(|()| std::fs::write(&path, bytes).at(&path))?;
            }
        }
        std::fs::create_dir_all(folder).at(folder)?;
        atomic::write(&folder.join(store::FILE), store::to_text(document)?.as_bytes())?;
        Self::open(folder)
    }

    /// Merges `theirs` into `ours`, which are versions of the `project.ron` at `place` in the work tree, and returns
    /// the report.
    pub(crate) fn merge_for_git(
        place: &Path,
        [ancestor, ours, theirs]: [&Path; 3],
        job: &Job,
    ) -> Result<Vec<String>> {
        let (tree, scratch) = (Self::open(place)?, tempfile::tempdir().at(&std::env::temp_dir())?);
        // Git's ancestor is empty if both added the project.
        let (ancestor, opened) = (read(ancestor).ok(), tree.open_imagery(job)?);
        let side = |path: &Path, name: &str| {
            let document = with_past(read(path).map_err(|error| error.about(place))?, ancestor.as_ref());
            tree.checked_out(&document, &scratch.path().join(name))
                .inspect(|side| side.borrow_imagery(&opened))
        };
        let (mine, other) =
            (side(ours, "ours")?, Other { project: side(theirs, "theirs")?, _unpacked: None });
        other.check_imagery(&mine).map_err(|error| error.about(place))?;
        // Git itself brings the photos.
        let merge = Merge::new(&mine, other, |_| true, job)?;
        atomic::write(ours, store::to_text(&merge.result(job)?)?.as_bytes())?;
        Ok(merge.report)
    }
}
