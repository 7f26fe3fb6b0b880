//! A change to the whole label map that is shown before it is made: a merge, or relearning. After a merge, the places
//! that both people changed stay marked.

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::{self, Ui};

use crate::Job;
use crate::app::context::refresh::Labels;
use crate::app::context::requests::{Request, Requests};
use crate::app::context::shown::Shown;
use crate::app::map::{Camera, Spot};
use crate::app::toolkit::worker::Inbox;
use crate::app::toolkit::{icons, widgets};
use crate::project::{Document, Edit, Merge, Project};
use crate::raster::LabelMap;

const WIDTH: f32 = 270.0;
/// In [`Proposal::marked`].
pub const CHANGED: u8 = 1;
pub const CONTESTED: u8 = 2;

enum Change {
    /// Whether corrections are kept.
    Relearn(bool),
    Merge(Arc<Merge>),
    /// The merge has been accepted. Whether it has been made yet.
    Review(bool),
}

pub struct Proposal {
    change: Change,
    based_on: Arc<Document>,
    report: Vec<String>,
    /// The labels and the classes as they would be.
    result: Option<(Arc<Labels>, Arc<Document>)>,
    marked: Arc<LabelMap>,
    has_marks: bool,
    places: Vec<(Spot, f64)>,
    place: Option<usize>,
    shows_present: bool,
}

fn relearning(keeps: bool) -> Edit {
    if keeps { Edit::RelearnUncorrected } else { Edit::Relearn }
}

#[derive(Default)]
pub struct Proposals {
    current: Option<Proposal>,
    inbox: Inbox<Proposal>,
}

impl Proposals {
    pub fn relearn(&self, requests: &mut Requests, project: &Project, keeps: bool) {
        let (project, inbox) = (project.clone(), self.inbox.clone());
        let work = move |job: &Job| {
            let mut after = project.clone();
            after.apply(relearning(keeps))?;
            let (changed, report) = project.label_changes(&after, job)?;
            let result = (Labels::of(&after, job)?.into(), after.revision().clone());
            Ok(Proposal::new(Change::Relearn(keeps), &project, report, result, changed))
        };
        requests.run("Relearning", work, move |_, proposal| inbox.put(proposal));
    }

    /// Returns what asks for the merge of the copy at a path.
    pub fn merger(&self, project: &Project) -> impl FnOnce(&mut Requests, PathBuf) + Send + use<> {
        let (project, inbox) = (project.clone(), self.inbox.clone());
        move |requests, other| {
            let work = move |job: &Job| {
                let merge = project.merge(&other, job)?;
                let (segmentation, strokes) = merge.labels(job)?;
                let labels = Labels::with(&project, segmentation.into(), strokes, job)?;
                let marked = merge.changed.overlaid(&merge.merged.contested.map(|own| own * CONTESTED));
                let (places, report) = (merge.merged.places.clone(), merge.report.clone());
                let result = (labels.into(), Arc::new(merge.document.clone()));
                Ok(Proposal {
                    places,
                    ..Proposal::new(Change::Merge(merge.into()), &project, report, result, marked)
                })
            };
            requests.run("Comparing the copies", work, move |requests, proposal| match &proposal.change {
                Change::Merge(merge) if merge.changes_nothing() || merge.report.is_empty() => {
                    requests.note(
                        [&["The other copy has nothing new.".to_owned()], &merge.report[..]]
                            .concat()
                            .join(" "),
                    );
                    if merge.is_of_own_folder() {
                        accept(requests, merge.clone());
                    }
                }
                _ => inbox.put(proposal),
            });
        }
    }

    /// Whether a change waits for an answer, so that nothing should be painted.
    pub fn is_waiting(&self) -> bool {
        self.current.as_ref().is_some_and(|own| own.result.is_some())
    }

    /// What the overlay shows in place of the project's own labels.
    pub fn result(&self) -> Option<&(Arc<Labels>, Arc<Document>)> {
        self.current.as_ref().filter(|own| !own.shows_present)?.result.as_ref()
    }

    pub fn marked(&self) -> Option<Arc<LabelMap>> {
        self.current.as_ref().filter(|own| own.has_marks).map(|own| own.marked.clone())
    }

    pub fn place(&self) -> Option<(Spot, f64)> {
        self.current.as_ref().and_then(|own| own.places.get(own.place?).copied())
    }

