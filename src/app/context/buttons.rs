//! Buttons that make a request when they are clicked.

use eframe::egui::{Response, Ui};

use super::commands::Command;
use super::requests::Requests;
use crate::app::toolkit::{icons, widgets};
use crate::materials::Library;
use crate::project::Project;

/// Asks for a file to put in place of one of the project's.
pub fn relink(ui: &mut Ui, requests: &mut Requests, project: &Project, file: &str) {
    let button = widgets::primary(ui, icons::FOLDER, "Relink…");
    if button.on_hover_text(format!("Choose a file in place of {file}")).clicked() {
        requests.relink(project, file.to_owned());
    }
}

/// Offers the built-in materials to a library that lacks some.
pub fn starters(ui: &mut Ui, requests: &mut Requests, library: &Library) {
    if library.lacks_starters() && widgets::button(ui, icons::ADD, "Add the missing starters").clicked() {
        requests.change_library("Adding the starters", |library, _| {
            Ok(vec![format!("The library now has: {}.", library.add_starters()?.join(", "))])
        });
    }
}

impl Command {
    /// Gives a widget this command's tooltip, and carries the command out when it is clicked.
    pub fn attach(self, ui: &Ui, requests: &mut Requests, response: Response) -> Response {
        if response.clicked() {
            requests.command(self);
        }
        let entry = self.entry();
        let keys = self.keys(ui);
        let title = if keys.is_empty() { entry.name.to_owned() } else { format!("{} ({keys})", entry.name) };
        response.on_hover_text(format!("{title}\n{}", entry.tip).trim_end())
    }

    pub fn icon(self, ui: &mut Ui, requests: &mut Requests, selected: bool) -> Response {
        let response = widgets::icon_button(ui, self.entry().icon, self.entry().name, selected);
        self.attach(ui, requests, response)
    }

    pub fn button(self, ui: &mut Ui, requests: &mut Requests) -> Response {
        let response = widgets::button(ui, self.entry().icon, self.entry().name);
        self.attach(ui, requests, response)
    }

    pub fn primary(self, ui: &mut Ui, requests: &mut Requests) -> Response {
        let response = widgets::primary(ui, self.entry().icon, self.entry().name);
        self.attach(ui, requests, response)
    }
}
