//! The volume page's sidebar: samples, labels, the box and the levels; zooming and saving.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{self, Ui};

use super::legend::Legend;
use super::subject::Subject;
use crate::app::context::commands::Page;
use crate::app::context::requests::{Request, Requests};
use crate::app::pages::parts::{self, Outcome, name_of};
use crate::app::toolkit::browser::Wanted;
use crate::app::toolkit::worker::Inbox;
use crate::app::toolkit::{icons, widgets};
use crate::formats::stack::StackFile;
use crate::volume::MAX_LEVELS;
use crate::voxels::describe;
use crate::{Error, Job, Result, VolumeZoom, ZoomedVolume};

pub struct Settings {
    wanted: VolumeZoom,
    /// What the result on show was made from.
    made_from: Option<VolumeZoom>,
    sample: Inbox<PathBuf>,
    read_legend: Inbox<Legend>,
    legend: Option<Legend>,
    result: Inbox<(VolumeZoom, Arc<ZoomedVolume>)>,
    pub outcome: Inbox<Outcome>,
    /// Shared with the work while it runs.
    running: Arc<()>,
}

/// A file's name with a button that removes it, and returns whether that was clicked.
fn file_row(ui: &mut Ui, path: &Path) -> bool {
    let name = name_of(path);
    let label = |ui: &mut Ui| ui.label(&name).on_hover_text(path.display().to_string());
    let remove =
        |ui: &mut Ui| widgets::icon_tip_button(ui, icons::TRASH, &format!("Remove {name}")).clicked();
    egui::Sides::new().height(26.0).shrink_left().truncate().show(ui, label, remove).1
}

fn parse_class(text: &str) -> Result<Option<u32>> {
    let number = Some(text.trim()).filter(|text| !text.is_empty()).map(str::parse).transpose();
    number.map_err(|_| {
        Error::invalid(format!("{text:?} is no class"), "Type its number in the labels, or nothing")
    })
}

impl Settings {
    pub fn new(volume: &Path) -> Self {
        Self {
            wanted: VolumeZoom::new(volume, 2),
            made_from: None,
            sample: Inbox::default(),
            read_legend: Inbox::default(),
            legend: None,
            result: Inbox::default(),
            outcome: Inbox::default(),
            running: Arc::default(),
        }
    }

    fn samples(&mut self, ui: &mut Ui, requests: &mut Requests) {
        let VolumeZoom { samples, labels, ignore_voxel_sizes, .. } = &mut self.wanted;
        samples.extend(self.sample.take().map(|path| (None, path)));
        widgets::section(ui, "Samples");
        let mut number = 0;
        samples.retain_mut(|(class, path)| {
            number += 1;
            let is_removed = file_row(ui, path);
            let shown = class.map(|class| class.to_string()).unwrap_or_default();
            let field = |ui: &mut Ui| {
                widgets::text_field(ui, &format!("Class of sample {number}"), &shown, "All others")
            };
            if labels.is_none() {
                *class = None;
            } else if let Some(text) = widgets::row(ui, "For class", field) {
                *class = requests.check(parse_class(&text)).unwrap_or(*class);
            }
            !is_removed
        });
        let check = parts::reader("Reading the sample", &self.sample, |path, job| {
            Ok(StackFile::open(path, job)?.path)
        });
        let names = ["Add a sample…", "Add a folder as a sample…"];
        ui.horizontal(|ui| {
            parts::file_or_folder(ui, requests, names, Wanted::VOLUMES, check);
        });
        ui.checkbox(ignore_voxel_sizes, "Ignore voxel sizes")
            .on_hover_text("Take the samples' voxels as those of the result, whatever their files say");
    }

    fn labels(&mut self, ui: &mut Ui, requests: &mut Requests, subject: &Subject) {
        widgets::section(ui, "Labels, for a sample per class");
        self.legend = self.read_legend.take().or(self.legend.take());
        self.legend.take_if(|legend| file_row(ui, &legend.path));
        self.wanted.labels = self.legend.as_ref().map(|legend| legend.path.clone());
        if let Some(legend) = &self.legend {
            return widgets::hint(ui, legend.describe(subject.cursor));
        }
        let overview = subject.overview.clone();
        let read = parts::reader("Reading the labels", &self.read_legend, move |path, job| {
            Legend::read(path, &overview, job)
        });
        let names = ["Add labels…", "Add a folder as labels…"];
        ui.horizontal(|ui| parts::file_or_folder(ui, requests, names, Wanted::VOLUMES, read));
    }

