//! Second writers, crashes and files that go missing.

use crate::project::{Autosave, Edit, Project};
use crate::testing::project;
use crate::{Error, Job};

/// A window with one unsaved class. Dropping it is a crash.
fn window(project: &Project, class: &str) -> Autosave {
    let mut own = Project::open(project.folder()).unwrap();
    own.apply(Edit::AddClass(class.into())).unwrap();
    let mut autosave = Autosave::of(&own);
    autosave.keep(own.to_autosave().as_ref(), &Job::new()).unwrap();
    autosave
}

fn first_class(project: &Project) -> &str {
    &project.document().classes[0].name
}

#[test]
fn a_second_writer_never_overwrites_the_first() {
    let folder = tempfile::tempdir().unwrap();
    let mut first = project(folder.path());
    let mut second = Project::open(first.folder()).unwrap();
    first.apply(Edit::SetSeed(1)).and_then(|()| first.save()).unwrap();
    assert!(matches!(second.apply(Edit::SetSeed(2)).and_then(|()| second.save()), Err(Error::Conflict(_))));
    second.reload().unwrap();
    assert_eq!(second.document().seed, 1);
    assert!(second.undo());
    second.save().unwrap();
    assert_eq!(Project::open(first.folder()).unwrap().document().seed, 2);
}

#[test]
fn unsaved_work_is_its_windows_alone_until_that_crashes() {
    let folder = tempfile::tempdir().unwrap();
    let mut project = project(folder.path());
    let living = window(&project, "sand");
    assert!(project.recovery().is_none());
    project.discard_recovery();
    window(&project, "mud").clear();
    drop(living);
    project.apply(project.recovery().unwrap()).unwrap();
    assert_eq!(first_class(&project), "sand");
}

#[test]
fn recovering_one_crash_leaves_the_work_of_another() {
    let folder = tempfile::tempdir().unwrap();
    let mut project = project(folder.path());
    drop([window(&project, "sand"), window(&project, "mud")]);
    project.apply(project.recovery().unwrap()).unwrap();
    project.discard_recovery();
    project.save().unwrap();
    assert!(project.recovery().is_none(), "the other would undo this save");
    let other = project.unsaved().remove(0).unwrap();
    let copy = project.recover_as(&other, &folder.path().join("copy"), &Job::new()).unwrap();
    let mut both = [first_class(&project), first_class(&copy)];
    both.sort_unstable();
    assert_eq!(both, ["mud", "sand"]);
    assert!(project.unsaved().is_empty());
}

#[test]
fn a_damaged_autosave_is_named_and_left() {
    let folder = tempfile::tempdir().unwrap();
    let project = project(folder.path());
    let path = project.folder().join(".autosave.ron");
    std::fs::write(&path, "(version: 1, imag").unwrap();
    assert!(project.unsaved()[0].as_ref().unwrap_err().to_string().contains(".autosave.ron"));
    project.discard_recovery();
    assert!(path.exists());
}

#[test]
fn a_save_is_refused_when_a_file_has_gone_until_that_is_accepted() {
    let folder = tempfile::tempdir().unwrap();
    let (mut project, copy) = (project(folder.path()), folder.path().join("copy"));
    project.apply(Edit::SetSeed(5)).unwrap();
    std::fs::remove_dir_all(project.folder().join("imagery")).unwrap();
    assert!(project.save().unwrap_err().to_string().contains("shore.png"));
    assert!(project.save_as(&copy, &Job::new()).err().unwrap().to_string().contains("shore.png"));
    assert!(!copy.exists());
    project.accept_missing_files();
    project.save().unwrap();
    assert_eq!(Project::open(project.folder()).unwrap().document().seed, 5);
}

#[test]
fn an_autosave_writes_an_imported_map_again_that_has_gone() {
    let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
    let mut project = project(folder.path());
    project.apply(Edit::AddClass("grass".into())).unwrap();
    let layer = project.store_layer(&crate::LabelMap::new([96, 64], 1), &[[0; 3]; 2], &job).unwrap();
    project.apply(Edit::SetImported(Some(layer))).and_then(|()| project.labels(&job)).unwrap();
    std::fs::remove_dir_all(project.folder().join("labels")).unwrap();
    Autosave::of(&project).keep(project.to_autosave().as_ref(), &job).unwrap();
    let mut recovered = Project::open(project.folder()).unwrap();
    recovered.apply(recovered.recovery().unwrap()).unwrap();
    assert_eq!(recovered.labels(&job).unwrap().get(9, 9), 1);
}
