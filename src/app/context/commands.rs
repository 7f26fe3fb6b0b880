//! The one table of commands. It feeds the menus, the keys, the tooltips and the shortcut sheet.

use eframe::egui::{self, Key, KeyboardShortcut, Modifiers, Ui};

use crate::app::toolkit::icons;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Label,
    Keyframes,
    Pyramid,
    Explore,
}

impl Step {
    pub const ALL: [Self; 4] = [Self::Label, Self::Keyframes, Self::Pyramid, Self::Explore];
}

/// What can have the window in place of a project.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Page {
    Volume,
    Clip,
}

/// Of the Label step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tool {
    #[default]
    Brush,
    Eraser,
    Polygon,
    Fill,
    Wand,
    Picker,
    Ruler,
    Pan,
    /// Sets the direction of the current class's rows.
    Direction,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    OpenImage,
    OpenProject,
    Demo,
    Show(Page),
    Back,
    Save,
    SaveAs,
    Merge,
    Share,
    Match,
    Close,
    Quit,
    Undo,
    Redo,
    Library,
    Online,
    SuggestAll,
    Shortcuts,
    Go(Step),
    Fit,
    ZoomIn,
    ZoomOut,
    Use(Tool),
    Smaller,
    Larger,
    /// By position in the list.
    Class(usize),
    Overlay,
    Outline,
    Solo,
    Doubt,
    NextStroke,
    Relearn,
    Locations,
    Dive,
    Export,
    Publish,
}

pub struct Entry {
    pub command: Command,
    pub name: &'static str,
    pub icon: &'static str,
    pub tip: &'static str,
    pub shortcut: Option<KeyboardShortcut>,
}

const CTRL: Modifiers = Modifiers::COMMAND;
const CTRL_SHIFT: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);
const PLAIN: Modifiers = Modifiers::NONE;

const fn entry(
    command: Command,
    name: &'static str,
    icon: &'static str,
    keys: Option<(Modifiers, Key)>,
    tip: &'static str,
) -> Entry {
    let shortcut = match keys {
        Some((modifiers, key)) => Some(KeyboardShortcut::new(modifiers, key)),
        None => None,
    };
    Entry { command, name, icon, tip, shortcut }
}

