//! What is amiss with a class's photos. The Keyframes and Pyramid steps both show it.

use std::sync::Arc;

use eframe::egui::Ui;

use crate::Job;
use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::toolkit::widgets;
use crate::app::toolkit::worker::Latest;
use crate::project::Class;

#[derive(Default)]
pub struct Warnings {
    /// What is odd about the photos of the class, as it was then.
    doubts: Latest<Class, Vec<String>>,
    /// The name of a newer version of its material; by the class and the library's address.
    newer: Latest<(Class, usize), Option<String>>,
}

impl Warnings {
    pub fn show(&mut self, ui: &mut Ui, requests: &mut Requests, shown: &Shown, class: &Class) {
        // During a drag, each frame's photo would be prepared only to be thrown away.
        if !ui.input(|input| input.pointer.primary_down()) {
            self.doubts.want(ui.ctx(), class.clone(), || {
                let (project, class) = (shown.project.clone(), class.clone());
                move |job: &Job| project.doubts(&class, job)
            });
        }
        if let Some((_, doubts)) = self.doubts.last().filter(|(judged, _)| judged.id == class.id) {
            doubts.iter().take(2).for_each(|doubt| widgets::warning(ui, doubt));
        }
        let Some(library) = shown.library else { return };
        self.newer.want(ui.ctx(), (class.clone(), Arc::as_ptr(library) as usize), || {
            let (library, project, id) = (library.clone(), shown.project.clone(), class.id);
            move |_: &Job| Ok(library.newer_for(&project, id).map(|material| material.name.clone()))
        });
        if let Some((_, Some(name))) = self.newer.last().filter(|((judged, _), _)| judged == class) {
            widgets::warning(ui, format!("The library has a newer version of “{name}”."));
            if ui.button("Use the newer version").clicked() {
                requests.give(library, name, shown.project, class.id);
            }
        }
    }
}