    fn extent(&mut self, ui: &mut Ui, subject: &mut Subject) {
        let limit = subject.overview.file.header.size;
        let before = subject.region;
        let region = &mut subject.region;
        widgets::section(ui, "Box, along X, Y and Z");
        widgets::row(ui, "Corner", |ui| {
            for (axis, name) in ["Box X", "Box Y", "Box Z"].into_iter().enumerate() {
                parts::number(ui, name, &mut region.corner[axis], 0..=limit[axis] - 1);
            }
        });
        widgets::row(ui, "Size", |ui| {
            for (axis, name) in ["Box width", "Box height", "Box depth"].into_iter().enumerate() {
                parts::number(ui, name, &mut region.size[axis], 1..=limit[axis] - region.corner[axis]);
            }
        });
        widgets::row(ui, "Levels", |ui| {
            parts::number(ui, "Levels", &mut self.wanted.levels, 1..=MAX_LEVELS);
            widgets::hint(ui, format!("{} voxels", describe(region.at_level(self.wanted.levels).size)));
        });
        parts::seed_row(ui, &mut self.wanted.seed);
        let [[x, y, z], [width, height, depth]] =
            [region.corner, region.size].map(|own| own.map(|v| v as u32));
        self.wanted.region = Some([x, y, z, width, height, depth]);
        if subject.region != before {
            subject.zoom = 0.0;
            subject.centre_if_outside();
        }
    }

    fn start(&self, ui: &mut Ui, requests: &mut Requests, subject: &Subject) {
        let refusal =
            self.wanted.boxes(&subject.overview.file.header).err().map(|error| error.cause_and_fix());
        let obstacle = match &refusal {
            _ if self.wanted.samples.is_empty() => Some("Add a sample first"),
            _ if Arc::strong_count(&self.running) > 1 => Some("It is being synthesized"),
            refusal => refusal.as_deref(),
        };
        if widgets::unless(ui, obstacle, |ui| widgets::primary(ui, icons::ZOOM_IN, "Synthesize")).clicked() {
            let wanted = self.wanted.clone();
            let (inbox, outcome, file) = (self.result.clone(), self.outcome.clone(), self.file("zoomed"));
            let running = self.running.clone();
            let work = move |job: &Job| {
                wanted.run(job).map(|result| (wanted, Arc::new(result))).inspect(|_| drop(running))
            };
            requests.run("Synthesizing the box", work, move |_, made| {
                let result = made.1.clone();
                outcome.put(Outcome::new(file, move |path, job| result.save(path, job)));
                inbox.put(made);
            });
        }
        if let Some(refusal) = refusal {
            widgets::warning(ui, refusal);
        }
    }

    /// A new file with a name that ends in `suffix`.
    fn file(&self, suffix: &str) -> Wanted {
        let stem = crate::storage::files::stem(&self.wanted.volume);
        Wanted::New("Save as a TIFF stack", format!("{}-{suffix}.tif", stem.trim_end_matches(".nii")))
    }

    pub fn actions(&mut self, ui: &mut Ui, requests: &mut Requests, subject: &mut Subject) {
        self.start(ui, requests, subject);
        if let Some((wanted, result)) = self.result.take() {
            result.warnings().iter().for_each(|warning| requests.note(warning));
            self.made_from = Some(wanted);
            subject.take(result);
        }
        let Some(result) = subject.result.clone() else { return };
        ui.horizontal(|ui| {
            if widgets::button(ui, icons::EXPORT, "Save…").clicked() {
                requests.push(Request::SaveResult(Page::Volume));
            }
            let sources = widgets::button(ui, icons::EXPORT, "Save sources…");
            if sources.on_hover_text("Where in its sample each voxel's detail came from").clicked() {
                requests.pick(self.file("sources"), move |requests, path| {
                    requests.run_saving("Saving the sources", path, move |path, job| {
                        result.save_sources(path, job)
                    });
                });
            }
        });
        parts::result_hint(ui, self.made_from.as_ref() == Some(&self.wanted));
    }

    pub fn show(&mut self, ui: &mut Ui, requests: &mut Requests, subject: &mut Subject) {
        let file = &subject.overview.file;
        ui.add(egui::Label::new(name_of(&file.path)).truncate());
        let spacing = file.header.spacing.map(|spacing| format!(" of {spacing}")).unwrap_or_default();
        widgets::hint(ui, format!("{} voxels{spacing}, {}", describe(file.header.size), file.header.kind()));
        self.samples(ui, requests);
        self.labels(ui, requests, subject);
        self.extent(ui, subject);
        for warning in subject.result.iter().flat_map(|result| result.warnings()) {
            widgets::warning(ui, warning);
        }
    }
}