#[rustfmt::skip]
pub const TABLE: [Entry; 47] = [
    entry(Command::OpenImage, "Open an image…", icons::IMAGE, Some((CTRL, Key::N)), "Start a project from an aerial image"),
    entry(Command::OpenProject, "Open a project…", icons::FOLDER, Some((CTRL, Key::O)), "Open a project's folder"),
    entry(Command::Demo, "Try the demo", icons::PLAY, None, "A meadow in Yellowstone, ready to dive into"),
    entry(Command::Show(Page::Volume), "Zoom into a volume", icons::ZOOM_IN, None, "Make a box of a CT scan or another volume finer"),
    entry(Command::Show(Page::Clip), "Grow or fill a clip", icons::PLAY, None, "Make a video texture larger and loop, or fill a part of it"),
    entry(Command::Back, "Back", "", None, "Leave this page. It stays as it is until you quit"),
    entry(Command::Save, "Save", "", Some((CTRL, Key::S)), ""),
    entry(Command::SaveAs, "Save as…", "", Some((CTRL_SHIFT, Key::S)), "Save a copy in a new folder, and go on in it"),
    entry(Command::Merge, "Merge a copy…", icons::MERGE, Some((CTRL, Key::M)), "Bring in someone's work on another copy of this project. You see it first"),
    entry(Command::Share, "Share my work…", "", None, "Write one small file without the imagery, for someone to merge"),
    entry(Command::Match, "Match a neighbour…", "", None, "Take the classes, keyframes, softness and haze of a project on a neighbouring tile"),
    entry(Command::Export, "Export…", icons::EXPORT, Some((CTRL, Key::E)), "Write an area as a picture, a GeoTIFF or map tiles"),
    entry(Command::Publish, "Publish for the web…", icons::UP, None, "Write a site that synthesizes the map in the browser"),
    entry(Command::Close, "Close project", "", Some((CTRL, Key::W)), ""),
    entry(Command::Quit, "Quit", "", Some((CTRL, Key::Q)), ""),
    entry(Command::Undo, "Undo", icons::UNDO, Some((CTRL, Key::Z)), ""),
    entry(Command::Redo, "Redo", icons::REDO, Some((CTRL_SHIFT, Key::Z)), ""),
    entry(Command::Library, "Library…", icons::LIBRARY, Some((CTRL, Key::L)), "Materials that all projects share"),
    entry(Command::Online, "Online…", "", None, "Search Poly Haven's free textures"),
    entry(Command::SuggestAll, "Suggest for all classes", icons::TARGET, Some((PLAIN, Key::S)), "Give each class that has no keyframes the material that suits it best. Roofs, cars and shadows get none"),
    entry(Command::Shortcuts, "Keyboard shortcuts", "", Some((PLAIN, Key::F1)), ""),
    entry(Command::Go(Step::Label), "Label", "", Some((CTRL, Key::Num1)), "Scribble on each kind of ground"),
    entry(Command::Go(Step::Keyframes), "Keyframes", "", Some((CTRL, Key::Num2)), "Give each class keyframes: photos of its ground, with their scale"),
    entry(Command::Go(Step::Pyramid), "Pyramid", "", Some((CTRL, Key::Num3)), "See which levels those photos serve"),
    entry(Command::Go(Step::Explore), "Explore", "", Some((CTRL, Key::Num4)), "Zoom in, inspect and export"),
    entry(Command::Fit, "Fit the image", icons::FIT, Some((CTRL, Key::F)), ""),
    entry(Command::ZoomIn, "Zoom in", icons::ZOOM_IN, Some((PLAIN, Key::Plus)), ""),
    entry(Command::ZoomOut, "Zoom out", icons::ZOOM_OUT, Some((PLAIN, Key::Minus)), ""),
    entry(Command::Use(Tool::Brush), "Brush", icons::BRUSH, Some((PLAIN, Key::B)), "Scribble with the current class"),
    entry(Command::Use(Tool::Eraser), "Eraser", icons::ERASER, Some((PLAIN, Key::E)), "Take strokes away"),
    entry(Command::Use(Tool::Polygon), "Polygon", icons::POLYGON, Some((PLAIN, Key::G)), "Click corners, then the first again or Enter"),
    entry(Command::Use(Tool::Fill), "Fill", icons::FILL, Some((PLAIN, Key::F)), "Give the clicked region to the current class"),
    entry(Command::Use(Tool::Wand), "Wand", icons::WAND, Some((PLAIN, Key::W)), "Give the clicked roof, car or other object to the current class, up to its own edges"),
    entry(Command::Use(Tool::Picker), "Class picker", icons::PICKER, Some((PLAIN, Key::I)), "Make the clicked class the current one"),
    entry(Command::Use(Tool::Ruler), "Ruler", icons::RULER, Some((PLAIN, Key::R)), "Drag over a known length to set the scale"),
    entry(Command::Use(Tool::Pan), "Pan", icons::PAN, Some((PLAIN, Key::H)), "Move the map; so does Space or the middle button"),
    entry(Command::Use(Tool::Direction), "Drag on the map", icons::DIRECTION, None, "Drag along the rows to set their direction"),
    entry(Command::Smaller, "Smaller brush", "", Some((PLAIN, Key::OpenBracket)), ""),
    entry(Command::Larger, "Larger brush", "", Some((PLAIN, Key::CloseBracket)), ""),
    entry(Command::Overlay, "Hide overlay", icons::HIDDEN, Some((PLAIN, Key::V)), "Show the imagery alone"),
    entry(Command::Outline, "Outlines only", icons::OUTLINE, Some((PLAIN, Key::O)), "Draw only the borders of the regions"),
    entry(Command::Solo, "Only this class", icons::SOLO, Some((PLAIN, Key::C)), "Darken all but the current class"),
    entry(Command::Doubt, "Uncertainty", icons::DOUBT, Some((PLAIN, Key::U)), "Show where the labels are in doubt"),
    entry(Command::NextStroke, "Show me where to scribble next", icons::TARGET, Some((PLAIN, Key::N)), "Go to the largest doubtful region"),
    entry(Command::Relearn, "Relearn everywhere", "", Some((CTRL, Key::R)), "Relabel the image from all strokes, but for what you have corrected. You see it first"),
    entry(Command::Locations, "Patch locations", "", Some((PLAIN, Key::P)), "Source row in red, column in blue"),
    entry(Command::Dive, "Play the dive", icons::PLAY, Some((PLAIN, Key::D)), "Zoom from the whole image to the ground"),
];

