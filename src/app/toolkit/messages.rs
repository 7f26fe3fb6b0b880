//! Notes, errors and progress bars, at the foot of the window.

use eframe::egui::{self, Align, Layout, RichText, Ui};

use super::{icons, theme, widgets};
use crate::Job;

const NOTE_SECONDS: f64 = 6.0;
const KEPT: usize = 4;
const WIDTH: f32 = 440.0;

struct Toast {
    text: String,
    is_error: bool,
    /// `None` if it stays until it is closed.
    until: Option<f64>,
}

#[derive(Default)]
pub struct Messages(Vec<Toast>);

/// Its contents are added from right to left.
fn card(ui: &mut Ui, width: f32, margin: egui::Margin, contents: impl FnOnce(&mut Ui)) {
    egui::Frame::popup(ui.style()).inner_margin(margin).show(ui, |ui| {
        ui.vertical(|ui| {
            ui.set_width(width);
            ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), contents));
        });
    });
}

fn progress(ui: &mut Ui, title: &str, job: &Job) {
    if ui.button("Cancel").clicked() {
        job.cancel();
    }
    ui.vertical(|ui| {
        ui.spacing_mut().item_spacing.y = 4.0;
        ui.label(title);
        ui.add(egui::ProgressBar::new(job.progress()).desired_height(5.0)).accessible_name(title);
    });
}

impl Toast {
    /// Returns whether it stays. If `is_tight` it takes two lines at most, and a tooltip has the rest.
    fn show(&self, ui: &mut Ui, is_tight: bool) -> bool {
        let stays = !widgets::icon_tip_button(ui, icons::CLOSE, "Dismiss").clicked();
        let colour = if self.is_error { ui.visuals().warn_fg_color } else { ui.visuals().text_color() };
        let text = if is_tight { self.text.replace('\n', " ") } else { self.text.clone() };
        let mut job = egui::text::LayoutJob::default();
        RichText::new(text).color(colour).append_to(
            &mut job,
            ui.style(),
            egui::FontSelection::Default,
            Align::Center,
        );
        job.wrap.max_rows = if is_tight { 2 } else { usize::MAX };
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(egui::Label::new(job).wrap()));
        stays
    }
}

impl Messages {
    pub fn note(&mut self, text: String, is_error: bool, now: f64) {
        // A long one gets the time that it takes to read.
        let until = now + NOTE_SECONDS.max(text.len() as f64 / 12.0);
        self.add(Toast { text, is_error, until: Some(until) });
    }

    pub fn fail(&mut self, text: String) {
        self.add(Toast { text, is_error: true, until: None });
    }

    pub fn withdraw(&mut self, words: &str) {
        self.0.retain(|toast| !toast.text.contains(words));
    }

    fn add(&mut self, toast: Toast) {
        self.0.retain(|other| other.text != toast.text);
        self.0.drain(..self.0.len().saturating_sub(KEPT - 1));
        self.0.push(toast);
    }

    /// `running` is the work that gets a progress bar, with its titles.
    pub fn show(&mut self, ui: &Ui, running: &[(&str, &Job)]) {
        let now = ui.input(|input| input.time);
        self.0.retain(|toast| toast.until.is_none_or(|until| until > now));
        for until in self.0.iter().filter_map(|toast| toast.until) {
            ui.ctx().request_repaint_after_secs((until - now) as f32);
        }
        let area = |name: &str, lift: f32| {
            let area = egui::Area::new(egui::Id::unique(name)).order(egui::Order::Tooltip);
            area.anchor(egui::Align2::CENTER_BOTTOM, [0.0, -lift])
        };
        if ui.memory(eframe::egui::Memory::top_modal_layer).is_some() {
            area("strip", 3.0).show(ui.ctx(), |ui| ui.horizontal(|ui| self.strip(ui, running.last())));
            return;
        }
        area("messages", 64.0).show(ui.ctx(), |ui| {
            self.0.retain(|toast| {
                let mut stays = true;
                card(ui, WIDTH, theme::MARGIN.into(), |ui| stays = toast.show(ui, false));
                stays
            });
            for (title, job) in running {
                card(ui, WIDTH, theme::MARGIN.into(), |ui| progress(ui, title, job));
            }
        });
    }

    /// Under a dialog there is room for one row, which has the newest of each kind.
    fn strip(&mut self, ui: &mut Ui, running: Option<&(&str, &Job)>) {
        const BAR: f32 = 260.0;
        let margin = egui::Margin::symmetric(theme::MARGIN, 4);
        let room = ui.ctx().content_rect().width() - 48.0 - running.map_or(0.0, |_| BAR + 40.0);
        let mut stays = true;
        if let Some(toast) = self.0.last() {
            let width = (8.0 * toast.text.len() as f32).max(WIDTH).min(room);
            card(ui, width, margin, |ui| stays = toast.show(ui, true));
        }
        self.0.pop_if(|_| !stays);
        if let Some((title, job)) = running {
            card(ui, BAR, margin, |ui| progress(ui, title, job));
        }
    }
}
