//! What both pages are built from.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use eframe::egui::{self, Context, DragValue, TextureHandle, Ui};

use crate::app::context::commands::{Command, Page};
use crate::app::context::requests::{Request, Requests};
use crate::app::toolkit::browser::{Endings, Wanted};
use crate::app::toolkit::worker::Inbox;
use crate::app::toolkit::{icons, theme, widgets};
use crate::raster::Image;
use crate::{Job, Result};

const SIDEBAR_WIDTH: f32 = 300.0;

pub fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// What to do with a path that the user chooses.
pub trait Taker: FnOnce(&mut Requests, PathBuf) + Clone + Send + 'static {}

impl<F: FnOnce(&mut Requests, PathBuf) + Clone + Send + 'static> Taker for F {}

/// Reads a path on a worker, and leaves what it holds in an inbox.
pub fn reader<T: Send + 'static, F>(title: &'static str, inbox: &Inbox<T>, read: F) -> impl Taker + use<T, F>
where
    F: FnOnce(&Path, &Job) -> Result<T> + Clone + Send + 'static,
{
    let inbox = inbox.clone();
    move |requests: &mut Requests, path: PathBuf| {
        requests.run(title, move |job| read(&path, job), move |_, value| inbox.put(value));
    }
}

/// A [`reader`] for the file that a page works on, which takes the place of its result.
pub fn opener<T: Send + 'static, F>(
    page: Page,
    title: &'static str,
    inbox: &Inbox<T>,
    read: F,
) -> impl Taker + use<T, F>
where
    F: FnOnce(&Path, &Job) -> Result<T> + Clone + Send + 'static,
{
    let inbox = inbox.clone();
    move |requests: &mut Requests, path: PathBuf| {
        let replace = move |requests: &mut Requests, value| {
            requests.push(Request::Replace(page, Box::new(move || inbox.put(value))));
        };
        requests.run(title, move |job| read(&path, job), replace);
    }
}

type Write = dyn Fn(&Path, &Job) -> Result<()> + Send + Sync;

/// What a page has synthesized, as a file to be written. Clones are one and the same.
#[derive(Clone)]
pub struct Outcome {
    pub wanted: Wanted,
    write: Arc<Write>,
    is_saved: Arc<AtomicBool>,
}

impl Outcome {
    pub fn new(wanted: Wanted, write: impl Fn(&Path, &Job) -> Result<()> + Send + Sync + 'static) -> Self {
        Self { wanted, write: Arc::new(write), is_saved: Arc::default() }
    }

    pub fn is_saved(&self) -> bool {
        self.is_saved.load(Relaxed)
    }

    pub fn save(&self, path: &Path, job: &Job) -> Result<()> {
        (self.write)(path, job).map(|()| self.is_saved.store(true, Relaxed))
    }
}

/// A button that asks for a file, and beside it one that asks for a folder. `names` are theirs.
pub fn file_or_folder(
    ui: &mut Ui,
    requests: &mut Requests,
    names: [&'static str; 2],
    endings: Endings,
    take: impl Taker,
) {
    let [file, folder] = names.map(|name| name.trim_end_matches('…'));
    if widgets::button(ui, icons::FILE, names[0]).clicked() {
        requests.pick(Wanted::File(file, endings), take.clone());
    }
    if widgets::button(ui, icons::FOLDER, "Folder…").accessible_name(names[1]).on_hover_text(folder).clicked()
    {
        requests.pick(Wanted::Folder(folder), take);
    }
}

/// The panel at the left, under the way back.
pub fn sidebar(ui: &mut Ui, requests: &mut Requests, title: &str, add: impl FnOnce(&mut Ui, &mut Requests)) {
    let panel = egui::Panel::left("page").resizable(false).exact_size(SIDEBAR_WIDTH);
    panel.frame(widgets::panel_frame(ui)).show(ui, |ui| {
        egui::Sides::new().height(26.0).show(
            ui,
            |ui| ui.heading(title),
            |ui| Command::Back.button(ui, requests),
        );
        add(ui, requests);
    });
}

/// The foot of the sidebar, which never scrolls out of sight. It ends in the warning.
pub fn actions(ui: &mut Ui, warning: &str, add: impl FnOnce(&mut Ui)) {
    egui::Panel::bottom("actions").frame(egui::Frame::NONE).show(ui, |ui| {
        ui.add_space(theme::GAP);
        add(ui);
        widgets::warning(ui, warning);
    });
}

/// Says what the buttons that save a result would save.
pub fn result_hint(ui: &mut Ui, is_current: bool) {
    widgets::hint(
        ui,
        if is_current {
            "A result is kept only if you save it."
        } else {
            "The result is from earlier settings."
        },
    );
}

/// The strip under the pictures.
pub fn footer(ui: &mut Ui, add: impl FnOnce(&mut Ui)) {
    egui::Panel::bottom("footer").frame(widgets::panel_frame(ui)).show(ui, add);
}

/// All the room that is left, for pictures.
pub fn stage(ui: &mut Ui, add: impl FnOnce(&mut Ui)) {
    egui::CentralPanel::default()
        .frame(egui::Frame::new().fill(theme::BACKDROP).inner_margin(4))
        .show(ui, add);
}

pub fn number<T: egui::emath::Numeric>(
    ui: &mut Ui,
    name: &str,
    value: &mut T,
    range: std::ops::RangeInclusive<T>,
) {
    ui.add_sized([56.0, ui.spacing().interact_size.y], DragValue::new(value).range(range).speed(0.25))
        .accessible_name(name);
}

pub fn seed_row(ui: &mut Ui, seed: &mut u64) {
    widgets::row(ui, "Seed", |ui| number(ui, "Seed", seed, 0..=u32::MAX.into()));
}

/// A texture that is made again only when its key changes.
pub struct Kept<K>(Option<(K, TextureHandle)>);

impl<K> Default for Kept<K> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq> Kept<K> {
    pub fn get(&mut self, context: &Context, key: K, draw: impl FnOnce() -> Image) -> egui::TextureId {
        self.0.take_if(|(own, _)| *own != key);
        self.0.get_or_insert_with(|| (key, widgets::texture(context, &draw()))).1.id()
    }
}