/// Keys and gestures that are no single command.
pub const GESTURES: [(&str, &str); 4] = [
    ("Choose a class", "1 to 9"),
    ("Pan", "Space-drag or middle-drag"),
    ("Zoom about the pointer", "Wheel or pinch"),
    ("Cancel a gesture", "Esc"),
];

const CLASS_KEYS: [Key; 9] =
    [Key::Num1, Key::Num2, Key::Num3, Key::Num4, Key::Num5, Key::Num6, Key::Num7, Key::Num8, Key::Num9];

/// The commands whose keys were pressed this frame.
pub fn pressed(ui: &Ui) -> Vec<Command> {
    let is_typing =
        ui.memory(egui::Memory::focused).is_some_and(|id| egui::TextEdit::load_state(ui.ctx(), id).is_some());
    let classes = CLASS_KEYS
        .into_iter()
        .enumerate()
        .map(|(index, key)| (KeyboardShortcut::new(PLAIN, key), Command::Class(index)));
    let unshifted = [
        (KeyboardShortcut::new(PLAIN, Key::Equals), Command::ZoomIn),
        (KeyboardShortcut::new(CTRL, Key::Y), Command::Redo),
    ];
    let mut keys: Vec<_> = TABLE
        .iter()
        .filter_map(|entry| Some((entry.shortcut?, entry.command)))
        .chain(classes)
        .chain(unshifted)
        .collect();
    // A text field keeps its own letters and its own undo.
    keys.retain(|(keys, command)| {
        !is_typing || (keys.modifiers.command && !matches!(command, Command::Undo | Command::Redo))
    });
    // Ctrl+Z would also match Ctrl+Shift+Z.
    keys.sort_by_key(|(keys, _)| !keys.modifiers.shift);
    let times = |keys: KeyboardShortcut| {
        ui.input_mut(|input| input.count_and_consume_key(keys.modifiers, keys.logical_key))
    };
    keys.into_iter().flat_map(|(keys, command)| std::iter::repeat_n(command, times(keys))).collect()
}

impl Command {
    pub fn needs_project(self) -> bool {
        use Command::{Back, Demo, Library, OpenImage, OpenProject, Quit, Shortcuts, Show};
        !matches!(self, OpenImage | OpenProject | Demo | Show(_) | Back | Library | Quit | Shortcuts)
    }

    pub fn entry(self) -> &'static Entry {
        TABLE.iter().find(|entry| entry.command == self).unwrap_or(&TABLE[0])
    }

    pub fn keys(self, ui: &Ui) -> String {
        let keys = self.entry().shortcut.map(|keys| ui.ctx().format_shortcut(&keys)).unwrap_or_default();
        [("OpenBracket", "["), ("CloseBracket", "]"), ("Plus", "+"), ("Minus", "−")]
            .iter()
            .fold(keys, |keys, (word, sign)| keys.replace(word, sign))
    }
}