    pub fn show(&mut self, ui: &mut Ui, requests: &mut Requests, shown: &Shown, camera: &mut Camera) {
        self.current = self.inbox.take().or(self.current.take());
        let Some(mut proposal) = self.current.take() else { return };
        let is_unchanged = Arc::ptr_eq(&proposal.based_on, shown.project.revision());
        if let Change::Review(is_made) = &mut proposal.change {
            if *is_made && is_unchanged {
                return;
            }
            *is_made |= !is_unchanged;
        } else if !is_unchanged {
            return requests
                .note("The project has changed, so the preview was closed. Nothing of it was applied.");
        }
        let panel = egui::Panel::right("proposal").resizable(false).exact_size(WIDTH);
        let contents = |ui: &mut Ui| {
            let scrolled = |ui: &mut Ui| {
                proposal.describe(ui, camera);
                self.answer(ui, requests, shown, proposal)
            };
            egui::ScrollArea::vertical().auto_shrink(false).show(ui, scrolled).inner
        };
        let next = panel.frame(widgets::panel_frame(ui)).show(ui, contents).inner;
        let is_dismissed = ui.input(|input| input.key_pressed(egui::Key::Escape));
        self.current = next.filter(|own| !is_dismissed || own.result.is_none());
    }

    /// Returns what stays open.
    fn answer(&self, ui: &mut Ui, requests: &mut Requests, shown: &Shown, own: Proposal) -> Option<Proposal> {
        let name = match own.change {
            Change::Relearn(mut keeps) => {
                let tip = "Without this, what your later strokes have mended is learnt again too";
                if ui.checkbox(&mut keeps, "Keep my corrections").on_hover_text(tip).changed() {
                    self.relearn(requests, shown.project, keeps);
                }
                "Relearn"
            }
            Change::Merge(_) => "Merge",
            Change::Review(_) => return Some(own).filter(|_| !ui.button("Done").clicked()),
        };
        ui.add_space(4.0);
        let buttons = |ui: &mut Ui| (widgets::primary(ui, "", name).clicked(), ui.button("Cancel").clicked());
        match (ui.horizontal(buttons).inner, &own.change) {
            ((true, _), Change::Merge(merge)) => {
                accept(requests, merge.clone());
                let marked = own.marked.map(|own| own & CONTESTED).into();
                let review = Proposal { change: Change::Review(false), result: None, marked, ..own };
                Some(review).filter(|review| !review.places.is_empty())
            }
            ((true, _), &Change::Relearn(keeps)) => {
                requests.edit(
                    own.result.map_or(relearning(keeps), |(_, after)| {
                        Edit::Replace(Document::clone(&after).into())
                    }),
                );
                None
            }
            ((_, is_cancelled), _) => Some(own).filter(|_| !is_cancelled),
        }
    }
}

fn accept(requests: &mut Requests, merge: Arc<Merge>) {
    let work = move |job: &Job| Ok((merge.edit(job)?, merge));
    requests.run("Merging", work, |requests, (edit, merge)| requests.push(Request::Merge(merge, edit)));
}

impl Proposal {
    fn new(
        change: Change,
        project: &Project,
        report: Vec<String>,
        result: (Arc<Labels>, Arc<Document>),
        marked: LabelMap,
    ) -> Self {
        let has_marks = !marked.is_blank();
        let (based_on, result, marked) = (project.revision().clone(), Some(result), marked.into());
        Self {
            change,
            based_on,
            report,
            result,
            marked,
            has_marks,
            places: Vec::new(),
            place: None,
            shows_present: false,
        }
    }

    fn describe(&mut self, ui: &mut Ui, camera: &mut Camera) {
        ui.heading(match self.change {
            Change::Relearn(_) => "Relearn everywhere?",
            Change::Merge(_) => "Merge this work?",
            Change::Review(_) => "Review the merge",
        });
        if self.result.is_some() {
            self.report.iter().for_each(|line| _ = ui.label(line));
            widgets::hint(ui, "Dark ground stays as it is. Undo takes it all back.");
            ui.checkbox(&mut self.shows_present, "Show the labels there as they are now");
        }
        if self.places.is_empty() {
            return;
        }
        let advice = if self.result.is_some() { "" } else { " Paint over whatever is wrong." };
        widgets::hint(
            ui,
            format!("Stripes mark where both of you changed the labels, and differently.{advice}"),
        );
        ui.horizontal(|ui| {
            if widgets::button(ui, icons::TARGET, "Next place").clicked() {
                let place = self.place.insert(self.place.map_or(0, |last| (last + 1) % self.places.len()));
                let (spot, width) = self.places[*place];
                camera.frame(spot, width);
            }
            let count = self.places.len();
            ui.weak(
                self.place
                    .map_or_else(|| format!("{count} to look at"), |own| format!("{} of {count}", own + 1)),
            );
        });
    }
}
