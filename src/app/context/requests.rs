//! What a view hands back: edits, commands, messages and work to be done. It changes nothing itself.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::commands::{Command, Page};
use crate::app::toolkit::browser::Wanted;
use crate::materials::Library;
use crate::project::{Class, Edit, Merge, Project};
use crate::{Error, Job, Result};

pub type Work = Box<dyn FnOnce(&Job) -> Result<Requests> + Send>;
pub type ProjectWork = Box<dyn Fn(&Project, &Job) -> Result<Requests> + Send>;
/// It returns sentences to be shown.
pub type LibraryWork = Box<dyn FnOnce(&mut Library, &Job) -> Result<Vec<String>> + Send>;
pub type Picked = Box<dyn FnOnce(&mut Requests, Vec<PathBuf>) + Send>;

pub enum Request {
    Edit(Edit),
    /// A class as it was shown and as it is wanted. Only what differs is changed.
    ChangeClass([Class; 2]),
    /// Makes the class of this id the current one.
    Choose(u8),
    /// A merge, with its edit.
    Merge(Arc<Merge>, Edit),
    /// Signs new strokes with this name from now on.
    Author(String),
    /// Reads the project's files again.
    Reread,
    Command(Command),
    Note(String),
    Fail(Error),
    /// Takes away the messages that say this.
    Withdraw(&'static str),
    /// Opens a project, or starts one from an image or its tiles.
    Open(Vec<PathBuf>),
    Pick(Wanted, Picked),
    SaveResult(Page),
    /// Puts another file on a page, once its result is saved or given up.
    Replace(Page, Box<dyn FnOnce() + Send>),
    /// Work with a title, a progress bar and a Cancel button.
    Run(&'static str, Work),
    /// Work on a state of the open project. It is done again if the classes change meanwhile.
    RunOn(&'static str, Project, ProjectWork),
    ChangeLibrary(&'static str, LibraryWork),
    /// Gives the open project, of which this is a state, the default upscaler.
    DefaultUpscaler(Project),
}

/// Requests in the order in which they are to be carried out.
#[derive(Default)]
pub struct Requests(pub Vec<Request>);

impl Requests {
    pub fn of(fill: impl FnOnce(&mut Self)) -> Self {
        let mut requests = Self::default();
        fill(&mut requests);
        requests
    }

    /// Copies a model into the project, and asks for it to be the upscaler.
    pub fn upscale_by(project: &Project, model: &Path, job: &Job) -> Result<Self> {
        let chosen = project.import_upscaler(model, job)?;
        let note = Request::Note(format!("“{}” is now the upscaler.", chosen.name));
        // A model that was missing has come back under its old name, which changes no setting.
        Ok(Self(vec![Request::Edit(Edit::SetUpscaler(Some(chosen))), Request::Reread, note]))
    }

    pub fn push(&mut self, request: Request) {
        self.0.push(request);
    }

    pub fn edit(&mut self, edit: Edit) {
        self.push(Request::Edit(edit));
    }

    /// Lets `change` have a copy of a class, and asks for whatever it changes.
    pub fn edit_class(&mut self, class: &Class, change: impl FnOnce(&mut Class, &mut Self)) {
        let mut wanted = class.clone();
        change(&mut wanted, self);
        if wanted != *class {
            self.push(Request::ChangeClass([class.clone(), wanted]));
        }
    }

    pub fn choose(&mut self, class: u8) {
        self.push(Request::Choose(class));
    }

    pub fn command(&mut self, command: Command) {
        self.push(Request::Command(command));
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.push(Request::Note(text.into()));
    }

    /// The value, or `None` with its error to be shown.
    pub fn check<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.push(Request::Fail(error))).ok()
    }

    pub fn pick(&mut self, wanted: Wanted, then: impl FnOnce(&mut Self, PathBuf) + Send + 'static) {
        self.pick_many(wanted, |requests, mut paths| then(requests, paths.swap_remove(0)));
    }

    /// Asks for paths; `then` is called only if there are some.
    pub fn pick_many(&mut self, wanted: Wanted, then: impl FnOnce(&mut Self, Vec<PathBuf>) + Send + 'static) {
        self.push(Request::Pick(wanted, Box::new(then)));
    }

    /// Runs `work`, and then `then` on its result, both on a worker.
    pub fn run<T>(
        &mut self,
        title: &'static str,
        work: impl FnOnce(&Job) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, T) + Send + 'static,
    ) {
        let both = |job: &Job| work(job).map(|value| Self::of(|requests| then(requests, value)));
        self.push(Request::Run(title, Box::new(both)));
    }

    /// Runs work that ends in a file, and says where that is.
    pub fn run_saving(
        &mut self,
        title: &'static str,
        path: PathBuf,
        work: impl FnOnce(&Path, &Job) -> Result<()> + Send + 'static,
    ) {
        let work = move |job: &Job| work(&path, job).map(|()| path);
        self.run(title, work, |requests, path| requests.note(format!("Saved {}", path.display())));
    }

    /// Runs work that ends in requests about the open project.
    pub fn run_on(
        &mut self,
        title: &'static str,
        project: &Project,
        work: impl Fn(&Project, &Job) -> Result<Self> + Send + 'static,
    ) {
        self.push(Request::RunOn(title, project.clone(), Box::new(work)));
    }

    /// Runs work that ends in an edit of the open project.
    pub fn run_edit(
        &mut self,
        title: &'static str,
        project: &Project,
        work: impl Fn(&Project, &Job) -> Result<Edit> + Send + 'static,
    ) {
        self.run_on(title, project, move |project, job| Ok(Self(vec![Request::Edit(work(project, job)?)])));
    }

    pub fn change_library(
        &mut self,
        title: &'static str,
        work: impl FnOnce(&mut Library, &Job) -> Result<Vec<String>> + Send + 'static,
    ) {
        self.push(Request::ChangeLibrary(title, Box::new(work)));
    }

    /// Gives a class a material of the library.
    pub fn give(&mut self, library: &Arc<Library>, material: &str, project: &Project, class: u8) {
        let library = library.clone();
        let material = material.to_owned();
        self.run_edit("Copying the material", project, move |project, job| {
            library.give(&material, project, class, job)
        });
    }

    /// Asks for a file to put in place of one of the project's.
    pub fn relink(&mut self, project: &Project, file: String) {
        let project = project.clone();
        let is_model = project.document().upscaler.as_ref().is_some_and(|upscaler| upscaler.file == file);
        let endings = if is_model { Wanted::MODELS } else { Wanted::IMAGERY };
        self.pick(Wanted::File("Find the file", endings), move |requests, path| {
            requests.run_on("Copying the file", &project, move |project, job| {
                // The same file may have come back under its old name, which changes no setting.
                Ok(Self(vec![Request::Edit(project.relink(&file, &path, job)?), Request::Reread]))
            });
        });
    }
}
