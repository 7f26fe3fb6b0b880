//! Publishing the map as a site, with the size and time that it will take.

use eframe::egui::{self, Ui};

use crate::TileFormat;
use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::toolkit::browser::Wanted;
use crate::app::toolkit::worker::{Inbox, Latest};
use crate::app::toolkit::{icons, widgets};
use crate::export::{Exporter, SiteEstimate, SiteOptions};

/// Says what has no credit, and where to give it one.
pub fn missing_credits(ui: &mut Ui, missing: &[String]) {
    if !missing.is_empty() {
        widgets::warning(ui, format!("{} See Credit in the Label and Keyframes steps.", missing.join(" ")));
    }
}

pub struct PublishDialog {
    last_name: Inbox<String>,
    options: SiteOptions,
    estimate: Latest<SiteOptions, SiteEstimate>,
}

impl PublishDialog {
    pub fn new(last_name: Inbox<String>) -> Self {
        Self { last_name, options: SiteOptions::default(), estimate: Latest::default() }
    }

    fn start(&self, requests: &mut Requests, shown: &Shown) {
        let (project, options) = (shown.project.clone(), self.options);
        let last_name = self.last_name.clone();
        let name =
            last_name.peek().unwrap_or_else(|| format!("{}-site", shown.name.replace(['.', ' '], "-")));
        requests.pick(Wanted::New("Publish", name), move |requests, path| {
            last_name.put(path.file_name().unwrap_or_default().to_string_lossy().into_owned());
            let told = format!("Published {}. Copy that folder to any web server.", path.display());
            let work = move |job: &_| Exporter::new(&project, job)?.publish(options, &path, job);
            requests.run("Publishing", work, |requests, ()| requests.note(told));
        });
    }

    /// Returns whether it stays open.
    pub fn show(&mut self, ui: &Ui, requests: &mut Requests, shown: &Shown) -> bool {
        let mut started = false;
        let closed = widgets::modal(ui, "Publish for the web", 440.0, |ui| {
            ui.label(
                "This writes a folder for any web server, with a page that dives into the map. \
                 The levels below the imagery are synthesized in each visitor's browser.",
            );
            let mut is_lossy = self.options.quality.is_some();
            let mut quality = self.options.quality.unwrap_or(TileFormat::QUALITY);
            ui.checkbox(&mut is_lossy, "Make it smaller by lossy compression")
                .on_hover_text("The browser's pixels then differ a little from those here");
            if is_lossy {
                widgets::row(ui, "Quality", |ui| {
                    widgets::slider(ui, "Quality", egui::Slider::new(&mut quality, 1..=99))
                });
            }
            self.options.quality = is_lossy.then_some(quality);
            let (project, options) = (shown.project.clone(), self.options);
            self.estimate.want(ui.ctx(), options, || {
                move |job: &_| Exporter::new(&project, job)?.estimate_site(options, job)
            });
            let known = self.estimate.last().filter(|(estimated, _)| **estimated == options);
            match (known, self.estimate.error()) {
                (_, Some(error)) => widgets::warning(ui, error.sentence()),
                (Some((_, estimate)), None) => drop(ui.label(format!("It takes {estimate}."))),
                (None, None) => drop(ui.weak("Estimating…")),
            }
            if let Some((_, estimate)) = self.estimate.last() {
                missing_credits(ui, &estimate.warnings);
            }
            widgets::hint(
                ui,
                "Anyone can download the imagery, its place, the labels, the bookmarks and the photos that are used. \
                 The photos lose their GPS positions and other metadata.",
            );
            let obstacle = known.is_none().then_some("The estimate comes first");
            widgets::actions(ui, |ui| {
                started =
                    widgets::unless(ui, obstacle, |ui| widgets::primary(ui, icons::EXPORT, "Publish to…"))
                        .clicked();
            });
        });
        if started {
            self.start(requests, shown);
        }
        !closed && !started
    }
}
