//! The sidebar's section on whom the strokes are by, and on passing work on.

use std::sync::Arc;

use eframe::egui::{self, Context, RichText, Ui};

use crate::Job;
use crate::app::context::commands::Command;
use crate::app::context::refresh::{Labels, View};
use crate::app::context::requests::{Request, Requests};
use crate::app::context::shown::Shown;
use crate::app::toolkit::worker::Latest;
use crate::app::toolkit::{icons, widgets};
use crate::project::{Edit, counted};
use crate::storage::names::check_name;

#[derive(Default)]
pub struct People {
    /// The one whose work is shown alone.
    pub alone: Option<String>,
    /// By the view's version and that name.
    labels: Latest<(u64, String), Arc<Labels>>,
}

impl People {
    /// The labels that one person's strokes give, once they are there.
    pub fn labels(&mut self, context: &Context, shown: &Shown, view: &View) -> Option<Arc<Labels>> {
        self.alone.take_if(|name| shown.document().author_named(name).is_err());
        let name = self.alone.clone()?;
        self.labels.want(context, (view.version, name.clone()), || {
            let (project, name) = (shown.project.clone(), name.clone());
            move |job: &Job| Labels::of(&project.work_of(&name)?, job).map(Arc::new)
        });
        self.labels.last().filter(|((_, own), _)| *own == name).map(|(_, labels)| labels.clone())
    }

    fn row(&mut self, ui: &mut Ui, requests: &mut Requests, (name, strokes): &(String, usize)) {
        let is_alone = self.alone.as_ref() == Some(name);
        let caption = |ui: &mut Ui| {
            ui.add(
                egui::Label::new(RichText::new(format!("{name}  ·  {}", counted(*strokes, "stroke"))))
                    .truncate(),
            );
        };
        egui::Sides::new().height(28.0).shrink_left().show(ui, caption, |ui| {
            let more = widgets::icon_tip_button(ui, icons::MORE, &format!("More for the strokes of {name}"));
            egui::Popup::menu(&more).show(|ui| {
                if ui.button("Take these strokes out").clicked() {
                    requests.edit(Edit::TakeOut(name.clone()));
                    requests.note(format!("The strokes of {name} are taken out. Undo brings them back."));
                }
            });
            let tip = format!("Show only the work of {name}");
            if widgets::icon_button(ui, icons::SOLO, &tip, is_alone).on_hover_text(tip).clicked() {
                self.alone = (!is_alone).then(|| name.clone());
            }
        });
    }

    pub fn section(&mut self, ui: &mut Ui, requests: &mut Requests, shown: &Shown) {
        widgets::section(ui, "People");
        let typed = widgets::row(ui, "Your name", |ui| {
            widgets::text_field(ui, "Your name", shown.author, "To sign your strokes")
        });
        if let Some(name) = typed.map(|name| name.trim().to_owned())
            && (name.is_empty() || requests.check(check_name("person", &name, std::iter::empty())).is_some())
        {
            requests.push(Request::Author(name));
        }
        ui.horizontal_wrapped(|ui| {
            Command::Merge.button(ui, requests);
            Command::Share.button(ui, requests);
        });
        if let Some((signed, unsigned)) = shown.view.map(|view| &view.strokes_by) {
            for person in signed {
                self.row(ui, requests, person);
            }
            let offer = format!("Sign {}", counted(*unsigned, "unsigned stroke"));
            if *unsigned > 0 && !shown.author.is_empty() && ui.button(offer).clicked() {
                requests.edit(Edit::Sign(shown.author.to_owned()));
            }
        }
    }
}
