//! The questions that must be answered before going on, and the shortcut sheet.

use eframe::egui::{self, RichText, Ui};

use crate::app::context::commands::{GESTURES, Page, TABLE};
use crate::app::toolkit::widgets;
use crate::project::Unsaved;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Save {
    /// In its folder, if it has one.
    InPlace,
    /// Even over what another program has saved.
    Over,
    /// In a new folder.
    As,
}

pub enum Dialog<Next> {
    /// With what was asked for, which follows once the work is saved or given up.
    Unsaved(Next),
    /// With the work that is still to be asked about.
    Recover {
        work: Unsaved,
        as_copy: bool,
        others: Vec<Unsaved>,
    },
    /// The result on this page is not saved, and what follows would drop it.
    UnsavedResult(Page, Next),
    /// A save, and what was to follow it, has found these files gone.
    Lost {
        files: Vec<String>,
        how: Save,
        then: Next,
    },
    /// Or the whole folder. A copy would lack these files, and get the imagery from memory if it `has_pixels`.
    Gone {
        folder: std::path::PathBuf,
        files: Vec<String>,
        has_pixels: bool,
        then: Next,
    },
    Conflict,
    /// The names of materials in the library, each with that of a new one which wanted it.
    Namesakes(Vec<[String; 2]>),
    /// A contribution would hold photos of so many bytes.
    Photos(u64),
    /// A project is to be made from this large file.
    Large(std::path::PathBuf),
    /// Quitting while the task of this title runs.
    Busy(String),
    Shortcuts,
}

fn shortcuts(ui: &mut Ui) {
    let commands = TABLE
        .iter()
        .filter(|entry| entry.shortcut.is_some())
        .map(|entry| (entry.name.trim_end_matches('…'), entry.command.keys(ui)));
    let all: Vec<_> = commands.chain(GESTURES.map(|(name, keys)| (name, keys.to_owned()))).collect();
    ui.spacing_mut().item_spacing.x = 40.0;
    ui.columns(2, |columns| {
        for (ui, half) in columns.iter_mut().zip(all.chunks(all.len().div_ceil(2))) {
            ui.spacing_mut().item_spacing.x = 8.0;
            for (name, keys) in half {
                egui::Sides::new().height(17.0).show(
                    ui,
                    |ui| ui.label(*name),
                    |ui| ui.label(RichText::new(keys).weak()),
                );
            }
        }
    });
}

impl<Next> Dialog<Next> {
    /// The title, the text, and the buttons with the safest first.
    pub fn words(&self) -> (&str, String, &[&str]) {
        match self {
            Self::Unsaved(_) => ("Save your work?", "This project has changes that are not saved.".into(), &["Save", "Don't save", "Cancel"]),
            Self::Recover { as_copy: false, .. } => ("Recover unsaved work?", "Keyscale stopped before the last changes to this project were saved.".into(), &["Recover", "Discard", "Later"]),
            Self::Recover { as_copy: true, .. } => (
                "Recover unsaved work?",
                "A window stopped before its changes were saved, and the project has changed since. To keep both, recover that work as a project of its own.".into(),
                &["Recover as a copy…", "Discard", "Later"],
            ),
            Self::UnsavedResult(page, _) => (
                "Save the result?",
                format!("The {} that was synthesized is not saved.", if *page == Page::Volume { "volume" } else { "clip" }),
                &["Save…", "Don't save", "Cancel"],
            ),
            Self::Lost { files, .. } if files.len() == 1 => (
                "A file of the project has gone",
                format!("The project needs {}, which is no longer in its folder. Nothing has been saved yet.", files[0]),
                &["Relink…", "Save without it", "Cancel"],
            ),
            Self::Lost { files, .. } => (
                "Files of the project have gone",
                format!("The project needs these, which are no longer in its folder. Nothing has been saved yet.\n\n{}", files.join("\n")),
                &["Relink the first…", "Save without them", "Cancel"],
            ),
            Self::Gone { folder, files, has_pixels, .. } => (
                "The project's folder has gone",
                format!(
                    "{} is no longer there, so nothing has been saved yet. A copy keeps your labels and settings{}.{}",
                    folder.display(),
                    if *has_pixels { ", and the imagery as it is shown" } else { "" },
                    if files.is_empty() { String::new() } else { format!(" It lacks these files until you relink them:\n\n{}", files.join("\n")) }
                ),
                &["Find the folder…", "Save a copy…", "Cancel"],
            ),
            Self::Conflict => (
                "The project changed on disk",
                "Another program saved this project while it was open here. Nothing has been overwritten. Merging keeps the work of both, and shows the result first. If you load its version, Undo brings yours back.".into(),
                &["Merge…", "Save a copy…", "Load its version", "Overwrite it", "Cancel"],
            ),
            Self::Namesakes(pairs) => (
                "Replace the older material?",
                pairs.iter().map(|[old, new]| format!("The library already has a different “{old}”. If you keep both, the new one is “{new}”.\n")).collect::<Vec<_>>().concat()
                    + "\nIf you replace it, projects that use it are offered the new version, and “Undo delete” brings the old one back.",
                &["Replace", "Keep both"],
            ),
            Self::Photos(bytes) => (
                "Send the photos too?",
                format!("The keyframes' photos take {}. Leave them out if the other copy has them already.", crate::geo::format_bytes(*bytes as f64)),
                &["With the photos…", "Without them…", "Cancel"],
            ),
            Self::Large(image) => (
                "Copy this large file?",
                format!(
                    "{} takes {}. The project can refer to it where it lies, or keep a copy and so be moved on its own.",
                    image.file_name().unwrap_or_default().to_string_lossy(),
                    crate::geo::format_bytes(image.metadata().map_or(0, |facts| facts.len()) as f64)
                ),
                &["Leave it where it is", "Copy it", "Cancel"],
            ),
            Self::Busy(title) => ("Quit while work is running?", format!("This is not finished: {title}."), &["Keep working", "Stop it and quit"]),
            Self::Shortcuts => ("Keyboard shortcuts", String::new(), &[]),
        }
    }

    /// Returns the position of the button that was clicked, and whether it was closed.
    pub fn show(&self, ui: &Ui) -> (Option<usize>, bool) {
        let (title, text, buttons) = self.words();
        let mut choice = None;
        let width = if buttons.is_empty() { 720.0 } else { 115.0 * buttons.len().max(4) as f32 };
        let closed = widgets::modal(ui, title, width, |ui| {
            if buttons.is_empty() {
                return shortcuts(ui);
            }
            egui::ScrollArea::vertical().max_height(360.0).show(ui, |ui| ui.label(text));
            widgets::actions(ui, |ui| {
                for (index, name) in buttons.iter().enumerate() {
                    let button = if index == 0 { widgets::primary(ui, "", name) } else { ui.button(*name) };
                    choice = choice.or(button.clicked().then_some(index));
                }
            });
        });
        (choice, closed)
    }
}
